"""How much of each file in the inbox has landed. A file is known by its content, whatever it is called by now."""

import hashlib
import json
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ...ingest.store import Writer

INBOX, DISPLACED = "inbox/", "inbox before/"  # a cursor's key is one of these and its file's name

_SHORTER = """
select json_extract(value, '$.length') as length, json_extract(value, '$.digest'), name from cursors
where name glob 'inbox*' and length between 1 and ? order by length
"""


@dataclass(frozen=True)
class FileCursor:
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
    origin: str = ""  # of the store; restoring a project puts every file there anew
    landed_as: str = ""  # its name then, if it has been renamed since
    replaced_rows: int = 0  # the last of its rows that an upload has replaced

    def was_put_there_again(self, before: "FileCursor") -> bool:
        is_in_place = before.setting == self.setting and before.origin in ("", self.origin)
        return is_in_place and (self.changed, self.placed) != (before.changed, before.placed)

    def is_start_of(self, content: bytes) -> bool:
        return 0 < self.length <= len(content) and digest_of(content[: self.length]) == self.digest


def digest_of(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def renamed_from(writer: Writer, folder: Path, name: str, content: bytes) -> FileCursor | None:
    """The cursor of a file that began as this one does, and is nowhere else now. Of several, the longest."""
    hasher, hashed, keys = hashlib.sha256(), 0, []
    for length, digest, key in writer.catalog.rows(_SHORTER, len(content)):
        hasher.update(memoryview(content)[hashed:length])
        hashed = length
        if hasher.hexdigest() == digest:
            keys.append(key)
    for key in reversed(keys):
        cursor = FileCursor(**json.loads(writer.catalog.rows("select value from cursors where name = ?", key)[0][0]))
        path, landing = folder / key.partition("/")[2], writer.landing(cursor.number)
        if landing and not (landing.digest or "").startswith(cursor.digest):  # another file has gone on from there
            continue
        if path == folder / name:  # it was seen while it was being written anew
            return cursor
        if not _is_still_in(path, cursor):
            return replace(cursor, landed_as=cursor.landed_as or path.name, grows=False, setting="")
    return None


def _is_still_in(path: Path, cursor: FileCursor) -> bool:
    with suppress(OSError), path.open("rb") as file:
        return cursor.is_start_of(file.read(cursor.length))
    return False
