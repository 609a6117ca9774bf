"""How a machine follows the buffers beside it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from ..base import EXIT, Graph, check_amount, require


@dataclass(frozen=True)
class Control:
    """A machine's cycle is its top speed. Its lower one is `slow`, or the pace of the machine that it `follows`.

    It takes that for a job while the buffer that it `watches` holds less than `level`, if that is the one before it, or
    more, if it is the one after it. By default that is the buffer on the side of the machine that it follows, and half
    of its size. Once it has waited it needs `restart_items`, or `restart_places`, and then starts after the `delay`.
    """

    machine: str
    slow: float | None = None
    follows: str | None = None
    watches: Literal["before", "after"] | None = None
    level: float | None = None
    restart_items: int = 1
    restart_places: int = 1
    delay: float = 0.0

    def __post_init__(self) -> None:
        of = f' of "{self.machine}"'
        for key in ("slow", "level", "delay"):
            check_amount(key + of, getattr(self, key) or 0.0)
        for key in ("restart_items", "restart_places"):
            require(getattr(self, key) >= 1 and getattr(self, key) % 1 == 0, f"{key}{of} must be whole, 1 or more")
        require(self.slow is None or self.follows is None, f"give slow or follows{of}, not both")
        require(self.slow is None or self.watches, f'slow{of} needs watches: the buffer "before" or "after" it')
        require(self.follows != self.machine, f'"{self.machine}" cannot follow itself')
        is_used = self.has_two_speeds or (self.watches is None and self.level is None)
        require(is_used, f"watches and level{of} choose a lower speed, so they need slow or follows")

    @property
    def has_two_speeds(self) -> bool:
        return self.slow is not None or self.follows is not None

    def looks_back(self, graph: Graph) -> bool:
        """Whether it watches the buffer before it."""
        if self.watches or not self.follows:
            return self.watches != "after"
        return graph.place_of(self.follows) not in graph.downstream(graph.place_of(self.machine))

    def watched(self, graph: Graph) -> int | None:
        """That buffer's place in the graph, if it has one there."""
        s = graph.place_of(self.machine)
        near = [each for each in graph.inputs[s] if not each.is_return] if self.looks_back(graph) else [graph.after[s]]
        return graph.buffers.index(near[0]) if near and near[0].target != EXIT else None

    def check(self, graph: Graph) -> None:
        for name in filter(None, (self.machine, self.follows)):
            require(name in graph.names, f'speeds names "{name}", which is not a machine of this line')
        s, side = graph.place_of(self.machine), "before" if self.looks_back(graph) else "after"
        if self.has_two_speeds:
            b = self.watched(graph)
            require(b is not None, f'"{self.machine}" has no buffer {side} it to watch')
            self._check_level("level", self.level or 0, graph.buffers[b or 0].size, side)
        for (key, most), where in zip(self.highest_levels(graph).items(), ("before", "after"), strict=True):
            self._check_level(key, getattr(self, key), most, where)
        for loop in (each for each in graph.loops if s in each.stations[1:]):
            held = loop.size // loop.held[loop.stations.index(s) - 1]
            needs = f'"{self.machine}" restarts at {self.restart_items} items'
            require(self.restart_items <= held, f'{needs}, but the loop "{loop.name}" has pallets for only {held}')

    def highest_levels(self, graph: Graph) -> dict[str, int]:
        s = graph.place_of(self.machine)
        before = [each.size for each in graph.inputs[s] if not (each.is_return or each.is_side)]
        return {"restart_items": max([1, *before]), "restart_places": max(1, graph.after[s].size)}

    def within(self, graph: Graph) -> "Control":
        return replace(self, **{key: min(getattr(self, key), most) for key, most in self.highest_levels(graph).items()})

    def _check_level(self, key: str, level: float, size: int, side: str) -> None:
        require(level <= size, f'{key} of "{self.machine}" is {level:g}, which is more than the buffer {side} it holds')


def least_sizes(graph: Graph, speeds: Sequence[Control]) -> tuple[int, ...]:
    """What each buffer needs for a pack, an item in travel, a batch, and the levels that machines go by."""
    least = [each.least for each in graph.buffers]
    for b, each in enumerate(graph.buffers):
        batch = graph.stations[each.target].batch
        levels = [each.takes * batch if not each.is_return else 0]
        for control in speeds:
            s = graph.place_of(control.machine)
            levels += [control.restart_items] if s == each.target and not (each.is_return or each.is_side) else []
            levels += [control.restart_places] if graph.after[s] == each else []
            levels += [math.ceil(control.level or 0)] if control.has_two_speeds and control.watched(graph) == b else []
        least[b] = max([least[b], *(level for level in levels if level > 1)])
    return tuple(least)
