"""What a study rests on, so that it can be kept for as long as the log has hardly changed.

A new study of the same log moves each figure by the simulation's own noise, which is about a quarter of the log's
standard error. A smaller change in the log could not be seen in the answer.
"""

import hashlib
import json
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..base import row_keys
from ..fitting import FEW_STOPS, Fitted

_UNSEEN = 0.25  # standard errors
_WINDOW = 0.01  # of its length, by which each end may move
_OUTPUT, _CYCLE = 0.002, 0.0005  # relative
_FLOOR = 0.02  # of the mean repair
_SHARE = 0.002  # of a machine's time in a state, of its jobs that are scrapped, or of a product


@dataclass(frozen=True)
class Fingerprint:
    digest: str  # of all that must stay the same
    figures: tuple[tuple[float, float], ...]  # each a value, and how far it may move

    def still_holds(self, now: "Fingerprint") -> bool:
        return now.digest == self.digest and all(
            abs(value - was) <= tolerance
            for (value, _), (was, tolerance) in zip(now.figures, self.figures, strict=True)
        )


def fingerprint_of(fitted: Fitted, asked: object) -> Fingerprint:
    """`asked` is whatever else the answer depends on, in a form that JSON can hold."""
    line = fitted.line
    same = [
        [asked, row_keys(line.graph), fitted.hidden, fitted.counter, sorted(line.product_shares)],
        [[replace(each, response=0, shifts=None) for each in line.crews], line.operators, line.speeds, fitted.wear],
        [(each.position, each.name, each.outside, len(each) < FEW_STOPS) for each in fitted.stops],
        [getattr(times, "block", 1) > 1 for m in line.modes for times in (m.failure.uptime, m.failure.repair)],
        [(each.origin, type(each.times).__name__) for each in fitted.cycles],
        [(each.machine, each.failure, each.what, f"{each.after:.2g}") for each in fitted.changes],
        [(each.origin, each.low, each.high) for each in fitted.buffers],
    ]
    digest = hashlib.sha256(json.dumps(same, default=str).encode()).hexdigest()
    return Fingerprint(digest, tuple((float(value), float(tolerance)) for value, tolerance in _figures(fitted)))


def _figures(fitted: Fitted) -> Iterator[tuple[float, float]]:
    line, samples, made = fitted.line, fitted.samples, fitted.observed_throughput or 0.0
    yield from ((edge, _WINDOW * (samples.end - samples.start)) for edge in (samples.start, samples.end))
    yield made, _OUTPUT * made
    for stops in fitted.stops:
        running = max(fitted.running[stops.position], 1e-9)
        for each in (np.ones(len(stops)), stops.repair):  # how often it stops, and for how long in all
            yield each.sum() / running, _UNSEEN * np.sqrt((each**2).sum()) / running
    yield from ((each.response, _FLOOR * each.response) for each in line.crews)
    for repair in (mode.failure.repair for mode in line.modes):
        yield repair.lowest(), _FLOOR * repair.average()  # by default, no cut goes below it
    for machine, cycle in zip(samples.machines, line.cycles, strict=True):
        yield cycle, _CYCLE * cycle
        yield line.scrap.get(machine.name, 0.0), _SHARE
        yield from ((machine.share(state), _SHARE) for state in machine.seconds)
    yield from ((share, _SHARE) for _, share in sorted(line.product_shares.items()))
