"""Where a new file tells of the same machines and time as a stored one, and how the two differ."""

from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd
import pyarrow as pa

from ...ingest.disk import Inspector, Landing
from ...ingest.events import SCHEMA
from ...ingest.history import Scope
from ...ingest.store import fingerprints, rows_of
from .ledger import Ledger
from .project import Project
from .uploads import Void

_SAME_ROW = ["position", "kind", "start"]  # as for a correction


@dataclass(frozen=True)
class UploadOverlap:
    """`lacking` are the earlier file's rows in the new one's time that it does not have, and `added` the reverse."""

    earlier: Landing
    same: int
    corrected: int
    lacking: pd.DataFrame
    added: pd.DataFrame
    outside: pd.DataFrame  # the earlier file's rows of other times or machines
    voids: list[Void]  # they let the new file alone count in its time

    @property
    def elsewhere(self) -> int:
        """With those on other lines."""
        return self.earlier.events - self.same - self.corrected - len(self.lacking)


def overlaps_of(project: Project, number: int) -> Iterator[UploadOverlap]:
    """The earlier files of which this landing may be a corrected copy, as it lacks rows that would still count."""
    with project.store.catalog() as catalog:
        place_of = Ledger.of(catalog).place_of
    for line in project.lines:
        scope = project.scope(line)
        spans = scope.spans if scope.extent() else None
        if spans is None or (own := spans[spans["landing"] == number]).empty:
            continue
        near = spans.merge(own[["position", "kind"]].drop_duplicates())
        near = near[(near["landing"].map(place_of) < place_of(number)) & near["digest"].notna()].groupby("landing")
        is_near = (near["first"].min() <= own["last_start"].max()) & (near["last_start"].max() >= own["first"].min())
        new = _rows(scope, number)[1] if is_near.any() else None
        for earlier in is_near.index[is_near]:
            if new is not None and (overlap := _compared(line, *_rows(scope, int(earlier)), new)):
                yield overlap


def _rows(scope: Scope, number: int) -> tuple[Landing, pd.DataFrame]:
    """A landing's rows on the line, each with a fingerprint of what it `says`."""
    spans = scope.spans[scope.spans["landing"] == number]
    with scope.store.catalog() as catalog:
        (landing,), inspector, paths = (
            catalog.landings("first = ?", number),
            Inspector(scope.store.root, catalog),
            set(spans["path"]),
        )
        files = [file for file in catalog.files() if file.path in paths]
        tables = [inspector.rows(file).filter(rows_of(landing, file)) for file in files]
    table = pa.concat_tables([SCHEMA.empty_table(), *tables])
    rows = table.select(["machine", "kind", "start", "finish", "state", "flag", "reason", "event", "part"]).to_pandas()
    unnamed = table.set_column(0, SCHEMA.field(0), pa.nulls(len(table), pa.string()))
    rows = rows.assign(says=fingerprints(unnamed))
    return landing, rows.merge(spans[["machine", "position"]].drop_duplicates()).sort_values("start", kind="stable")


def _compared(line: str, earlier: Landing, old: pd.DataFrame, new: pd.DataFrame) -> UploadOverlap | None:
    is_matched, is_same = _is_among(old, new, _SAME_ROW), _is_among(old, new, ["position", "says"])
    is_copy = 2 * is_matched.sum() > len(old)
    if is_copy:
        is_covered = old["start"].between(new["start"].min(), new["start"].max()) & _is_among(old, new, ["kind"])
    else:  # one export may follow another with no clean cut between them, so each machine has its own span
        spans = old.join(new.groupby(["position", "kind"])["start"].agg(["min", "max"]), on=["position", "kind"])
        is_covered = (old["start"] > spans["min"]) & (old["start"] < spans["max"])
    lacking = old[is_covered & ~is_matched]
    if is_matched.all() or (lacking.empty and not is_copy):
        return None
    added, voids = new[~_is_among(new, old, _SAME_ROW) & (new["start"] <= old["start"].max())], []
    for (machine, kind), rows in lacking.groupby(["machine", "kind"]):
        first, last = rows["start"].min(), rows["start"].max()
        last = rows["finish"].fillna(last).max() if kind == "interval" else last
        span = first.value // 1000, last.value // 1000 + 1
        voids.append(Void(earlier.source, line, f"deleted {kind}", str(machine), *span))
    counts = int(is_same.sum()), int((is_matched & ~is_same).sum())
    return UploadOverlap(earlier, *counts, lacking, added, old[~is_covered & ~is_matched], voids)


def _is_among(rows: pd.DataFrame, others: pd.DataFrame, keys: list[str]) -> pd.Series:
    return pd.Series(pd.MultiIndex.from_frame(rows[keys]).isin(pd.MultiIndex.from_frame(others[keys])), rows.index)
