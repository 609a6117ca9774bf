"""Excel and OpenDocument workbooks."""

import io
import struct
import zipfile
import zlib
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
import pyarrow as pa
from python_calamine import CalamineError, CalamineWorkbook

from ..base import (
    MAX_CELLS,
    MAX_COLUMNS,
    MAX_DOCUMENT_BYTES,
    LogError,
    Note,
    Source,
    check_bytes,
    check_count,
    fold,
    quoted,
)
from .cells import Sheet, pc, unique_names
from .extents import Extent, is_ods, ods_extents, xls_extents, xlsx_extents
from .header import LOOKED_AT, beside_table, find_header, likely_logs
from .merged import MergedCells, fill, header_of

_SPARE_CELLS = 2_000_000  # empty ones that are loaded without complaint, in all sheets together
_DAMAGE = (CalamineError, zipfile.BadZipFile, zlib.error, struct.error, OSError, EOFError, RuntimeError)


@dataclass(frozen=True)
class _Page:
    """A sheet with a header, which is at `place` and has `hits` known names. `first` are the rows below it."""

    cells: Any
    place: int
    hits: int
    first: Sequence[Sequence[str]] = ()


def read_workbook(name: str, content: bytes, source: Source, expected: Collection[str]) -> Sheet:
    """The sheet that the source names, or else the only one that looks like a log."""
    try:
        extents, is_open_document = _measured(name, content, source)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        titles = [title for title in book.sheet_names if _is_wanted(title, source)]
        if not titles:
            raise LogError(
                f'{name} has no sheet "{source.sheet}"; it has {quoted(book.sheet_names)}',
                setting="sheet",
                choices=book.sheet_names,
            )
        sheets = ((title, book.get_sheet_by_name(title, load_merged_cells=not is_open_document)) for title in titles)
        found = {title: each for title, cells in sheets if (each := _page(name, cells, expected, source))}
    except _DAMAGE as error:
        raise LogError(f"{name} cannot be opened as a workbook ({error}); save it again as .xlsx or .csv") from None
    if not found:
        raise LogError(f"{name} has no sheet with a header row")
    logs = likely_logs({title: (page.hits, page.first) for title, page in found.items()})
    if len(logs) > 1:
        raise LogError(
            f"{name} has several sheets that look like logs, {quoted(logs)}",
            mend=f"set sheet {source.section}",
            setting="sheet",
            choices=logs,
        )
    page = found[logs[0]]
    merged = extents.get(logs[0], Extent()).merged if is_open_document else _merged_in(page)
    sheet = _sheet(name, page, merged, expected, source.header)
    sheet.day_zero = date(1899, 12, 30 if is_open_document else 31)
    if len(found) > 1:
        sheet.notes.append(
            Note("guessed_sheet", f'{name}: read sheet "{logs[0]}"', f"for another, set sheet {source.section}")
        )
    return sheet


def _is_wanted(title: str, source: Source) -> bool:
    return source.sheet is None or fold(title) == fold(source.sheet)


def _measured(name: str, content: bytes, source: Source) -> tuple[dict[str, Extent], bool]:
    """The sheets that will be loaded, which of .xls and .ods are all, and whether it is an .ods."""
    is_open_document = False
    if content.startswith(b"PK"):
        archive = zipfile.ZipFile(io.BytesIO(content))
        check_bytes(name, sum(entry.file_size for entry in archive.infolist()), MAX_DOCUMENT_BYTES, "unpacks to")
        if is_open_document := is_ods(archive):
            extents = ods_extents(archive)
        else:
            extents = xlsx_extents(archive, lambda title: _is_wanted(title, source))
    else:
        check_bytes(name, len(content), MAX_DOCUMENT_BYTES)
        extents = xls_extents(content)
    found, waste, text = {}, 0, 0
    for title, extent in extents:
        found[title], waste, text = extent, waste + extent.waste, text + extent.text
        if extent.is_overstated:
            raise LogError(f'{name}: sheet "{title}" claims more cells than an .xls file can hold; save it again')
        if waste > _SPARE_CELLS:
            raise LogError(
                f'{name}: sheet "{title}" reaches to row {extent.height:,} and column {_letters(extent.width)}, '
                f"far beyond what its {extent.cells:,} cells need; delete the stray or repeated cells, "
                "or copy the log into a new workbook"
            )
        check_count(name, extent.height * extent.width, MAX_CELLS, "cells in a sheet")
        check_bytes(name, text, MAX_DOCUMENT_BYTES, "unpacks to")
    return found, is_open_document


def _letters(column: int) -> str:
    return _letters((column - 1) // 26) + chr(65 + (column - 1) % 26) if column > 0 else ""


def _page(name: str, cells: Any, expected: Collection[str], source: Source) -> _Page | None:
    if cells.end is None:
        return None
    check_count(name, cells.end[1] + 1, MAX_COLUMNS, "columns")
    check_count(name, (cells.end[0] + 1) * (cells.end[1] + 1), MAX_CELLS, "cells in a sheet")
    if source.header:
        return _Page(cells, -1, len(source.header))
    rows = [[str(cell) for cell in row] for row in cells.to_python(skip_empty_area=False, nrows=LOOKED_AT)]
    header = find_header(rows, expected)
    return _Page(cells, header[0], header[1][0], rows[header[0] + 1 :]) if header else None


def _merged_in(page: _Page) -> list[MergedCells]:
    ranges = page.cells.merged_cell_ranges
    return [MergedCells(top, left, bottom + 1, right + 1) for (top, left), (bottom, right) in ranges]


def _sheet(name: str, page: _Page, merged: list[MergedCells], expected: Collection[str], given: Sequence[str]) -> Sheet:
    grid = np.array([list(map(str, row)) for row in page.cells.to_python(skip_empty_area=False)], dtype=object)
    height, width = grid.shape
    spans = [
        MergedCells(span.top, span.left, min(span.bottom, height), min(span.right, width))
        for span in merged
        if span.top < height and span.left < width
    ]
    if sum((span.bottom - span.top) * (span.right - span.left) for span in spans) > grid.size + _SPARE_CELLS:
        raise LogError(f"{name} has merged cells that overlap; open it in a spreadsheet and save it again")
    beside = sorted(beside_table(grid[: page.place + LOOKED_AT].tolist(), page.place, expected))
    grid[:, beside] = ""
    if given:
        names, first = unique_names([*given, *[""] * width][:width]), 0
    else:
        names, first = header_of(grid, [span for span in spans if span.top <= page.place + 1], page.place, expected)
    copied = fill(grid, spans, first)[first:]
    columns = [
        pc.replace_substring_regex(pa.array(cells, pa.string()), r"^(-?\d+)\.0$", r"\1") for cells in grid[first:].T
    ]
    sheet = Sheet(name, dict(zip(names, columns, strict=True)), np.arange(first, height) + 1)
    sheet.merged = {column: rows for column, rows in zip(names, copied.T, strict=True) if rows.any()}
    return sheet
