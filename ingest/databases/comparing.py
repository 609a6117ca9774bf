"""How a table's rows differ from those that are stored of it, row by row."""

from collections import Counter
from dataclasses import dataclass
from itertools import groupby

import numpy as np
import pandas as pd
import pyarrow as pa

from ...engine.base import Flags, Ints
from ..base import DAY
from ..disk import File, Landing
from ..events import SCHEMA
from ..formats import pc
from ..store import Writer, fingerprints, rows_of
from ..values import NEVER
from .cursor import digest
from .fetched import Fetched
from .purges import are_purged, witnesses

_STAMP = ["machine", "start"]
_WEIGHT_ANEW = 20  # of a witness after a change of the settings, since a new query may leave out most rows


@dataclass(frozen=True)
class Before:
    """How the stored rows were read. `shift` takes a moment as it is read now to where it was stored."""

    look_back_since: int | None
    is_read_anew: bool = False
    shift: int = 0


@dataclass(frozen=True)
class Difference:
    """`stale` rows leave the store, and `fresh` ones enter it. Both have the `part` that holds them, which is a file's
    id or a batch's number, and their `place` in it. Of the rows set aside, `mended` leave and `known` are there."""

    stale: pd.DataFrame  # also with `is_deleted`
    fresh: pd.DataFrame  # also with `changed`, which is 0 for now
    mended: dict[File, Flags]
    known: set[str]
    purged_until: int
    keeps_older: bool  # whether any stored row stays that the table does not have


def compare(writer: Writer, landing: Landing, fetched: Fetched, before: Before) -> Difference:
    low = fetched.since
    if low is None:  # the rows before the table's oldest stay, unless that one was moved
        low = fetched.oldest[0] + before.shift - fetched.look_back if fetched.oldest else np.iinfo(np.int64).max
    has_older = bool(writer.catalog.rows("select 1 from spans where landing = ? and first < ?", landing.first, low))
    ours, theirs, days = _of_days_that_differ(writer, landing, fetched, low)
    aside = _set_aside(writer, landing)
    if ours.empty and theirs.empty and aside.empty:
        return Difference(ours, theirs, {}, set(), NEVER, has_older)
    is_new, missing = ~_shares(theirs, ours, ["copy", "says"]), ours[~_shares(ours, theirs, ["copy", "says"])]
    new = theirs[is_new]
    newly_bad = [moment for text, moment in fetched.bad.items() if text not in aside.index]
    gone = missing[~_shares(missing, new, _STAMP) & ~missing["moment"].isin(newly_bad).to_numpy()]

    lacking = _lacking(aside, fetched)
    dated = lacking[(lacking["moment"] != NEVER) & ~lacking["moment"].isin([*new["moment"], *newly_bad])]
    starts = np.concatenate([gone["moment"].to_numpy(np.int64), dated["moment"].to_numpy(np.int64)])
    over = witnesses(fetched.with_earlier()) + before.shift if len(starts) else starts
    weight = _WEIGHT_ANEW if before.is_read_anew else 1
    is_purged = are_purged(starts, over, fetched.since, has_older and fetched.since is None, weight)
    purged_until = int(starts[is_purged].max(initial=NEVER))

    stays = is_purged[: len(gone)] | _are_archived(gone["start"].to_numpy() - before.shift, days, before)
    if before.is_read_anew:  # the table's oldest rows have no witnesses, but it has them still
        as_before = theirs.assign(moment=theirs["moment"] + before.shift)
        stays &= ~_shares(gone, as_before, ["machine", "moment"]) & ~_shares(gone, as_before[is_new], ["moment"])
    deleted = gone[~stays | _are_moved(gone, new)]
    lacking = lacking.drop(dated.index[is_purged[len(gone) :]])
    if has_older or is_purged.any():  # a row that nobody watched may have been purged
        lacking = lacking[lacking["is_watched"]]
    stale, fresh = _with_their_stamps(ours, theirs, missing.drop(gone.index), deleted, is_new)
    mended = {
        file: np.isin(np.arange(file.rows), own["place"])
        for file in writer.files_of(landing)
        if len(own := lacking[lacking["part"] == file.id])
    }
    return Difference(stale, fresh, mended, set(aside.index), purged_until, has_older or len(deleted) < len(gone))


