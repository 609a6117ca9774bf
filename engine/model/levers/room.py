"""Levers that add places, machines or pallets."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import TYPE_CHECKING

import numpy as np

from ...base import MAX_MACHINES, Floats, Graph
from .kind import MOST_TIMES, SLIGHT, Added, Quantity, Site

if TYPE_CHECKING:
    from ..changes import Change
    from ..line import Line


class _AtAStation(Added):
    def machines(self, graph: Graph, machine: str) -> Sequence[str]:
        return self.side_by_side(graph, machine)

    def can_matter(self, graph: Graph, critical: Floats, s: int) -> bool:
        """The critical path crosses a full buffer only if it runs on both sides of it, or along its conveyor."""
        before = graph.feeding(s)
        is_crossed = min(critical[before].sum(), np.delete(critical, before).sum()) >= SLIGHT
        return is_crossed or bool(graph.after[s].travel)


class MorePlaces(_AtAStation):
    name, tried, lack = "buffer", 5, "is the last machine of its row, so it has no buffer after it"
    leans_on = ("speeds", "waits", "items")

    def sites(self, line: "Line") -> list[Site]:
        return [(each.name, None) for each in line.graph.buffers]

    def quantities(self, line: "Line", site: Site) -> list[Quantity]:
        return [Quantity(each.name, site, each.size) for each in line.graph.buffers if each.name == site[0]]

    def alter(self, change: "Change", line: "Line", what: Quantity, by: float) -> None:
        def sizes(graph: Graph) -> list[int]:
            own = self.side_by_side(graph, what.name)[0]
            return [each.size + int(by) * (each.name == own) for each in graph.buffers]

        if by < 0:
            line.on(line.graph.with_sizes(sizes(change.rebuilt(line).graph)))  # refuses one that has become too small
        if by:  # in another layout that the log allows, it may need more
            change.edits.append(lambda g: g.with_sizes(map(max, sizes(g), (each.least for each in g.buffers))))


class MoreMachines(_AtAStation):
    name, tried, most_added, adds_machines = "machine", 1, MAX_MACHINES, True
    only_helps = False

    def machines(self, graph: Graph, machine: str) -> Sequence[str]:
        return [machine]

    def quantities(self, line: "Line", site: Site) -> list[Quantity]:
        return [Quantity(site[0], site, 1, least=1, most=MOST_TIMES)]

    def alter(self, change: "Change", line: "Line", what: Quantity, by: float) -> None:
        change.copies[line.index(*what.site)] += int(by)

    def can_matter(self, graph: Graph, critical: Floats, s: int) -> bool:
        """A copy is also one more place."""
        return critical[s] >= SLIGHT or super().can_matter(graph, critical, s)


class MorePallets(_AtAStation):
    """A lever adds its x to each loop that starts at its station. A what-if may name one of them."""

    name, tried, lack = "pallets", 1, "starts no pallet loop"

    def sites(self, line: "Line") -> list[Site]:
        graph = line.graph
        return list(dict.fromkeys((graph.stations[each.stations[0]].name, None) for each in graph.loops))

    def quantities(self, line: "Line", site: Site) -> list[Quantity]:
        graph, found = line.graph, []
        for each in (each for each in graph.loops if each.stations[0] == graph.place_of(site[0])):
            ends = product(*(graph.stations[each.stations[end]].names for end in (0, -1)))
            found.append(Quantity(each.name, site, each.size, each.held[-1], aliases=tuple(map("/".join, ends))))
        return found

    def alter(self, change: "Change", line: "Line", what: Quantity, by: float) -> None:
        def edit(graph: Graph) -> Graph:
            loops = (
                replace(each, size=max(each.size + int(by), each.held[-1]))
                if each.stations[0] == graph.place_of(what.site[0]) and what.name in (each.name, what.site[0])
                else each
                for each in graph.loops
            )
            return replace(graph, loops=tuple(loops))

        if by:
            change.edits.append(edit)

    def can_matter(self, graph: Graph, critical: Floats, s: int) -> bool:
        return True
