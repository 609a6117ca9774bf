"""A zip of logs."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import PurePosixPath

from ..base import MAX_FILE_BYTES, MAX_MEMBERS, MAX_RATIO, LogError, Note, check_bytes, check_count, quoted
from .files import BACKUP_LIST, is_log_name, is_other_kind, name_order, unpacked, wide_encoding
from .header import LOOKED_AT, has_times

_SMALL = 16 * 1024**2  # bytes, which may be packed to any degree
_HEAD = 20_000  # bytes of a file that tell what it is
_PROSE = (".txt", ".log")
_CLOCK = re.compile(r"\d:\d\d|\d{9}|####")
_DAMAGE = (zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError, NotImplementedError, ValueError)


def members(name: str, content: bytes, notes: list[Note] | None = None) -> Iterator[tuple[str, bytes]]:
    """The logs in a zip, in name order and named `zip/log`; any other file is its own one member.

    What else the zip holds is told in `notes`, before the first log is given.
    """
    if not (archive := _archive(content)):
        yield name, content
        return
    with archive:
        if BACKUP_LIST in archive.namelist():
            raise LogError(f"{name} is a backup of a project, and no log; linelift restore reads it")
        check_count(name, len(archive.infolist()), MAX_MEMBERS, "files")
        paths = {entry: PurePosixPath(entry.filename.replace("\\", "/")) for entry in archive.infolist()}
        files = sorted((each for each in paths if _is_users(each, paths[each])), key=lambda e: name_order(paths[e]))
        named = [entry for entry in files if is_log_name(paths[entry].name)]
        _check_size(name, sum(entry.file_size for entry in named), len(content))
        titles = {entry: f"{name}/{paths[entry]}" for entry in named}
        logs = {e: title for e, title in titles.items() if _may_be_log(title, _read(archive, e, title, _HEAD))}
        others = quoted(paths[entry] for entry in files if entry not in logs)
        if not logs:
            raise LogError(f"{name} is a zip that holds no logs" + (f", only {others}" if others else ""))
        if others and notes is not None:
            message = f"{name}: passed over {others}, as no log; if one is, unpack it and ingest it by itself"
            notes.append(Note("guessed_sheet", message))
        total = 0
        for entry, title in logs.items():
            if is_archive(inner := unpacked(title, _read(archive, entry, title, entry.file_size + 1))):
                raise LogError(f"{title} is a zip inside a zip; unpack the outer one")
            _check_size(name, total := total + len(inner), len(content))
            yield title, inner


def _is_users(entry: zipfile.ZipInfo, path: PurePosixPath) -> bool:
    """A file, and not one that a system leaves in every folder."""
    is_litter = "__MACOSX" in path.parts or path.name.lower() in ("", ".ds_store", "thumbs.db", "desktop.ini")
    return not (is_litter or entry.filename.endswith(("/", "\\")))


def _read(archive: zipfile.ZipFile, entry: zipfile.ZipInfo, title: str, size: int) -> bytes:
    try:
        with archive.open(entry) as stream:
            return stream.read(size)
    except _DAMAGE as error:
        cause = "has a password" if entry.flag_bits & 1 else f"cannot be unpacked ({error})"
        raise LogError(f"{title} {cause}; unpack the zip yourself, or make it again") from None


def _may_be_log(title: str, head: bytes) -> bool:
    """False only for what plainly is something else: prose, or a table with no times, such as a list of codes.
    In doubt it is a log, so that a broken one is refused."""
    if head.startswith((b"PK", b"\x1f\x8b")):
        return True
    if is_other_kind(title, head):
        return False
    text = head.decode(wide_encoding(head) or "utf-8", errors="replace").lstrip("\ufeff \t\r\n")
    if not title.lower().endswith((*_PROSE, ".csv", ".tsv")) or re.match(r"[{<*]|\[\s*[{\[]|.*[\0-\x08]", text):
        return True
    rows = [re.split(r"[,;\t|]", line.replace('"', "")) for line in text.splitlines() if line.strip()][: 2 * LOOKED_AT]
    if has_times(rows):
        return True
    if title.lower().endswith(_PROSE):
        return 2 * sum(bool(_CLOCK.search(" ".join(row))) for row in rows) > len(rows) > 1
    return len(rows) < 2 or len(rows[0]) < 2 or bool(_CLOCK.search(text))


def is_archive(content: bytes) -> bool:
    return _archive(content) is not None


def _check_size(name: str, size: int, packed: int) -> None:
    check_bytes(name, size, MAX_FILE_BYTES, "unpacks to")
    if size > max(_SMALL, MAX_RATIO * packed):
        raise LogError(f"{name} unpacks to over {MAX_RATIO} times its size, as no log does; unpack it yourself")


def _archive(content: bytes) -> zipfile.ZipFile | None:
    """None for a workbook, which is a zip too, and for what is no sound zip."""
    if not content.startswith(b"PK"):
        return None
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
    except _DAMAGE:
        return None
    entries = archive.infolist()
    is_workbook = any(
        e.filename in ("[Content_Types].xml", "mimetype") or e.filename.startswith("xl/") for e in entries
    )
    return archive if entries and not is_workbook else None
