"""A shift's summary, sent at its end."""

from ....ingest.base import DAY, SECOND, Span
from ...project import Project
from ...project.spool import now
from .alerts import Alerts

_LAST_ROWS = 900 * SECOND  # for which it waits, unless the data has reached the shift's end
_TOO_LATE = 2 * 3600 * SECOND  # after which it is of no use to the next shift


def tell_ended_shifts(project: Project, alerts: Alerts) -> None:
    settings, present = project.settings.service.alerts, now()
    for line in project.lines if "shift" in settings.on and settings.urls else ():
        scope = project.scope(line)
        shifts = (span for span, _ in scope.calendar.occurrences(scope.calendar.shifts, present - DAY, present))
        for start, end in sorted(each for each in shifts if 0 <= present - each[1] < _TOO_LATE):
            newest = (scope.extent() or (0, 0))[1]
            is_due = newest > start and (newest >= end or present - end > _LAST_ROWS)
            if is_due and scope.calendar.worked(start, end) and not alerts.has_told_shift(line, end):
                _tell(project, alerts, line, (start, min(end, newest)), end)


def _tell(project: Project, alerts: Alerts, line: str, during: Span, end: int) -> None:
    from ...explorer import Explorer, Review  # it loads the engine

    if report := project.latest_report(line):
        explorer = Explorer(project, report)
        review = Review(explorer, "shift", during, explorer.within)
        if review.period:
            alerts.on_shift(project.settings.service.alerts, line, end, review.period.name, review.summary())
