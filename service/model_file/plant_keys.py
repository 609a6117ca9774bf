"""The keys of a model file's shifts, and of the people who work them: to the engine, and back."""

from dataclasses import fields
from typing import Annotated, Any

from pydantic import PlainValidator

from ...engine.model import Control, Shifts, Team
from ...ingest.base import DAY, SECOND, Calendar
from ..base import TomlTable
from ..settings import CrewKeys, DailySettings, Keys, Seconds, TeamKeys, checked

_MONDAY = 4 * DAY + DAY // 4  # at 06:00, where a model's time begins
_WEEK = 7 * DAY


class PeriodKeys(Keys):
    """Shifts in the model's own unit of time."""

    period: float
    spans: tuple[tuple[float, float], ...]


def shifts_of(given: Any) -> Shifts | None:
    """From a list of shifts by the clock, or from a period and its spans."""
    if isinstance(given, dict) and {"period", "spans"} & given.keys():
        return Shifts(**vars(checked(PeriodKeys, given, "shifts")))
    dailies = [
        checked(DailySettings, each, "a shift").daily() for each in (given if isinstance(given, list) else [given])
    ]
    closed = Calendar(shifts=tuple(dailies)).closed(_MONDAY, _MONDAY + _WEEK)
    edges = [0.0, *((edge - _MONDAY) / SECOND for span in closed for edge in span), _WEEK / SECOND]
    spans = tuple((start, end) for start, end in zip(edges[::2], edges[1::2], strict=True) if start < end)
    return Shifts(edges[-1], spans) if closed else None


ShiftKeys = Annotated[Any, PlainValidator(shifts_of)]


class ModelCrewKeys(CrewKeys):
    shifts: ShiftKeys = None


class ModelOperatorKeys(TeamKeys):
    load: Seconds
    shifts: ShiftKeys = None


def stated_keys(entry: Team | Control | Shifts) -> TomlTable:
    """Those that differ from the defaults."""

    def plain(value: Any) -> Any:
        if isinstance(value, Shifts):
            return stated_keys(value)
        return (
            list(map(plain, value)) if isinstance(value, tuple) else value.item() if hasattr(value, "item") else value
        )

    return {each.name: plain(value) for each in fields(entry) if (value := getattr(entry, each.name)) != each.default}
