"""The batches and the plain routes that a log shows, and the share of the items that takes each route."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..base import MAX_BATCH, Graph, MachineSamples, Samples, require
from .known import Entry
from .unlogged import NO_GAPS

_FEWEST = 20  # jobs
_ASIDE = 0.03  # of the items; counters may differ by less
_WHOLE = 0.95  # of them, that are of a whole batch
_EVERY = 0.995  # of the counts; a machine beside an oven waits after each batch too, but also stops within one


def batch_shown(machine: MachineSamples) -> int:
    """Its parts start together; or it counts so many at a time, and has done so whenever it comes to rest."""
    if machine.work.start.size:
        sizes = np.unique(machine.work.start[machine.work.seconds > 0], return_counts=True)[1]
        size = int(np.median(sizes)) if sizes.size else 1
        return size if np.count_nonzero(sizes == size) >= max(_FEWEST, _WHOLE * sizes.size) else 1
    counts = machine.counts
    parts, seconds = (np.diff(np.cumsum(each)[counts.at_rest]) for each in (counts.parts, counts.seconds))
    parts = parts[seconds > 0]
    if parts.size < _FEWEST or not 1 < (size := int(np.quantile(parts, 1 - _WHOLE, method="lower"))) <= MAX_BATCH:
        return 1
    is_whole = np.mean(parts > 0) >= _WHOLE and np.mean(counts.parts % size == 0) >= _EVERY
    return size if is_whole else 1


def with_batches(graph: Graph, samples: Samples) -> Graph:
    """Not where the buffer before it is said to be too small for one, nor where all count several at a time."""
    stations, sizes = [], list(map(batch_shown, samples.machines))
    for station, inputs in zip(graph.stations, graph.inputs, strict=True):
        size, *others = {sizes[j] for j in station.machines}
        fits = (
            not others
            and size > min(x for x, m in zip(sizes, samples.machines, strict=True) if m.known_seconds)
            and all(each.size >= size * each.takes for each in inputs)
        )
        stations.append(replace(station, batch=size) if fits else station)
    return replace(graph, stations=tuple(stations))


def routes_shown(graph: Graph, samples: Samples) -> Iterator[Entry]:
    """Those with no machine of their own, on a plain row. Scrap makes counts fall along it, but only rework or a bypass
    makes them differ at some stations and then come back."""
    if not graph.is_row or graph.packs or any(each.parts is None or each.scrap for each in samples.machines):
        return
    if any(each.known_seconds < NO_GAPS * samples.line_seconds for each in samples.machines):
        return
    made = np.array([sum(samples.machines[j].jobs for j in each.machines) for each in graph.stations])
    more = made / max(made[0], 1) - 1
    least = _ASIDE + _FEWEST / max(made[0], 1)
    odd, names = np.flatnonzero(np.abs(more) > least), [each.name for each in graph.stations]
    if odd.size and odd[-1] - odd[0] == odd.size - 1 and odd[-1] < made.size - 1 and np.ptp(more[odd]) < least:
        first, last, beyond = odd[0], odd[-1], float(more[odd].mean())
        if beyond > 0:
            yield {"from": names[last], "to": names[first], "share": round(beyond / (1 + beyond), 4)}
        elif beyond > -1:
            yield {"from": names[first - 1], "to": names[last + 1], "share": round(-beyond, 4)}


def by_jobs(machine: MachineSamples, batch: int) -> MachineSamples:
    """With each batch as one part."""
    if batch == 1:
        return machine
    counts, firsts = machine.counts, np.unique(machine.work.start, return_index=True)[1]
    work = replace(machine.work, **{name: values[firsts] for name, values in vars(machine.work).items()})
    return replace(machine, work=work, counts=replace(counts, good=counts.good / batch, scrap=counts.scrap / batch))


def with_shares(graph: Graph, samples: Samples, stated: Sequence[Entry]) -> Graph:
    """Of the routes that give none. One with no machine takes what the next station lacks."""

    def items(s: int, name: str = "jobs") -> float:
        return sum(getattr(samples.machines[j], name) or 0.0 for j in graph.stations[s].machines)

    routes = list(graph.routes)
    for n, (route, entry) in enumerate(zip(graph.routes, stated, strict=False)):
        if route.products or "share" not in entry:
            way, given = graph.after[route.source], items(route.source, "parts")
            taken = items(route.stations[0]) if route.stations else given - way.takes * items(way.target)
            title = f'the route from "{route.ends[0]}" to "{route.ends[1]}"'
            mend = "give a share in place of its products" if route.products else "give its share"
            require(0 < taken < given, f"the log's counts do not show how many items take {title}; {mend}")
            share = round(taken / given, 4)
            routes[n] = (
                replace(route, of_the_mix=share / route.share) if route.products else replace(route, share=share)
            )
    return replace(graph, routes=tuple(routes))
