"""Each machine's processing time, from the best that the log and the settings offer."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..base import Counts, Floats, MachineSamples, Samples
from ..discovery import checkpoints
from ..model import Distribution, Empirical, Fixed, Gamma
from .blocks import block_of
from .known import Known
from .routes import by_jobs

_KEPT = 20_000  # processing times; more are merged into this many means
_GROUPS = 30  # needed before counts say anything about a cycle's spread
_FEWEST_PARTS = 5  # by which a mean's error is reckoned, so that it stays below a tenth
_GAP, _GAP_SHARE, _GAP_COUNTS = 20, 0.02, 5  # a gap's pace against the usual, its share of the run, and counts to tell
_BY_RUNNING = 0.005  # the relative standard error of a cycle from running time alone, as scrap is not seen
_STEADY, _WILDEST = 0.03, 1.5  # spreads: less moves no gain, and more is the counts' fault


@dataclass(frozen=True)
class Cycle:
    times: Distribution
    origin: Literal["parts", "counts", "settings", "line counts", "waits", "guess"]
    error: float = 0.0  # the relative standard error of its mean


def hidden_waiting(samples: Samples) -> list[bool]:
    """For each machine, whether its running time also holds its waiting, as in a stop list."""
    machines = samples.machines
    if len(machines) == 1:
        return [False]
    waits = any(m.seconds[state] > 0 for m in machines for state in ("blocked", "starved", "idle"))
    return [m.only_stops or not (waits or m.work.seconds.size) for m in machines]


def measured_cycles(samples: Samples, known: Known) -> list[Cycle | None]:
    hidden = hidden_waiting(samples)
    graph = known.graph
    units, station = graph.visits, graph.station_of
    jobs = [by_jobs(each, graph.stations[s].batch) for each, s in zip(samples.machines, station, strict=True)]
    found = [_own(each, known.cycles[j], hidden[j], samples.stamp_step) for j, each in enumerate(jobs)]
    alone = [j for j in range(len(found)) if len(graph.stations[station[j]].machines) == 1]
    counting = [j for j in alone if samples.machines[j].parts and samples.machines[j].known_seconds]
    for j, machine in ((j, samples.machines[j]) for j in alone):
        if found[j] is None and counting and not hidden[j] and machine.seconds["running"] > 0:
            k = min(counting, key=lambda k: abs(k - j))
            other = samples.machines[k]
            parts = (other.jobs if j < k else other.parts or 0) * machine.known_seconds / other.known_seconds
            parts *= units[station[j]] / units[station[k]] / graph.stations[station[k]].batch
            found[j] = Cycle(
                Fixed(machine.seconds["running"] / parts), "line counts", 1 / max(parts, 2 * _FEWEST_PARTS)
            )
    found = found if any(hidden) else _by_running(samples, known, found)
    shares = [len(graph.stations[s].machines) / units[s] for s in station]
    takt = max((each.times.average() / share for each, share in zip(found, shares, strict=True) if each), default=0)
    for j in (j for j in known.unlogged if found[j] is None and takt and not any(hidden)):
        found[j] = Cycle(Fixed(takt * shares[j]), "waits")  # where the search for it starts
    return found


def _by_running(samples: Samples, known: Known, found: list[Cycle | None]) -> list[Cycle | None]:
    """Every station handles the line's output, so one that has a cycle gives the others theirs. That says nothing of
    machines side by side, and with no counts the buffers show only where each wait has its side."""
    if not all(each.shows_sides for each in samples.machines):
        return found
    graph = known.graph
    running = np.array([each.share("running") for each in samples.machines])
    jobs = [running[j] / each.times.average() if each else np.nan for j, each in enumerate(found)]
    made = np.bincount(graph.station_of, jobs) / np.maximum(graph.visits, 1e-9)
    if not (made > 0).any():
        return found
    cycles = np.bincount(graph.station_of, running) / np.maximum(graph.visits, 1e-9) / np.median(made[made > 0])
    return [
        each
        or (Cycle(Fixed(float(cycles[s])), "waits", _BY_RUNNING) if share and graph.station_of.count(s) == 1 else None)
        for each, s, share in zip(found, graph.station_of, running, strict=True)
    ]


def _own(machine: MachineSamples, given: float | None, hidden: bool, step: float) -> Cycle | None:
    if (own := of_parts(machine.work.seconds)) is None and not (hidden and given):
        own = of_counts(machine.counts, step)
    return own or (Cycle(Fixed(given), "settings") if given else None)


def of_parts(work: Floats) -> Cycle | None:
    """Where slow and fast parts come in runs, those are kept."""
    if not (work.size and work.mean() > 0):
        return None
    if np.ptp(work) <= 1e-9 * work[0]:
        return Cycle(Fixed(float(work[0])), "parts")
    last = work[-_KEPT:]
    if (block := block_of([last])) == 1 or not last.any():
        return Cycle(Empirical(_thinned(work)), "parts", float(work.std() / work.mean() / np.sqrt(work.size)))
    means = [each.mean() for each in np.array_split(work, max(work.size // block, 2))]
    error = float(np.std(means) / work.mean() / np.sqrt(len(means)))
    return Cycle(Empirical(last * (work.mean() / last.mean()), block), "parts", error)


def _thinned(values: Floats) -> Floats:
    """The means of equal slices of the sorted values, which keep the mean and the shape."""
    if values.size <= _KEPT:
        return values
    sums = np.append(0, np.cumsum(np.sort(values)))
    marks = np.linspace(0, values.size, _KEPT + 1)
    return np.maximum(np.diff(np.interp(marks, np.arange(sums.size), sums)) / np.diff(marks), 0)


def of_counts(counts: Counts, step: float) -> Cycle | None:
    """Running time over parts. Between two waits a machine makes whole parts, which shows the cycle's spread too."""
    parts, seconds, made = counts.parts, counts.seconds, counts.parts > 0
    if not made.any():
        return None
    # A long run with next to no parts is a gap in the counts, not a slow machine.
    since = np.diff(np.append(0, np.cumsum(seconds)[made]))
    is_gap = (
        (since > _GAP * np.median(since / parts[made]) * parts[made])
        & (since > _GAP_SHARE * since.sum())
        & (made.sum() > _GAP_COUNTS)
    )
    total, running = parts[made][~is_gap].sum(), since[~is_gap].sum()
    if not (total > 0 and running > 0):
        return None
    tail = seconds.sum() - since.sum()
    mean = float((running + (tail if tail <= since[~is_gap].max() else 0)) / total)
    known, done = checkpoints(counts)
    number, time = np.diff(done), np.diff(np.cumsum(seconds)[known])
    if np.count_nonzero(number) < _GROUPS or is_gap.any():
        return Cycle(Fixed(mean), "counts", float(0.5 / max(total, _FEWEST_PARTS)))
    rounding = np.count_nonzero(number) * step**2 / 6 + np.count_nonzero(known & ~counts.at_rest) * mean**2 / 6
    rounding += float(counts.scrap[counts.scrap % 1 > 0].sum()) * mean**2  # scrap that was spread over the counts
    variance = (np.sum((time - number * mean) ** 2) - rounding) / number.sum()
    spread = min(float(np.sqrt(max(variance, 0))) / mean, _WILDEST)
    times = Gamma(1 / spread**2, mean * spread**2) if spread > _STEADY else Fixed(mean)
    return Cycle(times, "counts", float(spread / np.sqrt(total)))
