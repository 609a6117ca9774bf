"""Which machines share their work, and how much of it each does."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ..base import Floats, Ints
from .links import Link
from .timeline import DOWN, IDLE, RUNNING, Timeline

_MOSTLY = 0.6  # of the waiting
_ALIKE, _LEAST = 1.6, 0.02  # times apart that shares from waits may be by chance, and the least of them


class Stations(NamedTuple):
    """For each machine."""

    first: Ints  # of those that share its work
    share: Floats


def stations_of(timeline: Timeline, links: Collection[Link], stated: Iterable[Sequence[int]], jobs: Floats) -> Stations:
    """A neighbour goes on while one of them is down. `jobs` are each machine's, where the log counts them."""
    first, near = np.arange(timeline.first.size - 1), defaultdict[tuple[int, int], set[int]](set)
    for link in links:
        near[link[:2]].add(link.other)
    groups = list(stated)
    for (j, side), others in list(near.items()):
        if side == IDLE or len(others) < 2:
            continue
        partial = {k for k in others if _goes_on(timeline, Link(j, side, k))}
        for a, b in combinations(others, 2):  # one that does most of the work is missed as if it were alone
            if (near[a, side] & near[b, side] and partial & {a, b}) or (
                not near[a, side] | near[b, side] and partial >= {a, b}
            ):
                groups.append((a, b))
    for group in groups:
        first[np.isin(first, first[list(group)])] = first[list(group)].min()
    share = np.ones(first.size)
    for own in (np.flatnonzero(first == s) for s in np.flatnonzero(np.bincount(first) > 1)):
        neighbours = {link.other for link in links if link.machine in own} - set(own.tolist())
        work = jobs[own] if jobs[own].all() else _missed(timeline, own, neighbours)
        share[own] = work / work.sum()
    return Stations(first, share)


def _goes_on(timeline: Timeline, link: Link) -> bool:
    """Whether the waits in the other's stops mostly end before the stop does."""
    waits = timeline.first[link.machine] + np.flatnonzero(timeline.state[timeline.rows(link.machine)] == link.side)
    start, end = timeline.start[waits], timeline.end[waits]
    other = timeline.at(link.other, (start + end) / 2)
    seconds = (end - start) * (timeline.state[other] == DOWN)
    return bool(seconds[end < timeline.end[other]].sum() > _MOSTLY * seconds.sum())


def _missed(timeline: Timeline, machines: Ints, neighbours: Collection[int]) -> Floats:
    """For each, how much less the neighbours run in the second half of its stops."""
    missed = np.zeros(machines.size)
    for j in neighbours:
        own = timeline.rows(j)
        edges, seconds = np.append(0, timeline.end[own]), timeline.end[own] - timeline.start[own]
        ran = np.append(0, np.cumsum(seconds * (timeline.state[own] == RUNNING)))
        for n, k in enumerate(machines):
            stops = (timeline.machine == k) & (timeline.state == DOWN)
            half, end = (timeline.start[stops] + timeline.end[stops]) / 2, timeline.end[stops]
            usual = max(float(np.sum(end - half)) * ran[-1] / edges[-1], 1e-9)
            missed[n] += 1 - np.sum(np.interp(end, edges, ran) - np.interp(half, edges, ran)) / usual
    missed = missed.clip(_LEAST)
    return missed if missed.max() > _ALIKE * missed.min() else np.ones(machines.size)
