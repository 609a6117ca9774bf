"""What a column holds, going by a sample of its cells."""

import re
from collections import Counter

import numpy as np
import pandas as pd

from ..base import Source, known, plain
from ..formats import Column, Labels, Sheet, pc, picked, text
from ..values import numbers

_SAMPLE = 300
_LONGEST = 200  # characters of a cell that are looked at
_STEPS_TO_A_RESET = 8  # at the least; a count for each row falls at every other step
_FEWEST_STEPS = 6  # that go one way, and are then no chance
_DWARFS = 50  # times its step; the counts of two rows seldom lie so close
_TOO_MANY = 1000  # parts for one row, if a single small step is all that there is to go by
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


def is_measurement(name: str) -> bool:
    """As `Filled %`, `Output (kW)` and `Output (pcs/h)` are."""
    units = [plain(each).split() for each in re.findall(r"[(\[]([^()\[\]]*)[)\]]", name)]
    return "%" in name or any(words[-1] in known("measures") or words[-1] in known("units") for words in units if words)


def says_total(name: str) -> bool:
    return "total" in map(known("amounts").get, plain(name).split())


def includes_scrap(name: str) -> bool:
    """As `Total units produced` may, and `Total good` does not."""
    return says_total(name) and not any(w == "net" or known("amounts").get(w) == "good" for w in plain(name).split())


def steps_of(sheet: Sheet, name: str, machine: str | None, source: Source) -> pd.DataFrame:
    """Each `step` of a number from one of a machine's first rows to its next, and the `value` that it leads to."""
    head = 5000
    values = pd.Series(numbers(sheet, sheet.columns[name][:head], source, are_whole=True))
    machines = Labels.of(sheet.columns[machine][:head]).codes if machine else np.zeros(len(values))
    steps = values.dropna().groupby(machines[values.notna()]).diff().dropna()
    return pd.DataFrame({"step": steps, "value": values[steps.index]})


def is_running_total(name: str, steps: pd.DataFrame) -> bool:
    """A few steps show it only if none turns back, and the name says so or the values dwarf them."""
    moves = steps[steps["step"] != 0]
    if len(moves) >= _FEWEST_STEPS:
        return goes_one_way(steps)
    if steps.empty or ((moves["step"] > 0).any() and (moves["step"] < 0).any()):
        return False
    dwarfs = (moves["value"] / moves["step"].abs()).median() >= _DWARFS
    if says_total(name):
        return bool(dwarfs or (moves["step"] > 0).all())
    return bool(dwarfs and (len(moves) > 1 or moves["value"].min() >= _TOO_MANY))


def goes_one_way(steps: pd.DataFrame) -> bool:
    """A count for each row falls about as often as it rises. A counter goes one way, but for its resets."""
    fewer, more = sorted((int((steps["step"] > 0).sum()), int((steps["step"] < 0).sum())))  # or newest first
    return more >= _STEPS_TO_A_RESET * fewer
