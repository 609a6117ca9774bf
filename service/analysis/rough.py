"""A first answer from a list of stops alone.

With no cycle time, the machines are taken to be about as fast as each other, and the resampling lets them differ. How
often each failure then comes first is all that the list supports. Nothing is said in parts an hour.
"""

from dataclasses import replace

import numpy as np

from ...engine import Bottleneck
from ...engine.base import Samples
from ..fitting import Fitted, evidence_of, measured_cycles
from ..report import Report, Rough
from ..settings import LineSettings
from ..study import Evidence, Study

_SPREAD = 0.05  # of an unknown cycle, about the line's pace
_PARTS = (5_000, 100_000)  # that the window is taken to hold, at the least and at the most
_TAKTS = 10  # in a usual repair
_MATTERS = 0.05  # of the first failure's chance


def with_guessed_cycles(samples: Samples, settings: LineSettings) -> tuple[LineSettings, list[int]]:
    """Also gives the machines that got one. Only a list of stops gets any: another log can tell more with a setting."""
    cycles, graph = measured_cycles(samples, settings), settings.graph
    missing = [j for j, cycle in enumerate(cycles) if cycle is None]
    repairs = [each.repair for each in samples.stops if not each.outside]
    if not (missing and repairs and all(samples.machines[j].only_stops for j in missing)):
        return settings, []
    pace = [len(graph.stations[s].machines) / graph.visits[s] for s in graph.station_of]
    usual = float(np.median(np.concatenate(repairs))) / _TAKTS
    takt = max(
        (cycle.times.average() / pace[j] for j, cycle in enumerate(cycles) if cycle),
        default=float(np.clip(usual, *(samples.line_seconds / np.array(_PARTS[::-1])))),
    )
    guessed = {samples.machines[j].name: takt * pace[j] for j in missing}
    return settings.model_copy(update={"cycle": settings.cycle | guessed}), missing


def in_doubt(fitted: Fitted, guessed: list[int]) -> Fitted:
    cycles = [replace(c, origin="guess", error=_SPREAD) if j in guessed else c for j, c in enumerate(fitted.cycles)]
    return replace(fitted, cycles=cycles) if guessed else fitted


def add_rough(report: Report, fitted: Fitted, study: Study, evidence: Evidence, bottleneck: Bottleneck) -> None:
    """The fact that would sharpen the answer most is the one whose doubt alone costs the first failure most."""
    line, sized = study.line, evidence_of(fitted)
    certain = Evidence(evidence.parts, (0.0,) * len(line.machines))
    doubts = {
        "cycles": replace(certain, cycle_errors=evidence.cycle_errors),
        "buffers": replace(certain, variants=sized.variants),
    }
    if evidence.variants != sized.variants:
        doubts["order"] = replace(certain, variants=[each.with_sizes(line.sizes) for each in evidence.variants])
    doubts = {name: each for name, each in doubts.items() if each != certain and len(line.machines) > 1}
    sharpen = "stops"
    if bottleneck.failure is not None and doubts:
        top = line.index(bottleneck.machine, bottleneck.failure)

        def chance(given: Evidence) -> float:
            return float(Study(line, study.seed, given, path=study.path).probabilities(bottleneck)[top])

        chances = {name: chance(each) for name, each in doubts.items()}
        worst = min(chances, key=chances.__getitem__)
        sharpen = worst if chances[worst] < chance(certain) - _MATTERS else "stops"
    if sharpen == "stops" and ((report.bottleneck and report.bottleneck.probability) or 0) >= 0.9:
        sharpen = "cycles"
    report.rough = Rough.model_validate({"unknown": list(doubts) or ["cycles"], "sharpen": sharpen})
    report.opportunities = [each for each in report.opportunities if each.failure]  # the others rest on the cycles
    if all(cycle.origin == "guess" for cycle in fitted.cycles):
        report.throughput.model = None
