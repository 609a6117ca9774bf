"""The report in a sentence or two."""

from collections.abc import Iterator

from ...ingest.base import WHOLE_LINE
from ..base import counted, figure, from_to, listed, percent, span
from .account import changed_words, lost_most_words
from .schema import NoRoom, Opportunity, Report, Rough
from .tables import availability_words
from .wording import capital, extra_parts, improvement_words, machine_words, named, subject_words, sureness

_WORTH_NAMING, _FAR_MORE = 0.01, 3  # a gain, and times the best repair cut's
_MUCH = 0.15  # of the constraint's time; it shrinks each gain by as much
_QUEUEING = 0.05  # of a crew's downtime
_OVERLAPPING = 0.1  # of the time that a line stood; more may have moved its stops' ranks


def verdict(report: Report) -> str:
    words = no_advice_words(report) if report.is_unsound else sentences(report)
    return " ".join(filter(None, [*words, *changed_words(report)]))


def no_advice_words(report: Report) -> tuple[str, str]:
    """That there is none and why, and what the log shows all the same."""
    why = report.no_advice or next(iter(report.fit.causes if report.fit else []), None)
    headline = " ".join(filter(None, ["This log backs no advice, so do not act on it.", why and why.message]))
    shown = lost_most_words(report)
    if shown and report.trace:
        shown = f"The constraint seems to be {machine_words(report.trace.constraint)}. {shown}"
    return headline, shown


def sentences(report: Report) -> tuple[str, str]:
    """What holds the line back, and what follows from that."""
    (headline, rest), better = finding(report), far_better(report)
    if instead_of_repairs(report):
        headline, rest, better = better, headline, rest
    return headline, " ".join(filter(None, [rest, better, _unattended(report), *caveats(report)]))


def _unattended(report: Report) -> str:
    down = sum((each.model or each).down for each in report.machines)
    share = sum(each.unattended for each in report.machines) / (down or 1.0)
    return f"Waiting for a crew is {share:.0%} of the down time." if share > 0.5 else ""


def instead_of_repairs(report: Report) -> Opportunity | None:
    """The lever to look at where no repair cut is worth naming."""
    is_stuck = report.no_room and report.no_room.whole_line
    return _better_than_repairs(report) if _best_repair(report) < _WORTH_NAMING and not is_stuck else None


def far_better(report: Report) -> str:
    if not (better := _better_than_repairs(report)):
        return ""
    repairs = _best_repair(report)
    rest = f"no repair cut wins more than {percent(repairs)}" if repairs >= 5e-5 else "no repair cut wins anything"
    return f"{capital(improvement_words(better))} wins {percent(better.gain)}; {rest}."


def _best_repair(report: Report) -> float:
    return max((each.gain for each in report.opportunities if each.kind == "repair"), default=0.0)


def _better_than_repairs(report: Report) -> Opportunity | None:
    """A copy of a machine nearly always wins most, so it is named only where nothing else helps."""
    repairs, known = _best_repair(report), [] if report.rough else report.opportunities
    ahead = [each for each in known if each.gain >= max(_WORTH_NAMING, _FAR_MORE * repairs)]
    copies = ahead if repairs < _WORTH_NAMING else []
    return next(iter([each for each in ahead if each.kind != "machine"] or copies), None)


