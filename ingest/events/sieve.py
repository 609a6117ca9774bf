"""Accounting for a sheet's rows: usable, set aside with a cause, or mere layout."""

import numpy as np
import pyarrow as pa

from ...engine.base import Flags, Ints
from ..base import LogError, Note, fold, known, plain
from ..formats import Labels, Sheet, filled, flags, pc, picked, strings, text
from .table import ASIDE


class Sieve:
    """A row keeps the first cause that it is given."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet
        self._causes: list[tuple[str, str, str | None]] = []
        self._cause = np.full(len(sheet), -1, np.int8)
        self._layout = np.zeros(len(sheet), bool)
        self._doubts: list[tuple[LogError, Note]] = []
        for cause, rows in sheet.broken.items():
            self.reject(rows, cause)

    def reject(self, rows: Flags, cause: str, mend: str = "", setting: str | None = None) -> None:
        if rows.any():
            self._cause[rows & (self._cause < 0)] = len(self._causes)
            self._causes.append((cause, mend, setting))

    def doubt(self, error: LogError, note: Note) -> None:
        """A reason to refuse a file. A stream must go on, and gets the note."""
        self._doubts.append((error, note))

    def skip(self, rows: Flags) -> None:
        self._layout |= rows

    @property
    def usable(self) -> Flags:
        return (self._cause < 0) & ~self._layout

    def skip_layout(self, timeless: Flags) -> None:
        """Of the rows with no readable time: blank rows, the header again, and totals."""
        rows = np.flatnonzero(timeless)
        if not rows.size:
            return
        cells, echoes, totals = np.zeros(rows.size, int), np.zeros(rows.size, int), np.zeros(rows.size, bool)
        for name, column in self.sheet.columns.items():
            values = text(picked(column, rows))
            if name in self.sheet.merged:
                values = pc.if_else(self.sheet.merged[name][rows], None, values)
            is_first = (cells == 0) & filled(values)
            cells += filled(values)
            echoes += flags(pc.equal(pc.utf8_lower(values), name.lower()))
            totals |= Labels.of(pc.if_else(is_first, pc.utf8_slice_codeunits(values, 0, 20), None)).where(_opens_total)
        self._layout[rows[(cells == 0) | totals | (echoes >= 2)]] = True

    def finish(self, refuse: bool) -> tuple[pa.Table, int]:
        """The rows set aside, and the number of rows that hold data. With `refuse`, mostly unreadable is an error."""
        bad = np.flatnonzero((self._cause >= 0) & ~self._layout)
        total = len(self.sheet) - int(self._layout.sum())
        if refuse and not total:
            raise LogError(f"{self.sheet.name} has no rows below its header")
        if refuse and 2 * bad.size > total:
            commonest = int(np.bincount(self._cause[bad]).argmax())
            first = bad[self._cause[bad] == commonest][:1]
            cause, mend, setting = self._causes[commonest]
            raise LogError(
                f"{self.sheet.name}: {bad.size:,} of {total:,} rows cannot be read, so nothing was stored. "
                f'Row {self.sheet.rows[first[0]]}, "{self._texts(first)[0].as_py()[:160]}": {cause}',
                mend=mend,
                setting=setting,
            )
        if refuse and self._doubts:
            raise self._doubts[0][0]
        self.sheet.notes += [note for _, note in self._doubts]
        causes = pa.array([cause for cause, *_ in self._causes], pa.string()).take(self._cause[bad])
        return pa.table([self.sheet.rows[bad], causes, self._texts(bad)], schema=ASIDE), total

    def _texts(self, rows: Ints) -> pa.Array:
        cells = [strings(picked(column, rows)) for column in self.sheet.columns.values()]
        joined = pc.utf8_trim(pc.binary_join_element_wise(*cells, " | ", null_handling="replace"), " |")
        return pc.replace_substring_regex(joined, r"(:\d\d)\.000000\b", r"\1")


def _opens_total(value: str) -> bool:
    return plain(value).partition(" ")[0] in known("totals")


def is_total(value: str) -> bool:
    return fold(value).rstrip(":").replace(" ", "") in known("totals")
