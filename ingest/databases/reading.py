"""A database's rows as events, all of them read the way that its first rows settled."""

import re
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import pyarrow as pa

from ...engine.base import Flags, Ints
from ..base import DAY, LogError, Note, Source
from ..columns import find_layout
from ..events import Batch, Reader, Recognised
from ..formats import Sheet, pc
from ..values import NEVER, OutOfOrderError

if TYPE_CHECKING:
    from .fetching import Fetcher, Rows

_SAMPLE = 5_000  # rows, to tell which column is which
_SURE_KEY = re.compile(r"(?i)id|.*ndx")
_KEY = re.compile(r"(?i).*(id|ndx|idx|index|key|pk|no|nr|num|number|nummer|seq|sequence)")
_RISES = 0.5  # the rank correlation with time above which a key is not random


@dataclass(frozen=True)
class Reading:
    fetcher: "Fetcher"
    reader: Reader
    source: Source
    settled: dict[str, Any]

    def columns(self, role: str) -> list[str]:
        return list(self.settled["columns"].get(role, ()))

    @property
    def times(self) -> list[str]:
        """The time column, or a date and a time of day."""
        return self.columns("time") or self.columns("start") or self.columns("end")

    @property
    def unused(self) -> list[str]:
        used = {name for names in self.settled["columns"].values() for name in names}
        return [name for name in self.fetcher.names if name not in used]

    @property
    def is_stamped_at_end(self) -> bool:
        if not (self.columns("time") or self.columns("start")):
            return bool(self.columns("duration"))
        return self.source.stamp_at == "end" and bool(self.columns("duration")) and not self.columns("end")

    def moments(self, batch: Batch) -> Ints:
        """What the time column says of each event."""
        return batch.events.times["finish"] if self.is_stamped_at_end else batch.events.start

    def batch(self, sheet: Sheet) -> Batch:
        return self.reader.again(replace(sheet, notes=[]), self.source, self.settled, refuse=False)

    def moments_of(self, rows: "Rows") -> Ints:
        """What the time column says of each row, whatever is wrong with the rest of it. Else NEVER."""
        sheet, found = self.fetcher.sheet(rows), np.full(len(rows), NEVER)
        cells = {name: sheet.columns[name] for name in self.times} | {"state": pa.repeat("running", len(rows))}
        columns = {role: [] for role in self.settled["columns"]} | {"time": self.times, "state": ["state"]}
        as_changes = {"shape": "changes", "columns": columns, "tags": {}, "machine": "any"}
        source = replace(self.source, preset=None)
        alone = Reading(self.fetcher, replace(self.reader, lines={}), source, self.settled | as_changes)
        events = alone.batch(replace(sheet, columns=cells)).events
        found[events.row - 1] = events.start
        return found

    def key(self, sheet: Sheet, batch: Batch) -> str | None:
        """The column that numbers the rows as they were written, if there is one."""
        whole = [name for name in self.unused if pa.types.is_integer(sheet.columns[name].type)]
        if sure := [name for name in whole if _SURE_KEY.fullmatch(name)]:
            return sure[0]
        events = batch.events
        for name in filter(_KEY.fullmatch, whole if len(events) else ()):
            if pc.count_distinct(sheet.columns[name]).as_py() == len(sheet):
                keys = sheet.columns[name].to_numpy()[events.row - sheet.rows[0]]
                rows = pd.DataFrame({"key": keys, "start": events.start})
                if rows.groupby(events.labels["machine"].codes).rank().corr().to_numpy()[0, 1] > _RISES:
                    return name
        return None

    def as_written(self, sheet: Sheet, batch: Batch, key: str) -> Batch:
        """Sorting by time has mixed the two passes of the hour that a clock change repeats. The key parts them."""
        moments = self.moments(batch)
        if not (twice := is_repeated(moments, batch.timezone)).any():
            return batch
        order, places = np.arange(len(sheet)), batch.events.row[twice] - sheet.rows[0]
        for _, own in pd.Series(places).groupby(moments[twice] // (30 * DAY)):
            night = np.unique(own)
            order[night] = night[pc.sort_indices(sheet.columns[key].take(night)).to_numpy()]
        columns = {name: column.take(order) for name, column in sheet.columns.items()}
        return self.batch(replace(sheet, columns=columns, rows=sheet.rows[order]))


def is_repeated(moments: Ints, zone: str | None) -> Flags:
    """Whether that zone's clock shows each of them twice."""
    if zone in (None, "UTC"):
        return np.zeros(len(moments), bool)
    clock = pd.DatetimeIndex(moments.view("M8[us]"), tz="UTC").tz_convert(zone).tz_localize(None)
    return np.asarray(clock.tz_localize(zone, ambiguous="NaT").isna())


def first_reading(fetcher: "Fetcher", reader: Reader, source: Source) -> tuple[Reading, list[str], list[Note]] | None:
    """From some of the rows, if there are any: how all are read, the columns to sort them by, and what was guessed."""
    if not (rows := fetcher.rows(fetcher.ask.sample(_SAMPLE))):
        return None
    sheet = fetcher.sheet(rows)
    found = Recognised(sheet, layout := find_layout(sheet, source, reader.machines(source)), source, "")
    if "tags" in layout.guessed:
        patterns = ", ".join(f'"{pattern}" = "{role}"' for pattern, role in layout.tags.items())
        raise LogError(f"its first rows suggest tags = {{ {patterns} }}; check that, and set it {source.section}")
    try:
        notes = [note for note in reader.batch(found).notes if note.code.startswith("guessed")]
    except OutOfOrderError:  # a table's rows have no order
        notes = [note for note in sheet.notes if note.code.startswith("guessed")]
    except LogError as error:
        if error.setting not in ("machines", "tags") or len(sheet) < _SAMPLE:  # else the rest may well have them
            raise
        notes = []
    reading = Reading(fetcher, reader, source, found.settled())
    key = reading.key(sheet, reading.batch(sheet))
    return reading, [*reading.times, key] if key else reading.times, notes
