"""One look at a line's newest rows."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from ...ingest.base import DAY, SECOND, Calendar
from ...ingest.history import History, Scope, samples_of
from ..project import Project
from ..report import Report
from .levels import Levels, levels_of
from .plant import Plant
from .shift import ShiftNow, shift_at, shift_now
from .slack import Slack, slacks

_LOOK_BACK = 8 * 3600  # seconds of working time; enough for most buffers to have been full or empty
_SILENT, _SILENT_GAPS = 2 * 3600, 12  # seconds, and times the mean time between a machine's rows
_SILENT_STOPS = 7  # that it would have had; by chance it has none once in a thousand
_TALKATIVE = 50  # rows, to know a machine's habits by
_QUIET = 120  # seconds
_AHEAD = 120 * SECOND  # by which the plant's clock may be wrong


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

    `lacks` says why there are no levels or slacks, if there are none.
    """

    newest: int
    at: int
    is_live: bool
    machines: dict[str, MachineNow]
    shift: ShiftNow | None = None
    levels: Levels | None = None
    slacks: dict[str, Slack] = field(default_factory=dict)
    free: dict[str, float] = field(default_factory=dict)  # how long each running machine could stop at no cost
    lacks: str = ""
    is_time_off: bool = False  # in which the buffers stand still


def is_live(project: Project, newest: int, now: int) -> bool:
    return -_AHEAD <= now - newest <= project.settings.service.live * SECOND


def look(project: Project, report: Report, now: int) -> Present | None:
    """None while the line has no rows."""
    scope = project.scope(report.line)
    if (extent := scope.extent()) is None:
        return None
    live = is_live(project, extent[1], now)
    at = max(now * live, extent[1] + 1000)
    start, is_off = max(extent[0], _start(scope, at)), not scope.calendar.worked(at - 1, at)
    with History(scope, start, at, strict=False, goes_on=True) as history:
        samples = samples_of(history)
        listed = {machine.name for machine in samples.machines if machine.only_stops}
        machines = dict(_states(history, extent[1], listed))
        is_as_reported = set(machines) == {machine.name for machine in report.machines}
        shift = shift_now(history, report) if is_as_reported else None
    if is_off and live:  # the calendar hides a stop, which is as well mended in the break
        with History(replace(scope, calendar=Calendar()), start, at, strict=False, goes_on=True) as history:
            machines |= {name: each for name, each in _states(history, extent[1], listed) if each.state == "down"}
    silent = dict(_silent(scope, report, machines, extent[1]))
    present = Present(extent[1], at, live, machines | silent, shift, is_time_off=is_off)
    if not is_as_reported:
        return replace(present, lacks="the line has changed since its last report")
    if lacks := "a machine has fallen silent" if silent else _lacks(report, samples.line_seconds, bool(listed)):
        return replace(present, lacks=lacks)
    levels = levels_of(plant := Plant(report, samples))
    down = frozenset(name for name, machine in machines.items() if machine.state == "down")
    found = slacks(plant, levels, down)
    if not listed and (quiet := scope.calendar.worked(extent[1], at)) > _QUIET:
        # The waits that should have followed may not have been told yet, so time is also counted from the last news.
        for name, then in slacks(plant, levels_of(plant, quiet), down).items():
            found[name] = replace(found[name], seconds=min(found[name].seconds, max(then.seconds - quiet, 0.0)))
    free = {name: found[name].seconds for name, machine in machines.items() if machine.state == "running"}
    return replace(present, levels=levels, slacks={name: found[name] for name in down}, free=free)


def _silent(
    scope: Scope, report: Report, machines: dict[str, MachineNow], newest: int
) -> Iterator[tuple[str, MachineNow]]:
    """Those that seem to run, but have sent nothing for far longer than they usually take, while others have."""
    heard = scope.members.groupby("position").agg({"rows": "sum", "first": "min", "last": "max"})
    for position, rows, first, last in heard.reset_index().to_numpy("int64"):
        if position == len(scope.machines):  # the whole line's own list
            continue
        name = scope.machines[int(position)]
        stops = sum(1 / each.mttf for each in report.failures if each.machine == name)  # in a second of running
        least = max(_SILENT, _SILENT_GAPS * (last - first) / rows / SECOND, _SILENT_STOPS / stops if stops else 0)
        if machines[name].state == "running" and not machines[name].only_stops and rows >= _TALKATIVE:
            since = max(last, newest - 400 * DAY)
            if newest - since > least * SECOND and scope.calendar.worked(since, newest) > least:
                yield name, MachineNow("unknown", None, int(last))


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
