"""Excel and OpenDocument workbooks."""

import io
import zipfile
from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from python_calamine import CalamineError, CalamineWorkbook

from .cells import Sheet, pc, unique_names
from .errors import MAX_CELLS, MAX_COLUMNS, MAX_DOCUMENT_BYTES, LogError, Note, check_bytes, check_count, quoted
from .header import LOOKED_AT, find_header
from .source import Source
from .words import fold


def read_workbook(name: str, content: bytes, source: Source, expected: Collection[str]) -> Sheet:
    """The sheet that the source names, or else the only one that looks like a log."""
    try:
        check_bytes(name, _unpacked_size(content), MAX_DOCUMENT_BYTES, "unpacks to")
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        titles = [title for title in book.sheet_names if source.sheet is None or fold(title) == fold(source.sheet)]
        if not titles:
            raise LogError(f'{name} has no sheet "{source.sheet}"; it has {quoted(book.sheet_names)}')
        found = {title: each for title in titles if (each := _rows(name, book.get_sheet_by_name(title), expected))}
    except (CalamineError, zipfile.BadZipFile) as error:
        raise LogError(f"{name} cannot be opened as a workbook ({error}); save it again as .xlsx or .csv") from None
    if not found:
        raise LogError(f"{name} has no sheet with a header row")
    most = max(hits for _, _, hits in found.values())
    logs = [title for title, (_, _, hits) in found.items() if hits >= min(most, 3)]
    if len(logs) > 1:
        raise LogError(f"{name} has several sheets that look like logs, {quoted(logs)}; set sheet {source.section}")
    rows, place, _ = found[logs[0]]
    frame = pd.DataFrame(rows[place + 1 :], columns=range(len(rows[place])), dtype=object).astype(str)
    columns = [pc.replace_substring_regex(pa.array(frame[n], pa.string()), r"^(-?\d+)\.0$", r"\1") for n in frame]
    names = unique_names([str(cell) for cell in rows[place]])
    sheet = Sheet(name, dict(zip(names, columns, strict=True)), np.arange(len(frame)) + place + 2)
    if len(found) > 1:
        sheet.notes.append(
            Note("guessed_sheet", f'{name}: read sheet "{logs[0]}"; for another, set sheet {source.section}')
        )
    return sheet


def _unpacked_size(content: bytes) -> int:
    if not content.startswith(b"PK"):
        return len(content)
    return sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(content)).infolist())


def _rows(name: str, page: Any, expected: Collection[str]) -> tuple[list[list[Any]], int, int] | None:
    """All cells, the header's place, and how many of its names are known."""
    if page.end is None:
        return None
    check_count(name, page.end[1] + 1, MAX_COLUMNS, "columns")
    check_count(name, (page.end[0] + 1) * (page.end[1] + 1), MAX_CELLS, "cells in a sheet")
    rows = page.to_python(skip_empty_area=False)
    header = find_header([[str(cell) for cell in row] for row in rows[:LOOKED_AT]], expected)
    return (rows, header[0], header[1][0]) if header else None