def caveats(report: Report) -> Iterator[str]:
    """A probability covers only chance, so any other doubt stands right beside it."""
    if (cramped := report.no_room) and not cramped.whole_line:
        yield (
            f"Without the repairs of {named(cramped)} the line would gain {percent(cramped.gain_without_its_repairs)}, "
            f"but its lever leaves little or no room. {cramped.advice}"
        )
    if report.bottleneck and report.bottleneck.failure and report.failures[0].few_stops:
        yield f"This rests on only {counted(report.failures[0].count, 'stop')}, so collect more before you act on it."
    if report.bottleneck and report.bottleneck.failure:
        yield from _typed_reasons(report)
    if report.basis == "trace":
        yield from _of_the_trace(report)
    elif report.rough:
        yield from _rough(report, report.rough)
    elif any(machine.buffer_from == "unknown" for machine in report.machines):
        yield "The buffers' sizes are not known, so this allows for any usual size. The cycle times are assumed."
        yield from (each.message for each in report.warnings if each.code == "size_to_count")
    elif report.fit and report.fit.grade == "unchecked" and len(report.machines) > 1:
        yield "This holds only if the assumed cycle times and buffers are right; the log cannot check them."
    if report.fit and report.fit.grade == "fair":
        yield " ".join(["The model fits the log only fairly.", *(cause.message for cause in report.fit.causes[:1])])
    yield from (each.message for each in report.warnings if each.code == "done_in_window")
    if any(each.code == "mixed_costs" for each in report.warnings):
        yield "Only some improvements have a price, so the plan weighs money against points."
    if any(each.code == "layout_question" for each in report.warnings):
        yield "The log leaves the layout open, so answer the question in the warnings first."
    if any(each.code == "guessed_duration_unit" for each in report.warnings):
        yield "The unit of the log's durations was guessed, so check it first."


def _of_the_trace(report: Report) -> Iterator[str]:
    """What it rests on, and what one more fact would add."""
    more = "would add what faster cycles and larger buffers win."
    if report.has_model:
        yield "This rests on the log's own waits, as no model fits them well enough."
        causes = (cause.message for cause in (report.fit.causes[:1] if report.fit else []))
        yield " ".join([*causes, f"A model that fits {more}"])
    elif (stood := report.line_stops) and report.trace and report.trace.constraint == WHOLE_LINE:
        yield f"{availability_words(stood)} This rests on the list of its stops, each of which counts in full."
        yield f"A log of each machine's states {more}"
        if (overlap := report.quality.overlap_seconds if report.quality else 0) > _OVERLAPPING * stood.stopped:
            yield f"Its rows overlap for {span(overlap)}, which count once, so check the stamps first."
    else:
        yield f"This rests on the log's own stops and waits. Part counts or each machine's cycle time {more}"
    down = sum(each.repair + each.queue + each.response + each.elsewhere for each in report.crews)
    if (share := sum(each.queue for each in report.crews) / (down or 1.0)) > _QUEUEING:
        yield f"Stops wait their turn for {share:.0%} of the downtime, so another technician may win more than this."
    if (found := report.trace) and (share := (found.unexplained + found.other.outside) / found.scheduled) > _MUCH:
        yield f"Nothing on the line explains {share:.0%} of the constraint's time. If that is time off, set the shifts."


def _rough(report: Report, rough: Rough) -> Iterator[str]:
    taken = {
        "cycles": "the cycle times, which are taken to be about equal",
        "buffers": "the buffers' sizes",
        "order": "the flow order",
    }
    if len(report.machines) > 1:
        yield f"This rests on the stops alone. Not known: {'; '.join(taken[each] for each in rough.unknown)}."
    count = next((each.message for each in report.warnings if each.code == "size_to_count"), "")
    yield {
        "cycles": "Each machine's cycle time would sharpen it most.",
        "buffers": f"The buffers' sizes would sharpen it most. {count}".strip(),
        "order": "The flow order would sharpen it most.",
        "stops": "A longer list of stops would sharpen it most.",
    }[rough.sharpen]


def _typed_reasons(report: Report) -> Iterator[str]:
    top, *others = report.failures
    if top.pooled > 1:
        yield f"That mix is not one failure but {counted(top.pooled, 'reason')}; group them to see which matter."
        if single := next((each for each in others if not each.pooled and each.needed), None):
            yield f"Of the single failures, {named(single)} comes first."
    spellings = {name: usual for groups in report.reason_groups for name, usual in groups.spellings.items()}
    for failure in report.failures:
        if (usual := spellings.get(failure.failure)) and failure.worth >= 0.1 * top.worth:
            yield f'"{failure.failure}" and "{usual}" may be one failure; grouping them may change this.'
            break


