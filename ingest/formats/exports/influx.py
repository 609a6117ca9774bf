"""InfluxDB's annotated CSV: several tables in one file, each with its own header."""

import re
from collections.abc import Collection

import numpy as np
import pyarrow as pa

from ...base import LogError
from ..cells import Sheet, pc, strings, text
from ..delimited import read_delimited
from ..header import role_of

_HEADER = re.compile(rb'(?m)^"?"?[,;\t] *"?result"?[,;\t] *"?table"?[,;\t].*$')
_NOT_ROWS = re.compile(rb'(?m)^(?:"?#.*|[,;\t\r ]*)$')
_OF_THE_QUERY = ("column 1", "result", "table", "_start", "_stop")
_MOST_TABLES = 2_000  # with a header of their own


def _in_lines(content: bytes) -> bytes:
    return content if b"\n" in content[:20_000] else content.replace(b"\r", b"\n")


def is_annotated(content: bytes) -> bool:
    return bool(_HEADER.search(_in_lines(content[:20_000])))


def read_annotated(name: str, content: bytes, expected: Collection[str]) -> Sheet:
    """The range of the query is no row's time, so its columns go unless the settings name them."""
    content = _in_lines(content)
    starts = [found.start() for found in _HEADER.finditer(content)]
    if len(starts) > _MOST_TABLES:
        raise LogError(f"{name} has over {_MOST_TABLES:,} tables with a header of their own; export fewer series")
    tables, rows, above = [], [], content.count(b"\n", 0, starts[0])
    for start, end in zip(starts, [*starts[1:], len(content)], strict=True):
        sheet = read_delimited(name, _NOT_ROWS.sub(b"", content[start:end]), ("result", "table", *expected))
        kept = [column for column in sheet.columns if column not in _OF_THE_QUERY or column in expected]
        tables.append(pa.table({column: strings(sheet.columns[column]) for column in kept}))
        rows.append(above + sheet.rows[: len(tables[-1])])
        above += content.count(b"\n", start, end)
    table = pa.concat_tables(tables, promote_options="default")
    columns = dict(zip(table.column_names, table.columns, strict=True))
    if {"_field", "_measurement"} <= columns.keys() and "tag" not in columns:
        fields = pc.unique(pc.drop_null(text(columns["_field"]))).to_pylist()
        if len(fields) == 1 and not role_of(fields[0]):  # such as "value", where the measurement says what it is
            columns["tag"] = columns["_measurement"]
    return Sheet(name, columns, np.concatenate(rows))
