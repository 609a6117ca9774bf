"""From a log's samples to the graph of its line."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal

from ..base import Graph, ModelError, Samples, graph_of, row_keys
from ..model import Line
from ..tracing import order_by_waits
from .gauges import Gauge, Lead, pack_of
from .links import Tree, link
from .loops import Seen, in_circulation, loops_in
from .stations import Group, stations_of
from .tracks import Track, tracks_of

_MOST_STATIONS = 40  # the search grows with the cube of their number
_MORE_OUTSIDE = 0.02  # of the time; a layout that needs so much more than the plain row does is not believed
_RIVALS = 3  # other layouts that are kept; each takes rounds of the resampling


@dataclass(frozen=True)
class Unsettled:
    """Another layout that fits the log about as well."""

    about: Literal["machines", "loops"]
    graph: Graph


@dataclass(frozen=True)
class Found:
    """An analysis takes the graph `unsized`, since it measures the sizes itself and knows how well."""

    graph: Graph
    order_is_shown: bool
    is_traced: bool = False  # from each job's times. If not, the log can show no more than an order
    unsettled: Sequence[Unsettled] = ()
    is_of_line_stops: bool = False  # then its machines are those that the stops seem to name
    unlogged: tuple[str, ...] = ()

    def keys(self, with_sizes: bool = True) -> dict[str, Any]:
        """As a line's settings. Each analysis counts a route's share itself."""
        keys = row_keys(self.graph if with_sizes else self.graph.unsized)
        for each in keys.get("routes", ()):
            del each["share"]
        return keys | {"unlogged": list(self.unlogged)} if self.unlogged else keys


def find_layout(samples: Samples, order: Sequence[str], order_is_shown: bool) -> Found:
    """`order` is that of a plain row, which stands where the log shows no more."""
    names = [machine.name for machine in samples.machines]
    if not order_is_shown:
        order = [names[j] for j in order_by_waits(samples, list(map(names.index, order)))]
    plain = Found(graph_of({"machines": order}), order_is_shown)
    tracks = [track for track in tracks_of(samples) if track]
    if (
        len(tracks) < len(names)
        or len(names) < 2
        or not any(t.part.size or len(t.blocked) + len(t.starved) for t in tracks)
    ):
        return plain
    if max(t.start[0] for t in tracks) >= min(t.start[-1] for t in tracks):
        return plain
    groups = sorted(stations_of(tracks), key=lambda group: min(order.index(names[j]) for j in group))
    if len(groups) > _MOST_STATIONS:
        return plain
    stations = [Track.joined([tracks[j] for j in group]) for group in groups]
    if any(each.is_blurred(samples.stamp_step) for each in stations):
        return plain
    linked = link(stations, range(len(groups)), samples.stamp_step)
    if linked.tree in linked.rivals:  # the counts allow no layout at all
        return plain
    plant = _Plant(names, groups, stations)
    gauges = plant.gauges(linked.tree)
    loops = list(loops_in(linked.tree, stations, gauges))
    if linked.closing:
        end, start = linked.closing
        loops = [Seen(start, end, in_circulation(stations[start]), 1.0)]
    sure = [loop for loop in loops if loop.is_sure]
    if (graph := plant.graph(linked.tree, gauges, sure)) is None:
        return plain
    if _put_outside(graph, samples) > _put_outside(plain.graph, samples) + _MORE_OUTSIDE:
        return plain
    others = [("machines", plant.graph(tree, plant.gauges(tree), [])) for tree in linked.rivals[:_RIVALS]]
    if loops != sure:
        others.append(("loops", plant.graph(linked.tree, gauges, loops)))
    unsettled = [Unsettled("loops" if about == "loops" else "machines", each) for about, each in others if each]
    if linked.rivals and order_is_shown and len(groups) == len(names):
        row = (*range(1, len(groups)), -1)
        if row in (linked.tree, *linked.rivals) and (
            as_row := plant.graph(row, plant.gauges(row), sure if row == linked.tree else [])
        ):
            return Found(as_row, True, True, [each for each in unsettled if each.about == "loops"])
    return Found(graph, not linked.rivals, True, unsettled)


def _put_outside(graph: Graph, samples: Samples) -> float:
    """The share of time in which its ends wait, which nothing on such a line can explain."""
    machines = {each.name: each for each in samples.machines}
    return sum(machines[graph.stations[s].name].share(side) for s, side in graph.open_ends)


@dataclass(frozen=True)
class _Plant:
    names: list[str]
    groups: list[Group]
    stations: list[Track]

    def gauges(self, tree: Tree) -> dict[int, Gauge]:
        pairs = {s: (self.stations[s], self.stations[fed]) for s, fed in enumerate(tree) if fed >= 0}
        return {s: Gauge(Lead(*pair, pack_of(*pair) or 1, by_name=True)) for s, pair in pairs.items()}

    def graph(self, tree: Tree, gauges: Mapping[int, Gauge], loops: Sequence[Seen]) -> Graph | None:
        """None for a line that could not run."""
        main, *sides = _rows(tree, gauges)
        keys = self._row(main, gauges) | {
            "feeders": [self._row(side, gauges) | {"into": self._name(tree[side[-1]])} for side in sides],
            "loops": [{"from": self._name(x.start), "to": self._name(x.end), "pallets": x.pallets} for x in loops],
            "packs": {self._name(tree[s]): gauge.lead.takes for s, gauge in gauges.items() if gauge.lead.takes > 1},
        }
        try:
            Line.on(graph := graph_of(keys))
        except ModelError:
            return None
        return graph if all(gauges[side[-1]].lead.takes == 1 for side in sides) else None

    def _name(self, s: int) -> str:
        return self.names[self.groups[s][0]]

    def _row(self, row: list[int], gauges: Mapping[int, Gauge]) -> dict[str, Any]:
        own = [gauges[s] for s in row if s in gauges]
        travel = [float(f"{gauge.travel:.3g}") if gauge.size != 0 else 0.0 for gauge in own]
        return {
            "machines": [[self.names[j] for j in self.groups[s]] if self.groups[s][1:] else self._name(s) for s in row],
            "buffers": [gauge.size for gauge in own],
            "travel": travel,
        }


def _rows(tree: Tree, gauges: Mapping[int, Gauge]) -> list[list[int]]:
    """The main row first. Of a station's inputs, its own row is packed, keeps its parts' names, or is longest."""

    def inputs(s: int) -> list[int]:
        own = [u for u, fed in enumerate(tree) if fed == s]
        return sorted(own, key=lambda u: (gauges[u].lead.takes, gauges[u].lead.is_named, len(row_to(u))), reverse=True)

    @cache
    def row_to(s: int) -> list[int]:
        own = inputs(s)
        return [*row_to(own[0]), s] if own else [s]

    rows = [row_to(tree.index(-1))]
    for row in rows:
        rows += [row_to(u) for s in row for u in inputs(s)[1:]]
    return rows
