"""What became of the rows that were added."""

from typing import NamedTuple

import pandas as pd

from ....service.report import Table, tables
from ....service.report.render import spreadsheet_csv
from ..bench import Workbench
from ..hints import warning_words
from ..shown import Download, Words

_MOST_ROWS = 5000


class SetAside(NamedTuple):
    causes: Table
    first_rows: pd.DataFrame
    all_rows: Download


class DataQuality:
    def __init__(self, bench: Workbench, line: str) -> None:
        self._project, self._latest = bench.project, bench.latest(line)

    def words(self) -> list[Words]:
        report = self._latest and self._latest.report
        if not (report and report.quality):
            return []
        return [
            Words(tables.quality_words(report.quality)),
            *(Words(warning_words(w), "caution") for w in report.warnings),
        ]

    def set_aside(self) -> SetAside | None:
        rows = self._project.set_aside()
        if rows.empty:
            return None
        causes = [[str(cause), f"{count:,}"] for cause, count in rows["cause"].value_counts().items()]
        rows = rows.rename(columns={"file": "File", "row": "Row", "cause": "Cause", "text": "What it says"})
        download = Download.csv("set-aside.csv", lambda: spreadsheet_csv(rows))
        return SetAside(Table("", ["Cause", "Rows"], causes), rows.head(_MOST_ROWS), download)
