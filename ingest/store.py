"""Reading the store. Each answer comes from one state of the catalog, whatever a writer does meanwhile."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from . import catalog

_SPANS = """
select f.path, f.line, f.date, f.id as file, s.source, s.machine, s.kind, s.pinned, s.rows, s.first, s.last
from spans s join files f on f.id = s.file
where f.retired_at is null
"""
_STREAMS = """
select f.line, s.source, s.machine, s.kind, s.pinned, sum(s.rows) as rows, min(s.first) as first, max(s.last) as last,
    min(s.first_row) as first_row
from spans s join files f on f.id = s.file
where f.retired_at is null
group by 1, 2, 3, 4, 5 order by 1, 2, 3, 4, 5
"""
_SET_ASIDE = """
select l.file, a.row, a.cause, a.text from set_aside a join landings l on l.id = a.landing order by l.id, a.row
"""
_LANDINGS = """
select file, source, timezone, rows, events, blank, notes, landed_at, first as landing,
    (select count(*) from set_aside where landing = landings.id) as set_aside
from landings order by id
"""


@dataclass(frozen=True)
class Store:
    root: Path

    def exists(self) -> bool:
        return catalog.check_version(self.root)

    def table(self, query: str, *values: Any) -> pd.DataFrame:
        """From the catalog. A store that is not there yet reads as an empty one."""
        with catalog.opened(self.root) if self.exists() else catalog.blank() as connection:
            cursor = connection.execute(query, values)
            return pd.DataFrame(cursor.fetchall(), columns=[column[0] for column in cursor.description])

    def streams(self) -> pd.DataFrame:
        """A row for each line, source, machine and kind of row, with its first and last moment."""
        return self.table(_STREAMS)

    def spans(self, lines: list[str]) -> pd.DataFrame:
        """The same for each file of those lines."""
        return self.table(_SPANS + "and f.line in (select value from json_each(?))", json.dumps(lines))

    def files(self) -> pd.DataFrame:
        return self.table("select path, line, date from files where retired_at is null order by id")

    def set_aside(self) -> pd.DataFrame:
        return self.table(_SET_ASIDE)

    def set_aside_causes(self) -> pd.DataFrame:
        return self.table("select cause, count(*) as rows from set_aside group by 1 order by 2 desc, 1")

    def blank_rows(self) -> int:
        return int(self.table("select coalesce(sum(blank), 0) as rows from landings")["rows"].iloc[0])

    def readings(self) -> pd.DataFrame:
        """Each distinct way in which files were read, with one of those files."""
        return self.table(
            "select source, coalesce(timezone, ''), notes, max(file) from landings group by 1, 2, 3 order by max(id)"
        )

    def landings(self) -> pd.DataFrame:
        return self.table(_LANDINGS)

    def cursor(self, name: str) -> Any:
        return next(map(json.loads, self.table("select value from cursors where name = ?", name)["value"]), None)

    def cursors(self) -> dict[str, Any]:
        """How far each watched file has been read."""
        found = self.table("select name, value from cursors")
        return {name: json.loads(value) for name, value in zip(found["name"], found["value"], strict=True)}
