"""The changes that a store knows: landing rows, forgetting them and bringing them back, and merging files."""

import json
import time
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

import numpy as np
import pyarrow as pa

from ...engine.base import Flags, Ints
from ..base import LogError, Source
from ..disk import (
    DamageError,
    Draft,
    File,
    Inspector,
    Kept,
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
from ..formats import pc
from .store import Store

_STREAM_DAY = 86_400  # seconds for which a stream's messages go into one landing
_SHARE_STAMPS = ("part", "event", "alarm")  # kinds in which a machine and a start do not tell one row from another
_LOST = """
select landing, landing, source, case when pinned then ? end, 'lost', machine, first, last from spans where file = ?
"""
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

        With `number`, they are that landing's. If it is still there, they are added to it as the newest change.
        `separately` gives each row a number of its own, so that one message can correct the one before it.
        """
        events, draft = batch.events, self.catalog
        first = draft.next("landing") if number is None else number
        rows = [int(events.row.max(initial=0)), *(mark.row for mark in batch.marks)]
        last = first + (max(rows) if separately else 0)
        draft.reach("landing", last)
        line = source.line if source else None
        how = (batch.source, line, source.reading() if source else None, batch.timezone)
        notes = json.dumps([{"code": note.code, "message": note.message} for note in batch.notes])
        landing = Landing(
            first, last, batch.file, digest, *how, batch.rows, len(events), batch.blank, notes, time.time()
        )
        landing = landing._replace(continues=batch.continues)
        begun = self._stream_of(landing) if separately else self.landing(number)
        if begun and not separately and len(events):
            known = np.zeros(len(events), np.int64) if events.changed is None else events.changed
            events = replace(events, changed=np.where(known > 0, known, draft.next("landing")))
        if events.changed is not None and (newest := int(events.changed.max(initial=0))) > first:
            landing = landing._replace(changed=newest)
        if begun:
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
        is_open = is_open and not self.catalog.forgotten("file = ? and first > ?", landing.file, found[-1].first)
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

    def take_out(self, landing: Landing, file: File, picked: Flags) -> None:
        """Those of a landing's rows in one file that are picked. There is a flag for each row of the file."""
        whole, is_own = self.inspector.rows(file), rows_of(landing, file)
        marked, rows = whole.append_column("is_picked", pa.array(picked)), pc.field("is_picked")
        table, own = (marked.filter(each).select(whole.column_names) for each in (~(is_own & rows), is_own & ~rows))
        if len(table):
            kept = [*self._kept([file], landing), *contents(own, np.full(len(own), landing.first))]
            self.transaction.add(self.transaction.write(table, Partition.of(file)), kept)
        self.transaction.retire(file)
        now, gone = self.landing(landing.first) or landing, len(whole) - len(table)
        events = now.events - gone if file.holds == "events" else now.events
        self.catalog.put("landings", [now._replace(rows=now.rows - gone, events=events)])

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

    def lost_marks(self, file: File) -> list[Any]:
        """They make the time of its rows unknown."""
        return self.catalog.rows(_LOST, file.line, file.id)

    def forget(self, landing: Landing) -> None:
        """Take a landing out, and keep it so that it can be brought back."""
        marks, files = self.catalog.rows("select * from marks where landing = ?", landing.first), {}
        for file in self.files_of(landing):
            lost = [mark for mark in self.lost_marks(file) if mark[0] == landing.first]
            try:
                files[self._keep(self.inspector.rows(file).filter(rows_of(landing, file)), file)] = lost
            except DamageError:
                marks += lost
        self.withdraw(landing)
        self.catalog.put("forgotten", [Kept(landing, time.time(), marks, files).row()])

    def keep_deleted(self, landing: Landing, deleted: Mapping[File, pa.Table]) -> None:
        """Of rows that were just taken out of those files, since their source has deleted them. They are kept as a
        forgotten landing, and older copies of them in other landings no longer count."""
        if not (count := sum(map(len, deleted.values()))):
            return
        draft, number, files = self.catalog, self.catalog.next("landing"), {}
        own = Landing(
            number, number, f"{landing.file} (deleted rows)", None, *landing[4:8], count, count, 0, "[]", time.time()
        )
        for file, rows in deleted.items():
            for column, value in (("landing", number), ("file", own.file), ("changed", None)):
                values = pa.repeat(pa.scalar(value, rows[column].type), len(rows))
                rows = rows.set_column(rows.column_names.index(column), column, values)
            if len(rows):
                files[self._keep(rows, file)] = []
                self._void_copies(landing, file, rows, number)
        draft.put("forgotten", [Kept(own, time.time(), [], files).row()])

    def _void_copies(self, landing: Landing, file: File, rows: pa.Table, number: int) -> None:
        others = "select 1 from spans join files on id = file where date = ? and landing <> ? limit 1"
        if not self.catalog.rows(others, file.date, landing.first) and not self.catalog.forgotten(
            "file not glob ?", "* (deleted rows)"
        ):
            return
        columns = [rows["kind"], rows["machine"], pc.cast(rows["start"], pa.int64()), rows["pinned"]]
        marks = [
            (f"deleted {kind}", machine, start, start + 1, pinned)
            for kind, machine, start, pinned in zip(*(each.to_pylist() for each in columns), strict=True)
            if kind not in _SHARE_STAMPS
        ]
        whose = (landing.first, number, landing.source)
        self.catalog.put("marks", [(*whose, file.line if pinned else None, *mark) for *mark, pinned in marks])

    def _keep(self, table: pa.Table, origin: File) -> str:
        file = self.transaction.write(table, Partition("forgotten", origin.line, origin.date))
        self.transaction.add(file, [])
        return file.path

    def bring_back(self, number: int) -> None:
        """A forgotten landing, with its number and so with its place in the order."""
        (kept,) = self.catalog.forgotten("first = ?", number)
        landing, marks = kept.landing, list(kept.marks)
        if landing.digest and (
            again := self.catalog.landings("digest = ? and line is ?", landing.digest, landing.line)
        ):
            raise LogError(
                f"{landing.file} is in the store again, as landing {again[-1].first} ({again[-1].file}), and would "
                "count twice; forget that first"
            )
        for path, lost in kept.files.items():
            if not (files := self.catalog.files("path = ?", path)):  # it was damaged, and has been given up
                marks += lost
            for file in files:
                table = self.inspector.rows(file)
                holds = "set_aside" if "cause" in table.column_names else "events"
                self.transaction.add(*self._written(table, Partition(holds, file.line, file.date), landing))
        self.catalog.put("landings", [landing])
        self.catalog.put("marks", marks)
        self.purge(number)

    def purge(self, number: int) -> None:
        """Give up what was kept of a forgotten landing."""
        for kept in self.catalog.forgotten("first = ?", number):
            for file in self.catalog.files("path in (select value from json_each(?))", json.dumps(list(kept.files))):
                self.transaction.retire(file)
        self.catalog.drop("forgotten", number)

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
