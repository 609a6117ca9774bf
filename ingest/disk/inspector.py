"""Holding a store's Parquet files against their checksums."""

import errno
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

import pyarrow as pa

from .damage import REPAIR, Damage, DamageError, checksum
from .partitions import decoded
from .tables import Draft, File

SUSPECTS = "suspects"  # a folder with an empty file for each that was found damaged, so that `status` looks again

_LOGS = """
select distinct file, digest is null from landings
where first in (select landing from holdings where file = ?) order by first
"""


class Inspector:
    """`place_of` is for a writer, some of whose files are not yet where the catalog says."""

    def __init__(self, root: Path, catalog: Draft, place_of: Callable[[File], Path] | None = None) -> None:
        self._root, self._catalog = root, catalog
        self._place_of = place_of or (lambda file: root / file.path)

    def rows(self, file: File) -> pa.Table:
        return decoded(self.content(file))

    def damage(self, files: Iterable[File]) -> list[Damage]:
        found = []
        for file in dict.fromkeys(files):
            try:
                self.content(file)
            except DamageError as error:
                found += error.damage
        return found

    def unknown(self) -> list[File]:
        """Files that a rebuild could not read, and which may therefore have held any rows."""
        return self._catalog.files("checksum = '' and retired_at is null and id not in (select file from holdings)")

    def content(self, file: File) -> bytes:
        try:
            content = self._place_of(file).read_bytes()
            if checksum(content) == file.checksum:
                return content
            cause = "it is cut short" if len(content) < file.bytes else "it does not match its checksum"
        except OSError as error:
            if error.errno not in (errno.ENOENT, errno.EIO, errno.EISDIR):
                raise
            cause = "it is not there" if error.errno == errno.ENOENT else "the disk cannot read it"
        with suppress(OSError):
            (self._root / SUSPECTS).mkdir(exist_ok=True)
            (self._root / SUSPECTS / Path(file.path).stem).touch()
        logs = self._catalog.rows(_LOGS, file.id)
        ways = ["copy it back from a backup"] if file.rows else []
        ways = [f"{ways[0]} and {REPAIR}"] if ways and not file.checksum else ways
        if any(not is_stream for _, is_stream in logs):
            ways.append("ingest its logs again" if len(logs) > 1 else "ingest that log again")
        ways.append("go on without its rows with linelift verify --accept-loss")
        names = tuple(dict.fromkeys(name for name, _ in logs))
        raise DamageError([Damage(f"{self._root.name}/{file.path}", cause, ", or ".join(ways), names)])
