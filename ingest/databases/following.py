"""Putting a pull's rows into the store. A source's rows are one landing, of which only what differs is changed."""

from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa

from ..base import Note, Source
from ..disk import Landing
from ..events import Batch
from ..store import Writer, inherit
from .comparing import Before, Difference, compare
from .fetched import Fetched


@dataclass
class Followed:
    landing: int | None
    changed: bool = False
    set_aside: int = 0
    deleted: int = 0
    notes: list[Note] = field(default_factory=list)

    def land(self, writer: Writer, batch: Batch, source: Source) -> None:
        if batch.rows:
            self.landing, self.changed = writer.land(batch, None, source, self.landing), True
            self.set_aside += len(batch.aside)
            self.notes += batch.notes


def begin(writer: Writer, fetched: Fetched, source: Source) -> Followed:
    """Rows that a file has brought before are no change, so what another file corrected in them stays corrected."""
    followed, inherited = Followed(None), {}
    for number, batch in enumerate(fetched if writer.catalog.landings() else ()):
        inherit(writer, batch)  # before any lands, or the next would seem to continue it
        inherited[number] = batch.events.changed, batch.continues
    for number, batch in enumerate(fetched):
        batch.events.changed, batch.continues = inherited.get(number, (None, None))
        followed.land(writer, batch, source)
    return followed


def follow(writer: Writer, landing: Landing, fetched: Fetched, source: Source, before: Before) -> Followed:
    difference = compare(writer, landing, fetched, before)
    followed = Followed(landing.first, bool(len(difference.stale) or difference.mended))
    followed.deleted = _take_out(writer, landing, difference)
    marks = set[tuple[str | None, int, int]]()
    for number, batch in enumerate(fetched):
        fresh = difference.fresh[difference.fresh["part"] == number]
        events = replace(batch.events.take(fresh["place"].to_numpy()), changed=fresh["changed"].to_numpy())
        is_new = [text not in difference.known for text in batch.aside["text"].to_pylist()]
        aside = batch.aside.filter(pa.array(is_new, pa.bool_()))
        only_new = replace(batch, events=events, aside=aside, rows=len(events) + len(aside), blank=0, marks=[])
        followed.land(writer, only_new, source)
        marks |= {(mark.machine, int(mark.first), int(mark.last)) for mark in batch.marks}
    since = max(fetched.since or 0, difference.purged_until + 1)
    if fetched.since is None:
        since = max(since, min([fetched.oldest[0], *(first for _, first, _ in marks)])) if fetched.oldest else None
    followed.changed |= since is not None and _follow_bad_spans(writer, landing, source, marks, since)
    if before.is_read_anew and not difference.keeps_older and (now := writer.landing(landing.first)):
        writer.catalog.put("landings", [now._replace(reading=source.reading(), timezone=fetched.timezone)])
    return followed


def _take_out(writer: Writer, landing: Landing, difference: Difference) -> int:
    """Returns how many of the rows were deleted in the database."""
    deleted, stale = {}, difference.stale
    for file in writer.files_of(landing) if len(stale) else ():
        if len(own := stale[stale["part"] == file.id]):
            if own["is_deleted"].any():
                deleted[file] = writer.inspector.rows(file).take(own.loc[own["is_deleted"], "place"].to_numpy())
            writer.take_out(landing, file, np.isin(np.arange(file.rows), own["place"]))
    for file, rows in difference.mended.items():
        writer.take_out(landing, file, rows)
    writer.keep_deleted(landing, deleted)
    return sum(map(len, deleted.values()))


def _follow_bad_spans(
    writer: Writer, landing: Landing, source: Source, spans: set[tuple[str | None, int, int]], since: int
) -> bool:
    """A span of bad quality is a machine, a first and a last moment. Those from `since` on become the table's."""
    stored = writer.catalog.rows("select * from marks where landing = ?", landing.first)
    kept = [mark for mark in stored if mark[4] != "bad" or mark[6] < since or mark[5:] in spans]
    bad = [mark[5:] for mark in kept if mark[4] == "bad"]
    new = [
        (landing.first, landing.first, source.name, source.line, "bad", machine, first, last)
        for machine, first, last in sorted(spans.difference(bad), key=str)
        if first >= since or not any(machine == other and low <= first and last <= high for other, low, high in bad)
    ]
    if is_changed := bool(new) or len(kept) < len(stored):
        writer.catalog.drop("marks", landing.first)
        writer.catalog.put("marks", [*kept, *new])
    return is_changed
