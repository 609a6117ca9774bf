"""Reading a large file on from where it ended.

Its first rows are read again with the new ones, so that the header and the format are found as before. What the whole
file settled, such as the order of day and month, is kept in its cursor. Where that will not do, the answer is None, and
the file is read from its top.
"""

import hashlib
import time
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from ...ingest.base import DAY, LogError, Source, moment
from ...ingest.events import Batch, Reader
from ...ingest.formats import is_line_by_line, readable

LARGE = 1024**2  # bytes; a smaller file is read whole in no time
_HEAD, _SEAM = 64 * 1024, 4096
_ALWAYS_CHECKED, _CHECKED_A_SECOND = 64 * 1024**2, 20 * 1024**2  # bytes that have landed


@dataclass
class LandedPart:
    """The checksum of a file's bytes that have landed, to go on from. They are read again only now and then."""

    hasher: Any
    length: int
    seam: bytes  # the last of them
    identity: int  # of the file
    checked_at: float
    is_unchecked: bool = False  # whether rows were added since then without a look at the earlier ones

    @classmethod
    def of(cls, file: BinaryIO, length: int, identity: int) -> "LandedPart":
        hasher, left = hashlib.sha256(), length
        file.seek(0)
        while left and (block := file.read(min(left, 1 << 22))):
            hasher.update(block)
            left -= len(block)
        return cls(hasher, length, _before(file, length), identity, time.monotonic())

    @property
    def is_due(self) -> bool:
        return self.length <= _ALWAYS_CHECKED or time.monotonic() - self.checked_at > self.length / _CHECKED_A_SECOND


@dataclass(frozen=True)
class Tail:
    head: bytes
    rows: bytes
    landed: LandedPart  # with those rows
    is_all: bool  # no unfinished row follows


def _before(file: BinaryIO, end: int) -> bytes:
    file.seek(max(end - _SEAM, 0))
    return file.read(min(end, _SEAM))


def tail_of(path: Path, length: int, digest: str, known: LandedPart | None) -> Tail | None:
    """The whole rows after the first `length` bytes, if those are as they were."""
    with path.open("rb") as file:
        identity, head = path.stat().st_ino, readable(path.name, file.read(_HEAD), take_tail=False)
        if not (head.endswith((b"\n", b"\r")) and is_line_by_line(head)):
            return None
        is_same = known and (known.length, known.identity, known.seam) == (length, identity, _before(file, length))
        landed = known if known and is_same and not known.is_due else LandedPart.of(file, length, identity)
        if landed.hasher.hexdigest() != digest or not landed.seam.endswith((b"\n", b"\r")):
            return None
        file.seek(length)
        rest = file.read()
    rows = readable(path.name, head + rest, take_tail=False)[len(head) :]
    if rows.startswith(b"\n") and landed.seam.endswith(b"\r"):
        return None
    (hasher := landed.hasher.copy()).update(rows)
    landed = replace(
        landed,
        is_unchecked=landed is known,
        hasher=hasher,
        length=length + len(rows),
        seam=(landed.seam + rows)[-_SEAM:],
    )
    return Tail(head, rows, landed, len(rows) == len(rest))


def batch_of(
    name: str, tail: Tail, reader: Reader, source: Source, settled: dict[str, Any], last_row: int
) -> tuple[Batch, int] | None:
    """The new rows, numbered on from `last_row`, and the number of the last."""
    try:
        source = replace(source, **settled)
        above = int(reader.sheet(name, tail.head, source).rows.max(initial=0))
        sheet = reader.sheet(name, tail.head + tail.rows, source)
        sheet.rows = np.where(sheet.rows > above, sheet.rows - above + last_row, 0)
        batch = reader.again(sheet, source, {}, refuse=True).after(last_row, int(np.count_nonzero(sheet.rows)))
    except LogError:
        return None
    batch.events.turn = batch.events.turn + last_row
    return None if _meets_a_clock_change(batch) else (batch, int(sheet.rows.max(initial=last_row)))


def _meets_a_clock_change(batch: Batch) -> bool:
    """The repeated hour is settled by the rows before it."""
    if not (batch.timezone and len(batch.events)):
        return False
    first, last = int(batch.events.start.min()) - DAY // 8, int(batch.events.start.max()) + DAY // 8
    return len({moment(at, batch.timezone).utcoffset() for at in np.linspace(max(first, 0), last, 12)}) > 1
