"""One pull's rows. They wait in a temporary folder, so that a slow database does not keep the store locked."""

import pickle
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ...engine.base import Ints
from ..base import DAY, SECOND, Note
from ..events import Batch
from ..formats import Sheet, pc
from ..values import NEVER
from .cursor import Cell, Cursor, Watched, cell_of, digest, sorts, value_of
from .reading import Reading, is_repeated
from .searching import is_long, unseen_long

if TYPE_CHECKING:
    from .fetching import Rows

_EVERY = 50  # rows between those that a later pull may start from
_START_DAYS = 100  # for which such a row is remembered; a change before those has the whole table fetched
_MOST_WATCHED = 500  # rows; Oracle takes 1,000 values in a list
_BEFORE = 500  # rows before the first that is read, which show whether a purge can have come that far


class Fetched:
    """The table's rows from the moment `since` on, or all of them."""

    def __init__(self, folder: Path, reading: Reading, cursor: Cursor, since: int | None, look_back: int) -> None:
        self.reading, self.cursor, self.since, self.look_back = reading, cursor, since, look_back
        self.rows = 0
        self.oldest: tuple[int, Any] | None = None  # a moment, and the time column's value there
        self.timezone: str | None = None  # if any stamp needed it
        self.unseen: list[int] = []  # the starts of long rows that reach into the look-back, and are new
        self._folder, self._count, self._before = folder, 0, list[Any]()
        self._latest, self._newest, self._sorts = NEVER, NEVER, True
        self._starts: list[tuple[int, Any]] = []  # the latest moment so far, and the time column's value there
        self._open: dict[str, int | None] = {}  # each machine's last row's start, if that has no end
        self._watched: list[Watched] = []
        self._key: str | None = next(iter(cursor.order[len(reading.times) :]), None)
        self._highest_key: int | None = None
        self.bad: dict[str, int] = {}  # the moment of each row that is set aside, by its text

    def fill(self, notes: list[Note]) -> None:
        fetcher, order, least = self.reading.fetcher, self.cursor.order, value_of(self.cursor.least_for(self.since))
        if least is not None:
            self._before = list(fetcher.rows(fetcher.ask.before(order[0], least, _BEFORE)))
        for rows in fetcher.batches(fetcher.ask.ordered(order, least)):
            first = self.cursor.rows + self.rows + 1
            batch = self._read(replace(fetcher.sheet(rows), rows=first + np.arange(len(rows))))
            batch.events.turn = batch.events.turn + first - 1
            self._note_times(batch, rows, first)
            self._watch(batch, rows, first)
            self.unseen += unseen_long(self.reading, self.cursor, rows, batch, first, self.look_back)
            batch.notes, notes = [*notes, *batch.notes], []
            (self._folder / str(self._count)).write_bytes(pickle.dumps(batch, protocol=5))
            self.rows, self._count = self.rows + len(rows), self._count + 1

    def __iter__(self) -> Iterator[Batch]:
        for batch in self._stored():
            yield batch if self.since is None else batch.only(self.reading.moments(batch) >= self.since)

    def with_earlier(self) -> Iterator[Batch]:
        """Also with the last of the table's rows before `since`."""
        if self._before:
            yield self.reading.batch(self.reading.fetcher.sheet(self._before[::-1]))
        yield from self._stored()

    def _stored(self) -> Iterator[Batch]:
        return (pickle.loads((self._folder / str(n)).read_bytes()) for n in range(self._count))

    def covers(self, moment: int) -> bool:
        return self.since is None or moment >= self.since

    def _read(self, sheet: Sheet) -> Batch:
        batch = self.reading.batch(sheet)
        self._key, self.timezone = self._key or self.reading.key(sheet, batch), self.timezone or batch.timezone
        if self._key is None:
            return batch
        if isinstance(highest := pc.max(sheet.columns[self._key]).as_py(), int):
            self._highest_key = max(highest, self._highest_key or highest)
        return self.reading.as_written(sheet, batch, self._key)

    def _stamp(self, row: Any) -> Any:
        return row[self.reading.fetcher.names.index(self.cursor.order[0])]

    def _note_times(self, batch: Batch, rows: "Rows", first: int) -> None:
        events, moments = batch.events, self.reading.moments(batch)
        if not len(events):
            return
        order = np.argsort(events.row, kind="stable")
        latest, some = np.maximum(np.maximum.accumulate(moments[order]), self._latest), order[::_EVERY]
        stamps = [self._stamp(rows[place]) for place in events.row[some] - first]
        is_unsure = is_repeated(moments[some], batch.timezone)  # half of that hour would not show which pass is which
        self._starts += [(int(latest[n * _EVERY]), stamps[n]) for n in np.flatnonzero(~is_unsure)]
        self._sorts &= all(map(sorts, stamps))
        if self.oldest is None or moments.min() < self.oldest[0]:
            self.oldest = int(moments.min()), self._stamp(rows[events.row[moments.argmin()] - first])
        self._latest = int(latest[-1])
        self._newest = int(moments[moments <= time.time() * SECOND].max(initial=self._newest))
        if "finish" in events.times:
            machine, ends = events.labels["machine"], events.times["finish"]
            last = pd.Series(events.start).groupby(machine.codes).idxmax()
            self._open |= {
                machine.values[machine.codes[n]]: int(events.start[n]) if ends[n] == NEVER else None for n in last
            }

    def _watch(self, batch: Batch, rows: "Rows", first: int) -> None:
        """Rows that are bad, open or long. Of the bad ones, the batch keeps those from `since` on or with no time."""

        def add(row: Any, moment: int, until: int | None = None, text: str | None = None) -> None:
            if moment == NEVER or self.covers(moment):
                self._watched.append(Watched(moment, until, cell_of(self._stamp(row)), digest(tuple(row)), text))

        def latest(found: Ints, by: Ints) -> list[int]:
            return found[np.argsort(by[found], kind="stable")[-_MOST_WATCHED:]].tolist()

        if bad := [rows[place] for place in batch.aside["row"].to_numpy() - first]:
            moments, texts = self.reading.moments_of(bad), batch.aside["text"].to_pylist()
            for n in latest(np.arange(len(bad)), moments):
                add(bad[n], int(moments[n]), text=digest(texts[n]))
            self.bad |= dict(zip(texts, moments.tolist(), strict=True))
            batch.aside = batch.aside.filter((moments == NEVER) | (moments >= (self.since or NEVER)))
        if (ends := (events := batch.events).times.get("finish")) is not None:
            for n in latest(np.flatnonzero(ends == NEVER), events.start):
                add(rows[int(events.row[n]) - first], int(events.start[n]))
            for n in latest(np.flatnonzero(is_long(self.reading, batch, self.look_back)), ends):
                add(rows[int(events.row[n]) - first], int(events.start[n]), int(ends[n]))

    def next_cursor(self, highest: dict[str, Cell | None]) -> Cursor:
        """A row from the future must not carry the look-back past the rows to come, and a machine's last row is read
        until it has an end."""
        cursor = self.cursor
        if self._key:
            cursor = replace(cursor, order=[*self.reading.times, self._key])
            highest = {self._key: cell_of(self._highest_key)} | highest
        if self._latest != NEVER:
            newest = self._latest if self._newest == NEVER else self._newest
            since = max(min([newest - self.look_back, *filter(None, self._open.values())]), self.since or NEVER)
            starts = [each for each in cursor.starts if not self._starts or each[0] < self._starts[0][0]]
            starts += [(moment, cell) for moment, stamp in self._starts if moment < since and (cell := cell_of(stamp))]
            starts = [each for each in starts if each[0] < since and self._sorts]
            daily = list({moment // DAY: (moment, cell) for moment, cell in starts}.values())[-_START_DAYS:]
            least = starts[-1][1] if starts else cursor.least_for(self.since)
            cursor = replace(cursor, since=since, least=least, starts=daily, sorts=self._sorts)
        return replace(cursor, highest=highest, watched=self._still_watched(cursor.since or NEVER))

    def _still_watched(self, since: int) -> list[Watched]:
        """A row that is not bad needs no watching while it is in the look-back."""
        rows = {each.cells: each for each in self.cursor.watched if not self.covers(each.moment)}
        rows |= {each.cells: each for each in self._watched}
        wanted = [each for each in rows.values() if each.text or each.moment < since <= (each.until or since)]
        return sorted(wanted, key=lambda each: (each.until or each.moment, each.cells))[-_MOST_WATCHED:]
