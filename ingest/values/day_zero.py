"""Durations that a spreadsheet or a database shows as dates: 26:10:00 may be `1900-01-01 02:10:00`.

Programs count from different days, so that date can also mean 2:10 or 50:10. The column's shorter durations tell.
"""

import re
from datetime import date

import numpy as np

from ...engine.base import Floats
from ..base import LogError, Source
from ..formats import Sheet

DATED = r"^((1899|190[04]|1970)-\d\d-\d\d|\d\d?[./]\d\d?[./](1899|190[04]|1970))($|[ t,])"

_CELL = re.compile(r"(\d+)([-./])(\d+)[-./](\d+)(?:[ t,]+(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?(?:([ap])m|z)?)?")
_OFFICE, _EXCEL = date(1899, 12, 30).toordinal(), date(1899, 12, 31).toordinal()
_LEAP = date(1900, 3, 1).toordinal()  # Excel counts a 29 February before it
_FEW = 10  # rows, which may well all be a day long or more; many may be a database's, which counts from 1900


def dated_seconds(sheet: Sheet, name: str, source: Source, cells: list[str], rows: int, has_others: bool) -> Floats:
    """`cells` are the distinct ones of `rows`. `has_others`: the column also has durations that show no date."""
    parts = np.array([_parts(cell, source) for cell in cells]).reshape(-1, 2)
    days, seconds = parts[:, 0], parts[:, 1]
    if np.isnan(days).all():
        return days
    first = int(np.nanmin(days))
    if (year := date.fromordinal(first).year) > 1900:
        zero = date(year, 1, 1).toordinal()
    elif first == _OFFICE or (sheet.day_zero and sheet.day_zero.toordinal() == _OFFICE):
        zero = _OFFICE
    elif first == _EXCEL:
        zero = _OFFICE if has_others and any("1899" in cell for cell in cells) else _EXCEL
    elif has_others or (sheet.day_zero and rows < _FEW):
        zero = _EXCEL
    else:
        raise LogError(
            f'{sheet.name}: durations such as "{cells[int(np.nanargmin(days))]}" in "{name}" show as dates, and do '
            "not tell from which day they count; export them as seconds, or in the form 26:10:00"
        )
    days = np.where(days - zero < 366, days - zero + ((zero == _EXCEL) & (days >= _LEAP)), np.nan)
    return days * 86_400 + seconds


def _parts(cell: str, source: Source) -> tuple[float, float]:
    """The day's ordinal, and the seconds into it."""
    found = _CELL.fullmatch(cell)
    if not found:
        return np.nan, np.nan
    a, mark, b, c, hours, minutes, seconds, half = found.groups()
    if len(a) == 4:
        readings = [(a, b, c)]
    else:
        day_first = True if source.day_first is None and mark == "." else source.day_first
        readings = [each for each, is_first in (((c, b, a), True), ((c, a, b), False)) if day_first in (None, is_first)]
    days = [day for each in readings if (day := _ordinal(*map(int, each))) and day >= _OFFICE]
    hour = int(hours or 0) % 12 + 12 * (half == "p") if half else int(hours or 0)
    return min(days, default=np.nan), hour * 3600 + int(minutes or 0) * 60 + float((seconds or "0").replace(",", "."))


def _ordinal(year: int, month: int, day: int) -> int | None:
    try:
        return _EXCEL if (year, month, day) == (1900, 1, 0) else date(year, month, day).toordinal()
    except ValueError:
        return None
