"""XES event logs and MTConnect Streams documents, read in one pass that keeps no tree."""

import re
from abc import ABC, abstractmethod
from itertools import pairwise
from xml.parsers import expat

import numpy as np
import pyarrow as pa

from ...base import MAX_COLUMNS, MAX_DEPTH, MAX_ROW_BYTES, MAX_ROWS, OPC_UA, LogError, check_count
from ..cells import Sheet, unique_names
from .observations import LEVELS, Observations
from .part_counts import CountReading

_ROOT = re.compile(rb"<(?:\w+:)?(log|MTConnectStreams)[\s>]")
_DECLARATION = re.compile(rb"<\?xml\s[^>]*\?>")
_PART_COUNTS = ("PartCount", "PartCountDiscrete")
_ATTRIBUTES = ("string", "date", "int", "float", "boolean", "id")


def read_xml(name: str, content: bytes) -> Sheet:
    """`content` is UTF-8. Several documents may follow one another, as when an agent is polled into one file."""
    if re.search(rb"<!(DOCTYPE\s+(\w+:)?(log|MTConnectStreams)|ENTITY)", content[:200_000]):
        raise _declares(name)
    if b"opcfoundation.org/UA" in content[:20_000]:
        raise LogError(f"{name}: {OPC_UA}")
    if not (root := _ROOT.search(content[:20_000])):
        raise LogError(f"{name} is HTML or XML, but not XES or MTConnect Streams; save it as .xlsx or .csv")
    reader = (_Xes if root[1] == b"log" else _Streams)(name)
    try:
        for piece in (b"<all>", _DECLARATION.sub(b"", content), b"</all>"):
            for at in range(0, len(piece), MAX_ROW_BYTES):
                reader.feed(piece[at : at + MAX_ROW_BYTES])
        reader.parser.Parse(b"", True)
    except expat.ExpatError as error:
        if b"<!DOCTYPE" in content:  # it cannot stand inside our own root, so no entity is ever defined
            raise _declares(name) from None
        raise LogError(f"{name} line {error.lineno} is not valid XML: {expat.ErrorString(error.code)}") from None
    return reader.sheet()


def _declares(name: str) -> LogError:
    return LogError(f"{name} declares a document type or entities, which a log does not need; remove the <!DOCTYPE>")


class _Reader(ABC):
    def __init__(self, name: str) -> None:
        self.name, self.path, self._fed = name, list[str](), 0
        self.parser = expat.ParserCreate("utf-8")
        self.parser.buffer_text = True
        self.parser.StartElementHandler, self.parser.EndElementHandler = self._start, self._end

    def feed(self, piece: bytes) -> None:
        self.parser.Parse(piece)
        self._fed += len(piece)
        if self._fed - self.parser.CurrentByteIndex > 4 * MAX_ROW_BYTES:
            raise LogError(f"{self.name} has one XML tag of over {4 * MAX_ROW_BYTES // 1024**2} MiB")

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self.path.append(tag.rpartition(":")[2])
        if len(self.path) > MAX_DEPTH:
            raise LogError(f"{self.name} is nested deeper than the limit of {MAX_DEPTH} levels")
        self.opened(attributes)

    def _end(self, tag: str) -> None:
        self.closed()
        self.path.pop()

    @abstractmethod
    def opened(self, attributes: dict[str, str]) -> None: ...

    @abstractmethod
    def closed(self) -> None: ...

    @abstractmethod
    def sheet(self) -> Sheet: ...


class _Xes(_Reader):
    """A row for each event, with its trace's attributes as `case:...`."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self._columns: dict[str, tuple[list[int], list[str]]] = {}
        self._lines, self._trace, self._first, self._traces = list[int](), dict[str, str](), 0, 0

    def opened(self, attributes: dict[str, str]) -> None:
        *_, owner, tag = ["", *self.path]
        if tag == "trace":
            self._first, self._traces = len(self._lines), self._traces + 1
            self._trace = {"case:concept:name": f"trace {self._traces}"}
        elif tag == "event":
            self._lines.append(self.parser.CurrentLineNumber)
            check_count(self.name, len(self._lines), MAX_ROWS, "events")
        elif tag in _ATTRIBUTES and "key" in attributes and owner == "trace":
            self._trace[f"case:{attributes['key']}"] = attributes.get("value", "")
        elif tag in _ATTRIBUTES and "key" in attributes and owner == "event":
            self._put(attributes["key"], len(self._lines) - 1, attributes.get("value", ""))

    def closed(self) -> None:
        if self.path[-1] == "trace":
            for key, value in self._trace.items():
                for row in range(self._first, len(self._lines)):
                    self._put(key, row, value)

    def _put(self, key: str, row: int, value: str) -> None:
        rows, values = self._columns.setdefault(key, ([], []))
        rows.append(row)
        values.append(value)
        check_count(self.name, len(self._columns), MAX_COLUMNS, "keys")

    def sheet(self) -> Sheet:
        columns = []
        for rows, values in self._columns.values():
            source = np.full(len(self._lines), -1)
            source[rows] = np.arange(len(rows))
            columns.append(pa.array(values, pa.string()).take(pa.array(source, mask=source < 0)))
        names = unique_names(list(self._columns))
        return Sheet(self.name, dict(zip(names, columns, strict=True)), np.arange(len(self._lines)) + 1)


class _Streams(_Reader):
    """An agent groups its observations by component, so they are put back in the order of time."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self._device, self._text, self._own = "", "", dict[str, str]()
        self._seen: list[tuple[str, int, str, str, str, bool, str, str]] = []
        self.parser.CharacterDataHandler = self._read

    def _read(self, text: str) -> None:
        self._text = (self._text + text)[:1000]

    def opened(self, attributes: dict[str, str]) -> None:
        self._text, self._own = "", attributes
        if self.path[-1] == "DeviceStream":
            self._device = attributes.get("name", "")

    def closed(self) -> None:
        *_, group, kind = ["", *self.path]
        own, is_condition = self._own, group == "Condition" and kind.upper() in LEVELS
        if "timestamp" in own and (is_condition or group == "Events" or kind in _PART_COUNTS):
            key, detail = own.get("dataItemId", kind), own.get("nativeCode" if is_condition else "subType", "")
            seen = (self._device, key, kind, is_condition, detail, self._text.strip())
            self._seen.append((own["timestamp"], len(self._seen), *seen))
            check_count(self.name, len(self._seen), MAX_ROWS, "values")

    def sheet(self) -> Sheet:
        seen, discrete = Observations(self.name), self._discrete()
        for time, number, device, key, kind, is_condition, detail, text in sorted(self._seen):
            if is_condition:
                seen.condition(number + 1, time, device, key, kind.upper(), detail, text)
            elif detail not in ("TARGET", "REMAINING", "BAD"):
                seen.value(number + 1, time, device, kind if kind == "Availability" else f"{key}/{kind}", text)
            if kind in _PART_COUNTS:
                is_discrete = kind != "PartCount" or key in discrete
                seen.parts(CountReading(number + 1, time, device, key, detail or "ALL", is_discrete, text))
        return seen.sheet([])

    def _discrete(self) -> set[str]:
        """Counts that report each part with a 1. An agent repeats a value only for an item that is discrete."""
        times: dict[str, dict[str, str]] = {}
        for time, _, _, key, kind, _, _, text in self._seen:
            if kind == "PartCount":
                times.setdefault(key, {})[time] = text
        values = {key: [own[time] for time in sorted(own)] for key, own in times.items()}
        return {key for key, own in values.items() if set(own) <= {"1", "UNAVAILABLE"} and ("1", "1") in pairwise(own)}
