"""The pool of Benders cuts of one sample path.

Makespan is convex in the dials, so a cut holds for every plan, and one pool serves every budget and target. On a line
with a race it is only nearly so, and the cuts guide a search but prove nothing.
"""

from functools import cached_property

import numpy as np

from ..base import DeadlockError, Floats
from ..paths import AnyPath, compiled
from ..simulation import Simulator
from .effects import Effects

_DEADLOCKED = 10.0  # times the makespan


class CutPool:
    """Every plan simulated so far, with its cost, its makespan and its cut: makespan >= intercept - cut @ dials.

    The pool of a rebuilt line has a `source`, that of the line as it is, and counts its gains from that one's `before`.
    """

    def __init__(self, path: AnyPath | Effects, source: "CutPool | None" = None) -> None:
        self.effects = effects = path if isinstance(path, Effects) else Effects.of(path)
        self.path, self.menu, self._dials = effects.path, effects.menu, effects.dials.count
        self.simulator, self.is_exact = Simulator(self.path, effects.dials), not self.path.line.race
        self.made, self._offers = self.path.parts * self.path.line.unit, len(self.menu.offers)
        self._table = np.empty((3 + self._dials + 2 * self._offers, 64))  # a column for each plan
        self._seen: dict[bytes, int] = {}
        self._is_rebuilt = source is not None
        self.before = source.before if source else self.makespan_of(np.zeros(self._offers))

    @cached_property
    def shortest(self) -> float:
        """With every lever at its limit."""
        return self.makespan_of(self.menu.limits)

    def makespan_of(self, x: Floats) -> float:
        (row,) = self.visit([x])
        return float(self.makespans[row])

    def visit(self, plans: list[Floats]) -> list[int]:
        """Simulate those of the plans that are new. Returns each plan's row in the pool."""
        keys = [(plan + 0.0).tobytes() for plan in plans]
        fresh = {key: plan for key, plan in zip(keys, plans, strict=True) if key not in self._seen}
        if fresh:
            x = np.array(list(fresh.values())).reshape(len(fresh), self._offers)
            makespans, cuts = self._run(z := self.effects(x))
            costs, slopes = [self.menu.cost(plan) for plan in x], np.array(list(map(self.effects.slopes, x, cuts)))
            first = len(self._seen)
            while first + len(x) > self._table.shape[1]:
                self._table = np.concatenate([self._table, np.empty_like(self._table)], axis=1)
            intercepts = makespans + (cuts * z).sum(axis=1)
            self._table[:, first : first + len(x)] = np.column_stack([makespans, costs, intercepts, cuts, slopes, x]).T
            self._seen.update({key: first + n for n, key in enumerate(fresh)})
        return [self._seen[key] for key in keys]

    def _run(self, dials: Floats) -> tuple[Floats, Floats]:
        """A rebuilt line that comes to a deadlock counts as far slower than the line as it is."""
        try:
            return self.simulator(dials)
        except DeadlockError:
            if not self._is_rebuilt:
                raise
            return np.full(len(dials), _DEADLOCKED * self.before), np.zeros(dials.shape)

    def __contains__(self, plan: Floats) -> bool:
        return (plan + 0.0).tobytes() in self._seen

    def __len__(self) -> int:
        return len(self._seen)

    @property
    def makespans(self) -> Floats:
        return self._table[0, : len(self)]

    @property
    def costs(self) -> Floats:
        return self._table[1, : len(self)]

    @property
    def intercepts(self) -> Floats:
        return self._table[2, : len(self)]

    @property
    def cuts(self) -> Floats:
        return self._table[3 : 3 + self._dials, : len(self)].T

    @property
    def slopes(self) -> Floats:
        """For each unit of each offer's x. With only repairs on offer, these are the cuts."""
        return self._table[3 + self._dials : 3 + self._dials + self._offers, : len(self)].T

    @property
    def plans(self) -> Floats:
        return self._table[3 + self._dials + self._offers :, : len(self)].T

    def floor_at(self, x: Floats) -> Floats:
        """Each cut's lower bound on the makespan of `x`."""
        return self.floor_of(self.effects(x))

    def floor_of(self, dials: Floats) -> Floats:
        return _floors(self._table, len(self), dials)


@compiled
def _floors(table: Floats, count: int, x: Floats) -> Floats:
    """Not a BLAS product, whose last digits would depend on the number of threads."""
    floors = np.zeros(count)
    for n in range(count):
        floors[n] = table[2, n]
    for k in range(x.size):
        slopes, amount = table[3 + k], x[k]
        for n in range(count if amount else 0):
            floors[n] -= slopes[n] * amount
    return floors
