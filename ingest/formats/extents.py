"""How far the sheets of a workbook reach, measured before any is loaded.

Calamine takes memory for every cell up to the last that is filled, and ends the process if it gets none. It also
does not tell the merged cells of an OpenDocument sheet. Patterns find the tags, as an XML parser would refuse some
exports that calamine reads.
"""

import html
import io
import re
import struct
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from zipfile import ZipFile

from olefile import OleFileIO

from .merged import MergedCells

_XLSX_CELL = re.compile(
    rb"<(?:\w+:)?(row|c)(?=[\s>/])(?=[^<>]*?\sr\s*=\s*[\"']([A-Za-z]{0,7})(\d{1,10})|)([^<>]*)>"
    rb"\s*(?:(</)|<(?:\w+:)?v>(\d{1,10})<)?"
)
_ODS_TAG = re.compile(rb"<(/?)(?:table:(table|table-row|(?:covered-)?table-cell)|text:(s))(?=[\s>/])([^<>]*)>")
_ODS_FILLED = re.compile(rb"office:[a-z-]*value|table:formula")

_EOF, _SHEET, _DIMENSIONS, _NUMBERS = 0x0A, 0x85, 0x200, 0xBD  # records of an .xls file
_XLS_CELLS = (0x06, 0xD6, 0xFD, 0x203, 0x204, 0x205, 0x27E, _NUMBERS)


@dataclass
class Extent:
    """Of one sheet. `cells` are the filled ones that the file writes out, and `text` counts repeated text each time."""

    height: int = 0
    width: int = 0
    cells: int = 0
    text: int = 0
    is_overstated: bool = False  # it claims more cells than its format has, and room would be taken for them
    rows: set[int] = field(default_factory=set)
    columns: set[int] = field(default_factory=set)
    merged: list[MergedCells] = field(default_factory=list)

    def add(self, row: int, column: int, down: int = 1, across: int = 1) -> None:
        self.height, self.width = max(self.height, row + down), max(self.width, column + across)
        self.cells += 1
        self.rows.add(row)
        self.columns.add(column)

    @property
    def waste(self) -> int:
        """Cells beyond what a log with this content needs, even one with gaps or a wide one that is mostly blank."""
        needed = min(4 * len(self.rows) * len(self.columns), 200 * self.cells)
        return max(0, self.height * self.width - needed)


def is_ods(archive: ZipFile) -> bool:
    return "content.xml" in archive.namelist()


def xlsx_extents(archive: ZipFile, is_wanted: Callable[[str], bool]) -> Iterator[tuple[str, Extent]]:
    def part(ending: str) -> bytes:
        names = (name for name in archive.namelist() if f"/{name}".replace("\\", "/").lower().endswith(ending.lower()))
        return archive.read(name) if (name := min(names, key=len, default=None)) else b""

    links = re.findall(rb"<(?:\w+:)?Relationship(\s[^<>]*)>", part("/workbook.xml.rels"))
    targets = {_attribute(link, "Id"): _attribute(link, "Target").lstrip("./") for link in links}
    lengths = [len(each) for each in re.split(rb"<(?:\w+:)?si[\s>/]", part("/sharedStrings.xml"))[1:]]
    for sheet in re.findall(rb"<(?:\w+:)?sheet(\s(?:[^<>\"]|\"[^<\"]*\")*+)>", part("/workbook.xml")):
        if is_wanted(title := _attribute(sheet, "name")):
            yield title, _xlsx_extent(part("/" + targets.get(_attribute(sheet, r"\w+:id"), "")), lengths)


def _xlsx_extent(xml: bytes, lengths: list[int]) -> Extent:
    """A row or cell that does not give its place follows the one before it."""
    extent, row, column = Extent(), -1, -1
    for match in _XLSX_CELL.finditer(xml):
        tag, letters, number, attributes, closed, value = match.groups()
        if tag == b"row":
            row, column = int(number) - 1 if number else row + 1, -1
            continue
        column = _column_number(letters) if letters else column + 1
        if not closed and not attributes.endswith(b"/"):
            extent.add(int(number) - 1 if number else row, column)
            if value and b't="s"' in attributes and int(value) < len(lengths):
                extent.text += lengths[int(value)]
    return extent


@lru_cache(4096)
def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters.upper()[::-1])) - 1


def ods_extents(archive: ZipFile) -> list[tuple[str, Extent]]:
    """One element may stand for many rows, cells or spaces. `copies` are those of the cell that is open."""
    found, extent, row, column, down, copies, last = [], Extent(), 0, 0, 1, 0, 0
    for match in _ODS_TAG.finditer(archive.read("content.xml")):
        closing, tag, spaces, attributes = match.groups()
        extent.text, last = extent.text + copies * (match.start() - last), match.end()
        if spaces:
            extent.text += max(copies, 1) * _count(attributes, "text:c")
        elif closing:
            copies = 0
        elif tag == b"table":
            extent, row, down = Extent(), -1, 1
            found.append((_attribute(attributes, "table:name"), extent))
        elif tag == b"table-row":
            row, column, down = row + down, 0, _count(attributes, "table:number-rows-repeated")
        else:
            across = _count(attributes, "table:number-columns-repeated")
            copies = down * across if _ODS_FILLED.search(attributes) else 0
            if copies:
                extent.add(row, column, down, across)
                extent.text += (copies - 1) * len(_attribute(attributes, "office:string-value")) if copies > 1 else 0
            if copies and b"-spanned" in attributes:
                high, wide = (_count(attributes, f"table:number-{way}-spanned") for way in ("rows", "columns"))
                extent.merged.append(MergedCells(row, column, row + high, column + wide))
            column += across
    return found


def xls_extents(content: bytes) -> Iterator[tuple[str, Extent]]:
    with OleFileIO(io.BytesIO(content)) as file:
        stream = next((file.openstream(name).read() for name in ("Workbook", "Book") if file.exists(name)), b"")
    for kind, body in _records(stream, 0):
        if kind == _SHEET:
            is_new = stream[4:6] == b"\x00\x06"
            title = body[7 + is_new :].decode("utf-16-le" if is_new and body[7:8] == b"\x01" else "latin-1", "replace")
            yield title, _xls_extent(stream, int.from_bytes(body[:4], "little"))


def _xls_extent(stream: bytes, start: int) -> Extent:
    extent = Extent()
    for kind, body in _records(stream, start):
        if kind == _DIMENSIONS and len(body) in (10, 14):
            top, bottom, left, right = struct.unpack_from("<IIHH" if len(body) == 14 else "<HHHH", body)
            extent.is_overstated |= abs(bottom - top) * abs(right - left) > 65_537 * 257
        elif kind in _XLS_CELLS and len(body) >= 6:
            row, column = struct.unpack_from("<HH", body)
            for step in range((len(body) - 6) // 6 if kind == _NUMBERS else 1):
                extent.add(row, column + step)
    return extent


def _records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    while at + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, at)
        if kind == _EOF:
            return
        yield kind, stream[at + 4 : at + 4 + size]
        at += 4 + size


def _attribute(attributes: bytes, name: str) -> str:
    found = re.search(rf"""\s{name}\s*=\s*(?:"([^"]*)"|'([^']*)')""".encode(), attributes)
    return html.unescape((found[1] or found[2] or b"").decode(errors="replace")) if found else ""


def _count(attributes: bytes, name: str) -> int:
    digits = _attribute(attributes, name).strip("+ ").lstrip("0") if name.encode() in attributes else ""
    return int(digits[:18]) if digits.isdecimal() else 1
