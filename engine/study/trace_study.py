"""A line under study from its trace alone. It answers what a `Study` does, for repairs and stops."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..base import FEASIBLE, Floats
from ..model import Improvement, Line
from ..plans import Budget, Goal, Menu, Target
from .advice import Advice, Gain, Step, change_of
from .opportunities import Prospect, single_levers
from .trace_gains import NEEDS_A_MODEL, TraceGains, gain_of

_OFFERS, _STARTS = 12, 3  # that a plan chooses from by each of two orders, and first steps that it tries
_HALVINGS = 12  # of the step that reaches a target
_NOTHING = 1e-7  # a gain


@dataclass(frozen=True, eq=False)
class TraceStudy(TraceGains):
    """`throughput` is the log's, or 1 where nothing counts."""

    throughput: float = 1.0
    _gains: dict[bytes, float] = field(default_factory=dict)

    @cached_property
    def offered(self) -> Line:
        return self.line.without(NEEDS_A_MODEL)

    def prospects(self) -> list[Prospect]:
        found = [
            Prospect(what, self.repairs[what.machine, what.failure] if what.kind == "repair" else self.alone(what))
            for what in single_levers(self.offered)
            if what.kind not in NEEDS_A_MODEL
        ]
        return sorted(found, key=lambda each: -each.gain.mean)

    def losses(self) -> Floats:
        """For each mode, the gain if it never stopped."""
        return np.array([self.alone(Improvement("stops", machine, 1.0, name)).mean for machine, name in self.repairs])

    @cached_property
    def _menu(self) -> Menu:
        return Menu(self.offered)

    def _gain(self, x: Floats) -> float:
        if (key := x.tobytes()) not in self._gains:
            self._gains[key] = gain_of(float(np.nanmean(self.saved(change_of(self.line, self._menu.actions(x))))))
        return self._gains[key]

    @property
    def best_gain(self) -> float:
        return self._gain(self._menu.limits)

    def plans(self, goals: Iterable[Goal], each_interval: bool = True) -> list[Advice]:
        return [self._advice(self._best(goal)) for goal in goals]

    def offering(self, line: Line) -> "TraceStudy":
        return replace(self, line=line, _gains={})

    def worth_spending(self, earned: float, budget: float = np.inf, sold: float = np.inf) -> Advice:
        goals = [Budget(min(earned * self.best_gain, budget)), *([Target(sold)] if sold < self.best_gain else [])]
        tried = (x for goal in goals for x in self._tried(goal) if self._menu.cost(x) <= budget * (1 + FEASIBLE))
        return self._advice(max(tried, key=lambda x: earned * min(self._gain(x), sold) - self._menu.cost(x)))

    def _best(self, goal: Goal) -> Floats | None:
        tried = sorted([*self._tried(goal), self._menu.limits], key=self._menu.cost)
        costs, gains = (np.array(list(map(each, tried))) for each in (self._menu.cost, self._gain))
        values = np.round(goal.values(costs, 1 / (1 + gains), 1.0), 9)
        return tried[int(values.argmin())] if np.isfinite(values.min()) else None

    @cached_property
    def _offers(self) -> list[int]:
        """Those that win most alone, and most for their cost."""
        alone = {k: x for k, x in enumerate(np.diag(self._menu.limits)) if self._gain(x) > _NOTHING}
        orders = (lambda k: -self._gain(alone[k]), lambda k: self._menu.cost(alone[k]) / self._gain(alone[k]))
        return sorted({k for order in orders for k in sorted(alone, key=order)[:_OFFERS]})

    def _tried(self, goal: Goal) -> Iterator[Floats]:
        """From each of a few first steps, always the step that wins most for its cost."""
        enough, nothing = goal.target if isinstance(goal, Target) else np.inf, 0 * self._menu.limits
        yield nothing
        firsts = self._steps(nothing, goal.budget) if enough else []
        yield from firsts
        for x in [*firsts[:_STARTS], *sorted(firsts, key=self._gain)[-1:]]:
            last, steps = nothing, [x]
            while steps:
                yield from (self._just(last, each, enough) for each in steps[:_STARTS])
                last, steps = steps[0], self._steps(steps[0], goal.budget) if self._gain(steps[0]) < enough else []
                yield from steps

    def _steps(self, x: Floats, budget: float) -> list[Floats]:
        """The plans with more of one offer that win more, best for the money first."""
        menu, found = self._menu, []
        for k in self._offers:
            terms = menu.terms[k]
            most = terms.affordable(budget - menu.cost(x) + terms.price(x[k]))
            amounts = {float(each) for each in (*terms.x, most) if x[k] < each <= most}
            found += [np.where(np.arange(x.size) == k, amount, x) for amount in sorted(amounts)]
        return sorted((each for each in found if self._gain(each) > self._gain(x) + _NOTHING), key=self._price(x))

    def _price(self, x: Floats) -> Callable[[Floats], float]:
        """Of each unit of gain that a plan adds to that one."""
        gain, cost = self._gain(x), self._menu.cost(x)
        return lambda more: (self._menu.cost(more) - cost + _NOTHING) / max(self._gain(more) - gain, _NOTHING**2)

    def _just(self, short: Floats, ample: Floats, enough: float) -> Floats:
        """No more of the step between two plans than wins `enough`."""
        if self._gain(ample) > enough and not self._menu.terms[int((ample - short).argmax())].is_stepped:
            for _ in range(_HALVINGS):
                middle = (short + ample) / 2
                short, ample = (short, middle) if self._gain(middle) >= enough else (middle, ample)
        return ample

    def _advice(self, x: Floats | None) -> Advice:
        if x is None:
            return Advice("infeasible", 0.0, Gain(0.0), self.throughput, None, self.best_gain, ())
        menu, done, steps = self._menu, 0 * x, list[Step]()
        while left := [np.where(np.arange(x.size) == k, x, done) for k in np.flatnonzero(x != done)]:
            more = min(left, key=self._price(done))
            (action,), added = menu.actions(more - done), self._gain(more) - self._gain(done)
            alone = self.what_if(change_of(self.line, [action]))  # what it adds is about as unsure as that
            low, high = (edge * added / max(alone.mean, _NOTHING) for edge in alone.interval or (0.0, 0.0))
            steps.append(Step(action, len(steps) + 1, Gain(added, (low, high) if alone.mean and added > 0 else None)))
            done = more
        whole = self.what_if(change_of(self.line, menu.actions(x)))
        return Advice("heuristic", menu.cost(x), whole, self.throughput * (1 + whole.mean), None, None, tuple(steps))
