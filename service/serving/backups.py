"""A project's settings, store and reports as one zip file, and the way back from it."""

import hashlib
import json
import shutil
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime
from os.path import normpath
from pathlib import Path, PureWindowsPath
from tempfile import TemporaryDirectory
from zoneinfo import ZoneInfo

from filelock import FileLock, Timeout
from pydantic import BaseModel, Field, ValidationError

from ...ingest.base import make_folder, naming_a_full_disk, read_whole, replacing, sync_folder, write_new
from ...ingest.disk import CATALOG, DamageError, journal
from ...ingest.formats import BACKUP_LIST
from ...ingest.store import writing
from ..base import SettingsError, check_writable
from ..project import UPLOADS, Project, swap
from ..project.spool import NAME as SPOOL
from ..project.spool import opened
from ..report import SCHEMA_VERSION, Part
from ..settings import FILE_NAME
from .messages import land_messages
from .state import State

_FORMAT = 1
_FOLDERS = ("store", "reports")
_UNREADABLE = (zipfile.BadZipFile, zlib.error, EOFError, KeyError, NotImplementedError, RuntimeError, ValidationError)


class Backup(Part):
    schema_version: int = Field(serialization_alias="schema")
    file: str
    made_at: datetime
    rows: int
    reports: int
    kept_in: str | None
    """Where a restore has put the project as it was before."""
    gaps: list[str]
    """The streams whose time since the backup counts as unknown."""


class _Contents(BaseModel):
    format: int
    made_at: datetime
    files: dict[str, str]  # each one's SHA-256


