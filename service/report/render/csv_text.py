"""Tables as CSV, in which users' text stays text."""

import re
from collections.abc import Callable
from pathlib import Path

import pandas as pd

from ....ingest.formats import guarded
from ...base import safe


def spreadsheet_csv(table: pd.DataFrame) -> str:
    """For people, so also without the control codes that would steer a terminal."""
    return _with_texts(table, lambda text: guarded(safe(text))).to_csv(index=False, lineterminator="\n")


def write_csv(table: pd.DataFrame, file: Path, separator: str = ",") -> None:
    """A file that linelift reads back with the same names."""
    _with_texts(table, guarded).to_csv(file, index=False, sep=separator, lineterminator="\n", encoding="utf-8")


def _with_texts(table: pd.DataFrame, change: Callable[[str], str]) -> pd.DataFrame:
    """In the header too. The CSV writer would leave a lone carriage return unquoted."""

    def changed(text: object) -> str:
        return change(re.sub(r"\r\n?", "\n", str(text)))

    result = table.set_axis([changed(name) for name in table.columns], axis=1)
    for place, kind in enumerate(table.dtypes):
        if not (pd.api.types.is_numeric_dtype(kind) or pd.api.types.is_datetime64_any_dtype(kind)):
            cells = table.iloc[:, place].astype("string")
            result.isetitem(place, cells.map({text: changed(text) for text in cells.dropna().unique()}).array)
    return result
