"""Rows that their own source does not vouch for."""

import numpy as np
import pandas as pd

from ...engine.base import Flags
from ..base import Note, QualityCodes, Source, squeezed
from ..columns import SheetLayout, code_of, codes_shown, quality_of
from ..formats import Labels, Sheet
from .marks import Mark
from .table import Events

_LOOKED_AT = 5000  # rows, for a value that changes


def bad_rows(sheet: Sheet, layout: SheetLayout, source: Source, is_whole: bool) -> Flags:
    """`is_whole` is false for a few rows of a stream, which are too few to guess from."""
    if "quality" not in layout.columns:
        return np.zeros(len(sheet), bool)
    said = Labels.of(sheet.columns[name := layout.columns["quality"][0]])
    shown = codes_shown(said.values)
    codes = source.quality_codes or shown
    if codes is None and 0 in map(code_of, said.values):
        codes = _codes_of_zeros(sheet, layout, source, is_whole)
    elif shown and shown != codes and (shown == "opc_da" or 0 in map(code_of, said.values)):
        cause = f'{sheet.name}: "{name}" was read as {codes}, but holds codes of {shown}'
        sheet.notes.append(Note("bad_quality", cause, f"check quality_codes {source.section}"))
    if codes and (shown or is_whole):
        sheet.settled["quality_codes"] = codes
    return said.where(lambda value: quality_of(value, codes or "opc_da") == "bad")


def _codes_of_zeros(sheet: Sheet, layout: SheetLayout, source: Source, is_whole: bool) -> QualityCodes:
    """Where 0 is the only code. A link that is dead from first to last gives no changing values."""
    name = layout.columns["quality"][0]
    if "status" in squeezed(name) or "quality" in layout.guessed:
        return "opc_ua"
    values = [*layout.columns.get("value", ()), *layout.columns.get("state", ()), *layout.machine_columns]
    changes = not values or any(len(Labels.of(sheet.columns[each][:_LOOKED_AT]).used()) > 1 for each in values)
    codes, taken, other = ("opc_ua", "good", "opc_da") if is_whole and changes else ("opc_da", "bad", "opc_ua")
    cause = f'{sheet.name}: "{name}" holds no code but 0, which was read as {taken}'
    mend = f'set quality_codes = "{codes}" if it is, or else "{other}", {source.section}'
    sheet.notes.append(Note("guessed_states", cause, mend))
    return codes


def make_unknown(events: Events, rows: Flags) -> None:
    """Their values are junk, and only their stamps stay."""
    if not rows.any():
        return
    for role in events.labels.keys() & {"reason", "flag", "product"}:
        events.labels[role] = events.labels[role].with_value(rows, None)
    events.amounts = {role: np.where(rows, np.nan, values) for role, values in events.amounts.items()}
    if "state" in events.labels:
        events.labels["state"] = events.labels["state"].with_value(rows, "unknown")


def bad_spans(events: Events, bad: Flags, usable: Flags) -> list[Mark]:
    """From each machine's first bad row of a run to its next good one, or to the log's end."""
    machine = events.labels["machine"]
    rows = pd.DataFrame({"machine": machine.codes, "at": events.start, "bad": bad, "row": events.row})[usable]
    rows = rows.sort_values("at", kind="stable")
    edges = rows[rows["bad"] != rows.groupby("machine")["bad"].shift(fill_value=False)]
    edges = edges.assign(until=edges.groupby("machine")["at"].shift(-1, fill_value=rows["at"].max()))
    spans = edges.loc[edges["bad"], ["machine", "at", "until", "row"]].to_numpy().tolist()
    return [Mark("bad", machine.values[code], first, max(last, first + 1), row) for code, first, last, row in spans]
