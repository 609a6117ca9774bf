"""Numbers with either decimal mark, and with or without marks between the thousands."""

import numpy as np
import pyarrow as pa

from ...engine.base import Floats
from ..base import LogError, Source
from ..formats import Column, Sheet, flags, is_number, pc, text, whole

_PLAIN = r"^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$"
_GROUPED = r"^[+-]?[1-9]\d{{0,2}}(\{0}\d{{3}})+(\{1}\d*)?$"


def numbers(sheet: Sheet, column: Column, source: Source, are_whole: bool = False) -> Floats:
    """NaN where a cell is no number. In a column of whole numbers, such as counts, 1.234 is over a thousand."""
    if is_number(column) or pa.types.is_boolean(column.type):
        values = _floats(column)
    elif pa.types.is_dictionary(column.type):
        coded = whole(column)
        distinct = np.append(numbers(sheet, coded.dictionary, source, are_whole), np.nan)
        return distinct[pc.fill_null(coded.indices, -1).to_numpy()]
    else:
        values = _written(sheet, text(column), source, are_whole)
    return np.where(np.isfinite(values), values, np.nan)


def _floats(column: Column) -> Floats:
    return pc.cast(column, pa.float64(), safe=False).to_numpy(zero_copy_only=False)


def _written(sheet: Sheet, cells: Column, source: Source, are_whole: bool) -> Floats:
    if source.decimal != "," and not ((are_whole or sheet.comma_is_decimal) and _any(cells, r"\.")):
        try:
            return _floats(cells)
        except pa.ArrowInvalid:
            pass
    cells = pc.replace_substring(pc.utf8_normalize(cells, "NFKC"), "−", "-")
    for _ in range(3):
        cells = pc.replace_substring_regex(cells, r"(\d)[ '’\x{a0}\x{202f}\x{2009}](\d{3})\b", r"\1\2")
    mark = source.decimal or _decimal_mark(sheet, cells, source, are_whole)
    other = "." if mark == "," else ","
    grouped = pc.match_substring_regex(cells, _GROUPED.format(other, mark))
    cells = pc.replace_substring(pc.if_else(grouped, pc.replace_substring(cells, other, ""), cells), ",", ".")
    return _floats(pc.if_else(pc.match_substring_regex(cells, _PLAIN), cells, None))


def _any(cells: Column, pattern: str) -> bool:
    return bool(pc.any(pc.match_substring_regex(cells, pattern)).as_py())


def _decimal_mark(sheet: Sheet, cells: Column, source: Source, are_whole: bool) -> str:
    def proves(mark: str, other: str) -> bool:
        alone = rf"^[+-]?(\d*\{mark}(\d{{1,2}}|\d{{4,}})|(0|\d{{4,}})\{mark}\d+)([eE][+-]?\d+)?$"
        return _any(cells, rf"{alone}|^[+-]?\d+(\{other}\d{{3}})+\{mark}\d+$|^[+-]?\d+(\{other}\d{{3}}){{2,}}$")

    comma, point = proves(",", "."), proves(".", ",")
    if comma != point:
        return "," if comma else "."
    unclear = flags(pc.match_substring_regex(cells, r"^[+-]?[1-9]\d{0,2}[.,]\d{3}$"))
    if not unclear.any():
        return "."
    example = cells[int(unclear.argmax())].as_py()
    mark, other = (",", ".") if "," in example else (".", ",")
    if are_whole:
        return other
    if sheet.comma_is_decimal == (mark == ","):
        return mark
    raise LogError(
        f'{sheet.name}: "{example}" may be about {example.split(mark)[0]} or a thousand times that',
        mend=f'set decimal = "." or "," {source.section}',
        setting="decimal",
    )
