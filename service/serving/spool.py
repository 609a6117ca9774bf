"""Messages that are safe on disk but not yet in the store.

A broker sends only a few messages before it wants them acknowledged, which is far too few for a Parquet file each.
"""

import hashlib
import sqlite3
import uuid
from collections.abc import Sequence
from pathlib import Path

_REMEMBERED = 200_000  # landed messages by which one that is delivered again is still known
_TABLES = """
pragma journal_mode = wal;
pragma synchronous = full;
create table if not exists identity (name text not null);
create table if not exists messages (
    id integer primary key autoincrement, digest blob not null unique, source text, topic text, payload blob
);
create index if not exists waiting on messages (source, id) where source is not null;
"""


class Spool:
    """One for each thread that uses it."""

    def __init__(self, store_root: Path) -> None:
        store_root.mkdir(parents=True, exist_ok=True)
        self._db = sqlite3.connect(store_root / "spool.sqlite", timeout=60)
        self._db.executescript(_TABLES)
        with self._db:
            self._db.execute(
                "insert into identity select ? where not exists (select 1 from identity)", (uuid.uuid4().hex,)
            )
        self.identity: str = self._db.execute("select name from identity").fetchone()[0]

    def close(self) -> None:
        self._db.close()

    def add(self, messages: Sequence[tuple[str, str, bytes]]) -> None:
        """Source, topic and payload of each. They are on disk when this returns."""
        rows = [(hashlib.blake2b(f"{s}\0{t}\0".encode() + p, digest_size=16).digest(), s, t, p) for s, t, p in messages]
        with self._db:
            self._db.executemany("insert or ignore into messages values (null, ?, ?, ?, ?)", rows)

    def sources(self) -> list[str]:
        return [row[0] for row in self._db.execute("select distinct source from messages where source is not null")]

    def waiting(self, source: str, after: int, most: int) -> list[tuple[int, str, bytes]]:
        query = "select id, topic, payload from messages where source = ? and id > ? order by id limit ?"
        return self._db.execute(query, (source, after, most)).fetchall()

    def landed(self, source: str, through: int) -> None:
        with self._db:
            emptied = "update messages set source = null, topic = null, payload = null where source = ? and id <= ?"
            self._db.execute(emptied, (source, through))
            self._db.execute("delete from messages where id <= ? and source is null", (through - _REMEMBERED,))
