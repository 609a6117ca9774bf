"""A zip of logs."""

import io
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import PurePosixPath

from ..base import MAX_FILE_BYTES, MAX_MEMBERS, MAX_RATIO, LogError, check_bytes, check_count
from .files import is_log_name, name_order, unpacked

_SMALL = 16 * 1024**2  # bytes, which may be packed to any degree
_DAMAGE = (zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError, NotImplementedError, ValueError)


def members(name: str, content: bytes) -> Iterator[tuple[str, bytes]]:
    """The logs in a zip, in name order and named `zip/log`; any other file is its own one member."""
    if not (entries := _entries(content)):
        yield name, content
        return
    check_count(name, len(entries), MAX_MEMBERS, "files")
    paths = {entry: PurePosixPath(entry.filename.replace("\\", "/")) for entry in entries if entry.filename[-1:] != "/"}
    logs = [each for each, path in paths.items() if is_log_name(path.name) and "__MACOSX" not in path.parts]
    if not logs:
        raise LogError(f"{name} is a zip that holds no logs")
    total = 0
    _check_size(name, sum(entry.file_size for entry in logs), len(content))
    for entry in sorted(logs, key=lambda entry: name_order(paths[entry])):
        title = f"{name}/{paths[entry]}"
        try:
            with zipfile.ZipFile(io.BytesIO(content)) as archive, archive.open(entry.filename) as stream:
                inner = stream.read(entry.file_size + 1)
        except _DAMAGE as error:
            cause = "has a password" if entry.flag_bits & 1 else f"cannot be unpacked ({error})"
            raise LogError(f"{title} {cause}; unpack the zip yourself, or make it again") from None
        if _entries(inner := unpacked(title, inner)):
            raise LogError(f"{title} is a zip inside a zip; unpack the outer one")
        _check_size(name, total := total + len(inner), len(content))
        yield title, inner


def is_archive(content: bytes) -> bool:
    return bool(_entries(content))


def _check_size(name: str, size: int, packed: int) -> None:
    check_bytes(name, size, MAX_FILE_BYTES, "unpacks to")
    if size > max(_SMALL, MAX_RATIO * packed):
        raise LogError(f"{name} unpacks to over {MAX_RATIO} times its size, as no log does; unpack it yourself")


def _entries(content: bytes) -> list[zipfile.ZipInfo]:
    """None for a workbook, which is a zip too, and for what is no sound zip."""
    if not content.startswith(b"PK"):
        return []
    try:
        entries = zipfile.ZipFile(io.BytesIO(content)).infolist()
    except _DAMAGE:
        return []
    is_workbook = any(
        e.filename in ("[Content_Types].xml", "mimetype") or e.filename.startswith("xl/") for e in entries
    )
    return [] if is_workbook else entries
