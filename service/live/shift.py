"""This shift's output against the usual."""

from collections.abc import Sequence
from dataclasses import dataclass

from ...ingest.base import DAY, Calendar, Span, moment
from ...ingest.history import History
from ..report import Report


@dataclass(frozen=True)
class ShiftNow:
    """`made` and `expected` are up to `until`, as far as the counts reach. All three amounts are of the `machines`."""

    name: str
    span: Span
    machines: Sequence[str]
    until: int
    made: float
    expected: float
    expected_in_all: float


def shift_at(calendar: Calendar, at: int) -> tuple[Span, str]:
    """The one that began last. Without shifts it is the day."""
    begun = [each for each in calendar.occurrences(calendar.shifts, at - 7 * DAY, at) if each[0][0] < at]
    if begun:
        span, shift = max(begun, key=lambda each: each[0])
        return span, f"{shift.name or format(moment(span[0], calendar.timezone), '%H:%M')} shift"
    first, second, *_ = [*calendar.days(at - 1, at + 2 * DAY)[1:]]
    return (calendar.at(first), calendar.at(second)), "day"


def shift_now(history: History, report: Report) -> ShiftNow | None:
    """At the main row's last station that counts its parts, against its own pace over the report's window."""
    names, calendar = list(history.scope.machines), history.scope.calendar
    known = {names[j]: until for j, until in history.frame("counted_until").to_numpy()}
    usual = {machine.name: machine.parts for machine in report.machines if machine.parts and machine.name in known}
    main = [station for station in report.graph.stations if station.row == 0]
    station = next((each for each in reversed(main) if set(each.names) <= set(usual)), None)
    (start, end), name = shift_at(calendar, history.end)
    if station is None or report.window is None:
        return None
    since = max(start, history.start)
    until = max(since, min(end, *(int(known[machine]) for machine in station.names)))
    counts = [history.periods([(since, until)], names.index(machine)).iloc[0] for machine in station.names]
    pace = sum(usual[machine] for machine in station.names) / report.window.scheduled_seconds
    pace = (report.throughput.observed or pace) if station is main[-1] else pace
    made, expected = sum(each["parts"] for each in counts), pace * counts[0]["line_seconds"]
    return ShiftNow(
        name, (start, end), station.names, until, made, expected, expected + pace * calendar.worked(until, end)
    )
