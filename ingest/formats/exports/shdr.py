"""The lines of an MTConnect adapter: a stamp and then keys with their values, with bars between.

An agent knows from its devices' description how many cells each key takes. A file has none, so their form must tell.
"""

import re
from collections.abc import Collection, Iterator
from datetime import datetime, timedelta

from ...base import LogError, Note, Source, fold
from ..cells import Sheet
from ..header import role_of
from .observations import COLUMNS, LEVELS, Observations
from .part_counts import CountReading, subtype_in

_LINE = re.compile(r"\s*(\d{4}-\d\d-\d\dT[\d:.]+(?:Z|[+-][\d:]+)?|[\d.]*)(@[\d.]*)?\s*\|[^|]+\|")
_KEYS = re.compile(
    r"(?i)\| *([\w.:-]{0,80}(?:exec|avail)[\w.]{0,80}) *\| *"
    r"(?:ACTIVE|READY|STOPPED|INTERRUPTED|WAIT|FEED_HOLD|PROGRAM_|OPTIONAL_STOP|(?:UN)?AVAILABLE)"
)
_FIRST_ITEM = re.compile(r"(?m)^[^|\n*]*\|([^|\n]+)\|([^|\n]*)")
_COMMAND = re.compile(r"(?i)\* *(device|shdrVersion|relativeTime) *:(.*)")
_CELL = re.compile(r'\s*(?:"((?:[^"\\|]|\\.)*)"\s*|([^|]*))\|')  # inside quotes, a bar has a backslash before it
_RESET = re.compile(r"(?i)^([\d.]+):(action_complete|annual|day|life|maintenance|manual|month|power_on|shift|week)$")
_OFFSET = re.compile(r"\d{1,11}(\.\d*)?")  # milliseconds; with more digits they count from 1970
_QUALIFIERS = ("", "HIGH", "LOW")


def is_shdr(content: bytes) -> bool:
    """A table with bars has a header, and no key of MTConnect's before one of its values. A terminal's log
    may open with a banner."""
    if b"|" not in content[:200_000]:
        return False
    head = content[:2_000_000].decode(errors="replace")
    lines = head[:200_000].splitlines()
    first = next((line for line in lines if "|" in line and not line.startswith("*")), "")
    if not (found := _LINE.match(first)):
        return False
    is_header = not found[1] and any((role_of(cell) or ("",))[0] in ("time", "start") for cell in first.split("|"))
    return not is_header and bool(_KEYS.search(head) or any(map(_COMMAND.match, lines)))


def read_shdr(name: str, content: bytes, source: Source, expected: Collection[str]) -> Sheet:
    """Assets, and commands that do not name a device, are passed over."""
    text = "\n".join(content.decode().splitlines())
    seen, broken, device, items, clock = Observations(name), [], "", _Items(text), _Clock(name, text)
    for row, line in _lines(text):
        if line.startswith("*"):
            command = _COMMAND.match(line)
            device = command[2].strip() if command and command[1].lower() == "device" else device
            continue
        stamp, *cells = _cells(line)
        if cells and cells[0].startswith("@"):
            continue
        if len(cells) < 2:
            broken.append((row, line))
            continue
        time = clock.time_of(row, stamp.partition("@")[0])
        for prefix, key, value, details in items.of(cells):
            if details is None:
                seen.value(row, time, prefix or device, key, value)
                if subtype := subtype_in(key):
                    seen.parts(
                        CountReading(row, time, prefix or device, key, subtype, "discrete" in key.lower(), value)
                    )
            else:
                seen.condition(row, time, prefix or device, key, value, *details)
    sheet = seen.sheet(broken, source.machine or _sole(seen.devices(), expected))
    sheet.notes += clock.notes()
    return sheet


def _sole(devices: set[str], expected: Collection[str]) -> str:
    """Whose the keys with no prefix are, where neither the file nor the project knows of a second machine."""
    names = set(map(fold, [*devices, *expected])) - set(COLUMNS)
    return next(iter(devices), "") if len(names) == 1 else ""


def _lines(text: str) -> Iterator[tuple[int, str]]:
    """With their numbers. An asset may take all the lines up to its own mark, if it was not cut off before."""
    mark = None
    for row, line in enumerate(map(str.strip, text.split("\n")), 1):
        if mark and not _LINE.match(line):
            mark = None if line == mark else mark
        elif line and not line.startswith(("<", "--")):
            mark = line[line.index("--multiline--") :] if "--multiline--" in line else None
            yield row, line


