"""Merged cells, of which a workbook keeps the value in the first only."""

from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...engine.base import Flags
from ..base import fold
from .cells import unique_names
from .header import find_header, role_of

Grid = NDArray[Any]  # of texts; a blank cell is ""


class MergedCells(NamedTuple):
    """As the bounds of a slice."""

    top: int
    left: int
    bottom: int
    right: int


def header_of(grid: Grid, spans: Sequence[MergedCells], place: int, expected: Collection[str]) -> tuple[list[str], int]:
    """The columns' names, and the first row below them. Merged cells can make a header two rows high.

    The lower name counts, joined to the one above where it needs that: `Date` under `Start` and under `End`.
    """
    alone, wanted = unique_names(list(grid[place])), {fold(name) for name in expected}
    last = place + 1 if _heads(grid, spans, place) else place
    names = list(grid[last])
    if last and (last > place or _heads(grid, spans, last - 1, by_blanks=False)):
        above, folded = _spread(grid, spans, last - 1), [fold(name) for name in names]
        names = [_joined(upper, name, folded.count(fold(name)) > 1) for upper, name in zip(above, names, strict=True)]
    end = last + 1
    for span in spans:
        if span.top <= last < span.bottom:
            end = max(end, span.bottom if not (grid[last + 1 : span.bottom] != "").any() else 0)
            names[span.left] = name = names[span.left] or grid[span.top, span.left]
            for column in range(span.left + 1, span.right):
                if name and not grid[last, column]:
                    names[column] = f"{name} (continued)" if (grid[end:, column] != "").any() else ""
    return unique_names([own if fold(own) in wanted else name for own, name in zip(alone, names, strict=True)]), end


def _heads(grid: Grid, spans: Sequence[MergedCells], row: int, by_blanks: bool = True) -> bool:
    """Whether the row has headings, one of them over several names. `by_blanks`: and the others have none below."""
    if row + 1 >= len(grid) or not find_header([list(grid[row + 1])], ()):
        return False
    grouped = np.zeros(grid.shape[1], bool)
    for span in spans:
        if span.bottom == row + 1 and span.right > span.left + 1:
            grouped[span.left : span.right] = True
    named = grid[row + 1] != ""
    if by_blanks:
        return bool(named[grouped].any() and not (named & ~grouped & (grid[row] != "")).any())
    return bool(named[grouped].any() and (grid[row] != "").sum() > 1)


def _spread(grid: Grid, spans: Sequence[MergedCells], row: int) -> list[str]:
    cells = grid[row].copy()
    for span in spans:
        if span.top <= row < span.bottom:
            cells[span.left : span.right] = grid[span.top, span.left]
    return list(cells)


def _joined(upper: str, lower: str, is_repeated: bool) -> str:
    both = f"{upper} {lower}".strip()
    return both if not lower or is_repeated or (role_of(both) and not role_of(lower)) else lower


def fill(grid: Grid, spans: Sequence[MergedCells], first: int) -> Flags:
    """Give each blank cell from row `first` on the value that it is merged with, and return which those are.

    A row or column with nothing of its own is only there to make its neighbour larger, and stays blank.
    """
    own = grid != ""
    in_use = own[first:].any(axis=0) | own[first - 1]
    free = ~own & own.any(axis=1, keepdims=True) & in_use
    copied = np.zeros(grid.shape, bool)
    for span in spans:
        if span.top >= first and own[span.top, span.left]:
            area = np.s_[span.top : span.bottom, span.left : span.right]
            grid[area][free[area]] = grid[span.top, span.left]
            copied[area] |= free[area]
    return copied
