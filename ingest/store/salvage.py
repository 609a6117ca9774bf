"""A catalog from the Parquet files alone, with whatever the journal's readable records add."""

import time
from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from ...engine.base import Ints
from ..base import folder_name
from ..disk import Draft, File, Landing, Transaction, checksum, contents, owners, readable

_STREAM = "mqtt:"  # how the name of a stream's landing begins
_ORIGIN = ("landing", "file", "row", "machine")


@dataclass(frozen=True)
class _Found:
    file: File
    change: int = 0
    changed_at: float = 0.0
    keys: np.ndarray | None = None  # one for each row's origin; None if the file cannot be read


def parquet_files(root: Path) -> list[str]:
    folders = ("events/line=*", "set_aside", "forgotten")
    found = (path for folder in folders for path in root.glob(f"{folder}/date=*/*.parquet"))
    return sorted(path.relative_to(root).as_posix() for path in found)


def is_later_than(path: Path, change: int) -> bool:
    return int(_about(path).get("change", 0)) > change


def _about(path: Path) -> dict[str, str]:
    """Empty if it cannot be read, or does not match the checksum in its name. Format 1 has none there."""
    with suppress(pa.ArrowException, OSError, ValueError):
        content = path.read_bytes()
        pairs = (pq.read_metadata(pa.BufferReader(content)).metadata or {}).items()
        about = {key.decode().removeprefix("linelift_"): value.decode() for key, value in pairs}
        if about.get("format") == "1" or checksum(content) == path.stem:
            return about
    return {}


def salvage(root: Path, draft: Draft, lines: Iterable[str], unfinished: Collection[str]) -> list[str]:
    """List the files on disk in `draft`, but for those that a later one has taken the place of. Says what it did.

    What was forgotten cannot be brought back without the record of it, so its files are not listed.
    """
    known = {file.path: file for file in draft.files()}
    names = {f"line={folder_name(line)}": line for line in lines} | {"line=_none": ""}
    live = [
        path
        for path in parquet_files(root)
        if path not in unfinished and not ((path in known and known[path].retired_at) or path.startswith("forgotten/"))
    ]
    draft.drop("forgotten", *(each.landing.first for each in draft.forgotten()))
    found = [_looked_at(root, path, names, known.get(path)) for path in live]
    draft.reach("change", max((each.change for each in found), default=0))
    # Without a number of its change, a file with more rows is the one that others were merged into.
    whole = sorted((x for x in found if x.keys is not None), key=lambda x: (-x.change, -x.file.rows, -x.changed_at))
    of_file = np.repeat(np.arange(len(whole)), [each.file.rows for each in whole])
    keys = np.concatenate([np.empty(0, np.uint64), *(x.keys for x in whole if x.keys is not None)])
    first_in = pd.Series(of_file).groupby(keys).transform("min")
    superseded = set(of_file[first_in.to_numpy() < of_file].tolist())
    damaged = [each.file for each in found if each.keys is None]
    for file in known.values():
        if file not in damaged:
            for table in ("files", "spans", "causes"):
                draft.drop(table, file.id)
    transaction, new = Transaction(root, draft), set[int]()
    for file in (each.file for n, each in enumerate(whole) if n not in superseded):
        table = readable((root / file.path).read_bytes())
        if table is not None:
            transaction.list(file, contents(table, _owners(table, draft, new)))
    for file in damaged:
        if file.path not in known:
            transaction.list(file, [])
    return [
        "Rebuilt the catalog from the Parquet files alone. A file that was forgotten lately may be back, and one "
        'that is missing cannot be named: check linelift query "from landings", and ingest what it lacks.',
        *_recount(draft, new),
    ]


def _looked_at(root: Path, path: str, lines: dict[str, str], known: File | None) -> _Found:
    folders, about = path.split("/")[:-1], _about(root / path)
    line = about.get("line", lines.get(folders[1], folders[1].removeprefix("line=")))
    holds, date = "events" if folders[0] == "events" else "set_aside", folders[-1].removeprefix("date=")
    content = (root / path).read_bytes() if about else b""
    table = readable(content) if about and (known is None or known.checksum == checksum(content)) else None
    if table is None:
        return _Found(known or File(0, path, holds, line if holds == "events" else "", date, 0, 0, ""))
    file = File(0, path, holds, known.line if known else line, date, len(table), len(content), checksum(content))
    origin = table.select([name for name in _ORIGIN if name in table.column_names]).to_pandas()
    keys = pd.util.hash_pandas_object(origin, index=False).to_numpy()
    return _Found(file, int(about.get("change", 0)), (root / path).stat().st_mtime, keys)


def _owners(table: pa.Table, draft: Draft, new: set[int]) -> Ints:
    """Rows of a landing that the journal does not have get one, whose number is added to `new`."""
    whose = owners(table, draft.landings())
    columns = [name for name in ("landing", "file", "source") if name in table.column_names]
    unknown = table.select(columns).filter(whose < 0).to_pandas().drop_duplicates()
    for (name, source), numbers in unknown.assign(source=unknown.get("source", "")).groupby(["file", "source"])[
        "landing"
    ]:
        is_stream = str(name).startswith(_STREAM)
        for first, last in [(numbers.min(), numbers.max())] if is_stream else zip(numbers, numbers, strict=True):
            how = (None if is_stream else "", str(source), None, None, None)
            draft.put("landings", [Landing(int(first), int(last), str(name), *how, 0, 0, 0, "[]", time.time())])
            draft.reach("landing", int(last))
            new.add(int(first))
    return owners(table, draft.landings()) if len(unknown) else whose


def _recount(draft: Draft, new: set[int]) -> list[str]:
    held = dict(draft.rows("select landing, sum(rows) from spans group by 1"))
    words = []
    for landing in draft.landings():
        events = held.get(landing.first, 0)
        if events < landing.events:
            words.append(f"{landing.events - events:,} rows of {landing.file} are missing; ingest it again.")
        if events < landing.events and landing.digest:
            draft.put("marks", [(landing.first, landing.first, landing.source, None, "lost", None, -1, -1)])
        draft.put("landings", [landing._replace(events=events, rows=events if landing.first in new else landing.rows)])
    return words
