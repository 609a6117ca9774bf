"""Which machines work side by side, and which on a route.

Machines in a row keep within their buffers of each other. Parallel ones drift apart, and only their sum keeps up with
the line. With part events they also take their parts from the same machines, and never from each other.
"""

from collections.abc import Sequence
from itertools import chain, combinations, islice, product

import numpy as np
import pandas as pd

from ..base import Floats, Samples
from .tracks import Track, tracks_of, until

Group = tuple[int, ...]

_WIDEST = 6  # machines in a station that counts alone can show
_MOST_GROUPS = 3000  # that are weighed, since the work grows with their square
_DRIFT = 1.3  # see `drift`; from here on, no buffer holds two machines together
_APART = 2.5  # times as far from each other as their sum is from the line
_RARE = 0.03  # of a machine's parts; a route that fewer take is rework or a slip
_MOMENTS, _STEP = 400, 4  # at which each machine's progress is read, and those in a hundredth of the log
_CEILING = 1.3  # times the busiest machine's jobs, that a station may do; scrap explains no more
_BUSY, _SLOW = 0.5, 0.7  # of that: from the first a machine may be a station, and up to the second a part of one
_MOST_SETS, _LIKELIEST = 60_000, 200  # sets of machines that are glanced at, and that are looked at closely
_WHOLE = 0.15  # by which a station's jobs may differ from the busiest machine's, and be the line's
_USUAL = 0.6  # the quantile of the machines' jobs that stands for the line's
_LEAST_SHARE = 0.2  # of its busiest twin's jobs, that a parallel machine does


def next_seen(tracks: Sequence[Track]) -> Floats:
    """For each two machines, how many parts went from the first straight to the second."""
    named = [pd.DataFrame({"part": t.part, "start": t.start, "at": j}) for j, t in enumerate(tracks) if t.part.size]
    moves = np.zeros((len(tracks), len(tracks)))
    if named:
        visits = pd.concat(named).sort_values(["part", "start"])
        part, at = visits["part"].to_numpy(), visits["at"].to_numpy()
        goes_on = part[1:] == part[:-1]
        np.add.at(moves, (at[:-1][goes_on], at[1:][goes_on]), 1)
    np.fill_diagonal(moves, 0)
    return moves


def stations_of(tracks: Sequence[Track]) -> list[Group]:
    groups = _by_routes(tracks)
    alone = [group[0] for group in groups if len(group) == 1]
    found = _by_counts(tracks, alone, [group for group in groups if len(group) > 1])
    taken = {j for group in found for j in group}
    return sorted([*found, *(group for group in groups if not taken & set(group))])


def routed_machines(samples: Samples) -> list[list[int]]:
    """Those that get only some of the items, by chance, each list those that get the same ones. A packer does few jobs
    too, but keeps up with its neighbour; and parallel machines keep up together."""
    jobs = np.array([each.jobs for each in samples.machines])
    few = np.flatnonzero(jobs < _SLOW * (usual := np.quantile(jobs, _USUAL)))
    if not few.size or len(tracks := [each for each in tracks_of(samples) if each]) < jobs.size:
        return []
    courses, groups = _courses(tracks), (list(each) for each in stations_of(tracks) if set(each) <= set(few))
    shared = {j for group in groups if jobs[group].sum() > (1 - _WHOLE) * usual for j in group}
    steady = [(j,) for j in range(len(tracks)) if j not in few]
    found: list[list[int]] = []
    for j in (j for j in few.tolist() if j not in shared and all(courses.drift((j,), k) > _DRIFT for k in steady)):
        home = next((each for each in found if courses.drift((j,), (each[0],)) <= _DRIFT), None)
        found.append([j]) if home is None else home.append(j)
    return found


def _courses(tracks: Sequence[Track]) -> "_Courses":
    times = np.linspace(max(t.start[0] for t in tracks), min(t.start[-1] for t in tracks), _MOMENTS)
    made = np.array([until(track.start, times) for track in tracks], dtype=np.float64)
    return _Courses(made - made[:, :1])


def _by_routes(tracks: Sequence[Track]) -> list[Group]:
    jobs = np.array([track.start.size for track in tracks])
    route = next_seen(tracks) > _RARE * np.minimum.outer(jobs, jobs)
    steps = route.astype(int)
    in_a_row = route | route.T
    groups: list[list[int]] = []
    for j in range(len(tracks)):
        alike = (steps[j] @ steps.T > 0) | (steps[:, j] @ steps > 0)
        twins = {k for k in range(j) if alike[k] and not in_a_row[j, k] and _share_work(tracks[j], tracks[k])}
        if home := next((group for group in groups if twins.issuperset(group)), None):
            home.append(j)
        else:
            groups.append([j])
    return [tuple(group) for group in groups]


