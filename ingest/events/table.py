"""The one table that every log becomes. docs/store.md describes its columns."""

from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa

from ...engine.base import Flags, Floats, Ints
from ..base import Note
from ..formats import Column, Labels
from ..values import NEVER
from .marks import Mark

FORMAT_VERSION = 3

_TEXT, _TIME = pa.string(), pa.timestamp("us", "UTC")
SCHEMA = pa.schema(
    [
        ("machine", _TEXT),
        ("kind", _TEXT),
        ("start", _TIME),
        ("finish", _TIME),
        ("depart", _TIME),
        ("state", _TEXT),
        ("reason", _TEXT),
        ("flag", _TEXT),
        ("count", pa.float64()),
        ("counter", pa.float64()),
        ("part", _TEXT),
        ("event", _TEXT),
        ("pinned", pa.bool_()),
        ("source", _TEXT),
        ("file", _TEXT),
        ("row", pa.int64()),
        ("turn", pa.int64()),
        ("landing", pa.int64()),
        ("scrap", pa.float64()),
        ("product", _TEXT),
        ("changed", pa.int64()),
        ("attended", _TIME),
    ]
)
ORIGIN = ["source", "file", "row", "turn", "landing", "changed"]  # the columns that are no part of what a row says
ASIDE = pa.schema([("row", pa.int64()), ("cause", pa.string()), ("text", pa.string())])
STORED_ASIDE = pa.schema([*ASIDE, ("file", _TEXT), ("landing", pa.int64())])


@dataclass(eq=False)
class Events:
    """Rows on their way to the store. A column that the log lacks is left out."""

    start: Ints
    row: Ints
    turn: Ints  # the order in which rows with one stamp happened
    labels: dict[str, Labels]  # machine, kind, state, reason, flag, event, product, line
    times: dict[str, Ints] = field(default_factory=dict)  # finish, depart, attended
    amounts: dict[str, Floats] = field(default_factory=dict)  # count, counter, scrap
    part: Column | None = None
    pinned: Flags | None = None
    changed: Ints | None = None  # for a row that was read before, its place in the order of changes; else 0

    def __len__(self) -> int:
        return len(self.start)

    def take(self, rows: Ints | slice) -> "Events":
        return Events(
            self.start[rows],
            self.row[rows],
            self.turn[rows],
            {name: column.take(rows) for name, column in self.labels.items()},
            {name: column[rows] for name, column in self.times.items()},
            {name: column[rows] for name, column in self.amounts.items()},
            None if self.part is None else self.part[rows] if isinstance(rows, slice) else self.part.take(rows),
            None if self.pinned is None else self.pinned[rows],
            None if self.changed is None else self.changed[rows],
        )

    def table(self, source: str, file: str, landing: Ints) -> pa.Table:
        count = len(self)
        origin = {"source": Labels.same(source, count), "file": Labels.same(file, count)}
        columns: dict[str, Column] = {name: column.arrow() for name, column in (self.labels | origin).items()}
        columns |= {n: pa.array(t, _TIME, mask=t == NEVER) for n, t in (self.times | {"start": self.start}).items()}
        columns |= {name: pa.array(values, from_pandas=True) for name, values in self.amounts.items()}
        columns |= {"row": self.row, "turn": self.turn, "landing": landing, "part": self.part}
        columns["pinned"] = np.zeros(count, bool) if self.pinned is None else self.pinned
        columns["changed"] = None if self.changed is None else pa.array(self.changed, mask=self.changed == 0)
        arrays = [pa.nulls(count, f.type) if columns.get(f.name) is None else columns[f.name] for f in SCHEMA]
        return pa.table(arrays, names=SCHEMA.names)


@dataclass(eq=False)
class Batch:
    """All that one file gives: its events, the rows set aside (row, cause, text), and what was assumed."""

    file: str
    source: str
    events: Events
    aside: pa.Table
    rows: int  # that hold data, whether readable or not
    blank: int  # rows that hold none: empty ones, totals, and the header again
    notes: list[Note]
    timezone: str | None  # if any stamp needed it
    marks: list[Mark] = field(default_factory=list)
    continues: int | None = None  # the landing with which its log began, if it is a later copy of one

    @classmethod
    def refused(cls, file: str, source: str, texts: list[str], cause: str) -> "Batch":
        """Nothing but rows set aside."""
        none, count = np.empty(0, np.int64), len(texts)
        aside = pa.table([np.arange(count) + 1, [cause] * count, texts], schema=ASIDE)
        return cls(file, source, Events(none, none, none, {}), aside, count, 0, [], None)

    def only(self, rows: Flags) -> "Batch":
        """With those of its events."""
        return self if rows.all() else replace(self, events=self.events.take(np.flatnonzero(rows)))

    def after(self, row: int, count: int) -> "Batch":
        """Only the `count` rows that follow `row`."""
        events = self.events.take(np.flatnonzero(self.events.row > row))
        aside = self.aside.filter(self.aside["row"].to_numpy() > row)
        rows = np.unique(events.row).size + len(aside)
        return replace(
            self,
            events=events,
            aside=aside,
            rows=rows,
            blank=count - rows,
            marks=[m for m in self.marks if m.row > row],
        )
