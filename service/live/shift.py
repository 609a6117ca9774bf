"""This shift's output against the usual."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...engine.base import Floats, MachineSamples, Samples
from ...ingest.base import DAY, SECOND, Calendar, Span, moment
from ...ingest.history import Scope
from ..report import Report

_LAG = 300  # seconds for which a count may be late, or a state unknown, before the two figures cannot be compared
_LONGER = 3  # times the longest run between two counts, from which a counter is taken to have fallen silent
_RECENT = 50  # counts, that show how it is sent
_ALL_BUT = 1e-3  # of a part, for stamps that are rounded


@dataclass(frozen=True)
class ShiftNow:
    """All amounts are of the `machines`, and `made` and `expected` are up to `until`. That is now, unless the counts
    are `late`. `unknown` is the seconds before then of which the log says nothing."""

    name: str
    span: Span
    machines: Sequence[str]
    until: int
    made: int
    uncounted: int  # of those, the parts that follow from the running time since the last count
    expected: float | None
    expected_in_all: float | None
    is_late: bool = False
    unknown: float = 0.0


def shift_at(calendar: Calendar, at: int) -> tuple[Span, str]:
    """The one that began last. Without shifts it is the day."""
    begun = [each for each in calendar.occurrences(calendar.shifts, at - 7 * DAY, at) if each[0][0] < at]
    if begun:
        span, shift = max(begun, key=lambda each: each[0])
        return span, f"{shift.name or format(moment(span[0], calendar.timezone), '%H:%M')} shift"
    first, second, *_ = [*calendar.days(at - 1, at + 2 * DAY)[1:]]
    return (calendar.at(first), calendar.at(second)), "day"


def shift_now(
    scope: Scope, samples: Samples, unknown: pd.DataFrame, report: Report | None, heard: int
) -> ShiftNow | None:
    """At the main row's last station that counts its parts, against its own pace over the report's window.

    `unknown` has the `machine`, `t0` and `t1` of each stretch of which nothing is known. Nothing is made
    up for after `heard`.
    """
    seen = {each.name: each for each in samples.machines}
    usual = {each.name: each.parts for each in report.machines if each.parts} if report else {}
    counting = usual.keys() if report else {name for name, each in seen.items() if each.progress[1].any()}
    main = [station for station in scope.graph.stations if station.row == 0]
    if (station := next((each for each in reversed(main) if set(each.names) <= counting), None)) is None:
        return None
    (start, end), name = shift_at(scope.calendar, samples.end)
    since, now, machines = max(start, samples.start), min(end, samples.end), [seen[each] for each in station.names]
    gaps = [unknown.loc[unknown["machine"] == each.name, ["t0", "t1"]].to_numpy("int64") for each in machines]
    known = min(_known_until(samples, *each) for each in zip(machines, gaps, strict=True))
    until = max(since, min(now, known, heard))
    times = samples.line_time(np.array([since, until]))
    made, uncounted = np.sum([_made(each, times) for each in machines], axis=0).tolist()
    unsaid = [float(np.diff(each.clip(since, until)).sum() / SECOND) for each in gaps]
    # The line's clock stands while nothing is known, but parts were expected then.
    seconds = float(np.diff(times)[0] + unsaid[0] - np.diff(machines[0].stretches.time_in("unknown", times))[0])
    expected = in_all = None
    if report and report.window:
        pace = sum(usual[each] for each in station.names) / report.window.scheduled_seconds
        pace = (report.throughput.observed or pace) if station is main[-1] else pace
        expected, in_all = pace * seconds, pace * (seconds + scope.calendar.worked(until, end))
    lost = max(own * (not each.work.clock.size) for each, own in zip(machines, unsaid, strict=True))
    is_late = scope.calendar.worked(until, now) > _LAG
    figures = round(made), round(uncounted), expected, in_all, is_late, lost if lost > _LAG else 0.0
    return ShiftNow(name, (start, end), station.names, until, *figures)


def _known_until(samples: Samples, machine: MachineSamples, gaps: np.ndarray) -> int:
    """A part event says when it was made, so those are never behind. Time down or waiting needs no count."""
    if machine.work.clock.size:
        return samples.end
    counts, own = machine.counts, machine.stretches
    last = float(counts.clock[-1]) if counts.clock.size else 0.0
    # A counter that comes only with a change of state is silent for as long as the machine runs.
    is_polled = not np.isclose(counts.clock[:, np.newaxis][-_RECENT:], own.clock, 0, 1).any(axis=1).all()
    longest = _LONGER * float(counts.seconds.max()) if is_polled else np.inf
    longest = 0.0 if machine.only_stops or not counts.good.any() else longest
    if machine.line_seconds["running"] - last > max(longest, _LAG):
        n = np.flatnonzero(own.are("running") & (own.clock + own.finish - own.start > last + 1e-6))[0]
        return int(samples.moments(np.array([own.start[n] + max(last - own.clock[n], 0.0)]))[0])
    return int(gaps[-1, 0]) if gaps.size and gaps[-1, 1] >= samples.end else samples.end


def _made(machine: MachineSamples, times: Floats) -> tuple[float, float]:
    """The good parts between two times on the line's clock, and how many of those no count has told of yet."""
    ran, (clock, good, scrap) = machine.stretches.time_in("running", times), machine.progress
    total = np.append(0, np.cumsum(good))
    if machine.work.clock.size:
        return float(np.diff(total[np.searchsorted(clock, ran + _ALL_BUT, "right")])[0]), 0.0
    if not (good.any() and clock[-1] > 0):
        return 0.0, 0.0
    clock, jobs = np.append(0, clock), np.append(0, np.cumsum(good + scrap))
    # A machine that waits has no part in hand. So its cycle shows between two waits, and how far the next part is.
    rests = np.flatnonzero(np.append(False, machine.counts.at_rest))
    first, last = rests[[0, -1]] if rests.size and jobs[rests[-1]] > jobs[rests[0]] else (0, clock.size - 1)
    cycle = (clock[last] - clock[first]) / (jobs[last] - jobs[first])
    rest = rests[(np.searchsorted(rests, np.arange(clock.size), "right") - 1).clip(0)] if rests.size else None
    in_hand = 0.5 if rest is None else ((clock - clock[rest]) / cycle - (jobs - jobs[rest])).clip(0, 1 - 2 * _ALL_BUT)
    beyond = 0.0 if machine.only_stops else (ran - clock[-1]).clip(0) / cycle * total[-1] / jobs[-1]
    done = np.floor(np.interp(ran + _ALL_BUT, clock, total + in_hand) + beyond + _ALL_BUT)
    return float(done[1] - done[0]), float(max(done[1] - max(np.floor(total[-1] + _ALL_BUT), done[0]), 0))
