"""Lengths of time: 210, 0:03:30, 90 s, 1h 30min, PT90S."""

import re

import numpy as np
import pyarrow as pa

from ...engine.base import Floats
from ..base import LogError, Source, known, squeezed
from ..formats import Column, Sheet, flags, is_number, pc, text, unit_in
from .day_zero import DATED, dated_seconds
from .numbers import numbers

_NUMBER = r"\d+(?:[.,]\d+)?"
_CLOCK = r"(?P<h>\d+):(?P<m>[0-5]?\d):(?P<s>[0-5]?\d(?:[.,]\d+)?)$"
_PAIR = r"^(?P<a>\d+):(?P<b>[0-5]\d(?:[.,]\d+)?)$"


def seconds_in(unit: str) -> float:
    return float(known("units")[squeezed(unit)])


def durations(sheet: Sheet, name: str, source: Source) -> tuple[Floats, Floats]:
    """Seconds where a cell gives its unit, and the bare numbers of the other cells. NaN elsewhere."""
    column = sheet.columns[name]
    nothing = np.full(len(sheet), np.nan)
    if pa.types.is_duration(column.type):
        micros = pc.cast(pc.cast(column, pa.duration("us"), safe=False), pa.int64())
        return numbers(sheet, micros, source) / 1e6, nothing
    bare = numbers(sheet, column, source)
    if is_number(column) or not np.isnan(bare).any():
        return nothing, bare
    coded = pc.dictionary_encode(pc.if_else(np.isnan(bare), pc.utf8_lower(text(column)), None))
    cells, codes = coded.dictionary, pc.fill_null(coded.indices, -1).to_numpy()
    cells = pc.replace_substring_regex(cells, r"[\s\pZ]+", " ")
    cells = _without_thousands(cells, source.decimal or ("," if sheet.comma_is_decimal else "."))
    found = _clocked(cells)
    found = np.where(np.isnan(found), _worded(cells), found)
    pairs = np.append(_sum(cells, _PAIR, {"a": 60, "b": 1}), np.nan)[codes]
    if (dated := np.flatnonzero(flags(pc.match_substring_regex(cells, DATED)))).size:
        rows, has_others = int(np.isin(codes, dated).sum()), bool(np.isfinite(found).any() or np.isfinite(pairs).any())
        found[dated] = dated_seconds(sheet, name, source, cells.take(dated).to_pylist(), rows, has_others)
    seconds = np.append(found, np.nan)[codes]
    if np.isfinite(pairs).sum() > np.isfinite(seconds).sum() + np.isfinite(bare).sum():
        seconds = np.where(np.isnan(pairs), seconds, pairs * _pair_unit(sheet, name, source))
    return seconds, bare


def _clocked(cells: Column) -> Floats:
    """As in `26:10:00`, or with the days in front, where `1d 02:10` needs no seconds."""
    days = rf" ?(?:{_words_for(86400)})[.,]? ?"
    cells = pc.replace_substring_regex(cells, rf"^(\d+(?:{days}| )\d\d?:\d\d)$", r"\1:00")
    return _sum(cells, rf"^(?:(?P<d>\d+)(?:{days}|[. ]))?{_CLOCK}", {"d": 86400, "h": 3600, "m": 60, "s": 1})


def _words_for(seconds: float) -> str:
    return "|".join(sorted((word for word, size in known("units").items() if float(size) == seconds), key=len)[::-1])


def _without_thousands(cells: Column, decimal: str) -> Column:
    """Where the point is the decimal mark, `1,200 s` may still be meant either way, so it is left unread."""
    other = "," if decimal == "." else r"\."
    return pc.if_else(pc.match_substring_regex(cells, rf"^[1-9]\d{{0,2}}{other}\d{{3}} ?\pL"), "", cells)


def _pair_unit(sheet: Sheet, name: str, source: Source) -> float:
    """The seconds in the last place of 3:30. A few such cells among others are left unread."""
    unit = seconds_in(source.duration_unit) if source.duration_unit else unit_in(name)
    if unit is None and (hint := re.search(r"h:m|m:s", name.lower())):
        unit = 3600 if hint[0] == "h:m" else 60
    if unit is None:
        raise LogError(
            f'{sheet.name}: durations such as 3:30 in "{name}" may be hours or minutes',
            mend=f'set duration_unit = "h" or "min" {source.section}',
            setting="duration_unit",
        )
    return 60 if unit >= 3600 else 1


def _worded(cells: Column) -> Floats:
    """As in `1h 30min`. A number with no unit after the hours is minutes, and after the minutes seconds."""
    cells = pc.replace_substring_regex(cells, r"^p(?:(\d+d)t?|t)", r"\1")

    def term(group: str, seconds: float) -> str:
        return rf"(?P<{group}>{_NUMBER}) ?(?:{_words_for(seconds)})[.,]? ?(?:(?:and|und|y|i) )?"

    sizes = {"d": 86400, "h": 3600, "m": 60, "s": 1, "ms": 0.001}
    full = "".join(f"(?:{term(group, seconds)})?" for group, seconds in sizes.items())
    found = np.where(
        pc.match_substring_regex(cells, r"^\d").to_numpy(zero_copy_only=False), _sum(cells, f"^{full}$", sizes), np.nan
    )
    for large, small in ((3600, 60), (60, 1)):
        short = _sum(cells, rf"^{term('a', large)}(?P<b>[0-5]?\d)\.?$", {"a": large, "b": small})
        found = np.where(np.isnan(found), short, found)
    return found


def _sum(cells: Column, pattern: str, seconds: dict[str, float]) -> Floats:
    groups = pc.extract_regex(cells, pattern)
    total = np.zeros(len(cells))
    for group, size in seconds.items():
        digits = pc.replace_substring(pc.utf8_lpad(pc.struct_field(groups, group), 1, "0"), ",", ".")
        total += size * pc.cast(digits, pa.float64()).to_numpy(zero_copy_only=False)
    return total
