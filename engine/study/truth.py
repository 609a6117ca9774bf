"""For a simulated log: what each method's advice wins on the line that the log came from."""

from dataclasses import replace
from functools import cache

from ..model import Change, Improvement, Line
from ..plans import Action
from ..simulation import LANES, Replicas
from .findings import Findings
from .study import LEAST_PARTS

_JOBS = 200_000  # of each path


def with_true_gains(findings: Findings, fitted: Line, true: Line, seed: int) -> Findings:
    replicas = Replicas(true, int(_JOBS / true.jobs_per_part) + LEAST_PARTS, LANES, (seed, 4))

    @cache
    def gain(*actions: Action) -> float:
        changes = [each for action in actions for each in action.improvements]
        return float(replicas.gains(_on_true_line(changes, fitted, true)).mean())

    ours = replace(findings.for_budget, true_gain=gain(*(each.action for each in findings.for_budget.steps)))
    theirs = tuple(replace(each, true_gain=gain(*each.actions)) for each in findings.baseline_plans)
    return replace(findings, for_budget=ours, baseline_plans=theirs)


def _on_true_line(changes: list[Improvement], fitted: Line, true: Line) -> Change:
    """A repair there loses the same share of its mean as in the model, whatever the floors of the two."""
    change = Change.of(true, [each for each in changes if each.kind != "repair"])
    for mode, cut in zip(fitted.modes, Change.of(fitted, changes).cut, strict=True):
        if cut and (mode.machine, mode.failure.name) in true.sites("repair"):
            share = cut * mode.terms.mean_reducible(mode.failure.repair) / mode.failure.repair.average()
            change.repair[true.index(mode.machine, mode.failure.name)] = 1 - share
    return change
