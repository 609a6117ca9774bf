"""Whether silence means that nothing has changed, or that a feed has died."""

from collections.abc import Iterator, Mapping

import numpy as np

from ...engine.base import Graph, MachineSamples, Samples
from ...ingest.base import DAY, SECOND
from ...ingest.history import Scope
from ..project import Project, last_contact
from ..report import Report

_SILENT, _SILENT_GAPS = 2 * 3600, 12  # seconds, and times the mean time between a machine's rows
_SILENT_STOPS = 7  # that it would have had; by chance it has none once in a thousand
_TALKATIVE = 50  # rows, to know a machine's habits by
_MARGIN, _GRACE = 2, 600  # times what a buffer holds or a lull has lasted, and seconds beyond that


def connected_until(project: Project, scope: Scope) -> int:
    """The last moment at which every streamed source of the line was known to be connected, or 0."""
    names = {scope.meanings[n].source.name for n in scope.members["meaning"]}
    streamed = [name for name, each in project.settings.sources.items() if name in names and (each.topic or each.url)]
    return min((last_contact(project.folder, name) for name in streamed), default=0)


def is_usual_lull(samples: Samples, states: Mapping[str, str], seconds: float) -> bool:
    """A line that stands has nothing to say. One that runs falls silent when its gateway dies behind the broker."""
    if "running" not in states.values() or ("down" in states.values() and samples.machines[0].only_stops):
        return True
    changes = np.unique(np.concatenate([each.stretches.start for each in samples.machines]))
    ran = np.max([np.diff(each.stretches.time_in("running", changes)) for each in samples.machines], axis=0)
    return seconds <= _MARGIN * ran.max(initial=0.0)


def fallen_silent(
    scope: Scope, samples: Samples, report: Report | None, states: Mapping[str, str], newest: int
) -> Iterator[tuple[str, int]]:
    """Those whose last word can no longer be believed, each with the moment of that word."""
    heard = scope.members.groupby("position").agg({"rows": "sum", "first": "min"})
    heard = heard.join(scope.spans.groupby("position")["last"].max(), how="inner")
    graph = report.graph if report else scope.graph
    for position, rows, first, last in heard.reset_index().to_numpy("int64"):
        if position == len(scope.machines) or (machine := samples.machines[position]).only_stops:
            continue
        name, state = machine.name, states[machine.name]
        stops = sum(1 / each.mttf for each in report.failures if each.machine == name) if report else 0
        least = max(_SILENT, _SILENT_GAPS * (last - first) / rows / SECOND, _SILENT_STOPS / stops if stops else 0)
        is_long = rows >= _TALKATIVE and scope.calendar.worked(max(last, newest - 400 * DAY), newest) > least
        times = samples.line_time(np.array([min(last, newest), newest]))
        if state not in ("planned", "unknown") and (
            (state == "running" and is_long) or _is_gainsaid(report, graph, samples, name, state, times)
        ):
            yield name, int(last)


def _is_gainsaid(
    report: Report | None, graph: Graph, samples: Samples, name: str, state: str, times: np.ndarray
) -> bool:
    """By all its neighbours, between those times. If it stands, they have run for longer than the buffers allow. If
    it runs, they have waited for it all along."""
    s, seen = graph.place_of(name), {each.name: each for each in samples.machines}
    ways = [way for way in graph.buffers if s in (way.source, way.target)]
    routed = {end for way in graph.links if way.is_on_route for end in (way.source, way.target)}
    if graph.stations[s].names[1:] or s in routed:
        return False
    results, signs = {each.name: each for each in report.machines} if report and report.has_model else {}, []

    def spent(machine: MachineSamples, state: str) -> float:
        return float(np.diff(machine.stretches.time_in(state, times))[0])

    for way in ways:
        station = graph.stations[other := way.source + way.target - s]
        beside = [seen[each] for each in station.names]
        if any(each.only_stops or spent(each, "unknown") > _GRACE for each in beside):
            continue
        size, cycle = results.get(way.name), max(results[x].cycle if x in results else 0 for x in station.names)
        covered = _SILENT
        if size and size.buffer is not None and size.buffer_from != "unknown" and cycle:
            covered = (way.size + 1 + way.takes) * cycle / len(beside) / station.batch + cycle
        if state == "running":
            job = results[name].cycle if name in results and results[name].cycle else _SILENT
            waited = min(spent(each, "blocked" if other == way.source else "starved") for each in beside)
            signs.append(waited > max(_MARGIN * (job * way.takes + way.travel) + _GRACE, 0.5 * float(np.ptp(times))))
        else:
            signs.append(max(spent(each, "running") for each in beside) > _MARGIN * covered + _GRACE)
    return bool(signs) and all(signs)
