"""A buffer's level over time, and from that its size and its travel time."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ..base import Floats, Graph
from .tracks import Track, until

ENOUGH = 5  # moments that agree
_MOST_SCRAP = 0.26  # of the items; with more missing, it is a pack or no link
_FEWEST = 3  # moments, from which a size or a time may be taken at all
_MISCOUNT, _UNDER_WAY, _MOST_UNDER_WAY = (
    0.004,
    60,
    0.1,
)  # how counts fall short of a pack: a share, items, and their cap
_LEAST_FILLED = 0.9  # of a pack; the next station cannot take many more items than were made
_DRIFT = 8  # items, by which a lead's trend may pass its swings before items must be getting lost
_NAMED = 0.8  # of the next station's jobs that were seen before it; fewer, and the names are not the same parts'
_TREND_MOMENTS, _ENVELOPE_MOMENTS, _LEVEL_MOMENTS = 200, 6000, 5000  # at which a lead is read; more change nothing
_PIECE, _DRIFTING_PIECE, _MOST_PIECES = 2000, 80, 300  # jobs in which a lead's bounds stay put
_JUST_AFTER = 0.05  # takts; enough to be past an event, and not past the next
_ESTIMATED = 0.4  # takts, by which a start that is worked out from states may be off
_PAUSE = 2.5  # takts with no item; after that, none is still on its way
_EXTREME = 0.002  # the quantile that stands for a least or a most, so that a few slips do not
_FLOOR_RUN, _DRIFTING_RUN, _FULL_RUN = 25, 3, 9  # moments over which an empty or a full level is smoothed
_NEAR_FULL = 15  # empty moments that count at least, or a quarter of them, where the level drifts
_DEEP, _AS_DEEP, _AS_DEEP_DRIFTING = 0.9, 1.5, 4  # the quantile of a really empty buffer's depth, and items short of it
_PACK_DEPTH = 0.8  # quantile of those; before a pack the buffer seldom runs wholly empty
_INDEPENDENT = 4  # of those depths at most, since all rest on the same estimates
_AS_SHORT, _USUAL_TRANSIT = 1.1, 0.2  # times the least transit, and the share of items at it that shows a conveyor


def pack_of(before: Track, after: Track) -> int | None:
    """How many of the first station's items a job of the second takes, if their counts allow any number."""
    made = np.count_nonzero(before.is_good)
    ratio = made / after.start.size
    takes = max(int(ratio * (1 + _MISCOUNT + min(_UNDER_WAY / max(made, 1), _MOST_UNDER_WAY))), 1)
    return takes if _LEAST_FILLED < ratio / takes < 1 / (1 - _MOST_SCRAP) else None


