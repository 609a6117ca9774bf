"""Whom each machine waits for, on any graph, from how its waits follow the stops of the others.

A machine is starved more while one before it is down, and blocked more while one after it is. A stop further away
reaches it only through its neighbour, which then stands too. So once the moments at which the neighbours stand are
left out, no other machine's stops make a difference. Items take time to arrive, so starving may follow long after.
"""

import math
from collections.abc import Collection, Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..base import Flags, Ints
from .timeline import BLOCKED, DOWN, IDLE, RUNNING, STARVED, Timeline

_MOMENTS = 60_000  # at which all states are read
_BEYOND_CHANCE, _ODDS = 3.0, 2.0  # standard errors, and times the odds of waiting; benchmarks/tracing.py guards them
_IF_STATED = 1.5  # standard errors, for a link that the layout has too
_IF_LATE, _SELDOM = 4.0, 0.02  # the same for the best of many delays; and the most that such a feeder is blocked
_FEWEST = 2  # stops that must be followed by the wait
_FEW_STOPS, _NEARLY_ALWAYS = 10, 0.9  # a machine with fewer is between two others if it stands whenever both do
_STILL = 0.5  # of a machine's longest waits; a conveyor lets some end while the one before it waits again
_HARDLY = 0.15  # of the waits that would end during a machine's stops by chance
_LONGEST, _USUAL_LAG = 50, 0.9  # waits that show a link's lag, and the quantile of it that is allowed for
_LONGEST_WAY, _MOST_OF_LOG = 3600.0, 0.01  # from one machine to the next: in seconds, and as a share of the log
_NEARLY_BEST = 0.98  # of the best match; a buffer that drains matches as well at any later time
_LATEST = 1.2  # times its usual delay, for which a neighbour's halt may still be felt
_OTHER_WAY = {STARVED: BLOCKED, BLOCKED: STARVED, IDLE: IDLE}


class Link(NamedTuple):
    """In the state `side`, `machine` waits for `other`."""

    machine: int
    side: int
    other: int

    @property
    def mirrored(self) -> "Link":
        return Link(self.other, _OTHER_WAY[self.side], self.machine)


def links_of(timeline: Timeline, stated: Collection[Link]) -> tuple[dict[Link, float], set[int]]:
    """Each with its lag, from the end of a halt to that of the wait; and the machines whose links the waits show.

    `stated` ones count where they show none.
    """
    if timeline.first.size == 2 or not timeline.is_wait.any():
        return {}, set()
    moments, found, delays = _Moments(timeline, stated), list[Link](), dict[Link, float]()
    for side, is_late in ((STARVED, False), (BLOCKED, False), (IDLE, False), (STARVED, True)):
        near = (moments.neighbours(j, side, found, is_late) for j in range(len(moments.states)))
        own = {link: delay for each in near for link, delay in each.items()}
        delays |= own
        found += [*own, *(link.mirrored for link in own)]
    for j in range(len(moments.states)):
        if (j, STARVED) not in {link[:2] for link in found} and (k := moments.sole_feeder(j)) is not None:
            found += [link := Link(j, STARVED, k), link.mirrored]
    shown = {link[:2] for link in found}
    for link in (link for link in stated if link[:2] not in shown):
        is_needed = (moments.states[link.machine] == link.side).any()
        if link.mirrored[:2] not in shown or (is_needed and link.side == BLOCKED):  # it feeds something
            found += [link, link.mirrored] if link.side == BLOCKED else [link]
    lags = {link: max(_lag(timeline, link), delays.get(link, 0.0)) for link in dict.fromkeys(found)}
    return lags, {machine for machine, _ in shown}


