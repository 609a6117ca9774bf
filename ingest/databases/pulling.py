"""Keeping the store in step with a database.

A source's rows are one landing. A pull reads the rows from a moment on, and where a day's differ from those that are
stored from that moment on, it puts them in their place. So corrected and deleted rows are followed, and rows that the
database has dropped for their age stay.
"""

import json
import pickle
import re
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field, replace
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import pyarrow as pa

from ..base import DAY, SECOND, LogError, Note, Source
from ..columns import find_layout
from ..disk import Landing
from ..events import SCHEMA, Batch, Reader, Recognised
from ..formats import Ints, Sheet, pc
from ..store import Store, Writer, rows_of, writing
from ..values import NEVER
from .address import Database, without_password

if TYPE_CHECKING:
    from .fetching import Fetcher

_SAMPLE = 5_000  # rows, to tell which column is which
_EVERY = 50  # rows between those that a later pull may start from
_KEYS: dict[str, Any] = {"datetime": datetime.fromisoformat, "date": date.fromisoformat, "Decimal": Decimal}
_KEYS |= {"int": int, "float": float, "str": str}


@dataclass(frozen=True)
class Pulled:
    """`rows` were read, look-back included. `added` is by how many the stored rows grew, or fell."""

    source: str
    rows: int
    changed: bool
    added: int = 0
    set_aside: int = 0
    notes: tuple[Note, ...] = ()
    landing: int = 0


@dataclass(frozen=True)
class _Cursor:
    """The next pull fetches the rows whose time column is at least `least`, and uses those from `since` on."""

    settings: str = ""
    settled: dict[str, Any] = field(default_factory=dict)
    order: list[str] = field(default_factory=list)
    least: tuple[str, str] | None = None  # its type and its text
    since: int | None = None
    rows: int = 0  # that have been given a number


def pull(store: Store, reader: Reader, source: Source, database: Database, everything: bool = False) -> Pulled:
    """The rows wait in a temporary folder, so that a slow database does not keep the store locked."""
    from .fetching import fetcher_of  # SQLAlchemy takes a while to load

    name, key = f"database:{source.name}", f"database/{source.name}"
    settings = repr((without_password(database.url), database.table, database.query, database.look_back))
    known = store.cursor(key) or {}
    cursor = _Cursor(**known)
    has_rows = not store.table(
        "select 1 from landings where file = ? and first not in (select landing from marks where kind = 'lost')", name
    ).empty
    if everything or not has_rows or cursor.settings != settings + source.reading():
        cursor = _Cursor(settings + source.reading(), rows=cursor.rows)
    with TemporaryDirectory(prefix="linelift-", ignore_cleanup_errors=True) as folder:
        fetched = _Fetched(Path(folder), cursor, source.stamp_at == "end")
        with fetcher_of(database, name) as fetcher:
            fetched.fill(fetcher, name, reader, source)
        if not fetched.rows and cursor.since is None:
            return Pulled(source.name, 0, False)
        with writing(store) as writer:
            if (now := writer.catalog.rows("select value from cursors where name = ?", key)) and json.loads(
                now[0][0]
            ) != known:
                return Pulled(source.name, fetched.rows, False)  # another pull has come by, with rows at least as new
            pulled = _follow(writer, name, source, fetched)
            if pulled.changed or not cursor.settled or cursor.since is None:
                writer.remember(key, asdict(fetched.next_cursor(round(database.look_back * SECOND))))
    return pulled


