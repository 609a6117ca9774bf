"""The watched folder. Its files are only ever read.

Of a file that has grown only the new rows land. A large one is read on from where it ended.
"""

import hashlib
import os
import time
from bisect import bisect_right
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import Any

from ...ingest.base import LogError, UnreadableError, placed
from ...ingest.disk import DamageError, Landing
from ...ingest.events import Reader, Recognised
from ...ingest.formats import is_archive, is_text, load, logs_in, members, readable
from ...ingest.store import Writer, land_recognised, writing
from ..project import Project
from . import tails
from .state import State, log

SETTLED = 60.0  # seconds after which a last row with no line end counts as whole, in a file never seen to grow
_TOGETHER = 5.0  # seconds
_DUTY = 0.1  # the share of time that reading one large file again and again may take


@dataclass(frozen=True)
class Cursor:
    """How much of a file has landed."""

    size: int = -1
    changed: int = 0  # the file's time, in nanoseconds
    readings: str = ""  # of all sources, when it was looked at
    length: int = 0  # bytes
    digest: str = ""  # of those bytes
    last_row: int = 0
    number: int | None = None  # of its landing
    reading: str = ""
    grows: bool = False
    has_tail: bool = False
    placed: int = 0  # when it was put there, which tells a new copy from the file that was forgotten
    setting: str = ""  # its folder and its permissions, whose change moves `placed` too
    settled: dict[str, Any] | None = None  # how the whole of a large file was read

    def was_touched_since(self, before: "Cursor") -> bool:
        is_put_there_again = before.placed != self.placed and before.setting == self.setting
        return (self.size, self.changed) != (before.size, before.changed) or is_put_there_again


@dataclass
class _Watched:
    """A file in the inbox. Only its cursor outlives the service."""

    cursor: Cursor
    seen: tuple[int, int, int] | None = None  # its size and times at the last look
    failed: tuple[int, int, int, str] | None = None  # those, and the settings, when it was refused
    landed: tails.Landed | None = None


def _key(name: str) -> str:
    """Of a file's cursor, and of its problem."""
    return f"inbox/{name}"


class Inbox:
    def __init__(self, state: State) -> None:
        self._state, self._watched = state, dict[str, _Watched]()
        self._not_before: dict[str, float] = {}

    def poll(self, project: Project) -> int:
        """Land what is new. Returns how many files gave rows."""
        if (folder := project.inbox) is None:
            return 0
        self._state.problem("inbox", fault := _fault_of(folder, project))
        if fault:
            return 0
        if not folder.is_dir():
            folder.mkdir(parents=True)
        files = {path.relative_to(folder).as_posix(): path for path in _oldest_first(logs_in(folder))}
        for name in self._watched.keys() - files.keys():
            del self._watched[name]
            self._not_before.pop(name, None)
            self._state.problem(_key(name), None)
        if new := files.keys() - self._watched.keys():
            stored = project.store.cursors()
            self._watched |= {name: _Watched(Cursor(**stored.get(_key(name), {}))) for name in new}
        sources = repr([(each.name, each.files, each.reading()) for each in project.settings.all_sources()])
        readings = hashlib.sha256(sources.encode()).hexdigest()[:16]
        return sum(self._look(project, name, path, readings) for name, path in files.items())

    def _look(self, project: Project, name: str, path: Path, readings: str) -> bool:
        watched = self._watched[name]
        cursor, began = watched.cursor, time.monotonic()
        try:
            stat = path.stat()
            setting = f"{path.parent.stat().st_ino} {stat.st_mode} {stat.st_uid} {stat.st_gid}"
        except OSError:
            return False
        seen, settings = (stat.st_size, stat.st_mtime_ns, placed(stat)), repr(project.keys)
        is_steady, watched.seen = watched.seen == seen, seen
        is_old = is_steady and time.time() - stat.st_mtime > SETTLED
        is_known = (cursor.size, cursor.changed, cursor.placed, cursor.readings) == (*seen, readings)
        is_tail_due = cursor.has_tail and is_old and not cursor.grows
        is_resting = began < self._not_before.get(name, 0)
        is_check_due = bool(watched.landed and watched.landed.is_unchecked and watched.landed.is_due)
        if (is_known and not is_tail_due and not is_check_due) or is_resting or watched.failed == (*seen, settings):
            return False
        try:
            now = replace(cursor, size=seen[0], changed=seen[1], placed=seen[2], setting=setting, readings=readings)
            is_as_before = cursor.readings == readings and not is_tail_due
            if not (taken := is_as_before and _take_tail(project, name, path, watched, now)):
                raw, watched.landed = load(path, unpack=False), None
                if not (is_steady or is_text(raw)):  # a workbook or an archive is whole or useless
                    return False
                taken = _take(project, name, raw, cursor, now, is_old)
            watched.cursor, rows = taken
        except (OSError, DamageError):  # of the store, so no fault of this file
            raise
        except LogError as error:
            if is_steady:  # a file that is still being written often reads as a bad one
                self._state.problem(_key(name), str(error))
                if not isinstance(error, UnreadableError):
                    watched.failed = (*seen, settings)
            return False
        except Exception as error:
            log.exception("%s could not be read", name)
            self._state.problem(_key(name), f"linelift failed on this file: {error!r}")
            watched.failed = (*seen, settings)
            return False
        self._not_before[name] = began + max(0.0, time.monotonic() - began - 0.5) / _DUTY
        self._state.problem(_key(name), None)
        if rows:
            log.info("%s: %s rows landed", name, f"{rows:,}")
        return rows > 0


