"""Keeping the store in step with a database: how far back a pull reads, and what it leaves for the next."""

import json
from dataclasses import asdict, dataclass, replace
from datetime import UTC, datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from zoneinfo import ZoneInfo

from ..base import SECOND, Note, Source
from ..disk import Draft, Landing
from ..events import Reader
from ..store import Store, writing
from ..values import NEVER
from .address import Database, without_password
from .comparing import Before
from .cursor import Cell, Cursor
from .fetched import Fetched
from .following import begin, follow
from .reading import Reading, first_reading
from .searching import earliest_change, highest_values


@dataclass(frozen=True)
class Pulled:
    """`rows` were read, look-back included. `added` is by how many the stored rows grew, or fell.

    `deleted` rows left the store because the database has deleted them. They are kept as a forgotten landing.
    """

    source: str
    rows: int
    changed: bool
    added: int = 0
    set_aside: int = 0
    notes: tuple[Note, ...] = ()
    landing: int = 0
    deleted: int = 0


def pull(store: Store, reader: Reader, source: Source, database: Database, everything: bool = False) -> Pulled:
    from .fetching import fetcher_of  # SQLAlchemy takes a while to load

    name, key, look_back = f"database:{source.name}", f"database/{source.name}", round(database.look_back * SECOND)
    settings = repr((without_password(database.url), database.table, database.query, database.look_back))
    settings += source.reading()
    with store.catalog() as catalog:
        stored, landing = _state(catalog, name, key)
        last = Cursor.of(stored)
        if landing is None or last.landing not in (None, landing.first):  # it tells of rows that were forgotten
            last = Cursor(rows=last.rows)
        goes_on = not everything and last.settings == settings and landing and _has_all(catalog, landing, last)
    with TemporaryDirectory(prefix="linelift-", ignore_cleanup_errors=True) as folder:
        with fetcher_of(database, name) as fetcher:
            # The second release read a TIMESTAMP of MariaDB as a time on the plant's clock.
            was_misread = last.landing is None and not set(fetcher.instants).isdisjoint(last.order[:1])
            if goes_on and not was_misread and set(last.order) <= set(fetcher.names):
                reading, cursor, notes = Reading(fetcher, reader, source, last.settled), last, []
            elif first := first_reading(fetcher, reader, source):
                reading, order, notes = first
                cursor = Cursor(settings, reading.settled, order, rows=last.rows, watched=last.watched)
            else:
                return Pulled(source.name, 0, False)
            highest = highest_values(reading, cursor)
            fetched = _fetch(Path(folder), reading, cursor, highest, look_back, notes)
        with writing(store) as writer:
            now, current = _state(writer.catalog, name, key)
            if now != stored or (current and current.first) != (landing and landing.first):
                return Pulled(source.name, fetched.rows, False)  # another pull has come by, or the rows were forgotten
            if current:
                is_read_anew = was_misread or bool(last.settings and not last.reads_like(settings))
                shift = _shift(fetched, last.timezone, was_misread) if is_read_anew else 0
                followed = follow(writer, current, fetched, source, Before(last.since, is_read_anew, shift))
            else:
                followed = begin(writer, fetched, source)
            cursor = replace(fetched.next_cursor(highest), landing=followed.landing)
            if followed.changed or json.loads(json.dumps(asdict(cursor))) != stored:
                writer.remember(key, asdict(replace(cursor, rows=cursor.rows + fetched.rows)))
            after = writer.landing(followed.landing)
    added = (after.events if after else 0) - (current.events if current else 0)
    figures = (followed.set_aside, tuple(dict.fromkeys(followed.notes)), followed.landing or 0, followed.deleted)
    return Pulled(source.name, fetched.rows, followed.changed, added, *figures)


def _state(catalog: Draft, name: str, key: str) -> tuple[dict[str, Any], Landing | None]:
    """A source's cursor, and the newest of its landings. An older one was forgotten and has been brought back."""
    cursors, landings = (
        catalog.rows("select value from cursors where name = ?", key),
        catalog.landings("file = ?", name),
    )
    return json.loads(cursors[0][0]) if cursors else {}, landings[-1] if landings else None


def _has_all(catalog: Draft, landing: Landing, cursor: Cursor) -> bool:
    """Not if rows were lost with a damaged file, or were set aside by a release that did not watch them."""
    if catalog.rows("select 1 from marks where landing = ? and kind = 'lost'", landing.first):
        return False
    return cursor.landing is not None or not catalog.rows("select 1 from causes where landing = ?", landing.first)


def _fetch(
    folder: Path, reading: Reading, cursor: Cursor, highest: dict[str, Cell | None], look_back: int, notes: list[Note]
) -> Fetched:
    """The look-back, or from a look-back before the oldest row that was found to have changed before it."""

    def from_on(since: int | None) -> Fetched:
        (fetched := Fetched(folder, reading, cursor, since, look_back)).fill(notes)
        return fetched

    if cursor.since is None or not cursor.sorts:
        return from_on(None)
    if (earliest := earliest_change(reading, cursor, highest, look_back)) == NEVER:
        return from_on(None)
    since = cursor.since if earliest is None or earliest >= cursor.since else earliest - look_back
    fetched = from_on(since)
    wider = min(fetched.unseen, default=since + look_back) - look_back
    return from_on(wider) if wider < since else fetched


def _shift(fetched: Fetched, zone: str, was_misread: bool) -> int:
    """How much later the table's oldest row would be, if it were read on the clock of that zone as it was before."""
    if fetched.oldest is None or not (was_misread or fetched.timezone):
        return 0
    moment = datetime.fromtimestamp(fetched.oldest[0] // SECOND, UTC)
    clock = fetched.oldest[1] if was_misread else moment.astimezone(ZoneInfo(fetched.timezone or zone))
    return (clock.replace(tzinfo=ZoneInfo(zone), microsecond=0) - moment) // timedelta(microseconds=1)
