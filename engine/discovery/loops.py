"""Pallet loops. A station that waits though its items are there lacks a pallet, and the loop then holds all of them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..base import Floats
from .gauges import Gauge
from .links import Tree
from .tracks import Track, until

_ENOUGH = 15  # waits
_SURE, _LIKELY = 0.7, 0.45  # the share of them at which the loop holds the same number
_BLUR = 0.15  # the share at which estimated levels may put it above that
_WAIT = 0.1  # takts; a shorter gap is a part's handling
_MOMENTS = 3000  # at which the loop's content is read, to see that it never holds more
_OVER = 0.03  # the share of those at which it may, by chance
_FAR, _FAR_COST = 3, 10  # pallets off that count at most, and by how many the agreement would fall to nothing


@dataclass(frozen=True)
class Seen:
    start: int
    end: int
    pallets: int
    agreement: float

    @property
    def is_sure(self) -> bool:
        return self.agreement >= _SURE


def loops_in(tree: Tree, stations: Sequence[Track], gauges: Mapping[int, Gauge]) -> Iterator[Seen]:
    for s, station in enumerate(stations):
        times = station.starved[station.starved[:, 1] - station.starved[:, 0] > _WAIT * station.takt].mean(axis=1)
        for gauge in (gauges[u] for u in gauges if tree[u] == s):
            times = times[_has_items(gauge, times)]
        if (
            s in gauges and station.part.size and not len(station.blocked)
        ):  # with no departures, blocking hides in these
            times = times[gauges[s].level(times) < gauges[s].most_seen]
        if times.size >= _ENOUGH:
            grid = np.linspace(station.start[0], station.start[-1], _MOMENTS)
            found = [
                _judged(s, e, held[: times.size], held[times.size :], 0.5 + (not station.part.size) + drifts)
                for e, held, drifts in _held(tree, stations, gauges, s, np.append(times, grid))
            ]
            filled = (gauges[s].size or 0) if s in gauges else 0  # a buffer that is seen full takes that many pallets
            found = [each for each in found if each.pallets >= filled]
            if (best := max(found, key=lambda each: each.agreement, default=None)) and best.agreement >= _LIKELY:
                yield best


def _has_items(gauge: Gauge, times: Floats) -> np.ndarray:
    """Beyond those on their way, and beyond what an estimated level may be off by."""
    lead = gauge.lead
    on_the_way = until(lead.put, times) - until(lead.put, times - gauge.travel)
    return gauge.level(times) - on_the_way >= lead.takes - 0.5 + (not lead.before.part.size) + lead.drifts


def _held(
    tree: Tree, stations: Sequence[Track], gauges: Mapping[int, Gauge], s: int, times: Floats
) -> Iterator[tuple[int, Floats, bool]]:
    """For each station after `s`, the items of `s` from there up to it, and whether that is only roughly known."""
    held, each, drifts = stations[s].holding(times).astype(np.float64), 1, False
    while tree[s] >= 0:
        held, drifts = held + each * gauges[s].level(times), drifts or gauges[s].lead.drifts
        each, s = each * gauges[s].lead.takes, tree[s]
        held = held + each * stations[s].holding(times)
        yield s, held, drifts


def _judged(start: int, end: int, waiting: Floats, always: Floats, tolerance: float) -> Seen:
    pallets = round(float(np.median(waiting)))
    off, blur = np.abs(waiting - pallets), min(np.mean(waiting > pallets + tolerance), _BLUR)
    is_the_most = np.mean(always > pallets + tolerance) < _OVER + blur and pallets > tolerance
    agreement = np.mean(off <= tolerance) - np.mean(np.minimum(off, _FAR)) / _FAR_COST
    return Seen(start, end, pallets, float(agreement) if is_the_most else 0.0)


def in_circulation(station: Track) -> int:
    """Where a part's name is its pallet's: how many pass before one comes round again."""
    order = np.argsort(station.part, kind="stable")
    return round(float(np.median(np.diff(order)[np.diff(station.part[order]) == 0])))
