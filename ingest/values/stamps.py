"""Time stamps as a file gives them, in microseconds, before any time zone is applied."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import pyarrow as pa

from ...engine.base import Flags, Floats, Ints
from ..base import DAY, SECOND, LogError, Note, Source
from ..formats import Column, Sheet, filled, flags, is_number, pc, says_utc, text, unit_in
from .dates import Day, read_day
from .durations import seconds_in
from .numbers import numbers

NEVER = np.iinfo(np.int64).min  # numpy's NaT

TIME_OF_DAY = r"(?P<h>\d{1,2}):(?P<m>[0-5]\d)(?::(?P<s>[0-5]\d|60)(?:[.,:](?P<f>\d+))?)?"
CUT_TO_MINUTES = r"^\d\d:\d\d\.\d$"
_STAMP = rf"^(?P<before>|.*?[\st,_:-]){TIME_OF_DAY}(?P<after>|[^\d:.].*)$"
_RESPELT = (  # a time of day with no colons
    (r"^(\d{8})[t _-]?(\d\d)(\d\d)(\d\d)?(\.\d+)?([z+-].*)?$", r"\1 \2:\3:\4\5\6"),
    (r":($|[z+-])", r"\1"),
    (r"([\st_-])(\d{1,2})[.-](\d\d)[.-](\d\d)(\.\d+)?( ?[ap]m)?$", r"\1\2:\3:\4\5\6"),
    (r"(\d\d\d?\d?\.? )(\d{1,2})[.h](\d\d)( uhr)?$", r"\1\2:\3"),
    (r" (\d{1,2}) ?([ap]\.? ?m\.?)$", r" \1:00 \2"),
)
_DOT_NET = r"^\\?/Date\((\d+)([+-]\d{4})?\)\\?/$"
_ROUNDED = r"^\d([.,]\d{1,5})?[eE]\+?(09|1\d)$"
_LAST = int(np.datetime64("2200-01-01", "us").astype(np.int64))
_REAL_YEARS = np.array(["1901", "2999"], "M8[us]").astype(np.int64)  # databases write "no date" as one outside them
_SERIAL_1970 = 25_569


@dataclass(frozen=True, eq=False)
class Stamps:
    """`micros` is UTC where `absolute`, else the plant's wall clock; `NEVER` where a cell is blank or unreadable."""

    micros: Ints
    absolute: Flags
    blank: Flags
    month_first: Ints | None = None  # the other reading, where the order of day and month is open
    days: Sequence[tuple[str, Day]] = ()
    notes: list[Note] = field(default_factory=list)

    @property
    def unreadable(self) -> Flags:
        return (self.micros == NEVER) & ~self.blank


def read_stamps(sheet: Sheet, names: Sequence[str], source: Source) -> Stamps:
    """One column, or several that together give date and time."""
    column = sheet.columns[names[0]] if len(names) == 1 else _joined(sheet, names, source)
    stamps = _read(sheet, names[0], column, source)
    return replace(stamps, absolute=np.broadcast_to(True, len(column))) if any(map(says_utc, names)) else stamps


def _read(sheet: Sheet, name: str, column: Column, source: Source) -> Stamps:
    if pa.types.is_timestamp(column.type) or pa.types.is_date(column.type):
        return _typed(column)
    if source.time_format:
        return _formatted(sheet, text(column), source)
    if _mostly(column, _DOT_NET):
        column = pc.replace_substring_regex(text(column), _DOT_NET, r"\1")
    if is_number(column) or _mostly(column, r"^[+-]?[\d,.]*\d([eE]\+?\d+)?$", but=r"^\d\d?\.\d\d?\.\d\d(\d\d)?$"):
        values = numbers(sheet, column, source)
        if not is_number(column) and _mostly(column, _ROUNDED):
            raise LogError(
                f'{sheet.name}: a spreadsheet has rounded the times in "{name}" to a few digits, as in 1.77341E+12; '
                "export the log again, and do not save it from a spreadsheet as CSV"
            )
        if source.time_unit or not _are_digits_of_dates(values):
            return _counted(sheet, name, values, ~filled(column if is_number(column) else text(column)), source)
    cells = text(column)
    for kind in (pa.timestamp("us"), pa.timestamp("us", "UTC")):
        try:
            pc.cast(cells[:100], kind)  # a cast that fails is slow
            return _typed(pc.cast(cells, kind))
        except pa.ArrowInvalid:
            continue
    return _written(cells)


