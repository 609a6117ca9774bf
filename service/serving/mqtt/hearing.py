"""How far a source has been heard, by the plant's own clocks, and so which time a gap in its messages covers."""

from collections.abc import Iterator

import numpy as np
from pydantic import BaseModel, Field

from ....ingest.base import DAY, SECOND
from ....ingest.events import Events, Mark
from ...project.spool import Message, now

_JITTER = 60 * SECOND  # by which one message may take longer than another, and still be on time


class Hearing(BaseModel):
    newest: dict[str, int] = Field(default_factory=dict)  # each machine's stamp
    next_newest: dict[str, int] = Field(default_factory=dict)  # for when that one proves to be a slip
    gap_from: int | None = None  # while nothing has been heard since a gap
    unheard: dict[str, int] = Field(default_factory=dict)  # machines silent since a gap, with its start
    lag: int | None = None  # from the last live message's stamp to its arrival, whatever the two clocks say
    resumed: int = 0  # when listening began again after the gap, by the plant's clocks

    def miss(self, resumed: int | None = None) -> list[Mark]:
        """Open states end at once. How long the gap was shows only when the source is heard again."""
        if not self.newest:
            return []
        self.resumed = 0 if resumed is None or self.lag is None else resumed - self.lag - _JITTER
        last = max(self.newest.values())
        self.gap_from = last if self.gap_from is None else min(self.gap_from, last)
        self.unheard = dict.fromkeys(self.newest, last)
        return [Mark("missed", None, last, last + 1)]

    def hear(self, events: Events, last: Message) -> list[Mark]:
        """Of messages of one kind, up to `last`. A retained or delayed one may be from within a gap, and ends none."""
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
            on_time = [stamp for stamp in later if last.kind != "live" or stamp >= self.resumed]
            end = next(iter(on_time), None) if last.kind != "retained" else None
            marks.append(Mark("missed", None, self.gap_from, end or max(later)))
            self.gap_from = None if end else self.gap_from
        if last.kind == "live" and last.arrived and self.newest and self.gap_from is None:
            self.lag = last.arrived - max(self.newest.values())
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
