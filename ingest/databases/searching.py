"""Finding what has changed before the look-back without reading it all: long rows, late ones, and those watched."""

import re
from collections.abc import Iterator
from datetime import date, time, timedelta
from decimal import Decimal
from typing import TYPE_CHECKING, Any

import numpy as np

from ...engine.base import Flags
from ..base import SECOND
from ..events import Batch
from ..formats import unit_in
from ..values import NEVER, seconds_in
from .cursor import Cell, Cursor, cell_of, digest, sorts, value_of
from .reading import Reading

if TYPE_CHECKING:
    from .fetching import Rows

_LONG = 0.5  # of the look-back; a shorter row that is written when it ends is well within it
_WRITTEN_AT = re.compile(
    r"(?i)(?!.*(by|user|von|por)$)"
    r".*(modif|updat|changed|last.?(change|mod|edit)|edited|created|inserted|(ä|ae)nder|actualiz)"
)
_CLOCK = re.compile(r"\d\d?:\d\d")
_NUMBERS = (int, float, Decimal)


def highest_values(reading: Reading, cursor: Cursor) -> dict[str, Cell | None]:
    """Of the key, and of each column that says when its row was written. Ask before the rows are read."""
    fetcher = reading.fetcher
    names = [name for name in reading.unused if name in cursor.highest or _WRITTEN_AT.match(name)]
    found: dict[str, Cell | None] = {}
    for name in names:
        if (example := fetcher.value(fetcher.ask.example(name))) is None:
            found[name] = None
        elif sorts(example):  # a yes or no has no highest
            found[name] = cell_of(fetcher.value(fetcher.ask.highest(name)))
    return found


def earliest_change(reading: Reading, cursor: Cursor, highest: dict[str, Cell | None], look_back: int) -> int | None:
    """The moment of the oldest row that was found new or changed. NEVER if only a whole reading can tell."""
    found = [*_changed(reading, cursor), *_written(reading, cursor, highest), *_long(reading, cursor, look_back)]
    return min(found, default=None)


def is_long(reading: Reading, batch: Batch, look_back: int) -> Flags:
    """A row that is stamped at its end needs no looking for."""
    events = batch.events
    if "finish" not in events.times or reading.is_stamped_at_end:
        return np.zeros(len(events), bool)
    return events.times["finish"] >= events.start + round(_LONG * look_back)


def unseen_long(
    reading: Reading, cursor: Cursor, rows: "Rows", batch: Batch, first_row: int, look_back: int
) -> list[int]:
    """The starts of those long rows that reach into the look-back, and that no pull has seen as they are now."""
    events, seen = batch.events, {each.cells for each in cursor.watched}
    if cursor.since is None or not (long := is_long(reading, batch, look_back)).any():
        return []
    across = np.flatnonzero(long & (events.start < cursor.since) & (events.times["finish"] >= cursor.since))
    return [int(events.start[n]) for n in across if digest(tuple(rows[events.row[n] - first_row])) not in seen]


def _changed(reading: Reading, cursor: Cursor) -> Iterator[int]:
    fetcher = reading.fetcher
    if watched := [each for each in cursor.watched if each.moment < (cursor.since or NEVER)]:
        rows = fetcher.rows(fetcher.ask.at(cursor.order[0], {value_of(each.stamp) for each in watched}))
        there = {digest(tuple(row)) for row in rows}
        yield from (each.moment for each in watched if each.cells not in there)


def _written(reading: Reading, cursor: Cursor, highest: dict[str, Cell | None]) -> Iterator[int]:
    fetcher = reading.fetcher
    for name in highest.keys() & cursor.highest.keys():
        if (bound := value_of(cursor.highest[name])) == value_of(highest[name]):
            continue
        stamp = fetcher.value(fetcher.ask.earliest(cursor.order[0], name, bound))
        if stamp is not None and (rows := fetcher.rows(fetcher.ask.at(cursor.order[0], [stamp]))):
            yield int(reading.moments_of(rows).min())


def _long(reading: Reading, cursor: Cursor, look_back: int) -> Iterator[int]:
    """Of the rows before `least`. The others are read in any case."""
    fetcher, least = reading.fetcher, value_of(cursor.least)
    if least is None or reading.is_stamped_at_end:
        return
    for role in ("end", "duration"):
        name = next(iter(reading.columns(role)), cursor.order[0])
        example = None if name == cursor.order[0] else fetcher.value(fetcher.ask.example(name))
        is_clock = isinstance(example, time) or (role == "end" and _CLOCK.match(str(example)))  # so under a day
        if example is None or is_clock:
            continue
        bound = _end_bound(example, least) if role == "end" else _duration_bound(reading, name, example, look_back)
        if bound is None:
            yield NEVER
        elif rows := fetcher.rows(fetcher.ask.earlier(cursor.order[0], least, name, bound)):
            yield from unseen_long(reading, cursor, rows, reading.batch(fetcher.sheet(rows)), 1, look_back)
        return


def _end_bound(example: object, least: object) -> Any:
    """None if the database cannot compare such an end with a start."""
    is_alike = any(isinstance(example, kind) and isinstance(least, kind) for kind in (str, date, _NUMBERS))
    return least if is_alike and sorts(example) else None


def _duration_bound(reading: Reading, name: str, example: object, look_back: int) -> Any:
    """None if durations are text."""
    seconds = _LONG * look_back / SECOND
    if isinstance(example, timedelta):
        return timedelta(seconds=int(seconds))
    unit = reading.settled.get("duration_unit") or reading.source.duration_unit
    return seconds / (seconds_in(unit) if unit else unit_in(name) or 1) if isinstance(example, _NUMBERS) else None
