"""The dials as the master problem has them: sums over its columns."""

import numpy as np

from ..base import Floats, Ints
from .effects import Effects

Sum = dict[int, float]  # a factor for each column


class Links:
    """The columns are the weights of the corners, the saving, and one for each hand on a dial beyond its first.

    Such a hand is all or none, and turns a dial from z to z + share - share x z. Its column is that last overlap. It is
    held from below by 0 and by McCormick's row, which are exact once the hand is settled. Nothing need hold it from
    above, since turning a dial further never does harm.
    """

    def __init__(self, effects: Effects, starts: Ints) -> None:
        self._count = effects.dials.count
        self._width = first = int(starts[-1]) + 1
        dials, rows, upper = list[Sum](), list[Sum](), list[float]()
        for hands in effects.at_corners:
            dial, top = Sum(), 0.0
            for k, shares in hands:
                turn, share = {int(starts[k]) + at: each for at, each in enumerate(shares) if each}, shares[-1]
                if dial:
                    overlap, self._width = {self._width: -1.0}, self._width + 1
                    rows.append(overlap | _times(dial, share) | _times(turn, top))
                    upper.append(share * top)
                    turn |= overlap
                dial, top = dial | turn, top + share * (1 - top)
            dials.append(dial)
        self.count, self.rows = self._width - first, (*_entries(rows), np.array(upper))
        self._dial, self._column, self._factor = _entries(dials)

    def dials(self, values: Floats) -> Floats:
        return np.bincount(self._dial, values[self._column] * self._factor, self._count).astype(np.float64)

    def on_columns(self, cuts: Floats) -> Floats:
        """Rows over the dials as rows over the columns."""
        shares = cuts[:, self._dial] * self._factor
        return np.array([np.bincount(self._column, row, self._width) for row in shares], dtype=np.float64)


def _times(terms: Sum, amount: float) -> Sum:
    return {column: amount * factor for column, factor in terms.items()}


def _entries(sums: list[Sum]) -> tuple[Ints, Ints, Floats]:
    row, column, factor = np.reshape([(n, *entry) for n, each in enumerate(sums) for entry in each.items()], (-1, 3)).T
    return row.astype(np.int64), column.astype(np.int64), factor.astype(np.float64)
