"""What a column holds, going by a sample of its cells."""

import re
from collections import Counter

import numpy as np
import pandas as pd

from ..base import Source, known, plain
from ..formats import Column, Floats, Labels, Sheet, pc, picked, text
from ..values import numbers

_SAMPLE = 300
_LONGEST = 200  # characters of a cell that are looked at
_STEPS_TO_A_RESET = 8  # at the least; a count for each row falls at every other step
_DATE = (
    r"\d{1,4}[-./]\d{1,2}[-./]\d{2,4}|\d{1,2}\.?[- ](de )?[^\W\d_]{3,}\.?[- ,]+(de )?\d{2,4}"
    r"|[^\W\d_]{3,}\.? \d{1,2}\D{1,4}\d{4}"
)
_CONTENTS = (
    ("clock", r"^((1899|1900)-\d\d-\d\d[ T])?\d{1,2}:\d\d(:\d\d)?([.,]\d+)? ?([aApP]\.? ?[mM]\.?|Uhr)?$"),
    ("date", rf"^([^\W\d_]+\.?,? )?({_DATE})([ T]00:00(:00(\.0+)?)?)?$"),
    ("stamp", rf"({_DATE}).*\d[:.]\d\d|^\d{{8}}[T _]\d{{4}}|\d:\d\d.* \d{{4}}$|\d:\d\d.* ({_DATE})"),
    ("number", r"^[+-]?[\d.,' ]*\d([eE][+-]?\d+)?$"),
)


def sample_of(column: Column) -> Column:
    """Filled cells from all over the column, as text."""
    rows = np.arange(0, len(column), max(1, len(column) // _SAMPLE))
    return pc.drop_null(text(picked(column, rows)))


def share_matching(sample: Column, pattern: str) -> float:
    """With Python's `re`, which keeps a compiled pattern. Arrow would compile it anew for each column."""
    cells, search = Counter(sample.to_pylist()), re.compile(pattern).search
    return sum(count for cell, count in cells.items() if search(cell[:_LONGEST])) / max(len(sample), 1)


def content_of(sample: Column) -> str:
    """One of empty, clock, date, stamp, number and text."""
    if not len(sample):
        return "empty"
    shares = {kind: share_matching(sample, pattern) for kind, pattern in _CONTENTS}
    if shares["stamp"] > shares["date"] + 0.02 and shares["stamp"] + shares["date"] >= 0.5:
        return "stamp"
    return next((kind for kind, share in shares.items() if share >= 0.5), "text")


def amount_in(name: str) -> str | None:
    """Whether a name that is made of words for amounts, such as `GoodUnitsProduced`, is a "count" or "scrap"."""
    kinds = {known("amounts").get(word) for word in plain(re.sub(r"[(\[].*", "", name.rpartition(".")[2])).split()}
    if None in kinds:
        return None
    return "scrap" if "scrap" in kinds else "count" if kinds & {"good", "made"} else None


def steps_of(sheet: Sheet, name: str, machine: str | None, source: Source) -> Floats:
    """The changes of a number from each of a machine's first rows to its next."""
    head = 5000
    values = pd.Series(numbers(sheet, sheet.columns[name][:head], source, are_whole=True))
    machines = Labels.of(sheet.columns[machine][:head]).codes if machine else np.zeros(len(values))
    steps = values.dropna().groupby(machines[values.notna()]).diff().dropna()
    return np.asarray(steps[steps != 0], np.float64)


def goes_one_way(steps: Floats) -> bool:
    """A count for each row falls about as often as it rises. A counter goes one way, but for its resets."""
    fewer, more = sorted((int((steps > 0).sum()), int((steps < 0).sum())))  # the newest row may come first
    return more >= _STEPS_TO_A_RESET * fewer
