"""The store's table of contents, in SQLite. A Parquet file is part of the store only once it is listed here."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from .errors import LogError
from .events import FORMAT_VERSION

NAME = "catalog.sqlite"

_TABLES = """
create table landings (
    id integer primary key autoincrement,
    first integer not null,  -- the `landing` numbers that its rows carry
    last integer not null,
    file text not null, digest text, source text not null, line text, reading text, timezone text,
    rows integer not null, events integer not null, blank integer not null, notes text not null, landed_at real not null
);
create index landings_by_digest on landings (digest);
create index landings_by_last on landings (last);
create table files (
    id integer primary key autoincrement,
    path text not null unique, line text not null, date text not null, rows integer not null,
    first_landing integer not null, last_landing integer not null, retired_at real
);
create table spans (  -- what each file holds; times are microseconds since 1970 UTC
    file integer not null, source text not null, machine text not null, kind text not null, pinned integer not null,
    rows integer not null, first integer not null, last integer not null, first_row integer not null
);
create index spans_by_file on spans (file);
create table set_aside (landing integer not null, row integer not null, cause text not null, text text not null);
create index set_aside_by_landing on set_aside (landing);
create table cursors (name text primary key, value text not null);
"""


def check_version(root: Path) -> bool:
    """Whether there is a store at all. One that this version cannot read is refused before anything touches it."""
    if not (root / NAME).exists():
        if any((root / "events").glob("line=*")):
            raise LogError(f"{root} has events but no {NAME}; restore it from a backup, or ingest into a new folder")
        return False
    with opened(root) as catalog:
        version = catalog.execute("pragma user_version").fetchone()[0]
    if version > FORMAT_VERSION:
        raise LogError(
            f"the store in {root} has format version {version}, and this linelift reads up to {FORMAT_VERSION}; "
            "install a newer linelift. The store was not changed"
        )
    return version > 0


@contextmanager
def opened(root: Path) -> Iterator[sqlite3.Connection]:
    try:
        with closing(sqlite3.connect(root / NAME, timeout=60, isolation_level=None)) as catalog:
            yield catalog
    except sqlite3.OperationalError as error:
        raise OSError(f"{root / NAME}: {error}") from error
    except sqlite3.DatabaseError as error:
        raise LogError(f"{root / NAME} is damaged ({error}); restore it from a backup") from error


def create(root: Path) -> None:
    with opened(root) as catalog:
        catalog.executescript(f"begin;{_TABLES}pragma user_version = {FORMAT_VERSION}; commit;")


@contextmanager
def blank() -> Iterator[sqlite3.Connection]:
    with closing(sqlite3.connect(":memory:")) as catalog:
        catalog.executescript(_TABLES)
        yield catalog
