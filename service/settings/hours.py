"""The keys of a shift or a break."""

import re
from datetime import time, timedelta
from typing import Annotated

from pydantic import BeforeValidator, field_validator

from ...ingest.base import Daily
from .validation import Keys, Name, Names, check_keys

_DAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")


def _clock(value: object) -> timedelta:
    found = re.fullmatch(r"([01]?\d|2[0-3]|24(?=:00$)):([0-5]\d)(?::([0-5]\d))?", str(value))
    if not found or not isinstance(value, str | time):
        raise ValueError(f'"{value}" is not a time of day; write it as "06:00"')
    return timedelta(hours=int(found[1]), minutes=int(found[2]), seconds=int(found[3] or 0))


Clock = Annotated[timedelta, BeforeValidator(_clock)]


class DailySettings(Keys):
    """A shift or a break. One that ends at or before its start ends the next day."""

    start: Clock
    end: Clock
    days: Names = _DAYS
    name: Name = ""

    @field_validator("days")
    @classmethod
    def _are_days(cls, days: tuple[str, ...]) -> tuple[str, ...]:
        short = tuple(day.lower()[:3] if day.lower()[:3] in _DAYS else day for day in days)
        check_keys(short, _DAYS, "day")
        return short

    def daily(self) -> Daily:
        return Daily(self.start, self.end, frozenset(map(_DAYS.index, self.days)), self.name)
