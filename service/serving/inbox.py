"""The watched folder. Its files are only ever read.

Of a file that has grown only the new rows land, also if it has been renamed or rotated. A large one is read on
from where it ended.
"""

import hashlib
import os
import time
from bisect import bisect_right
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from itertools import pairwise
from pathlib import Path

from ...ingest.base import LogError, UnreadableError, placed
from ...ingest.disk import DamageError, Landing
from ...ingest.events import Batch, Reader, Recognised
from ...ingest.formats import is_archive, is_text, load, logs_in, members, readable, unpacked
from ...ingest.store import Writer, inherit_forgotten, keep_order, land_recognised, writing
from ..project import Ledger, Project
from . import tails
from .cursors import DISPLACED, INBOX, FileCursor, digest_of, renamed_from
from .state import State, log

SETTLED = 60.0  # seconds after which a last row with no line end counts as whole, in a file never seen to grow
_TOGETHER = 5.0  # seconds
_DUTY = 0.1  # the share of time that reading one large file again and again may take


@dataclass
class _Watched:
    """A file in the inbox. Only its cursor outlives the service."""

    cursor: FileCursor
    seen: tuple[int, int, int] | None = None  # its size and times at the last look
    failed: tuple[int, int, int, str] | None = None  # those, and the settings, when it was refused
    landed: tails.LandedPart | None = None


def _key(name: str) -> str:
    """Of a file's cursor, and of its problem."""
    return INBOX + name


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
        files = {
            path.relative_to(folder).as_posix(): path for path in _oldest_first(logs_in(folder, with_rotated=True))
        }
        for name in self._watched.keys() - files.keys():
            del self._watched[name]
            self._not_before.pop(name, None)
            self._state.problem(_key(name), None)
        if new := files.keys() - self._watched.keys():
            stored = project.store.cursors()
            self._watched |= {name: _Watched(FileCursor(**stored.get(_key(name), {}))) for name in new}
        sources = repr([(each.name, each.files, each.reading()) for each in project.settings.all_sources()])
        readings = hashlib.sha256(sources.encode()).hexdigest()[:16]
        origin = project.store.origin() if files else ""
        return sum(self._look(project, name, path, readings, origin) for name, path in files.items())

    def _look(self, project: Project, name: str, path: Path, readings: str, origin: str) -> bool:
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
        is_known &= cursor.origin in ("", origin)
        is_tail_due = cursor.has_tail and is_old and not cursor.grows
        is_resting = began < self._not_before.get(name, 0)
        is_check_due = bool(watched.landed and watched.landed.is_unchecked and watched.landed.is_due)
        if (is_known and not is_tail_due and not is_check_due) or is_resting or watched.failed == (*seen, settings):
            return False
        try:
            now = replace(cursor, size=seen[0], changed=seen[1], placed=seen[2], setting=setting, readings=readings)
            now = replace(now, origin=origin)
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


def _take_tail(
    project: Project, name: str, path: Path, watched: _Watched, now: FileCursor
) -> tuple[FileCursor, int] | None:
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


def _take(
    project: Project, name: str, raw: bytes, before: FileCursor, now: FileCursor, is_old: bool
) -> tuple[FileCursor, int]:
    """`now` is `before` with the file's present size and times.

    The rows and the cursor are stored together, so a crash can neither lose nor double them.
    """
    whole = unpacked(name, raw)
    with writing(project.store) as writer:
        is_known = before.is_start_of(whole) or (not before.digest and before.size == now.size)  # a zip once had none
        if not is_known:
            if before.digest:  # the file that it was of may yet turn up under another name
                writer.remember(DISPLACED + name, asdict(before))
            former = renamed_from(writer, project.inbox or project.folder, name, whole)
            before, is_known = former or FileCursor(), former is not None
        as_seen = {key: getattr(now, key) for key in ("size", "changed", "placed", "setting", "origin", "readings")}
        now, rows = replace(before, **as_seen), 0
        content = readable(name, raw, take_tail=is_old and not before.grows) if is_text(raw) else whole
        content = whole[: before.length] if len(content) < before.length else content
        has_grown = bool(before.digest) and len(content) > before.length
        now = replace(now, has_tail=len(content) < len(whole) and not is_old)
        now = replace(now, grows=before.grows or (has_grown and not is_old and not before.landed_as))
        # The landing may have been forgotten, or be that of another file which had the same content then.
        landing = writer.landing(before.number)
        is_held = landing is not None and (landing.digest or "").startswith(before.digest)
        stays_out = is_known and before.number is not None and not (is_held or has_grown)
        if _has_rows(content) and (not stays_out or now.was_put_there_again(before)):
            is_own = landing and is_held and landing.file == (before.landed_as or Path(name).name)
            now, rows = _land(project, writer, name, content, landing if is_own else None, before, now)
        writer.remember(_key(name), asdict(now))
    return now, rows


