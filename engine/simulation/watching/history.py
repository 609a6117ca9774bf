"""Every job of a run, machine by machine, on any line."""

from dataclasses import dataclass

import numpy as np

from ...base import MAX_TRACE_CELLS, Floats, Graph, Ints, within
from ...paths import AnyPath, NetworkPath, SamplePath
from ..network import Network
from ..runs import runner
from ..tables import Records
from .observation import by_machine
from .spans import every_event
from .trajectory import trace


@dataclass(frozen=True, eq=False)
class Worked:
    """One machine's jobs, in order. A job is its changeover, then its work with any repairs, then being blocked.

    A part keeps its number along its row. The first station of a row, and one that packs, gives new numbers.
    On a line that `needs_events` each item counts as a job, its work is all from the changeover to the finish, and
    the repairs are left to `spans_of`.
    """

    part: Ints
    product: Ints  # in the order of `Line.product_shares`
    scrapped: np.ndarray
    start: Floats
    changeover: Floats
    work: Floats
    finish: Floats
    depart: Floats
    repairs: Ints  # those of the path that the machine met
    repaired: Ints  # the job that each of them fell into


def history(path: AnyPath) -> list[Worked]:
    """With no repair cut."""
    if isinstance(path, NetworkPath):
        return _of_events(path) if path.line.needs_events else _of_network(path)
    return _of_row(path)


def buffer_fills(path: AnyPath) -> Floats:
    """The mean number of items in each buffer of `line.sizes`, those in travel too, until the first station rests."""
    graph, jobs = path.line.graph, history(path)
    end = min(max(jobs[j].start.max(initial=0) for j in station.machines) for station in graph.stations)

    def since(times: Floats) -> float:
        return float((end - times).clip(0).sum())

    fills = [
        sum(since(jobs[j].depart[~jobs[j].scrapped]) for j in graph.stations[each.source].machines)
        - each.takes * sum(since(jobs[j].start) for j in graph.stations[each.target].machines)
        for each in graph.buffers
    ]
    if graph.routes:  # where ways part or meet, each item's next job tells which one it took
        station = np.repeat(graph.station_of, [each.part.size for each in jobs])
        part, start, depart = (np.concatenate([getattr(each, x) for each in jobs]) for x in ("part", "start", "depart"))
        order = np.lexsort((start, part))
        one, other = (each[np.diff(part[order]) == 0] for each in (order[:-1], order[1:]))
        waited, names = np.minimum(start[other], end) - np.minimum(depart[one], end), [x.name for x in graph.buffers]
        odd = {s for each in graph.links if each.is_on_route for s in (each.source, each.target)}
        links = [x for x in graph.links if odd & {x.source, x.target} and x.takes == 1 and not x.is_side]
        for name in {each.name for each in links}:
            own = ((station[one] == x.source) & (station[other] == x.target) for x in links if x.name == name)
            fills[names.index(name)] = sum(waited @ each for each in own)
    return np.array(fills).clip(0) / (end or 1.0)


def reached(path: AnyPath) -> np.ndarray:
    """Which of the path's repairs take place, with none cut."""
    return runner(path).met() if isinstance(path, NetworkPath) else np.ones(path.time.size, bool)


def _of_row(path: SamplePath) -> list[Worked]:
    events, (repaired, machine) = trace(path), np.divmod(path.cell, len(path.line.machines))
    parts, zeros = np.arange(path.parts) + 1, np.zeros(path.parts, np.int64)
    return [
        Worked(
            part=parts,
            product=zeros,
            scrapped=zeros > 0,
            start=events.start[:, j],
            changeover=np.zeros(path.parts),
            work=path.processing.column(j),
            finish=events.finish[:, j],
            depart=events.depart[:, j],
            repairs=np.flatnonzero(machine == j),
            repaired=repaired[machine == j],
        )
        for j in range(len(path.line.machines))
    ]


def _of_network(path: NetworkPath) -> list[Worked]:
    within(path.cells, MAX_TRACE_CELLS // 4, "jobs with every event kept", "use fewer parts")
    every = np.concatenate([block.copy() for block in Network(path).watched()[1]])
    parts, own, found = _part_numbers(path.line.graph, every), dict(by_machine(every)), []
    for j in range(len(path.line.machines)):
        rows = own.get(j, every[:0])
        repaired = np.repeat(np.arange(len(rows)), rows["stop_end"] - rows["stop"])
        found.append(
            Worked(
                part=parts[rows["job"]],
                product=rows["product"].astype(np.int64),
                scrapped=rows["scrapped"] > 0,
                **{name: rows[name] for name in ("start", "changeover", "work", "finish", "depart")},
                repairs=path.first_repairs[j] + np.arange(repaired.size),
                repaired=repaired,
            )
        )
    return found


def _of_events(path: NetworkPath) -> list[Worked]:
    every, none = every_event(path).rows, np.empty(0, np.int64)
    return [
        Worked(
            **{name: rows[name].astype(np.int64) for name in ("part", "product")},
            **{name: rows[name] for name in ("start", "finish", "depart")},
            scrapped=rows["scrapped"] > 0,
            changeover=rows["began"] - rows["start"],
            work=rows["finish"] - rows["began"],
            repairs=none,
            repaired=none,
        )
        for rows in (every[every["machine"] == j] for j in range(len(path.line.machines)))
    ]


def _part_numbers(graph: Graph, rows: Records) -> Ints:
    """By job."""
    station, parts, given = np.array(graph.station_of)[rows["machine"]], np.zeros(rows["job"].max() + 1, np.int64), 0
    for s, inputs in enumerate(graph.inputs):
        jobs, before = rows["job"][station == s], inputs[0] if inputs else None
        if before is None or before.is_side or before.takes > 1:
            parts[np.sort(jobs)] = given + 1 + np.arange(jobs.size)
            given += jobs.size
        else:
            parts[jobs] = parts[rows["follows"][station == s]]
    return parts
