"""Warnings about a log's rows and how they were read: a function for each code."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime
from typing import TYPE_CHECKING

from ....engine.base import row_keys
from ....ingest.base import Note, Source, Span, spans_words
from ...base import counted, listed, percent, span, toml_value
from ..schema import LongStop, Notice, Quality
from ..wording import machine_words, mode_words
from .notices import notice

if TYPE_CHECKING:
    from ....engine.discovery import Found


def layout_notes(found: "Found") -> Iterator[Note]:
    """For a user who gave no settings."""
    names = ", ".join(found.graph.names)
    if found.is_of_line_stops:
        message = f"The line's machines are taken from its stops as {names}; give --machines if they are others"
        yield Note("guessed_layout", message)
    elif found.graph.is_plain and not found.unlogged:
        why = "as the log suggests" if found.order_is_shown else "which the log does not show"
        yield Note("guessed_order", f"The flow order is taken as {names}, {why}; give --machines if it is another")
    else:
        keys = found.keys(with_sizes=False)
        setting = "; ".join(f"{key} = {toml_value(keys[key])}" for key in sorted(keys, key="feeders".__eq__))
        message = f"The layout is taken from the log as {setting}. To change it, start a project with linelift init"
        yield Note("guessed_layout", message)
    yield from (Note("layout_question", question) for question in layout_questions(found))


def layout_questions(found: "Found") -> Iterator[str]:
    for about, keys in {each.about: row_keys(each.graph) for each in reversed(found.unsettled)}.items():
        given = ("loops",) if about == "loops" else ("machines", "feeders", "packs")
        setting = " with ".join(f"{key} = {toml_value(keys[key])}" for key in given if key in keys)
        if about == "loops":
            yield f"The log hints at a pallet loop, but cannot settle it. Has the line {setting}?"
        else:
            yield f"The log fits another layout about as well. Is it {setting}?"


def timezone_changed(file: str, was: str, now: str) -> Note:
    return Note("timezone_changed", f"{file} was read in {was}, not {now}; ingest it again to mend that")


def stamped_on_arrival(topic: str, source: Source) -> Note:
    return Note(
        "stamped_on_arrival",
        f"Messages on {topic} have no stamp, so each took the time at which it arrived; "
        f'if they do have one, set columns = {{ time = "..." }} {source.section}',
    )


def same_machine_name(machine: str, first: str, second: str) -> Note:
    return Note(
        "same_machine_name",
        f'Messages of "{machine}" come from both {first} and {second}, and count as one machine; '
        "if they are two, give each line a source with its full topic",
    )


def rows_set_aside(quality: Quality) -> Notice:
    causes = listed((f"{each.name} ({each.rows:,})" for each in quality.set_aside), 4)
    how = 'For a log that is ingested, linelift query "from set_aside" lists them'
    return notice("rows_set_aside", f"Set aside {counted(quality.rows.set_aside, 'row')}: {causes}. {how}")


def silent_span(spans: list[Span], zone: str) -> Notice:
    return notice(
        "silent_span",
        f"The list has no stops {spans_words(spans, zone)}, far too long for this line, so that time "
        "counts as unknown. If the line was off, set its shifts and holidays; if rows are missing, ingest them; "
        "if it really ran without a stop, set max_silence under the source to more than that",
    )


def missing_from_newer(rows: int, machine: str, at: datetime, earlier: str, later: str, source: Source) -> Notice:
    mend = (
        "The later file has no rows of that machine, or none so early or late; if it is right, forget the other"
        if source.replaces
        else "That is as it should be if the later file only corrects some rows. "
        f"If it is a whole export, set replaces = true {source.section}"
    )
    return notice(
        "missing_from_newer",
        f"A later file leaves out {counted(rows, 'stored row')} of its span, which still count. "
        f"The first is of {machine_words(machine)} at {at:%Y-%m-%d %H:%M}, in {earlier} but not in {later}. {mend}",
    )


def other_machines(quality: Quality, are_stops: bool) -> Notice:
    which = listed(f'"{each.name}" ({each.rows:,})' for each in quality.other_machines)
    return notice(
        "other_machines",
        f"Left out, as their machine is on no line: {counted(quality.rows.on_no_machine, 'row')}, of {which}"
        + ('. If each of them stopped the whole line, set shape = "line_stops" to count them' if are_stops else ""),
    )


def no_data(machines: Iterable[str]) -> Notice:
    return notice("no_data", f"The window holds no states for {listed(machines)}")


def unknown_time(share: float) -> Notice:
    message = f"No row covers {percent(share)} of the machines' time; it counts as neither up nor down"
    return notice("unknown_time", message)


def overlaps(seconds: float, seems_typed_late: bool) -> Notice:
    message = f"Rows overlap for {span(seconds)}. That time counts once: planned time wins, then a stop, then waiting"
    if seems_typed_late:
        message += (
            ". So much of it is between stops that they may have been typed in afterwards; "
            'if a stamp is when its stop ended, set stamp_at = "end"'
        )
    return notice("overlaps", message)


def no_reason(stops: int, of: int) -> Notice:
    which = f"{counted(stops, 'stop')} ({percent(stops / of)})"
    return notice("no_reason", f"The log gives no reason for {which}, so the state serves as the name")


def long_stop(stop: LongStop) -> Notice:
    stretch = f" ({span(stop.unbroken)} of it in one stretch)" if stop.unbroken < stop.seconds else ""
    return notice(
        "long_stop",
        f"One stop of {mode_words(stop.machine, stop.failure)}, from {stop.start:%Y-%m-%d %H:%M}, "
        f"lasts {span(stop.seconds)}{stretch} and is {stop.share:.0%} of that failure's down time. "
        "Check that it was a real repair, since it decides the mean",
    )


def parts_in_planned_time(parts: Iterable[tuple[str, float]]) -> Notice:
    which = listed(f"{machine} ({count:,.0f})" for machine, count in parts)
    return notice(
        "parts_in_planned_time",
        f"Parts were counted outside shifts, in breaks or on holidays: {which}. Check the calendar and the timezone",
    )


def counter_jumps(steps: float) -> Notice:
    message = f"{counted(steps, 'step')} of a part counter were too large to believe, and were left out"
    return notice("counter_jumps", message)


def planned_reason(reasons: Iterable[str]) -> Notice:
    return notice(
        "planned_reason",
        f"{listed(dict.fromkeys(reasons))} counts as a failure but sounds like planned time or waiting; "
        "if it is, list it under the source's states",
    )


def never_runs(machines: Iterable[str]) -> Notice:
    return notice("implausible", f"Never running: {listed(map(machine_words, machines))}. Check what each state means")


def too_many_parts(rates: Mapping[str, float]) -> Notice:
    which = listed(f"{machine_words(machine)} {rate:,.0f}" for machine, rate in rates.items())
    return notice(
        "implausible",
        f"Parts in a second of running: {which}. Check the unit of the times, and that the count is no running total",
    )


def waiting_unknown(machines: Iterable[str]) -> Notice:
    message = f"The log lists only the stops of {listed(machines)}, so their running time here includes their waiting"
    return notice("waiting_unknown", message)