class _Fetched:
    """One pull's batches. A row's `anchor` is its moment that the time column gives."""

    def __init__(self, folder: Path, cursor: _Cursor, is_stamped_at_end: bool) -> None:
        self._folder, self.cursor, self._is_at_end = folder, cursor, is_stamped_at_end
        self.rows, self.oldest, self._count = 0, np.iinfo(np.int64).max, 0
        self._latest, self._newest, self._is_sorted = NEVER, NEVER, True
        self._marks: list[tuple[int, Any]] = []  # the latest anchor so far, and the time column's value there
        self._open: dict[str, int | None] = {}  # each machine's last row's start, if that has no end

    @property
    def anchor(self) -> str:
        columns = self.cursor.settled.get("columns", {})
        is_at_end = not (columns.get("time") or columns.get("start")) or (self._is_at_end and not columns.get("end"))
        return "finish" if is_at_end and self.cursor.settled.get("shape") in ("stops", "intervals") else "start"

    def anchors(self, batch: Batch) -> Ints:
        return batch.events.times["finish"] if self.anchor == "finish" else batch.events.start

    def fill(self, fetcher: "Fetcher", name: str, reader: Reader, source: Source) -> None:
        notes = list[Note]()
        if not self.cursor.settled:
            if not (sample := fetcher.rows(fetcher.ask.sample(_SAMPLE))):
                return
            self.cursor, notes = _settled(fetcher.sheet(sample), reader, source, self.cursor)
        least = self.cursor.least and _KEYS[self.cursor.least[0]](self.cursor.least[1])
        for table in fetcher.batches(fetcher.ask.ordered(self.cursor.order, least)):
            place = fetcher.names.index(self.cursor.order[0])
            keys = [row[place] for row in table]
            sheet = replace(fetcher.sheet(table), rows=self.cursor.rows + self.rows + np.arange(len(table)) + 1)
            batch = reader.again(_as_written(sheet), source, self.cursor.settled, refuse=False)
            batch.events.turn = batch.events.turn + self.cursor.rows + self.rows
            self._note(batch, keys, int(sheet.rows[0]))
            self.rows += len(table)
            if self.cursor.since is not None:
                batch = batch.only(self.anchors(batch) >= self.cursor.since)
            batch.notes, notes = [*notes, *batch.notes], []
            (self._folder / str(self._count)).write_bytes(pickle.dumps(batch, protocol=5))
            self._count += 1

    def _note(self, batch: Batch, keys: list[Any], first_row: int) -> None:
        events, anchors = batch.events, self.anchors(batch)
        if not len(events):
            return
        order = np.argsort(events.row, kind="stable")
        latest = np.maximum(np.maximum.accumulate(anchors[order]), self._latest)
        self._marks += [(int(latest[n]), keys[events.row[order[n]] - first_row]) for n in range(0, order.size, _EVERY)]
        self._is_sorted &= not isinstance(keys[-1], str) or bool(re.match(r"\d{4}\D?\d\d\D?\d\d|\d{10}", keys[-1]))
        self._latest, self.oldest = int(latest[-1]), min(self.oldest, int(anchors.min()))
        self._newest = int(anchors[anchors <= time.time() * SECOND].max(initial=self._newest))
        if "finish" in events.times:
            machine, ends = events.labels["machine"], events.times["finish"]
            last = pd.Series(events.start).groupby(machine.codes).idxmax()
            self._open |= {
                machine.values[machine.codes[n]]: int(events.start[n]) if ends[n] == NEVER else None for n in last
            }

    def __iter__(self) -> Iterator[Batch]:
        return (pickle.loads((self._folder / str(n)).read_bytes()) for n in range(self._count))

    def next_cursor(self, look_back: int) -> _Cursor:
        """A row from the future must not carry the look-back past the rows to come, and one with no end is read until
        it has one. Times in a text that does not sort give no place to start from, so such a table is read whole."""
        cursor = replace(self.cursor, rows=self.cursor.rows + self.rows)
        if self._latest == NEVER:
            return cursor
        newest = self._latest if self._newest == NEVER else self._newest
        since = max(min([newest - look_back, *filter(None, self._open.values())]), cursor.since or NEVER)
        keys = [
            key for latest, key in self._marks if latest < since and self._is_sorted and type(key).__name__ in _KEYS
        ]
        return replace(cursor, since=since, least=(type(keys[-1]).__name__, str(keys[-1])) if keys else cursor.least)


def _settled(sheet: Sheet, reader: Reader, source: Source, cursor: _Cursor) -> tuple[_Cursor, list[Note]]:
    """How all of the source's rows are read, from some of them."""
    found = Recognised(sheet, layout := find_layout(sheet, source, reader.machines(source)), source, "")
    if "tags" in layout.guessed:
        patterns = ", ".join(f'"{pattern}" = "{role}"' for pattern, role in layout.tags.items())
        raise LogError(f"its first rows suggest tags = {{ {patterns} }}; check that, and set it {source.section}")
    try:
        notes = reader.batch(found).notes
    except LogError as error:
        if error.setting not in ("machines", "tags") or len(sheet) < _SAMPLE:  # else the rest may well have them
            raise
        notes = []
    times = next(layout.columns[role] for role in ("time", "start", "end") if role in layout.columns)
    order = [*times, *filter(None, [_number_of(sheet)])]
    return replace(cursor, settled=found.settled(), order=order), [n for n in notes if n.code.startswith("guessed")]


