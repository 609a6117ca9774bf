"""How well the model fits the log."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..base import Floats, Graph
from ..bottlenecks import Bottleneck
from ..discovery import Found
from ..fitting import Fitted, share_gaps
from .backtest import Forecast
from .causes import Cause, causes_of

GOOD = (0.015, 0.02)  # the most that throughput, and any one share, may be off
FAIR = (0.04, 0.05)
_BACKTEST = (0.03, 0.08)  # the same for a day's output, which varies more
_DOUBT = {"good": 0.0, "unchecked": 0.03, "fair": 0.15, "poor": 0.45}  # set so that benchmarks/trust.py is calibrated
_HARMLESS, _HARMLESS_DOUBT = ("coarse_stamps", "fails_while_waiting", "bursts", "outside_losses"), 0.03
_MOST_SLACK = 0.05  # that is allowed for the parts which the line holds at the edges of a short log


@dataclass(frozen=True)
class Grade:
    level: Literal["good", "fair", "poor", "unchecked"]
    throughput_error: float | None
    share_error: float | None  # the largest difference in a machine's blocked, starved or down share
    causes: tuple[Cause, ...]

    @property
    def is_usable(self) -> bool:
        return self.level != "poor"

    @property
    def doubt(self) -> float:
        """The chance that the model misleads. Some causes barely hurt a verdict, or are in the resampling already."""
        is_harmless = self.level == "fair" and all(cause.code in _HARMLESS for cause in self.causes)
        return _HARMLESS_DOUBT if is_harmless else _DOUBT[self.level]


def grade_of(
    fitted: Fitted,
    given: Graph,
    bottleneck: Bottleneck,
    waits: Floats,
    found: Found | None,
    backtest: Forecast | None,
    others: Sequence[Cause] = (),
) -> Grade:
    """`waits` are the model's, as in `waits_of`. `found` is the layout that the log shows, unless it is the `given`."""
    samples, error = fitted.samples, fitted.error_of(bottleneck.throughput)
    measured = ~np.array(fitted.hidden) & (len(samples.machines) > 1)
    gaps = np.abs(share_gaps(waits, samples))[measured]
    share_error = float(gaps.max()) if gaps.size else None
    slack = min(_MOST_SLACK, fitted.held / fitted.log_parts)
    levels = [
        int(abs(value) > good + slack) + int(abs(value) > fair + slack)
        for value, good, fair in zip((None if fitted.guesses_a_buffer else error, share_error), GOOD, FAIR, strict=True)
        if value is not None
    ]
    causes = [*others, *causes_of(fitted, given, bottleneck, found, any(levels))]
    if backtest and not any(each.what == "cycle" for each in fitted.changes):
        slack = min(_MOST_SLACK, 0.5 * fitted.held / float(np.median(np.round(backtest.observed))))
        missed = backtest.error(backtest.predicted)
        if weight := sum(missed > most + slack for most in _BACKTEST):
            causes.append(Cause("backtest_misses", (missed,), weight))
    level = max([0, *levels, *(cause.weight for cause in causes)])
    is_off = level == 2
    if fitted.known.is_relative and (any(levels) or any(each.code == "witnesses_differ" for each in causes)):
        level = 2  # with all its figures free, a right layout would fit well
    causes = [cause for cause in causes if not is_off or cause.code != "witnesses_differ"]  # that goes without saying
    causes = sorted(
        (cause for cause in causes if cause.weight or any(levels)), key=lambda c: (not c.is_root, -c.weight)
    )
    if any(levels) and not causes:
        causes.append(Cause("not_serial"))
    is_checked = bool(levels) and not (error is not None and share_error is None and fitted.has_waiting_in_cycles)
    name = "poor" if level == 2 else "unchecked" if not is_checked else "fair" if level else "good"
    return Grade(name, error, share_error, tuple(causes))
