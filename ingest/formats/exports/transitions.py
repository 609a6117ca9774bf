"""Events whose meaning hangs on other cells or rows: XES's lifecycle, and the types in Ignition's alarm journal.

Each gets its step written after it, as in `suspend (finish)`. A setting for the word itself still wins.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from ....engine.base import Flags
from ...base import IGNORE, squeezed
from ..cells import Column, Labels, Sheet, pc, strings, text
from ..header import role_of

_XES = ("lifecycletransition", "caseconceptname", "orgresource", "timetimestamp")
_ABORTS = ("ateabort", "piabort")
_WORK = ("start", "suspend", "resume", "complete", *_ABORTS)
_NO_WORK = ("schedule", "assign", "reassign", "withdraw", "autoskip", "manualskip", "unknown")
_WITH_A_STEP = ("suspend", "resume", *_ABORTS, "withdraw", "autoskip", "manualskip", "unknown")

_JOURNAL = ("eventtype", "eventflags", "eventtime")
_TYPES = {"0": "start", "1": "finish", "2": IGNORE, "4": IGNORE, "5": IGNORE}  # then acknowledged, enabled, disabled
_OF_THE_SYSTEM, _AT_RESTART = 1, 28  # among the flags


def with_steps(sheet: Sheet) -> Sheet:
    names = {squeezed(name): name for name in sheet.columns}
    if names.keys() >= set(_JOURNAL):
        return _journal(sheet, names["eventtype"], names["eventflags"])
    if _XES[0] in names:
        return _lifecycle(sheet, [names.get(name) for name in _XES])
    return sheet


def _journal(sheet: Sheet, types: str, flags: str) -> Sheet:
    """A gateway that starts clears every alarm, whether it was raised or not, and logs its own start as an alarm."""
    bits = Labels.of(sheet.columns[flags]).map(lambda value: value.removesuffix(".0"))
    events = Labels.of(sheet.columns[types]).map(lambda value: value.removesuffix(".0"))
    at_restart = events.where("1".__eq__) & bits.where(str(_AT_RESTART).__eq__)
    events = events.map(lambda each: f"{each} ({_TYPES[each]})" if each in _TYPES else each)
    sheet = replace(sheet, columns=sheet.columns | {types: events.with_value(at_restart, "1 (restart)").arrow()})
    return _without(sheet, bits.where(lambda each: each.isdecimal() and int(each[-9:]) & _OF_THE_SYSTEM))


def _lifecycle(sheet: Sheet, names: list[str | None]) -> Sheet:
    """A pause parts two steps of one stay. Work that is given up ends there, and its part is scrap."""
    name, _, resource, _ = names
    raw = Labels.of(sheet.columns[str(name)])
    words, has_scrap = raw.map(squeezed), any((role_of(each) or ("",))[0] == "scrap" for each in sheet.columns)
    if not has_scrap:  # with or without an abort, since a setting may name the column
        sheet = replace(sheet, columns=sheet.columns | {"scrap": pa.nulls(len(sheet), pa.int64())})
    if set(words.values) <= {"start", "complete"}:
        return sheet
    cells = [text(sheet.columns[each]) if each else pa.nulls(len(sheet), pa.string()) for each in names[1:]]
    events = pa.table([strings(words.arrow()), *cells], names=["word", "part", "machine", "time"]).to_pandas()
    events["time"] = _order(events["time"])
    work = events[events["word"].isin(_WORK) & events["time"].notna()].sort_values("time", kind="stable")
    work["machine"] = work["machine"].mask(work["word"].isin(_ABORTS), work.groupby("part")["machine"].ffill())
    steps, given_up = _steps(work)
    step = steps.reindex(events.index).fillna(IGNORE)
    worded = pc.binary_join_element_wise(strings(raw.arrow()), " (", pa.array(step, pa.string()), ")", "")
    columns = {str(name): pc.if_else(words.where(_WITH_A_STEP.__contains__), worded, strings(raw.arrow()))}
    machines = events["machine"].where(events["machine"].notna(), work["machine"])
    if resource:
        columns[resource] = pa.array(machines, pa.string(), from_pandas=True)
    if given_up.any() and not has_scrap:
        columns["scrap"] = pa.array(given_up.reindex(events.index, fill_value=False).to_numpy(int), mask=raw.blank)
    is_idle = words.where({*_NO_WORK, *_ABORTS}.__contains__) & machines.isna().to_numpy() & bool(resource)
    return _without(replace(sheet, columns=sheet.columns | columns), is_idle)


def _order(stamps: pd.Series) -> pd.Series:
    """Good enough to tell what a machine did next, also once a spreadsheet has rewritten XES's own form."""
    times = pd.to_datetime(stamps, errors="coerce", utc=True, format="ISO8601")
    if times.isna().all():
        times = pd.to_numeric(stamps, errors="coerce")
    return times if times.notna().any() else pd.to_datetime(stamps, errors="coerce", utc=True, format="mixed")


def _steps(work: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """The events that start or finish a step, and those at which a part is given up.

    While a machine puts one part aside for another it does not wait, and the first must not count twice.
    """
    word, of_stay = work["word"], work.groupby(["part", "machine"])["word"]
    on_machine = work.groupby("machine")
    is_next = (on_machine["part"].shift(-1) == work["part"]) & (on_machine["time"].shift(-1) > work["time"])
    pauses = (word == "suspend") & (of_stay.shift(-1) == "resume") & is_next
    resumes = pauses.groupby(work["machine"]).shift(fill_value=False).eq(True)
    ends = word.isin(_ABORTS) & of_stay.shift().isin(["start", "resume"])
    ends |= (word == "suspend") & of_stay.shift(-1).isin(_ABORTS)
    is_tried_again = is_next & (of_stay.shift(-1) == "start")
    steps = pd.Series(np.select([pauses | ends, resumes], ["finish", "start"], IGNORE), work.index)
    return steps, ends & ~is_tried_again


def _without(sheet: Sheet, rows: Flags) -> Sheet:
    """Those rows become blank, and keep their places."""

    def blanked(column: Column) -> Column:
        return column.take(pa.array(np.arange(len(rows)), mask=rows))

    return replace(sheet, columns={n: blanked(each) for n, each in sheet.columns.items()}) if rows.any() else sheet
