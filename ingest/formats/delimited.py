"""CSV and its relatives."""

import csv
import io
import re
from collections.abc import Collection, Sequence
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from ..base import MAX_COLUMNS, MAX_ROW_BYTES, LogError, check_count
from .cells import Column, Sheet, filled, flags, named_columns, pc, strings, text, whole
from .formulas import may_be_guarded, unguarded
from .header import LOOKED_AT, beside_table, find_header, is_data

_DELIMITERS = ",;\t|"
_CODED = pa.dictionary(pa.int32(), pa.string())
_ISO = re.compile(r"(19[7-9]|2[01]\d)\d-\d\d-\d\d[ T]\d\d:\d\d(:\d\d(\.\d{1,6})?)?")
_LINE = re.compile(rb"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+")
_arrow_csv: Any = pyarrow.csv


def read_delimited(name: str, content: bytes, expected: Collection[str], given: Sequence[str] = ()) -> Sheet:
    """`content` is UTF-8. `given` are the columns' names, for a file with no header."""
    if b"\x00" in content[:4096] and re.search(rb"[\x01-\x08]", content[:4096]):
        raise LogError(
            f"{name} is not a log in a format that linelift reads: CSV, Excel, ODS, JSON, Parquet, XES, MTConnect, "
            "SQLite, or a zip of those"
        )
    content = content.replace(b"\x00", b"").rstrip(b"\x1a")  # a controller pads its texts, and DOS marks the end
    _check_row_length(name, content)
    lines = [line[0].decode(errors="replace") for line in islice(_LINE.finditer(content, 0, 2 * MAX_ROW_BYTES), 400)]
    delimiter, place, rows, spent = _layout(name, lines, expected, given)
    header = rows[place] if place >= 0 else list(given) or [""] * max(map(len, rows))
    check_count(name, len(header), MAX_COLUMNS, "columns")
    body = pa.py_buffer(content)[sum(len(line.encode()) for line in lines[:spent]) :]
    has_quotes = b'"' in content
    padded = has_quotes and any(f'{delimiter} "' in line for line in lines)
    columns = None if padded else _regular(body, delimiter, len(header), rows[place + 1 :], has_quotes)
    if columns is None:
        columns = _ragged(name, body, delimiter, len(header), place + 2)
    if may_be_guarded(content):
        header, columns = list(map(unguarded, header)), list(map(_unguarded, columns))
    count = len(columns[0])
    beside = beside_table(rows, place, expected)
    sheet = Sheet(name, named_columns(header, columns, beside), np.arange(count) + place + 2)
    sheet.comma_is_decimal = delimiter == ";"
    if extra := [column for n, column in enumerate(columns) if n >= len(header) and n not in beside]:
        sheet.broken["more cells than the header has"] = np.any([filled(text(column)) for column in extra], axis=0)
        sheet.columns |= {f"beyond the header {n}": column for n, column in enumerate(extra, 1)}
    if has_quotes:
        _check_quotes(sheet, delimiter, len(header))
    return sheet


def _unguarded(column: Column) -> Column:
    if pa.types.is_timestamp(column.type) or not pc.any(pc.match_substring(strings(column), "'")).as_py():
        return column
    coded = whole(pc.dictionary_encode(strings(column)))
    return pa.array(map(unguarded, coded.dictionary.to_pylist()), pa.string()).take(coded.indices)


def _check_row_length(name: str, content: bytes) -> None:
    at = 0
    while at + MAX_ROW_BYTES < len(content):
        end = content.rfind(b"\n", at, at + MAX_ROW_BYTES + 1)
        end = end if end >= 0 else content.rfind(b"\r", at, at + MAX_ROW_BYTES + 1)
        if end < 0:
            row = content.count(b"\n", 0, at) + 1
            raise LogError(f"{name} row {row} is longer than the limit of {MAX_ROW_BYTES // 1024**2} MiB for one row")
        at = end + 1


def _layout(
    name: str, lines: list[str], expected: Collection[str], given: Sequence[str]
) -> tuple[str, int, list[list[str]], int]:
    """The delimiter, the header's place or -1, the first rows, and the number of lines up to the end of the header."""
    best, bare = None, list[tuple[int, str, list[list[str]]]]()
    for delimiter in _DELIMITERS:
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        rows, ends = [], []
        try:
            for row in islice(reader, 5 * LOOKED_AT):
                rows.append(row)
                ends.append(reader.line_num)
        except csv.Error:
            pass  # a cell too long for this reader: the rows before it will do
        if rows and (given or is_data(rows[0])):
            bare.append((sum(min(len(row), len(given) or len(rows[0])) - 1 for row in rows if row), delimiter, rows))
        if (found := find_header(rows, expected)) and (best is None or found[1] > best[0]):
            best = (found[1], delimiter, found[0], rows, ends[found[0]])
    if bare and (given or best is None or best[0][0] < 2):
        _, delimiter, rows = max(bare, key=lambda each: (len(each[2][0]) == len(given), each[0]))
        return delimiter, -1, rows, 0
    if best is None:
        if not any(line.strip() for line in lines):
            raise LogError(f"{name} is empty")
        raise LogError(f"{name} has no header row with column names, divided by commas, semicolons, tabs or bars")
    return best[1:]


