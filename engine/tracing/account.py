"""From the constraint's scheduled time down to its output."""

from dataclasses import dataclass

import numpy as np

from ..base import Floats, sum_until
from .causes import CHANGEOVER, FROM_OUTSIDE, NO_CAUSE, NOT_KNOWN, OPERATOR, SLOWER, WORK, Pieces
from .timeline import DOWN
from .trace import Trace

_PARTS = {WORK: "output", SLOWER: "slow_running", CHANGEOVER: "changeovers", FROM_OUTSIDE: "outside"}
_PARTS |= {NO_CAUSE: "unexplained", NOT_KNOWN: "unknown", OPERATOR: "operators"}


@dataclass(frozen=True)
class Account:
    """Seconds, which add up to `scheduled`."""

    scheduled: float
    own_stops: float
    others_stops: float
    changeovers: float
    slow_running: float  # its own, and its waits for a machine that was running
    operators: float
    scrap: float
    outside: float
    unexplained: float
    output: float


def part_names(pieces: Pieces) -> np.ndarray:
    """For each piece, its field of the `Account`, or "unknown"."""
    names = np.array(["others_stops", *(_PARTS[cause] for cause in range(-1, -1 - len(_PARTS), -1)), "own_stops"])
    return names[np.where(pieces.state == DOWN, -1, np.maximum(-pieces.cause, 0))]


def account_of(trace: Trace, spans: Floats, ideal_cycle: float | None) -> list[Account]:
    """For each (start, end) row on the line's clock. Without counts, all of its running is taken as output."""
    pieces, machine = trace.pieces, trace.machine
    names, edges = part_names(pieces), np.append(0, pieces.end)

    def within(at: Floats, marks: Floats, amounts: Floats) -> Floats:
        return np.diff(sum_until(at, marks, amounts))[:, 0]

    own = (each for each in Account.__annotations__ if each != "scheduled")
    parts = {name: within(spans, edges, (pieces.end - pieces.start) * (names == name)) for name in own}
    scheduled, running, (clock, good, scrap) = sum(parts.values()), parts["output"], machine.progress
    if ideal_cycle and clock.size:
        ran = machine.stretches.time_in("running", spans)
        made, lost = (within(ran, np.append(0, clock), ideal_cycle * each) for each in (good, scrap))
        made += np.diff(ran.clip(clock[-1]))[:, 0]  # what it has made since its last count is not known yet
        parts["scrap"] = np.minimum(lost, running)
        parts["output"] = np.minimum(made, running - parts["scrap"])
        parts["slow_running"] += running - parts["scrap"] - parts["output"]
    return [Account(*row) for row in np.column_stack([scheduled, *parts.values()]).tolist()]
