"""Where the constraint's time went, and what changed within the window, in words and tables."""

from collections.abc import Iterator

from ...ingest.base import WHOLE_LINE
from ..base import figure, from_to, listed, percent, span
from .schema import Changed, Report, TimeAccount
from .tables import Table
from .wording import capital, machine_words, mode_words

PARTS = {
    "own_stops": "Its own stops",
    "others_stops": "Stops of other machines",
    "changeovers": "Changeovers",
    "slow_running": "Slow running",
    "operators": "Waiting for an operator",
    "scrap": "Scrap",
    "outside": "Waiting for the outside",
    "unexplained": "Unexplained",
    "output": "Output",
}
_CAUSES, _CHANGES = 3, 2  # that are named


def parts_of(account: TimeAccount) -> dict[str, float]:
    seconds = account.model_dump() | account.other.model_dump()
    return {name: seconds[name] for name in PARTS}


def table(report: Report, account: TimeAccount | None = None) -> Table:
    """Of the whole window, unless the `account` of a part of it is given."""
    if not (report.trace and (account := account or report.trace).scheduled):
        return Table("", [], [])
    lines = {"Scheduled": account.scheduled} | {PARTS[name]: each for name, each in parts_of(account).items() if each}
    rows = [[name, f"{each / 3600:,.2f}", percent(each / account.scheduled)] for name, each in lines.items()]
    whose = machine_words(report.trace.constraint)
    note = (
        "" if report.trace.constraint == WHOLE_LINE else "That is the constraint: it sets the line's pace for longest."
    )
    note += f" {lost_most_words(report)}" if account is report.trace else ""
    return Table(f"Where the time of {whose} went", ["Time", "Hours", "Share"], rows, 1, note.strip())


def lost_most_words(report: Report) -> str:
    causes = sorted(report.trace.causes if report.trace else [], key=lambda each: -each.seconds)
    most = [f"{mode_words(c.machine, c.failure)} ({span(c.seconds)})" for c in causes[:_CAUSES] if c.seconds]
    return f"The stops that took most of its time are {listed(most)}." if most else ""


def changed_words(report: Report) -> Iterator[str]:
    """The latest."""
    yield from map(_changed_words, report.changed[-_CHANGES:])
    if more := len(report.changed[:-_CHANGES]):
        yield f"The JSON lists {more} more under changed."
    if report.changed and report.basis:
        yield "The advice is for the line as it is now."


def _changed_words(change: Changed) -> str:
    what, before, after = "the cycle" if change.what == "cycle" else "the mean repair", change.before, change.after
    if before is None or after is None:
        amounts = f"by {abs(change.change or 0):.0%} against the other machines'"
    elif change.what == "stops":
        was, now = (figure(each * 8 * 3600, 2) for each in (before, after))
        what, amounts = "stops", f"from {was} to {now} in 8 hours of running"
    else:
        amounts = from_to(before, after)
    subject, way = mode_words(change.machine, change.failure), "fell" if (change.change or 0) < 0 else "rose"
    return capital(f"{what} of {subject} {way} {amounts}, around {change.at:%a %d %b %H:%M}.")
