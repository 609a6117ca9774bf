"""Changing the store: one writer at a time, and all of a change or none of it.

Files are written to `staging`, moved into place, and then listed in one catalog transaction. Until then no reader
sees them. The next writer clears away whatever a crash left between those steps.
"""

import json
import shutil
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pyarrow as pa
from filelock import FileLock, Timeout

from . import catalog
from .cells import pc
from .errors import LogError
from .events import Batch
from .partitions import Piece, read_files, split, sync_folder, write_piece
from .store import Store

GRACE = 600  # seconds for which a replaced file stays on disk, for readers that began before
_PATIENCE = 600  # seconds to wait for another writer


@dataclass(frozen=True)
class Earlier:
    """A landing of the same content."""

    number: int
    source: str
    line: str | None
    reading: str | None


class Writer:
    def __init__(self, store: Store, durable: bool) -> None:
        self.store, self._durable, self._staging = store, durable, store.root / "staging"
        self._pieces: list[Piece] = []
        self._landings: list[tuple[tuple[Any, ...], pa.Table]] = []
        self._statements: list[tuple[str, tuple[Any, ...]]] = []
        self._retired: set[str] = set()
        self._next = int(store.table("select coalesce(max(last), 0) + 1 from landings").iloc[0, 0])  # type: ignore[arg-type]

    def earlier(self, digest: str) -> list[Earlier]:
        """Newest first, with those of this change."""
        stored = self.store.table(
            "select first, source, coalesce(line, ''), reading from landings where digest = ?", digest
        )
        rows = [tuple(row) for row in stored.to_numpy()]
        rows += [(row[0], row[4], row[5], row[6]) for row, _ in self._landings if row[3] == digest]
        return [Earlier(int(number), source, line or None, reading) for number, source, line, reading in reversed(rows)]

    def land(
        self,
        batch: Batch,
        digest: str | None = None,
        line: str | None = None,
        reading: str | None = None,
        number: int | None = None,
        separately: bool = False,
    ) -> int:
        """Returns the landing's number. With `number`, the rows rank with those of an earlier landing.

        `separately` gives each row a number of its own, so that one message can correct the one before it.
        """
        events = batch.events
        first = self._next if number is None else number
        last = first + (int(events.row.max(initial=0)) if separately else 0)
        self._next = max(self._next, last + 1)

        def write(partition: tuple[str, str, Any]) -> Piece:
            rows = events.take(partition[2])
            table = rows.table(batch.source, batch.file, first + rows.row if separately else np.full(len(rows), first))
            return write_piece(table, self._staging, partition[0], partition[1], self._durable)

        with ThreadPoolExecutor(min(4, pa.cpu_count())) as pool:
            self._pieces += pool.map(write, split(events))
        notes = json.dumps([asdict(note) for note in batch.notes])
        about = (
            batch.file,
            digest,
            batch.source,
            line,
            reading,
            batch.timezone,
            batch.rows,
            len(events),
            batch.blank,
            notes,
        )
        self._landings.append(((first, last, *about, time.time()), batch.aside))
        return first

    def rewrite(self, paths: list[str], line: str, date: str, without: int | None = None) -> None:
        """Replace files of one partition by one, leaving out the rows of the landing `without`."""
        staged = {piece.path: piece for piece in self._pieces}
        table = read_files([staged[path].staged if path in staged else self.store.root / path for path in paths])
        if without is not None:
            table = table.filter(pc.not_equal(table["landing"], without))
        self._pieces = [piece for piece in self._pieces if piece.path not in paths]
        if len(table):
            self._pieces.append(write_piece(table, self._staging, line, date, self._durable))
        self._retired |= set(paths)

    def withdraw(self, number: int) -> None:
        """Take a landing out again."""
        query = (
            "select path, line, date from files where retired_at is null and ? between first_landing and last_landing"
        )
        listed = [tuple(row) for row in self.store.table(query, number).to_numpy() if row[0] not in self._retired]
        staged = [(p.path, p.line, p.date) for p in self._pieces if p.landings[0] <= number <= p.landings[1]]
        for path, line, date in listed + staged:
            self.rewrite([path], line, date, without=number)
        self._statements.append(
            ("delete from set_aside where landing in (select id from landings where first = ?)", (number,))
        )
        self._statements.append(("delete from landings where first = ?", (number,)))

    def remember(self, name: str, value: Any) -> None:
        """Set a cursor, together with the rows that it accounts for."""
        self._statements.append(("replace into cursors values (?, ?)", (name, json.dumps(value))))

    def commit(self) -> None:
        root = self.store.root
        if not (self._pieces or self._landings or self._statements or self._retired):
            return
        if not self.store.exists():
            catalog.create(root)
        (self._staging / "moves").write_text("\n".join(piece.path for piece in self._pieces), encoding="utf-8")
        for piece in self._pieces:
            (root / piece.path).parent.mkdir(parents=True, exist_ok=True)
            piece.staged.replace(root / piece.path)
        if self._durable:
            for folder in {
                root / parent for piece in self._pieces for parent in (root / piece.path).relative_to(root).parents
            }:
                sync_folder(folder)
        with catalog.opened(root) as db:
            db.execute(f"pragma synchronous = {'extra' if self._durable else 'off'}")
            db.execute("begin immediate")
            for statement, values in self._statements:
                db.execute(statement, values)
            db.executemany("update files set retired_at = ? where path = ?", [(time.time(), p) for p in self._retired])
            for landing, aside in self._landings:
                key = db.execute(f"insert into landings values (null{', ?' * len(landing)})", landing).lastrowid
                rows = zip(*(column.to_pylist() for column in aside.columns), strict=True)
                db.executemany(f"insert into set_aside values ({key}, ?, ?, ?)", rows)
            for piece in self._pieces:
                listing = (piece.path, piece.line, piece.date, piece.rows, *piece.landings)
                key = db.execute("insert into files values (null, ?, ?, ?, ?, ?, ?, null)", listing).lastrowid
                db.executemany(f"insert into spans values ({key}, ?, ?, ?, ?, ?, ?, ?, ?)", piece.spans)
            db.execute("commit")
        (self._staging / "moves").unlink()


