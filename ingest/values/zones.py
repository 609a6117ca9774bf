"""From the plant's wall clock to UTC. Row order settles the hour that a clock change repeats."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...engine.base import Flags, Ints
from ..base import DAY
from .stamps import NEVER, Stamps


@dataclass(frozen=True, eq=False)
class Readings:
    """Each stamp in UTC. `twice` are the rows in a repeated hour, which may instead mean `late`."""

    early: Ints
    twice: Ints
    late: Ints
    skipped: Flags  # in the hour that a clock change leaves out


def readings(stamps: Stamps, zone: str) -> Readings:
    micros, local = stamps.micros, ~stamps.absolute & (stamps.micros != NEVER)
    skipped, none = np.zeros(len(micros), bool), np.empty(0, np.int64)
    if zone == "UTC" or not local.any():
        return Readings(micros, none, none, skipped)
    # Most days have one offset, so only the rows of the others go through the zone's rules.
    first = int(micros.min(where=local, initial=np.iinfo(np.int64).max)) // DAY
    day = (micros // DAY).astype(np.int32)
    day -= first
    day[~local] = 0
    noons = (np.arange(first - 1, first + day.max() + 2) * DAY) + DAY // 2
    offsets = noons - _utc(noons, zone, True)
    early = offsets[1:-1][day]
    early[~local] = 0
    np.subtract(micros, early, out=early)
    near = np.flatnonzero(local & (offsets[:-2] != offsets[2:])[day])
    one, other = _utc(micros[near], zone, True), _utc(micros[near], zone, False)
    early[near], skipped[near] = np.minimum(one, other), one == NEVER
    return Readings(early, near[one != other], np.maximum(one, other)[one != other], skipped)


def _utc(wall: Ints, zone: str, summer: bool) -> Ints:
    index = pd.DatetimeIndex(wall.view("M8[us]"))
    zoned = index.tz_localize(zone, ambiguous=np.full(len(wall), summer), nonexistent="NaT")
    return zoned.tz_convert(None).to_numpy("M8[us]").view(np.int64)


def settle(start: Readings, end: Readings | None, machine: np.ndarray, turn: Ints) -> tuple[Ints, int]:
    """Each row's start, and how many rows had nothing to tell the first pass of the hour from the second.

    A machine is in the second pass from the row at which its stamps fall back. One with too few rows to show that
    follows the file as a whole, if the file falls back exactly once.
    """
    if not start.twice.size:
        return start.early, 0
    rows = pd.DataFrame({"row": start.twice, "late": start.late, "at": start.early[start.twice]})
    rows = rows.assign(machine=machine[start.twice], turn=turn[start.twice], night=rows["late"] // (30 * DAY))
    rows["crosses"] = False if end is None else np.isin(start.twice, end.twice) & (end.early[start.twice] < rows["at"])
    rows = rows.sort_values("turn")
    own = rows.groupby(["night", "machine"])
    rows["own"] = (own["at"].diff() < 0) | own["crosses"].shift(fill_value=False)
    rows["any"] = rows.groupby("night")["at"].diff() < 0
    own, night = rows.groupby(["night", "machine"]), rows.groupby("night")
    by_own = own["own"].transform("any") | own["crosses"].transform("any")
    stays_with_machine = rows["machine"] == night["machine"].shift()
    interleaved = (~stays_with_machine).groupby(rows["night"]).transform("sum") > night["machine"].transform("nunique")
    by_file = (night["any"].transform("sum") == 1) & (interleaved | night["own"].transform("any"))
    second = np.where(by_own, own["own"].cummax(), by_file & night["any"].cummax())
    settled = start.early.copy()
    settled[rows["row"][second]] = rows["late"][second]
    return settled, int((~by_own & ~by_file).sum())


def following(end: Readings, start: Ints, machine: np.ndarray) -> Ints:
    """An end is in the first pass, unless that is before its start or the next row starts in the second."""
    if not end.twice.size:
        return end.early
    near = np.flatnonzero((start >= end.late.min()) & (start <= end.late.max()))
    starts = pd.MultiIndex.from_arrays([machine[near], start[near]])
    handed_on = pd.MultiIndex.from_arrays([machine[end.twice], end.late]).isin(starts)
    second = (end.early[end.twice] < start[end.twice]) | handed_on
    settled = end.early.copy()
    settled[end.twice[second]] = end.late[second]
    return settled
