"""Any file as a sheet of cells. The content decides the format, since names often lie."""

import re
from collections.abc import Collection
from functools import partial

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from ..base import MAX_COLUMNS, MAX_FILE_BYTES, MAX_ROWS, SPARKPLUG, LogError, Source, check_bytes, check_count
from .cells import Sheet, unique_names
from .delimited import read_delimited
from .exports import SQLITE, is_annotated, is_shdr, read_annotated, read_shdr, read_sqlite, read_xml, with_steps
from .files import as_utf8
from .records import is_json_lines, read_json
from .sparse import LARGE, ColumnOf, Wanted, sparse_delimited, sparse_parquet
from .workbook import read_workbook

_JSON_LIST_BELOW = re.compile(rb'[^\r\n]*[\r\n]+\[\s*\{\s*"')
_SPARKPLUG = re.compile(rb"\x08[\x80-\xff]{5}[\x01-\x7f]\x12")  # a stamp in milliseconds, and then a metric
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def is_text(content: bytes) -> bool:
    return not content.startswith((b"PAR1", b"\x1f\x8b", SQLITE, *_WORKBOOKS))


def read_sheet(name: str, content: bytes, source: Source, expected: Collection[str] = ()) -> Sheet:
    """`expected` are column names that help to find the header."""
    if content.startswith(b"PAR1"):
        return _read_parquet(name, content)
    if content.startswith(_WORKBOOKS):
        return with_steps(read_workbook(name, content, source, expected))
    if content.startswith(SQLITE):
        return with_steps(read_sqlite(name, content, source, expected))
    if _SPARKPLUG.match(content):
        raise LogError(f"{name}: {SPARKPLUG}")
    content, notes = as_utf8(name, content, source)
    sheet = with_steps(_read_text(name, content, source, expected))
    check_count(name, len(sheet), MAX_ROWS, "rows")
    sheet.notes += notes
    return sheet


def read_few(
    name: str, content: bytes, source: Source, expected: Collection[str], column_of: ColumnOf, wanted: Wanted
) -> Sheet:
    """As `read_sheet`, but a large file may come without the rows whose cell in one column is not `wanted`."""
    sheet = None
    if len(content) > LARGE and content.startswith(b"PAR1"):
        sheet = sparse_parquet(content, partial(sheet_of_table, name), column_of, wanted)
    elif len(content) > LARGE and is_text(content):
        sheet = sparse_delimited(content, lambda part: read_sheet(name, part, source, expected), column_of, wanted)
    return read_sheet(name, content, source, expected) if sheet is None else sheet


def _read_text(name: str, content: bytes, source: Source, expected: Collection[str]) -> Sheet:
    opening = b"".join(content[:200].split())
    if opening.startswith(b"<"):
        return read_xml(name, content)
    if opening.startswith((b"{", b"[{", b"[[", b"[]")) or is_json_lines(content):
        return read_json(name, content)
    if _JSON_LIST_BELOW.match(content):
        raise LogError(f"{name} line 1 is not valid JSON; remove what stands above the list")
    if is_annotated(content):
        return read_annotated(name, content, expected)
    if not source.header and is_shdr(content):
        return read_shdr(name, content, source, expected)
    return read_delimited(name, content, expected, source.header)


def _read_parquet(name: str, content: bytes) -> Sheet:
    try:
        file = pq.ParquetFile(pa.BufferReader(content))
        about = file.metadata
        check_count(name, about.num_rows, MAX_ROWS, "rows")
        check_count(name, about.num_columns, MAX_COLUMNS, "columns")
        size = sum(about.row_group(n).total_byte_size for n in range(about.num_row_groups))
        check_bytes(name, size, MAX_FILE_BYTES, "unpacks to")
        return sheet_of_table(name, file.read())
    except (pa.ArrowException, OSError):
        raise LogError(f"{name} is a damaged or unfinished Parquet file; copy or export it again") from None


def sheet_of_frame(name: str, frame: pd.DataFrame) -> Sheet:
    frame = frame.reset_index(drop=not any(frame.index.names) and not isinstance(frame.index, pd.DatetimeIndex))
    columns = []
    for place in range(frame.shape[1]):
        values = frame.iloc[:, place]
        try:
            columns.append(pa.array(values, from_pandas=True))
        except pa.ArrowException:  # cells of several types
            columns.append(pa.array(values.astype(str).where(values.notna(), None), pa.string()))
    return sheet_of_table(name, pa.table(columns, names=[str(column) for column in frame.columns]))


def sheet_of_table(name: str, table: pa.Table) -> Sheet:
    table = table.flatten().flatten()
    columns = dict(zip(unique_names(table.column_names), table.columns, strict=True))
    return with_steps(Sheet(name, columns, np.arange(table.num_rows) + 1))
