"""Buffer sizes that the settings do not give, from the blocking and starving that the log shows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Literal

import numpy as np

from ..base import Floats, Graph, Samples
from ..discovery import Gauge
from ..paths import AnyPath
from ..simulation.watching import Observation, observe

SEEN_FULL = 3  # times that part events must show a buffer at its fullest before that counts as its size
PLAUSIBLE = (1, 30)  # places, in a buffer of which nothing is known
_MAYBE_FULL = ("blocked", "idle")
_FIRST_GUESS = 8  # places, from which a search soon reaches any usual size
_LARGEST = 5000  # places; beyond these, no wait tells one size from another
_ERRORS = 1.7  # standard errors on each side, for 90%
_STRIDES = (1.0, 0.5, 0.2, 0.05)  # of a size, by which the search moves it
_BETTER = 0.98  # of the mismatch; a smaller gain is the simulation's noise
_OFF_BY = 1.5  # times, that a size from such a search may be off

Origin = Literal["settings", "parts", "estimate", "unknown"]


@dataclass(frozen=True)
class BufferSize:
    """Its true size lies between `low` and `high`. Where it `is_open`, a search may still move it."""

    size: int
    origin: Origin
    low: float
    high: float
    is_open: bool = False

    @classmethod
    def exactly(cls, size: int, origin: Origin) -> "BufferSize":
        return cls(size, origin, size, size)


def measured(samples: Samples, graph: Graph, gauges: Sequence[Gauge | None], hidden: list[bool]) -> list[BufferSize]:
    found = []
    for way, gauge in zip(graph.buffers, gauges, strict=True):
        station, given, least = graph.stations[way.source], way.places, way.least
        most, times = samples.seen_buffers.get(station.machines[0], (None, 0))
        if given is not None:
            found.append(BufferSize.exactly(given, "settings"))
        elif gauge and gauge.size is not None:
            size, origin = max(gauge.size, least), "parts" if gauge.lead.is_named else "estimate"
            found.append(
                BufferSize(size, origin, max(size - _ERRORS * gauge.error, least), size + _ERRORS * gauge.error)
            )
        elif most is not None:
            size = max(most, least)
            found.append(BufferSize(size, "parts", size, size if times >= SEEN_FULL else 2 * size + 2))
        elif any(hidden):
            low, high = (way.takes - 1 + size for size in PLAUSIBLE)
            found.append(BufferSize(round(np.sqrt(low * high)), "unknown", low, high))
        elif gauge and not any(samples.machines[j].seconds[state] for j in station.machines for state in _MAYBE_FULL):
            size = max(gauge.most_seen + 1, least)  # it was never full
            found.append(BufferSize(size, "estimate", size, 2 * size + 2))
        else:
            size = max(_FIRST_GUESS, 2 * least, min(gauge.most_seen, _LARGEST) if gauge else 0)
            found.append(BufferSize(size, "estimate", least, _LARGEST, is_open=True))
    return found


def waits_of(seen: Observation) -> Floats:
    """For each machine: blocked, starved and down."""
    return np.column_stack([seen.blocked, seen.starved, seen.down])


def share_gaps(modelled: Floats, samples: Samples) -> Floats:
    """Model minus log, as in `waits_of`.

    Idle time may be either kind of waiting, so it counts towards whichever the model has too much of.
    """
    gaps = np.zeros((len(samples.machines), 3))
    for j, machine in enumerate(samples.machines):
        gaps[j] = modelled[j] - [machine.share(state) for state in ("blocked", "starved", "down")]
        excess = np.maximum(gaps[j, :2], 0) + 1e-12
        gaps[j, :2] -= machine.share("idle") * excess / excess.sum()
    return gaps * np.array([[machine.known_seconds > 0] for machine in samples.machines])


def mismatch(path: AnyPath, samples: Samples) -> float:
    return float(np.sum(share_gaps(waits_of(observe(path)), samples)[:, :2] ** 2))


def fitted(path: AnyPath, samples: Samples, buffers: list[BufferSize]) -> list[BufferSize]:
    """One open buffer at a time, the size whose simulated waiting is nearest to the log's.

    Neighbours can stand in for each other in that, so such a size may be off by half.
    """
    sizes, least = path.line.sizes, mismatch(path, samples)
    for reach in _STRIDES:
        for position, direction in product((b for b, each in enumerate(buffers) if each.is_open), (1, -1)):
            while True:
                size = sizes[position]
                step = max(1, round(size * (reach if direction > 0 else reach / (1 + reach))))
                trial = (*sizes[:position], size + direction * step, *sizes[position + 1 :])
                if not buffers[position].low <= trial[position] <= buffers[position].high:
                    break
                error = mismatch(replace(path, line=path.line.with_sizes(trial)), samples)
                if error > _BETTER * least - 1e-9:
                    break
                sizes, least = trial, error
    return [
        BufferSize(size, "estimate", max(size / _OFF_BY - 0.5, each.low), _OFF_BY * size + 0.5)
        if each.is_open
        else each
        for size, each in zip(sizes, buffers, strict=True)
    ]
