"""When each row of a sheet starts and ends, in UTC."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...engine.base import Floats, Ints
from ..base import DAY, SECOND, STOP_LISTS, LogError, Note, Source, known, plain, squeezed
from ..columns import SheetLayout
from ..formats import Labels, Sheet, filled, is_number, pc, text, unit_in
from ..values import (
    CUT_TO_MINUTES,
    NEVER,
    TIME_OF_DAY,
    Readings,
    Stamps,
    durations,
    following,
    read_stamps,
    readings,
    seconds_in,
    settle,
    settle_order,
)
from .rounding import MINUTE, are_minutes, finer, placed
from .sequence import Sequence, keys_of
from .sieve import Sieve

_OVERNIGHT = 18 * 3600 * SECOND  # an end that would be later than this after midnight's help is taken for a slip
_UNIT_KEYS = {1.0: "s", 60.0: "min", 0.001: "ms", 3600.0: "h", 86_400.0: "d"}
_LONGEST = 20 * 366 * 86_400  # seconds
_OFTEN = 0.25  # of the rows; lists that are typed by hand overlap less


@dataclass(frozen=True, eq=False)
class Timing:
    start: Ints
    later: dict[str, Ints]  # finish, depart, attended
    turn: Ints
    used_zone: bool


def read_timing(sheet: Sheet, layout: SheetLayout, source: Source, sieve: Sieve, labels: dict[str, Labels]) -> Timing:
    columns, machine = layout.columns, labels["machine"].codes
    first = next(role for role in ("time", "start", "end") if role in columns)
    roles = [first] + [role for role in ("end", "depart", "attended") if role in columns and first == "start"]
    stamps = settle_order(sheet, _read(sheet, layout, source, roles), source)
    _check_has_time_of_day(sheet, layout, source, stamps[first], first)
    sheet.notes += [note for each in stamps.values() for note in each.notes][:1]
    sieve.skip_layout(stamps[first].micros == NEVER)
    sieve.reject(stamps[first].blank, f"no {first}")
    if "attended" in stamps:
        stamps["attended"] = _readable(sheet, columns["attended"][-1], stamps["attended"])
    for role, each in stamps.items():
        sieve.reject(
            each.unreadable, f"its {role} is not a date and time", f"set time_format {source.section}", "time_format"
        )
    written = [stamps[role] for role in roles if role not in ("depart", "attended")]
    for role in roles[1:]:
        if _shares_date(sheet, layout, role):
            stamps[role] = _past_midnight(stamps[role], stamps[first])
    zoned = {role: readings(each, source.timezone) for role, each in stamps.items()}
    for each in (each for role, each in zoned.items() if role != "attended"):
        sieve.reject(each.skipped, f"a clock change in {source.timezone} skips its time", "check timezone")
    turn = _turns(zoned[first], machine)
    start, unsure = settle(zoned[first], zoned.get("end") if first == "start" else None, machine, turn)
    if unsure:
        message = f"{sheet.name}: {unsure} row(s) in the hour that a clock change repeats were taken for its first pass"
        sheet.notes.append(Note("repeated_hour", message))
    later = {{"end": "finish"}.get(role, role): following(zoned[role], start, machine) for role in roles[1:]}
    if "duration" in columns and (first != "start" or "end" not in columns or (later["finish"] == NEVER).any()):
        start, later["finish"] = _with_durations(sheet, layout, source, sieve, machine, start, later.get("finish"))
    if "duration" in columns and layout.shape in (*STOP_LISTS, "intervals"):
        start, later["finish"] = _within_minutes(sheet, layout, source, sieve, labels, turn, start, later["finish"])
    Sequence(sheet, layout, source, labels, written, start, later.get("finish")).check(sieve, turn)
    for role, earlier in (("finish", start), ("depart", np.maximum(start, later.get("finish", NEVER)))):
        if role in later:
            sieve.reject((later[role] != NEVER) & (later[role] < earlier), "it ends before it starts")
    return Timing(start, later, turn, any((~s.absolute & (s.micros != NEVER)).any() for s in stamps.values()))


def _readable(sheet: Sheet, name: str, stamps: Stamps) -> Stamps:
    """A stop still counts when it is not known who came when."""
    if (rows := sheet.rows[stamps.unreadable]).size:
        message = f'{sheet.name}: in {rows.size:,} row(s), from row {rows[0]}, "{name}" is not a time'
        sheet.notes.append(Note("unreadable_attended", f"{message}, so those stops count as repair from their start"))
    return replace(stamps, blank=stamps.blank | stamps.unreadable)


def _is_clock(sheet: Sheet, name: str, pattern: str = rf"^{TIME_OF_DAY}\D{{0,6}}$") -> bool:
    cells = pc.drop_null(text(sheet.columns[name][:500]))
    return (pc.mean(pc.match_substring_regex(cells, pattern)).as_py() or 0) > 0.5


def _read(sheet: Sheet, layout: SheetLayout, source: Source, roles: list[str]) -> dict[str, Stamps]:
    found = {}
    for role in roles:
        names = list(layout.columns[role])
        if _is_clock(sheet, names[-1], CUT_TO_MINUTES):
            example = pc.drop_null(text(sheet.columns[names[-1]][:500]))[0].as_py()
            raise LogError(
                f'{sheet.name}: times such as "{example}" in "{names[-1]}" hold only minutes and seconds. '
                "A spreadsheet "
                "has cut off their date and hour; export the log again, and do not save it from a spreadsheet as CSV"
            )
        if len(names) == 1 and _is_clock(sheet, names[0]) and not source.time_format:
            if role == roles[0]:
                raise LogError(
                    f'{sheet.name}: "{names[0]}" holds times of day with no date',
                    mend=f'join a date column with columns = {{ {role} = ["DATE", "{names[0]}"] }} {source.section}',
                    setting="columns",
                )
            starts = list(layout.columns[roles[0]])
            days = pc.replace_substring_regex(text(sheet.columns[starts[0]]), r"[ T,]+\d{1,2}:\d\d.*", "")
            sheet, names = replace(sheet, columns=sheet.columns | {"": days}), ["", *names]
        found[role] = read_stamps(sheet, names, source)
    return found


def _check_has_time_of_day(sheet: Sheet, layout: SheetLayout, source: Source, stamps: Stamps, role: str) -> None:
    """Stops that are known only by their day would all start at midnight, and hide one another."""
    names, sample = list(layout.columns[role]), stamps.micros[:5000][stamps.micros[:5000] != NEVER]
    if len(names) > 1 or not sample.size or (sample % DAY).any() or stamps.absolute.any():
        return
    if sample.size > len(np.unique(sample)) * 20 or not _is_clock(sheet, names[0], r"\d:\d\d"):
        raise LogError(
            f'{sheet.name}: "{names[0]}" holds dates with no time of day, and linelift needs to know when each row '
            "began",
            mend=f'if another column has it, set columns = {{ {role} = ["{names[0]}", "TIME"] }} {source.section}',
            setting="columns",
        )


def _shares_date(sheet: Sheet, layout: SheetLayout, role: str) -> bool:
    names = list(layout.columns[role])
    return names[0] == layout.columns["start"][0] if len(names) > 1 else _is_clock(sheet, names[0])


def _past_midnight(end: Stamps, start: Stamps) -> Stamps:
    both = (end.micros != NEVER) & (start.micros != NEVER)
    next_day = both & (end.micros < start.micros) & (end.micros + DAY - start.micros < _OVERNIGHT)
    return replace(end, micros=end.micros + DAY * next_day)


def _turns(start: Readings, machine: np.ndarray) -> Ints:
    """Rows happened in the file's order, unless the file has the newest first.

    Within the hour that a clock change repeats, a step in either direction proves nothing.
    """
    head = pd.DataFrame({"at": start.early[:20_000], "machine": machine[:20_000]})
    head = head.assign(twice=head.index.isin(start.twice))[head["at"] != NEVER]
    by_machine = head.groupby("machine")
    steps = by_machine["at"].diff()[~(head["twice"] & by_machine["twice"].shift(fill_value=False))]
    falls, rises, order = (steps < 0).sum(), (steps > 0).sum(), np.arange(len(start.early))
    return order[::-1].copy() if falls > max(2 * rises, 1) else order


def _is_at_end(layout: SheetLayout, source: Source) -> bool:
    """Of a row's only stamp."""
    return source.stamp_at == "end" or not {"start", "time"} & set(layout.columns)


