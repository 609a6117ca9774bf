"""When each streamed source was last known to be connected, with all that it had sent in the store."""

import json
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from ...ingest.base import CLOCK_SLACK, folder_name, read_whole, write_whole
from ...ingest.store import Store


class _Contact(NamedTuple):
    at: int = 0
    newest: int = 0  # of the source's stamps
    lag: int = 0  # by which that row came too late for the contact before, as when the plant's clock is behind


def _file(folder: Path, source: str) -> Path:
    return folder / "service" / "contact" / folder_name(source)


def _read(folder: Path, source: str) -> _Contact:
    try:
        return _Contact(*map(int, json.loads(read_whole(_file(folder, source)))))
    except (OSError, ValueError, TypeError):
        return _Contact()


def note_contact(folder: Path, store: Store, source: str, at: int) -> None:
    last, streams = _read(folder, source), store.streams()
    newest = int(max(streams.loc[streams["source"] == source, "last"], default=0))
    lag = max(last.at - newest - CLOCK_SLACK, 0) if newest > last.newest else last.lag
    with suppress(OSError):  # its lines then go by their newest event alone
        write_whole(_file(folder, source), json.dumps(_Contact(at, newest, lag)))


def last_contact(folder: Path, source: str) -> int:
    """On the source's own clock, or 0."""
    contact = _read(folder, source)
    return contact.at - contact.lag