def _of_days_that_differ(
    writer: Writer, landing: Landing, fetched: Fetched, low: int
) -> tuple[pd.DataFrame, pd.DataFrame, set[int]]:
    """The stored rows from `low` on and the table's, but for the days on which they agree; and all the table's days."""
    machines, is_at_end = dict[str, int](), fetched.reading.is_stamped_at_end

    def described(table: pa.Table, says: np.ndarray, part: int) -> pd.DataFrame:
        names = pa.chunked_array(pc.dictionary_encode(table["machine"])).combine_chunks()
        codes = np.array([machines.setdefault(name, len(machines)) for name in names.dictionary.to_pylist()], np.int32)
        rows = {name: pc.fill_null(pc.cast(table[name], pa.int64()), NEVER).to_numpy() for name in ("start", "finish")}
        rows |= {"moment": rows["finish" if is_at_end else "start"], "machine": codes[names.indices.to_numpy()]}
        rows |= {"changed": pc.coalesce(table["changed"], table["landing"]).to_numpy(), "says": says}
        return pd.DataFrame(rows | {"part": part, "place": np.arange(len(table))})

    said, sums = list[np.ndarray](), Counter[int]()
    for events in (batch.events for batch in fetched):
        said.append(fingerprints(events.table("", "", events.row).cast(SCHEMA)))
        by_day = pd.Series(said[-1]).groupby(events.start // DAY).sum()
        sums.update(dict(zip(by_day.index.tolist(), by_day.tolist(), strict=True)))
    none = described(SCHEMA.empty_table(), np.empty(0, np.uint64), 0)
    ours, theirs, agreed = [none], [none], list[int]()
    files = writer.catalog.files("id in (select file from spans where landing = ? and last >= ?)", landing.first, low)
    for date, own in groupby(sorted(files, key=lambda file: file.date), lambda file: file.date):
        day, found = int(np.datetime64(date, "D").astype(int)), []
        for file in own:
            table = writer.inspector.rows(file)
            rows = described(table, fingerprints(table), file.id)
            found.append(rows[(table["landing"].to_numpy() == landing.first) & (rows["moment"] >= low)])
        if (sum(int(rows["says"].to_numpy().sum()) for rows in found) - sums[day]) % 2**64:
            ours += found
        else:
            agreed.append(day)
    for number, events in enumerate(batch.events for batch in fetched):
        if (places := np.flatnonzero(~np.isin(events.start // DAY, agreed))).size:
            table = events.take(places).table("", "", places).cast(SCHEMA)
            theirs.append(described(table, said[number][places], number).assign(place=places))
    both = [pd.concat(each, ignore_index=True) for each in (ours, theirs)]
    ours, theirs = (rows.assign(copy=rows.groupby("says").cumcount()) for rows in both)
    return ours, theirs, set(sums)


def _shares(rows: pd.DataFrame, others: pd.DataFrame, columns: list[str]) -> Flags:
    """Whether each row has those columns in common with one of the others. The last should tell most apart."""
    found = rows[columns[-1]].isin(others[columns[-1]]).to_numpy(copy=True)
    if found.any():
        near = pd.MultiIndex.from_frame(rows.loc[found, columns])
        found[found] = near.isin(pd.MultiIndex.from_frame(others[columns].drop_duplicates()))
    return found


def _are_moved(gone: pd.DataFrame, new: pd.DataFrame) -> Flags:
    """A new row is the same but for its start or its machine."""
    ended = new[new["finish"] != NEVER]
    return _shares(gone, ended, ["machine", "finish"]) | _shares(gone, ended, ["start", "finish"])


def _are_archived(starts: Ints, days: set[int], before: Before) -> Flags:
    """A whole day that is gone before the look-back, or after the last row of what is now another table."""
    day = starts // DAY
    if before.is_read_anew:
        return day > max(days, default=0)
    return ~np.isin(day, list(days)) & (starts < (before.look_back_since or np.iinfo(np.int64).max))


def _with_their_stamps(
    ours: pd.DataFrame, theirs: pd.DataFrame, corrected: pd.DataFrame, deleted: pd.DataFrame, is_new: Flags
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The stale rows and the fresh ones. Rows of one machine and stamp go together, so that they stay in order.

    Such a row has not changed, but it must outlive the deletion of its twin.
    """
    touched = pd.concat([theirs[is_new], deleted])
    fresh, along = theirs[_shares(theirs, touched, _STAMP)], ours[_shares(ours, touched, _STAMP)]
    along = along[_shares(along, fresh, ["copy", "says"])]
    unchanged = along.loc[~_shares(along, deleted, _STAMP), ["says", "copy", "changed"]]
    fresh = fresh.drop(columns="changed").merge(unchanged, how="left")
    stale = pd.concat([corrected, along, deleted])
    return (
        stale.assign(is_deleted=stale.index.isin(deleted.index)),
        fresh.assign(changed=fresh["changed"].fillna(0).astype(np.int64)),
    )


def _set_aside(writer: Writer, landing: Landing) -> pd.DataFrame:
    """The landing's rows that are set aside, by their text."""
    found = [pd.DataFrame({"text": [], "part": [], "place": []})]
    for file in (file for file in writer.files_of(landing) if file.holds == "set_aside"):
        table = writer.inspector.rows(file)
        own = table.append_column("place", pa.array(np.arange(len(table)))).filter(rows_of(landing, file))
        found.append(own.select(["text", "place"]).to_pandas().assign(part=file.id))
    return pd.concat(found).set_index("text", drop=False)


def _lacking(aside: pd.DataFrame, fetched: Fetched) -> pd.DataFrame:
    """Those that would have been fetched, and were not. Only a row that was watched has its moment."""
    moments = {each.text: each.moment for each in fetched.cursor.watched}
    rows = aside[~aside["text"].isin(fetched.bad)].reset_index(drop=True)
    found = [moments.get(digest(text)) for text in rows["text"]]
    rows["is_watched"] = np.array([each is not None for each in found], bool)
    rows["moment"] = np.array([NEVER if each is None else each for each in found], np.int64)
    return rows[rows["moment"] >= (fetched.since or NEVER)]