def _with_durations(
    sheet: Sheet, layout: SheetLayout, source: Source, sieve: Sieve, machine: np.ndarray, stamp: Ints, end: Ints | None
) -> tuple[Ints, Ints]:
    """Start and end. Where a row has both an end and a duration, the end counts."""
    name = layout.columns["duration"][0]
    seconds, bare = durations(sheet, name, source)
    needed = np.ones(len(stamp), bool) if end is None else end == NEVER
    if (np.isfinite(bare) & needed & sieve.usable).any():
        unit = _duration_unit(sieve, name, source, seconds, np.where(sieve.usable, bare, np.nan), stamp, end, machine)
        seconds = np.where(np.isnan(seconds), bare * unit, seconds)
    column, good = sheet.columns[name], (seconds >= 0) & (seconds < _LONGEST)
    blank = ~good if good.all() else ~filled(column if is_number(column) else text(column))
    sieve.reject(needed & ~blank & ~good, "its duration cannot be read")
    micros = np.rint(np.where(good, seconds, 0) * SECOND).astype(np.int64)
    backwards = _is_at_end(layout, source)
    if end is None and (backwards or layout.shape in STOP_LISTS):
        sieve.reject(blank, "no duration")
    if end is None and backwards:
        return np.where(stamp == NEVER, NEVER, stamp - micros), stamp
    computed = np.where(good & (stamp != NEVER), stamp + micros, NEVER)
    return stamp, computed if end is None else np.where(needed, computed, end)


