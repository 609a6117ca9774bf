"""A what-if on a log, from whichever basis can back it."""

from collections.abc import Callable
from dataclasses import replace

from ...engine.study import Study, TraceStudy, can_trace
from ...ingest.base import LogError
from ..report import Report, WhatIf
from ..settings import LineSettings
from .appraisal import Appraisal
from .scenario import Scenario


def what_if_of(
    report: Report,
    settings: LineSettings,
    scenario: Scenario,
    traced: Callable[[], TraceStudy | None],
    modelled: Callable[[], Study],
) -> WhatIf:
    """A model that fits poorly still answers what its trace cannot, with its doubts beside the answer."""
    appraisal, is_left_out = Appraisal.of(report, settings), scenario.kinds(settings.projects) & set(report.left_out)
    if report.basis == "trace" and not is_left_out and (study := traced()):
        change, words = scenario.on(study.offered)
        if can_trace(change):
            return appraisal.what_if(words, study.what_if(change), study.throughput)
    if report.basis == "model" and is_left_out:
        why = next(each.message for each in report.warnings if each.code == "left_out")
        raise LogError(f"this log cannot back that what-if. {why.removesuffix('.')}")
    if scenario.needs_items(settings.projects) and not report.has_units:
        raise LogError(
            "that what-if goes by items or seconds, and nothing counts parts", mend="Set one machine's cycle"
        )
    study = modelled()
    change, words = scenario.on(study.offered.stated)
    return replace(appraisal, fit=report.fit).what_if(words, study.what_if(change), study.throughput)
