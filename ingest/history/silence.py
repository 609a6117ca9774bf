"""Spans that a list of stops leaves out. Between its rows a machine counts as running, so they would pass unseen."""

import numpy as np
import pandas as pd

from ...engine.base import Ints
from ..base import SECOND, Calendar, Span

_ROWS_FOR_A_RATE = 200
_FEWEST = 8  # spans between stops, before one can be called far too long
_SHORTEST = 4 * 3600 * SECOND  # any line may run that long without a stop
_CHANCE = 0.01  # that a list with nothing missing has a span that counts as silent
_OF_A_DAY = {"distance": "min", "rows": "max", "first": "min", "last_start": "max"}  # exports may repeat one another


def with_enough_stops(spans: pd.DataFrame, window: Span) -> Span:
    """The window, widened until it shows the line's rate of stops. `spans` are the catalog's, of stop lists."""
    distance = np.maximum(np.maximum(window[0] - spans["last"], spans["first"] - window[1]), 0)
    days = spans.assign(distance=distance).groupby(["day", "position"]).agg(_OF_A_DAY).sort_values("distance")
    near = days[days["rows"].cumsum() - days["rows"] < _ROWS_FOR_A_RATE]
    return min(window[0], int(near["first"].min())), max(window[1], int(near["last_start"].max()))


def silent_spans(starts: Ints, ends: Ints, edges: Span, calendar: Calendar) -> list[Span]:
    """The spans between a list's rows that are far too long, in working time, for its rate of stops.

    The rows are in order of their starts. Going up from the shorter spans, the first that chance cannot explain is
    silent, and so are all that are longer.
    """
    opens, closes = np.maximum.accumulate(np.append(edges[0], ends)), np.append(starts, edges[1])
    closed = np.array(calendar.closed(*edges), np.int64).reshape(-1, 2)
    off = np.append(0, np.cumsum(np.diff(closed)))
    rests = np.column_stack([off[:-1], off[1:]]).ravel()

    def worked(times: Ints) -> np.ndarray:
        return times - np.interp(times, closed.ravel(), rests) if closed.size else times

    lengths = worked(closes) - worked(opens)
    ordered = np.sort(lengths[lengths > 0])
    sums = np.append(0, np.cumsum(ordered))
    for count in range(max(_FEWEST, ordered.size // 2, int(np.searchsorted(ordered, _SHORTEST))), ordered.size):
        # What lies above the median is taken as exponential, which lets stops in bursts have longer calms.
        above = count - count // 2
        median = ordered[count // 2 - 1]
        excess = (sums[count] - sums[count // 2]) / above - median
        limit = median + excess * above * ((above / _CHANCE) ** (1 / above) - 1)
        if ordered[count] > max(limit, 5 * sums[count] / count):
            return [(int(opens[n]), int(closes[n])) for n in np.flatnonzero(lengths >= ordered[count])]
    return []
