"""Buffer sizes that the settings do not give, from the blocking and starving that the log shows."""

from dataclasses import replace

import numpy as np

from ..engine import Line, Observation, observe, sample
from ..engine.arrays import Floats
from ..ingest.samples import MachineSamples, Samples

_LADDER = (0, 1, 2, 3, 4, 6, 8, 11, 15, 20, 30, 45, 70, 100, 200, 500, 1500)
_PAIRS = 5
_PARTS = 40_000


def from_progress(samples: Samples, position: int, cycles: list[float]) -> int | None:
    """Between a moment when the buffer is empty and the next when it is full, one machine gains its size on the other.

    Only such neighbouring moments are compared, so that scrap or a slightly wrong cycle cannot add up.
    """
    marks = samples.buffer_marks[position]
    before = _progress(samples.machines[position], marks.clock_before, cycles[position])
    lead = before - _progress(samples.machines[position + 1], marks.clock_after, cycles[position + 1])
    turns = np.flatnonzero(np.diff(marks.is_full))
    if turns.size < _PAIRS:
        return None
    sizes = np.diff(lead)[turns] * np.where(marks.is_full[turns], -1, 1)
    low, middle, high = np.quantile(sizes, [0.25, 0.5, 0.75])
    return max(0, round(float(middle))) if high - low <= max(2.0, 0.6 * middle) else None


def _progress(machine: MachineSamples, clock: Floats, cycle: float) -> Floats:
    """Parts made by then, with fractions."""
    counts = machine.counts
    if np.count_nonzero(counts.at_rest) < 2 * _PAIRS:
        return clock / cycle
    ahead = (np.cumsum(counts.parts) - counts.clock / cycle)[counts.at_rest]
    return clock / cycle + np.interp(clock, counts.clock[counts.at_rest], ahead)


def share_gaps(seen: Observation, samples: Samples) -> Floats:
    """Model minus log, for each machine: blocked, starved and down.

    Idle time may be either kind of waiting, so it counts towards whichever the model has too much of.
    """
    gaps = np.zeros((len(samples.machines), 3))
    for j, machine in enumerate(samples.machines):
        gaps[j] = [getattr(seen, state)[j] - machine.share(state) for state in ("blocked", "starved", "down")]
        excess = np.maximum(gaps[j, :2], 0) + 1e-12
        gaps[j, :2] -= machine.share("idle") * excess / excess.sum()
    return gaps * np.array([[machine.known_seconds > 0] for machine in samples.machines])


def misfit(line: Line, samples: Samples) -> float:
    return float(np.sum(share_gaps(observe(sample(line, _PARTS)), samples)[:, :2] ** 2))


def fitted(line: Line, samples: Samples, unknown: list[int]) -> tuple[int, ...]:
    """One buffer at a time, the size whose simulated waiting is nearest to the log's."""
    path, sizes = sample(line, _PARTS), list(line.buffers)

    def error(position: int, size: int) -> float:
        trial = replace(line, buffers=(*sizes[:position], size, *sizes[position + 1 :]))
        return float(np.sum(share_gaps(observe(replace(path, line=trial)), samples)[:, :2] ** 2))

    for _ in range(3):
        before = list(sizes)
        for position in unknown:
            step, least = int(np.searchsorted(_LADDER, sizes[position])), error(position, sizes[position])
            for direction in (1, -1):
                while (
                    0 <= step + direction < len(_LADDER)
                    and (e := error(position, _LADDER[step + direction])) < least - 1e-9
                ):
                    step, least, sizes[position] = step + direction, e, _LADDER[step + direction]
        if sizes == before:
            break
    return tuple(sizes)
