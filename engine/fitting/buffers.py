"""Buffer sizes that the settings do not give, from the blocking and starving that the log shows."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ..base import Floats, Graph, Samples
from ..discovery import Gauge
from ..paths import AnyPath
from ..simulation.watching import Observation, observe

SEEN_FULL = 3  # times that part events must show a buffer at its fullest before that counts as its size
PLAUSIBLE = (1, 30)  # places, in a buffer of which nothing is known
_MAYBE_FULL = ("blocked", "idle")
FIRST_GUESS = 8  # places, from which a search soon reaches any usual size
_LARGEST = 5000  # places; beyond these, no wait tells one size from another
_ERRORS = 1.7  # standard errors on each side, for 90%
_OFF_BY = 1.5  # times, that a size from such a search may be off, as neighbours can stand in for each other
_WAY_BACK = 200  # places of a rework route's last buffer; a plant has room there, or it would come to a stand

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

    def settled(self, size: int, least: int, is_tuned: bool) -> "BufferSize":
        if is_tuned:
            return BufferSize(size, "estimate", max(size / _OFF_BY - 0.5, least), _OFF_BY * size + 0.5)
        return replace(self, low=max(self.low, least))


def are_blurred(graph: Graph, controlled: Collection[str], unlogged: Collection[int]) -> list[bool]:
    """For each buffer, whether the jobs on its two sides fail to tell its level."""
    odd = {s for s, each in enumerate(graph.stations) if each.batch > 1 or set(each.machines) & set(unlogged)}
    odd |= set(map(graph.place_of, controlled))
    merged = [graph.end_of(each).target for each in graph.routes]
    split = [each.source for each in graph.routes]
    return [each.source in (*odd, *split) or each.target in (*odd, *merged) for each in graph.buffers]


def measured(
    samples: Samples,
    graph: Graph,
    gauges: Sequence[Gauge | None],
    hidden: list[bool],
    floors: Sequence[int],
    blurred: Sequence[bool],
) -> list[BufferSize]:
    found = []
    for way, gauge, least, is_blurred in zip(graph.buffers, gauges, floors, blurred, strict=True):
        station, given = graph.stations[way.source], way.places
        most, times = samples.seen_buffers.get(station.machines[0], (None, 0))
        if given is not None:
            found.append(BufferSize.exactly(given, "settings"))
        elif way.is_return:
            found.append(BufferSize.exactly(_WAY_BACK, "estimate"))
        elif is_blurred and not any(hidden):
            size = FIRST_GUESS + max(least, graph.stations[way.source].batch - 1)
            is_near = gauge and gauge.size and not (graph.routes or gauge.lead.drifts or size > FIRST_GUESS + 1)
            size = max(min(gauge.size or 0, _LARGEST), least) if gauge and is_near else size
            found.append(BufferSize(size, "estimate", least, _LARGEST, is_open=True))
        elif gauge and gauge.size is not None:
            size, origin = max(gauge.size, least), "parts" if gauge.lead.is_named else "estimate"
            found.append(
                BufferSize(size, origin, max(size - _ERRORS * gauge.error, least), size + _ERRORS * gauge.error)
            )
        elif most is not None:
            size = max(most, least)
            found.append(BufferSize(size, "parts", size, size if times >= SEEN_FULL else 2 * size + 2))
        elif any(hidden):
            low, high = (max(least, 1) - 1 + size for size in PLAUSIBLE)
            found.append(BufferSize(round(np.sqrt(low * high)), "unknown", low, high))
        elif gauge and not any(samples.machines[j].seconds[state] for j in station.machines for state in _MAYBE_FULL):
            size = max(gauge.most_seen + 1, least)  # it was never full
            found.append(BufferSize(size, "estimate", size, 2 * size + 2))
        else:
            size = max(FIRST_GUESS, 2 * least, min(gauge.most_seen, _LARGEST) if gauge else 0)
            found.append(BufferSize(size, "estimate", least, _LARGEST, is_open=True))
    return found


def waits_of(seen: Observation) -> Floats:
    """For each machine: blocked, starved and down. Many logs call it starved while it waits for an operator."""
    return np.column_stack([seen.blocked, seen.starved + (0 if seen.idle is None else seen.idle), seen.down])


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