def _mostly(column: Column, pattern: str, but: str = "^$") -> bool:
    sample = pc.drop_null(text(column[:2000]))
    hits = flags(pc.match_substring_regex(sample, pattern)) & ~flags(pc.match_substring_regex(sample, but))
    return len(sample) > 0 and hits.mean() >= 0.5


def _typed(column: Column) -> Stamps:
    zone = getattr(column.type, "tz", None)
    counted = pc.cast(pc.cast(column, pa.timestamp("us", zone), safe=False), pa.int64())
    micros = pc.fill_null(counted, NEVER).to_numpy()
    blank = unusable = (micros < 0) | (micros >= _LAST)
    if unusable.any():
        blank = (micros < _REAL_YEARS[0]) | (micros >= _REAL_YEARS[1])
        micros = np.where(unusable, NEVER, micros)
    return Stamps(micros, np.broadcast_to(zone is not None, len(micros)), blank)


def _formatted(sheet: Sheet, cells: Column, source: Source) -> Stamps:
    has_offset = "%z" in str(source.time_format).lower()
    try:
        times = pd.to_datetime(cells.to_pandas(), format=source.time_format, errors="coerce", utc=has_offset)
    except ValueError as error:
        raise LogError(
            f"{sheet.name}: time_format cannot be used: {error}",
            mend=f"check it {source.section}",
            setting="time_format",
        ) from None
    return replace(_typed(pa.array(times)), blank=~filled(cells))


def _joined(sheet: Sheet, names: Sequence[str], source: Source) -> Column:
    *dates, clock = (text(sheet.columns[name]) for name in names)
    if _mostly(dates[0], r"^\d{5}(\.0*)?$"):  # a spreadsheet's day number, and its share of a day
        days = (numbers(sheet, dates[0], source) - _SERIAL_1970) * DAY
        dates[0] = pc.cast(pc.cast(pa.array(_whole(days).view("M8[us]"), from_pandas=True), pa.date32()), pa.string())
    if _mostly(clock, r"^0([.,]\d+)?$"):
        share = np.round(numbers(sheet, clock, source) * 86_400) * SECOND
        clock = pc.cast(pa.array(_whole(share).view("M8[us]"), from_pandas=True), pa.string())
    if not source.time_format:
        clock = pc.replace_substring_regex(clock, r"^(\d\d)(\d\d)(\d\d)$", r"\1:\2:\3")
        clock = pc.replace_substring_regex(clock, r"^(\d\d?)(\d\d)$", r"\1:\2")
        dates = [pc.replace_substring_regex(each, r"[ T](00:00(:00(\.0+)?)?|12:00:00 AM)$", "") for each in dates]
        clock = pc.replace_substring_regex(clock, r"^(1899|1900|1970)-\d\d-\d\d[ T]", "")
    return pc.if_else(
        pc.is_valid(clock), pc.binary_join_element_wise(*dates, clock, " ", null_handling="replace"), None
    )


def _whole(values: Floats) -> Ints:
    usable = (values >= 0) & (values < _LAST)
    return np.where(usable, np.rint(np.where(usable, values, 0)).astype(np.int64), NEVER)


