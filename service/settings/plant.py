"""The keys that say who serves a line's machines, and how fast those run."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Annotated, Any, Literal

from pydantic import Field

from ...engine.base import Graph
from ...engine.model import Control, Crew, Line, Operators
from .hours import DailySettings
from .validation import Keys, Name, Names, Positive, Seconds

People = Annotated[int, Field(ge=1)]


class TeamKeys(Keys):
    name: Name
    size: People = 1
    machines: Names = ()
    priority: Names = ()


class CrewKeys(TeamKeys):
    failures: Names = ()
    response: Seconds = 0.0


class ProjectCrewKeys(CrewKeys):
    shifts: tuple[DailySettings, ...] = ()


class OperatorKeys(TeamKeys):
    load: Positive | None = None


class SpeedKeys(Keys):
    machine: Name
    slow: Seconds | None = None
    follows: Name | None = None
    watches: Literal["before", "after"] | None = None
    level: float | None = None
    restart_items: int = 1
    restart_places: int = 1
    delay: Seconds = 0.0


def check_plant(graph: Graph, stated: Mapping[str, Sequence[Mapping[str, Any]]]) -> None:
    """As far as that goes before the log has given the failures, the cycles and the loads."""

    def entries(title: str, **blank: Any) -> Iterator[dict[str, Any]]:
        return ({**each, **blank} for each in stated.get(title, ()))

    replace(
        Line.on(graph),
        crews=tuple(Crew(**each) for each in entries("crews", failures=(), shifts=None)),
        operators=tuple(Operators(**each) for each in entries("operators", load=1.0)),
        speeds=tuple(Control(**each) for each in entries("speeds")),
    )
