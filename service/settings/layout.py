"""The keys that say how a line's machines are joined."""

from typing import Annotated

from pydantic import BeforeValidator, Field, model_validator

from ...engine.base import SOME_ITEMS, Graph, graph_of
from ...engine.model import Line
from ...ingest.base import fold
from ..base import units
from .validation import Keys, Name, Names, Seconds

Size = Annotated[int, Field(ge=0)]
OpenSize = Annotated[Size | None, BeforeValidator(lambda size: None if size == "?" else size)]
Stations = tuple[Names, ...]  # an inner list is one station of parallel machines


class FeederKeys(Keys):
    machines: Stations
    buffers: tuple[Size, ...]
    into: Name
    travel: tuple[Seconds, ...] = ()


class OpenFeederKeys(FeederKeys):
    buffers: tuple[OpenSize, ...] = ()  # pyright: ignore[reportIncompatibleVariableOverride]


class LoopKeys(Keys):
    start: Name = Field(alias="from")
    end: Name = Field(alias="to")
    pallets: int


def _chance(given: object) -> object:
    """A route may take all, which `units.share` would ask about."""
    return given if given == 1 else units.share(given)


class RouteKeys(Keys):
    start: Name = Field(alias="from")
    end: Name = Field(alias="to")
    machines: Stations = ()
    buffers: tuple[Size, ...] = ()
    share: Annotated[float, BeforeValidator(_chance)] | None = None
    products: Names = ()


class OpenRouteKeys(RouteKeys):
    buffers: tuple[OpenSize, ...] = ()  # pyright: ignore[reportIncompatibleVariableOverride]


class LayoutKeys(Keys):
    """Of a project's line. A buffer that is left out, or given as "?", is left to the log."""

    flow: Annotated[Stations, BeforeValidator(lambda given: given if isinstance(given, list | tuple) else [given])] = (
        Field(alias="machines", min_length=1)
    )
    buffers: tuple[OpenSize, ...] = ()
    travel: tuple[Seconds, ...] = ()
    feeders: tuple[OpenFeederKeys, ...] = ()
    loops: tuple[LoopKeys, ...] = ()
    packs: dict[Name, int] = Field(default_factory=dict)
    routes: tuple[OpenRouteKeys, ...] = ()
    batches: dict[Name, int] = Field(default_factory=dict)
    unlogged: Names = ()

    @model_validator(mode="after")
    def _can_run(self) -> "LayoutKeys":
        names, count = [fold(name) for name in self.machines], len(self.flow) - 1
        for name in self.machines:
            if not fold(name) or names.count(fold(name)) > 1:
                raise ValueError(f'machines has "{name}" twice' if fold(name) else "a machine needs a name")
        if self.buffers and len(self.buffers) != count:
            kind = "machines" if all(len(station) == 1 for station in self.flow) else "stations"
            raise ValueError(f"buffers needs {count} sizes, one between each pair of {kind}, not {len(self.buffers)}")
        if len({self.spelt(name, "unlogged") for name in self.unlogged}) == len(names):
            raise ValueError("unlogged names every machine, but some machine must write a log")
        if not self.graph.is_plain:
            Line.on(self.graph)  # it has limits of its own
        return self

    @property
    def machines(self) -> tuple[str, ...]:
        """The main row's, then each feeder's and each route's."""
        rows = (self.flow, *(each.machines for each in (*self.feeders, *self.routes)))
        return tuple(name for row in rows for station in row for name in station)

    def spelt(self, name: str, key: str) -> str:
        """As in `machines`."""
        for machine in self.machines:
            if fold(machine) == fold(name):
                return machine
        raise ValueError(f'{key} names the unknown machine "{name}"; {units.suggestion(name, self.machines)}')

    @property
    def graph(self) -> Graph:
        keys = self.model_dump(by_alias=True, include=set(LayoutKeys.model_fields))
        for row in (keys, *keys["feeders"], *keys["routes"]):
            if not row["buffers"]:
                del row["buffers"]
        for each in keys["feeders"]:
            each["into"] = self.spelt(each["into"], "into")
        for kind in ("loop", "route"):
            for each in keys[f"{kind}s"]:
                each |= {end: self.spelt(each[end], f"a {kind}") for end in ("from", "to")}
        for each in (each for each in keys["routes"] if each["share"] is None and not each["products"]):
            each["share"] = SOME_ITEMS
        for key in ("packs", "batches"):
            keys[key] = {self.spelt(name, key): count for name, count in keys[key].items()}
        return graph_of(keys)
