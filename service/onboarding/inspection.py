"""A first look at a log, which gets as far as it can and says what is still open."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from ...ingest.base import STOP_LISTS, LogError, Meaning, Shape, Source, data, fold, squeezed, tidy
from ...ingest.columns import SheetLayout, find_layout
from ...ingest.events import Batch, Reader, read_events
from ...ingest.formats import WHOLE_RECORD, Labels, Sheet, strings

# With one of these in place of an answer, the rest of the file can still be looked at.
STAND_INS: dict[str, bool | str] = {
    "day_first": True,
    "duration_unit": "min",
    "time_unit": "s",
    "decimal": ".",
    "machine": "?",
}
_PREVIEW = 50


@dataclass
class Inspection:
    """`open` holds each setting that must be given, with the reason. `error` is what stopped the look."""

    file: str
    source: Source
    columns: list[str] = field(default_factory=list)
    preview: pd.DataFrame = field(default_factory=pd.DataFrame)
    layout: SheetLayout | None = None
    batch: Batch | None = None
    open: dict[str, str] = field(default_factory=dict)
    error: LogError | None = None

    @property
    def shape(self) -> Shape | None:
        """None where the rows speak against the guess that they are stops. To pass it on would end that doubt."""
        is_doubted = self.error and self.error.setting in ("columns", "shape") and self.source.shape is None
        return self.layout.shape if self.layout and not (is_doubted and self.layout.shape in STOP_LISTS) else None

    def values(self, role: str) -> dict[str, int]:
        """Each raw state, event or machine, with its number of rows, commonest first."""
        column: Labels | None = self.batch.events.labels.get(role) if self.batch else None
        if column is None:
            return {}
        spelling: dict[str, str] = {}
        column = column.map(lambda value: spelling.setdefault(fold(value), tidy(value)))
        counts = np.bincount(column.codes[~column.blank], minlength=len(column.values))
        return {column.values[n]: int(counts[n]) for n in np.argsort(-counts, kind="stable") if counts[n]}

    def meanings(self, role: str) -> dict[str, str | None]:
        meaning = Meaning(self.source)
        shape = self.layout and self.layout.shape
        find = meaning.state if role == "state" else meaning.alarm if shape == "alarms" else meaning.event
        return {value: find(value) for value in self.values(role) if role == "state" or shape != "tags"}

    def fitting_preset(self) -> str | None:
        return preset_for([self])


def preset_for(logs: Collection[Inspection]) -> str | None:
    """One that knows every state, where the common words do not. Small numbers could be anyone's codes."""
    states = {value for log in logs for value in log.values("state")}
    own = Meaning(replace(next(iter(logs)).source, preset=None))
    if any(
        "wscurstate" in squeezed(name)
        for log in logs
        for name in (*log.columns, *(log.layout.tags if log.layout else ()))
    ):
        return "weihenstephan"
    if all(map(own.state, states)) or all(value.isdecimal() and len(value) < 5 for value in states):
        return None
    return next((name for name in data("presets") if all(map(Meaning(Source(preset=name)).stated, states))), None)


def inspect(name: str, content: bytes, source: Source, machines: Collection[str] = ()) -> Inspection:
    """Raises only what no setting can mend."""
    found = Inspection(name, source)
    try:
        sheet = Reader({"": tuple(machines)}, [source]).sheet(name, content, replace(source, line=None))
    except LogError as error:
        return _stopped(found, error)
    found.columns = [column for column in sheet.columns if column != WHOLE_RECORD]
    found.preview = pd.DataFrame(
        {column: strings(sheet.columns[column][:_PREVIEW]).to_pylist() for column in found.columns}
    )
    while True:
        try:
            return _read(found, replace(sheet, notes=list(sheet.notes)), machines)
        except LogError as error:
            key = error.setting
            if key is None or key not in STAND_INS or key in found.open:
                return _stopped(found, error)
            found.open[key] = str(error)
            found.source = replace(found.source, **{key: STAND_INS[key]})


def _read(found: Inspection, sheet: Sheet, machines: Collection[str]) -> Inspection:
    found.layout = find_layout(sheet, found.source, machines)
    found.batch = read_events(sheet, found.layout, found.source)
    return found


def _stopped(found: Inspection, error: LogError) -> Inspection:
    if error.setting is None:
        raise error
    found.error = error
    return found
