"""Putting logs into the store."""

import json
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from ..base import DAY, Note
from ..disk import Landing
from ..events import ORIGIN, SCHEMA, Batch, Reader, Recognised
from ..formats import is_archive, load, members
from .store import Store
from .versions import inherit, keep_order
from .writer import Writer, rows_of, writing

# A digest ends with "/" and the machine, where that was guessed. A better guess must not make another file of it.
_SAME = "(digest = ? or (file = ? and digest glob ?)) and line is ?"
_ALIKE = """
digest is not null and source = ? and line is ? and events = ?
and (select coalesce(sum(rows), 0) from causes where landing = landings.first) = ?
and (select min(first), max(last_start) from spans where landing = landings.first) = (?, ?)
"""


@dataclass(frozen=True)
class Landed:
    """What became of one file. `rows` hold data, and `set_aside` of them could not be read."""

    file: str
    status: str  # "landed", "unchanged" or "replaced"
    rows: int = 0
    set_aside: int = 0
    on_no_line: int = 0
    read_as: str = ""
    notes: tuple[Note, ...] = ()
    landing: int = 0  # its number in the store


def land_recognised(writer: Writer, reader: Reader, found: Recognised, kept_out: Collection[int] = ()) -> Landed:
    """A file that has landed before changes nothing, under whatever name and however it was saved.

    If the settings now read it differently, or its stored rows are damaged, it takes the place of those. Nor does a
    file land that is one of the forgotten landings which are to be `kept_out`.
    """
    name, source = found.sheet.name, found.source
    names = {each.name for each in reader.sources}
    same = writer.catalog.landings(_SAME, found.digest, name, found.digest.partition("/")[0] + "*", source.line)
    earlier = next((each for each in reversed(same) if each.source == source.name or each.source not in names), None)
    if earlier and _is_read_alike(earlier, reader, found) and writer.is_whole(earlier):
        return Landed(name, "unchanged", landing=earlier.first)
    for kept in writer.catalog.forgotten() if kept_out and not same else ():
        if kept.landing.first in kept_out and kept.landing.digest == found.digest:
            return Landed(name, "unchanged", landing=kept.landing.first)
    batch = reader.batch(found)
    if not earlier and (earlier := _with_the_same_rows(writer, batch, source.line)) and writer.is_whole(earlier):
        if not earlier.digest:
            writer.catalog.put("landings", [earlier._replace(digest=found.digest, reading=source.reading())])
        return Landed(name, "unchanged", landing=earlier.first)
    if earlier:
        keep_order(writer, earlier, batch)
        writer.withdraw(earlier)
    else:
        inherit(writer, batch, source)
    number = writer.land(batch, found.digest, source, earlier.first if earlier else None)
    counts = (batch.rows, len(batch.aside), int(batch.events.labels["line"].blank.sum()))
    status = "replaced" if earlier else "landed"
    return Landed(name, status, *counts, found.layout.describe(), tuple(batch.notes), number)


def _is_read_alike(earlier: Landing, reader: Reader, found: Recognised) -> bool:
    """Which columns of a wide log are machines also depends on the lines and on `states`."""
    if (earlier.digest, earlier.reading) != (found.digest, found.source.reading()):
        return False
    if all(note["code"] != "guessed_machines" for note in json.loads(earlier.notes)):
        return True
    trial = replace(found, sheet=replace(found.sheet, notes=[]))
    return len(reader.batch(trial).events) <= earlier.events


def _with_the_same_rows(writer: Writer, batch: Batch, line: str | None) -> Landing | None:
    """Else an old export that was saved again would pass for the newest, and undo the corrections since."""
    events = batch.events
    if not len(events):
        return None
    figures = (batch.source, line, len(events), len(batch.aside), int(events.start.min()), int(events.start.max()))
    for landing in writer.catalog.landings(_ALIKE, *figures):
        files = [file for file in writer.files_of(landing) if file.holds == "events"]
        unread = [file for file in files if writer.inspector.damage([file])]  # their dates cannot be compared
        dates = np.array([file.date for file in unread], "M8[D]").astype(np.int64)
        own = events.take(np.flatnonzero(~np.isin(events.start // DAY, dates)))
        stored = [writer.inspector.rows(f).filter(rows_of(landing, f)) for f in files if f not in unread]
        if _said(pa.concat_tables([SCHEMA.empty_table(), *stored])).equals(
            _said(own.table("", "", own.row).cast(SCHEMA))
        ):
            return landing
    return None


def _said(table: pa.Table) -> pa.Table:
    """The rows without their origin, in the order in which each machine's happened."""
    order = [(name, "ascending") for name in ("machine", "start", "turn")]
    return table.sort_by(order).drop_columns(ORIGIN)


def land(
    store: Store,
    reader: Reader,
    logs: Iterable[Path | tuple[str, bytes | pd.DataFrame]],
    durable: bool = True,
    progress: Callable[[str], None] | None = None,
    kept_out: Collection[int] = (),
) -> list[Landed]:
    """All of the logs land, or none does."""
    results = []
    with writing(store, durable) as writer:
        passed_over: list[Note] = []
        for name, content in chain.from_iterable(_opened(log, passed_over) for log in logs):
            if progress:
                progress(f"Reading {name}")
            found = reader.recognise(name, content)
            found.sheet.notes += passed_over
            passed_over.clear()
            del content
            pa.default_memory_pool().release_unused()  # the parser's buffers, which are as large as the file
            results.append(land_recognised(writer, reader, found, kept_out))
    return results


def _opened(
    log: Path | tuple[str, bytes | pd.DataFrame], notes: list[Note]
) -> Iterator[tuple[str, bytes | pd.DataFrame]]:
    """Holds no file's bytes beyond their turn."""
    held = [(log.name, load(log)) if isinstance(log, Path) else log]
    if isinstance(held[0][1], bytes) and is_archive(held[0][1]):
        yield from members(held[0][0], held[0][1], notes)
    else:
        yield held.pop()
