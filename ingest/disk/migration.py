"""From an earlier format. Format 2 lacks only a table and some columns of the catalog. Format 1 had no checksums and no
journal, and kept the rows set aside in the catalog.

No Parquet file changes. The new catalog takes the old one's place in one rename, so a kill leaves one or the other.
"""

import json
from contextlib import closing, suppress
from datetime import UTC, datetime
from functools import lru_cache
from pathlib import Path
from tempfile import TemporaryDirectory

import pyarrow as pa

from ..base import reading_of_format_1
from ..events import FORMAT_VERSION, STORED_ASIDE
from . import catalog
from .adoption import as_described
from .partitions import Partition, contents
from .tables import Draft, File, Landing, apply
from .transaction import STAGING, Transaction, locked, settle


def current(root: Path) -> bytes | None:
    """The catalog in today's format. A store that cannot be written to is migrated in memory."""
    image = catalog.read(root)
    if image is None or catalog.version_of(image) == FORMAT_VERSION:
        return image
    with suppress(OSError), locked(root):
        return migrated(root)
    if catalog.version_of(image) == 1:
        return _in_memory(root, image)[0]
    with closing(Draft()) as draft:
        _copy(image, draft)
        return draft.db.serialize()


def migrated(root: Path) -> bytes | None:
    """The same, for one who holds the lock."""
    image = catalog.read(root)
    if image is None or catalog.version_of(image) == FORMAT_VERSION:
        return image
    with closing(Draft()) as draft:
        if catalog.version_of(image) > 1:
            _copy(image, draft)
        settle(root, draft.counter("change"))
        transaction = Transaction(root, draft)
        if catalog.version_of(image) == 1:
            _convert(root, image, transaction)
        transaction.commit(anew=True)
    return catalog.read(root)


def _copy(image: bytes, draft: Draft) -> None:
    with closing(Draft(image)) as old:
        apply(draft.db, old.everything())


@lru_cache(4)
def _in_memory(root: Path, image: bytes) -> tuple[bytes, TemporaryDirectory[str]]:
    scratch = TemporaryDirectory(prefix="linelift-", ignore_cleanup_errors=True)
    (Path(scratch.name) / STAGING).mkdir()
    with closing(Draft()) as draft:
        transaction = Transaction(Path(scratch.name), draft, durable=False)
        _convert(root, image, transaction)
        for file in draft.files("holds = 'set_aside'"):
            draft.put("files", [file._replace(path=str(transaction.place_of(file)))])
        return draft.db.serialize(), scratch


def _convert(root: Path, image: bytes, transaction: Transaction) -> None:
    draft = transaction.draft
    with closing(Draft(image)) as old:
        numbers = _landings(old, draft)
        landings, used = draft.landings(), []
        for name, value in old.rows("select name, value from cursors"):
            cursor = json.loads(value)
            cursor["reading"] = cursor["reading"] and reading_of_format_1(cursor["reading"])
            draft.put("cursors", [(name, json.dumps(cursor))])
            used.append(cursor.get("number") or 0)
        used += [last for (last,) in old.rows("select last from landings union select last_landing from files")]
        draft.reach("landing", max(used, default=0))
        for key, path, line, date, rows, low, high, retired_at in old.rows("select * from files order by id"):
            file = File(0, path, "events", line, date, rows, 0, "", retired_at)
            if retired_at is not None:
                transaction.list(file, [])
                continue
            query = "select source, machine, kind, pinned, rows, first, last, first_row from spans where file = ?"
            near = [each for each in landings if each.first <= high and each.last >= low]
            spans = old.rows(query, key)
            # A file that is damaged already gets no checksum. It may hold rows of any of these landings.
            held = [(x.first, *row[:7], *row[6:]) for x in near if x.events for row in spans if row[0] == x.source]
            transaction.list(*as_described(root, file, spans, near) or (file, held))
        aside = [(numbers[key], *rest) for key, *rest in old.rows("select * from set_aside order by landing, row")]
    if aside:
        names = {each.first: each.file for each in landings}
        columns = zip(*((row, cause, text, names[number], number) for number, row, cause, text in aside), strict=True)
        table = pa.table([list(column) for column in columns], schema=STORED_ASIDE)
        file = transaction.write(table, Partition("set_aside", "", f"{datetime.now(UTC):%Y-%m-%d}"))
        transaction.add(file, contents(table, table["landing"].to_numpy()))


def _landings(old: Draft, draft: Draft) -> dict[int, int]:
    """Each old id's landing. Two that share numbers are joined, since forgetting one would take the other's rows."""
    numbers, latest = {}, dict[object, Landing]()
    for key, *row in old.rows("select * from landings order by first, id"):
        landing = Landing(*row)
        landing = landing._replace(reading=landing.reading and reading_of_format_1(landing.reading))
        same = (landing.file, landing.source) if landing.digest is None else landing.first
        if same in latest and landing.first <= latest[same].last:
            landing = latest[same].joined(landing)
        numbers[key], latest[same] = landing.first, landing
        draft.put("landings", [landing])
    return numbers
