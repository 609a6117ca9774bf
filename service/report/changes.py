"""What is different from a line's last report."""

from collections.abc import Iterator

from ...engine.base import RARE_REASONS
from ..base import from_to, listed, percent
from .schema import Report
from .wording import named, subject_words

FIRST = "This is the line's first report."


def changes_words(report: Report) -> str:
    words = " ".join(report.changes)
    return words if report.changes in ([], [FIRST]) else f"Since the last report: {words}"


def changes_since(last: Report | None, report: Report) -> list[str]:
    if last is None:
        return [FIRST]
    changes = list(_changes(last, report))
    if changes and last.run and report.run and last.run.settings != report.run.settings:
        changes.append("The settings differ too, which may be the reason.")
    return changes or ["Nothing of note has changed."]


def _changes(last: Report, report: Report) -> Iterator[str]:
    if last.bottleneck and report.bottleneck and named(last.bottleneck) != named(report.bottleneck):
        doubt = ", though it is too close to call" if report.bottleneck.rivals else ""
        yield f"The bottleneck moved from {named(last.bottleneck)} to {named(report.bottleneck)}{doubt}."
    was, now = (each.throughput.observed or each.throughput.model for each in (last, report))
    if was and now and abs(now / was - 1) >= 0.005:
        yield f"Throughput {'rose' if now > was else 'fell'} by {percent(abs(now / was - 1))}."
    if last.fit and report.fit and last.fit.grade != report.fit.grade:
        yield f"The model's fit went from {last.fit.grade} to {report.fit.grade}."
    plans = [{subject_words(a) for a in r.advised.actions} if r.advised else set() for r in (last, report)]
    for verb, names in (("now includes", plans[1] - plans[0]), ("no longer includes", plans[0] - plans[1])):
        if names:
            yield f"The plan for the budget {verb} {listed(sorted(names))}."
    # A saved report may have the number of reasons in its pool's name.
    before = {(f.machine, RARE_REASONS if f.pooled else f.failure): f.mttr for f in last.failures}
    for failure in report.failures[:5]:
        mttr = before.get((failure.machine, failure.failure))
        if mttr is None:
            yield f"{named(failure)} is new among the leading failures."
        elif abs(failure.mttr / mttr - 1) >= 0.2 and not failure.few_stops:
            yield f"The mean repair of {named(failure)} went {from_to(mttr, failure.mttr)}."
