"""A scheduled run keeps the last study for as long as the log has hardly changed.

A new study of the same log moves each figure by the simulation's own noise, which is about a quarter of the log's
standard error. A smaller change in the log could not be seen in the answer.
"""

import hashlib
import json
from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime
from importlib.metadata import version
from typing import TypedDict

import numpy as np

from ...engine.base import row_keys
from ...engine.fitting import FEW_STOPS, Fitted
from ..report import Report, verdict
from ..summary import oee_of, window_of
from .inputs import Inputs
from .over_time import over_time

_UNSEEN = 0.25  # standard errors
_WINDOW = 0.01  # of its length, by which each end may move
_OUTPUT, _CYCLE = 0.002, 0.0005  # relative
_FLOOR = 0.02  # of the mean repair
_SHARE = 0.002  # of a machine's time in a state, of its jobs that are scrapped, or of a product


class Grounds(TypedDict):
    """What a study rests on."""

    digest: str  # of all that must stay the same
    figures: list[tuple[float, float]]  # each a value, and how far it may move


def grounds_of(inputs: Inputs) -> Grounds:
    fitted, line = inputs.fitted, inputs.fitted.line
    same = [
        [version("linelift"), inputs.about, repr(replace(inputs.request, strict=False)), row_keys(line.graph)],
        [(each.position, each.name, each.outside, len(each) < FEW_STOPS) for each in fitted.stops],
        [getattr(times, "block", 1) > 1 for m in line.modes for times in (m.failure.uptime, m.failure.repair)],
        [(each.origin, type(each.times).__name__) for each in fitted.cycles],
        [(each.origin, each.low, each.high) for each in fitted.buffers],
        [fitted.hidden, fitted.counter, sorted(line.product_shares), [each.code for each in inputs.warnings]],
    ]
    digest = hashlib.sha256(json.dumps(same, default=str).encode()).hexdigest()
    return Grounds(digest=digest, figures=[(float(value), float(room)) for value, room in _figures(fitted)])


def _figures(fitted: Fitted) -> Iterator[tuple[float, float]]:
    line, samples, made = fitted.line, fitted.samples, fitted.observed_throughput or 0.0
    yield from ((edge, _WINDOW * (samples.end - samples.start)) for edge in (samples.start, samples.end))
    yield made, _OUTPUT * made
    for stops in fitted.stops:
        running = max(fitted.running[stops.position], 1e-9)
        for each in (np.ones(len(stops)), stops.repair):  # how often it stops, and for how long in all
            yield each.sum() / running, _UNSEEN * np.sqrt((each**2).sum()) / running
    for repair in (mode.failure.repair for mode in line.modes):
        yield repair.lowest(), _FLOOR * repair.average()  # by default, no cut goes below it
    for machine, cycle in zip(samples.machines, line.cycles, strict=True):
        yield cycle, _CYCLE * cycle
        yield line.scrap.get(machine.name, 0.0), _SHARE
        yield from ((machine.share(state), _SHARE) for state in machine.seconds)
    yield from ((share, _SHARE) for _, share in sorted(line.product_shares.items()))


def still_stands(studied: Grounds, inputs: Inputs) -> bool:
    now = grounds_of(inputs)
    return now["digest"] == studied["digest"] and all(
        abs(value - was) <= room for (value, _), (was, room) in zip(now["figures"], studied["figures"], strict=True)
    )


def brought_up_to_date(last: Report, inputs: Inputs) -> Report:
    """With what the log says now, beside what the model said then."""
    report, fitted = last.model_copy(deep=True), inputs.fitted
    if report.run and last.window:
        report.run.created, report.run.studied = datetime.now(UTC), report.run.studied or last.window
    report.window, report.quality = window_of(inputs.history), inputs.quality
    model, made = report.throughput.model, fitted.observed_throughput
    report.throughput.observed = made
    if report.fit and model and made:
        report.fit.throughput_error = model / made - 1
    oees = oee_of(inputs.samples, inputs.settings)
    for result, machine, oee in zip(report.machines, fitted.samples.machines, oees, strict=True):
        result.parts, result.oee = machine.parts, oee
    logged = {(fitted.line.machines[each.position].name, each.name): each for each in fitted.stops if not each.outside}
    for failure in report.failures:
        stops = logged[failure.machine, failure.failure]
        failure.count, failure.seconds = len(stops), float(stops.seconds.sum())
    if report.over_time:
        report.over_time = over_time(inputs.history, fitted, report.over_time.by, inputs.request.seed)
    fresh = list(inputs.warnings)  # the log's own have the same codes as then, and stand after any others of those
    for n in reversed(range(len(report.warnings))):
        if fresh and report.warnings[n].code == fresh[-1].code:
            report.warnings[n] = fresh.pop()
    report.verdict = verdict(report)
    return report
