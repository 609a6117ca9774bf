"""InfluxDB's annotated CSV: several tables in one file, each with its own header."""

import csv
import re
from collections.abc import Collection

import numpy as np
import pyarrow as pa

from ...base import LogError
from ..cells import Column, Sheet, pc, strings, text
from ..delimited import delimiter_of, read_delimited
from ..header import role_of

_HEADER = re.compile(rb'(?m)^"?"?[,;\t] *"?result"?[,;\t] *"?table"?[,;\t].*$')
_NOT_ROWS = re.compile(rb'(?m)^(?:"?#.*|[,;\t\r ]*)$')
_DEFAULTS = re.compile(rb'(?m)^"?#default\b.*')
_ERROR_TABLE = re.compile(rb'(?m)^(?:"?"?[,;\t] *)?"?error"?[,;\t] *"?reference"?[,;\t ]*\r?$\s*(.*)')
_ERROR_OBJECT = re.compile(rb'\{\s*"code"\s*:\s*"[^"]*"\s*,\s*"message"\s*:(.*)\}\s*$')
_OF_THE_QUERY = ("column 1", "result", "table", "_start", "_stop")
_MOST_TABLES = 2_000  # with a header of their own


def _in_lines(content: bytes) -> bytes:
    return content if b"\n" in content[:20_000] else content.replace(b"\r", b"\n")


def is_annotated(content: bytes) -> bool:
    head = _in_lines(content[:20_000])
    return bool(_HEADER.search(head) or (head.startswith((b"#", b",")) and _ERROR_TABLE.search(head)))


def read_annotated(name: str, content: bytes, expected: Collection[str]) -> Sheet:
    """The range of the query is no row's time, so its columns go unless the settings name them."""
    content = _in_lines(content)
    _check_is_whole(name, content)
    starts = [found.start() for found in _HEADER.finditer(content)]
    if len(starts) > _MOST_TABLES:
        raise LogError(f"{name} has over {_MOST_TABLES:,} tables with a header of their own; export fewer series")
    tables, rows, above = [], [], content.count(b"\n", 0, starts[0])
    annotations = content[: starts[0]]
    for start, end in zip(starts, [*starts[1:], len(content)], strict=True):
        body, following = _rows_and_annotations(content[start:end])
        sheet = read_delimited(name, body, ("result", "table", *expected))
        defaults, annotations = _defaults(annotations, list(sheet.columns)), following
        kept = [column for column in sheet.columns if column not in _OF_THE_QUERY or column in expected]
        tables.append(pa.table({each: _filled_in(sheet.columns[each], defaults.get(each)) for each in kept}))
        rows.append(above + sheet.rows[: len(tables[-1])])
        above += content.count(b"\n", start, end)
    table = pa.concat_tables(tables, promote_options="default")
    columns = dict(zip(table.column_names, table.columns, strict=True))
    if {"_field", "_measurement"} <= columns.keys() and "tag" not in columns:
        fields = pc.unique(pc.drop_null(text(columns["_field"]))).to_pylist()
        if len(fields) == 1 and not role_of(fields[0]):  # such as "value", where the measurement says what it is
            columns["tag"] = columns["_measurement"]
    return Sheet(name, columns, np.concatenate(rows))


def _check_is_whole(name: str, content: bytes) -> None:
    """The server has sent its rows so far by the time that a query fails, so all it can do is to add the error."""
    table = _ERROR_TABLE.search(content) if b"reference" in content else None
    if found := table or _ERROR_OBJECT.search(content[-20_000:]):
        cause = found[1].decode(errors="replace").strip(' ,;\t\r"')[:200]
        raise LogError(
            f'{name} is not whole: InfluxDB broke off its query with the error "{cause}"; '
            "export it again, with a shorter range if it was too large"
        )


def _rows_and_annotations(table: bytes) -> tuple[bytes, bytes]:
    """Annotations, which are the next table's, leave empty lines. Inside a quoted value no line is one."""
    rows, annotations, kept, counted, quotes = [], [], 0, 0, 0
    for line in _NOT_ROWS.finditer(table):
        quotes, counted = quotes + table.count(b'"', counted, line.start()), line.start()
        if quotes % 2 == 0:
            rows.append(table[kept : line.start()])
            annotations.append(line[0])
            kept = counted = line.end()
    return b"".join([*rows, table[kept:]]), b"\n".join(annotations)


def _defaults(annotations: bytes, columns: list[str]) -> dict[str, str]:
    """What an empty cell of each column stands for."""
    if not (lines := _DEFAULTS.findall(annotations)):
        return {}
    line = lines[-1][:20_000].replace(b"\r", b"")
    cells = next(csv.reader([line.decode(errors="replace")], delimiter=delimiter_of(line, len(columns))))
    return {column: cell.strip() for column, cell in zip(columns[1:], cells[1:], strict=False)}


def _filled_in(column: Column, default: str | None) -> Column:
    cells = strings(column)
    if not default:
        return cells
    return pc.if_else(pc.equal(pc.utf8_trim_whitespace(pc.fill_null(cells, "")), ""), default, cells)
