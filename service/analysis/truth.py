"""For a simulated log: what each method's advice wins on the line that the log came from."""

from collections.abc import Iterable

from ...engine import Improvement, Line, ModelError
from ...engine.model import Change
from ...engine.simulation import LANES, Replicas
from ..base import SettingsError
from ..report import ActionResult, Report

_JOBS = 200_000  # of each path


def add_true_gains(report: Report, fitted: Line, true: Line, seed: int) -> None:
    replicas, gains = Replicas(true, int(_JOBS / true.jobs_per_part) + 10, LANES, (seed, 4)), dict[str, float]()
    for advice in filter(None, [report.plans.budget, *report.alternatives]):
        changes = list(_improvements(advice.actions))
        if (key := repr(changes)) not in gains:
            try:
                gains[key] = float(replicas.gains(_on_true_line(changes, fitted, true)).mean())
            except ModelError as error:
                raise SettingsError(f"true_line is not the line of this log: {error}") from None
        advice.true_gain = gains[key]


def _improvements(actions: Iterable[ActionResult]) -> Iterable[Improvement]:
    for action in actions:
        for each in action.changes if action.kind == "project" else [action]:
            yield Improvement(each.kind, each.machine, each.x, each.failure)  # pyright: ignore[reportArgumentType]


def _on_true_line(changes: list[Improvement], fitted: Line, true: Line) -> Change:
    """A repair there loses the same share of its mean as in the model, whatever the floors of the two."""
    change = Change.of(true, [each for each in changes if each.kind != "repair"])
    for mode, cut in zip(fitted.modes, Change.of(fitted, changes).cut, strict=True):
        if cut and (mode.machine, mode.failure.name) in true.sites("repair"):
            share = cut * mode.terms.mean_reducible(mode.failure.repair) / mode.failure.repair.average()
            change.repair[true.index(mode.machine, mode.failure.name)] = 1 - share
    return change
