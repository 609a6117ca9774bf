"""All that the study of a log's line finds. It is numbers and names alone, so it can be kept."""

from collections.abc import Iterator
from dataclasses import dataclass

from ..base import Floats
from ..bottlenecks import Baselines, find_bottleneck
from ..fitting import Fitted
from ..plans import Action, Budget, Target
from .advice import Advice
from .diagnosis import Diagnosis, baseline_plan, diagnose, usual_fills
from .opportunities import opportunities
from .study import Study


@dataclass(frozen=True)
class Asked:
    """Money is left out unless the line has a `value_per_part`. `payback_years` is for a line with prices on all."""

    budget: Budget
    target: Target
    value_per_part: float = 0.0
    hours_per_year: float = 0.0
    payback_years: float | None = None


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
    worth_spending: Advice | None
    baseline_plans: tuple[BaselinePlan, ...]
    parts: int  # of the sample path
    rounds: int
    noise: float | None  # None where the path is the log's own


def findings_of(study: Study, fitted: Fitted, asked: Asked) -> Findings:
    bottleneck = find_bottleneck(study.path)
    yearly = bottleneck.throughput * 3600 * asked.hours_per_year * asked.value_per_part if fitted.knows_pace else 0.0
    for_budget, for_target = study.plans([asked.budget, asked.target], each_interval=bool(yearly))
    is_rough = fitted.guesses_a_cycle  # then only levers on failures can be told
    prospects = [each for each in opportunities(study, bottleneck) if each.what.failure or not is_rough]
    diagnosis = diagnose(study.planner, bottleneck, prospects, fitted.down_seconds, fitted)
    return Findings(
        diagnosis,
        usual_fills(study.line, study.seed),
        for_budget,
        for_target,
        study.worth_spending(yearly * asked.payback_years) if yearly and asked.payback_years else None,
        tuple(_baseline_plans(study, diagnosis.baselines, fitted.down_seconds, asked.budget.budget)),
        study.path.parts,
        study.resampled.rounds,
        None if study.is_replay else study.noise,
    )


def _baseline_plans(study: Study, baselines: Baselines, seconds: Floats, budget: float) -> Iterator[BaselinePlan]:
    line, gains = study.line, dict[bytes, float]()
    for method, machine in baselines.picks.items():
        if machine is not None and not line.outside.all():
            x, actions = baseline_plan(line, None if method == "pareto" else machine, seconds, budget)
            if x.tobytes() not in gains:
                gains[x.tobytes()] = study.gain(x)
            yield BaselinePlan(method, machine, line.cost(x), gains[x.tobytes()], actions)
