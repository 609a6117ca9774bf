"""Time in each state and stops for each failure. It needs no model."""

from ...ingest.history import History, samples_of
from ..report import SCHEMA_VERSION, FailureSummary, MachineSummary, Summary, log_warnings
from ..settings import LineSettings
from .line_stops import line_stops_of
from .oee import oee_of
from .quality import quality_of, window_of


def summarise(history: History, settings: LineSettings, simulated: bool) -> Summary:
    names, samples = history.scope.subjects, samples_of(history)
    quality, warnings = quality_of(history, samples)
    inferred = [machine.name for machine in samples.machines if machine.only_stops]
    if inferred and len(names) > 1 and not history.scope.has_line_stops:
        warnings.append(log_warnings.waiting_unknown(inferred))
    machines = [
        MachineSummary(name=m.name, parts=_whole(m.parts), scrap=_whole(m.scrap), seconds=m.seconds, oee=oee)
        for m, oee in zip(samples.machines, oee_of(samples, settings), strict=True)
    ]
    failures = [
        FailureSummary(
            machine=names[s.position], failure=s.name, count=len(s), seconds=round(float(s.seconds.sum()), 6)
        )
        for s in (*samples.stops, *samples.own_stops)
        if not s.outside
    ]
    failures.sort(key=lambda failure: -failure.seconds)
    summary = Summary(
        schema_version=SCHEMA_VERSION,
        line=history.scope.name,
        simulated=simulated,
        window=window_of(history),
        machines=machines,
        failures=failures,
        quality=quality,
        warnings=warnings,
    )
    if line_stops := line_stops_of(history):
        summary.line_stops = line_stops
    return summary


def _whole(count: float | None) -> int | None:
    return None if count is None else round(count)