def _are_digits_of_dates(values: Floats) -> bool:
    """20260302, 202603020800 or 20260302080000."""
    middle = float(np.nanmedian(values)) if np.isfinite(values).any() else 0.0
    return any(
        1990 <= middle / 10**digits < 2100 and 1 <= middle // 10 ** (digits - 2) % 100 <= 12 for digits in (4, 8, 10)
    )


def _counted(sheet: Sheet, name: str, values: Floats, blank: Flags, source: Source) -> Stamps:
    unit, notes = source.time_unit, []
    if unit is None:
        unit, meaning = _unit_of(sheet, name, values[np.isfinite(values)], source)
        sheet.settled["time_unit"] = unit
        notes = [
            Note(
                "guessed_time_unit", f'{sheet.name}: read "{name}" as {meaning}', f"else set time_unit {source.section}"
            )
        ]
    if unit == "excel":
        seconds = (values - _SERIAL_1970) * 86_400
        lost = 0.45 if np.allclose(values, np.round(values, 5), rtol=0, atol=1e-9, equal_nan=True) else 0.05
        digits = 3 if np.any(np.abs(seconds - np.round(seconds)) > lost) else 0
        return Stamps(
            _whole(np.round(seconds, digits) * SECOND), np.broadcast_to(False, len(values)), blank, notes=notes
        )
    size = {"us": 1.0, "ns": 1e-3}.get(unit) or seconds_in(unit) * SECOND
    micros = _whole(values * size)
    unset = (micros == 0) & bool(np.any(micros > 1e8 * SECOND))  # beside real dates, zero means none
    return Stamps(np.where(unset, NEVER, micros), np.broadcast_to(True, len(values)), blank | unset, notes=notes)


def _unit_of(sheet: Sheet, name: str, values: Floats, source: Source) -> tuple[str, str]:
    low, middle, high = np.quantile(values, [0.01, 0.5, 0.99]) if values.size else (0, 0, 0)
    for unit, word, size in (("ns", "nano", 1e9), ("us", "micro", 1e6), ("ms", "milli", 1e3), ("s", "", 1)):
        if middle >= 3e8 * size:
            return unit, f"{word}seconds since 1970 UTC"
    named = {0.001: "ms", 1.0: "s", 60.0: "min", 3600.0: "h"}.get(unit_in(name) or 0.0)
    if named is None and low >= 32_874 and high < 55_000:  # the years 1990 to 2050
        if high - low > 4000 or np.allclose(values, np.round(values, 1), rtol=0, atol=1e-9):
            raise LogError(
                f'{sheet.name}: times such as {middle:g} in "{name}" may be seconds or spreadsheet dates',
                mend=f'set time_unit = "s" or "excel" {source.section}',
                setting="time_unit",
            )
        return "excel", "spreadsheet dates"
    words = {"ms": "milliseconds", "min": "minutes", "h": "hours"}.get(named or "", "seconds")
    return named or "s", f"plain {words}, which are shown as dates in 1970"


