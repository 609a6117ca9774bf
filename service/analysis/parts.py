"""The engine's results as parts of a report. Logs and model files share these."""

from ...engine.fitting import Fitted
from ...engine.grading import Grade
from ..report import Fit, PlanResult, Report, WhatIf, misfit


def fit_part(grade: Grade, fitted: Fitted, throughput: float) -> Fit:
    causes = [getattr(misfit, cause.code)(*cause.facts) for cause in grade.causes]
    return Fit(
        grade=grade.level, throughput_error=fitted.error_of(throughput), share_error=grade.share_error, causes=causes
    )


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
