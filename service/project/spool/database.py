"""The spool's SQLite file: its tables, and reading them so that damage shows."""

import sqlite3
import uuid
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from urllib.parse import quote

from ....ingest.base import LogError, make_folder, move, sync_folder
from .message import Message, digest_of
from .session import Session

NAME = "spool.sqlite"

_FIRST_TABLES = """
pragma journal_mode = wal;
create table identity (name text not null);
create table messages (
    id integer primary key autoincrement, digest blob not null unique, source text, topic text, payload blob
);
"""
LATER_TABLES = (
    "drop index if exists waiting",  # a damaged index would hide messages
    "delete from messages where source is null and topic is null and payload is null",
    "alter table messages add column kind text",
    "alter table messages add column arrived integer",
    "create table session (value text not null, digest blob not null)",
    "create table packets (number integer primary key, content blob not null, arrived integer not null)",
    "create table topics (topic text, is_retained integer, content blob not null, primary key (topic, is_retained))",
    "create table stamps (id integer primary key, stamp blob not null unique, content blob not null)",
)
_OF_THE_MOMENT = {  # errors that say nothing about the file's content
    *(sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED, sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR, sqlite3.SQLITE_NOMEM),
    *(sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_READONLY, sqlite3.SQLITE_PERM, sqlite3.SQLITE_PROTOCOL),
}


class DamagedSpoolError(LogError):
    def __init__(self, file: Path, cause: str) -> None:
        super().__init__(f"{file} is damaged ({cause}); stop linelift serve, and run linelift verify --repair")
        self.cause = cause


def create(file: Path, identity: str | None = None) -> None:
    """It appears whole or not at all, so one without its tables is damaged and never new."""
    make_folder(file.parent)
    staged = file.with_name(f"new-{uuid.uuid4().hex}.sqlite")
    try:
        with closing(sqlite3.connect(staged)) as db, db:
            db.executescript(_FIRST_TABLES)
            db.execute("insert into identity values (?)", (identity or uuid.uuid4().hex,))
        move(staged, file)
        sync_folder(file.parent)
    finally:
        staged.unlink(missing_ok=True)


def connect(file: Path, options: str = "mode=rw") -> sqlite3.Connection:
    db = sqlite3.connect(f"file:{quote(str(file.absolute()), safe='')}?{options}", timeout=60, uri=True)
    db.text_factory = lambda text: text.decode(errors="backslashreplace")
    return db


def read_only(file: Path) -> sqlite3.Connection:
    """Unless told that the file is at rest, SQLite would leave a write-ahead log beside it."""
    return connect(file, "mode=ro" if Path(f"{file}-wal").exists() else "immutable=1")


@contextmanager
def naming_damage(file: Path) -> Iterator[None]:
    try:
        yield
    except sqlite3.DatabaseError as error:
        code = getattr(error, "sqlite_errorcode", None)
        if code is None or code & 0xFF in _OF_THE_MOMENT:
            raise
        raise DamagedSpoolError(file, str(error)) from None
    except UnicodeDecodeError:
        raise DamagedSpoolError(file, "its list of tables cannot be read") from None


def is_current(db: sqlite3.Connection) -> bool:
    return db.execute("select count(*) from sqlite_master where name = 'session'").fetchone()[0] > 0


def identity_in(db: sqlite3.Connection, file: Path) -> str:
    match db.execute("select name from identity").fetchall():
        case [(str(name),)] if name.isalnum() and name.isascii():
            return name
    raise DamagedSpoolError(file, "the name by which the broker knows it cannot be read")


def session_in(db: sqlite3.Connection) -> Session | None:
    match db.execute("select value, digest from session").fetchall():
        case [(value, digest)] if digest == digest_of(value):
            return Session.model_validate_json(value)
    return None


def check_pages(db: sqlite3.Connection, file: Path, table: str | None = None) -> None:
    found = db.execute(f"pragma integrity_check({table or 1})").fetchall()[0][0]
    if found != "ok":
        raise DamagedSpoolError(file, found.splitlines()[-1])


def messages_in(db: sqlite3.Connection) -> Iterator[Message]:
    """The first version kept an empty row for each message that had landed."""
    columns = "id, digest, source, topic, payload" + (", kind, arrived" if is_current(db) else "")
    query = f"select {columns} from messages where coalesce(source, topic, payload) is not null"
    return (Message(*row) for row in db.execute(query))
