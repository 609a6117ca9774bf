"""Parquet files: one line and one UTC date each. A file's name is its checksum."""

import uuid
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from ...engine.base import Ints
from ..base import DAY, folder_name, write_new
from ..events import FORMAT_VERSION, SCHEMA, Events
from ..formats import pc
from .damage import checksum
from .tables import File, Holds

_CODED = ["machine", "kind", "state", "reason", "flag", "event", "source", "file", "count", "cause", "scrap", "product"]
_DELTA = ("start", "finish", "depart", "row", "turn", "landing", "changed")
_OLDER = (SCHEMA.names[:18], SCHEMA.names[:20], SCHEMA.names[:21])
_KEYS = ["landing", "source", "machine", "kind", "pinned"]


@dataclass(frozen=True)
class Partition:
    """Rows that were set aside have no line, and the date on which they landed."""

    holds: Holds
    line: str
    date: str

    @classmethod
    def of(cls, file: File) -> "Partition":
        return cls(file.holds, file.line, file.date)

    @property
    def folder(self) -> str:
        if self.holds != "events":
            return f"{self.holds}/date={self.date}"
        return f"events/line={folder_name(self.line) if self.line else '_none'}/date={self.date}"


def split(events: Events) -> Iterator[tuple[str, str, Ints | slice]]:
    """Line, date and rows of each partition. A row on no line has the line ""."""
    if not len(events):
        return
    line, day = events.labels["line"], events.start // DAY
    first, days = int(day.min()), int(day.max() - day.min()) + 1
    key = (line.codes + 1).astype(np.int64) * days + (day - first)
    key = key.astype(np.uint16) if (len(line.values) + 1) * days < 2**16 else key  # numpy sorts these by radix
    order = None if np.all(key[1:] >= key[:-1]) else np.argsort(key, kind="stable")
    ordered = key if order is None else key[order]
    edges = [0, *(np.flatnonzero(ordered[1:] != ordered[:-1]) + 1).tolist(), len(key)]
    for low, high in pairwise(edges):
        code, offset = divmod(int(ordered[low]), days)
        rows = slice(low, high) if order is None else order[low:high]
        yield ["", *line.values][code], str(np.datetime64(first + offset, "D")), rows


def write_file(table: pa.Table, staging: Path, partition: Partition, change: int, durable: bool) -> File:
    """It is left in `staging`, and has no id yet. Its metadata make it unlike any other file with the same rows."""
    names, sink = table.column_names, pa.BufferOutputStream()
    options: dict[str, Any] = {
        "use_dictionary": [name for name in _CODED if name in names],
        "column_encoding": {name: "DELTA_BINARY_PACKED" for name in _DELTA if name in names},
        "write_statistics": [name for name in names if name == "start"],
    }
    about = {"format": str(FORMAT_VERSION), "change": str(change), "line": partition.line, "id": uuid.uuid4().hex}
    with pq.ParquetWriter(sink, table.schema, compression="zstd", store_schema=False, **options) as writer:
        writer.write_table(table)
        writer.add_key_value_metadata({f"linelift_{key}": value for key, value in about.items()})
    content = sink.getvalue().to_pybytes()
    name = checksum(content)
    write_new(staging / f"{name}.parquet", content, durable)
    place = (partition.holds, partition.line, partition.date)
    return File(0, f"{partition.folder}/{name}.parquet", *place, len(table), len(content), name)


def decoded(content: bytes) -> pa.Table:
    """A file lacks the last columns, if it was written before there were any such."""
    table = pq.ParquetFile(pa.BufferReader(content)).read()
    for field in list(SCHEMA)[table.num_columns :] if table.column_names in _OLDER else ():
        table = table.append_column(field, pa.nulls(len(table), field.type))
    return table


def contents(table: pa.Table, landings: Ints) -> list[tuple[Any, ...]]:
    """The catalog's `spans` or `causes` for these rows, but for the file's id. `landings` says whose each row is."""
    if "cause" in table.column_names:
        keys, figures = ["landing", "cause"], [("row", "count")]
        table = table.select(["cause", "row"])
    else:
        keys = _KEYS
        figures = [("row", "count"), ("first", "min"), ("last", "max"), ("first", "max"), ("row", "min")]
        times = [pc.cast(table[name], pa.int64()) for name in ("depart", "finish", "start")]
        table = table.select([*_KEYS[1:], "row"]).append_column("first", times[-1])
        table = table.append_column("last", pc.coalesce(*times))
    grouped = table.append_column("landing", pa.array(landings)).group_by(keys, use_threads=False).aggregate(figures)
    return list(zip(*(grouped[name].to_pylist() for name in (*keys, *map("_".join, figures))), strict=True))