def _written(cells: Column) -> Stamps:
    lower = pc.replace_substring_regex(pc.utf8_lower(cells), r"[\s\pZ]+", " ")
    timeless = pc.invert(pc.match_substring(lower, ":"))
    if pc.any(timeless).as_py():
        respelt = lower
        for pattern, replacement in _RESPELT:
            respelt = pc.replace_substring_regex(respelt, pattern, replacement)
        has_time = pc.and_(
            pc.match_substring(respelt, ":"),
            pc.match_substring_regex(lower, r"\d{12}|\d{8}[t _-]\d|[ t_]\d|-\d\d\.\d\d\."),
        )
        lower = pc.if_else(
            timeless, pc.if_else(has_time, respelt, pc.binary_join_element_wise(lower, "0:00", " ")), lower
        )
    parts = pc.extract_regex(lower, _STAMP)
    around = pc.binary_join_element_wise(pc.struct_field(parts, "before"), pc.struct_field(parts, "after"), "\n")
    coded = pc.dictionary_encode(around)
    texts, codes = coded.dictionary.to_pylist()[:200_000], pc.fill_null(coded.indices, -1).to_numpy()
    codes = np.where(codes < len(texts), codes, -1)
    days = [read_day(*each.split("\n")) or Day(None, None) for each in texts] + [Day(None, None)]
    hours, rest = time_of_day(parts)
    half = np.array([{"a": 0, "p": 12}.get(day.half or "", -1) for day in days])[codes]
    valid = np.where(
        half >= 0, (hours <= 12) | ((half > 0) & (hours < 24)), (hours < 24) | ((hours == 24) & (rest == 0))
    )
    clock = np.where(half >= 0, hours % 12 + half, hours) * 3600 * SECOND + rest
    clock -= np.array([day.offset or 0 for day in days])[codes] * 60 * SECOND

    def reading(order: str) -> Ints:
        number = np.array([-1 if (n := getattr(day, order)) is None else n for day in days])[codes]
        return np.where(valid & (number >= 0), number * DAY + clock, NEVER)

    absolute = np.array([day.offset is not None for day in days])[codes]
    blank = ~filled(cells) | np.array([day.placeholder for day in days])[codes]
    named = [(each.replace("\n", " ").strip(" ,t"), day) for each, day in zip(texts, days, strict=False)]
    return Stamps(reading("day_first"), absolute, blank, reading("month_first"), named)


def time_of_day(parts: Column) -> tuple[Ints, Ints]:
    """The hours, and the microseconds after them, from the groups of `TIME_OF_DAY`."""
    fraction = pc.utf8_slice_codeunits(pc.utf8_rpad(pc.struct_field(parts, "f"), 6, "0"), 0, 6)
    fields = [pc.utf8_lpad(pc.struct_field(parts, group), 1, "0") for group in "hms"]
    h, m, s, f = (pc.fill_null(pc.cast(each, pa.int64()), 0).to_numpy() for each in (*fields, fraction))
    return h, (m * 60 + s) * SECOND + f


def settle_order(sheet: Sheet, columns: dict[str, Stamps], source: Source) -> dict[str, Stamps]:
    """Decide once for the whole file whether the day or the month comes first."""
    days = [pair for stamps in columns.values() for pair in stamps.days if pair[1].day_first != pair[1].month_first]
    day_first = source.day_first
    if day_first is None and days:
        for_day = [written for written, day in days if day.month_first is None]
        for_month = [written for written, day in days if day.day_first is None]
        if for_day and for_month:
            raise LogError(
                f'{sheet.name}: "{for_day[0]}" has the day first but "{for_month[0]}" the month',
                mend=f"mend the dates, or set day_first {source.section} to set the others aside",
                setting="day_first",
            )
        day_first = bool(for_day) or (not for_month and all(day.dotted for _, day in days))
        if not (for_day or for_month):
            _unproven(sheet, columns, days[0], source, day_first)
        else:
            sheet.settled["day_first"] = day_first
    return {
        role: stamps if day_first or stamps.month_first is None else replace(stamps, micros=stamps.month_first)
        for role, stamps in columns.items()
    }


def _unproven(sheet: Sheet, columns: dict[str, Stamps], example: tuple[str, Day], source: Source, dotted: bool) -> None:
    written, day = example
    months = [pd.Timestamp(number or 0, unit="D").month_name() for number in (day.month_first, day.day_first)]
    if dotted:
        cause = f'{sheet.name}: read "{written}" as a day in {months[1]}'
        sheet.notes.append(Note("guessed_day_first", cause, f"else set day_first = false {source.section}"))
        return
    differs = [each.micros != each.month_first for each in columns.values() if each.month_first is not None]
    row = sheet.rows[np.any(differs, axis=0).argmax()]
    raise LogError(
        f'{sheet.name} row {row}: "{written}" may be {months[0]} or {months[1]}',
        mend=f"set day_first = true or false {source.section}",
        setting="day_first",
    )
