"""Where each station stands on a map: parts flow to the right, feeders come up from below, pallets return above."""

from dataclasses import dataclass, field
from typing import Literal

from ....engine.base import Graph


@dataclass(frozen=True)
class Cell:
    """`number` is that of a station or a loop. A `turn` is where the feeder that ends in that station goes up."""

    kind: Literal["station", "turn", "riser", "loop"]
    number: int
    is_fed: bool = False  # a feeder comes up into it, or through it
    is_first: bool = False  # of a loop's cells
    is_last: bool = False


@dataclass
class Grid:
    """Each column has its cells by lane. The main row is lane 0, and loops have lanes below 0."""

    columns: list[dict[int, Cell]] = field(default_factory=list)

    @property
    def lanes(self) -> range:
        used = [lane for column in self.columns for lane in column]
        return range(min(used), max(used) + 1)


def grid_of(graph: Graph) -> Grid:
    line = graph.stations
    steps = [len(graph.downstream(s)) for s in range(len(line))]
    x = [max(steps) - each for each in steps]
    columns: list[dict[int, Cell]] = [{} for _ in range(max(steps))]
    ends = {station.row: s for s, station in enumerate(line)}

    def place(row: int, lane: int) -> None:
        """Feeders from left to right, each under all that it passes, so that no two cross."""
        own = [s for s, station in enumerate(line) if station.row == row]
        feeders = sorted(
            (x[end], other) for other, end in ends.items() if other != row and graph.after[end].target in own
        )
        for s in own:
            columns[x[s]][lane] = Cell("station", s, any(at + 1 == x[s] for at, _ in feeders))
        for at, other in feeders:
            first = min(x[s] for s, station in enumerate(line) if station.row == other)
            below = 1 + max(each for column in columns[first : at + 2] for each in column)
            for passed in range(lane + 1, below):
                cell = columns[at + 1].get(passed)
                columns[at + 1][passed] = Cell(cell.kind, cell.number, True) if cell else Cell("riser", ends[other])
            columns[at + 1][below] = Cell("turn", ends[other])
            place(other, below)

    place(0, 0)
    for number, loop in enumerate(graph.loops):
        first, last = x[loop.stations[0]], x[loop.stations[-1]]
        lane = min(0, *(each for column in columns[first : last + 1] for each in column)) - 1
        for at in range(first, last + 1):
            columns[at][lane] = Cell("loop", number, is_first=at == first, is_last=at == last)
    return Grid(columns)