class _Moments:
    def __init__(self, timeline: Timeline, stated: Collection[Link]) -> None:
        self.timeline, self.stated, self.step = timeline, stated, float(timeline.end.max()) / _MOMENTS
        times = (np.arange(_MOMENTS) + np.random.default_rng(0).random(_MOMENTS)) * self.step
        rows = [timeline.at(j, times) for j in range(timeline.first.size - 1)]
        self.states = np.array([timeline.state[each] for each in rows], dtype=np.int8)
        self.stopped: list[Ints] = [np.flatnonzero(each == DOWN) for each in self.states]
        self.stops = [
            np.unique(each[own], return_inverse=True)[1] for each, own in zip(rows, self.stopped, strict=True)
        ]

    @cached_property
    def _halts(self) -> np.ndarray:
        return np.fft.rfft(self.stands(slice(None), STARVED)).conj()

    def _delays(self, waits: Flags) -> Ints:
        """For each machine, how many moments later its halts best match this starving, as over a conveyor."""
        longest = int(min(_LONGEST_WAY / self.step, _MOST_OF_LOG * _MOMENTS))
        shared = np.fft.irfft(np.fft.rfft(waits) * self._halts)[:, : longest + 1]
        shared -= shared.min(axis=1, keepdims=True)
        return np.argmax(shared >= _NEARLY_BEST * shared.max(axis=1, keepdims=True), axis=1)

    def stands(self, k: int | slice, side: int) -> Flags:
        """A machine that lacks another input blocks the one before it, but one that is blocked starves nobody."""
        return (self.states[k] != RUNNING) & (self.states[k] != (BLOCKED if side == STARVED else RUNNING))

    def neighbours(self, j: int, side: int, known: Iterable[Link], is_late: bool) -> dict[Link, float]:
        """Each with the seconds that its halts take to be felt. Those are none, unless the wait `is_late`."""
        waits, is_open = self.states[j] == side, self.states[j] <= IDLE
        found = [link.other for link in known if link[:2] == (j, side)]
        delays = self._delays(waits) if is_late else np.zeros(len(self.states), np.int64)
        every = np.arange(_MOMENTS)
        while (waits & is_open).any():
            for k in found:
                stood = np.maximum.accumulate(np.where(self.stands(k, side), every, -_MOMENTS))
                is_open &= every - stood > math.ceil(_LATEST * delays[k])
            hits, others = waits & is_open, [k for k in range(len(self.states)) if k != j and k not in found]
            usual = np.count_nonzero(hits) / max(np.count_nonzero(is_open), 1)
            errors = {k: _IF_STATED if (j, side, k) in self.stated else _BEYOND_CHANCE for k in others}
            if is_late:  # room comes back at once, so a feeder that is blocked would have shown. Else a clock is off
                others = [k for k in others if np.mean(self.states[k] == BLOCKED) < _SELDOM]
                errors = dict.fromkeys(others, _IF_LATE)
            if not (likely := [k for k in others if self._follows(hits, is_open, usual, k, delays[k], errors[k])]):
                break
            best = max(likely, key=lambda k: np.count_nonzero(hits & np.roll(self.stands(k, side), delays[k])))
            between = self._between(j, side, best, others, delays)
            found.append(best if between is None else between)
        return {Link(j, side, k): float(delays[k] * self.step) for k in found}

    def sole_feeder(self, j: int) -> int | None:
        """A machine that gets few items hardly feels a stop, but its waits do not end while their source is down."""
        timeline, is_starved, surest = self.timeline, self.states[j] == STARVED, {}
        ends = timeline.end[_longest_waits(timeline, j, STARVED, _MOMENTS)]
        for k in (k for k in range(len(self.states)) if k != j and is_starved.any()):
            by_chance = ends.size * np.count_nonzero(is_starved & (self.states[k] == DOWN)) / is_starved.sum()
            if np.count_nonzero(timeline.state[timeline.at(k, ends)] == DOWN) < _HARDLY * by_chance - 1:
                surest[k] = by_chance
        return max(surest, key=surest.__getitem__, default=None)

    def _follows(self, hits: Flags, is_open: Flags, usual: float, k: int, delay: int, errors: float) -> bool:
        """All the moments of one stop count as one piece of evidence."""
        felt = (self.stopped[k] + delay) % _MOMENTS
        seen, waited = (np.bincount(self.stops[k], each[felt]) for each in (is_open, hits))
        if np.count_nonzero(waited) < _FEWEST:
            return False
        during, rest = waited.sum() / seen.sum(), max(np.count_nonzero(is_open) - seen.sum(), 1)
        otherwise = (np.count_nonzero(hits) - waited.sum()) / rest
        error = np.sqrt(np.sum(seen**2) * otherwise * (1 - otherwise)) / seen.sum()
        return during - usual > errors * error and during * (1 - otherwise) > _ODDS * otherwise * (1 - during)

    def _between(self, j: int, side: int, m: int, others: list[int], delays: Ints) -> int | None:
        """Of the machines that hardly stop, the last one to wait before `j` does in the stops of `m`."""
        felt = (self.stopped[m] + delays[m]) % _MOMENTS
        waits, sooner = self.states[j, felt] == side, {}
        for k in (k for k in others if self.stops[k].max(initial=0) < _FEW_STOPS):
            stands = np.roll(self.stands(k, side), delays[k])
            during, usual = stands[felt], stands.mean()
            follows = during.mean() * (1 - usual) > _ODDS * usual * (1 - during.mean())
            is_allowed = (j, side, k) in self.stated or (j, side, m) not in self.stated
            if side == STARVED and is_allowed:  # one after it starves as well, but is still starving when it is fed
                fed = self.timeline.end[_longest_waits(self.timeline, j, side, _FEW_STOPS)]
                is_allowed = np.mean(self.timeline.state[self.timeline.at(k, fed)] == STARVED) < _STILL
            if follows and is_allowed and during.sum() > waits.sum() and during[waits].mean() > _NEARLY_ALWAYS:
                sooner[k] = (j, side, k) not in self.stated, during.sum()
        return min(sooner, key=sooner.__getitem__, default=None)


def _longest_waits(timeline: Timeline, j: int, side: int, most: int) -> Ints:
    state = timeline.state[timeline.rows(j)]
    waits = timeline.first[j] + np.flatnonzero(state == side)
    lengths = timeline.end[waits] - timeline.start[waits]
    return np.sort(waits[np.argpartition(-lengths, most)[:most]]) if waits.size > most else waits


def _lag(timeline: Timeline, link: Link) -> float:
    waits = np.concatenate([_longest_waits(timeline, link.machine, side, _LONGEST) for side in {link.side, IDLE}])
    start, end = timeline.start[waits], timeline.end[waits]
    halt = timeline.halt[timeline.at(link.other, end)]
    lags = (end - timeline.end[halt])[(halt >= 0) & (timeline.halted[halt] <= start) & (timeline.end[halt] > start)]
    return float(np.quantile(lags.clip(0), _USUAL_LAG)) if lags.size else 0.0
