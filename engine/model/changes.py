"""What some levers together do to a line."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any

import numpy as np

from ..base import Floats, Graph, Ints
from .levers import LEVER_KINDS
from .line import Line
from .lots import in_lots_of
from .offers import Improvement
from .people import Team
from .speeds import Control


@dataclass(frozen=True, eq=False)
class Change:
    """Arrays over the line's machines, or over its modes. Each lever's kind fills in its part."""

    cycle: Floats  # a factor on each machine's processing times
    repair: Floats  # a factor on each mode's whole repairs
    failures: Floats  # a factor on how often it stops
    cut: Floats  # its repair lever's x
    copies: Ints  # added beside each machine
    edits: list[Callable[[Graph], Graph]] = field(default_factory=list)  # they go by names, so they suit any layout
    revisions: list[tuple[str, Callable[[Any], Any]]] = field(default_factory=list)  # each of one field of the line

    @classmethod
    def of(cls, line: Line, improvements: Iterable[Improvement] = ()) -> "Change":
        """Of two that change the same thing, the second takes its share of what the first has left."""
        machines, modes = len(line.machines), len(line.modes)
        change = cls(np.ones(machines), np.ones(modes), np.ones(modes), np.zeros(modes), np.zeros(machines, np.int64))
        for each in improvements:
            LEVER_KINDS[each.kind].apply(change, line.stated, line.site(each.kind, each.machine, each.failure), each)
        return change

    @property
    def rebuilds(self) -> bool:
        return bool(self.edits or self.revisions or self.copies.any())

    @property
    def only_cuts(self) -> bool:
        return not self.rebuilds and all((each == 1).all() for each in (self.cycle, self.repair, self.failures))

    @property
    def originals(self) -> Ints:
        """The machine that each copy is of."""
        return np.repeat(np.arange(self.copies.size), self.copies)

    def rebuilt(self, line: Line, is_variant: bool = False) -> Line:
        """With the edits, the revisions and the copies. The copies stand last in `machines`, so no index changes.
        A variant is another layout that the log allows. Where its buffer is too small for a restart level, the
        machine waits for all that the buffer holds."""
        if not self.rebuilds:
            return line
        if line.lots:
            return in_lots_of(self.rebuilt(line.stated, is_variant), line.lots.items)
        graph, machines = line.graph, list(line.machines)
        for edit in self.edits:
            graph = edit(graph)
        stations, shared = list(graph.stations), {key: getattr(line, key) for key in ("crews", "operators", "speeds")}
        shared["scrap"] = dict(line.scrap)
        for key, revised in self.revisions:
            shared[key] = revised(shared[key])
        if is_variant:
            shared["speeds"] = tuple(each.within(graph) for each in shared["speeds"])
        scrap = shared.pop("scrap")
        for j in self.originals:
            original, s, taken = machines[j], graph.station_of[j], {machine.name for machine in machines}
            name = next(name for n in count(2) if (name := f"{original.name} ({n})") not in taken)
            stations[s] = replace(stations[s], names=(*stations[s].names, name))
            machines.append(replace(original, name=name))
            if original.name in scrap:
                scrap[name] = scrap[original.name]
            shared = {key: _with_copy(own, original.name, name) for key, own in shared.items()}
        graph = replace(graph, stations=tuple(stations))
        return line.laid_out(graph, machines=tuple(machines), scrap=scrap, options=(), projects=(), **shared)


def _with_copy(entries: Iterable[Team | Control], original: str, name: str) -> tuple[Team | Control, ...]:
    """A copy has its machine's people and speeds."""

    def beside(names: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(own for each in names for own in ((each, name) if each == original else (each,)))

    found = []
    for each in entries:
        if isinstance(each, Team):
            found.append(replace(each, machines=beside(each.machines), priority=beside(each.priority)))
        else:
            found += [replace(each, machine=own) for own in beside((each.machine,))]
    return tuple(found)
