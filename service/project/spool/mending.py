"""Finding damage in the spool, and saving what can be saved."""

import sqlite3
import uuid
from contextlib import closing, suppress
from pathlib import Path

from filelock import Timeout

from ....ingest.base import LogError, make_folder, move, sync_folder
from .database import (
    NAME,
    DamagedSpoolError,
    check_pages,
    create,
    identity_in,
    is_current,
    messages_in,
    naming_damage,
    read_only,
    session_in,
)
from .message import NO_SOURCE, Message
from .session import Session
from .spool import Spool, receiving

_ERRORS = (sqlite3.DatabaseError, UnicodeDecodeError)  # SQLite's message may quote a damaged name


def spool_damage(store_root: Path) -> str | None:
    """The cause, or None if the spool is whole or absent. Nothing is changed."""
    file = store_root / NAME
    if not file.exists():
        return None
    try:
        with naming_damage(file), closing(read_only(file)) as db:
            identity_in(db, file)
            check_pages(db, file)
            if count := sum(not message.is_whole() for message in messages_in(db)):
                return f"the checksum fails for {count:,} of its messages"
            if is_current(db):
                db.execute("select number, arrived, is_retained, topic, stamp from packets, topics, stamps limit 0")
                if session_in(db) is None:
                    return "its record of the broker's session cannot be read"
    except DamagedSpoolError as error:
        return error.cause
    except sqlite3.Error as error:
        return f"it cannot be read: {error}"
    return None


def mend_spool(store_root: Path, keep_in: Path) -> None:
    """Move the spool into `keep_in`, and start a new one with what can be read of it.

    Wherever messages may have been lost, and up to the next connection, the new one has a gap.
    """
    file, fresh = store_root / NAME, store_root / f"mended-{uuid.uuid4().hex}.sqlite"
    if not file.exists():
        return
    try:
        with receiving(store_root):
            create(fresh, _salvaged_identity(file))
            with closing(Spool(store_root, fresh.name)) as spool:
                _refill(spool, _salvaged_messages(file))
            make_folder(keep_in)
            kept = keep_in / (f"spool-{uuid.uuid4().hex}.sqlite" if (keep_in / NAME).exists() else NAME)
            for ending in ("-wal", "-shm", ""):  # so that a kill never leaves its log to a new file
                with suppress(FileNotFoundError):
                    move(Path(f"{file}{ending}"), Path(f"{kept}{ending}"))
            move(fresh, file)
            sync_folder(keep_in)
            sync_folder(store_root)
    except Timeout:
        raise LogError(f"{file} is in use; stop linelift serve, and run linelift verify --repair again") from None
    finally:
        fresh.unlink(missing_ok=True)


def _refill(spool: Spool, messages: list[Message]) -> None:
    whole = [message for message in messages if message.is_whole()]
    sources, previous = sorted({message.source for message in whole} - {NO_SOURCE}), None
    for message in {message.digest: message for message in whole}.values():
        if message.id - 1 != previous:
            spool.note(Session(), missed=sources)
        spool.put(message)
        previous = message.id
    for message in messages:
        if not message.is_whole():
            spool.put(message.as_damaged(NO_SOURCE))
    spool.note(Session(), missed=sources)


def _salvaged_identity(file: Path) -> str | None:
    """With it the broker still knows its client, and hands over what it has held."""
    with suppress(*_ERRORS, DamagedSpoolError), closing(read_only(file)) as db:
        db.execute("pragma writable_schema = on")  # lets SQLite open a file that was cut short
        return identity_in(db, file)
    return None


def _salvaged_messages(file: Path) -> list[Message]:
    """From either end, up to the first page that cannot be read."""
    found: dict[int, Message] = {}
    for edge, step in ((-1, "id > ? order by id"), (2**63 - 1, "id < ? order by id desc")):
        with suppress(*_ERRORS, TypeError), closing(read_only(file)) as db:
            db.execute("pragma writable_schema = on")
            while (row := db.execute(f"select * from messages where {step} limit 1", (edge,)).fetchone()) and (
                row[0] not in found
            ):
                found[edge := row[0]] = Message(*row)
    return [found[key] for key in sorted(found) if any(value is not None for value in found[key][2:5])]
