"""A table as a file held it, and the steps from its cells to text."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute
from numpy.typing import NDArray

from ...engine.base import Flags, Ints
from ..base import Note, fold, tidy

pc: Any = pyarrow.compute  # its functions are made at import, so a type checker cannot see them

Column = Any  # an Arrow array, whole or in chunks
_NOTHING = {"", "null", "nan", "nat", "none", "n/a", "#n/a", "na", "<na>", "\\n", "-", "--", "–", "—"}
_NOTHING_CASED = pa.array(
    sorted({spelling for word in _NOTHING for spelling in (word, word.upper(), word.title())} | {"NaN", "NaT"})
)


@dataclass
class Sheet:
    """Cells under a header. `rows` numbers them as a spreadsheet would, counting the header."""

    name: str
    columns: dict[str, Column]
    rows: Ints
    broken: dict[str, Flags] = field(default_factory=dict)  # rows that the format's reader could not split, by cause
    notes: list[Note] = field(default_factory=list)
    comma_is_decimal: bool = False
    merged: dict[str, Flags] = field(default_factory=dict)  # by column, the cells that repeat one they are merged with
    day_zero: date | None = None  # of a workbook: the day from which it counts
    absent: dict[str, Flags] = field(default_factory=dict)  # by column, the records that lack its key altogether
    passed_over: int = 0  # rows of other tags that the reader has left out already
    preset: str | None = None  # where the format itself says what its states mean
    settled: dict[str, Any] = field(default_factory=dict)  # settings that reading it has decided, for its later rows

    def __len__(self) -> int:
        return len(self.rows)


def unique_names(header: Sequence[str]) -> list[str]:
    """A repeated name becomes `name (2)`, and a blank one `column 3`."""
    names, taken = [], set()
    for number, cell in enumerate(header, 1):
        name = base = tidy(cell) or f"column {number}"
        copy = 1
        while fold(name) in taken:
            copy += 1
            name = f"{base} ({copy})"
        taken.add(fold(name))
        names.append(name)
    return names


def named_columns(header: Sequence[str], columns: Sequence[Column], left_out: Collection[int]) -> dict[str, Column]:
    """Those that are left out take no name from the others."""
    names = unique_names(["" if place in left_out else name for place, name in enumerate(header)])
    return {name: columns[place] for place, name in enumerate(names) if place not in left_out}


def whole(column: Column) -> Column:
    return column.combine_chunks() if isinstance(column, pa.ChunkedArray) else column


def picked(column: Column, rows: Ints) -> Column:
    """The given rows, which must rise. `take` would first copy all the chunks into one."""
    if not isinstance(column, pa.ChunkedArray):
        return column.take(rows)
    edges = np.cumsum([0, *map(len, column.chunks)])
    cuts = np.searchsorted(rows, edges)
    chunks = [chunk.take(rows[cuts[n] : cuts[n + 1]] - edges[n]) for n, chunk in enumerate(column.chunks)]
    return pa.chunked_array(chunks, column.type)


def is_number(column: Column) -> bool:
    kind = column.type
    return pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind)


def strings(column: Column) -> Column:
    """Any column as text, untouched."""
    if pa.types.is_nested(column.type):
        return pa.nulls(len(column), pa.string())
    try:
        return pc.cast(column, pa.string())
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):  # bytes, such as a database's row version
        if pa.types.is_timestamp(column.type):  # on Windows, Arrow may have no table of time zones
            return pa.array(column.to_pandas().astype("string"), pa.string())
        return pa.nulls(len(column), pa.string())


def text(column: Column) -> Column:
    """Trimmed, and null where a cell is blank or says so."""
    trimmed = pc.utf8_trim(pc.utf8_trim_whitespace(strings(column)), " \ufeff\u200b\u200e")
    if pc.any(pc.starts_with(trimmed, "'")).as_py():  # at the end alone it is a unit, as in 5'
        trimmed = pc.replace_substring_regex(trimmed, r"^'\s*(.*?)'?$", r"\1")
    if pc.any(pc.starts_with(trimmed, '="')).as_py():
        trimmed = pc.replace_substring_regex(trimmed, r'^="(.*)"$', r"\1")
    return whole(pc.if_else(pc.is_in(trimmed, _NOTHING_CASED), None, trimmed))


def flags(column: Column) -> Flags:
    return np.asarray(pc.fill_null(column, False).to_numpy(zero_copy_only=False), dtype=bool)


def filled(column: Column) -> Flags:
    return flags(pc.is_valid(column))


@dataclass(frozen=True, eq=False)
class Labels:
    """A column with few distinct values: a code for each row, with -1 for blank."""

    codes: NDArray[np.int32]
    values: list[str]

    @classmethod
    def of(cls, column: Column, keep: Sequence[str] = ()) -> "Labels":
        """Words such as NULL count as blank, unless they are in `keep`."""
        is_coded = pa.types.is_dictionary(column.type) and pa.types.is_string(column.type.value_type)
        coded = whole(column if is_coded else pc.dictionary_encode(strings(column)))
        codes = pc.fill_null(pc.cast(coded.indices, pa.int32()), -1).to_numpy()
        nothing = _NOTHING - {fold(word) for word in keep} | {""}

        def cleaned(value: str) -> str | None:
            value = value.strip()
            value = value[2:-1] if value.startswith('="') and value.endswith('"') else value
            return None if fold(value) in nothing else value

        return cls(codes, [value or "" for value in coded.dictionary.to_pylist()]).map(cleaned)

    @classmethod
    def same(cls, value: str | None, count: int) -> "Labels":
        return cls(np.broadcast_to(np.int32(-1 if value is None else 0), count), [] if value is None else [value])

    def map(self, function: Callable[[str], str | None]) -> "Labels":
        mapped = [function(value) for value in self.values]
        if mapped == self.values:
            return self
        places = {value: n for n, value in enumerate(dict.fromkeys(v for v in mapped if v is not None))}
        table = np.array([-1 if value is None else places[value] for value in mapped] + [-1], np.int32)
        return Labels(table[self.codes], list(places))

    def where(self, test: Callable[[str], object]) -> Flags:
        hits = np.array([bool(test(value)) for value in self.values] + [False])
        return hits[self.codes] if hits.any() else np.zeros(len(self.codes), bool)

    def with_value(self, rows: Flags, value: str | None) -> "Labels":
        values = self.values if value is None or value in self.values else [*self.values, value]
        return Labels(np.where(rows, np.int32(-1 if value is None else values.index(value)), self.codes), values)

    def or_else(self, other: "Labels") -> "Labels":
        """With the other's values where this is blank."""
        values = list(dict.fromkeys([*self.values, *filter(None, other.values)]))
        places = {value: n for n, value in enumerate(values)}
        theirs = np.array([places.get(value, -1) for value in other.values] + [-1], np.int32)
        return Labels(np.where(self.blank, theirs[other.codes], self.codes), values)

    def take(self, rows: Any) -> "Labels":
        return Labels(self.codes[rows], self.values)

    def used(self) -> list[str]:
        seen = np.zeros(len(self.values) + 1, bool)
        seen[self.codes] = True
        return [self.values[n] for n in np.flatnonzero(seen[:-1])]

    @property
    def blank(self) -> Flags:
        return self.codes < 0

    def arrow(self) -> Column:
        blank = self.blank
        indices = pa.array(np.ascontiguousarray(self.codes), pa.int32(), mask=blank if blank.any() else None)
        return pa.DictionaryArray.from_arrays(indices, pa.array(self.values, pa.string()), safe=False)
