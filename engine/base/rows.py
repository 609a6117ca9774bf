"""The one parser and the one printer of a line as users write it: a main row, feeders, routes, loops and packs.

Without routes and batches, the checks here rule out every deadlock. Items only move downstream and always can, unless
they wait for the rest of a pack. So a line runs for ever if each buffer holds its pack, and each loop has the pallets
that one of its jobs carries. With them, a line that passes may still come to a stand.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from .errors import MAX_BATCH, require, within
from .graph import EXIT, Buffer, Graph, Resource, Station
from .routes import route_keys, with_route

RowKeys = Mapping[str, Any]  # machines, buffers, travel, feeders, routes, loops, packs and batches, as users write
Flow = tuple[str | tuple[str, ...], ...]  # stations in order; an inner tuple is one station of parallel machines


def grouped(flow: Iterable[str | Sequence[str]]) -> list[tuple[str, ...]]:
    """The machines of each station."""
    return [(each,) if isinstance(each, str) else tuple(each) for each in flow]


def names_in(flow: Flow) -> list[str]:
    return [name for group in grouped(flow) for name in group]


def graph_of(
    keys: RowKeys,
    names: Sequence[str] = (),
    scrap: Mapping[str, float] | None = None,
    mix: Mapping[str, float] | None = None,
) -> Graph:
    """Machines are numbered as in `names`, or else as they come. A size that is left out, or None, is not known.
    `mix` has each product's share."""
    given, scrap = [keys, *keys.get("feeders", ())], scrap or {}
    rows = [grouped(each["machines"]) for each in given]
    aside = [grouped(each.get("machines", ())) for each in keys.get("routes", ())]
    require(all(rows) and all(map(all, rows + aside)), "a feeder or a station needs at least one machine")
    groups = [(number, group) for number, row in enumerate(rows + aside) for group in row]
    names = list(names) or [name for _, group in groups for name in group]
    places = _places(names, [group for _, group in groups])

    def place(name: str, what: str) -> int:
        require(name in places, f'{what} "{name}", which is not a machine of this line')
        return places[name]

    buffers = {each.source: each for row in given for each in _buffers(row, place, is_main=row is keys)}
    stations = tuple(
        Station(group, tuple(map(names.index, group)), tuple(float(scrap.get(name, 0)) for name in group), number)
        for number, group in groups
    )
    graph = Graph(stations, tuple(buffers.values()))
    for side in graph.sides:
        is_led_out = graph.downstream(side.source)[-1] == graph.last
        require(is_led_out, f'the feeder of "{side.name}" leads back into itself')
    for name, share in scrap.items():
        place(name, "scrap names")
        require(0 <= share < 1, f'scrap of "{name}" must be 0 or more and below 1, not {share}')
    for name, count in keys.get("packs", {}).items():
        before = buffers.get(place(name, "packs names") - 1)
        require(count >= 1 and count % 1 == 0, f'the pack of "{name}" must be whole, 1 or more, not {count}')
        if before is None or before.is_side:
            require(count == 1, f'"{name}" starts a row, so it has nothing to pack')
            continue
        require(not before.named or before.takes == count, f'"{name}" and the machine beside it need the same pack')
        holds = f"the buffer before it holds only {before.size}"
        require(count == 1 or before.size >= count, f'"{name}" packs {count} items, but {holds}')
        buffers[before.source] = replace(before, takes=int(count), named=(*before.named, name))
    graph = Graph(stations, tuple(buffers.values()))
    for number, route in enumerate(keys.get("routes", ()), len(rows)):
        graph = with_route(graph, route, number, place, mix)
    for name, count in keys.get("batches", {}).items():
        graph = _with_batch(graph, place(name, "batches names"), name, count)
    return replace(graph, loops=tuple(_loops(keys.get("loops", ()), graph, place)))


def row_keys(graph: Graph, in_full: bool = False) -> dict[str, Any]:
    """Without the keys that say nothing, unless `in_full`. Among known sizes, one that is not known is "?"."""

    def row(number: int) -> dict[str, Any]:
        ways = [each for each in graph.buffers if graph.stations[each.source].row == number and not each.is_on_route]
        keys: dict[str, Any] = {"machines": [each.stated for each in graph.stations if each.row == number]}
        if in_full or any(each.places is not None for each in ways):
            keys["buffers"] = ["?" if each.places is None else int(each.places) for each in ways]
        if in_full or any(each.travel for each in ways):
            keys["travel"] = [each.travel for each in ways]
        return keys | {"into": ways[-1].named[0]} if number else keys

    others = {
        "feeders": [row(number) for number in range(1, len(graph.sides) + 1)],
        "loops": [{"from": each.ends[0], "to": each.ends[1], "pallets": each.size} for each in graph.loops],
        "packs": graph.packs,
    }
    seldom = {
        "routes": [route_keys(graph, each) for each in graph.routes],
        "batches": {each.name: each.batch for each in graph.stations if each.batch > 1},
    }
    return row(0) | {key: value for key, value in (others | seldom).items() if value or (in_full and key in others)}