def _cells(line: str) -> list[str]:
    if '"' not in line:
        return [cell.strip() for cell in line.split("|")]
    return [(re.sub(r"\\(.)", r"\1", inner) or bare).strip() for inner, bare in _CELL.findall(line + "|")]


def _bare(key: str) -> str:
    """Without the device before it."""
    return key.split(":", 1)[-1].strip()


class _Items:
    """Parts a line into its items, by the keys that the whole file leaves in no doubt: those that open a line."""

    def __init__(self, text: str) -> None:
        self._known, self._conditions, self._events = set[str](), set[str](), set[str]()
        for key, value in {(found[1], found[2].strip().upper()[:12]) for found in _FIRST_ITEM.finditer(text)}:
            self._known.add(_bare(key))
            if value and value != "UNAVAILABLE":
                (self._conditions if value in LEVELS else self._events).add(_bare(key))
        self._known |= set(map(_bare, _KEYS.findall(text[:2_000_000])))

    def of(self, cells: list[str]) -> Iterator[tuple[str, str, str, tuple[str, str] | None]]:
        """Device, key and value of each, and for a condition its code and text."""
        at = 0
        while at + 1 < len(cells):
            device, _, key = cells[at].partition(":") if ":" in cells[at] else ("", "", cells[at])
            value, at = cells[at + 1], at + 2
            if value.upper() in LEVELS and (size := self._details(key, value.upper(), cells[at : at + 4])) is not None:
                code, _, _, words = [*cells[at : at + size], "", "", "", ""][:4]
                yield device, key, value.upper(), (code, words)
                at += size
                continue
            yield device, key, _RESET.sub(r"\1", value) if ":" in value else value, None
            is_one_over = (len(cells) - at) % 2 and at + 1 < len(cells)
            if is_one_over and self._is_key(cells[at + 1]) and not self._is_key(cells[at]):
                at += 1  # a message has a code and a text

    def _is_key(self, cell: str) -> bool:
        return _bare(cell) in self._known or (" " not in cell and bool(subtype_in(cell)))

    def _details(self, key: str, level: str, rest: list[str]) -> int | None:
        """How many cells after its level are a condition's: code, severity, qualifier and text, as far as the line
        goes. None for an event that only has such a word for its value."""
        if rest and (not rest[0] or (len(rest) > 2 and rest[2].upper() in _QUALIFIERS)):  # no key is so
            self._conditions.add(key)
            self._events.discard(key)
            return len(rest)
        if key in self._events or (level == "UNAVAILABLE" and key not in self._conditions):
            return None
        are_items = len(rest) > 1 and any(map(self._is_key, rest[:-1:2]))
        return 0 if are_items else len(rest)


class _Clock:
    """An agent gives a line with no stamp the time of its arrival, and counts milliseconds from the arrival of the
    first line that has them. The nearest that a file has is the stamp before."""

    def __init__(self, name: str, text: str) -> None:
        self._name, self._guessed = name, list[int]()
        self._zero: datetime | None = None  # from which the milliseconds count
        self._offset = timedelta()
        first = re.search(r"(?m)^\s?(\d{4}-\d\d-\d\dT[^|@\s]+|\d{12,}[.\d]*)", text)
        unstamped = len(re.findall(r"(?i)\n\|.*exec", "\n" + text))
        if not first or (unstamped and 2 * unstamped > len(re.findall(r"(?im)^.*exec", text))):  # most of its states
            raise LogError(
                f"{name} is SHDR whose stamps are empty or count from the adapter's start, so only an agent can say "
                "when its lines arrived; record the agent's Streams XML, or let the adapter write date and time"
            )
        self._last = first[1]

    def time_of(self, row: int, stamp: str) -> str:
        if stamp and not _OFFSET.fullmatch(stamp):
            self._last = stamp
            return stamp
        self._guessed.append(row)
        if stamp:
            offset = timedelta(milliseconds=float(stamp))
            try:
                if self._zero is None or offset < self._offset:  # the adapter has started again
                    self._zero = datetime.fromisoformat(self._last) - offset
                self._last, self._offset = (self._zero + offset).isoformat(timespec="microseconds"), offset
            except (ValueError, OverflowError):
                return ""
        return self._last

    def notes(self) -> Iterator[Note]:
        if self._guessed:
            yield Note(
                "stamped_on_arrival",
                f"{self._name}: {len(self._guessed):,} line(s), from row {self._guessed[0]}, have no date and time, "
                "and were timed by the stamp before them; if they came much later, let the adapter stamp every line",
            )
