"""From what a user typed to the bytes of each log."""

import codecs
import glob
import gzip
import os
import re
import sqlite3
import unicodedata
import zipfile
import zlib
from collections.abc import Iterable
from contextlib import closing
from pathlib import Path, PurePath

import pyarrow as pa
from charset_normalizer import from_bytes

from ..base import MAX_FILE_BYTES, OPC_UA, SPARKPLUG, LogError, Note, Source, UnreadableError, check_bytes, sqlite_uri

SUFFIXES = (
    ".csv",
    ".tsv",
    ".txt",
    ".log",
    ".xlsx",
    ".xlsm",
    ".xls",
    ".ods",
    ".json",
    ".jsonl",
    ".ndjson",
    ".parquet",
    ".xes",
    ".shdr",
)
_BY_CONTENT = (".xml", ".zip", ".db", ".sqlite", ".sqlite3")  # a folder may well hold others that end so

BACKUP_LIST = "linelift-backup.json"  # in a zip, it makes that a backup of a project and no log
PROJECTS = "linelift-projects"  # with any of those suffixes, a list of priced projects and no log

_PAPERS = re.compile(
    r"(?i)_?(read[ _-]?me|lies[ _-]?mich|l[eé]eme|licen[cs]e)([ _.-].*)?\.txt|(manifest|metadata|datapackage)\.json"
)
_ROTATED = re.compile(r"(.+?\.[a-z]+)[._-](\d[\d_.T-]*|old)(\.gz)?", re.I)  # stops.csv.1, stops.csv-20260302.gz
_OWN_FOLDERS = ("store", "reports", "service")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp932", "gbk", "cp949", "cp850", "mac_roman"]


def is_log_name(name: str) -> bool:
    """Hidden files, a readme, and the lock files that Excel leaves beside an open workbook, are not."""
    has_suffix = name.lower().removesuffix(".gz").endswith((*SUFFIXES, *_BY_CONTENT))
    return has_suffix and not name.startswith((".", "~$", f"{PROJECTS}.")) and not _PAPERS.fullmatch(name)


def is_other_kind(name: str, head: bytes) -> bool:
    """Whether it is some other XML or database file, by its first bytes."""
    is_log = re.search(rb"^SQLite format 3|<(\w+:)?(log|MTConnectStreams)[\s>]", head.replace(b"\0", b""))
    return name.lower().endswith(_BY_CONTENT) and not is_log


def is_log(path: Path) -> bool:
    if not (is_log_name(path.name) and path.name.lower().endswith(_BY_CONTENT)):
        return is_log_name(path.name)
    try:
        if path.suffix.lower() == ".zip":
            with zipfile.ZipFile(path) as archive:
                names = archive.namelist()
                return BACKUP_LIST not in names and any(is_log_name(PurePath(name).name) for name in names)
        with path.open("rb") as file:
            return not is_other_kind(path.name, file.read(20_000))
    except (OSError, zipfile.BadZipFile):
        return False


def _is_rotated(path: Path) -> bool:
    found = _ROTATED.fullmatch(path.name)
    return bool(found) and is_log_name(found[1]) and found[1].lower().endswith(SUFFIXES)


def logs_in(folder: Path, with_rotated: bool = False) -> list[Path]:
    """At any depth, but not in hidden folders, nor in the store and the reports of a project."""
    found = []
    for parent, folders, names in os.walk(folder):
        own = _OWN_FOLDERS if "linelift.toml" in names else ()
        folders[:] = [name for name in folders if not name.startswith(".") and name not in own]
        paths = [Path(parent, name) for name in names]
        found += [each for each in paths if (is_log(each) or (with_rotated and _is_rotated(each))) and each.is_file()]
    return sorted(found, key=name_order)


def name_order(path: PurePath) -> tuple[list[str], list[str]]:
    """Puts export-9 before Export-10 on every system, since a later file corrects an earlier one."""
    parts = [unicodedata.normalize("NFC", part) for part in path.parts]
    return [re.sub(r"\d+", lambda number: number[0].zfill(24), part.casefold()) for part in parts], parts


def _matching(pattern: Path) -> list[Path]:
    found = map(Path, glob.glob(str(pattern), recursive=True))  # noqa: PTH207
    return sorted((path for path in found if not path.name.startswith("~$")), key=name_order)


def expand(given: Iterable[str | Path]) -> list[Path]:
    """Files, folders and globs, as files in the order given."""
    found: list[Path] = []
    for each in given:
        if re.match(r"(?i)opc\.\w+:/|spBv1\.0/", str(each)):
            raise LogError(SPARKPLUG if str(each).startswith("sp") else OPC_UA)
        if re.match(r"[\w+]{2,}://", str(each)):
            raise LogError("a database is no file; give its url to a source in linelift.toml, and run linelift pull")
        path = Path(each).expanduser()
        matches = [path] if path.exists() else _matching(path)
        if not matches:
            raise LogError(f"{each}: no such file or folder")
        files = [file for match in matches for file in (logs_in(match) if match.is_dir() else [match])]
        if not files:
            raise LogError(f"{each} holds no logs; their names end in {', '.join(SUFFIXES)}, or those and .gz")
        found += files
    return [path for path in dict.fromkeys(found) if path.stem != PROJECTS]