def _fault_of(folder: Path, project: Project) -> str | None:
    """Only a folder in the project is made, since a share that is not mounted must not be faked."""
    place = Path(os.path.realpath(folder))
    if place.is_relative_to(os.path.realpath(project.store.root)):
        return f"{folder} is in the store, whose files linelift changes; set inbox under [service] to another folder"
    if not (folder.is_dir() or place.is_relative_to(os.path.realpath(project.folder))):
        return f"{folder} cannot be reached"
    return None


def _oldest_first(paths: list[Path]) -> list[Path]:
    """A later export corrects an earlier one. Files that were written together keep their order by name."""
    times = {}
    for path in paths:
        with suppress(OSError):
            times[path] = path.stat().st_mtime
    ordered = sorted(set(times.values()))
    breaks = [later for earlier, later in pairwise(ordered) if later - earlier > _TOGETHER]
    return sorted(times, key=lambda path: bisect_right(breaks, times[path]))


def _take_tail(project: Project, name: str, path: Path, watched: _Watched, now: Cursor) -> tuple[Cursor, int] | None:
    before = watched.cursor
    if before.settled is None or now.size < before.length:
        return None
    try:
        if now.size == before.size:  # so it has changed in place, if at all
            watched.landed = None
        tail = tails.tail_of(path, before.length, before.digest, watched.landed)
    except OSError:
        return None
    reader = project.reader()
    with writing(project.store) as writer:
        landing = writer.landing(before.number)
        source = next((each for each in reader.candidates(path.name) if landing and each.name == landing.source), None)
        if not (
            tail
            and landing
            and source
            and (landing.digest or "").startswith(before.digest)
            and landing.file == path.name
        ):
            return None
        now, rows = (
            replace(now, length=tail.landed.length, digest=tail.landed.hasher.hexdigest(), has_tail=not tail.is_all),
            0,
        )
        if tail.rows:
            if not (read := tails.batch_of(path.name, tail, reader, source, before.settled, before.last_row)):
                return None
            writer.land(read[0], now.digest + (landing.digest or "")[len(before.digest) :], source, landing.first)
            now, rows = replace(now, last_row=read[1], grows=True), read[0].rows
        writer.remember(_key(name), asdict(now))
    watched.landed = tail.landed
    return now, rows


def _take(project: Project, name: str, raw: bytes, before: Cursor, now: Cursor, is_old: bool) -> tuple[Cursor, int]:
    """`now` is `before` with the file's present size and times.

    The rows and the cursor are stored together, so a crash can neither lose nor double them.
    """
    content = readable(name, raw, take_tail=is_old and not before.grows)
    continues = is_text(raw) and 0 < before.length <= len(raw) and _digest(raw[: before.length]) == before.digest
    content = raw[: before.length] if continues and len(content) < before.length else content
    has_tail = is_text(raw) and len(content) < len(raw) and not is_old
    now = replace(
        now, has_tail=has_tail, grows=before.grows or (continues and len(content) > before.length and not is_old)
    )
    has_rows = (
        not is_text(raw) or len(content.strip().splitlines()[:2]) > 1 or content.lstrip().startswith((b"{", b"["))
    )
    with writing(project.store) as writer:
        rows, landing = 0, writer.landing(before.number)
        # The landing may have been forgotten, or be that of another file which had the same content then.
        is_held = landing is not None and (landing.digest or "").startswith(before.digest)
        is_wanted = has_rows and (is_held or before.number is None or now.was_touched_since(before))
        if is_wanted and is_archive(content):
            logs = (project.reader().recognise(*each) for each in members(Path(name).name, content))
            rows = sum(land_recognised(writer, project.reader(), found).rows for found in logs)
            now = replace(now, number=0)  # of no landing, so that it is read again only once it is touched
        elif is_wanted:
            found = project.reader().recognise(Path(name).name, content)
            if landing and is_held and continues and landing.file == found.sheet.name:
                number, rows = landing.first, _go_on(project.reader(), writer, found, landing, before, raw)
            else:
                landed = land_recognised(writer, project.reader(), found)
                number, rows = landed.landing, landed.rows
            read = {"length": len(content), "digest": _digest(content), "reading": found.source.reading()}
            now = replace(now, number=number, last_row=int(found.sheet.rows.max(initial=0)), **read)
            now = replace(
                now, settled=found.settled() if is_text(raw) and len(content) >= tails.LARGE and rows else None
            )
        writer.remember(_key(name), asdict(now))
    return now, rows


def _go_on(reader: Reader, writer: Writer, found: Recognised, landing: Landing, before: Cursor, raw: bytes) -> int:
    """Add to a file's landing what it lacks, or read the file anew in its place. Returns how many rows landed."""
    seam = raw[before.length - 1 : before.length + 1]  # the last byte that landed, and the one after it
    was_cut = len(seam) == 2 and not set(seam) & set(b"\r\n\0}")
    is_same_reading = (landing.source, landing.reading) == (found.source.name, found.source.reading())
    if is_same_reading and landing.digest == found.digest and writer.is_whole(landing):
        return 0
    batch = reader.batch(found)
    if was_cut or not is_same_reading or landing.digest == found.digest:
        writer.withdraw(landing)
    else:
        batch = batch.after(before.last_row, int((found.sheet.rows > before.last_row).sum()))
    writer.land(batch, found.digest, found.source, landing.first)
    return batch.rows


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
