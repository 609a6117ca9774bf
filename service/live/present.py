"""One look at a line's newest rows."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from ...ingest.base import CLOCK_SLACK, DAY, SECOND, Calendar, Span
from ...ingest.history import History, Scope, samples_of
from ..project import Project
from ..report import Report
from .levels import Levels, levels_of
from .plant import Plant
from .shift import ShiftNow, shift_at, shift_now
from .silence import connected_until, fallen_silent, is_usual_lull
from .slack import Slack, slacks

_LOOK_BACK = 8 * 3600  # seconds of working time; enough for most buffers to have been full or empty
_QUIET = 120  # seconds
_NEXT_WEEK = 7 * DAY  # a row from further ahead is an old slip, which the report's warnings name
_RECENT, _SLICES = 4 * 3600 * SECOND, 480  # of the timeline


@dataclass(frozen=True)
class MachineNow:
    state: str
    failure: str | None
    since: int
    is_older: bool = False  # it began before the rows that were read
    only_stops: bool = False  # so that running may also be waiting


@dataclass(frozen=True)
class Present:
    """Times are microseconds since 1970 UTC. It is as of `at`: now if the data `is_live`, else its newest stamp.

    `lacks` says why there are no levels or slacks, if there are none. `recent` has each machine's state in equal
    slices of its `hours`. `ahead` has the machines and stamps of rows from the future: a few are left out, and with
    more the data is not live.
    """

    newest: int
    at: int
    is_live: bool
    machines: dict[str, MachineNow]
    shift: ShiftNow | None
    recent: dict[str, list[str]]
    ahead: list[tuple[str, int]]
    is_time_off: bool  # in which the buffers stand still
    levels: Levels | None = None
    slacks: dict[str, Slack] = field(default_factory=dict)
    free: dict[str, float] = field(default_factory=dict)  # how long each running machine could stop at no cost
    lacks: str = ""

    @property
    def hours(self) -> Span:
        return self.at - _RECENT, self.at


def look(project: Project, line: str, now: int, report: Report | None = None) -> Present | None:
    """None while the line has no rows. Without a report it has only what the rows say."""
    scope = project.scope(line)
    if scope.extent() is None:
        return None
    spans, limit = scope.spans, project.settings.service.live * SECOND
    # A row may give its end beforehand, as a planned stop does.
    newest = int(spans["last"].where(spans["last"] <= now + CLOCK_SLACK, spans["last_start"]).max())
    if newest <= now + CLOCK_SLACK and now - max(newest, connected_until(project, scope)) <= limit:
        present = _present(scope, report, newest, now, now - newest > limit)
        if present.is_live:
            return present
    return replace(_present(scope, report, newest, None), ahead=list(_ahead(scope, now)))


def _ahead(scope: Scope, now: int) -> Iterator[tuple[str, int]]:
    rows = pd.concat([scope.strays, scope.spans.assign(first=scope.spans["last_start"])])
    rows = rows[(rows["first"] > now + CLOCK_SLACK) & (rows["first"] < now + _NEXT_WEEK)]
    for position, stamp in rows.groupby("position")["first"].max().reset_index().to_numpy("int64"):
        yield scope.subjects[int(position)], int(stamp)


def _present(scope: Scope, report: Report | None, newest: int, now: int | None, is_quiet: bool = False) -> Present:
    """As of `now`, or else of the `newest` stamp."""
    at = max(now or 0, newest + 1000)
    start, is_off = max(int(scope.spans["first"].min()), _start(scope, at)), not scope.calendar.worked(at - 1, at)
    with History(scope, start, at, strict=False, goes_on=True) as history:
        samples, timeline = samples_of(history), history.readable("timeline")
        listed = {machine.name for machine in samples.machines if machine.only_stops}
        machines = dict(_states(history, newest, listed))
    if is_off and now:  # the calendar hides a stop, which is as well mended in the break
        with History(replace(scope, calendar=Calendar()), start, at, strict=False, goes_on=True) as history:
            machines |= {name: each for name, each in _states(history, newest, listed) if each.state == "down"}
    lacks = "" if report else "the line has no report yet"
    if report and set(machines) != {machine.name for machine in report.machines}:
        report, lacks = None, "the line has changed since its last report"
    states, quiet = {name: each.state for name, each in machines.items()}, scope.calendar.worked(newest, at)
    silent = dict(fallen_silent(scope, samples, report, states, newest))
    machines |= {name: MachineNow("unknown", None, last) for name, last in silent.items()}
    timeline = _with_unknown(timeline, silent, at)
    is_lull = is_usual_lull(samples, states, quiet)
    shift = shift_now(scope, samples, timeline[timeline["state"] == "unknown"], report, at if is_lull else newest)
    is_live = now is not None and (is_lull or not is_quiet)
    recent, ahead = _sliced(timeline, at), list(_ahead(scope, now)) if now else []
    present = Present(newest, at, is_live, machines, shift, recent, ahead, is_off)
    if report is None:
        return replace(present, lacks=lacks)
    if lacks := "a machine has fallen silent" if silent else _lacks(report, samples.line_seconds, bool(listed)):
        return replace(present, lacks=lacks)
    levels = levels_of(plant := Plant(report, samples))
    down = frozenset(name for name, machine in machines.items() if machine.state == "down")
    found = slacks(plant, levels, down)
    if not listed and quiet > _QUIET:
        # The waits that should have followed may not have been told yet, so time is also counted from the last news.
        for name, then in slacks(plant, levels_of(plant, quiet), down).items():
            found[name] = replace(found[name], seconds=min(found[name].seconds, max(then.seconds - quiet, 0.0)))
    free = {name: found[name].seconds for name, machine in machines.items() if machine.state == "running"}
    return replace(present, levels=levels, slacks={name: found[name] for name in down}, free=free)


def _with_unknown(timeline: pd.DataFrame, silent: dict[str, int], at: int) -> pd.DataFrame:
    """Rows of `machine`, `state`, `t0` and `t1`, in which a machine is unknown from when it fell silent."""
    times = {
        key: timeline[name].to_numpy("M8[us]").astype(np.int64) for key, name in (("t0", "start"), ("t1", "finish"))
    }
    rows = timeline[["machine", "state"]].astype(object).assign(**times)
    rows["t1"] = np.minimum(rows["t1"], rows["machine"].map(lambda name: silent.get(str(name), at)))
    lost = [pd.DataFrame([[name, "unknown", last, at]], columns=rows.columns) for name, last in silent.items()]
    return pd.concat([rows[rows["t0"] < rows["t1"]], *lost]).sort_values("t0", kind="stable")


def _sliced(timeline: pd.DataFrame, at: int) -> dict[str, list[str]]:
    middles = at - _RECENT + (np.arange(_SLICES) + 0.5) * (_RECENT / _SLICES)
    return {
        str(name): np.append("unknown", own["state"].to_numpy())[np.searchsorted(own["t0"], middles, "right")].tolist()
        for name, own in timeline.groupby("machine")
    }


def _start(scope: Scope, at: int) -> int:
    back = _LOOK_BACK * SECOND
    while scope.calendar.worked(at - back, at) < _LOOK_BACK / 2 and back < 20 * DAY:
        back *= 2
    return min(at - back, shift_at(scope.calendar, at)[0][0])


def _states(history: History, newest: int, listed: set[str]) -> Iterator[tuple[str, MachineNow]]:
    """A row that has ended says nothing of what came next, unless all rows end together: then the export cut them."""
    rows = history.frame("last_states")
    rows = rows[rows["position"] < len(history.scope.machines)]
    last = rows[rows["back"] == 1]
    is_cut = len(last) > 1 and ((last["state"] == "unknown") & (last["t0"] >= newest - SECOND)).all()
    rows = rows.groupby("position").head(1) if is_cut else last
    for position, since, state, failure in rows[["position", "t0", "state", "failure"]].to_numpy():
        if state == "starved" and history.scope.kinds[int(position)] == {"part"}:
            state = "unknown"  # the part in hand has no row until it has left
        name, reason = (
            history.scope.machines[int(position)],
            history.failures[int(failure)] if state == "down" else None,
        )
        yield name, MachineNow(state, reason, int(since), since <= history.start, name in listed)


def _lacks(report: Report, seconds: float, only_stops: bool) -> str:
    if not report.has_model:
        return "the log lists the stops of the whole line" if report.line_stops else "the cycle times are not known"
    if any(machine.cycle_from == "guess" for machine in report.machines):
        return "the cycle times are not known"
    if any(machine.buffer_from == "unknown" for machine in report.machines):
        return "the buffers' sizes are not known"
    if report.fit and report.fit.grade == "poor":
        return "the model does not fit this log"
    layout = report.layout
    if only_stops and (report.operators or report.speeds or (layout and (layout.routes or layout.batches))):
        return "a list of stops does not show what routes, batches, operators or changing speeds do to the buffers"
    if any(each.products for each in report.graph.routes):
        return "it depends on which products come next, as they take different routes"
    return "" if seconds > 0 else "the line has not been working"
