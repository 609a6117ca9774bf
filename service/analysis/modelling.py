"""Between a project and the engine's fitting: what the settings say of a line, and what its history counted."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...engine.base import Samples
from ...engine.fitting import Fitted, Known, fit_line
from ...engine.model import Lever
from ...ingest.base import Calendar, LogError, Span, fold
from ...ingest.history import History
from ..settings import LineSettings, rule_for


def known_of(settings: LineSettings, timezone: str = "UTC") -> Known:
    def lever(machine: str, failure: str) -> tuple[Lever, bool]:
        rule = rule_for(settings.levers, machine, failure)
        return rule.lever(), rule.failure is not None

    def is_named(machine: str, failure: str) -> bool:
        return any(each.failure and each.covers(machine, failure) for each in settings.subjects)

    names, cycles = settings.machines, tuple(map(settings.cycle_of, settings.machines))
    unlogged = tuple(sorted({names.index(settings.spelt(name, "unlogged")) for name in settings.unlogged}))
    stated = settings.stated
    for crew, entry in zip(settings.crews, stated.get("crews", ()), strict=True):
        if entry.pop("shifts", None):
            entry["off"] = Calendar(timezone, tuple(each.daily() for each in crew.shifts)).closed
    return Known(settings.graph, cycles, lever, is_named, unlogged=unlogged, stated=stated)


def fit_log(samples: Samples, known: Known, whole: Fitted | None = None) -> Fitted:
    """A part of a window pools the reasons that the `whole` does, however that part spells them."""
    if not any(machine.seconds["running"] for machine in samples.machines):
        raise nothing_runs(samples.line)
    if whole is None:
        return fit_line(samples, known)
    pools = {j: set(map(fold, names)) for j, names in whole.pooled.items()}
    pooled = {j: frozenset(each.name for each in samples.stops if fold(each.name) in own) for j, own in pools.items()}
    return fit_line(samples, known, pooled)


def nothing_runs(line: str) -> LogError:
    return LogError(f'no machine of line "{line}" runs in this window, so there is nothing to analyse')


def output_of(
    fitted: Fitted | None,
    history: History,
    spans: list[Span],
    machines: Sequence[int] | None = None,
    samples: Samples | None = None,
) -> pd.DataFrame:
    """The line's time in each span, and the parts that it made: by the model's counter, or else by those machines.
    With the `samples`, a run that has not been counted yet is made up for."""
    if fitted and fitted.counter is not None:
        machines = fitted.line.graph.stations[fitted.counter].machines
    own = [history.periods(spans, j) for j in machines or [0]]
    parts = np.sum([each["parts"] for each in own], axis=0) if machines else np.full(len(spans), np.nan)
    for each in (samples.machines[j] for j in machines) if samples and machines else ():
        if each.uncounted and samples:
            last, edges = each.counts.clock[-1], samples.line_time(own[0][["t0", "t1"]].to_numpy())
            ran = np.diff(each.stretches.time_in("running", edges).clip(last))[:, 0]
            parts = parts + each.uncounted * ran / (each.seconds["running"] - last)
    return own[0].assign(parts=fitted.line_parts(parts) if fitted and machines else parts)