def delimiter_of(body: bytes, width: int) -> str:
    """Of rows that are known to have that many cells."""
    lines = body[:100_000].decode(errors="replace").splitlines()[:50]
    return max(_DELIMITERS, key=lambda mark: sum(len(row) == width for row in csv.reader(lines, delimiter=mark)))


def _regular(body: Any, delimiter: str, width: int, first: list[list[str]], has_quotes: bool) -> list[Column] | None:
    """Arrow's reader, which is fast but needs every row as wide as the header. The first rows suggest the types."""
    names = [str(n) for n in range(width)]
    samples = [[row[n] for row in first if len(row) == width] for n in range(width)]
    plain = [_CODED if len(set(cells)) * 4 <= len(cells) else pa.string() for cells in samples]
    timed = [
        pa.timestamp("us") if cells and all(map(_ISO.fullmatch, cells)) else kind
        for cells, kind in zip(samples, plain, strict=True)
    ]
    for kinds in (timed, plain) if timed != plain else (plain,):
        try:
            return _arrow_csv.read_csv(
                pa.BufferReader(body),
                _arrow_csv.ReadOptions(column_names=names, block_size=4 * MAX_ROW_BYTES),
                _arrow_csv.ParseOptions(delimiter=delimiter, newlines_in_values=has_quotes, ignore_empty_lines=False),
                _arrow_csv.ConvertOptions(column_types=dict(zip(names, kinds, strict=True)), null_values=[""]),
            ).columns
        except pa.ArrowInvalid:
            continue
    return None


def _ragged(name: str, body: Any, delimiter: str, width: int, first_row: int) -> list[Column]:
    """Short rows are padded. Columns beyond the header's come last."""
    raw = np.frombuffer(body, np.uint8)
    ends = np.append(np.flatnonzero((raw == 10) | (raw == 13)), raw.size)
    most = int(np.diff(np.searchsorted(np.flatnonzero(raw == ord(delimiter)), ends), prepend=0).max()) + 1
    check_count(name, most, MAX_COLUMNS, "cells in one row")
    widest = max(most, width)
    top = delimiter.join(map(str, range(widest))).encode() + b"\n"
    options: dict[str, Any] = {"dtype": str, "na_filter": False, "skip_blank_lines": False, "skipinitialspace": True}
    try:
        frame = pd.read_csv(io.BytesIO(top + body.to_pybytes()), sep=delimiter, index_col=False, **options)
    except pd.errors.ParserError as error:
        at = re.search(r"starting at row (\d+)", str(error))
        if at:
            raise _open_quote(name, int(at[1]) - 1 + first_row) from None
        raise LogError(f"{name} cannot be split into cells: {str(error).strip()}") from None
    return [pa.array(frame[column], pa.string()) for column in frame.columns]


def _check_quotes(sheet: Sheet, delimiter: str, width: int) -> None:
    """A stray quote makes one cell of all the rows up to the next, and they would be lost unseen."""
    cell, mark = rf"[^\r\n{re.escape(delimiter)}]*", re.escape(delimiter)
    swallowed = rf"[\r\n](?:{cell}{mark}){{{min(width - 1, 500)}}}"
    for column in sheet.columns.values():
        if pa.types.is_timestamp(column.type):
            continue
        values = pc.unique(column).dictionary if pa.types.is_dictionary(column.type) else column
        if pc.any(pc.match_substring(values, "\n")).as_py() or pc.any(pc.match_substring(values, "\r")).as_py():
            cells = pc.cast(column, pa.string())
            has_stamp = pc.match_substring_regex(cells, r"[\r\n].*(\d:\d\d|\d{5}|\d\.\d)")
            hit = flags(pc.and_(pc.match_substring_regex(cells, swallowed), has_stamp))
            if hit.any():
                raise _open_quote(sheet.name, int(sheet.rows[hit.argmax()]))


def _open_quote(name: str, row: int) -> LogError:
    return LogError(f'{name} row {row}: a cell opens a quote (") that is not closed in that row; remove or close it')
