"""How far a source has been heard, by the plant's own clocks, and so which time a gap in its messages covers."""

from collections.abc import Iterator

import numpy as np
from pydantic import BaseModel, Field

from ....ingest.base import DAY
from ....ingest.events import Events, Mark
from ...spool import now


class Hearing(BaseModel):
    newest: dict[str, int] = Field(default_factory=dict)  # each machine's stamp
    next_newest: dict[str, int] = Field(default_factory=dict)  # for when that one proves to be a slip
    gap_from: int | None = None  # while nothing has been heard since a gap
    unheard: dict[str, int] = Field(default_factory=dict)  # machines silent since a gap, with its start

    def miss(self) -> list[Mark]:
        """Open states end at once. How long the gap was shows only when the source is heard again."""
        if not self.newest:
            return []
        last = max(self.newest.values())
        self.gap_from = last if self.gap_from is None else min(self.gap_from, last)
        self.unheard = dict.fromkeys(self.newest, last)
        return [Mark("missed", None, last, last + 1)]

    def hear(self, events: Events, is_live: bool) -> list[Mark]:
        """Only a live message ends a gap. A retained one may be from within it."""
        marks, later = [], list[int]()
        for machine, stamp in self._stamps(events):
            if self.gap_from is not None and stamp > self.gap_from:
                later.append(stamp)
            newest = self.newest.get(machine, 0)
            reached = newest if stamp >= newest else self.next_newest.get(machine, newest)
            if stamp > reached:
                # Its clock is behind the others', or its own newest stamp was ahead of its time.
                if machine in self.unheard and stamp <= self.unheard.pop(machine):
                    marks.append(Mark("missed", machine, reached, stamp))
                self.newest[machine], self.next_newest[machine] = max(stamp, newest), min(stamp, newest) or stamp
        if later and self.gap_from is not None:
            marks.append(Mark("missed", None, self.gap_from, later[0] if is_live else max(later)))
            self.gap_from = None if is_live else self.gap_from
        return marks

    def _stamps(self, events: Events) -> Iterator[tuple[str, int]]:
        """When each was sent. A lone stamp from the future is a slip, and says nothing of how far the stream is."""
        if not len(events):
            return
        machine, stamps = events.labels["machine"], np.maximum.reduce([events.start, *events.times.values()])
        limit = max(now(), max(self.newest.values(), default=int(stamps.min()))) + DAY
        for row in np.argsort(events.row, kind="stable").tolist():
            if stamps[row] <= limit:
                yield machine.values[machine.codes[row]], int(stamps[row])
