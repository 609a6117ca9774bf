"""The catalog's tables, and a copy of them in memory in which a change is drafted.

Times are microseconds since 1970 UTC. Each table's first column is the key by which its rows are dropped.
"""

import json
import sqlite3
from collections.abc import Iterable, Sequence
from typing import Any, Literal, NamedTuple

from ..events import FORMAT_VERSION

_SCHEMA = f"""
pragma auto_vacuum = incremental;
pragma user_version = {FORMAT_VERSION};
create table counters (name text primary key, value integer not null);  -- they only ever rise
create table landings (
    first integer primary key, last integer not null,
    file text not null, digest text, source text not null, line text, reading text, timezone text,
    rows integer not null, events integer not null, blank integer not null, notes text not null,
    landed_at real not null, continues integer, changed integer
);
create index landings_by_digest on landings (digest);
create table files (
    id integer primary key, path text not null unique, holds text not null, line text not null, date text not null,
    rows integer not null, bytes integer not null, checksum text not null, retired_at real
);
create table spans (
    file integer not null, landing integer not null,
    source text not null, machine text not null, kind text not null, pinned integer not null,
    rows integer not null, first integer not null, last integer not null, last_start integer not null,
    first_row integer not null
);
create index spans_by_file on spans (file);
create table causes (file integer not null, landing integer not null, cause text not null, rows integer not null);
create index causes_by_file on causes (file);
create table marks (
    landing integer not null, arrival integer not null, source text, line text,
    kind text not null, machine text, first integer not null, last integer not null
);
create table forgotten (first integer primary key, file text not null, forgotten_at real not null, kept text not null);
create table cursors (name text primary key, value text not null);
create view holdings as select file, landing from spans union all select file, landing from causes;
"""
_KEYS = {
    **{"counters": "name", "landings": "first", "files": "id", "spans": "file"},
    **{"causes": "file", "marks": "landing", "cursors": "name", "forgotten": "first"},
}
_NOTES = 100  # kept of one landing

Holds = Literal["events", "set_aside", "forgotten"]
Step = tuple[Literal["put", "drop"], str, list[Any]]  # rows to add to a table, or keys to take out of it


class Landing(NamedTuple):
    """A file, or a day of a stream. Its rows carry the numbers `first` to `last`, and it is known by `first`."""

    first: int
    last: int
    file: str
    digest: str | None  # None for a stream, and "" where a rebuilt catalog does not know it
    source: str
    line: str | None
    reading: str | None
    timezone: str | None
    rows: int
    events: int
    blank: int
    notes: str
    landed_at: float
    continues: int | None = None  # the landing with which its log began, if it is a later copy of one
    changed: int | None = None  # the number of the last change to its rows, if any came after it landed

    def joined(self, later: "Landing") -> "Landing":
        """With further rows of the same file or stream."""
        notes = json.loads(self.notes) if self.digest is None else []
        notes += [note for note in json.loads(later.notes) if note not in notes]
        return self._replace(
            last=max(self.last, later.last),
            file=later.file,
            digest=later.digest,
            changed=later.changed or self.changed,
            timezone=self.timezone or later.timezone,
            rows=self.rows + later.rows,
            events=self.events + later.events,
            blank=self.blank + later.blank,
            notes=json.dumps(notes[-_NOTES:]),
        )


class Kept(NamedTuple):
    """A forgotten landing, with all that it takes to bring it back."""

    landing: Landing
    forgotten_at: float
    marks: list[list[Any]]
    files: dict[str, list[list[Any]]]  # by path, each with the marks that stand for its rows if it is lost

    def row(self) -> tuple[Any, ...]:
        kept = json.dumps([self.landing, self.marks, self.files])
        return self.landing.first, self.landing.file, self.forgotten_at, kept


class File(NamedTuple):
    """A Parquet file. `path` is from the store's root."""

    id: int
    path: str
    holds: Holds
    line: str
    date: str
    rows: int
    bytes: int
    checksum: str  # "" once no copy of it would be right
    retired_at: float | None = None


class Span(NamedTuple):
    """The events that one file holds of one landing, machine and kind."""

    file: int
    landing: int
    source: str
    machine: str
    kind: str
    pinned: int
    rows: int
    first: int
    last: int
    last_start: int
    first_row: int


def apply(db: sqlite3.Connection, steps: Iterable[Step]) -> None:
    for action, table, items in steps:
        if action == "drop":
            db.executemany(f"delete from {table} where {_KEYS[table]} = ?", [(key,) for key in items])
        elif items and table in _KEYS:
            columns = [row[1] for row in db.execute(f"pragma table_info({table})")]
            given = columns[: len(items[0])]  # an earlier format's rows lack the last
            db.executemany(f"replace into {table} ({', '.join(given)}) values ({', '.join('?' * len(given))})", items)


def in_memory(image: bytes | None) -> sqlite3.Connection:
    """A catalog with these bytes, or an empty one."""
    db = sqlite3.connect(":memory:", isolation_level=None)
    db.deserialize(image) if image else db.executescript(_SCHEMA)
    return db


class Draft:
    """Each step takes effect here at once, so that the next can build on it, and is kept for the commit."""

    def __init__(self, image: bytes | None = None) -> None:
        self.db, self.steps = in_memory(image), list[Step]()

    def close(self) -> None:
        self.db.close()

    def rows(self, query: str, *values: Any) -> list[Any]:
        return self.db.execute(query, values).fetchall()

    def landings(self, condition: str = "true", *values: Any) -> list[Landing]:
        return [Landing(*row) for row in self.rows(f"select * from landings where {condition} order by first", *values)]

    def files(self, condition: str = "true", *values: Any) -> list[File]:
        return [File(*row) for row in self.rows(f"select * from files where {condition} order by id", *values)]

    def forgotten(self, condition: str = "true", *values: Any) -> list[Kept]:
        found = self.rows(f"select forgotten_at, kept from forgotten where {condition} order by first", *values)
        return [Kept(Landing(*kept[0]), at, *kept[1:]) for at, text in found if (kept := json.loads(text))]

    def put(self, table: str, rows: Iterable[Sequence[Any]]) -> None:
        self._do(("put", table, list(rows)))

    def drop(self, table: str, *keys: object) -> None:
        self._do(("drop", table, list(keys)))

    def counter(self, name: str) -> int:
        return self.rows("select coalesce(max(value), 0) from counters where name = ?", name)[0][0]

    def reach(self, name: str, value: int) -> None:
        if value > self.counter(name):
            self.put("counters", [(name, value)])

    def next(self, name: str) -> int:
        self.reach(name, self.counter(name) + 1)
        return self.counter(name)

    def clear(self) -> None:
        for table in _KEYS:
            self.db.execute(f"delete from {table}")

    def everything(self) -> list[Step]:
        """The steps that lead here from an empty catalog."""
        tables = {name for (name,) in self.rows("select name from sqlite_master")}  # an earlier format has fewer
        return [("put", table, self.rows(f"select * from {table}")) for table in _KEYS if table in tables]

    def _do(self, step: Step) -> None:
        if step[2]:
            apply(self.db, [step])
            self.steps.append(step)
