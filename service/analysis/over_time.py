"""The bottleneck shift by shift, day by day or week by week.

The log's own stops are run through the line in their own order. In each period, the failure with the most stops on the
critical path is the one whose repairs, each made a second shorter, would have won the most.
"""

from datetime import timedelta
from itertools import pairwise
from typing import Literal

import numpy as np

from ...engine import simulate
from ...engine.fitting import Fitted
from ...engine.simulation import criticality
from ...ingest.base import DAY, Calendar, Span, moment
from ...ingest.history import History
from ..base import SettingsError
from ..report import OverTime, Period
from .modelling import output_of

By = Literal["shift", "day", "week"]


def default_period(history: History) -> By | None:
    days = (history.end - history.start) / DAY
    if days <= 7 and history.scope.calendar.shifts:
        return "shift"
    return None if days < 1.5 else "day" if days <= 45 else "week"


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
    return [((max(a, start), min(b, end)), name) for (a, b), name in named if max(a, start) < min(b, end)]


def over_time(history: History, fitted: Fitted, by: By, seed: int) -> OverTime:
    calendar, line = history.scope.calendar, fitted.line
    periods = dict(periods_of(calendar, by, history.start, history.end))
    totals, (path, replayed) = output_of(fitted, history, list(periods)), fitted.replayed(seed)
    holds = criticality(path, simulate(path)).holds
    held = np.zeros((2, len(totals), len(line.modes)))  # stops, and their seconds
    for k, (stops, rows) in enumerate(zip(fitted.stops, replayed, strict=True)):
        if not stops.outside:
            own, on_path = holds[path.mode == k], np.zeros(len(stops))
            on_path[rows[: own.size]] = own
            first, beyond = (np.searchsorted(stops.began, totals[edge]) for edge in ("t0", "t1"))
            for n, weight in enumerate((1.0, stops.repair)):
                total = np.append(0, np.cumsum(on_path * weight))
                held[n, :, k] = total[beyond] - total[first]
    results = []
    for n, (start, end, seconds, parts) in enumerate(totals.itertuples(index=False)):
        if seconds > 0:
            k = int(np.lexsort(held[::-1, n])[-1]) if held[0, n].any() else None
            period = Period(
                start=moment(start, calendar.timezone),
                end=moment(end, calendar.timezone),
                name=periods[start, end],
                machine=None,
                failure=None,
                holding_stops=0,
                holding_seconds=0.0,
                throughput=parts / seconds if fitted.counter is not None else None,
            )
            if k is not None:
                period.machine, period.failure = line.modes[k].machine, line.modes[k].failure.name
                period.holding_stops, period.holding_seconds = round(held[0, n, k]), float(held[1, n, k])
            results.append(period)
    return OverTime(by=by, periods=results)
