"""When each row last changed. Of two versions of a row the one that changed last wins, and reading one again is no
change. So the rows that a log shares with an earlier copy of itself keep the place that they had there."""

import json
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from ..base import Source
from ..disk import DamageError, File, Landing
from ..events import ORIGIN, SCHEMA, Batch
from ..formats import Ints, pc
from .writer import Writer, rows_of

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


def fingerprints(rows: pa.Table) -> np.ndarray:
    """Equal for two stored rows that say the same, wherever they came from."""
    said = [name for name in SCHEMA.names if name not in ORIGIN]
    found = np.zeros(len(rows), np.uint64)
    for place, name in enumerate(said):
        if rows[name].null_count < len(rows):
            is_time = pa.types.is_timestamp(rows[name].type)
            values = pc.fill_null(pc.cast(rows[name], pa.int64()), -1) if is_time else rows[name]
            hashes = pd.util.hash_pandas_object(values.to_pandas(strings_to_categorical=True), index=False).to_numpy()
            found += np.where(pc.is_valid(rows[name]), pd.util.hash_array(hashes + np.uint64(place)), np.uint64(0))
    return found


def inherit(writer: Writer, batch: Batch, source: Source | None = None) -> None:
    """Give a new batch's rows their places from the earlier copy of its log, if the store has one.

    That is the last overlapping file of its name, or else the landing that shares the most rows with it, if the batch
    goes on from it or is a copy of it. A few rows that take a correction back are neither, and so are a change.
    `source` is given for a file. If it `replaces`, a file that changes or drops any row is a new export.
    """
    events = batch.events
    if not len(events):
        return
    first, last = int(events.start.min()), int(events.start.max())
    found = writer.catalog.rows(_OVERLAPPING, first, last, json.dumps(events.labels["machine"].used()))
    others = [_Earlier(landing, *rest) for number, *rest in found if (landing := writer.landing(number))]
    namesakes = [each for each in others if each.landing.file == batch.file][-1:]
    may_be_next = source is not None and namesakes in ([], others[-1:]) and all(last > x.last_start for x in others)
    if not others or ((may_be_next or len(others) == 1) and _newest_has_all(writer, others, first)):
        return
    own, best = fingerprints(events.table("", "", events.row).cast(SCHEMA)), (1, 0)
    for each in namesakes or sorted(others, key=lambda each: (each.most, each.landing.first), reverse=True):
        if (each.most, each.landing.first) <= best:
            break
        places = _places(writer, each.landing, first, last)
        changed = places.reindex(own, fill_value=0).to_numpy()
        shared = len(np.unique(own[changed > 0]))
        shares_much = shared >= _MANY or 2 * shared > each.landing.events
        is_same_log = namesakes or (shares_much and (last > each.last_start or shared == len(places)))
        if (
            (shared, each.landing.first) > best
            and is_same_log
            and (shared == len(places) or not (source and source.replaces))
        ):
            best, events.changed = (shared, each.landing.first), changed
            batch.continues = each.landing.continues or each.landing.first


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


def _places(writer: Writer, landing: Landing, first: int, last: int) -> pd.Series:
    """When each of its rows between those starts last changed, by its fingerprint."""
    near = "id in (select file from spans where landing = ? and first <= ? and last_start >= ?)"
    rows = pa.concat_tables(_readable(writer, landing, writer.catalog.files(near, landing.first, last, first)))
    starts = pc.cast(rows["start"], pa.int64()).to_numpy()
    rows = rows.filter((starts >= first) & (starts <= last))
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
