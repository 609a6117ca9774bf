"""How far a study's findings can be trusted: the grade, the bottleneck's chances, and what would sharpen them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ..base import Floats, Graph
from ..bottlenecks import Bottleneck, find_bottleneck
from ..discovery import Found
from ..fitting import Evidence, Fitted, evidence_of, waits_of
from ..grading import Cause, Forecast, Grade, grade_of
from ..model import Site, in_lots_of
from ..paths import sample
from ..simulation.watching import observe
from .diagnosis import Diagnosis
from .study import Study

_SURE = 0.7  # below this probability it is too close to call
_SETTLED = 0.9  # from this one on, no further fact is worth fetching for the bottleneck's sake
_HOLDS, _AT_MOST = 0.95, 0.99  # the candidates' probability together: as promised, and with what is added for safety
_MATTERS = 0.05  # of the first failure's chance

Fact = Literal["cycles", "buffers", "order"]


@dataclass(frozen=True)
class Chance:
    machine: str
    failure: str | None
    probability: float


@dataclass(frozen=True)
class OpenFacts:
    """Of an answer from stops alone."""

    unknown: tuple[Fact, ...]
    sharpen: Fact | Literal["stops"]


@dataclass(frozen=True)
class Trust:
    grade: Grade
    forecast: Forecast | None
    shown: Graph | None  # the layout that the log shows, where the given one is wrong
    chances: tuple[float, ...]  # of each mode
    candidates: tuple[Chance, ...]  # the bottleneck first
    size_to_count: tuple[str, bool] | None  # a buffer, and whether its size alone can change the bottleneck
    open_facts: OpenFacts | None


def rivals_among(candidates: tuple[Chance, ...]) -> tuple[Chance, ...]:
    return candidates[1:] if candidates and candidates[0].probability < _SURE else ()


def trust_in(
    diagnosis: Diagnosis,
    study: Study,
    fitted: Fitted,
    given: Graph,
    found: Found | None,
    forecast: Forecast | None,
    signs: Sequence[Cause],
) -> Trust:
    """`signs` are those against the model that others have found."""
    line, bottleneck = fitted.now, diagnosis.bottleneck
    logged, waits = bottleneck, np.array([(x.blocked, x.starved + x.idle, x.down) for x in diagnosis.shares])
    if fitted.changes and not study.is_replay:  # the log is of the line as it was all along
        line_then = in_lots_of(fitted.line, study.line.lots.items) if study.line.lots else fitted.line
        path = sample(line_then, study.path.parts, study.seed)
        logged, waits = find_bottleneck(path), waits_of(observe(path))
    grade = grade_of(fitted, given, logged, waits, found, forecast, signs)
    weights = np.sqrt([len(stops) for stops in fitted.stops]) * (line.limits > 0)
    chances = tempered(study.probabilities(bottleneck), weights, grade.doubt)
    if bottleneck.failure is None:
        slowest = tempered(study.slowest_shares(), line.cycles, grade.doubt)
        field = [Chance(machine.name, None, chance) for machine, chance in zip(line.machines, slowest, strict=True)]
    else:
        field = [Chance(r.machine, r.failure, chances[line.index(r.machine, r.failure)]) for r in bottleneck.failures]
    candidates = candidates_among(field, (bottleneck.machine, bottleneck.failure), study.resampled.rounds)
    is_settled, is_rough = candidates[0].probability >= _SETTLED, fitted.guesses_a_cycle
    return Trust(
        grade,
        forecast,
        found.graph if found and any(cause.code == "wrong_layout" for cause in grade.causes) else None,
        chances,
        candidates,
        _size_to_count(fitted, study, bottleneck, is_settled),
        _open_facts(fitted, study, bottleneck, is_settled) if is_rough else None,
    )


def tempered(shares: Floats, weights: Floats, doubt: float) -> tuple[float, ...]:
    """Resampling takes the model as right. The chance that it misleads goes to those that lost, by their `weights`."""
    weights = weights * (1 - shares)
    doubt = doubt if weights.any() else 0.0
    return tuple(((1 - doubt) * shares + doubt * weights / (weights.sum() or 1.0)).tolist())


def candidates_among(field: Sequence[Chance], first: Site, rounds: int) -> tuple[Chance, ...]:
    """A mode that never won in so many rounds still might, so the set must hold a little more than it promises."""
    top = next(each for each in field if (each.machine, each.failure) == first)
    others = sorted(
        (each for each in field if each is not top and each.probability), key=lambda each: -each.probability
    )
    held = np.cumsum([each.probability for each in (top, *others)])
    return (top, *others)[: int(np.searchsorted(held, min(_HOLDS + 2 / rounds, _AT_MOST) * held[-1])) + 1]


def _size_to_count(fitted: Fitted, study: Study, found: Bottleneck, is_settled: bool) -> tuple[str, bool] | None:
    """Of the buffers of which nothing is known, the one whose size most changes the bottleneck's lead."""
    line, unknown = fitted.now, [b for b, each in enumerate(fitted.buffers) if each.origin == "unknown"]
    if not unknown or found.failure is None:
        return None
    top, leads = line.index(found.machine, found.failure), {}
    for b in unknown:
        for size in (fitted.buffers[b].low, fitted.buffers[b].high):
            strength = study.strengths([*line.sizes[:b], int(size), *line.sizes[b + 1 :]])
            leads[b] = min(leads.get(b, np.inf), strength[top] / max(np.delete(strength, top).max(initial=0), 1e-12))
    b = min(unknown, key=leads.__getitem__)
    return (line.graph.buffers[b].name, bool(leads[b] < 1)) if leads[b] < 1 or not is_settled else None


def _open_facts(fitted: Fitted, study: Study, bottleneck: Bottleneck, is_settled: bool) -> OpenFacts:
    """The fact that would sharpen the answer most is the one whose doubt alone costs the first failure most."""
    line, sized = study.line, evidence_of(fitted)
    evidence, certain = study.evidence or sized, Evidence(sized.parts, (0.0,) * len(line.machines))
    doubts: dict[Fact, Evidence] = {
        "cycles": replace(certain, cycle_errors=evidence.cycle_errors),
        "buffers": replace(certain, variants=sized.variants),
    }
    if evidence.variants != sized.variants:
        doubts["order"] = replace(certain, variants=[each.with_sizes(line.sizes) for each in evidence.variants])
    doubts = {name: each for name, each in doubts.items() if each != certain and len(line.machines) > 1}
    unknown: tuple[Fact, ...] = tuple(doubts) or ("cycles",)

    def chance(given: Evidence) -> float:
        top = line.index(bottleneck.machine, bottleneck.failure)
        return float(Study(line, study.seed, given, path=study.path).probabilities(bottleneck)[top])

    if bottleneck.failure is not None and doubts:
        chances = list(map(chance, doubts.values()))
        if min(chances) < chance(certain) - _MATTERS:
            return OpenFacts(unknown, unknown[chances.index(min(chances))])
    return OpenFacts(unknown, "cycles" if is_settled else "stops")
