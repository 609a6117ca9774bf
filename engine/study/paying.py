"""Money as a plant counts it, and the plan in which every action pays."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

from ..model import LEVER_KINDS, Lever, Line
from ..plans import Action, Target
from .advice import Advice, Gain, Step
from .study import Study
from .trace_study import TraceStudy

Advisor = Study | TraceStudy
Found = tuple[Advice, Advisor]  # a plan, and what was on offer for it

_FEWER = 0.7  # of those that an action adds, to try next: so people go one by one, and places faster


class Share(NamedTuple):
    """An action earns that `share` of what a `gain` does, on top of the one that has been won before."""

    action: Action
    gain: Gain
    after: float
    share: float


@dataclass(frozen=True)
class Earnings:
    """`parts` is what the line makes in a year, and `demand` the most that can be sold."""

    parts: float
    value_per_part: float
    payback_years: float
    demand: float | None = None
    discount_rate: float | None = None
    life_years: float | None = None

    @property
    def most_gain(self) -> float:
        """That can be sold."""
        return math.inf if self.demand is None else max(self.demand / self.parts - 1, 0.0)

    def yearly(self, gain: float, after: float = 0.0) -> float:
        """What a gain earns, on top of one that has been won already."""
        most = math.inf if self.demand is None else self.demand / self.parts - 1
        return self.parts * self.value_per_part * (min(after + gain, most) - min(after, most))

    def npv(self, net_yearly: float, cost: float) -> float:
        """The cost falls due at once, and each year's earnings at its end."""
        rate, years = self.discount_rate, self.life_years or 0.0
        return net_yearly * ((1 - (1 + rate) ** -years) / rate if rate else years) - cost

    def shares(self, advice: Advice) -> Iterator[Share]:
        """Of each action, in their order. One that pays only by what it lets later ones win is pooled with the next,
        until they pay together. A pool's gain is shared by what each costs."""
        steps, won, pool = sorted(advice.steps, key=lambda step: step.number or 0), 0.0, list[Step]()
        for step in steps:
            pool.append(step)
            gains, costs = [each.gain or Gain(0.0) for each in pool], [self._outlay(each.action) for each in pool]
            gain, edges = sum(each.mean for each in gains), [each.interval for each in gains if each.interval]
            is_needed = self._earned(step.needed, advice.gain.mean - step.needed) > costs[-1]
            if is_needed and self._earned(gain, won) <= sum(costs) and step is not steps[-1]:
                continue
            whole = Gain(
                gain, (sum(x[0] for x in edges), sum(x[1] for x in edges)) if len(edges) == len(pool) else None
            )
            for each, cost in zip(pool, costs, strict=True):
                yield Share(each.action, whole, won, cost / sum(costs) if sum(costs) else 1 / len(pool))
            won, pool = won + gain, []

    def surpluses(self, advice: Advice) -> Iterator[tuple[float, Action]]:
        """What each action has left once the time to pay back is up. A free one has nothing unless its gain is sure."""
        for action, gain, after, share in self.shares(advice):
            is_chance = not self._outlay(action) and gain.interval and gain.interval[0] <= 0
            yield 0.0 if is_chance else share * self._earned(gain.mean, after) - self._outlay(action), action

    def _earned(self, gain: float, after: float) -> float:
        return self.payback_years * self.yearly(gain, after)

    def _outlay(self, action: Action) -> float:
        return action.cost + self.payback_years * action.yearly_cost


def paying_plans(study: Advisor, earnings: Earnings, budget: float) -> tuple[Advice, Advice]:
    """Those that earn most beyond their cost: for any money, and within the budget."""
    unlimited = paying_plan(study, earnings, math.inf)
    return unlimited, unlimited if unlimited.cost <= budget else paying_plan(study, earnings, budget)


def cheapest(study: Advisor, found: Advice, target: Target, years: float) -> Advice:
    """From the plan `found` for that target, to the one that costs least in so many years."""

    def saving(advice: Advice) -> float:
        yearly = sum(step.action.yearly_cost for step in advice.steps)
        return -math.inf if advice.status == "infeasible" else -advice.cost - years * yearly

    return _cut_back((found, study), lambda own: (own.plans([target], True)[0], own), saving)


def paying_plan(study: Advisor, earnings: Earnings, budget: float) -> Advice:
    solved = partial(_all_paying, earnings=earnings, budget=budget)
    return _cut_back(solved(study), solved, lambda advice: sum(left for left, _ in earnings.surpluses(advice)))


def _cut_back(found: Found, solved: Callable[[Advisor], Found], worth: Callable[[Advice], float]) -> Advice:
    """A search knows only what is paid at once. So ever less is offered of the action that wins least for its yearly
    cost, until the plan has none, and the best plan on the way is taken."""
    advice, study = found
    tried = [advice]
    while yearly := [step for step in advice.steps if step.action.yearly_cost]:
        weakest = min(yearly, key=lambda step: (step.gain.mean if step.gain else 0.0) / step.action.yearly_cost)
        advice, study = solved(study.offering(_with_less(study.offered, weakest.action)))
        tried.append(advice)
    return replace(max(tried, key=worth), status="heuristic", gap=None) if tried[1:] else advice


def _all_paying(study: Advisor, earnings: Earnings, budget: float) -> Found:
    """The action that loses most is cut back and the money spent anew, until none loses."""
    earned = earnings.parts * earnings.value_per_part * earnings.payback_years
    while True:
        advice = study.worth_spending(earned, budget, earnings.most_gain)
        left, worst = min(earnings.surpluses(advice), key=lambda each: each[0], default=(1.0, None))
        if worst is None or left > 0:
            return advice, study
        study = study.offering(_with_less(study.offered, worst))


def _with_less(line: Line, action: Action) -> Line:
    """With fewer on offer of what the action adds, or else with none of it."""
    if action.kind == "project":
        return replace(line, projects=tuple(each for each in line.projects if each.name != action.proposal))
    kind, subject = LEVER_KINDS[action.kind], (action.kind, action.machine, action.failure)

    def less(lever: Lever | None) -> Lever:
        return replace(lever or kind.usual, max=math.floor(_FEWER * action.x) if kind.is_counted else 0)

    options = (
        replace(x, lever=less(x.lever)) if (x.kind, x.machine, x.failure) == subject else x for x in line.options
    )
    machines = (
        replace(
            machine,
            failures=tuple(
                replace(each, lever=less(each.lever)) if ("repair", machine.name, each.name) == subject else each
                for each in machine.failures
            ),
        )
        for machine in line.machines
    )
    return replace(line, machines=tuple(machines), options=tuple(options))
