"""What differs between Linux, macOS and Windows: making a write last, files in use, and the names of files."""

import errno
import hashlib
import os
import re
import sys
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PurePath, PureWindowsPath
from typing import TypeVar
from urllib.parse import quote

Result = TypeVar("Result")

_PAUSES = (0.05, 0.2, 1.0)  # seconds; on Windows a reader or a virus scanner holds a file for a moment
_FULL = {errno.ENOSPC, getattr(errno, "EDQUOT", errno.ENOSPC)}
_DEVICE = re.compile(r"(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[0-9¹²³]) *(\..*)?", re.IGNORECASE)
_UNSUPPORTED = {errno.EINVAL, errno.ENOTSUP, errno.ENOSYS, errno.EBADF}


def sync(handle: int) -> None:
    """On macOS, `fsync` stops at the drive's own cache."""
    if sys.platform == "darwin":
        import fcntl

        with suppress(OSError):  # not every file system has it
            fcntl.fcntl(handle, fcntl.F_FULLFSYNC)
            return
    os.fsync(handle)


def sync_folder(folder: Path) -> None:
    """Makes a rename survive a power cut. Windows cannot open a folder, and its journal does the same job."""
    if sys.platform == "win32":
        return
    handle = os.open(folder, os.O_RDONLY)
    try:
        sync(handle)
    except OSError as error:
        if error.errno not in _UNSUPPORTED:  # as on some network file systems
            raise
    finally:
        os.close(handle)


def make_folder(folder: Path) -> None:
    """With its parents, and so that it survives a power cut."""
    if not folder.is_dir():
        if folder.parent != folder:  # a drive or a share that is not there is its own parent
            make_folder(folder.parent)
        folder.mkdir(exist_ok=True)
        sync_folder(folder.parent)


def write_new(file: Path, content: bytes, durable: bool = True) -> None:
    with file.open("wb") as stream:
        stream.write(content)
        if durable:
            stream.flush()
            sync(stream.fileno())


def _patiently(step: Callable[[], Result]) -> Result:
    """Windows will not rename or delete a file that is open, nor open one that is being renamed or deleted."""
    for pause in _PAUSES if sys.platform == "win32" else ():
        with suppress(PermissionError):
            return step()
        time.sleep(pause)
    return step()


def move(source: Path, target: Path) -> None:
    """In place of whatever is there."""
    _patiently(lambda: source.replace(target))


def remove(file: Path) -> None:
    _patiently(file.unlink)


def read_whole(file: Path) -> bytes:
    """For a file that someone else may be replacing."""
    return _patiently(file.read_bytes)


def keep(file: Path, folder: Path) -> None:
    """Move a file, if it is there, out of the way."""
    if file.exists():
        make_folder(folder)
        move(file, folder / file.name)


def _temporary_in(folder: Path) -> Path:
    return folder / f".{uuid.uuid4().hex}.tmp"


def write_whole(file: Path, content: str | bytes) -> None:
    with replacing(file) as temporary:
        temporary.write_bytes(content.encode() if isinstance(content, str) else content)


@contextmanager
def replacing(file: Path) -> Iterator[Path]:
    """Gives the place to write to. A reader, or a power cut, finds the old file or the new one, and never half."""
    temporary = _temporary_in(file.parent)
    with naming_a_full_disk(file.parent):
        make_folder(file.parent)
        try:
            yield temporary
            with temporary.open("ab") as stream:
                sync(stream.fileno())
            move(temporary, file)
        except BaseException:
            with suppress(OSError):
                temporary.unlink()
            raise
        sync_folder(file.parent)


class DiskFullError(OSError):
    def __init__(self, folder: Path) -> None:
        super().__init__(errno.ENOSPC, "No space left on device", str(folder))

    def __str__(self) -> str:
        return f"the disk that holds {self.filename} is full; free some space and try again. Nothing stored is lost"


@contextmanager
def naming_a_full_disk(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno in _FULL and not isinstance(error, DiskFullError):
            raise DiskFullError(folder) from error
        raise


def check_room(folder: Path) -> None:
    """Raise if the disk is full. On Windows, `tempfile` would try name after name in a folder that denies writing."""
    probe = _temporary_in(folder)
    try:
        with naming_a_full_disk(folder):
            write_new(probe, bytes(4096))
    except DiskFullError:
        raise
    except OSError:
        pass  # the caller has an error of its own to tell
    finally:
        with suppress(OSError):
            probe.unlink()


def placed(stat: os.stat_result) -> int:
    """When a file was put in its place, in nanoseconds. A copy may keep its original's time of writing, but not this.

    On Windows it is when the file was created, and elsewhere when it or its entry last changed.
    """
    return stat.st_ctime_ns


def sqlite_uri(file: PurePath) -> str:
    """SQLite takes no host, so the server of a Windows share is part of the path."""
    path = quote(file.as_posix(), safe="/:", errors="surrogateescape")
    return f"file://{path}" if path.startswith("/") else f"file:///{path}"


def folder_name(name: str) -> str:
    """Safe on every file system, also one that ignores case. A name that had to change gets a mark of the original."""
    safe = re.sub(r"[^a-z0-9_-]+", "_", name.lower())[:40]
    is_device = _DEVICE.fullmatch(safe)
    return (
        safe if safe == name and name and not is_device else f"{safe}_{hashlib.sha256(name.encode()).hexdigest()[:8]}"
    )


def checked_path(text: str) -> str:
    """A path from a user's settings: a full one of this system, or a relative one that is harmless on all."""
    if fault := _fault_of(text):
        raise ValueError(f"'{text}' {fault}")
    return text


def _fault_of(text: str) -> str | None:
    path, on_windows = PureWindowsPath(text), sys.platform == "win32"
    if re.search(r"[\x00-\x1f]", text):
        return "holds a control character; write a path with backslashes in single quotes"
    if text.startswith("/") and not on_windows:
        return None
    mend = "give a full path such as " + ("'C:\\plant\\logs'" if on_windows else "'/srv/plant/logs'")
    mend += ", or one from this file's folder"
    if path.drive.startswith("\\\\.\\"):
        return f"is a device on Windows; {mend}"
    if path.is_absolute():
        if not on_windows:
            return f"is a Windows path, which this system would take for a name in this file's folder; {mend}"
    elif path.drive:
        return f"starts, on Windows, in whichever folder is current on drive {path.drive}; {mend}"
    elif path.root:
        return f"starts, on Windows, at the top of a drive that it does not name; {mend}"
    elif "\\" in text and ".." in (part.rstrip() for part in path.parts):
        forward = text.replace("\\", "/")
        return f"leads out of its folder on Windows but not elsewhere; if that is meant, write '{forward}'"
    for part in path.parts[1:] if path.anchor else path.parts:
        if ":" in part:
            return "has a colon, which on Windows names a drive or a hidden stream of a file; use a name without one"
        if _DEVICE.fullmatch(part):
            return f'has the name "{part}", which is a device on Windows; use another'
    return None


def arguments() -> list[str]:
    """Of this program. Windows' shells leave `~` as it is."""
    words = sys.argv[1:]
    return list(map(os.path.expanduser, words)) if sys.platform == "win32" else words


def has_screen() -> bool:
    return sys.platform in ("win32", "darwin") or bool({"DISPLAY", "WAYLAND_DISPLAY"} & set(os.environ))
