"""What some levers together do to a line."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from itertools import count

import numpy as np

from ..base import Floats, Graph, Ints
from .levers import LEVER_KINDS
from .line import Line
from .offers import Improvement


@dataclass(frozen=True, eq=False)
class Change:
    """Arrays over the line's machines, or over its modes. Each lever's kind fills in its part."""

    cycle: Floats  # a factor on each machine's processing times
    repair: Floats  # a factor on each mode's whole repairs
    failures: Floats  # a factor on how often it stops
    cut: Floats  # its repair lever's x
    copies: Ints  # added beside each machine
    edits: list[Callable[[Graph], Graph]] = field(default_factory=list)  # they go by names, so they suit any layout

    @classmethod
    def of(cls, line: Line, improvements: Iterable[Improvement] = ()) -> "Change":
        """Of two that change the same thing, the second takes its share of what the first has left."""
        machines, modes = len(line.machines), len(line.modes)
        change = cls(np.ones(machines), np.ones(modes), np.ones(modes), np.zeros(modes), np.zeros(machines, np.int64))
        for each in improvements:
            LEVER_KINDS[each.kind].apply(change, line, line.site(each.kind, each.machine, each.failure), each.x)
        return change

    @property
    def rebuilds(self) -> bool:
        return bool(self.edits or self.copies.any())

    @property
    def only_cuts(self) -> bool:
        return not self.rebuilds and all((each == 1).all() for each in (self.cycle, self.repair, self.failures))

    @property
    def originals(self) -> Ints:
        """The machine that each copy is of."""
        return np.repeat(np.arange(self.copies.size), self.copies)

    def rebuilt(self, line: Line) -> Line:
        """With the edits and the copies. The copies stand last in `machines`, so no index changes."""
        if not self.rebuilds:
            return line
        graph, machines, scrap = line.graph, list(line.machines), dict(line.scrap)
        for edit in self.edits:
            graph = edit(graph)
        stations = list(graph.stations)
        for j in self.originals:
            original, s, taken = machines[j], graph.station_of[j], {machine.name for machine in machines}
            name = next(name for n in count(2) if (name := f"{original.name} ({n})") not in taken)
            stations[s] = replace(stations[s], names=(*stations[s].names, name))
            machines.append(replace(original, name=name))
            if original.name in scrap:
                scrap[name] = scrap[original.name]
        graph = replace(graph, stations=tuple(stations))
        return line.laid_out(graph, machines=tuple(machines), scrap=scrap, options=(), projects=())
