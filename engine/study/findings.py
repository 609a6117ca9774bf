"""All that the study of a log's line finds. It is numbers and names alone, so it can be kept."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from ..base import Floats
from ..bottlenecks import Baselines, find_bottleneck
from ..fitting import Fitted
from ..plans import Action, Budget, Target
from .advice import Advice
from .diagnosis import Diagnosis, baseline_plan, diagnose, usual_fills
from .opportunities import opportunities
from .paying import Advisor, Earnings, cheapest, paying_plans
from .study import Study


@dataclass(frozen=True)
class Asked:
    """`earnings` are those of one part a second. Paying plans need prices on all that is offered."""

    budget: Budget
    target: Target
    years: float  # of yearly costs, that count in the cheapest way to the target
    earnings: Earnings | None = None
    has_prices: bool = False

    def plans(self, study: Advisor, each_interval: bool) -> tuple[Advice, Advice]:
        for_budget, for_target = study.plans([self.budget, self.target], each_interval)
        return for_budget, cheapest(study, for_target, self.target, self.years)

    def paying(self, study: Advisor, throughput: float | None) -> tuple[Advice, Advice] | None:
        """What is worth spending, and the recommended plan."""
        if not (self.earnings and self.has_prices and throughput):
            return None
        return paying_plans(study, replace(self.earnings, parts=self.earnings.parts * throughput), self.budget.budget)


@dataclass(frozen=True)
class BaselinePlan:
    """The same budget, spent as that method would."""

    method: str
    machine: str
    cost: float
    gain: float
    actions: tuple[Action, ...]
    true_gain: float | None = None


@dataclass(frozen=True)
class Findings:
    diagnosis: Diagnosis
    fills: tuple[float, ...]
    for_budget: Advice
    for_target: Advice
    paying: tuple[Advice, Advice] | None
    baseline_plans: tuple[BaselinePlan, ...]
    parts: int  # of the sample path
    rounds: int
    noise: float | None  # None where the path is the log's own
    lot: int = 1  # the most items that were simulated as one


def findings_of(study: Study, fitted: Fitted, asked: Asked) -> Findings:
    bottleneck = find_bottleneck(study.path)
    pace = bottleneck.throughput if fitted.knows_pace else None
    for_budget, for_target = asked.plans(study, each_interval=bool(pace and asked.earnings))
    is_rough = fitted.guesses_a_cycle  # then only levers on failures can be told
    prospects = [each for each in opportunities(study, bottleneck) if each.what.failure or not is_rough]
    diagnosis = diagnose(study.planner, bottleneck, prospects, fitted.down_seconds, fitted)
    return Findings(
        diagnosis,
        usual_fills(study.line, study.seed),
        for_budget,
        for_target,
        asked.paying(study, pace),
        tuple(_baseline_plans(study, diagnosis.baselines, fitted.down_seconds, asked.budget.budget)),
        study.path.parts * study.line.unit,
        study.resampled.rounds,
        None if study.is_replay else study.noise,
        max(study.line.lots.items) if study.line.lots else 1,
    )


def _baseline_plans(study: Study, baselines: Baselines, seconds: Floats, budget: float) -> Iterator[BaselinePlan]:
    line, gains = study.line, dict[bytes, float]()
    for method, machine in baselines.picks.items():
        if machine is not None and not line.outside.all():
            x, actions = baseline_plan(line, None if method == "pareto" else machine, seconds, budget)
            if x.tobytes() not in gains:
                gains[x.tobytes()] = study.gain(x)
            yield BaselinePlan(method, machine, line.cost(x), gains[x.tobytes()], actions)
