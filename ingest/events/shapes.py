"""Every shape of log, as events."""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from ...engine.base import Flags, Floats
from ..base import STOP_LISTS, WHOLE_LINE, LogError, Meaning, Note, Source, known, quoted, squeezed
from ..columns import SheetLayout, bit_of, filled_down, includes_scrap
from ..formats import Column, Labels, Sheet, filled, is_number, owner_of_state, pc, text
from ..values import NEVER, numbers
from .doubts import check_is_stop_list, doubts_of_parts
from .quality import bad_rows, bad_spans, make_unknown
from .sieve import Sieve, is_total
from .table import Batch, Events
from .tags import read_values, tag_labels
from .timing import read_timing

_OF_EVENTS = (*STOP_LISTS, "parts", "alarms")  # shapes in which no row could carry an unknown state
_FEW = 4  # rows


def read_events(sheet: Sheet, layout: SheetLayout, source: Source, refuse: bool = True) -> Batch:
    """Without `refuse`, a sheet with no readable row is no error: one bad message must not stop a stream."""
    sieve, count, columns = Sieve(sheet), len(sheet), layout.columns
    mapped = [value for values in source.states.values() for value in values] + list(source.reasons)
    labels = {
        role: Labels.of(_column(sheet, columns[role]), [*mapped, "#N/A"] if role == "state" else mapped)
        for role in ("machine", "state", "reason", "event", "line", "product")
        if role in columns
    }
    machine = labels.setdefault("machine", Labels.same(layout.machine or "", count))
    if layout.shape == "stops" and machine.blank.any() and (above := filled_down(machine, sheet, columns, source)):
        machine = labels["machine"] = above
        message = (
            f'{sheet.name} is grouped by machine, so a blank "{columns["machine"][0]}" was read as the one above it; '
            "if it is not, give each row its own"
        )
        sheet.notes.append(Note("guessed_merged", message))
    if layout.shape == "line_stops":  # whose stop it is depends on the settings, so the queries say that
        labels["flag"] = machine.map(lambda name: name or None)
        labels["machine"] = Labels.same(WHOLE_LINE, count)
    if layout.shape in STOP_LISTS and "state" in columns:
        labels["state"] = _marked(labels["state"], columns["state"][0], Meaning(source))
    if layout.shape == "tags":
        labels |= tag_labels(sheet, layout, source, sieve, refuse)
        machine = labels["machine"] = labels["machine"].or_else(machine)
    timing = read_timing(sheet, layout, source, sieve, labels)
    sieve.skip(machine.where(is_total))
    sieve.reject(labels["machine"].blank, "no machine")
    events = Events(timing.start, sheet.rows, timing.turn, labels, timing.later)
    bad = bad_rows(sheet, layout, source, refuse)
    events.amounts = {
        role: _amount(sheet, sieve.usable & ~bad, columns[role][0], role, source)
        for role in ("count", "counter")
        if role in columns
    }
    if "scrap" in columns:
        events.amounts["scrap"] = _scrap(sheet, sieve.usable & ~bad, columns["scrap"][0], source)
        _leave_good(events.amounts, sheet, layout)
    if flag := _flag(sheet, layout):
        labels["flag"] = flag
    marks = bad_spans(events, bad, sieve.usable) if bad.any() and layout.shape in _OF_EVENTS else []
    if layout.shape == "tags":
        read_values(events, sheet, _column(sheet, columns["value"]), source, sieve, bad)
    else:
        sieve.skip(bad & (layout.shape in _OF_EVENTS or not ("state" in columns or layout.machine_columns)))
        make_unknown(events, bad)
        _KINDS[layout.shape](events, sheet, layout, sieve)
    aside, rows = sieve.finish(refuse)
    sheet.notes += _merged_amounts(sheet, layout, sieve.usable)
    usable = sieve.usable
    if layout.shape == "wide":
        events = _melted(events, sheet, layout, usable, bad, mapped, Meaning(source))
        if refuse and not len(events):
            raise LogError(
                f"{sheet.name} has times but no states: the columns {quoted(layout.machine_columns)} are empty"
            )
    elif not usable.all():
        events = events.take(np.flatnonzero(usable))
    if layout.shape in STOP_LISTS and "shape" in layout.guessed:
        check_is_stop_list(events, sheet, layout, source)
    if layout.shape == "parts":
        sheet.notes += doubts_of_parts(events, sheet, layout, source)
    return Batch(
        sheet.name,
        source.name,
        events,
        aside,
        rows,
        count - rows + sheet.passed_over,
        sheet.notes,
        source.timezone if timing.used_zone else None,
        marks,
    )


