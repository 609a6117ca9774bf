"""The keys of a model file's routes, people, speeds and shifts: to the engine, and back."""

from dataclasses import fields
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, PlainValidator

from ...engine.model import Control, Crew, Operators, Route, Shifts, Team
from ...ingest.base import DAY, SECOND, Calendar
from ..base import TomlTable, units
from ..settings import DailySettings, Keys, Name, Names, Seconds, Size, Stations, checked

_MONDAY = 4 * DAY + DAY // 4  # at 06:00, where a model's time begins
_WEEK = 7 * DAY


def _chance(given: object) -> object:
    """A route may take all, which `units.share` would ask about."""
    return given if given == 1 else units.share(given)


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


class RouteKeys(Keys):
    start: Name = Field(alias="from")
    end: Name = Field(alias="to")
    machines: Stations = ()
    buffers: tuple[Size, ...] = ()
    share: Annotated[float, BeforeValidator(_chance)] | None = None
    products: Names = ()

    def route(self) -> Route:
        return Route(**vars(self))


class _TeamKeys(Keys):
    name: Name
    size: int = 1
    machines: Names = ()
    priority: Names = ()
    shifts: ShiftKeys = None


class CrewKeys(_TeamKeys):
    failures: Names = ()
    response: Seconds = 0.0

    def crew(self) -> Crew:
        return Crew(**vars(self))


class OperatorKeys(_TeamKeys):
    load: Seconds

    def operators(self) -> Operators:
        return Operators(**vars(self))


class SpeedKeys(Keys):
    machine: Name
    slow: Seconds | None = None
    follows: Name | None = None
    watches: Literal["before", "after"] | None = None
    level: float | None = None
    restart_items: int = 1
    restart_places: int = 1
    delay: Seconds = 0.0

    def control(self) -> Control:
        return Control(**vars(self))


def stated_keys(entry: Team | Control | Shifts) -> TomlTable:
    """Those that differ from the defaults."""

    def plain(value: Any) -> Any:
        if isinstance(value, Shifts):
            return stated_keys(value)
        return (
            list(map(plain, value)) if isinstance(value, tuple) else value.item() if hasattr(value, "item") else value
        )

    return {each.name: plain(value) for each in fields(entry) if (value := getattr(entry, each.name)) != each.default}
