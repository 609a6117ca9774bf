"""A large file of which few rows are wanted, such as a whole plant's tag history. The others are never kept."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet as pq

from ...engine.base import Flags
from .cells import Labels, Sheet, whole
from .delimited import delimiter_of

LARGE = 8 * 1024**2  # bytes
_CHUNK = 16 * 1024**2
_HEAD = 256 * 1024
_CODED = pa.dictionary(pa.int32(), pa.string())
_arrow_csv: Any = pyarrow.csv

Read = Callable[[bytes], Sheet]
ColumnOf = Callable[[Sheet], str]
Wanted = Callable[[str], bool]


def sparse_delimited(content: bytes, read: Read, column_of: ColumnOf, wanted: Wanted) -> Sheet | None:
    """Only the one column is split off at first. None where the file's rows are not plainly one to a line."""
    head = content[: content.rfind(b"\n", 0, _HEAD) + 1]
    if b"\0" in head or head.lstrip()[:1] in (b"{", b"[", b"<", b""):
        return None
    first = read(head)
    if (
        not len(first)
        or first.broken
        or first.preset
        or first.rows[-1] != head.count(b"\n")
        or "_time" in first.columns
    ):
        return None
    names, column, above = list(first.columns), column_of(first), int(first.rows[0]) - 1
    start = sum(map(len, head.splitlines(keepends=True)[:above]))
    kept, rows, row = [content[:start]], [], above + 1
    options = (
        _arrow_csv.ReadOptions(column_names=names, block_size=2 * 1024**2),
        _arrow_csv.ParseOptions(delimiter=delimiter_of(head[start:], len(names)), ignore_empty_lines=False),
        _arrow_csv.ConvertOptions(include_columns=[column], column_types={column: _CODED}),
    )
    for chunk in _chunks(content, start):
        try:
            is_wanted = _marked(
                _arrow_csv.read_csv(pa.BufferReader(pa.py_buffer(chunk)), *options)[column].chunks, wanted
            )
        except pa.ArrowInvalid:
            return None
        raw = np.frombuffer(chunk, np.uint8)
        edges = np.concatenate([[0], np.flatnonzero(raw[:-1] == 10) + 1, [raw.size]])
        if edges.size - 1 != is_wanted.size:
            return None
        lines = pa.LargeBinaryArray.from_buffers(
            pa.large_binary(), is_wanted.size, [None, pa.py_buffer(edges), pa.py_buffer(chunk)]
        )
        own = lines.filter(pa.array(is_wanted))
        kept.append(own.buffers()[2][: int(np.diff(edges)[is_wanted].sum())].to_pybytes() if len(own) else b"")
        rows.append(row + np.flatnonzero(is_wanted))
        row += is_wanted.size
    numbers = np.concatenate(rows)
    if not numbers.size:
        return replace(first, passed_over=row - above - 1 - len(first))
    sheet = read(b"".join(kept))
    return (
        replace(sheet, rows=numbers, passed_over=row - above - 1 - numbers.size) if len(sheet) == numbers.size else None
    )


def sparse_parquet(
    content: bytes, of_table: Callable[[pa.Table], Sheet], column_of: ColumnOf, wanted: Wanted
) -> Sheet | None:
    try:
        file = pq.ParquetFile(pa.BufferReader(content))
        column = column_of(of_table(pa.Table.from_batches([next(file.iter_batches(5000))])))
        if column not in file.schema_arrow.names:
            return None
        kept, rows, row = [], [], 1
        for batch in pq.ParquetFile(pa.BufferReader(content), read_dictionary=[column]).iter_batches(1_000_000):
            is_wanted = _marked([batch[column]], wanted)
            own = batch.filter(pa.array(is_wanted))
            kept.append(
                pa.table(
                    {
                        n: c.dictionary_decode() if n == column and c.type == _CODED else c
                        for n, c in zip(own.schema.names, own.columns, strict=True)
                    }
                )
            )
            rows.append(row + np.flatnonzero(is_wanted))
            row += is_wanted.size
    except (pa.ArrowException, OSError, StopIteration):
        return None
    numbers = np.concatenate(rows)
    return replace(of_table(pa.concat_tables(kept)), rows=numbers, passed_over=row - 1 - numbers.size)


def _chunks(content: bytes, start: int) -> Iterator[memoryview]:
    while start < len(content):
        end = content.find(b"\n", start + _CHUNK) + 1 or len(content)
        yield memoryview(content)[start:end]
        start = end


def _marked(chunks: Iterable[Any], wanted: Wanted) -> Flags:
    marks = []
    for chunk in chunks:
        coded = chunk if pa.types.is_dictionary(chunk.type) else whole(chunk).dictionary_encode()
        names = Labels(coded.indices.fill_null(-1).to_numpy(), [str(each) for each in coded.dictionary.to_pylist()])
        marks.append(names.where(wanted))
    return np.concatenate(marks)
