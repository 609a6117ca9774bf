"""Working out a file's entries in the catalog from its rows, for a migration or a rebuild."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from ...engine.base import Ints
from ..events import SCHEMA
from ..formats import flags, pc
from .damage import checksum
from .partitions import contents, decoded
from .tables import File, Landing


def readable(content: bytes) -> pa.Table | None:
    """The rows of a file that has no checksum to go by, unless it is plainly damaged."""
    try:
        table = decoded(content)
        table.validate(full=True)
    except (pa.ArrowException, OSError, ValueError):
        return None
    needed = ("machine", "kind", "start", "pinned", "source", "file", "row", "landing")
    if "cause" in table.column_names:
        return table
    is_sound = table.schema.equals(SCHEMA) and not any(table[name].null_count for name in needed)
    return table if is_sound else None


def owners(table: pa.Table, landings: Sequence[Landing]) -> Ints:
    """The landing that each row is of, or -1. A stream's numbers lie among those of other landings."""
    numbers = table["landing"].to_numpy()
    found = np.where(np.isin(numbers, [each.first for each in landings]), numbers, -1)
    streams = [each for each in landings if each.first < each.last]
    if streams and "source" in table.column_names and (found < 0).any():
        for each in (each for each in streams if each.first <= numbers.max() and each.last >= numbers.min()):
            is_named = flags(pc.equal(table["file"], each.file)) & flags(pc.equal(table["source"], each.source))
            found[(found < 0) & is_named & (numbers > each.first) & (numbers <= each.last)] = each.first
    return found


def as_described(
    root: Path, file: File, spans: list[tuple[Any, ...]], landings: Sequence[Landing]
) -> tuple[File, list[tuple[Any, ...]]] | None:
    """A format 1 file with its checksum and its contents, if its rows have the `spans` that its catalog gave it."""
    with suppress(FileNotFoundError):
        content = (root / file.path).read_bytes()
        table = readable(content)
        if table is None or ((whose := owners(table, landings)) < 0).any():
            return None
        if {(*row[1:8], row[9]) for row in contents(table, whose * 0)} == set(spans):
            return file._replace(bytes=len(content), checksum=checksum(content)), contents(table, whose)
    return None
