"""Which station feeds which.

While a station is blocked its buffer is full, so its lead over the station that it feeds is as large as it ever gets.
While one is starved, the lead of a station that feeds it is as small as it ever gets. The layout is the tree that
breaks these two rules least.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import permutations

import numpy as np

from ..base import Floats
from .gauges import Lead, empty_at, full_at, pack_of
from .stations import next_seen
from .tracks import Track

Tree = tuple[int, ...]  # for each station the one that it feeds, or -1

_WORST = 4.0  # items off the rule; a moment that is further off counts no more
_NEUTRAL = 2.0  # a link that is further off than this on average is worse than none
_MERGE, _LOOP = 0.1, 0.05  # what a feeder or a loop must explain, beyond what a row does
_NEVER_FULL = 0.2  # the same, on top, for a feeder that is never blocked: it looks just like pallets coming back
_LOSS, _GAIN = 0.5, 2.0  # the same for a link on which items vanish unrecorded, or appear
_IMPOSSIBLE = 100.0  # for a link that the counts or the names rule out; no other evidence outweighs it
_MOMENTS = 600  # of waiting that are looked at, at most
CLEAR = 0.03  # the lead of one tree over another that settles it
_ENVELOPE = 0.03  # the share of moments at which a lead may pass its bounds, as estimated levels do
_DRIFT_SLACK = 1.5  # items, by which a drifting lead may be off at no cost
_RETURNS = 3  # stations that are tried as a loop's end; each more slows the search
_EPISODE = 10  # takts, in which waits have one cause
_LONGEST, _LONGEST_SHARE = 25, 5  # waits that are kept: so many, or one in so many
_PRIOR = 10  # neutral moments that are added, so that a few cannot decide
_FOLLOWS, _NO_OTHER = 0.6, 0.8  # of a station's parts and of those seen again, that must go to one station to name it


@dataclass(frozen=True)
class Linked:
    tree: Tree
    rivals: list[Tree]  # that fit about as well
    closing: tuple[int, int] | None  # where the parts' names come round again: from the last station to the first


class _Evidence:
    def __init__(self, stations: Sequence[Track], named: dict[int, int], step: float) -> None:
        self.stations, self.named, self.step = stations, named, step
        self.full = [_thinned(station.blocked, station.takt) for station in stations]
        self.empty = [_longest(_thinned(station.starved, station.takt)) for station in stations]
        self.off, self.starving, self.returns = cache(self._off), cache(self._starving), cache(self._returns)

    def _off(self, a: int, b: int) -> tuple[float, Floats] | None:
        """How far the rule for blocking is broken, and at each moment that for starving. None if no link can be."""
        if (takes := pack_of(self.stations[a], self.stations[b])) is None:
            return None
        lead = Lead(self.stations[a], self.stations[b], takes)
        (full, most), (empty, least) = full_at(lead, self.full[a]), empty_at(lead, self.empty[b])
        above, below = (
            np.interp(full, *lead.envelope(1 - _ENVELOPE)) - most,
            least - np.interp(empty, *lead.envelope(_ENVELOPE)),
        )
        slack = _DRIFT_SLACK * lead.drifts + self.step / lead.before.takt
        blocking, starving = (np.clip(each - slack, 0, _WORST) for each in (above, below))
        return _worth(blocking) - lead.drifts * (_LOSS if lead.weight > takes else _GAIN), starving

    def _starving(self, b: int, inputs: frozenset[int]) -> float:
        return _worth(np.min([off[1] for a in inputs if (off := self.off(a, b))], axis=0)) if inputs else 0.0

    def _returns(self, b: int, inputs: frozenset[int]) -> list[int]:
        """The stations that most look as if they gave it pallets: they explain the waits that its inputs do not."""
        others = [e for e in range(len(self.stations)) if e != b and self.off(e, b)]
        return sorted(others, key=lambda e: -self.starving(b, inputs | {e}))[:_RETURNS]

    def score(self, tree: Tree) -> float:
        total, feeds = -_IMPOSSIBLE * sum(tree[a] != b for a, b in self.named.items()), dict(enumerate(tree))
        inputs = [set[int]() for _ in tree]
        for a, b in enumerate(tree):
            if b >= 0 and (off := self.off(a, b)):
                total += off[0]
                inputs[b].add(a)
            elif b >= 0 and a not in self.named:
                total -= _IMPOSSIBLE
        for b, own in enumerate(map(frozenset, inputs)):
            looped = (self.starving(b, own | {e}) - _LOOP for e in self.returns(b, own) if _leads(feeds, b, e))
            total += max([self.starving(b, own), *looped]) - _MERGE * max(len(own) - 1, 0)
            if 0 < sum(len(self.full[a]) == 0 for a in own) < len(own):
                total -= _NEVER_FULL
        return total


def _thinned(spells: Floats, takt: float) -> Floats:
    """The longest spell in each episode, as that holds many that all say the same."""
    if not len(spells):
        return spells
    slot = spells[:, 0] // max(_EPISODE * takt, np.ptp(spells) / _MOMENTS)
    order = np.lexsort((spells[:, 1] - spells[:, 0], slot))
    return spells[order[np.append(np.diff(slot[order]) > 0, True)]]


def _longest(spells: Floats) -> Floats:
    """In a short wait, items may be on their way."""
    return spells[np.sort(np.argsort(spells[:, 0] - spells[:, 1])[: max(_LONGEST, len(spells) // _LONGEST_SHARE)])]


def _worth(off: Floats) -> float:
    return float((_NEUTRAL - off).sum() / (off.size + _PRIOR))


def link(stations: Sequence[Track], order: Sequence[int], step: float) -> Linked:
    """`order` is a first guess, and `step` that of the log's stamps."""
    moves, jobs = next_seen(stations), [station.start.size for station in stations]
    named = {
        a: int(row.argmax())
        for a, row in enumerate(moves)
        if row.max() > _FOLLOWS * jobs[a] and row.max() > _NO_OTHER * row.sum()
    }
    closing = next(((a, b) for b in order for a in named if named[a] == b and _leads(named, b, a)), None)
    if closing:
        del named[closing[0]]
    evidence, row = _Evidence(stations, named, step), dict(zip(order, [*order[1:], -1], strict=True))
    starts = {tuple(row[s] for s in range(len(stations))), _greedy(evidence)}
    best = max((_climbed(evidence, tree) for tree in starts), key=evidence.score)
    scores = {tree: evidence.score(tree) for tree in _neighbours(best) if tree != best}
    rivals = sorted(
        (tree for tree in scores if scores[tree] > evidence.score(best) - CLEAR), key=lambda tree: -scores[tree]
    )
    return Linked(best, rivals if evidence.score(best) > -_IMPOSSIBLE / 2 else [best], closing)


