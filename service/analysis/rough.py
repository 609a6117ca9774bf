"""What would sharpen an answer from stops alone."""

from dataclasses import replace

from ...engine import Bottleneck
from ...engine.fitting import Evidence, Fitted, evidence_of
from ..report import Report, Rough
from ..study import Study

_MATTERS = 0.05  # of the first failure's chance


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
