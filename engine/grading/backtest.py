"""A check that anyone can follow: a model of the earlier days foretells each later day's output from its stops."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..base import Floats
from ..fitting import Fitted, by_the_clock
from ..model import Failure, Fixed, Line
from ..simulation.watching import run_by_clock

_MOST_DAYS = 14  # on each side
_FEWEST_PARTS = 50  # in a day
_MOST_JOBS, _MOST_EVENT_JOBS = 20_000_000, 1_500_000
_UNKNOWN = 0.01  # of a day; with more, its stops are not all known


@dataclass(frozen=True)
class Forecast:
    """For each later day. `naive` is from the availability of that day's weakest station alone."""

    starts: tuple[int, ...]  # microseconds since 1970 UTC
    observed: tuple[float, ...]
    predicted: tuple[int, ...]
    naive: tuple[float, ...]
    fitted_days: int

    def error(self, of: Sequence[float]) -> float:
        """The median of the days' relative differences."""
        return float(np.median(np.abs(np.divide(of, self.observed) - 1)))


def split_days(whole: Fitted, days: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The earlier and the later working days that the log covers. Each has its `t0`, `line_seconds` and `parts`."""
    days = days.assign(ended=days["line_seconds"].cumsum())
    unknown = np.max([_inside(m.stretches.spells("unknown"), _edges(days)) for m in whole.logged], axis=0)
    is_busy = days["line_seconds"] * (whole.observed_throughput or 0) >= _FEWEST_PARTS
    days = days[is_busy & (unknown <= _UNKNOWN * days["line_seconds"])]
    jobs = _MOST_EVENT_JOBS if replace(whole.line, crews=()).needs_events else _MOST_JOBS
    most = int(jobs / 2 / (whole.line.jobs_per_part * max(days["parts"].max() if len(days) else 0, 1)))
    days = days[-2 * min(_MOST_DAYS, most) :] if most else days[:0]
    earlier, later = days[: (len(days) + 1) // 2], days[(len(days) + 1) // 2 :]
    return earlier, later[later["parts"] > 0]


def forecast(early: Line, whole: Fitted, earlier: pd.DataFrame, later: pd.DataFrame, seed: int) -> Forecast:
    """`early` is the line of the earlier days alone."""
    line, edges = _fed(early, whole), _edges(later)
    since = 0.0 if line.sequence else float(_edges(earlier)[-1, 0])
    mode, start, end = by_the_clock(whole.stops)
    fed = end > since
    made = run_by_clock(line, mode[fed], start[fed] - since, end[fed] - since, edges.max() - since, seed)[1] + since
    columns = later["t0"], later["parts"], np.diff(np.searchsorted(made, edges))[:, 0], _naive(line, whole, edges)
    starts, observed, predicted, naive = (tuple(each.tolist()) for each in columns)
    return Forecast(starts, observed, predicted, naive, len(earlier))


def _edges(days: pd.DataFrame) -> Floats:
    """On the line's clock."""
    return np.column_stack([days["ended"] - days["line_seconds"], days["ended"]])


def _fed(early: Line, whole: Fitted) -> Line:
    """The early days' line, with a place for each stop of the whole window, and all its orders."""
    sequence, machines = whole.line.sequence, []
    for machine, late in zip(early.machines, whole.line.machines, strict=True):
        places = tuple(Failure(failure.name, Fixed(1.0), Fixed(1.0)) for failure in late.failures)
        products = {name: times for name, times in machine.products.items() if name in whole.line.product_shares}
        machines.append(
            replace(machine, failures=places, products=products, changeover=machine.changeover if sequence else None)
        )
    return replace(early, machines=tuple(machines), sequence=sequence, crews=())


def _naive(line: Line, whole: Fitted, edges: Floats) -> Floats:
    """What the station with the least capacity that day could make in the time that it was not down."""
    up = np.tile(np.diff(edges), len(line.machines))
    for stops in (stops for stops in whole.stops if not stops.outside):
        up[:, stops.position] -= _inside(np.column_stack(by_the_clock([stops])[1:]), edges)
    batches = np.array([line.graph.stations[s].batch for s in line.graph.station_of])
    capacity = np.array([whole.by_station(day * batches / line.cycles.clip(1e-9)) for day in up])
    return (capacity * whole.yields / whole.units).min(axis=1)


def _inside(spells: Floats, edges: Floats) -> Floats:
    """The time of these (start, end) rows within each of those."""
    return (np.minimum(spells[:, 1], edges[:, 1:]) - np.maximum(spells[:, 0], edges[:, :1])).clip(0).sum(axis=1)
