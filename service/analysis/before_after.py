"""Before against after a date: did repairs get shorter, stops fewer or cycles faster, and did throughput follow?"""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from ...engine.base import Floats
from ...engine.fitting import Fitted, Known, evidence_of, with_guessed_cycles
from ...engine.model import Change, stream
from ...ingest.base import moment
from ...ingest.history import History, samples_of
from ..base import SettingsError
from ..report import BeforeAfter, Interval, RepairChange, trials
from ..settings import LineSettings
from ..study import Study
from ..summary import no_model, stands_as_one
from .modelling import fit_log, known_of, output_of
from .rates import cycle_changes, stop_changes

_ROUNDS, _BLOCKS, _ENOUGH = 2000, 40, 5
_MOST = 20  # times as many stops that are simulated


def before_after(history: History, whole: Fitted, known: Known, at: int, seed: int) -> BeforeAfter:
    zone = history.scope.calendar.timezone
    if not max(history.start, history.oldest) < at < min(history.end, history.newest):
        first, last = (f"{moment(edge, zone):%Y-%m-%d %H:%M}" for edge in (history.start, history.end))
        raise SettingsError(f"--split must lie inside the data, between {first} and {last}")
    known, rng = replace(known, graph=known.graph.with_sizes(whole.line.sizes)), stream((seed, 3))
    sides = []
    for start, end in ((history.start, at), (at, history.end)):
        with History(history.scope, start, end, strict=False) as side:
            fitted = fit_log(samples_of(side), known, whole)
            sides.append((fitted, _throughputs(side, fitted, rng)))
    (before, was), (after, now) = sides
    later = {(stops.position, stops.name): stops.repair[~stops.is_cut] for stops in after.stops if not stops.outside}
    change, changes = Change.of(before.line), []
    for k, stops in enumerate(before.stops):
        old, new = stops.repair[~stops.is_cut], later.get((stops.position, stops.name), np.empty(0))
        if old.size and new.size:
            changes.append(_repair_change(before.line.modes[k].machine, stops.name, old, new, len(later), rng))
            change.repair[k] = 1 + changes[-1].change if changes[-1].verdict != "unclear" else 1.0
    stops, cycles = stop_changes(before, after, rng), cycle_changes(before, after, rng)
    for each in (*stops, *cycles):
        if each.verdict != "unclear" and each.before:
            factors = change.failures if each.failure else change.cycle
            factors[before.line.index(each.machine, each.failure)] = min(1 + each.change, _MOST)
    predicted = Study(before.line, seed, evidence_of(before)).what_if(change, [])
    rates = before.observed_throughput, after.observed_throughput
    result = BeforeAfter(
        at=moment(at, zone),
        verdict="",
        failures=sorted(changes, key=lambda each: (each.verdict == "unclear", each.change)),
        stops=stops,
        cycles=cycles,
        throughput_before=rates[0],
        throughput_after=rates[1],
        gain_observed=rates[1] / rates[0] - 1 if rates[0] and rates[1] else None,
        gain_observed_interval=_interval(now / was - 1, 0.05) if was is not None and now is not None else None,
        gain_predicted=predicted.gain,
        gain_predicted_interval=predicted.gain_interval,
    )
    result.verdict = trials.before_after_words(result)
    return result


def compared_at(history: History, settings: LineSettings, at: int, seed: int = 1) -> BeforeAfter:
    """That comparison alone, with no plans."""
    if stands_as_one(history):
        raise no_model(history.scope.name)
    known = with_guessed_cycles(samples := samples_of(history), known_of(settings))
    return before_after(history, fit_log(samples, known), known, at, seed)


def _interval(values: Floats, tail: float) -> Interval:
    low, high = np.quantile(values, [tail, 1 - tail])
    return float(low), float(high)


def _repair_change(
    machine: str, name: str, old: Floats, new: Floats, tried: int, rng: np.random.Generator
) -> RepairChange:
    """The verdict allows for the number of failures `tried`: among twenty, one would else change by chance."""
    change, interval, verdict = float(new.mean() / old.mean() - 1), None, "unclear"
    if min(old.size, new.size) >= _ENOUGH:
        spread = float(np.sqrt(sum(values.var(ddof=1) / values.size / values.mean() ** 2 for values in (old, new))))
        noise = spread * rng.standard_t(min(old.size, new.size) - 1, 50 * _ROUNDS)
        interval = _interval((1 + change) * np.exp(noise) - 1, 0.05)
        low, high = _interval((1 + change) * np.exp(noise) - 1, 0.025 / tried)
        verdict = "fell" if high < 0 else "rose" if low > 0 else "unclear"
    return RepairChange(
        machine=machine,
        failure=name,
        count_before=old.size,
        count_after=new.size,
        mttr_before=old.mean(),
        mttr_after=new.mean(),
        change=change,
        change_interval=interval,
        verdict=verdict,
    )


def _throughputs(history: History, fitted: Fitted, rng: np.random.Generator) -> Floats | None:
    """The observed throughput, resampled in blocks of time long enough to hold whole stops."""
    if fitted.counter is None:
        return None
    edges = np.unique(
        np.linspace(history.start, history.end, _BLOCKS + 1).astype(np.int64).clip(history.start, history.end)
    )
    blocks = output_of(fitted, history, list(pairwise(edges.tolist()))).query("line_seconds > 0")
    if len(blocks) < _ENOUGH or not (blocks["parts"] > 0).sum() > len(blocks) / 2:
        return None
    picks = rng.integers(len(blocks), size=(_ROUNDS, len(blocks)))
    parts, seconds = (blocks[name].to_numpy()[picks].sum(axis=1) for name in ("parts", "line_seconds"))
    return np.maximum(parts, 1) / seconds
