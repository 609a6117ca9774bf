"""From a file's bytes to its events: whose source it is, and how to read it."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatch
from functools import cache
from typing import Any

import pandas as pd

from ..base import ROLES, UNUSED, LogError, Note, Source, fold, quoted
from ..columns import SheetLayout, TagPatterns, find_layout
from ..formats import Sheet, read_few, read_sheet, sheet_of_frame
from .placing import Lines, place
from .shapes import read_events
from .table import Batch


@dataclass(frozen=True)
class Recognised:
    """A file's cells, and how to read them. `digest` is equal for two files that would store the same rows."""

    sheet: Sheet
    layout: SheetLayout
    source: Source
    digest: str

    def settled(self) -> dict[str, Any]:
        """The settings that read further rows as these were read. It is complete once they have been."""
        layout = self.layout
        columns = {role: list(layout.columns.get(role, ())) for role in ROLES if role != "finish"}
        keys = {"shape": layout.shape, "columns": columns, "tags": dict(layout.tags), "machine": layout.machine}
        if unused := self.source.columns.get(UNUSED):
            columns[UNUSED] = list(unused)
        return keys | self.sheet.settled


@dataclass(frozen=True)
class Reader:
    """The project's side of reading. `source` is the name of the one to use, where the user chose."""

    lines: Lines
    sources: Sequence[Source]
    source: str | None = None
    line: str | None = None
    timezone: str = "UTC"  # of a log that is no source's

    def candidates(self, name: str) -> list[Source]:
        """The sources that might be this file's. Their `files` patterns decide first."""
        chosen = [source for source in self.sources if self.source in (None, source.name)]
        if self.source is None:
            claimed = [s for s in chosen if any(fnmatch(name.lower(), f"*{glob.lower()}") for glob in s.files)]
            chosen = claimed or [source for source in chosen if not source.files]
        chosen = chosen or [Source(timezone=self.timezone)]
        return [replace(source, line=self.line) if self.line else source for source in chosen]

    def machines(self, source: Source) -> list[str]:
        return [machine for name, machines in self.lines.items() if source.line in (None, name) for machine in machines]

    def sheet(self, name: str, content: bytes | pd.DataFrame, source: Source) -> Sheet:
        if isinstance(content, pd.DataFrame):
            return sheet_of_frame(name, content)
        expected = [column for names in source.columns.values() for column in names]
        expected += self.machines(source)
        if not source.tags:
            return read_sheet(name, content, source, expected)

        def tag_column(sheet: Sheet) -> str:
            return find_layout(sheet, source, self.machines(source)).columns.get("tag", ("",))[0]

        patterns = TagPatterns(source.tags)
        return read_few(name, content, source, expected, tag_column, cache(lambda tag: bool(patterns.get(tag))))

    def recognise(self, name: str, content: bytes | pd.DataFrame) -> Recognised:
        """Of several sources, the file is that of the one whose columns it has, and which names the most of them."""
        found, errors, candidates = [], [], self.candidates(name)
        for source in candidates:
            try:
                found.append(self._read_as(name, content, source))
            except LogError as error:
                errors.append(error)
        if not found and (other := self._of_another_shape(name, content, candidates)):
            found = [other]
        if len(candidates) > 1 and len(found) != 1:
            if not found and len({str(error) for error in errors}) == 1:
                raise errors[0]
            most = max((len(source.columns) for _, _, source in found), default=0)
            found = [each for each in found if len(each[2].columns) == most > 0]
            if len(found) != 1:
                names = quoted(source.name for source in candidates)
                raise LogError(
                    f'{name}: say which of the sources {names} it is, with --source or with files = "..." under one',
                    setting="files",
                    choices=[source.name for source in candidates],
                )
        if not found:
            raise errors[0]
        sheet, layout, source = found[0]
        machine = f"/{layout.machine}" if layout.machine and "machine" in layout.guessed else ""
        return Recognised(sheet, layout, source, _digest(content) + machine)

    def again(self, sheet: Sheet, source: Source, settled: Mapping[str, Any], refuse: bool) -> Batch:
        """More rows of a log, with what its earlier ones have `settled`. Their guesses have been told already."""
        fixed = replace(source, **settled)
        fixed = replace(fixed, quality_codes=fixed.quality_codes or "opc_da")  # where they have left it open
        layout = find_layout(sheet, fixed, self.machines(fixed))
        batch = self.batch(Recognised(sheet, replace(layout, unread=()), fixed, ""), refuse)
        notes = [note for note in batch.notes if not note.code.startswith("guessed")]
        return replace(batch, notes=notes + layout.unread_notes(sheet.name, source))

    def _read_as(self, name: str, content: bytes | pd.DataFrame, source: Source) -> tuple[Sheet, SheetLayout, Source]:
        sheet = self.sheet(name, content, source)
        return sheet, find_layout(sheet, source, self.machines(source)), source

    def _of_another_shape(
        self, name: str, content: bytes | pd.DataFrame, sources: list[Source]
    ) -> tuple[Sheet, SheetLayout, Source] | None:
        """A log with the standard column names needs no source, unless it may be a source's with a slip in it."""
        if self.source is not None or any(source.files or source.shape is None for source in sources):
            return None
        try:
            sheet, layout, plain = self._read_as(name, content, Source(timezone=self.timezone, line=self.line))
        except LogError:
            return None
        is_other = not _is_guess(layout) and all(source.shape != layout.shape for source in sources)
        return (sheet, layout, plain) if is_other else None

    def batch(self, found: Recognised, refuse: bool = True) -> Batch:
        sheet, layout, source = found.sheet, found.layout, found.source
        batch = read_events(sheet, layout, source, refuse)
        place(batch, source, self.lines, refuse)
        if _is_guess(layout):
            batch.notes.insert(0, Note("guessed_layout", f"{sheet.name}: read as {layout.describe()}"))
        batch.notes += layout.unread_notes(sheet.name, source)
        return batch


def _is_guess(layout: SheetLayout) -> bool:
    """A column that has its role's own name is no guess."""
    own = {"end": ("end", "finish")}
    odd = [r for r in layout.guessed & set(layout.columns) if fold(" ".join(layout.columns[r])) not in own.get(r, (r,))]
    return bool(
        odd
        or "tags" in layout.guessed
        or not layout.is_called_stops
        or (layout.shape == "line_stops" and "shape" in layout.guessed)
        or (layout.machine and "machine" in layout.guessed)
    )


def _digest(content: bytes | pd.DataFrame) -> str:
    if isinstance(content, pd.DataFrame):
        content = repr(list(content.columns)).encode() + pd.util.hash_pandas_object(content).to_numpy().tobytes()
    return hashlib.sha256(content).hexdigest()
