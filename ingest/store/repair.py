"""Mending a store. Whatever is taken out of it goes to a folder of the caller's, and nothing is deleted."""

from collections.abc import Iterable
from contextlib import closing, suppress
from pathlib import Path

import pandas as pd

from ..base import DAY, keep, write_whole
from ..disk import DamageError, Draft, Transaction, apply, as_described, catalog, journal, locked
from .salvage import is_later_than, parquet_files, salvage
from .store import Store
from .writer import Writer, writing


def rebuild_catalog(root: Path, lines: Iterable[str], keep_in: Path) -> list[str]:
    """If it is damaged: from the journal or, where that is damaged too, from the Parquet files. Says what it did."""
    with suppress(DamageError):
        catalog.read(root)
        return []
    with locked(root), closing(Draft()) as draft:
        with suppress(DamageError):  # someone else may have mended it meanwhile
            catalog.read(root)
            return []
        _copy([root / catalog.NAME, *(entry.path for entry in journal.entries(root))], keep_in)
        is_complete, unfinished = _replay(root, draft)
        listed = {file.path for file in draft.files()} | unfinished
        unlisted = [path for path in parquet_files(root) if path not in listed]
        words = ["Rebuilt the catalog from the journal."]
        if not is_complete or any(is_later_than(root / path, draft.counter("change")) for path in unlisted):
            words = salvage(root, draft, lines, unfinished)
        draft.reach("change", max((entry.change for entry in journal.entries(root)), default=0))
        keep(root / f"{catalog.NAME}-journal", keep_in)  # SQLite would play it back into the new catalog
        Transaction(root, draft).commit(anew=True)
        for path in set(parquet_files(root)) - {file.path for file in draft.files()}:
            keep(root / path, keep_in)
    return words


def _replay(root: Path, draft: Draft) -> tuple[bool, set[str]]:
    """Whether the journal had every record, and the files of a change that was never finished.

    A pending change whose files are all there is taken: its landing may have been reported as done.
    """
    entries, unfinished = journal.needed(root), set[str]()
    is_complete, expected = bool(entries), 0
    for entry in entries:
        record = entry.record()
        if entry.kind == "pending" and not (record and all((root / path).exists() for path in record.added)):
            unfinished |= set(record.added if record else ())
        elif record is None:
            is_complete = False
        else:
            is_complete = record.is_whole or (is_complete and record.change == expected)
            if record.is_whole:
                draft.clear()
            apply(draft.db, record.steps)
            expected = record.change + 1
    return is_complete and expected > 0, unfinished


def renew_journal(store: Store, keep_in: Path) -> list[str]:
    """If it is damaged, from the catalog."""
    with store.catalog() as now:
        if not journal.damage_in(store.root, now.counter("change")):
            return []
    with writing(store, whole=True):
        _copy([entry.path for entry in journal.entries(store.root)], keep_in)
    return ["Wrote the journal anew from the catalog."]


def adopt_returned(store: Store) -> list[str]:
    """Give a checksum to each format 1 file that was damaged or away during the migration, and is now as described."""
    words = []
    with writing(store) as writer:
        draft = writer.catalog
        for file in draft.files("checksum = '' and rows > 0 and retired_at is null"):
            query = "select source, machine, kind, pinned, rows, first, last, first_row from spans where file = ?"
            if found := as_described(store.root, file, draft.rows(query, file.id), draft.landings()):
                draft.drop("spans", file.id)
                draft.drop("files", file.id)
                writer.transaction.list(*found)
                words.append(f"Took {store.root.name}/{file.path} back.")
    return words


def accept_loss(store: Store, keep_in: Path) -> list[str]:
    """Go on without the damaged files. The time of their rows is marked as lost, and so counts as unknown."""
    words = []
    with writing(store) as writer:
        draft = writer.catalog
        files = [file for file in draft.files("retired_at is null") if writer.inspector.damage([file])]
        for file in files:
            marks = writer.lost_marks(file)
            if not marks and file.holds == "events":
                day = pd.Timestamp(file.date).value // 1000
                marks = [(0, 0, None, None, "lost", None, day, day + DAY)]
            draft.put("marks", marks)
            writer.transaction.retire(file)
            draft.drop("files", file.id)
            words.append(f"Gave up {store.root.name}/{file.path}; the time of its rows now counts as unknown.")
    for file in files:
        keep(store.root / file.path, keep_in)
    return words


def keep_damaged(writer: Writer, digest: str, keep_in: Path) -> None:
    """Copy the damaged files of a log that is about to land again, since those that it replaces are deleted in time."""
    for landing in writer.catalog.landings("digest = ?", digest):
        files = [file for file in writer.files_of(landing) if writer.inspector.damage([file])]
        _copy(map(writer.transaction.place_of, files), keep_in)


def _copy(files: Iterable[Path], keep_in: Path) -> None:
    for file in files:
        try:
            content = file.read_bytes()
        except OSError:  # it is not there, or the disk cannot read it
            continue
        write_whole(keep_in / file.name, content)
