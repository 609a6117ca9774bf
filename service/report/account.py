"""Where the constraint's time went, and what changed within the window, in words and tables."""

from collections.abc import Iterator

from ...ingest.base import WHOLE_LINE
from ..base import figure, from_to, listed, percent, span
from .figures import Bar, Bars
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
_WORTH_A_BAR = 0.0005  # of the scheduled time


def parts_of(account: TimeAccount) -> dict[str, float]:
    seconds = account.model_dump() | account.other.model_dump()
    return {name: seconds[name] for name in PARTS}


def table(report: Report) -> Table:
    if not ((own := report.trace) and own.scheduled):
        return Table("", [], [])
    lines = {"Scheduled": own.scheduled} | {PARTS[name]: each for name, each in parts_of(own).items() if each}
    rows = [[name, hours(each), percent(each / own.scheduled)] for name, each in lines.items()]
    note = f"{_constraint_words(own.constraint)} {lost_most_words(report)}".strip()
    return Table(f"Where the time of {machine_words(own.constraint)} went", ["Part", "Time", "Share"], rows, 1, note)


def waterfall(whose: str, own: TimeAccount, before: TimeAccount | None = None) -> Bars:
    """From the constraint's scheduled time down to its output. Beside each share is its change since `before`."""
    shares = {name: each / before.scheduled for name, each in parts_of(before).items()} if before else {}
    rows, left = [Bar("Scheduled", own.scheduled, hours(own.scheduled))], own.scheduled
    for name, seconds in parts_of(own).items():
        share, left = seconds / own.scheduled, left - seconds
        if max(share, shares.get(name, 0)) >= _WORTH_A_BAR or name == "output":
            detail = percent(share) + (f", was {percent(shares[name])}" if shares else "")
            address = {"loss": name} if seconds and name not in ("scrap", "output") else None
            rows.append(Bar(PARTS[name], seconds, hours(seconds), False, None, max(left, 0), detail, address))
    return Bars(f"Where the time of {machine_words(whose)} went", rows, _constraint_words(whose))


def hours(seconds: float) -> str:
    """Never in days, which could be of eight hours or of 24."""
    return span(seconds) if seconds < 3 * 3600 else f"{seconds / 3600:,.1f} h"


def _constraint_words(name: str) -> str:
    return "" if name == WHOLE_LINE else "That is the constraint: it sets the line's pace for longest."


def lost_most_words(report: Report) -> str:
    causes = sorted(report.trace.causes if report.trace else [], key=lambda each: -each.seconds)
    most = [f"{mode_words(c.machine, c.failure)} ({hours(c.seconds)})" for c in causes[:_CAUSES] if c.seconds]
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
