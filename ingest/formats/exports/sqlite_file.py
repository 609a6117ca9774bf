"""A table of a SQLite file, and any database's rows as Arrow columns."""

import sqlite3
import time
from collections.abc import Collection, Sequence
from contextlib import closing
from operator import itemgetter
from typing import Any

import numpy as np
import pyarrow as pa

from ...base import (
    MAX_COLUMNS,
    MAX_FILE_BYTES,
    MAX_ROW_BYTES,
    MAX_ROWS,
    LogError,
    Note,
    Source,
    check_bytes,
    check_count,
    fold,
    quoted,
)
from ..cells import Column, Sheet, strings, unique_names
from ..header import LOOKED_AT, find_header, likely_logs

SQLITE = b"SQLite format 3\0"
_BATCH = 100_000
_VIEW_SECONDS = 60  # a view is a program, and may never end


def read_sqlite(name: str, content: bytes, source: Source, expected: Collection[str]) -> Sheet:
    """The table or view that the source names, or else the table that looks most like a log."""
    try:
        with closing(sqlite3.connect(":memory:")) as db:
            db.deserialize(content[:18] + b"\1\1" + content[20:])  # in memory there can be no write-ahead log
            db.execute("pragma trusted_schema = off")
            db.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, MAX_ROW_BYTES)
            db.text_factory = lambda cell: cell.decode(errors="replace")
            end = time.monotonic() + _VIEW_SECONDS + len(content) / 1e6
            db.set_progress_handler(lambda: time.monotonic() > end, 100_000)
            title, notes = _chosen(name, db, source, expected)
            cursor, batches, size = db.execute(f"select * from {_quoted(title)}"), [], 0
            names = unique_names([column[0] for column in cursor.description])
            check_count(name, len(names), MAX_COLUMNS, "columns")
            while rows := cursor.fetchmany(_BATCH if batches else 1000):
                batches.append(table_of_rows(names, rows))
                check_count(name, sum(map(len, batches)), MAX_ROWS, "rows")
                check_bytes(name, size := size + batches[-1].nbytes, MAX_FILE_BYTES, "unpacks to")
    except (sqlite3.Error, UnicodeError, MemoryError) as error:
        raise LogError(f"{name} cannot be read as a SQLite file ({error}); copy or export it again") from None
    columns = {column: _joined([batch[column].chunk(0) for batch in batches]) for column in names}
    return Sheet(name, columns, np.arange(sum(map(len, batches))) + 1, notes=notes)


def table_of_rows(names: Sequence[str], rows: Sequence[Sequence[Any]]) -> pa.Table:
    """A column whose cells are of several types becomes text."""
    columns = []
    for cells in (list(map(itemgetter(n), rows)) for n in range(len(names))):
        try:
            column = pa.array(cells)
        except (pa.ArrowException, OverflowError):
            column = None
        if column is None or isinstance(column.type, pa.BaseExtensionType) or pa.types.is_null(column.type):
            column = pa.array([None if cell is None else str(cell) for cell in cells], pa.string())
        columns.append(column)
    return pa.table(columns, names=list(names))


def _joined(chunks: list[Column]) -> Column:
    is_alike = len({chunk.type for chunk in chunks}) == 1
    return pa.chunked_array(chunks) if is_alike else pa.chunked_array(list(map(strings, chunks)), pa.string())


def _quoted(title: str) -> str:
    return '"' + title.replace('"', '""') + '"'


def _chosen(name: str, db: sqlite3.Connection, source: Source, expected: Collection[str]) -> tuple[str, list[Note]]:
    listed = db.execute(
        "select name, type from sqlite_master where type in ('table', 'view') and name not like 'sqlite%'"
    )
    kinds = {str(title): kind for title, kind in listed}
    looked_at, tables = 0, {}
    for title in (title for title, kind in kinds.items() if kind == "table" and not source.sheet):
        cursor = db.execute(f"select * from {_quoted(title)} limit {LOOKED_AT}")
        header = find_header([[column[0] for column in cursor.description]], expected)
        if header and (rows := [[str(cell)[:80] for cell in row] for row in cursor]):
            tables[title] = (header[1][0], rows)
        looked_at += 1
    best = likely_logs(tables)
    best = [title for title in kinds if fold(title) == fold(source.sheet)] if source.sheet else best
    if len(best) != 1:
        wanted = (
            f'no table "{source.sheet}"' if source.sheet else f"{'several tables' if best else 'no table'} with a log"
        )
        raise LogError(
            f"{name} has {wanted}; it has {quoted(best or kinds, 20) or 'none'}",
            mend=f"Set table {source.section}",
            setting="sheet",
            choices=best or kinds,
        )
    note = Note("guessed_sheet", f'{name}: read the table "{best[0]}"', f"for another, set table {source.section}")
    return best[0], [note] if looked_at > 1 else []
