"""What the store remembers of uploads, in the same transaction as their rows."""

import json
from collections.abc import Iterable
from typing import Literal

from pydantic import BaseModel, ConfigDict

from ...ingest.disk import Draft

CURSOR = "/uploads"  # no watched file has such a name


class _Entry(BaseModel):
    model_config = ConfigDict(defer_build=True)


class UploadRecord(_Entry):
    """Of one uploaded file."""

    content: str = ""  # the checksum under which its bytes are kept
    replaces: list[int] = []  # landings, with those that they had replaced
    place: int = 0  # the number under which these bytes first landed
    lines: list[str] = []
    last: int = 0  # its newest stamp
    since: str = ""  # reports of a later name were made after it came
    hidden: list[str] = []  # the reports that were made with it while it is out, and without it while it is in


class Addition(_Entry):
    """A part of the settings that an upload brought. It stays while any landing that has needed it does."""

    kind: Literal["sources", "lines", "machine"]
    name: str
    line: str = ""  # of a machine
    after: list[str] = []  # the machines that come before it
    users: list[int] = []
    kept: str | None = None  # its keys as TOML, while it is out of the project file


class Ledger(_Entry):
    step: int = 0  # counts the changes that the files beside the store have had to follow
    uploads: dict[int, UploadRecord] = {}
    replaced: list[int] = []  # landings that are out only because another has taken their place
    additions: list[Addition] = []
    timezone: str | None = None  # the plant's, while the uploads decide it; "" if there are none

    @classmethod
    def of(cls, catalog: Draft) -> "Ledger":
        found = catalog.rows("select value from cursors where name = ?", CURSOR)
        return cls.model_validate(json.loads(found[0][0])) if found else cls()

    def place_of(self, number: int) -> int:
        """A file that is read again is no newer for it."""
        return (number in self.uploads and self.uploads[number].place) or number

    def replaced_by(self, numbers: Iterable[int]) -> set[int]:
        return {each for number in numbers if number in self.uploads for each in self.uploads[number].replaces}