def _column(sheet: Sheet, names: tuple[str, ...]) -> Column:
    """Several columns, such as a group and a reason, are joined into one."""
    if len(names) == 1:
        return sheet.columns[names[0]]
    cells = [text(sheet.columns[name]) for name in names]
    joined = pc.binary_join_element_wise(*cells, " / ", null_handling="replace")
    return pc.replace_substring_regex(joined, r"^( / )+|( / )+$", "")


def _marked(values: Labels, column: str, meaning: Meaning) -> Labels:
    """Under a name such as "is planned", yes and no are states."""
    if not (yes := known("marks").get(squeezed(column))):
        return values
    states = {"on": yes, "off": "planned" if yes == "down" else "down"}
    return values.map(lambda value: value if meaning.stated(value) else states.get(bit_of(value) or "", value))


def _amount(sheet: Sheet, usable: Flags, name: str, role: str, source: Source) -> Floats:
    """A bad count costs a row only its count: without the row, the state before it would seem to go on."""
    column = sheet.columns[name]
    values = numbers(sheet, column, source, are_whole=True)
    if role != "counter" and name in sheet.merged:  # the parts of all its rows together
        values = np.where(sheet.merged[name], 0, values)
    least = min(source.counter_min or 0, 0) if role == "counter" else 0
    odd = ~(values >= least)
    if not odd.any():
        return values
    given = filled(column) if is_number(column) else ~Labels.of(column).blank
    if (bad := sheet.rows[odd & given & usable]).size:
        is_signed = role == "counter" and not least and bool((values < -1).any())
        message = (
            f'{sheet.name}: in {bad.size:,} row(s), from row {bad[0]}, "{name}" is not a number of {least:g} or more, '
            f"so they have no {role}"
        )
        mend = f"if it is signed, set counter_min {source.section}" if is_signed else ""
        sheet.notes.append(Note("unreadable_counts", message, mend))
    return np.where(odd, np.nan, values)


def _scrap(sheet: Sheet, usable: Flags, name: str, source: Source) -> Floats:
    """A count, or a yes or no for the row's part."""
    if not is_number(sheet.columns[name]):
        said = Labels.of(sheet.columns[name])
        words = {
            value: known("flags").get(squeezed(value)) or known("noes").get(squeezed(value)) for value in said.values
        }
        if all(words.values()):
            return said.where(lambda value: words[value] == "on").astype(np.float64)
    return _amount(sheet, usable, name, "scrap", source)


def _leave_good(amounts: dict[str, Floats], sheet: Sheet, layout: SheetLayout) -> None:
    """A count is of good items, and a total beside the scrap is of all. Only a row's own can be put right."""
    role = "count" if "count" in amounts else "counter"
    if role not in amounts or not includes_scrap(name := layout.columns[role][0]) or not (amounts["scrap"] > 0).any():
        return
    scrap, good = layout.columns["scrap"][0], amounts[role] - np.nan_to_num(amounts["scrap"])
    if role == "count" and not (good < 0).any():
        amounts[role] = good
        taken = f'to include "{scrap}", which was subtracted; if it holds only good items, put "good" in its name'
    else:
        taken = f'for the good items; if it includes "{scrap}", output is too high by that, so export the good count'
    sheet.notes.append(Note("guessed_good", f'{sheet.name}: "{name}" was taken {taken}'))


def _merged_amounts(sheet: Sheet, layout: SheetLayout, usable: Flags) -> list[Note]:
    """A number merged over rows with times of their own may be that of each, or their total."""
    stamp = next(layout.columns[role][-1] for role in ("time", "start", "end") if role in layout.columns)
    notes, apart = [], usable & ~sheet.merged.get(stamp, np.False_)
    for role, taken in (("count", "the total of its rows"), ("duration", "that of each of its rows")):
        name = layout.columns.get(role, ("",))[0]
        if name in sheet.merged and (rows := sheet.rows[sheet.merged[name] & apart]).size:
            message = (
                f'{sheet.name} row {rows[0]}: a merged {role} in "{name}" was read as {taken}; '
                "if it is not, give each row its own"
            )
            notes.append(Note("guessed_merged", message))
    return notes


def _flag(sheet: Sheet, layout: SheetLayout) -> Labels | None:
    """PackML says on which side a machine waits with two flags. With both or neither, the side stays open."""
    sides = [
        Labels.of(sheet.columns[layout.columns[side][0]]).where(
            lambda v: squeezed(v.removesuffix(".0")) in known("flags")
        )
        if side in layout.columns
        else np.zeros(len(sheet), bool)
        for side in ("blocked", "starved")
    ]
    if not (sides[0] ^ sides[1]).any():
        return None
    return Labels(np.where(sides[0] == sides[1], -1, sides[1]).astype(np.int32), ["blocked", "starved"])


