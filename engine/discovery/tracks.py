"""When each job began and left, on the line's clock: from part events, or else worked out from states and counts."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from ..base import Counts, Flags, Floats, Ints, MachineSamples, Samples

_LONG_RUN, _SHORT_RUN = 20, 6  # parts
_COARSEST = 0.6  # takts between two stamps
_MOST_JOBS = 100_000  # of one machine; a longer log is judged by its end
_LONG_GAP = 0.005  # of the window
_FEWEST = 10  # jobs or checkpoints; fewer show no course


@dataclass(frozen=True, eq=False)
class Track:
    """Of a machine or a station. Jobs are in the order of their starts, and spells are (start, end) rows."""

    start: Floats
    gone: Floats
    is_good: Flags
    part: Ints  # empty without part events
    blocked: Floats
    starved: Floats  # without departures, any wait

    @classmethod
    def joined(cls, tracks: Sequence["Track"]) -> "Track":
        start, gone, is_good, part, *spells = (
            np.concatenate([getattr(t, f.name) for t in tracks]) for f in fields(cls)
        )
        order = np.argsort(start, kind="stable")
        named = part[order] if part.size == start.size else part[:0]
        return cls(start[order], gone[order], is_good[order], named, *(each[np.argsort(each[:, 0])] for each in spells))

    def before(self, end: float) -> "Track":
        kept, spells = self.gone <= end, (each[each[:, 1] <= end] for each in (self.blocked, self.starved))
        return Track(self.start[kept], self.gone[kept], self.is_good[kept], self.part[kept[: self.part.size]], *spells)

    @property
    def passed_on(self) -> Floats:
        return np.sort(self.gone[self.is_good])

    @property
    def takt(self) -> float:
        return float(np.ptp(self.start) / max(self.start.size - 1, 1))

    def is_blurred(self, stamp_step: float) -> bool:
        """Whether states and counts are stamped too coarsely to tell when each job began."""
        return not self.part.size and stamp_step > _COARSEST * self.takt

    def holding(self, times: Floats) -> Ints:
        return until(self.start, times) - until(np.sort(self.gone), times)


def until(moments: Floats, times: Floats) -> Ints:
    """How many of the sorted moments have come by each time."""
    return np.searchsorted(moments, times, side="right")


def checkpoints(counts: Counts, run: int = _LONG_RUN) -> tuple[Flags, Floats]:
    """The counts at which a machine's progress is known well enough, and that progress in jobs.

    At rest it is exact. After a long run it is off by half a job at most, which is little beside the run.
    """
    known = counts.at_rest | (counts.parts >= run)
    return known, (np.cumsum(counts.parts) + 0.5 * ~counts.at_rest)[known]


def tracks_of(samples: Samples, cycles: Sequence[float | None] = ()) -> list[Track | None]:
    """None for a machine whose jobs cannot be told. A cycle stands in for the counts of a machine that has none."""
    most = max(machine.jobs for machine in samples.machines)
    since, end = _all_known(samples)
    since = max(since, end - samples.line_seconds * _MOST_JOBS / (most or 1))
    known = cycles or [None] * len(samples.machines)
    found = [
        _of_parts(m, since) if m.work.seconds.size else _of_states(m, cycle, since)
        for m, cycle in zip(samples.machines, known, strict=True)
    ]
    found = [track and track.before(end) for track in found] if end < samples.line_seconds else found
    return [track if track and track.start.size >= _FEWEST and track.takt > 0 else None for track in found]


def _all_known(samples: Samples) -> tuple[float, float]:
    """The longest time with no long gap in any machine's rows. Across one, its jobs cannot be counted."""
    length = samples.line_seconds
    gaps = np.concatenate([machine.stretches.spells("unknown") for machine in samples.machines])
    gaps = gaps[(gaps[:, 1] - gaps[:, 0] > _LONG_GAP * length) & (gaps[:, 0] > 0) & (gaps[:, 1] < length - 1e-3)]
    gaps = gaps[np.argsort(gaps[:, 0])]
    starts, ends = np.append(0, np.maximum.accumulate(gaps[:, 1])), np.append(gaps[:, 0], length)
    best = int(np.argmax(ends - starts))
    return float(starts[best]), float(ends[best])


def _of_parts(machine: MachineSamples, since: float) -> Track:
    work = machine.work
    kept = work.start >= since
    start, gone = work.start[kept], work.gone[kept]
    blocked, starved = np.column_stack([work.finish[kept], gone]), np.column_stack([gone[:-1], start[1:]])
    blocked, starved = (each[each[:, 1] > each[:, 0]] for each in (blocked, starved))
    return Track(start, gone, ~work.is_scrap[kept], work.part[kept], blocked, starved)


def _of_states(machine: MachineSamples, cycle: float | None, since: float) -> Track | None:
    """A machine that waits has no job half done, and between two waits its jobs take equally long."""
    stretches, counts = machine.stretches, machine.counts
    runs = stretches.are("running") & (stretches.finish > since)
    if machine.only_stops or not runs.any():
        return None
    began, clock, length = stretches.start[runs], stretches.clock[runs], (stretches.finish - stretches.start)[runs]
    rests = stretches.clock[stretches.are("blocked", "starved", "idle") & (stretches.start > began[0])]
    on_the_way = np.empty((2, 0))
    rests = np.unique(np.concatenate([clock[:1], rests, clock[-1:] + length[-1:]]))
    if counts.parts.any():
        run = _SHORT_RUN if machine.lots.clock.size > 1 else _LONG_RUN  # the pace changes with the product
        known, done = checkpoints(counts, run)
        marks, done = (counts.clock[known], done) if done.size >= _FEWEST else (counts.clock, np.cumsum(counts.parts))
        pace = counts.parts.sum() / max(counts.seconds.sum(), 1e-9)
        made = np.round(rests * pace + np.interp(rests, marks, done - marks * pace))
        on_the_way = np.array([marks, done])[:, ~np.isin(marks, rests) & (np.diff(done, prepend=0) >= run)]
    elif cycle:
        made = np.append(0, np.cumsum(np.round(np.diff(rests) / cycle)))
    else:
        return None
    numbers, knots = np.arange(made[0], made[-1] + 1), np.hstack([[rests, made], on_the_way])
    knots = knots[:, np.argsort(knots[0], kind="stable")]
    made, first = np.unique(np.maximum.accumulate(knots[1]), return_index=True)
    edges = np.interp(numbers, made, knots[0, first])

    def moment(at: Floats, lean: float) -> Floats:
        n = np.maximum(np.searchsorted(clock, at + lean) - 1, 0)
        return began[n] + at - clock[n]

    blocked, starved = (each[each[:, 0] >= since] for each in map(stretches.spells, ("blocked", "starved")))
    gone = moment(edges[1:], -1e-6)
    if len(blocked):
        spell = blocked[np.maximum(until(blocked[:, 0], gone + 1e-5) - 1, 0)]
        gone = np.where((spell[:, 0] <= gone + 1e-5) & (gone < spell[:, 1]), spell[:, 1], gone)
    is_good = np.ones(gone.size, bool)
    if counts.scrap.any():
        is_good = np.diff(np.round(np.interp(numbers, np.cumsum(counts.parts), np.cumsum(counts.scrap)))) == 0
    return Track(moment(edges[:-1], 1e-6), gone, is_good, np.empty(0, np.int64), blocked, starved)