def load(path: Path, unpack: bool = True) -> bytes:
    """The file's content, by default unpacked if it is gzip."""
    try:
        check_bytes(path.name, path.stat().st_size, MAX_FILE_BYTES)
        content = path.read_bytes()
        if content.startswith(b"SQLite format 3") and any(
            path.with_name(path.name + end).exists() for end in ("-wal", "-journal")
        ):
            with closing(sqlite3.connect(f"{sqlite_uri(path.absolute())}?mode=ro", uri=True)) as db:  # it is in use
                content = db.serialize()
    except sqlite3.Error as error:
        raise UnreadableError(f"{path} cannot be read: {error}") from None
    except OSError as error:
        raise UnreadableError(f"{path} cannot be read: {error.strerror}") from None
    return unpacked(path.name, content) if unpack else content


def unpacked(name: str, content: bytes) -> bytes:
    if not content.startswith(b"\x1f\x8b"):
        return content
    try:
        with gzip.open(pa.BufferReader(content)) as stream:  # measured first, so that a bomb takes no memory
            while stream.read(1 << 24):
                check_bytes(name, stream.tell(), MAX_FILE_BYTES, "unpacks to")
        return gzip.decompress(content)
    except (OSError, EOFError, zlib.error):
        raise LogError(f"{name} is a damaged or unfinished gzip file; copy or export it again") from None


def as_utf8(name: str, content: bytes, source: Source) -> tuple[bytes, list[Note]]:
    """Text in any encoding. A byte-order mark outranks the setting."""
    if content.startswith(codecs.BOM_UTF8):
        content = content[3:]
    encoding = wide_encoding(content) or source.encoding
    notes = []
    if encoding is None:
        if _is_utf8(content):
            return content, []
        if (mended := _mostly_utf8(content)) is not None:
            message = f"{name} is UTF-8 but for a few letters, which were read as cp1252"
            return mended, [Note("guessed_encoding", message)]
        encoding = _code_page(content)
        mend = f"if letters look wrong, set encoding {source.section}"
        notes = [Note("guessed_encoding", f"{name} is not UTF-8 and was read as {encoding}", mend)]
    try:
        return content.decode(encoding).encode(), notes
    except UnicodeError as error:
        row = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise LogError(
            f"{name} row {row} is not {encoding} text", mend=f"set encoding {source.section}", setting="encoding"
        ) from None


def wide_encoding(content: bytes) -> str | None:
    """UTF-16 or UTF-32, by its mark or by the zero bytes in its Latin letters and digits."""
    marked = next((encoding for mark, encoding in _MARKS if content.startswith(mark)), None)
    even, odd = content[:2000:2], content[1:2000:2]
    if marked or not odd:
        return marked
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 2 > odd.count(0) else None


def _is_utf8(content: bytes) -> bool:
    if content.isascii():
        return True
    offsets = pa.array([0, len(content)], pa.int64()).buffers()[1]
    try:
        pa.Array.from_buffers(pa.large_string(), 1, [None, offsets, pa.py_buffer(content)]).validate(full=True)
    except pa.ArrowInvalid:
        return False
    return True


def _mostly_utf8(content: bytes) -> bytes | None:
    """Rows added by another program must not change how all the others are read."""
    escaped = content.decode(errors="surrogateescape")
    broken = len(content) - len(escaped.encode(errors="ignore"))
    sound = len(escaped) - len(escaped.encode("ascii", errors="ignore")) - broken
    if sound < 2 * broken:
        return None
    western = {0xDC00 + byte: bytes([byte]).decode("cp1252", errors="replace") for byte in range(128, 256)}
    return escaped.translate(western).encode()


def _code_page(content: bytes) -> str:
    """Western European, unless the words that are not ASCII make clearly more sense in another."""
    first = re.search(rb"[\x80-\xff]", content)
    start = max(0, first.start() - 40) if first else 0
    cells = re.split(rb"[,;\t\r\n]", content[start : start + 2_000_000])
    words = b" ".join(list(dict.fromkeys(cell for cell in cells if not cell.isascii()))[:300])
    western = words.decode("cp1252", errors="replace")
    if not re.search(r"[^\x00-\x7f]{3}|\w[^\x00-\x7fÀ-ÖØ-öø-ÿ’–]\w|[\ufffd¹³¿œŸæ]\w", western):
        return "cp1252"
    best = from_bytes(words, cp_isolation=_CODE_PAGES, threshold=1.0).best()
    return best.encoding if best else "latin-1"