def _intervals(events: Events, sheet: Sheet, layout: SheetLayout, sieve: Sieve) -> None:
    sieve.reject(events.labels["state"].blank, "no state")
    events.labels["kind"] = Labels.same("interval", len(events))


def _changes(events: Events, sheet: Sheet, layout: SheetLayout, sieve: Sieve) -> None:
    stateless = events.labels["state"].blank if "state" in events.labels else np.ones(len(events), bool)
    counted = np.any([np.isfinite(values) for values in events.amounts.values()], axis=0)
    ends = stateless & ~counted & ("state" in events.labels)
    if ends.any():  # an empty value ends the state before it; a record with no such key says nothing of it
        ends &= ~sheet.absent.get(layout.columns["state"][0], np.False_)
        if 2 * ends.sum() <= len(ends) or len(ends) < _FEW:
            events.labels["state"], stateless = events.labels["state"].with_value(ends, "unknown"), stateless & ~ends
    sieve.reject(stateless & ~counted, "no state" if "state" in events.labels else "no count")
    events.labels["kind"] = Labels(stateless.astype(np.int32), ["change", "count"])


def _stops(events: Events, sheet: Sheet, layout: SheetLayout, sieve: Sieve) -> None:
    """Only a machine's last stop can still be going on."""
    is_open, machine, usable = events.times["finish"] == NEVER, events.labels["machine"], sieve.usable
    if (is_open & usable).any():
        newest = np.full(len(machine.values) + 1, NEVER)
        np.maximum.at(newest, machine.codes[usable], events.start[usable])
        sieve.reject(is_open & (events.start < newest[machine.codes]), "no end")
    events.labels["kind"] = Labels.same("stop", len(events))


def _parts(events: Events, sheet: Sheet, layout: SheetLayout, sieve: Sieve) -> None:
    part = text(_column(sheet, layout.columns["part"]))
    if not pc.all(pc.string_is_ascii(part)).as_py():
        part = pc.utf8_normalize(part, "NFKC")
    has_point = pc.any(pc.ends_with(part, ".0")).as_py()
    events.part = pc.replace_substring_regex(part, r"^(\d+)\.0$", r"\1") if has_point else part
    sieve.reject(~filled(part), "no part")
    if "event" in events.labels:
        sieve.reject(events.labels["event"].blank, "no event")
    elif "finish" not in events.times:  # one sensor, at the entry or at the exit
        events.labels["event"] = Labels.same("start" if "start" in layout.columns else "finish", len(events))
    events.labels["kind"] = Labels.same("event" if "event" in events.labels else "part", len(events))


def _alarms(events: Events, sheet: Sheet, layout: SheetLayout, sieve: Sieve) -> None:
    sieve.reject(events.labels["event"].blank, "no event")
    events.labels["kind"] = Labels.same("alarm", len(events))


def _wide(events: Events, sheet: Sheet, layout: SheetLayout, sieve: Sieve) -> None:
    if not layout.machine_columns:
        raise LogError(f"{sheet.name} has a time column and nothing else that linelift can use", setting="columns")
    events.labels["kind"] = Labels.same("change", len(events))


_KINDS = {
    "intervals": _intervals,
    "changes": _changes,
    "stops": _stops,
    "line_stops": _stops,
    "parts": _parts,
    "wide": _wide,
    "alarms": _alarms,
}


def _melted(
    events: Events, sheet: Sheet, layout: SheetLayout, usable: Flags, bad: Flags, mapped: list[str], meaning: Meaning
) -> Events:
    """A row for each filled cell of a wide log. A blank cell says that nothing changed, and #N/A that it is unknown."""
    mapped = [*mapped, "#N/A"]
    columns = [Labels.of(sheet.columns[name], mapped).with_value(bad, "unknown") for name in layout.machine_columns]
    rows = [np.flatnonzero(usable & ~column.blank) for column in columns]
    states = pa.chunked_array([column.take(kept).arrow() for column, kept in zip(columns, rows, strict=True)])
    long = events.take(np.concatenate(rows))
    machine = np.repeat(np.arange(len(rows), dtype=np.int32), [kept.size for kept in rows])
    names = Labels(machine, list(layout.machine_columns))
    names = names.map(lambda name: (meaning.machine(name) == name and owner_of_state(name)) or name)
    labels = {"state": Labels.of(states, mapped), "machine": names}
    return replace(long, labels=long.labels | labels)
