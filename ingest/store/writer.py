"""The changes that a store knows: landing rows, taking a landing out again, and merging files."""

import json
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from dataclasses import asdict
from datetime import UTC, datetime
from typing import Any

import numpy as np
import pyarrow as pa

from ..base import Source
from ..disk import (
    DamageError,
    Draft,
    File,
    Inspector,
    Landing,
    Partition,
    Transaction,
    catalog,
    contents,
    locked,
    migrated,
    settle,
    split,
)
from ..events import STORED_ASIDE, Batch
from ..formats import Ints, pc
from .store import Store

_STREAM_DAY = 86_400  # seconds for which a stream's messages go into one landing
_KEPT = {  # what a new file holds of some others, without one landing
    "events": """
        select landing, source, machine, kind, pinned, sum(rows), min(first), max(last), max(last_start), min(first_row)
        from spans where file in (select value from json_each(?)) and landing <> ? group by 1, 2, 3, 4, 5
    """,
    "set_aside": """
        select landing, cause, sum(rows)
        from causes where file in (select value from json_each(?)) and landing <> ? group by 1, 2
    """,
}


class Writer:
    def __init__(self, transaction: Transaction) -> None:
        self.transaction, self.catalog = transaction, transaction.draft
        self.inspector = Inspector(transaction.root, self.catalog, transaction.place_of)

    def landing(self, number: int | None) -> Landing | None:
        return next(iter(self.catalog.landings("first = ?", number)), None)

    def files_of(self, landing: Landing) -> list[File]:
        return self.catalog.files("id in (select file from holdings where landing = ?)", landing.first)

    def is_whole(self, landing: Landing) -> bool:
        lost = self.catalog.rows("select 1 from marks where landing = ? and kind = 'lost'", landing.first)
        return not lost and not self.inspector.damage(self.files_of(landing))

    def land(
        self,
        batch: Batch,
        digest: str | None = None,
        source: Source | None = None,
        number: int | None = None,
        separately: bool = False,
    ) -> int:
        """Returns the landing's number, which no other landing has ever had.

        With `number`, the rows rank with those of that landing, and are added to it if it is still there.
        `separately` gives each row a number of its own, so that one message can correct the one before it.
        """
        events, draft = batch.events, self.catalog
        first = draft.next("landing") if number is None else number
        rows = [int(events.row.max(initial=0)), *(mark.row for mark in batch.marks)]
        last = first + (max(rows) if separately else 0)
        draft.reach("landing", last)
        line = source.line if source else None
        how = (batch.source, line, source.reading() if source else None, batch.timezone)
        notes = json.dumps([asdict(note) for note in batch.notes])
        landing = Landing(
            first, last, batch.file, digest, *how, batch.rows, len(events), batch.blank, notes, time.time()
        )
        if begun := self._stream_of(landing) if separately else self.landing(number):
            landing = begun.joined(landing)
        draft.put("landings", [landing])

        def write(partition: tuple[str, str, Ints | slice]) -> tuple[File, list[tuple[Any, ...]]]:
            rows = events.take(partition[2])
            table = rows.table(batch.source, batch.file, first + rows.row if separately else np.full(len(rows), first))
            return self._written(table, Partition("events", *partition[:2]), landing)

        with ThreadPoolExecutor(min(4, pa.cpu_count())) as pool:
            for written in list(pool.map(write, split(events))):
                self.transaction.add(*written)
        if count := len(batch.aside):
            origin = [pa.repeat(batch.file, count), np.full(count, landing.first)]
            table = pa.table([*batch.aside.columns, *origin], schema=STORED_ASIDE)
            today = Partition("set_aside", "", f"{datetime.now(UTC):%Y-%m-%d}")
            self.transaction.add(*self._written(table, today, landing))
        marks = [(first + m.row, batch.source, line, m.kind, m.machine, int(m.first), int(m.last)) for m in batch.marks]
        draft.put("marks", [(landing.first, *mark) for mark in marks])
        return first

    def _written(self, table: pa.Table, partition: Partition, landing: Landing) -> tuple[File, list[tuple[Any, ...]]]:
        return self.transaction.write(table, partition), contents(table, np.full(len(table), landing.first))

    def _stream_of(self, landing: Landing) -> Landing | None:
        """Only a stream's latest landing is added to, so that the numbers of two never interleave."""
        found = self.catalog.landings("digest is null and file = ? and source = ?", landing.file, landing.source)
        is_open = found and found[-1].reading == landing.reading
        return found[-1] if is_open and found[-1].landed_at > landing.landed_at - _STREAM_DAY else None

    def merge(self, files: Sequence[File], without: Landing | None = None) -> None:
        """Replace files of one partition by one."""
        kept = self._kept(files, without)
        if kept:
            table = pa.concat_tables(map(self.inspector.rows, files))
            table = table.filter(~rows_of(without, files[0])) if without else table
            self.transaction.add(self.transaction.write(table, Partition.of(files[0])), kept)
        for file in files:
            self.transaction.retire(file)

    def take_out(self, landing: Landing, file: File, rows: Any) -> None:
        """Those of a landing's events in one file that an Arrow expression picks."""
        whole, is_own = self.inspector.rows(file), rows_of(landing, file)
        table, own = whole.filter(~(is_own & rows)), whole.filter(is_own & ~rows)
        if len(table):
            kept = [*self._kept([file], landing), *contents(own, np.full(len(own), landing.first))]
            self.transaction.add(self.transaction.write(table, Partition.of(file)), kept)
        self.transaction.retire(file)
        now, gone = self.landing(landing.first) or landing, len(whole) - len(table)
        self.catalog.put("landings", [now._replace(rows=now.rows - gone, events=now.events - gone)])

    def _kept(self, files: Sequence[File], without: Landing | None) -> list[tuple[Any, ...]]:
        keys = json.dumps([file.id for file in files])
        return self.catalog.rows(_KEPT[files[0].holds], keys, without.first if without else -1)

    def withdraw(self, landing: Landing) -> None:
        """Take a landing out. A damaged file that it shares with others stays listed, as damaged, for their sake."""
        for file in self.files_of(landing):
            try:
                self.merge([file], without=landing)
            except DamageError:
                kept = self._kept([file], landing)
                self.transaction.retire(file)
                self.catalog.drop("files", file.id)
                self.transaction.list(file._replace(checksum="", rows=0), kept)
        self.catalog.drop("marks", landing.first)
        self.catalog.drop("landings", landing.first)

    def remember(self, name: str, value: Any) -> None:
        """Set a cursor, together with the rows that it accounts for."""
        self.catalog.put("cursors", [(name, json.dumps(value))])


def rows_of(landing: Landing, file: File) -> Any:
    """An Arrow expression for a landing's rows in that file. A stream's numbers lie among those of other landings."""
    number = pc.field("landing")
    if landing.first == landing.last or file.holds == "set_aside":
        return number == landing.first
    is_named = (pc.field("file") == landing.file) & (pc.field("source") == landing.source)
    return (number >= landing.first) & (number <= landing.last) & is_named


@contextmanager
def writing(store: Store, durable: bool = True, whole: bool = False) -> Iterator[Writer]:
    """Commits if the block ends without an error. `whole` starts the journal afresh."""
    root = store.root
    catalog.read(root)  # a newer or a damaged store is refused before anything touches it
    with locked(root), closing(Draft(migrated(root))) as draft:
        settle(root, draft.counter("change"))
        transaction = Transaction(root, draft, durable)
        yield Writer(transaction)
        try:
            transaction.commit(whole)
        except BaseException:
            with suppress(OSError, DamageError), closing(Draft(catalog.read(root))) as now:
                settle(root, now.counter("change"))
            raise