def _places(names: Sequence[str], groups: list[tuple[str, ...]]) -> dict[str, int]:
    """Each machine's station."""
    used = Counter(name for group in groups for name in group)
    for name, count in used.items():
        require(name in names, f'"{name}" stands in the flow or a feeder, but is not one of the machines')
        require(count == 1, f'machine "{name}" is used twice; a machine has one place on a line')
    for name in names:
        require(name in used, f'machine "{name}" has no place; put it in the flow or in a feeder')
    return {name: s for s, group in enumerate(groups) for name in group}


def _buffers(keys: RowKeys, place: Callable[[str, str], int], is_main: bool) -> Iterator[Buffer]:
    """The main row has one between each pair of stations, and a feeder one after each."""
    row = grouped(keys["machines"])
    first, count = place(row[0][0], ""), len(row) - 1 if is_main else len(row)
    if is_main:
        kind = "machines" if all(len(group) == 1 for group in row) else "stations"
        needs, where, into = f"{len(row)} {kind} need {count}", "one between each pair", EXIT
    else:
        needs, where = f"a feeder of {count} stations needs {count}", "one after each"
        into = place(keys["into"], f'the feeder from "{row[0][0]}" goes into')
    whose = "" if is_main else f' for the one from "{row[0][0]}"'
    sizes, travel = keys.get("buffers", [None] * count), keys.get("travel") or [0.0] * count
    for what, values in (("buffers", sizes), ("travel times", travel)):
        require(len(values) == count, f"{needs} {what}, {where}, but {len(values)} are given{whose}")
    require(all(size is None or (size >= 0 and size % 1 == 0) for size in sizes), "buffers must be whole, 0 or more")
    require(all(0 <= time < math.inf for time in travel), "travel times must be finite, 0 or more")
    for n, ((name, *_), size, time) in enumerate(zip(row, sizes, travel, strict=False)):
        require(size != 0 or not time, f'an item in travel fills a place, so the buffer after "{name}" needs 1 or more')
        buffer = Buffer(name, first + n, first + n + 1, None if size is None else int(size), float(time))
        yield buffer if n + 1 < len(row) else replace(buffer, target=into, is_side=True, named=(keys["into"],))


def _with_batch(graph: Graph, s: int, name: str, count: int) -> Graph:
    require(count >= 1 and count % 1 == 0, f'the batch of "{name}" must be whole, 1 or more, not {count}')
    within(count, MAX_BATCH, f'items in a batch of "{name}"', "count in larger units")
    require(graph.stations[s].batch in (1, count), f'"{name}" and the machine beside it need the same batch')
    for each in (each for each in graph.inputs[s] if not each.is_return and count > 1):
        needs = f'a batch of "{name}" needs {count * each.takes} items'
        require(each.size >= count * each.takes, f'{needs}, but the buffer "{each.name}" holds only {each.size}')
    stations = [replace(each, batch=int(count)) if n == s else each for n, each in enumerate(graph.stations)]
    return replace(graph, stations=tuple(stations))


def _loops(given: Sequence[RowKeys], graph: Graph, place: Callable[[str, str], int]) -> Iterator[Resource]:
    """Each goes by its first station. Where several start there, by its first and its last, as in "load/wash"."""
    ends = [(place(each["from"], "a loop goes from"), place(each["to"], "a loop goes to")) for each in given]
    for n, (loop, (start, end)) in enumerate(zip(given, ends, strict=True)):
        first, last, pallets, way = loop["from"], loop["to"], loop["pallets"], graph.downstream(start)
        title = f'the loop from "{first}" to "{last}"'
        require(end in way, f'{title} is never closed: parts from "{first}" do not reach "{last}"')
        way = way[: way.index(end) + 1]
        held = tuple(math.prod(graph.after[s].takes for s in way[:steps]) for steps in range(len(way)))
        require(pallets >= 1 and pallets % 1 == 0, f"{title} needs a whole number of pallets, 1 or more")
        require(pallets >= held[-1], f"{title} needs {held[-1]} pallets to fill a pack, but has only {pallets}")
        most = max(each * graph.stations[s].batch for s, each in zip(way, held, strict=True))
        require(pallets >= most, f"{title} needs {most} pallets to fill a batch, but has only {pallets}")
        name = graph.stations[start].name if [s for s, _ in ends].count(start) == 1 else f"{first}/{last}"
        twins = ends[:n].count((start, end))
        yield Resource(f"{name} ({twins + 1})" if twins else name, (first, last), tuple(way), held, int(pallets))
