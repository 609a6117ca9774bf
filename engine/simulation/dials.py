"""What the entries of a plan's vector turn in a path, where that is more than each mode's repairs."""

from dataclasses import dataclass

import numpy as np

from ..base import Floats, Ints
from ..paths import AnyPath, compiled
from .kernel import U


@dataclass(frozen=True, eq=False)
class Dials:
    """A repair loses its reducible time x its dial, and a machine's jobs lose that share of their processing time.

    Stops stay with their jobs, so every delay is linear in the dials, and a cut holds for them as it does for repairs.
    """

    count: int
    of_repair: Ints
    machines: Ints  # those whose cycle has a dial
    of_machine: Ints  # for each of them
    wears: bool = False  # in the event kernel, whether less running also removes its share of the stops

    @classmethod
    def of(cls, path: AnyPath) -> "Dials":
        """One for each mode."""
        return cls(len(path.line.modes), path.mode, np.empty(0, np.int64), np.empty(0, np.int64))

    def paces(self, z: Floats, machines: int) -> Floats:
        """The factor on each machine's processing times, for one plan or for a row of each."""
        paces = np.ones((*z.shape[:-1], machines))
        paces[..., self.machines] -= z[..., self.of_machine]
        return paces

    def add_work(self, slopes: Floats, work: Floats) -> None:
        """`work` is the processing time on the critical path of each of `machines`, before any cut."""
        np.add.at(slopes.T, self.of_machine, work.T)


@compiled
def critical_work(
    cycle: Floats, varying: Ints, times: Floats, machines: Ints, flags: np.ndarray, first: int, lanes: int
) -> Floats:  # fmt: skip
    """Lanes x `machines`, on a serial line. A cell's `flags` have a bit for each lane, from the bit `first` on."""
    column = np.full(cycle.size, -1)
    column[varying] = np.arange(varying.size)
    work, every = np.zeros((machines.size, lanes)), U((1 << lanes) - 1)
    for i in range(times.shape[0]):
        for n in range(machines.size):
            j = U(machines[n])
            held = (U(flags[U(i * cycle.size) + j]) >> U(first)) & every
            if held:
                time = cycle[j] if column[j] < 0 else cycle[j] * times[i, U(column[j])]
                for lane in range(lanes):
                    work[n, lane] += time * float((held >> U(lane)) & U(1))
    return work.T