def _within_minutes(
    sheet: Sheet,
    layout: SheetLayout,
    source: Source,
    sieve: Sieve,
    labels: dict[str, Labels],
    turn: Ints,
    start: Ints,
    end: Ints,
) -> tuple[Ints, Ints]:
    """Where stamps are cut to the minute, an exact duration gives each row its length and its place in the minute."""
    is_whole, has_both = sieve.usable & (end != NEVER), {"start", "end"} <= layout.columns.keys()
    rows = slice(None) if is_whole.all() else is_whole
    is_mirrored = not has_both and _is_at_end(layout, source)  # such rows are laid out back from their stamps
    first, last = (-end[rows], -start[rows]) if is_mirrored else (start[rows], end[rows])
    if not (are_minutes(first, last) if has_both else are_minutes(first)):
        return start, end
    tries = (each[rows] for each in _as_seconds(sheet, layout, source)) if has_both else [(last - first) / SECOND]
    last = last - last % MINUTE
    if (lengths := finer(tries, last - first)) is None:
        return start, end
    table = {"machine": keys_of(labels, "machine", "line")[rows], "start": first, "end": last, "length": lengths}
    table |= {"turn": -turn[rows] if is_mirrored else turn[rows], "says": keys_of(labels, "state", "reason")[rows]}
    first, last, in_doubt = placed(pd.DataFrame(table, copy=False), layout.shape in STOP_LISTS)
    if in_doubt.size and layout.shape in STOP_LISTS:
        message = (
            f"{sheet.name}: {in_doubt.size:,} row(s), from row {sheet.rows[rows][in_doubt].min()}, share their minute "
            "and their length or reason with another row, and both count. If they are one stop that was corrected, "
            "take out the old row, or export the stamps with seconds"
        )
        sheet.notes.append(Note("guessed_stops", message))
    start, end = start.copy(), end.copy()
    start[rows], end[rows] = (-last, -first) if is_mirrored else (first, last)
    return start, end


def _as_seconds(sheet: Sheet, layout: SheetLayout, source: Source) -> Iterator[Floats]:
    """The durations beside a start and an end, in each unit that they may have."""
    name = layout.columns["duration"][0]
    try:
        seconds, bare = durations(sheet, name, source)
    except LogError:  # they are not needed
        return
    stated = seconds_in(source.duration_unit) if source.duration_unit else unit_in(name)
    for unit in [stated] if stated else (60, 1, 3600):
        yield np.where(np.isnan(seconds), bare * unit, seconds)


def _duration_unit(
    sieve: Sieve,
    name: str,
    source: Source,
    worded: Floats,
    bare: Floats,
    start: Ints,
    end: Ints | None,
    machine: np.ndarray,
) -> float:
    """From the setting, the header, or the room between the rows. A plain `duration` is otherwise seconds."""
    sheet = sieve.sheet
    if source.duration_unit:
        return seconds_in(source.duration_unit)
    below = text(sheet.columns[name][:1])[0].as_py() or ""  # some exports give the units a row of their own
    if stated := unit_in(name) or (squeezed(below) in known("units") and seconds_in(below)):
        return stated
    rows = pd.DataFrame({"machine": machine, "start": start, "bare": bare, "end": NEVER if end is None else end})
    rows = rows[rows["start"] != NEVER][:20_000].sort_values("start")
    until = rows["end"].where(rows["end"] != NEVER, rows.groupby("machine")["start"].shift(-1))
    ratio = ((until - rows["start"]) / SECOND / rows["bare"])[rows["bare"] > 0].dropna()
    units = {1.0: "seconds", 60.0: "minutes", 0.001: "milliseconds", 3600.0: "hours", 86_400.0: "days"}
    unit = next((u for u in units if len(ratio) and (np.abs(ratio / u - 1) < 0.05).mean() >= 0.6), None)
    mend = f'set duration_unit = "s", "min", "h" or "d" {source.section}'
    example = bare[np.isfinite(bare)][0]
    question = LogError(
        f'{sheet.name}: durations such as {example:g} in "{name}" have no unit', mend=mend, setting="duration_unit"
    )
    if unit is None and (np.isfinite(worded).any() or plain(name) != "duration"):
        raise question
    why, mend = ("; they fit the time between the rows", "") if unit else ("", f"if they are not, {mend}")
    guess = Note("guessed_duration_unit", f'{sheet.name}: read "{name}" as {units[unit or 1.0]}{why}', mend)
    if unit is None and _may_be_minutes(rows.dropna(), ratio):
        sieve.doubt(question, guess)
    elif unit != 1.0:
        sheet.notes.append(guess)
    sheet.settled["duration_unit"] = _UNIT_KEYS[unit or 1.0]
    return unit or 1.0


def _may_be_minutes(rows: pd.DataFrame, to_next: pd.Series) -> bool:
    """A log that stamps minutes is likely to count them too. `to_next` is the seconds to the next row, for each unit.

    Large numbers are seconds if they are all whole minutes, or if as minutes they would often run into the next row.
    """
    stamps, bare = rows["start"].unique(), rows["bare"]
    are_seconds = bare.median() >= 60 and (not (bare % 60).any() or (to_next < 60).mean() > _OFTEN)
    return len(stamps) > 1 and are_minutes(stamps) and not are_seconds
