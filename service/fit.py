"""How well the model fits the log, and the likely causes when it does not."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..engine import Bottleneck, Observation
from . import buffers
from .modelling import Fitted
from .notices import notice
from .report import Fit, Notice
from .units import figure, listed, percent, span

GOOD = (0.015, 0.02)  # the most that throughput, and any one share, may be off
FAIR = (0.04, 0.05)


@dataclass(frozen=True)
class _Cause:
    """With `weight` 1 the fit is at best fair, and with 2 it is poor. With 0 it only helps to explain a misfit."""

    code: str
    message: str
    weight: int = 1


def observed_throughput(fitted: Fitted) -> float | None:
    """By the last machine that counts parts. Where its counts have gaps, its running time fills them."""
    rates = [rate for rate in _rates(fitted) if rate is not None]
    return rates[-1] if rates else None


def _rates(fitted: Fitted) -> list[float | None]:
    rates: list[float | None] = []
    for j, (machine, cycle) in enumerate(zip(fitted.samples.machines, fitted.cycles, strict=True)):
        time = machine.known_seconds if machine.known_seconds < 0.98 * fitted.samples.line_seconds else 0
        parts = machine.parts or 0.0
        if cycle.origin in ("counts", "parts") and not fitted.hidden[j]:
            worked = machine.seconds["running"] / cycle.times.average()
            parts = worked if worked > 1.02 * parts + 2 else parts
        rates.append(parts / (time or fitted.samples.line_seconds) if parts else None)
    return rates


def fit_of(fitted: Fitted, bottleneck: Bottleneck, seen: Observation) -> Fit:
    samples, observed = fitted.samples, observed_throughput(fitted)
    error = None if observed is None else bottleneck.throughput / observed - 1
    measured = ~np.array(fitted.hidden) & (len(samples.machines) > 1)
    gaps = np.abs(buffers.share_gaps(seen, samples))[measured]
    share_error = float(gaps.max()) if gaps.size else None
    # A short log may begin empty and end full, which moves its figures by about this much.
    slack = min(0.05, (sum(fitted.line.buffers) + len(samples.machines)) / fitted.log_parts)
    levels = [
        int(abs(value) > good + slack) + int(abs(value) > fair + slack)
        for value, good, fair in zip((error, share_error), GOOD, FAIR, strict=True)
        if value is not None
    ]
    causes = [*_settings(fitted), *_counts(fitted), *_plant(fitted, bottleneck), *_record(fitted, bottleneck)]
    level = max([0, *levels, *(cause.weight for cause in causes)])
    causes = sorted((cause for cause in causes if cause.weight or any(levels)), key=lambda cause: -cause.weight)
    if any(levels) and not causes:
        message = (
            "No single cause stands out. Check the order of the machines, "
            "and whether the line has parallel machines, rework or products with different cycle times"
        )
        causes.append(_Cause("not_serial", message))
    is_checked = bool(levels) and not (error is not None and share_error is None and _is_circular(fitted))
    return Fit(
        grade="poor" if level == 2 else "unchecked" if not is_checked else "fair" if level else "good",
        throughput_error=error,
        share_error=share_error,
        causes=[notice(cause.code, cause.message) for cause in causes],
    )


def _is_circular(fitted: Fitted) -> bool:
    """Cycles worked out from running time that includes waiting make any line agree with its own counts."""
    return any(hidden and cycle.origin == "counts" for hidden, cycle in zip(fitted.hidden, fitted.cycles, strict=True))


def _settings(fitted: Fitted) -> Iterator[_Cause]:
    samples, line = fitted.samples, fitted.line
    names, means = [m.name for m in line.machines], [m.cycle.average() for m in line.machines]
    for j, (size, origin) in enumerate(zip(line.buffers, fitted.buffer_origins, strict=True)):
        if origin == "settings" and not (fitted.hidden[j] or fitted.hidden[j + 1]):
            most, times = samples.seen_buffers.get(j, (None, 0))
            shown = (
                buffers.from_progress(samples, j, means)
                if most is None
                else most
                if most > size or times >= 10
                else None
            )
            if shown is not None and abs(shown - size) >= max(2, 0.25 * max(size, shown)):
                message = f"The buffer after {names[j]} is set to {size}, but the log suggests {shown}"
                yield _Cause("wrong_buffer", message)
    made = fitted.running / np.array(means) / np.array([m.known_seconds or 1.0 for m in samples.machines])
    usual = observed_throughput(fitted) or float(np.median(made[made > 0]))
    for j, cycle in enumerate(fitted.cycles):
        off = made[j] / usual - 1
        if cycle.origin == "settings" and made[j] > 0 and abs(off) > 0.03 + sum(line.buffers) / fitted.log_parts:
            if fitted.hidden[j]:
                yield _Cause(
                    "wrong_cycle", "The cycle times or buffers in the settings do not give the log's output", 0
                )
                return
            message = (
                f"The cycle of {names[j]} is set to {span(means[j])}, "
                f"but its running time suggests {span(means[j] * (1 + off))}"
            )
            yield _Cause("wrong_cycle", message)


def _counts(fitted: Fitted) -> Iterator[_Cause]:
    machines = fitted.samples.machines
    counted = [(rate, m) for rate, m in zip(_rates(fitted), machines, strict=True) if rate]
    if len(counted) > 1:
        (low, fewest), (high, most) = (pick(counted, key=lambda pair: pair[0]) for pick in (min, max))
        excess = 1 - low / high - (sum(fitted.line.buffers) + len(machines)) / (most.parts or 1)
        if excess > 0.01:
            yield _Cause(
                "counts_differ",
                f"{fewest.name} counts {percent(1 - low / high)} fewer parts than {most.name}. "
                "The model assumes that every "
                "part passes every machine; scrap, rework or counting in different units breaks that",
                1 + (excess > 0.1),
            )
    if shared := [m.name for m in machines if m.work.is_shared.size and m.work.is_shared.mean() > 0.02]:
        yield _Cause("two_parts_at_once", f"{listed(shared)} often holds two parts at once; the model allows one", 2)


def _plant(fitted: Fitted, bottleneck: Bottleneck) -> Iterator[_Cause]:
    own = [stops for stops in fitted.stops if not stops.outside]
    names = [machine.name for machine in fitted.line.machines]
    if bottleneck.outside > 0.05:
        message = (
            f"Losses from outside the line take {percent(bottleneck.outside)} of its time. "
            "The model spreads them evenly, and the plant may not"
        )
        yield _Cause("outside_losses", message, 0)
    waited = np.concatenate([np.zeros(0, bool), *(stops.waited for stops in own)])
    if waited.sum() >= 10 and not any(fitted.hidden) and waited.mean() > 0.08:
        message = (
            f"{waited.mean():.0%} of stops begin while the machine waits. "
            "The model assumes that only a working machine fails"
        )
        yield _Cause("fails_while_waiting", message)
    elif waited.sum() >= 10 and waited.mean() > 0.3 and any(fitted.hidden):
        message = (
            f"{waited.mean():.0%} of stops begin when the model has that machine long idle. "
            "Cycle times or buffers may be wrong, or the stops' times are not when they began"
        )
        yield _Cause("stops_while_idle", message, 2)
    if bursty := [f"{stops.name} on {names[stops.position]}" for stops in own if _comes_in_bursts(stops.uptime)]:
        yield _Cause(
            "bursts",
            f"Stops of {listed(bursty, 3)} come in bursts or follow a trend. The model draws them in random order",
        )


def _comes_in_bursts(uptime: np.ndarray) -> bool:
    """Short uptimes follow short ones far more often than chance allows."""
    if uptime.size < 30 or np.ptp(uptime) == 0:
        return False
    ranks = np.argsort(np.argsort(uptime + np.random.default_rng(0).random(uptime.size) * 1e-9))
    return float(np.corrcoef(ranks[:-1], ranks[1:])[0, 1]) > max(0.15, 3 / np.sqrt(uptime.size))


def _record(fitted: Fitted, bottleneck: Bottleneck) -> Iterator[_Cause]:
    samples = fitted.samples
    unknown = {m.name: 1 - m.known_seconds / samples.line_seconds for m in samples.machines}
    if gappy := [f"{name} ({share:.0%})" for name, share in unknown.items() if share > 0.1]:
        message = f"Much of the time that the line worked is unknown for {listed(gappy)}"
        yield _Cause("much_unknown", message, 1 + (max(unknown.values()) > 0.5))
    repairs = {(m.machine, m.failure.name): m.failure.repair.average() for m in fitted.line.modes}
    shortest = min((repairs[rank.machine, rank.failure or ""] for rank in bottleneck.failures[:3]), default=np.inf)
    if samples.stamp_step * 4 > shortest or (
        samples.stamp_step >= 60
        and not all(fitted.hidden)
        and len(unknown) > 1
        and samples.stamp_step > 0.5 / bottleneck.throughput
    ):
        step = "minutes" if samples.stamp_step == 60 else "seconds"
        yield _Cause(
            "coarse_stamps",
            f"Stamps are whole {step}, too coarse for this line: short stops and waits are lost or stretched",
        )


def fit_warnings(fit: Fit) -> list[Notice]:
    figures = []
    if fit.throughput_error is not None:
        figures.append(f"its throughput is {percent(fit.throughput_error, signed=True)} from the log's")
    if fit.share_error is not None:
        figures.append(f"a machine's shares of time differ by up to {figure(fit.share_error * 100, 2)} points")
    if fit.grade == "poor":
        return [
            notice("poor_fit", f"The model fits the log poorly{': ' * bool(figures)}{' and '.join(figures)}"),
            *fit.causes,
        ]
    if fit.grade == "unchecked":
        message = (
            "The log has no counts or waiting times to check the model against, so the verdict rests on the settings"
        )
        return [notice("fit_unchecked", message), *fit.causes]
    return list(fit.causes)
