"""When each row last changed. Of two versions of a row the one that changed last wins, and reading one again is no
change. So the rows that a log shares with an earlier copy of itself keep the place that they had there."""

import json
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from ...engine.base import Ints
from ..base import Source
from ..disk import DamageError, File, Kept, Landing
from ..events import ORIGIN, SCHEMA, Batch, Events
from ..formats import pc
from .writer import Writer, rows_of

_SAID, _STAMP = [name for name in SCHEMA.names if name not in ORIGIN], ["machine", "kind", "start"]
_MANY = 10  # shared rows, which are no handful typed to take corrections back
_OVERLAPPING = """
select landing, sum(rows * (first <= ?2 and last_start >= ?1)), min(first), max(last_start) from spans
where machine in (select value from json_each(?3))
group by 1 having min(first) <= ?2 and max(last_start) >= ?1 order by 1
"""


class _Earlier(NamedTuple):
    """A landing that has some of a batch's machines and time, in at `most` that many rows."""

    landing: Landing
    most: int
    first: int
    last_start: int


def fingerprints(rows: pa.Table, columns: Sequence[str] = _SAID) -> np.ndarray:
    """Equal for two stored rows that say the same, wherever they came from."""
    found = np.zeros(len(rows), np.uint64)
    for place, name in enumerate(columns):
        if rows[name].null_count < len(rows):
            is_time = pa.types.is_timestamp(rows[name].type)
            values = pc.fill_null(pc.cast(rows[name], pa.int64()), -1) if is_time else rows[name]
            hashes = pd.util.hash_pandas_object(values.to_pandas(strings_to_categorical=True), index=False).to_numpy()
            found += np.where(pc.is_valid(rows[name]), pd.util.hash_array(hashes + np.uint64(place)), np.uint64(0))
    return found


def inherit(writer: Writer, batch: Batch, source: Source | None = None) -> None:
    """Give a new batch's rows their places from the earlier copy of its log, if the store has one.

    A batch may join several logs, so the rows of which that copy has no version look for another. `source` is given for
    a file. If it `replaces`, a file that changes or drops any row is a new export.
    """
    events, is_whole_truth = batch.events, bool(source and source.replaces)
    if not (others := _overlapping(writer, events)):
        return
    namesakes = [each for each in others if each.landing.file == batch.file][-1:]
    first, last = int(events.start.min()), int(events.start.max())
    may_be_next = source is not None and namesakes in ([], others[-1:]) and all(last > x.last_start for x in others)
    if (may_be_next or len(others) == 1) and _newest_has_all(writer, others, first):
        return
    rows, left, used = events.table("", "", events.row).cast(SCHEMA), np.arange(len(events)), list[Landing]()
    changed = np.zeros(len(events), np.int64)
    while found := _earlier_copy(writer, rows, namesakes or others, bool(namesakes), is_whole_truth):
        landing, stored = found
        changed[left] = _places(stored).reindex(fingerprints(rows), fill_value=0).to_numpy()
        events.changed, batch.continues = changed, batch.continues or landing.continues or landing.first
        is_left = ~np.isin(fingerprints(rows, _STAMP), fingerprints(stored, _STAMP))
        rows, left, used, namesakes = rows.filter(is_left), left[is_left], [*used, landing], []
        others = [] if is_whole_truth else [x for x in _overlapping(writer, events.take(left)) if x.landing not in used]


def _overlapping(writer: Writer, events: Events) -> list[_Earlier]:
    if not len(events):
        return []
    span, machines = (int(events.start.min()), int(events.start.max())), json.dumps(events.labels["machine"].used())
    found = writer.catalog.rows(_OVERLAPPING, *span, machines)
    return [_Earlier(landing, *rest) for number, *rest in found if (landing := writer.landing(number))]


