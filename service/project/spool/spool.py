"""Messages that are safe on disk but not yet in the store.

A broker sends only a few messages before it wants them acknowledged, which is far too few for a Parquet file each.
"""

import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from pathlib import Path

from filelock import FileLock

from ....ingest.base import make_folder
from ....ingest.store import Store
from .database import (
    LATER_TABLES,
    NAME,
    check_pages,
    connect,
    create,
    identity_in,
    is_current,
    messages_in,
    naming_damage,
    session_in,
)
from .message import NO_SOURCE, Kind, Message, Received, digest_of, now
from .session import Session

_REMEMBERED = 200_000  # stamps at which the last event is still known


class Spool:
    """One for each thread that uses it. `opened` gives one, and tells damage from other errors."""

    def __init__(self, store_root: Path, name: str = NAME) -> None:
        self.file = store_root / name
        if not self.file.exists():
            create(self.file)
        self._db = connect(self.file)
        try:
            self._db.execute("pragma synchronous = full")
            self.identity = identity_in(self._db, self.file)
            if not is_current(self._db):
                self._upgrade()
        except BaseException:
            self.close()
            raise

    def _upgrade(self) -> None:
        with self._db:
            self._db.execute("begin immediate")
            if not is_current(self._db):
                has_heard = self._db.execute("select 1 from sqlite_sequence").fetchone()
                for statement in LATER_TABLES:
                    self._db.execute(statement)
                self.note(Session(holder=None, granted=None) if has_heard else Session())

    def close(self) -> None:
        self._db.close()

    def origin(self) -> str:
        """It changes when the spool is copied or restored, alone or with its store."""
        return f"{Store(self.file.parent).origin()} {self.file.stat().st_ino}"

    def session(self) -> Session:
        """One that cannot be read vouches for nothing, so its loss shows as missed messages."""
        return session_in(self._db) or Session()

    def note(self, session: Session, missed: Iterable[str] = ()) -> None:
        """Together with a gap in each source that has `missed` messages."""
        value = session.model_dump_json()
        with self._db:
            self._db.execute("delete from session")
            self._db.execute("insert into session values (?, ?)", (value, digest_of(value)))
            for source in missed:
                self._insert(source, "", uuid.uuid4().bytes, "gap", now())

    def add(self, deliveries: Sequence[Received]) -> None:
        """They are on disk when this returns, unless they already were."""
        with self._db:
            self._db.execute("begin immediate")
            for each in deliveries:
                if not self._is_repeat(each):
                    for source in each.sources or [NO_SOURCE]:
                        self._insert(source, each.topic, each.payload, each.kind, each.arrived)

    def _is_repeat(self, new: Received) -> bool:
        """A broker sends again what was not acknowledged, under the same packet number and with the DUP flag.

        Each subscription also brings the retained message of every topic once more.
        """
        db, content, is_retained = self._db, digest_of(new.topic, new.payload), new.kind == "retained"
        resent = "select 1 from packets where number = ? and content = ?"
        copied = "select 1 from topics where topic = ? and content = ?"
        found = (new.is_resent and db.execute(resent, (new.packet, content)).fetchone()) or (
            is_retained and db.execute(copied, (new.topic, content)).fetchone()
        )
        if new.packet:
            db.execute("replace into packets values (?, ?, ?)", (new.packet, content, new.arrived))
        if is_retained or not found:
            upsert = "insert into topics values (?, ?, ?) on conflict do update set content = excluded.content"
            db.execute(upsert, (new.topic, is_retained, content))
        return bool(found)

    def _insert(self, source: str, topic: str, payload: bytes, kind: Kind, arrived: int) -> None:
        values = (source, topic, payload, kind, arrived)
        self.put(Message(0, digest_of(*values), *values))

    def put(self, message: Message) -> None:
        self._db.execute("insert into messages values (null, ?, ?, ?, ?, ?, ?)", message[1:])

    def forget_packets(self, before: int) -> None:
        """The broker has their acknowledgements, and may give their numbers to new messages."""
        with self._db:
            self._db.execute("delete from packets where arrived < ?", (before,))

    def check(self, owner: Callable[[str, str], str]) -> None:
        """Turn each message that fails its digest into a damaged one, of the `owner` of its source and topic."""
        check_pages(self._db, self.file, "messages")
        for message in [each for each in messages_in(self._db) if not each.is_whole()]:
            values = message.as_damaged(owner(str(message.source), str(message.topic)))
            with self._db:
                self._db.execute("replace into messages values (?, ?, ?, ?, ?, ?, ?)", values)

    def sources(self) -> list[str]:
        return [row[0] for row in self._db.execute("select distinct source from messages")]

    def waiting(self, source: str, most: int) -> list[Message]:
        query = "select * from messages where source = ? order by id limit ?"
        return [Message(*row) for row in self._db.execute(query, (source, most))]

    def last_at(self, stamp: bytes) -> bytes | None:
        """What `landed` was last told of that stamp."""
        found = self._db.execute("select content from stamps where stamp = ?", (stamp,)).fetchone()
        return found and found[0]

    def landed(self, source: str, through: bytes | int, stamps: Mapping[bytes, bytes]) -> None:
        """Drop a source's messages up to the one with that digest, if it is still here.

        A number counts only among the first version's messages, since a spool from a backup gives numbers out again.
        """
        last = "select id from messages where digest = :through or (id = :through and kind is null)"
        with self._db:
            self._db.execute(
                f"delete from messages where source = :source and id <= ({last})",
                {"source": source, "through": through},
            )
            if stamps:
                self._db.executemany("replace into stamps values (null, ?, ?)", stamps.items())
                self._db.execute("delete from stamps where id <= (select max(id) from stamps) - ?", (_REMEMBERED,))

    def image(self) -> bytes:
        """As one file, whatever is being added meanwhile."""
        return self._db.serialize()

    def settle(self) -> None:
        """Empty the write-ahead log. SQLite drops the rest of a damaged one without a word."""
        self._db.execute("pragma wal_checkpoint(truncate)")


@contextmanager
def opened(store_root: Path) -> Iterator[Spool]:
    with naming_damage(store_root / NAME), closing(Spool(store_root)) as spool:
        yield spool


def receiving(store_root: Path) -> FileLock:
    """Held by whoever adds messages, so that the file is not replaced under them."""
    make_folder(store_root)
    return FileLock(store_root / "spool.lock", timeout=2)