def _share_work(one: Track, other: Track) -> bool:
    """Two that both handle each part are not parallel. A pallet's name comes round again, and so tells nothing."""
    names = np.unique(one.part)
    return names.size <= 0.5 * one.part.size or np.isin(names, other.part).mean() < 0.5


def _by_counts(tracks: Sequence[Track], alone: list[int], known: list[Group]) -> list[Group]:
    courses = _courses(tracks)
    totals, singles = courses.totals, [*((j,) for j in alone), *known]
    top = max(singles, key=lambda group: totals[list(group)].sum())
    ceiling = _CEILING * totals[list(top)].sum()
    busy = [group for group in singles if totals[list(group)].sum() > _BUSY * ceiling]
    if not top[1:] and all(
        courses.drift(*pair) > _DRIFT for pair in (*product([top], set(singles) - {top}), *combinations(busy, 2))
    ):
        ceiling *= _WIDEST  # no busy machine keeps up with another, so each may be one of several too
    slow = [j for j in alone if totals[j] < _SLOW * ceiling]
    in_a_row = {(j, k) for j, k in combinations(slow, 2) if not _share_work(tracks[j], tracks[k])}
    sets = islice(chain.from_iterable(combinations(slow, n) for n in range(2, _WIDEST + 1)), _MOST_SETS)
    alike = (group for group in sets if _are_alike(totals[list(group)], ceiling))
    candidates = list(islice((group for group in alike if in_a_row.isdisjoint(combinations(group, 2))), _MOST_GROUPS))
    if not candidates:
        return []
    nearest, found = courses.nearest(candidates, [*candidates, *singles]), list[Group]()
    likely = np.argsort(nearest / [courses.distance(group[:1], group[1:]) for group in candidates])[:_LIKELIEST]
    ratios = {candidates[n]: courses.apart(candidates[n]) / nearest[n] for n in likely}
    whole = {group: abs(np.log(totals[list(group)].sum() / totals[list(top)].sum())) < _WHOLE for group in ratios}
    for group in sorted(ratios, key=lambda group: (whole[group], ratios[group]), reverse=True):
        if ratios[group] > _APART and not any(set(group) & set(each) for each in found):
            found.append(group)
    return found


def _are_alike(totals: Floats, ceiling: float) -> bool:
    return totals.sum() <= ceiling and totals.min() > _LEAST_SHARE * totals.max()


class _Courses:
    """Of groups of machines: their progress as a share of their total, less that of the whole line."""

    def __init__(self, made: Floats) -> None:
        self.totals = np.maximum(made[:, -1], 1)
        self._ahead = made - np.outer(self.totals, made.sum(axis=0) / self.totals.sum())
        self._ahead -= self._ahead.mean(axis=1, keepdims=True)

    def of(self, group: Group) -> Floats:
        return self._ahead[list(group)].sum(axis=0) / self.totals[list(group)].sum()

    def distance(self, one: Group, other: Group) -> float:
        return float(np.std(self.of(one) - self.of(other))) + 1e-12

    def drift(self, one: Group, other: Group) -> float:
        """How much further two get from each other in the whole log than in a hundredth of it. A buffer keeps this
        near 1, and without one it is near 3."""
        gap = self.of(one) - self.of(other)
        return float(np.std(gap) / (np.std(gap[_STEP:] - gap[:-_STEP]) + 1e-12))

    def apart(self, group: Group) -> float:
        """The least distance between two parts that make up the group; 0 if any two keep together."""
        parts = [part for n in range(1, len(group) // 2 + 1) for part in combinations(group, n)]
        halves = [(part, tuple(j for j in group if j not in part)) for part in parts]
        return min(self.distance(*pair) * (self.drift(*pair) > _DRIFT) for pair in halves)

    def nearest(self, groups: list[Group], others: list[Group]) -> Floats:
        """For each group, the distance to the nearest other that has none of its machines."""
        own, rest = (np.array([self.of(group) for group in each]) for each in (groups, others))
        mine, theirs = (
            np.array([np.isin(np.arange(self.totals.size), group) for group in each], dtype=np.float64)
            for each in (groups, others)
        )
        squares = ((own**2).sum(axis=1)[:, np.newaxis] + (rest**2).sum(axis=1) - 2 * own @ rest.T) / own.shape[1]
        grain = 1 / 12 / (mine @ self.totals) ** 2  # what whole jobs alone account for
        return np.sqrt(np.where(mine @ theirs.T > 0, np.inf, np.maximum(squares, 0)).min(axis=1) + grain)