def _number_of(sheet: Sheet) -> str | None:
    """The column that numbers the rows as they were written, if there is one."""
    names = (name for name, column in sheet.columns.items() if pa.types.is_integer(column.type))
    return next((name for name in names if name.lower() == "id" or name.lower().endswith("ndx")), None)


def _as_written(sheet: Sheet) -> Sheet:
    """Sorting by time has mixed the two passes of the hour that a clock change repeats."""
    if (name := _number_of(sheet)) is None:
        return sheet
    order = pc.sort_indices(sheet.columns[name]).to_numpy()
    return replace(sheet, columns={n: each.take(order) for n, each in sheet.columns.items()}, rows=sheet.rows[order])


def _follow(writer: Writer, name: str, source: Source, fetched: _Fetched) -> Pulled:
    landing = next(iter(writer.catalog.landings("file = ?", name)), None)
    before, notes, aside = landing.events if landing else 0, list[Note](), 0
    days, seen = _make_room(writer, landing, fetched) if landing else (None, set[str]())
    for batch in fetched:
        if days is not None:
            batch = batch.only(np.isin(batch.events.start // DAY, list(days)))
            batch.aside = batch.aside.filter(
                pa.array([each not in seen for each in batch.aside["text"].to_pylist()], pa.bool_())
            )
            batch.rows, batch.blank = len(batch.events) + len(batch.aside), 0
            batch.marks = [mark for mark in batch.marks if mark.last // DAY in days]
        if batch.rows:
            landing = writer.landing(writer.land(batch, None, source, landing and landing.first))
            notes, aside = [*notes, *batch.notes], aside + len(batch.aside)
    added = (landing.events if (landing := landing and writer.landing(landing.first)) else 0) - before
    return Pulled(
        source.name,
        fetched.rows,
        bool(days or added or aside),
        added,
        aside,
        tuple(dict.fromkeys(notes)),
        landing.first if landing else 0,
    )


def _make_room(writer: Writer, landing: Landing, fetched: _Fetched) -> tuple[set[int], set[str]]:
    """Take out the stored rows of each day that differs. Gives those days, and the texts of the rows set aside.

    After a whole reading, a day of which the database has no row at all keeps its stored ones.
    """
    since, ours, theirs, seen = fetched.cursor.since, Counter[int](), Counter[int](), set[str]()
    is_recent = pc.field(fetched.anchor) >= pa.scalar(
        fetched.oldest if since is None else since, SCHEMA.field("start").type
    )
    for batch in fetched:
        theirs.update(_sums(batch.events.table("", "", batch.events.row).cast(SCHEMA)))
    recent = writer.catalog.files(
        "id in (select file from spans where landing = ? and last >= ?)", landing.first, since or fetched.oldest
    )
    for file in recent:
        ours.update(_sums(writer.inspector.rows(file).filter(rows_of(landing, file) & is_recent)))
    days = {day for day in (theirs if since is None else ours | theirs) if (ours[day] - theirs[day]) % 2**64}
    for file in recent:
        if np.datetime64(file.date, "D").astype(int) in days:
            writer.take_out(landing, file, is_recent)
    for file in (file for file in writer.files_of(landing) if file.holds == "set_aside"):
        seen |= set(writer.inspector.rows(file).filter(rows_of(landing, file))["text"].to_pylist())
    return days, seen


def _sums(table: pa.Table) -> dict[int, int]:
    """For each day, a checksum of what its rows say, in whatever order."""
    said = table.drop_columns(["source", "file", "row", "turn", "landing"]).to_pandas(strings_to_categorical=True)
    days = pc.cast(table["start"], pa.int64()).to_numpy() // DAY
    sums = pd.util.hash_pandas_object(said, index=False).groupby(days).sum()
    return {int(str(day)): int(value) for day, value in sums.items()}
