"""Between a project and the engine's fitting: what the settings say of a line, and what its history counted."""

import numpy as np
import pandas as pd

from ...engine.base import Samples
from ...engine.fitting import Fitted, Known, fit_line, measured_cycles
from ...engine.model import Lever
from ...ingest.base import LogError, Span, fold
from ...ingest.history import History
from ..base import SettingsError, listed
from ..settings import LineSettings, rule_for


def known_of(settings: LineSettings) -> Known:
    def lever(machine: str, failure: str) -> tuple[Lever, bool]:
        rule = rule_for(settings.levers, machine, failure)
        return rule.lever(), rule.failure is not None

    def is_named(machine: str, failure: str) -> bool:
        return any(each.failure and each.covers(machine, failure) for each in settings.subjects)

    return Known(settings.graph, tuple(map(settings.cycle_of, settings.machines)), lever, is_named)


def fit_log(samples: Samples, known: Known, whole: Fitted | None = None) -> Fitted:
    """A part of a window pools the reasons that the `whole` does, however that part spells them."""
    if not any(machine.seconds["running"] for machine in samples.machines):
        raise LogError(f'no machine of line "{samples.line}" runs in this window, so there is nothing to analyse')
    cycles = measured_cycles(samples, known)
    if missing := [machine.name for machine, cycle in zip(samples.machines, cycles, strict=True) if cycle is None]:
        raise SettingsError(
            f"the log has no counts or part events for {listed(missing)}, so linelift needs the cycle time; set "
            f'cycle = {{ "{missing[0]}" = "42s" }} under [lines.{samples.line}] in linelift.toml, or give --cycle 42s'
        )
    if whole is None:
        return fit_line(samples, known)
    pools = {j: set(map(fold, names)) for j, names in whole.pooled.items()}
    pooled = {j: frozenset(each.name for each in samples.stops if fold(each.name) in own) for j, own in pools.items()}
    return fit_line(samples, known, pooled)


def output_of(fitted: Fitted, history: History, spans: list[Span]) -> pd.DataFrame:
    """The line's time in each span, and the parts that it made."""
    own = [history.periods(spans, j) for j in fitted.line.graph.stations[fitted.counter or 0].machines]
    return own[0].assign(parts=fitted.line_parts(np.sum([each["parts"] for each in own], axis=0)))
