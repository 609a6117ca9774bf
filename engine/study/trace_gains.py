"""What shorter or fewer stops would have won in the log itself, and how sure that is."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..base import Floats, Ints
from ..fitting import BY_THE_CLOCK, StepChange
from ..grading import FEWEST_BLOCKS
from ..model import LEVER_KINDS, Change, Improvement, Line, Site
from ..paths import marks_for
from ..tracing import Trace
from .advice import Gain

NEEDS_A_MODEL = tuple(kind.name for kind in LEVER_KINDS.values() if kind.leans_on)

# benchmarks/tracing.py guards these.
_ERRORS = 1.75  # standard errors on each side, for 90%
_METHOD = 0.08  # the relative error of the rerun, beside the log's own
_OF_A_SPELL = 0.5  # of its length, that counts as one stop; the blocks show the rest


@dataclass(frozen=True, eq=False)
class TraceGains:
    """The modes of the `line` are those of the trace. One that has changed is judged by the time since."""

    trace: Trace
    line: Line
    changes: Sequence[StepChange]

    @cached_property
    def reducible(self) -> Floats:
        """Of each stop."""
        seconds = np.split(self.trace.stops.seconds, np.cumsum([len(each) for each in self.trace.stops.modes]))
        return np.concatenate([[], *(m.terms.reducible(own) for m, own in zip(self.line.modes, seconds, strict=False))])

    @cached_property
    def _marks(self) -> Floats:
        return marks_for(self.trace.stops.mode, self.trace.stops.seconds)

    @cached_property
    def first_blocks(self) -> Ints:
        """For each mode, the first block in which the line is as it is now."""
        edges, first = self.trace.edges, np.zeros(len(self.line.modes), np.int64)
        for each in self.changes:
            block = np.searchsorted(edges, self.trace.samples.line_time(np.array(each.at)))
            own = slice(None) if each.failure is None else self.line.index(each.machine, each.failure)
            first[own] = min(block, np.flatnonzero(self.trace.is_known)[-FEWEST_BLOCKS])
        return first

    def _cuts(self, change: Change) -> list[Floats]:
        """The seconds off each stop. Where only some stops go, once more with the others."""
        mode, seconds = self.trace.stops.mode, self.trace.stops.seconds
        cuts = seconds - (seconds - change.cut[mode] * self.reducible).clip(0) * change.repair[mode]
        if (change.failures == 1).all():
            return [cuts]
        counts = np.bincount(mode)[mode]  # the one stop that lies on the edge goes in part
        gone = (((marks - change.failures[mode]) * counts + 0.5).clip(0, 1) for marks in (self._marks, 1 - self._marks))
        # Its wait for the crew goes too. In one that is longer than any repair, the next stop would have come.
        whole = seconds + np.minimum(self.trace.stops.column("unattended"), seconds.max(initial=0))
        return [cuts + share * (whole - cuts) for share in gone]

    def saved(self, change: Change) -> Floats:
        """The share of each block's time; NaN for those that do not count."""
        saved = np.mean([self.trace.saved(cuts) for cuts in self._cuts(change)], axis=0)
        is_changed = (change.cut > 0) | (change.repair < 1) | (change.failures < 1)
        counts = self.trace.is_known & (np.arange(saved.size) >= self.first_blocks[is_changed].max(initial=0))
        return np.where(counts, saved / self.trace.edges[1], np.nan)

    def what_if(self, change: Change, errors: float = _ERRORS) -> Gain:
        """The blocks are few and their gains skewed, so their resampled mean is taken as a gamma's. Its upper end
        allows for one more of the stops, at full effect (Fay & Feuer, 1997)."""
        saved, (cuts, *_) = self.saved(change), self._cuts(change)
        saved = saved[np.isfinite(saved)]
        mean, seconds = max(float(saved.mean()), 0.0), saved.size * float(self.trace.edges[1])
        variance = float(saved.var(ddof=1)) / saved.size + (_METHOD**2 + self._unseen_bursts(cuts)) * mean**2
        more = float(cuts.sum()) / max(np.count_nonzero(cuts), 1) / seconds
        low, high = _gamma_edge(mean, variance, -errors), _gamma_edge(mean + more, variance + more**2, errors)
        return Gain(gain_of(mean), (gain_of(low), gain_of(high / self._wearing)))

    @cached_property
    def _wearing(self) -> float:
        """The constraint's share of running where machines fail by the clock, which may win that much more; else 1."""
        waited = self.trace.stops.column("waited")
        return self.trace.machine.share("running") if waited.size and waited.mean() > BY_THE_CLOCK else 1.0

    def _unseen_bursts(self, cuts: Floats) -> float:
        """The relative variance that is added where stops come in spells, which outlast a block."""
        stops = self.trace.stops
        spells = np.array([getattr(mode.failure.uptime, "block", 1) - 1 for mode in self.line.modes])
        shares = np.bincount(stops.mode, cuts, spells.size) / (cuts.sum() or 1.0)
        return _OF_A_SPELL * float(shares**2 @ (spells / np.bincount(stops.mode, minlength=spells.size)))

    def alone(self, what: Improvement) -> Gain:
        return self.what_if(Change.of(self.line, [what]))

    @cached_property
    def repairs(self) -> dict[Site, Gain]:
        """Of each mode's, cut as far as they may go."""
        levers = (Improvement("repair", m.machine, m.terms.limit, m.failure.name) for m in self.line.modes)
        return {(each.machine, each.failure): self.alone(each) for each in levers}


def can_trace(change: Change) -> bool:
    """The log does not show how much slack a machine has where it did not wait, so stops can only shrink."""
    return not change.rebuilds and (change.cycle == 1).all() and max([1, *change.repair, *change.failures]) == 1


def gain_of(share: float) -> float:
    """In output, where that share of the time is saved."""
    return share / max(1 - share, 0.01)


def _gamma_edge(mean: float, variance: float, errors: float) -> float:
    """Wilson and Hilferty's."""
    ninth = variance / mean**2 / 9 if mean else 0.0
    return mean * max(1 - ninth + errors * ninth**0.5, 0.0) ** 3
