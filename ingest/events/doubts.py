"""Where a log's rows speak against the shape that it is read in."""

from collections.abc import Iterator

import numpy as np

from ...engine.base import Flags
from ..base import LogError, Meaning, Note, Source, quoted
from ..columns import SheetLayout, not_called_stops
from ..formats import Labels, Sheet, role_of
from .table import Events

_FEW = 4  # rows
_OVERLAPPING = 0.2  # of the time in a line's stops; less comes of stamps that were typed or rounded


def check_is_stop_list(events: Events, sheet: Sheet, layout: SheetLayout, source: Source) -> None:
    """Rows that follow one another without a gap are states whose column was not recognised."""
    head = events.take(slice(0, 5000))
    order = np.lexsort((head.start, head.labels["machine"].codes))
    joined = head.start[order][1:] == head.times["finish"][order][:-1]
    reasons = events.labels["reason"].values if "reason" in events.labels else []
    if joined.size >= 3 and joined.mean() > 0.7 and "running" not in map(Meaning(source).stated, reasons):
        raise LogError(
            f"{sheet.name} has no state column, yet its rows leave no time between them, as a list of stops would. "
            f"Its columns are {quoted(sheet.columns, 20)}",
            mend=f'set columns = {{ state = "..." }}, or shape = "stops", {source.section}',
            setting="columns",
        )
    if layout.shape == "line_stops" and "machine" in layout.columns:
        _check_one_at_a_time(head, sheet, source)
    head = head.take(np.unique([head.labels["machine"].codes, head.start], axis=1, return_index=True)[1])  # no repeats
    if not layout.is_called_stops and len(head) >= _FEW:
        lengths = np.maximum(head.times["finish"], head.start) - head.start
        whole = (np.max(head.start + lengths) - head.start.min()) * len(head.labels["machine"].used())
        if 2 * lengths.sum() > whole:
            raise not_called_stops(sheet.name, source.section, f"they fill {lengths.sum() / whole:.0%} of the time")


def _check_one_at_a_time(events: Events, sheet: Sheet, source: Source) -> None:
    """A line cannot stop while it stands. Blank cells beside stops that overlap may just mean "as above"."""
    rows = np.unique([events.start, np.maximum(events.times["finish"], events.start)], axis=1)
    start, end = rows[:, 1:]
    covered = np.clip(np.maximum.accumulate(rows[1])[:-1], start, end) - start
    if covered.sum() > _OVERLAPPING * (total := np.diff(rows, axis=0).sum()):
        raise LogError(
            f"{sheet.name} has many stops with no machine, as a list for a whole line does, yet "
            f"{covered.sum() / total:.0%} of its time lies in two stops at once",
            mend=f'If each row stopped the whole line, set shape = "line_stops" {source.section}. If each stopped only '
            'its machine, fill the blank cells, or set shape = "stops" to leave those rows out',
            setting="shape",
            choices=("line_stops", "stops"),
        )


def doubts_of_parts(events: Events, sheet: Sheet, layout: SheetLayout, source: Source) -> Iterator[Note]:
    """Each row of such a log is one part, and its first rows may speak against that."""
    if not layout.columns.keys() & {"event", "start"}:
        head = events.take(slice(0, 5000))
        rows = head.take(np.lexsort((head.start, head.labels["machine"].codes)))
        machines, parts = rows.labels["machine"].codes, Labels.of(rows.part).codes
        again = (machines[1:] == machines[:-1]) & (parts[1:] == parts[:-1])
        if "shape" in layout.guessed:
            _check_is_one_sensor(again, sheet, source)
        if (twice := rows.row[1:][again & (np.diff(rows.start) > 0)]).size:
            yield Note(
                "parts_in_doubt",
                f"{sheet.name} row {twice[0]} has the part and machine of the row before, and counts as another part",
                f'if it is a step, set columns = {{ event = "..." }} {source.section}',
            )
    for name, cells in sheet.columns.items():
        is_count = (role_of(name) or ("",))[0] == "count" and (name,) not in layout.columns.values()
        if is_count and any(
            each.isdecimal() and each != "0" and each != "1" for each in Labels.of(cells[:5000]).values
        ):
            yield Note(
                "parts_in_doubt",
                f'{sheet.name}: each "{layout.columns["part"][0]}" counts as one part, whatever "{name}" says, '
                "so output is in lots if that is their size",
            )


def _check_is_one_sensor(again: Flags, sheet: Sheet, source: Source) -> None:
    """Several rows in a row for one part on one machine are its steps, and must not each become a part."""
    if again.size >= 3 and again.mean() > 0.3:
        raise LogError(
            f"{sheet.name} has several rows for one part on one machine, and nothing says which starts and which "
            f"finishes it; its columns are {quoted(sheet.columns, 20)}",
            mend=f'Set columns = {{ event = "..." }} and events {source.section}, or shape = "parts" if each row is '
            "a part",
            setting="columns",
        )
