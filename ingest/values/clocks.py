"""Faults of a log's stamps that make its time run back, and that show in the stamps themselves.

Times are the wall clock's, in the order in which the rows happened. `goes_on` is false where another machine begins.
"""

from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from ...engine.base import Flags, Ints
from ..base import DAY, SECOND, LogError

HOUR = 3600 * SECOND

_NOON = 12 * HOUR
_EARLY_SHIFT = 6 * HOUR  # before it, an hour that follows the morning's rows is the afternoon's
_MOST = 0.9  # of the days
# One for each rule by which clocks go back, or lately did.
_ZONES = (
    *("Europe/Berlin", "Europe/London", "Europe/Athens", "Atlantic/Azores", "America/New_York", "America/Mexico_City"),
    *("America/Havana", "America/Santiago", "America/Sao_Paulo", "America/Asuncion", "Australia/Sydney"),
    *("Pacific/Auckland", "Africa/Cairo", "Africa/Casablanca", "Asia/Jerusalem", "Asia/Beirut", "Asia/Tehran"),
)
_MONTHS = 12
_STRAYS = 10  # so few rows of a long log are slips, which are set aside one by one
_SHRINKS, _STRAIGHTENS = 3, 5  # by these factors, a log's span and its falls must lessen to speak for a swap


class OutOfOrderError(LogError):
    """The order of a file's rows shows that its stamps are wrong. A table's rows have no order to show that."""


def written(wall: int) -> datetime:
    return datetime(1970, 1, 1) + timedelta(seconds=int(wall) // SECOND)


def fits_twelve_hours(wall: Ints) -> bool:
    clock = wall % DAY
    return bool(((clock >= HOUR) & (clock < _NOON + HOUR)).all())


def is_past_twelve(before: Ints, after: Ints) -> Flags:
    """As from 12:50 to 01:05 of one day."""
    return (before // DAY == after // DAY) & (before % DAY >= _NOON) & (after % DAY < _EARLY_SHIFT)


def first_afternoon(wall: Ints, goes_on: Flags) -> int | None:
    """Where the morning gives way to an earlier hour, if each day's rows go no more than twice round the dial."""
    dates, before = wall // DAY, np.roll(wall, 1)
    same_day = goes_on & (dates == before // DAY)
    day = np.cumsum(~same_day) - 1
    rounds = np.bincount(day, same_day & (wall % _NOON < before % _NOON))
    if np.mean(rounds <= 1) < _MOST or np.mean(~goes_on | (dates >= before // DAY)) < _MOST:
        return None
    is_earliest = (wall < wall[~same_day][day]) & (wall % DAY < _EARLY_SHIFT) & (before % DAY > _EARLY_SHIFT)
    found = np.flatnonzero(same_day & (is_past_twelve(before, wall) | is_earliest))
    return int(found[0]) if found.size else None


def zone_that_repeats(before: int, after: int) -> str | None:
    """A time zone in which both times lie in the hour that comes twice."""

    def comes_twice(time: datetime, zone: ZoneInfo) -> bool:
        return time.replace(tzinfo=zone).timestamp() < time.replace(tzinfo=zone, fold=1).timestamp()

    times = written(before), written(after)
    return next((zone for zone in _ZONES if all(comes_twice(time, ZoneInfo(zone)) for time in times)), None)


def first_swapped(wall: Ints, goes_on: Flags) -> int | None:
    """A row whose day and month are swapped, where that puts such rows beside those that have only one reading.

    A spreadsheet does it to the dates up to the 12th. One date must both shorten the log and put it in order, and of
    several, either will do.
    """
    days, months = wall // DAY, wall.view("M8[us]").astype("M8[M]").astype(np.int64)
    day_of_month = days - months.astype("M8[M]").astype("M8[D]").astype(np.int64)  # from 0
    is_sure = day_of_month >= _MONTHS
    other = (months - months % _MONTHS + day_of_month).astype("M8[M]").astype("M8[D]").astype(np.int64)
    other += months % _MONTHS
    sure = pd.Series(days).where(is_sure)
    neighbours = np.array([sure.ffill(), sure.bfill()])
    moves = ~is_sure & (np.fmin(*np.abs(other - neighbours)) < np.fmin(*np.abs(days - neighbours)))
    if moves.sum() <= max(1, min(_STRAYS, len(wall) / _STRAYS)):
        return None
    mended, dates = np.where(moves, other, days), np.unique(days[moves]).size
    falls, left = (int((goes_on[1:] & (np.diff(each) < 0)).sum()) for each in (days, mended))
    shrinks, straightens = _SHRINKS * np.ptp(mended) < np.ptp(days), _STRAIGHTENS * left < falls
    is_shown = (shrinks and (straightens or dates > 2)) or (straightens and dates > 1)
    return int(moves.argmax()) if is_shown else None
