"""How well the model fits the log."""

import numpy as np

from ...engine import Bottleneck, Observation
from ..discovery import Found
from ..fitting import Fitted, share_gaps
from ..report import Backtest, Fit, PlanResult, Report, WhatIf, misfit
from ..settings import LineSettings
from .causes import Cause, causes_of

GOOD = (0.015, 0.02)  # the most that throughput, and any one share, may be off
FAIR = (0.04, 0.05)
_BACKTEST = (0.03, 0.08)
_DOUBT = {"good": 0.0, "unchecked": 0.03, "fair": 0.15, "poor": 0.45}
_HARMLESS, _HARMLESS_DOUBT = ("coarse_stamps", "fails_while_waiting", "bursts", "outside_losses"), 0.03


def fit_of(
    fitted: Fitted,
    settings: LineSettings,
    bottleneck: Bottleneck,
    seen: Observation,
    found: Found | None,
    backtest: Backtest | None,
) -> Fit:
    """`found` is the layout that the log shows, where the settings are not already that."""
    samples, observed = fitted.samples, fitted.observed_throughput
    error = None if observed is None else bottleneck.throughput / observed - 1
    measured = ~np.array(fitted.hidden) & (len(samples.machines) > 1)
    gaps = np.abs(share_gaps(seen, samples))[measured]
    share_error = float(gaps.max()) if gaps.size else None
    is_guessed = any(each.origin == "unknown" for each in fitted.buffers)
    slack = min(0.05, fitted.held / fitted.log_parts)
    levels = [
        int(abs(value) > good + slack) + int(abs(value) > fair + slack)
        for value, good, fair in zip((None if is_guessed else error, share_error), GOOD, FAIR, strict=True)
        if value is not None
    ]
    causes = causes_of(fitted, settings, bottleneck, found, any(levels))
    if backtest:
        slack = min(0.05, 0.5 * fitted.held / float(np.median([day.observed for day in backtest.days])))
        if weight := sum(backtest.error > most + slack for most in _BACKTEST):
            causes.append(Cause(misfit.backtest_misses(backtest.error), weight))
    level = max([0, *levels, *(cause.weight for cause in causes)])
    causes = sorted(
        (cause for cause in causes if cause.weight or any(levels)), key=lambda c: (not c.is_root, -c.weight)
    )
    if any(levels) and not causes:
        causes.append(Cause(misfit.not_serial()))
    is_checked = bool(levels) and not (error is not None and share_error is None and fitted.has_waiting_in_cycles)
    return Fit(
        grade="poor" if level == 2 else "unchecked" if not is_checked else "fair" if level else "good",
        throughput_error=error,
        share_error=share_error,
        causes=[cause.notice for cause in causes],
    )


def doubt_of(fit: Fit | None) -> float:
    """The chance that the model misleads. Some causes barely hurt a verdict, or are in the resampling already."""
    if fit and fit.grade == "fair" and all(cause.code in _HARMLESS for cause in fit.causes):
        return _HARMLESS_DOUBT
    return _DOUBT[fit.grade] if fit else 0.0


def qualify_plan(plan: PlanResult, report: Report) -> PlanResult:
    fit = report.fit
    if report.hourly is None and plan.throughput:
        plan.throughput = None
    plan.reliable = not (fit and fit.grade == "poor")
    if fit and plan.actions and (doubt := misfit.plan_doubt(fit)):
        plan.doubt = doubt
    return plan


def qualify_what_if(tried: WhatIf, report: Report) -> WhatIf:
    fit, tried.throughput = report.fit, report.hourly and tried.throughput
    if fit and fit.grade != "good":
        tried.doubt = misfit.what_if_doubt(fit)
    return tried
