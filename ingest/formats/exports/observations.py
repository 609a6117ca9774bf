"""What MTConnect devices report, as a sheet of tags. Both of its formats come through here."""

from operator import itemgetter

import numpy as np
import pyarrow as pa

from ...base import MAX_ROWS, check_count, data
from ..cells import Sheet
from .part_counts import CountReading, good_and_scrap

COLUMNS = ("time", "machine", "tag", "value")
LEVELS = ("NORMAL", "WARNING", "FAULT", "UNAVAILABLE")  # of a condition
_STATES = {word.upper() for words in data("presets")["mtconnect"]["states"].values() for word in words} - {*LEVELS}
FAULT = "fault code"  # the tag that a device's conditions make together


class Observations:
    def __init__(self, name: str) -> None:
        self._name, self._rows = name, list[tuple[int, str, str, str, str]]()
        self._faults: dict[str, dict[tuple[str, str], str]] = {}
        self._execution: dict[str, str] = {}
        self._parts: list[CountReading] = []

    def value(self, row: int, time: str, device: str, key: str, value: str) -> None:
        """A device that is not available has no known state."""
        if "exec" in key.lower() and value.upper() in _STATES:
            self._execution[device] = key
        elif value.upper() == "UNAVAILABLE" and key.lower().startswith("avail") and device in self._execution:
            self._rows.append((row, time, device, self._execution[device], value))
        self._rows.append((row, time, device, key, value))
        check_count(self._name, len(self._rows), MAX_ROWS, "values")

    def parts(self, reading: CountReading) -> None:
        self._parts.append(reading)

    def devices(self) -> set[str]:
        return {device for _, _, device, _, _ in self._rows if device}

    def condition(self, row: int, time: str, device: str, key: str, level: str, code: str, words: str) -> None:
        """The device's reason is its earliest fault that still holds. NORMAL with no code clears all of that key's."""
        faults = self._faults.setdefault(device, {})
        if level == "FAULT":
            faults.setdefault((key, code), words or code or key)
        elif code or level == "WARNING":
            if faults.pop((key, code), None) is None and not code:
                return
        else:
            for each in [each for each in faults if each[0] == key]:
                del faults[each]
        self._rows.append((row, time, device, FAULT, next(iter(faults.values()), "0")))

    def sheet(self, broken: list[tuple[int, str]], default: str = "") -> Sheet:
        """`broken` are rows that could not be split, with their text. `default` is the device where none is named."""
        read = sorted([*self._rows, *good_and_scrap(self._parts)], key=itemgetter(0))
        rows = [*read, *((row, text, "", "", "") for row, text in broken)]
        numbers, *cells = zip(*rows, strict=True) if rows else [()] * 5
        columns = {name: pa.array(each, pa.string()) for name, each in zip(COLUMNS, cells, strict=True)}
        if not any(cells[1]):
            del columns["machine"]
        elif default:
            columns["machine"] = pa.array([device or default for device in cells[1]], pa.string())
        sheet = Sheet(self._name, columns, np.array(numbers, np.int64), preset="mtconnect")
        sheet.broken["not a stamp with keys and values"] = np.arange(len(rows)) >= len(read)
        return sheet