class Lead:
    """How many more items one station has passed on than the next has taken: their buffer's level, plus a constant.

    Where the same parts are named on both, that constant is 0. Scrap that nothing records makes it drift.
    """

    def __init__(self, before: Track, after: Track, takes: int, by_name: bool = False) -> None:
        self.before, self.after, self.takes = before, after, takes
        self.put, self.taken, self.weight, self.drifts = before.passed_on, after.start, float(takes), False
        self.span = max(before.start[0], after.start[0]), min(before.start[-1], after.start[-1])
        self.is_named = by_name and self._match()
        if not self.is_named:
            lead = self.at(times := np.linspace(*self.span, _TREND_MOMENTS))
            trend = np.polyval(np.polyfit(np.arange(times.size), lead, 1), np.arange(times.size))
            self.drifts = bool(np.ptp(trend) > _DRIFT + 2 * np.ptp(lead - trend))
            self.weight += self.drifts * (trend[-1] - trend[0]) / max(np.ptp(until(self.taken, times)), 1)

    def _match(self) -> bool:
        """Keep only the parts that are seen to go from one to the other."""
        if not (self.before.part.size and self.after.part.size):
            return False
        left = pd.DataFrame({"part": self.before.part, "from": self.before.start, "put": self.before.gone})
        right = pd.DataFrame({"part": self.after.part, "taken": self.after.start})
        pairs = (
            pd.merge_asof(right, left, left_on="taken", right_on="from", by="part")
            .dropna()
            .drop_duplicates(["part", "from"])
        )
        if is_named := len(pairs) > _NAMED * len(right) and self.takes == 1:
            self.put, self.taken = np.sort(pairs["put"].to_numpy()), pairs["taken"].to_numpy()
        return is_named

    def at(self, times: Floats) -> Floats:
        return until(self.put, times) - self.weight * until(self.taken, times)

    def envelope(self, share: float) -> tuple[Floats, Floats]:
        """Moments, and that quantile of the lead around each: over a short time if it drifts."""
        pieces = int(np.clip(self.before.start.size // (_DRIFTING_PIECE if self.drifts else _PIECE), 1, _MOST_PIECES))
        times = np.linspace(*self.span, pieces * (_ENVELOPE_MOMENTS // pieces)).reshape(pieces, -1)
        return times.mean(axis=1), np.quantile(self.at(times), share, axis=1, method="nearest")


def full_at(lead: Lead, blocked: Floats) -> tuple[Floats, Floats]:
    """Moments at which the buffer is full, and the lead at each."""
    times = blocked.mean(axis=1)
    if lead.after.part.size:
        return times, lead.at(times)
    before_the_take = (
        blocked[:, 1] - _ESTIMATED * lead.after.takt
    )  # furthest from any start, as those are only estimates
    return times, until(lead.put, times) - lead.weight * until(lead.taken, before_the_take)


def empty_at(lead: Lead, starved: Floats) -> tuple[Floats, Floats]:
    """Moments at which it may be empty: as a wait begins, or, if it gathers a pack, as the wait ends."""
    times = starved[:, 0] + _JUST_AFTER * np.minimum(starved[:, 1] - starved[:, 0], lead.before.takt)
    if lead.takes == 1:
        return times, lead.at(times)
    return times, np.minimum(lead.at(times), lead.at(starved[:, 1] + _JUST_AFTER * lead.before.takt))


@dataclass(frozen=True, eq=False)
class Gauge:
    lead: Lead

    @cached_property
    def _calibrated(self) -> tuple[Floats, Floats, int | None, float]:
        """Moments, and the lead that means an empty buffer at each; the size, if it shows, and its error."""
        lead = self.lead
        full, most = full_at(lead, _within(lead.before.blocked, lead.span))
        if lead.is_named:
            return np.zeros(1), np.zeros(1), round(float(np.median(most))) if most.size >= _FEWEST else None, 0.0
        empty, least = empty_at(lead, self._run_dry)
        if empty.size < _FEWEST:
            return *lead.envelope(_EXTREME), None, 0.0
        if full.size < _FEWEST:
            floor = (
                pd.Series(least).rolling(_DRIFTING_RUN if lead.drifts else _FLOOR_RUN, 1, True).quantile(0.25, "lower")
            )
            return empty, floor.to_numpy(), None, 0.0
        most = most if lead.drifts else pd.Series(most).rolling(_FULL_RUN, 1, True).median().to_numpy()
        depth = np.interp(empty, full, most) - least
        if lead.drifts:  # so only those soon before or after a moment when it was full
            later = np.clip(until(full, empty), 1, full.size - 1)
            away = np.minimum(np.abs(empty - full[later - 1]), np.abs(full[later] - empty))
            depth = depth[np.argsort(away)[: max(_NEAR_FULL, away.size // 4)]]
        deepest = depth[depth > np.quantile(depth, _DEEP) - (_AS_DEEP_DRIFTING if lead.drifts else _AS_DEEP)]
        size = max(round(float(np.quantile(deepest, 0.5 if lead.takes == 1 else _PACK_DEPTH))), 0)
        times, zeros = (np.append(full, empty), np.append(most - size, least)) if lead.drifts else (full, most - size)
        order, error = np.argsort(times), float(np.std(deepest) / np.sqrt(min(deepest.size, _INDEPENDENT)))
        return times[order], zeros[order], size if deepest.size >= _FEWEST else None, error

    @cached_property
    def _run_dry(self) -> Floats:
        """The next station's waits that begin while this one, unblocked, passes nothing on. Where that pause is long,
        nothing is on its way either, and no other input or pallet is likely to be the cause."""
        lead, starved = self.lead, _within(self.lead.after.starved, self.lead.span)
        put, blocked = lead.before.passed_on, lead.before.blocked
        following = np.clip(until(put, starved[:, 0] + _JUST_AFTER * lead.before.takt), 1, put.size - 1)
        began, ended = put[following - 1], put[following]
        is_cause = (until(blocked[:, 0], began) == until(blocked[:, 0], ended)) & (
            ended <= starved[:, 1] + lead.before.takt / 2
        )
        is_long = is_cause & (ended - began > _PAUSE * lead.before.takt)
        return starved[is_long if np.count_nonzero(is_long) >= ENOUGH else is_cause]

    def level(self, times: Floats) -> Floats:
        return self.lead.at(times) - np.interp(times, *self._calibrated[:2])

    @property
    def size(self) -> int | None:
        size = self._calibrated[2]
        return size if size is None or self.lead.takes == 1 else max(size, self.lead.takes)

    @property
    def error(self) -> float:
        """The standard error of the size."""
        return self._calibrated[3]

    @cached_property
    def most_seen(self) -> int:
        return max(0, round(float(np.quantile(self.level(np.linspace(*self.lead.span, _LEVEL_MOMENTS)), 1 - _EXTREME))))

    def put_for(self, starts: Floats) -> Floats:
        """When the last item that each of these jobs needs was put in."""
        after = starts + _JUST_AFTER * self.lead.before.takt
        behind = np.round(np.maximum(self.level(after), 0)).astype(np.int64)
        return self.lead.put[np.clip(until(self.lead.put, after) - behind - 1, 0, self.lead.put.size - 1)]

    @cached_property
    def travel(self) -> float:
        """The time from an item's entry to the start of a job that waited for it."""
        lead, takt = self.lead, self.lead.before.takt
        travel = self._least_transit() if lead.is_named else self._lag_after_pauses()
        return travel if travel > (_JUST_AFTER if lead.before.part.size else _ESTIMATED) * takt else 0.0

    def _least_transit(self) -> float:
        """A buffer that never runs empty has a least transit too. So it counts only if first items after a pause show
        it, or if most items take about that long."""
        lead = self.lead
        woken = _within(lead.after.starved, lead.span)[:, 1]
        if woken.size < _FEWEST:
            return 0.0
        put = self.put_for(woken)
        least = float(np.quantile(woken - put, _EXTREME, method="higher"))
        is_least = woken - put < _AS_SHORT * least + _JUST_AFTER * lead.before.takt
        is_first = put - lead.put[np.maximum(until(lead.put, put) - 2, 0)] > _PAUSE * lead.before.takt
        is_shown = np.count_nonzero(is_least & is_first) >= 2 or is_least.sum() > _USUAL_TRANSIT * lead.taken.size
        return least if is_shown else 0.0

    def _lag_after_pauses(self) -> float:
        lead, dry = self.lead, self._run_dry
        dry = dry[self.level(dry[:, 0] + _JUST_AFTER * lead.before.takt) < lead.takes - 0.5 + 2 * lead.drifts]
        if len(dry) < _FEWEST:
            return 0.0
        if lead.takes > 1:
            return float(np.median(dry[:, 1] - self.put_for(dry[:, 1])))
        first = np.minimum(until(lead.put, dry[:, 0] + _JUST_AFTER * lead.before.takt), lead.put.size - 1)
        return float(np.quantile(dry[:, 1] - lead.put[first], 0.25))


def _within(spells: Floats, span: tuple[float, float]) -> Floats:
    return spells[(spells[:, 0] >= span[0]) & (spells[:, 1] <= span[1])]


def gauges_of(graph: Graph, tracks: Sequence[Track | None]) -> list[Gauge | None]:
    """For each buffer, as `Line.sizes`."""
    stations = []
    for station in graph.stations:
        own = [track for j in station.machines if (track := tracks[j])]
        stations.append(Track.joined(own) if len(own) == len(station.machines) else None)
    found = []
    for buffer in graph.buffers:
        before, after = stations[buffer.source], stations[buffer.target]
        is_seen = before and after and max(before.start[0], after.start[0]) < min(before.start[-1], after.start[-1])
        found.append(Gauge(Lead(before, after, buffer.takes, True)) if before and after and is_seen else None)
    return found