def _earlier_copy(
    writer: Writer, rows: pa.Table, others: list[_Earlier], is_namesake: bool, is_whole_truth: bool
) -> tuple[Landing, pa.Table] | None:
    """With its rows of that time. It is the last file of the same name, or else the landing that shares the most rows,
    if these go on from it or are a copy of it. A few rows that take a correction back are neither."""
    if not others:
        return None
    own, starts, best, found = fingerprints(rows), pc.cast(rows["start"], pa.int64()).to_numpy(), (1, 0), None
    for each in sorted(others, key=lambda each: (each.most, each.landing.first), reverse=True):
        if (each.most, each.landing.first) <= best:
            break
        stored = _rows_between(writer, each.landing, int(starts.min()), int(starts.max()))
        theirs = pd.Series(fingerprints(stored)).drop_duplicates()
        shared = int(theirs.isin(own).sum())
        has_all, shares_much = shared == len(theirs), shared >= _MANY or 2 * shared > each.landing.events
        is_same_log = is_namesake or (shares_much and (has_all or starts.max() > each.last_start))
        if (shared, each.landing.first) > best and is_same_log and (has_all or not is_whole_truth):
            best, found = (shared, each.landing.first), (each.landing, stored)
    return found


def inherit_forgotten(writer: Writer, batch: Batch, kept: Kept) -> None:
    """For a log that lands again because it has grown since it was forgotten."""
    files = writer.catalog.files("path in (select value from json_each(?))", json.dumps(list(kept.files)))
    stored = pa.concat_tables(each for each in _readable(writer, kept.landing, files) if "start" in each.column_names)
    own = fingerprints(batch.events.table("", "", batch.events.row).cast(SCHEMA))
    batch.events.changed = _places(stored).reindex(own, fill_value=0).to_numpy()
    batch.continues = kept.landing.continues or kept.landing.first


def _newest_has_all(writer: Writer, others: list[_Earlier], first: int) -> bool:
    """Whether the last change was a whole new export, as in a daily series. The next one is then newer still, even
    where it takes a correction back, and no rows need be compared."""
    *older, newest = others
    number = newest.landing.first
    return (
        newest.landing.continues is None
        and not writer.catalog.forgotten("first > ?", number)
        and all(
            max(each.landing.last, each.landing.changed or 0) < number
            and (each.last_start, each.landing.events) <= (newest.last_start, newest.landing.events)
            and max(each.first, first) >= newest.first
            for each in older
        )
    )


def _rows_between(writer: Writer, landing: Landing, first: int, last: int) -> pa.Table:
    near = "id in (select file from spans where landing = ? and first <= ? and last_start >= ?)"
    rows = pa.concat_tables(_readable(writer, landing, writer.catalog.files(near, landing.first, last, first)))
    starts = pc.cast(rows["start"], pa.int64()).to_numpy()
    return rows.filter((starts >= first) & (starts <= last))


def _places(rows: pa.Table) -> pd.Series:
    """When each last changed, by its fingerprint."""
    return pd.Series(_changed(rows)).groupby(fingerprints(rows)).max()


def keep_order(writer: Writer, landing: Landing, batch: Batch) -> None:
    """For a file that is read anew in its own place: each row stays as old as it was, and a further one is new."""
    batch.continues = landing.continues
    if landing.continues is None and landing.changed is None and batch.rows <= landing.rows:
        return
    files = [file for file in writer.files_of(landing) if file.holds == "events"]
    rows = pa.concat_tables(_readable(writer, landing, files))
    places = pd.Series(_changed(rows)).groupby(rows["row"].to_numpy()).max()
    changed = places.reindex(batch.events.row, fill_value=0).to_numpy(copy=True)
    if batch.rows > landing.rows:
        changed[batch.events.row > places.index.to_numpy().max(initial=0)] = writer.catalog.next("landing")
    batch.events.changed = changed


def _changed(rows: pa.Table) -> Ints:
    return pc.coalesce(rows["changed"], rows["landing"]).to_numpy()


def _readable(writer: Writer, landing: Landing, files: list[File]) -> Iterator[pa.Table]:
    yield SCHEMA.empty_table()
    for file in files:
        try:
            yield writer.inspector.rows(file).filter(rows_of(landing, file))
        except DamageError:  # its rows count as new
            continue