@contextmanager
def writing(store: Store, durable: bool = True) -> Iterator[Writer]:
    """Commits if the block ends without an error."""
    store.exists()
    was_there = store.root.exists()
    store.root.mkdir(parents=True, exist_ok=True)
    try:
        with FileLock(store.root / "writer.lock", timeout=_PATIENCE):
            _clear_staging(store)
            (store.root / "staging").mkdir()
            try:
                writer = Writer(store, durable)
                yield writer
                writer.commit()
            finally:
                with suppress(OSError):
                    _clear_staging(store)
    except Timeout:
        raise LogError(
            f"another linelift has been writing to {store.root} for {_PATIENCE} s; try again later"
        ) from None
    finally:
        if not was_there and not (store.root / catalog.NAME).exists():
            with suppress(OSError):
                (store.root / "writer.lock").unlink(missing_ok=True)
                store.root.rmdir()


def _clear_staging(store: Store) -> None:
    staging = store.root / "staging"
    if (staging / "moves").exists():
        listed = set(store.table("select path from files")["path"])
        for path in set((staging / "moves").read_text(encoding="utf-8").split()) - listed:
            if path.endswith(".parquet"):
                (store.root / path).unlink(missing_ok=True)
    if staging.exists():
        shutil.rmtree(staging)


def compact(store: Store, most: int = 8, grace: float = GRACE) -> int:
    """Merge the small files of each partition that has more than `most`. Returns how many files were replaced.

    Of a partition's files the largest is left alone while it outweighs the rest, so that a day's rows are not
    written again for each few that arrive.
    """
    if not store.exists():
        return 0
    replaced = 0
    with writing(store) as writer:
        files = store.table("select path, line, date, rows from files where retired_at is null order by id")
        for (line, date), group in files.groupby(["line", "date"]):
            if len(group) > most:
                small = group[group["rows"] * 2 <= group["rows"].sum()] if most > 2 else group
                writer.rewrite(list(small["path"]), str(line), str(date))
                replaced += len(small)
    _delete_retired(store, grace)
    return replaced


def _delete_retired(store: Store, grace: float) -> None:
    with writing(store), catalog.opened(store.root) as db:
        old = db.execute("select id, path from files where retired_at <= ?", (time.time() - grace,)).fetchall()
        gone = []
        for key, path in old:
            with suppress(OSError):  # Windows will not delete a file that is being read; the next round will
                (store.root / path).unlink(missing_ok=True)
                gone.append((key,))
        if gone:
            db.execute("begin immediate")
            db.executemany("delete from spans where file = ?", gone)
            db.executemany("delete from files where id = ?", gone)
            db.execute("commit")
