"""A log in parts: by shift, day or week, its earlier days against its later, and before against after a date."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import timedelta
from itertools import pairwise
from typing import Literal

import numpy as np
import pandas as pd

from ...engine.base import Flags, ModelError
from ...engine.fitting import Fitted
from ...engine.grading import Forecast, forecast, split_days
from ...engine.study import compare_sides, holders_by_period
from ...engine.tracing import StopTable
from ...ingest.base import DAY, Calendar, LogError, Span, moment
from ...ingest.history import History, samples_of
from ..base import SettingsError
from ..report import BeforeAfter, OverTime, Period, TimeAccount
from .modelling import fit_log, output_of
from .parts import before_after_part, given

By = Literal["shift", "day", "week"]

_BY_SHIFT, _BY_DAY = 7, (1.5, 45)  # days in a window; beyond these, the periods are too many or too few to show
_WHOLE = 0.99  # of a period's working time
_BLOCKS = 40  # of time, in which each side's throughput is resampled


def default_period(history: History) -> By | None:
    days = (history.end - history.start) / DAY
    if days <= _BY_SHIFT and history.scope.calendar.shifts:
        return "shift"
    return None if days < _BY_DAY[0] else "day" if days <= _BY_DAY[1] else "week"


def periods_of(calendar: Calendar, by: By, start: int, end: int) -> list[tuple[Span, str]]:
    if by == "shift":
        if not calendar.shifts:
            raise SettingsError("--by shift needs shifts under the line in linelift.toml; or use --by day")
        shifts = sorted(calendar.occurrences(calendar.shifts, start, end), key=lambda each: each[0])
        named = [
            (
                span,
                f"{moment(span[0], calendar.timezone):%a %d %b} "
                f"{shift.name or format(moment(span[0], calendar.timezone), '%H:%M')}",
            )
            for span, shift in shifts
        ]
    else:
        days = calendar.days(start - 7 * DAY, end + 8 * DAY)
        firsts = [day for day in days if by == "day" or day.weekday() == 0]
        form = "%a %d %b" if by == "day" else "Week %V of %G"
        named = [((calendar.at(a), calendar.at(b, timedelta(0))), f"{a:{form}}") for a, b in pairwise(firsts)]
    cut = (((max(a, start), min(b, end)), calendar.worked(a, b), name) for (a, b), name in named)
    return [
        (span, f"{name} (part)" if calendar.worked(*span) < _WHOLE * whole else name)
        for span, whole, name in cut
        if span[0] < span[1]
    ]


def over_time(
    history: History,
    by: By,
    output: Callable[[list[Span]], pd.DataFrame],
    held: tuple[StopTable, Flags],
    machines: Sequence[str],
    accounts: Callable[[list[Span]], list[TimeAccount | None]],
    constraint: str | None,
) -> OverTime:
    """`held` has the stops, and which of them lie on the critical path."""
    zone = history.scope.calendar.timezone
    names = dict(periods_of(history.scope.calendar, by, history.start, history.end))
    totals = output(list(names))
    holders = holders_by_period(*held, totals["t0"].to_numpy(), totals["t1"].to_numpy())
    periods = [
        Period(
            start=moment(start, zone),
            end=moment(end, zone),
            name=names[start, end],
            machine=None if mode is None else machines[mode.position],
            failure=None if mode is None else mode.name,
            holding_stops=stops,
            holding_seconds=time,
            throughput=None if np.isnan(parts) else parts / seconds,
            parts=None if np.isnan(parts) else parts,
            **given(account=account),
        )
        for (start, end, seconds, parts), (mode, stops, time), account in zip(
            totals.itertuples(index=False), holders, accounts(sorted(names)), strict=True
        )
        if seconds > 0
    ]
    return OverTime(by=by, periods=periods, constraint=constraint)


def backtest(history: History, whole: Fitted, seed: int) -> Forecast | None:
    if not whole.is_checked_by_counts:
        return None
    counting, counted = whole.line.graph.stations[whole.counter or 0].machines, history.frame("counted_until")
    until = min([history.end, *counted.loc[counted["position"].isin(counting), "until"]])  # an open run has no count
    spans = [span for span, _ in periods_of(history.scope.calendar, "day", history.start, int(until))]
    earlier, later = split_days(whole, output_of(whole, history, spans))
    if later.empty:
        return None
    try:
        with History(history.scope, int(earlier["t0"].iloc[0]), int(earlier["t1"].iloc[-1]), strict=False) as before:
            early = fit_log(samples_of(before), whole.as_known).line
    except (LogError, SettingsError, ModelError):  # those days alone hold too little for a model
        return None
    return forecast(early, whole, earlier, later, seed)


def before_after(history: History, whole: Fitted, at: int, seed: int, has_model: bool) -> BeforeAfter:
    zone = history.scope.calendar.timezone
    if not max(history.start, history.oldest) < at < min(history.end, history.newest):
        first, last = (f"{moment(edge, zone):%Y-%m-%d %H:%M}" for edge in (history.start, history.end))
        raise SettingsError(f"--split must lie inside the data, between {first} and {last}")
    known, sides, blocks = (
        replace(whole.as_known, graph=whole.known.graph.with_sizes(whole.line.sizes)),
        list[Fitted](),
        [],
    )
    for start, end in ((history.start, at), (at, history.end)):
        with History(history.scope, start, end, strict=False) as side:
            sides.append(fitted := fit_log(samples_of(side), known, whole))
            edges = np.unique(np.linspace(start, end, _BLOCKS + 1).astype(np.int64).clip(start, end))
            made = output_of(fitted, side, list(pairwise(edges.tolist())))[["parts", "line_seconds"]]
            blocks.append(made.dropna().to_numpy(np.float64))
    return before_after_part(compare_sides(sides[0], sides[1], blocks, seed, has_model), moment(at, zone))