def backup(project: Project, file: str | Path) -> Backup:
    """A copy of one moment, also while the service runs. It replaces `file` only once it has been read back."""
    file, made_at, sums = Path(file).expanduser().absolute(), datetime.now(UTC), {}
    _check_place(project, file)
    if damage := project.damage():
        raise DamageError(damage)
    with replacing(file) as temporary:
        temporary.touch((project.folder / FILE_NAME).stat().st_mode & 0o666 | 0o600)  # its settings may hold a password
        with zipfile.ZipFile(temporary, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            for name, content in _files_of(project):
                packing = zipfile.ZIP_STORED if name.endswith(".parquet") else None
                archive.writestr(name, content, packing)
                sums[name] = hashlib.sha256(content).hexdigest()
            archive.writestr(BACKUP_LIST, _Contents(format=_FORMAT, made_at=made_at, files=sums).model_dump_json())
        with TemporaryDirectory(prefix="linelift-", ignore_cleanup_errors=True) as scratch:
            return _described(*_unpacked(temporary, Path(scratch), durable=False), file)


def _check_place(project: Project, file: Path) -> None:
    check_writable(file)
    if any(file.resolve().is_relative_to((project.folder / name).resolve()) for name in _FOLDERS):
        raise SettingsError(f"{file} would lie in what it is a backup of; choose another folder")
    if file.exists() and file.stat().st_size:
        with suppress(*_UNREADABLE), zipfile.ZipFile(file) as archive:
            archive.getinfo(BACKUP_LIST)
            return
        raise SettingsError(f"{file} is there already and is no backup; choose another name")


def _files_of(project: Project) -> Iterator[tuple[str, bytes]]:
    """Under the writer's lock, so that no message moves from the spool to the store, and no upload comes or goes."""
    folder, root = project.folder, project.store.root
    named = [folder / own.true_line for own in project.settings.lines.values() if own.true_line]
    named += [file for line in project.lines for file in project.projects_files(line)]
    named = [path for file in (folder / FILE_NAME, *named) if (path := Path(normpath(file))).is_relative_to(folder)]
    with writing(project.store) as writer:
        for file in writer.catalog.files("retired_at is null"):
            yield f"store/{file.path}", writer.inspector.content(file)
        if (root / SPOOL).exists():
            with opened(root) as spool:
                yield f"store/{SPOOL}", spool.image()
        stored = [root / CATALOG, *(entry.path for entry in journal.needed(root)), *(folder / UPLOADS).glob("*")]
        # A report's JSON is written last, so the second look finds the other files of each that the first one found.
        reports = list(project.archive.root.rglob("*.json"))
        reports += [path for path in project.archive.root.rglob("*.*") if path.suffix != ".json"]
        for path in dict.fromkeys([*named, *stored, *reports]):
            with suppress(FileNotFoundError):  # such as a report that has just been pruned
                if not path.name.startswith("."):
                    yield path.relative_to(folder).as_posix(), read_whole(path)


def restore(file: str | Path, folder: str | Path = ".") -> Backup:
    """Make the folder the project that the backup holds. What was there is kept in a hidden folder inside it."""
    file, folder = (Path(each).expanduser().absolute() for each in (file, folder))
    if not file.is_file():
        raise SettingsError(f"{file}: no such file")
    service, staging = State(folder).lock_file, folder / ".restoring"
    try:
        with naming_a_full_disk(folder), FileLock(service, timeout=0):
            shutil.rmtree(staging, ignore_errors=True)
            try:
                project, contents = _unpacked(file, staging, durable=True)
                gaps = _mark_gaps(project)
                found = _described(project, contents, file)
                keep_in = folder / f".before-restore-{datetime.now(UTC):%Y%m%dT%H%M%S.%fZ}"
                names = [*_FOLDERS, *(name for name in contents.files if name.partition("/")[0] not in _FOLDERS)]
                is_kept = swap(folder, staging, names, keep_in)
            finally:
                shutil.rmtree(staging, ignore_errors=True)
    except Timeout:
        raise SettingsError(f"linelift serve is running on {folder}; stop it, and restore again") from None
    return found.model_copy(update={"gaps": gaps, "kept_in": str(keep_in) if is_kept else None})


def _unpacked(file: Path, folder: Path, durable: bool) -> tuple[Project, _Contents]:
    """Each file is held against the backup's list, and then the project against its own checksums."""
    try:
        with zipfile.ZipFile(file) as archive:
            listed = archive.read(BACKUP_LIST)
            if json.loads(listed)["format"] > _FORMAT:
                raise SettingsError(f"{file} is from a newer linelift; install that to restore it")
            contents = _Contents.model_validate_json(listed)
            for name in _FOLDERS:
                make_folder(folder / name)
            for name, digest in contents.files.items():
                content, path = archive.read(name), PureWindowsPath(name)
                if hashlib.sha256(content).hexdigest() != digest or path.anchor or ".." in path.parts:
                    raise zipfile.BadZipFile(f"{name} is not as it was written")
                make_folder((folder / name).parent)
                write_new(folder / name, content, durable)
    except (*_UNREADABLE, json.JSONDecodeError, TypeError, UnicodeError) as error:
        cause = str(error).partition("\n")[0]
        raise SettingsError(f"{file} is no linelift backup, or is damaged ({cause}). Nothing was changed") from None
    for parent in {(folder / name).parent for name in contents.files} if durable else ():
        sync_folder(parent)
    project = Project.open(folder)
    if damage := project.damage():
        raise SettingsError(f"in {file}, {DamageError(damage)}. Nothing was changed")
    return project, contents


def _mark_gaps(project: Project) -> list[str]:
    """The broker gave the messages since the backup to the project that is lost, and will not send them again."""
    streams = list(project.settings.topics())
    if streams and (project.store.root / SPOOL).exists():
        with opened(project.store.root) as spool:
            spool.note(spool.session(), missed=streams)
        while land_messages(project, State(project.folder)):
            pass
    return streams


def _described(project: Project, contents: _Contents, file: Path) -> Backup:
    return Backup(
        schema_version=SCHEMA_VERSION,
        file=str(file),
        made_at=contents.made_at.astimezone(ZoneInfo(project.settings.timezone)),
        rows=int(project.store.streams()["rows"].sum()),
        reports=sum(len(project.archive.files(line)) for line in project.lines),
        kept_in=None,
        gaps=[],
    )
