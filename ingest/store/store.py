"""Reading the store. Each answer comes from one state of the catalog, whatever a writer does meanwhile."""

import json
from collections.abc import Iterable
from contextlib import closing, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from ..base import placed, write_whole
from ..disk import CATALOG, DamageError, Draft, File, Inspector, Kept, current
from ..events import STORED_ASIDE

_ORIGIN_FILE = "origin"

_SPANS = """
select f.path, f.line, s.*, l.last as last_landing, l.file as log, l.digest, l.reading,
    coalesce(l.continues, l.first) as began_as,
    l.digest is null and l.file = 'database:' || l.source as is_table
from spans s join files f on f.id = s.file join landings l on l.first = s.landing
where f.line in (select value from json_each(?))
"""
_STREAMS = """
select f.line, s.source, s.machine, s.kind, s.pinned, sum(s.rows) as rows, min(s.first) as first, max(s.last) as last,
    min(s.first_row) as first_row
from spans s join files f on f.id = s.file
group by 1, 2, 3, 4, 5 order by 1, 2, 3, 4, 5
"""
_LANDINGS = """
select file, source, timezone, rows, events, blank, notes, landed_at, first as landing, coalesce(aside, 0) as set_aside
from landings left join (select landing as first, sum(rows) as aside from causes group by 1) using (first)
order by first
"""


@dataclass(frozen=True)
class Store:
    root: Path
    _image: bytes | None = field(default=None, repr=False, compare=False)  # b"" if there was no store

    def frozen(self) -> "Store":
        """The store as it is now, for several questions whose answers must agree."""
        return self if self._image is not None else Store(self.root, current(self.root) or b"")

    def exists(self) -> bool:
        return bool(self.frozen()._image)

    def stamp(self) -> tuple[int, ...]:
        """It changes with every landing, and costs next to nothing."""
        with suppress(OSError):
            stat = (self.root / CATALOG).stat()
            return stat.st_ino, stat.st_size, stat.st_mtime_ns
        return ()

    def origin(self) -> str:
        """It changes when the store is copied or restored, and with nothing that linelift does."""
        if not (file := self.root / _ORIGIN_FILE).exists():
            write_whole(file, b"")
        return f"{(stat := file.stat()).st_ino} {placed(stat)}"

    def catalog(self) -> closing[Draft]:
        """A copy. A store that is not there yet reads as an empty one."""
        return closing(Draft(self.frozen()._image))

    def table(self, query: str, *values: Any) -> pd.DataFrame:
        with self.catalog() as catalog:
            cursor = catalog.db.execute(query, values)
            return pd.DataFrame(cursor.fetchall(), columns=[column[0] for column in cursor.description])

    def streams(self) -> pd.DataFrame:
        """A row for each line, source, machine and kind of row, with its first and last moment."""
        return self.table(_STREAMS)

    def spans(self, lines: list[str]) -> pd.DataFrame:
        """The same for each file and landing of those lines."""
        return self.table(_SPANS, json.dumps(lines))

    def files(self) -> pd.DataFrame:
        return self.table(
            "select path, line, date from files where retired_at is null and holds = 'events' order by id"
        )

    def check(self, paths: Iterable[str]) -> None:
        """Refuse to go on if one of these files is damaged, or one of which nobody knows what it held."""
        with self.catalog() as catalog:
            inspector = Inspector(self.root, catalog)
            if damage := inspector.damage([*_named(catalog, paths), *inspector.unknown()]):
                raise DamageError(damage)

    def read(self, path: str) -> pa.Table:
        with self.catalog() as catalog:
            return Inspector(self.root, catalog).rows(_named(catalog, [path])[0])

    def set_aside(self) -> pd.DataFrame:
        with self.catalog() as catalog:
            files = catalog.files("retired_at is null and holds = 'set_aside'")
            tables = [STORED_ASIDE.empty_table(), *map(Inspector(self.root, catalog).rows, files)]
        rows = pa.concat_tables(tables).sort_by([("landing", "ascending"), ("row", "ascending")])
        return rows.select(["file", "row", "cause", "text"]).to_pandas()

    def set_aside_causes(self) -> pd.DataFrame:
        return self.table("select cause, sum(rows) as rows from causes group by 1 order by 2 desc, 1")

    def blank_rows(self) -> int:
        return int(self.table("select coalesce(sum(blank), 0) as rows from landings")["rows"].iloc[0])

    def readings(self) -> pd.DataFrame:
        """Each distinct way in which files were read, with one of those files."""
        return self.table(
            "select source, coalesce(timezone, ''), notes, max(file) from landings group by 1, 2, 3 order by max(first)"
        )

    def landings(self) -> pd.DataFrame:
        return self.table(_LANDINGS)

    def forgotten(self) -> list[Kept]:
        with self.catalog() as catalog:
            return catalog.forgotten()

    def cursor(self, name: str) -> Any:
        return next(map(json.loads, self.table("select value from cursors where name = ?", name)["value"]), None)

    def cursors(self) -> dict[str, Any]:
        """How far each watched file has been read."""
        found = self.table("select name, value from cursors")
        return {name: json.loads(value) for name, value in zip(found["name"], found["value"], strict=True)}


def _named(catalog: Draft, paths: Iterable[str]) -> list[File]:
    return catalog.files("path in (select value from json_each(?))", json.dumps(list(paths)))