def _has_rows(content: bytes) -> bool:
    return (
        not is_text(content) or len(content.strip().splitlines()[:2]) > 1 or content.lstrip().startswith((b"{", b"["))
    )


def _land(
    project: Project,
    writer: Writer,
    name: str,
    content: bytes,
    own: Landing | None,
    before: FileCursor,
    now: FileCursor,
) -> tuple[FileCursor, int]:
    """`own` is the landing that holds the file's start."""
    reader, now = project.reader(), replace(now, length=len(content), digest=digest_of(content))
    replaced, forgotten = Ledger.of(writer.catalog).replaced, writer.catalog.forgotten()
    if is_archive(content):
        rows, passed_over = 0, []
        # Packing a forgotten file up does not bring it back, but putting its zip there again does.
        kept_out = replaced if before.digest else [each.landing.first for each in forgotten]
        for found in (reader.recognise(*each) for each in members(Path(name).name, content, passed_over)):
            found.sheet.notes += passed_over
            passed_over.clear()
            rows += land_recognised(writer, reader, found, kept_out).rows
        return replace(now, number=0), rows  # of no landing, so that it is read again only once it is put there again
    found = reader.recognise(Path(name).name, content)
    kept = next((each for each in forgotten if each.landing.first == before.number), None)
    if own and is_text(content):
        number, rows = own.first, _go_on(reader, writer, found, own, before, content)
    elif kept and len(content) > before.length and not writer.catalog.landings("digest = ?", found.digest):
        now = replace(now, replaced_rows=before.last_row if before.number in replaced else 0)
        batch = _after(reader.batch(found), found, now.replaced_rows)
        inherit_forgotten(writer, batch, kept)
        number, rows = writer.land(batch, found.digest, found.source), batch.rows
    else:
        landed, now = land_recognised(writer, reader, found, replaced), replace(now, replaced_rows=0)
        number, rows = landed.landing, landed.rows
    is_large = is_text(content) and len(content) >= tails.LARGE
    return replace(
        now,
        number=number,
        last_row=int(found.sheet.rows.max(initial=0)),
        reading=found.source.reading(),
        settled=found.settled() if is_large and rows else None,
        landed_as=before.landed_as if own and (writer.landing(number) or own).file != found.sheet.name else "",
    ), rows


def _after(batch: Batch, found: Recognised, row: int) -> Batch:
    return batch.after(row, int((found.sheet.rows > row).sum())) if row else batch


def _go_on(reader: Reader, writer: Writer, found: Recognised, landing: Landing, before: FileCursor, raw: bytes) -> int:
    """Add to a file's landing what it lacks, or read the file anew in its place. Returns how many rows landed."""
    seam = raw[before.length - 1 : before.length + 1]  # the last byte that landed, and the one after it
    was_cut = len(seam) == 2 and not set(seam) & set(b"\r\n\0}")
    is_same_reading = (landing.source, landing.reading) == (found.source.name, found.source.reading())
    if is_same_reading and landing.digest == found.digest and writer.is_whole(landing):
        return 0
    batch = reader.batch(found)
    if was_cut or not is_same_reading or landing.digest == found.digest:
        keep_order(writer, landing, batch := _after(batch, found, before.replaced_rows))
        writer.withdraw(landing)
    else:
        batch = _after(batch, found, before.last_row)
    writer.land(batch, found.digest, found.source, landing.first)
    return batch.rows
