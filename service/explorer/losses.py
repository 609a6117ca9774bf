"""A report's trace on the plant's wall clock: the waits that one stop caused, and the stops behind a loss."""

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

import numpy as np
import pandas as pd

from ...engine.base import STATES
from ...engine.tracing import DOWN, Trace, part_names


@dataclass(frozen=True)
class Wait:
    """In seconds since 1970 on the plant's wall clock."""

    machine: str
    state: str
    start: float
    finish: float


@dataclass(frozen=True, eq=False)
class TracedLosses:
    trace: Trace
    timezone: str

    def _local(self, moments: np.ndarray) -> pd.DatetimeIndex:
        return pd.to_datetime(moments, unit="us", utc=True).tz_convert(self.timezone).tz_localize(None)

    @cached_property
    def _stops(self) -> pd.DataFrame:
        stops, names = self.trace.stops, np.array([each.name for each in self.trace.samples.machines], object)
        failures = np.array([each.name for each in stops.modes], object)[stops.mode]
        began = self._local(stops.column("began").astype(np.int64))
        return pd.DataFrame({"machine": names[stops.position], "failure": failures, "start": began})

    @cached_property
    def _waits(self) -> pd.DataFrame:
        """All that go back to a stop."""
        samples, tables = self.trace.samples, []
        for j in range(self.trace.timeline.first.size - 1):
            pieces = self.trace.pieces_of(j)
            own = (pieces.cause >= 0) & (pieces.state != DOWN)
            edges = samples.moments(pieces.start[own]), samples.moments(pieces.end[own], are_ends=True)
            start, finish = (self._local(each).to_numpy("M8[us]").astype(np.int64) / 1e6 for each in edges)
            keys = {"machine": samples.machines[j].name, "state": np.array(STATES)[pieces.state[own]]}
            tables.append(pd.DataFrame(keys | {"start": start, "finish": finish}, index=pieces.cause[own]))
        return pd.concat(tables)

    def waits(self, machine: str, start: pd.Timestamp) -> list[Wait]:
        """That the stop which began then caused, the nearest machine's first."""
        own = self._stops.index[(self._stops["machine"] == machine) & (self._stops["start"] == start)]
        found = [Wait(*row) for row in self._waits[self._waits.index.isin(own)].to_numpy()]
        place = {each.name: j for j, each in enumerate(self.trace.samples.machines)}
        return sorted(found, key=lambda each: abs(place[each.machine] - place[machine]))

    def behind(self, part: str, start: datetime, end: datetime) -> pd.DataFrame:
        """What a part of the constraint's account is made of in that time, longest first: rows of `start` and
        `seconds`, with the `machine` and the `failure` where it is a stop."""
        pieces, samples = self.trace.pieces, self.trace.samples
        first, last = samples.line_time(np.array([start.timestamp(), end.timestamp()]) * 1e6)
        seconds = np.minimum(pieces.end, last) - np.maximum(pieces.start, first)
        own = (seconds > 0) & (part_names(pieces) == part)
        rows = pd.DataFrame({"seconds": seconds[own]}, index=pieces.cause[own])
        if (rows.index >= 0).all():
            rows = self._stops.join(rows.groupby(level=0).sum(), how="inner")
        else:
            rows = rows.assign(machine="", failure="", start=self._local(samples.moments(pieces.start[own])))
        return rows.sort_values("seconds", ascending=False, kind="stable").reset_index(drop=True)
