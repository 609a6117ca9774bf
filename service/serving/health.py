"""Whether a project's data and reports are fresh, and its service in order."""

import time
from datetime import UTC, datetime

from pydantic import Field

from ...ingest.base import DAY, SECOND, moment
from ...ingest.disk import DamageError
from ..base import span
from ..project import STATUS_BYTES, Damaged, Project, damage_words, described, pull_problems
from ..project.spool import now
from ..report import SCHEMA_VERSION, Part
from .runs import fingerprint
from .state import State, line_subject


class LineHealth(Part):
    name: str
    newest_event: datetime | None
    data_age: float | None
    """Seconds of scheduled time since then."""
    last_report: datetime | None
    verdict: str | None
    problems: list[str]


class Health(Part):
    schema_version: int = Field(validation_alias="schema", serialization_alias="schema")
    healthy: bool
    serving: bool
    lines: list[LineHealth]
    problems: list[str]
    damaged: list[Damaged]


def data_age(project: Project, line: str) -> tuple[int, float] | None:
    """The newest stamp, and the seconds since then in which the line was meant to work. A weekend is not silence."""
    scope, present = project.scope(line), now()
    if (extent := scope.extent()) is None:
        return None
    newest = extent[1]
    since = max(newest, present - 400 * DAY)
    return newest, (since - newest) / SECOND + scope.calendar.worked(since, present)


def has_dates(newest: int) -> bool:
    """A log that counts from its own start is stored as if it began in 1970, and has no age."""
    return moment(newest).year >= 1975


def staleness(project: Project, line: str) -> str | None:
    age = data_age(project, line)
    if age is None or not has_dates(age[0]) or age[1] <= project.settings.service.stale:
        return None
    return (
        f"its newest event, of {moment(age[0], project.settings.timezone):%Y-%m-%d %H:%M}, "
        f"is {span(age[1])} of working time old"
    )


def analysis_problem(project: Project, line: str) -> str | None:
    """Why the service's last analysis of the line failed, if it did."""
    return State(project.folder).memory.problems.get(line_subject(line))


def health(project: Project) -> Health:
    state = State(project.folder)
    serving = state.is_served()
    known = state.memory.problems if state.memory.running else {}
    of_lines = set(map(line_subject, [*project.lines, *state.memory.lines]))
    problems = [f"{subject}: {message}" for subject, message in known.items() if subject not in of_lines]
    failed = {
        f"database/{name}": why
        for name, why in pull_problems(project.folder).items()
        if name in project.settings.databases()
    }
    problems = [each for each in problems if not each.startswith("database/")] + [
        f"{name}: {why}" for name, why in failed.items()
    ]
    if state.memory.running and not serving:
        problems.insert(0, "the service ended without being stopped; start linelift serve again")
    damage = project.damage(STATUS_BYTES)
    problems += damage_words(damage)
    if not project.lines:
        problems.append("the project has no line")
    lines = [_line(project, name, state, known.get(line_subject(name))) for name in project.lines]
    healthy = not problems and not any(line.problems for line in lines)
    return Health(
        schema_version=SCHEMA_VERSION,
        healthy=healthy,
        serving=serving,
        lines=lines,
        problems=problems,
        damaged=described(damage),
    )


def _line(project: Project, name: str, state: State, failure: str | None) -> LineHealth:
    try:
        age = data_age(project, name)
    except DamageError:
        problems = ["its data cannot be read"]
        return LineHealth(
            name=name, newest_event=None, data_age=None, last_report=None, verdict=None, problems=problems
        )
    report, remembered = project.latest_report(name), state.memory.lines.get(name)
    created = report.run.created if report and report.run else None
    problems = [each for each in (staleness(project, name), failure) if each]
    if age is None or created is None:
        problems.append("it has no data" if age is None else "it has no report yet")
    elif report and report.window and not (remembered and remembered.fingerprint == fingerprint(project, name)):
        checked = max(created.timestamp(), remembered.checked_at if remembered else 0)
        has_news = report.window.newest < moment(age[0]) or bool(state.memory.running and remembered)
        if has_news and time.time() > project.settings.service.overdue(checked, project.settings.timezone):
            old = span((datetime.now(UTC) - created).total_seconds())
            problems.append(f"its last report is {old} old, and there is newer data")
    return LineHealth(
        name=name,
        newest_event=moment(age[0], project.settings.timezone) if age else None,
        data_age=age[1] if age else None,
        last_report=created,
        verdict=report.verdict if report else None,
        problems=problems,
    )