def _leads(feeds: dict[int, int], start: int, end: int) -> bool:
    for _ in range(len(feeds) + 1):
        if start == end:
            return True
        if (start := feeds.get(start, -1)) < 0:
            break
    return False


def _greedy(evidence: _Evidence) -> Tree:
    def worth(a: int, b: int) -> float:
        off = evidence.off(a, b)
        return _IMPOSSIBLE * (evidence.named.get(a) == b) + (off[0] + _worth(off[1]) if off else -_IMPOSSIBLE)

    count, feeds = len(evidence.stations), dict[int, int]()
    for a, b in sorted(permutations(range(count), 2), key=lambda pair: -worth(*pair)):
        if a not in feeds and not _leads(feeds, b, a):
            feeds[a] = b
    return tuple(feeds.get(s, -1) for s in range(count))


def _climbed(evidence: _Evidence, tree: Tree) -> Tree:
    while (
        evidence.score(better := max(_neighbours(tree), key=evidence.score, default=tree)) > evidence.score(tree) + 1e-9
    ):
        tree = better
    return tree


def _neighbours(tree: Tree) -> Iterator[Tree]:
    """With a branch hung elsewhere or into a link, a station put before its own branch as where a loop starts, two
    stations swapped, or one station moved."""
    feeds, last = dict(enumerate(tree)), tree.index(-1)
    for a, b in permutations(feeds, 2):
        changed = []
        if not _leads(feeds, b, a):
            changed.append({a: b})
            heads = [s for s in feeds if s not in tree and _leads(feeds, s, a)]
            changed += [{a: b, u: head} for u in feeds if feeds[u] == b and not _leads(feeds, u, a) for head in heads]
        else:
            if a != last:
                changed.append({a: -1, last: b})
            changed += [{a: b, u: tree[a]} for u in feeds if tree[u] == a and b not in tree and _leads(feeds, b, u)]
        if a < b:
            other = {a: b, b: a}
            changed.append({other.get(s, s): other.get(fed, fed) for s, fed in feeds.items()})
        if a != last or tree.count(a) == 1:
            without = feeds | {s: tree[a] for s in feeds if tree[s] == a}
            changed += [without | {a: without[b], b: a}, *([without | {a: b}] if b not in without.values() else [])]
        yield from (tuple((feeds | each).values()) for each in changed)
