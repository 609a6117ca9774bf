"""Rows that their own source does not vouch for."""

import numpy as np
import pandas as pd

from ..columns import Layout, is_bad_quality
from ..formats import Flags, Labels, Sheet
from .marks import Mark
from .table import Events


def bad_rows(sheet: Sheet, layout: Layout) -> Flags:
    if "quality" not in layout.columns:
        return np.zeros(len(sheet), bool)
    return Labels.of(sheet.columns[layout.columns["quality"][0]]).where(is_bad_quality)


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
