"""The project file, the reports and the uploaded bytes follow a change to the store.

What they are to do is written down before the store commits, with the ledger's next step. It holds if the store has
reached that step, and whoever opens the project next then does it, however often that is cut short.
"""

import gzip
import hashlib
import tomllib
import zlib
from contextlib import closing, suppress
from pathlib import Path

import tomlkit

from ...ingest.base import LogError, read_whole, remove, sync_folder, write_whole
from ...ingest.disk import Draft, locked, migrated
from ...ingest.store import Store
from ..base import SettingsError, TomlTable
from ..settings import FILE_NAME, read_text, save_settings, toml_of
from .archive import Archive
from .ledger import Ledger

UPLOADS = "store/uploads"
_DUE = f"{UPLOADS}/due.toml"
_GROUPS = ("lines", "sources")


def written_keys(folder: Path) -> TomlTable:
    return toml_of(read_text(folder / FILE_NAME), FILE_NAME) if (folder / FILE_NAME).exists() else {}


def keep_content(folder: Path, content: bytes) -> str:
    name = hashlib.sha256(content).hexdigest()
    write_whole(folder / UPLOADS / f"{name}.gz", gzip.compress(content, 1, mtime=0))
    return name


def kept_content(folder: Path, name: str) -> bytes | None:
    """None if it is gone or damaged."""
    with suppress(OSError, EOFError, zlib.error):
        return gzip.decompress(read_whole(folder / UPLOADS / f"{name}.gz"))
    return None


def announce(folder: Path, step: int, before: TomlTable, after: TomlTable, dead_reports: list[str]) -> None:
    """Only the settings that differ are written down, so that an edit made meanwhile is not undone."""
    due = {"step": step, "reports": dead_reports, "before": _own(before, after), "after": _own(after, before)}
    write_whole(folder / _DUE, tomlkit.dumps(due))


def _own(keys: TomlTable, other: TomlTable) -> TomlTable:
    groups = {
        group: {name: own for name, own in keys.get(group, {}).items() if own != other.get(group, {}).get(name)}
        for group in _GROUPS
    }
    return groups | {"top": {key: own for key, own in keys.items() if key not in _GROUPS and own != other.get(key)}}


def catch_up(folder: Path) -> None:
    """It costs next to nothing when nothing is due, and waits for no writer who has yet to commit."""
    if (due := _due(folder)) and (store := Store(folder / "store")).exists():
        with store.catalog() as catalog:
            has_committed = Ledger.of(catalog).step == due["step"]
        if has_committed:
            with locked(store.root), closing(Draft(migrated(store.root))) as catalog:
                follow(folder, Ledger.of(catalog))


def catch_up_if_possible(folder: Path) -> None:
    """A project that is read-only or damaged must still open."""
    with suppress(OSError, LogError, SettingsError):
        catch_up(folder)


def follow(folder: Path, ledger: Ledger) -> None:
    """For one who holds the store's lock."""
    if not (due := _due(folder)):
        return
    if due["step"] == ledger.step:
        _edit(folder, due["before"], due["after"])
        archive = Archive(folder / "reports")
        archive.delete(due["reports"])
        archive.hide({name for record in ledger.uploads.values() for name in record.hidden})
        wanted = {record.content for record in ledger.uploads.values()}
        for file in (folder / UPLOADS).glob("*.gz"):
            if file.stem not in wanted:
                remove(file)
    remove(folder / _DUE)
    sync_folder(folder / UPLOADS)


def _due(folder: Path) -> TomlTable | None:
    with suppress(FileNotFoundError, NotADirectoryError, ValueError):
        return tomllib.loads(read_whole(folder / _DUE).decode())
    return None


def _edit(folder: Path, before: TomlTable, after: TomlTable) -> None:
    if before != after:
        groups = {
            group: dict.fromkeys(before[group])
            | {name: _differences(before[group].get(name, {}), own) for name, own in after[group].items()}
            for group in _GROUPS
        }
        save_settings(folder, _differences(before["top"], after["top"]), **groups)


def _differences(before: TomlTable, after: TomlTable) -> TomlTable:
    return {key: after.get(key) for key in after | before if after.get(key) != before.get(key)}