def finding(report: Report, stands_alone: bool = True) -> tuple[str, str]:
    """Unless it `stands_alone`, it follows a headline that says what to do and what that wins."""
    found = report.bottleneck
    if found is None:
        return "", ""
    sure = f" ({sureness(found.probability)} sure)" if found.probability is not None else ""
    leads_with_rivals = bool(found.rivals) and (found.failure is None or found.limited_by == "repairs")
    is_asked = leads_with_rivals and not stands_alone
    close = "What holds the line back? Too close" if is_asked else "Too close"
    rivals = listed(
        (
            f"{named(each)} ({each.probability or 0:.0%}{' likely' if is_asked and not n else ''})"
            for n, each in enumerate(sorted((found, *found.rivals), key=lambda each: -(each.probability or 0)))
        ),
        4,
    )
    if report.no_room and report.no_room.whole_line:
        return _no_room(report.no_room, found.best_gain, is_ruled_out=found.failure is None)
    limit = f"The conveyor after {machine_words(found.conveyor)} limits" if found.conveyor else ""
    if found.limited_by == "operators":
        rest = f"All repair cuts together gain no more than {percent(found.best_gain)}." if report.failures else ""
        return "Waiting for an operator limits the line.", rest
    if found.failure is None and limit:
        return f"{limit} the line.", "Its items fill its places for as long as they travel."
    if found.failure is None:
        if any(failure.sensitivity > 0 for failure in report.failures):
            rest = f"Of the cycle times, that of {named(found)} matters most."
            return "The settings rule out every failure that holds the line up, so there is no repair to cut.", rest
        none = "The log records no failures to cut." if report.window else "The line has no failures to cut."
        rest = "No failure holds it up." if report.failures else none
        if found.rivals:
            return f"{close} to call between the cycle times of {rivals}.", rest
        return f"The cycle time of {named(found)} limits the line{sure}.", rest
    if found.limited_by != "repairs":
        slowest = f"The cycle time of {machine_words(found.slowest)} limits"
        outside = "Waits that the log does not explain" if report.basis == "trace" else "Losses from outside"
        limit = {"cycle": slowest, "travel": limit, "outside": f"{outside} limit"}[found.limited_by]
        headline = f"{limit} the line, and all repair cuts together gain no more than {percent(found.best_gain)}."
        if found.rivals:
            return headline, f"Among the failures it is too close to call between {rivals}."
        return headline, f"The failure that matters most is {named(found)}{sure}."
    if found.rivals:
        headline, subject = f"{close} to call between {rivals}.", f"the mean repair of {named(found)}"
    else:
        headline, subject = (
            f"{capital(named(found))} holds the line back{sure if stands_alone else ''}.",
            "its mean repair",
        )
    return headline, _worth(report, subject) if stands_alone else ""


def _no_room(cramped: NoRoom, best_gain: float, is_ruled_out: bool) -> tuple[str, str]:
    cause = (
        "The settings rule out every failure that holds the line up, so there is no repair to cut"
        if is_ruled_out
        else f"The levers leave no room: at their limits they gain {percent(best_gain)}"
    )
    cost = f"Without its repairs the line would gain {percent(cramped.gain_without_repairs)}"
    return f"{cause}.", f"{cost}, and {named(cramped)} costs the most of those that cannot be cut. {cramped.advice}"


def _worth(report: Report, subject: str) -> str:
    top = report.failures[0]
    if top.mttr_at_limit >= top.mttr:
        return ""
    cut = (
        from_to(top.mttr, top.mttr_at_limit)
        if report.window
        else f"from {figure(top.mttr)} to {figure(top.mttr_at_limit)}"
    )
    words = f"Cutting {subject} {cut} adds about {extra_parts(report, top.worth)}."
    richest = max(report.failures, key=lambda failure: failure.worth)
    if richest.worth > 1.5 * top.worth:
        words += f" Cut to its limit, {named(richest)} is worth more: {extra_parts(report, richest.worth)}."
    bought = [subject_words(action) for action in report.plans.budget.actions] if report.plans.budget else []
    if bought and named(top) not in bought:
        words += f" The budget buys more when it goes to {listed(bought, 3)} instead."
    return words
