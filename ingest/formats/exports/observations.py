"""What MTConnect devices report, as a sheet of tags. Both of its formats come through here."""

import numpy as np
import pyarrow as pa

from ...base import MAX_ROWS, check_count
from ..cells import Sheet

LEVELS = ("NORMAL", "WARNING", "FAULT", "UNAVAILABLE")  # of a condition
FAULT = "fault code"  # the tag that a device's conditions make together


class Observations:
    def __init__(self, name: str) -> None:
        self._name, self._rows = name, list[tuple[int, str, str, str, str]]()
        self._faults: dict[str, dict[tuple[str, str], str]] = {}
        self._execution: dict[str, str] = {}

    def value(self, row: int, time: str, device: str, key: str, value: str) -> None:
        """A device that is not available has no known state."""
        if value == "ACTIVE" and "exec" in key.lower():
            self._execution[device] = key
        elif value == "UNAVAILABLE" and key.lower().startswith("avail") and device in self._execution:
            self._rows.append((row, time, device, self._execution[device], value))
        self._rows.append((row, time, device, key, value))
        check_count(self._name, len(self._rows), MAX_ROWS, "values")

    def condition(self, row: int, time: str, device: str, key: str, level: str, code: str, words: str) -> None:
        """The device's reason is its earliest fault that still holds. NORMAL with no code clears all of that key's."""
        faults = self._faults.setdefault(device, {})
        if level == "FAULT":
            faults.setdefault((key, code), words or code or key)
        else:
            for each in [each for each in faults if each[0] == key and (each[1] == code or not code)]:
                del faults[each]
        if level != "WARNING" or code:
            self._rows.append((row, time, device, FAULT, next(iter(faults.values()), "0")))

    def sheet(self, broken: list[tuple[int, str]]) -> Sheet:
        """`broken` are rows that could not be split, with their text."""
        rows = [*self._rows, *((row, text, "", "", "") for row, text in broken)]
        numbers, *cells = zip(*rows, strict=True) if rows else [()] * 5
        columns = {
            n: pa.array(each, pa.string()) for n, each in zip(("time", "machine", "tag", "value"), cells, strict=True)
        }
        if not any(cells[1]):
            del columns["machine"]
        sheet = Sheet(self._name, columns, np.array(numbers, np.int64), preset="mtconnect")
        sheet.broken["not a stamp with keys and values"] = np.arange(len(rows)) >= len(self._rows)
        return sheet
