"""The keys that say how a line's machines are joined."""

from collections.abc import Sequence
from itertools import islice, product
from typing import TYPE_CHECKING, Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from ...ingest.base import fold
from ...ingest.history import Joins
from ..base import units
from .validation import Name, Names, Seconds, Table

if TYPE_CHECKING:
    from ...engine.base import Layout

AMPLE = 10**6  # stands in for a buffer's size while that is not known

Size = Annotated[int, Field(ge=0)]
OpenSize = Annotated[Size | None, BeforeValidator(lambda size: None if size == "?" else size)]
Stations = tuple[Names, ...]  # an inner list is one station of parallel machines


class FeederKeys(Table):
    machines: Stations
    buffers: tuple[Size, ...]
    into: Name
    travel: tuple[Seconds, ...] = ()


class OpenFeederKeys(FeederKeys):
    buffers: tuple[OpenSize, ...] = ()  # pyright: ignore[reportIncompatibleVariableOverride]


class LoopKeys(Table):
    start: Name = Field(alias="from")
    end: Name = Field(alias="to")
    pallets: int


class LayoutKeys(Table):
    """Of a project's line. A buffer that is left out, or given as "?", is left to the log."""

    flow: Annotated[Stations, BeforeValidator(lambda given: given if isinstance(given, list | tuple) else [given])] = (
        Field(alias="machines", min_length=1)
    )
    buffers: tuple[OpenSize, ...] = ()
    travel: tuple[Seconds, ...] = ()
    feeders: tuple[OpenFeederKeys, ...] = ()
    loops: tuple[LoopKeys, ...] = ()
    packs: dict[Name, int] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _can_run(self) -> "LayoutKeys":
        names, count = [fold(name) for name in self.machines], len(self.flow) - 1
        for name in self.machines:
            if not fold(name) or names.count(fold(name)) > 1:
                raise ValueError(f'machines has "{name}" twice' if fold(name) else "a machine needs a name")
        if self.buffers and len(self.buffers) != count:
            kind = "machines" if all(len(station) == 1 for station in self.flow) else "stations"
            raise ValueError(f"buffers needs {count} sizes, one between each pair of {kind}, not {len(self.buffers)}")
        if not self.is_one_row:
            _ = self.layout
        return self

    @property
    def machines(self) -> tuple[str, ...]:
        """The main row's, then each feeder's."""
        rows = (self.flow, *(feeder.machines for feeder in self.feeders))
        return tuple(name for row in rows for station in row for name in station)

    @property
    def is_one_row(self) -> bool:
        is_single = all(len(station) == 1 for station in self.flow)
        return is_single and not (self.travel or self.feeders or self.loops or self.packs)

    @property
    def sizes(self) -> list[int | None]:
        """As `Line.sizes`."""
        rows = [(self.buffers, len(self.flow) - 1), *((each.buffers, len(each.machines)) for each in self.feeders)]
        return [size for given, count in rows for size in given or [None] * count]

    def with_sizes(self, sizes: Sequence[int]) -> Self:
        rest = iter(sizes)
        main = tuple(islice(rest, len(self.flow) - 1))
        sides = [each.model_copy(update={"buffers": tuple(islice(rest, len(each.machines)))}) for each in self.feeders]
        return self.model_copy(update={"buffers": main, "feeders": tuple(sides)})

    def spelt(self, name: str, key: str) -> str:
        """As in `machines`."""
        for machine in self.machines:
            if fold(machine) == fold(name):
                return machine
        raise ValueError(f'{key} names the unknown machine "{name}"; {units.suggestion(name, self.machines)}')

    def joining(self) -> dict[str, Any]:
        """The arguments of a `Line`, with ample room for a size that is not known."""
        from ...engine import Feeder, Loop  # the engine loads only when it is needed

        def sizes(given: tuple[int | None, ...], count: int) -> tuple[int, ...]:
            return tuple(AMPLE if size is None else size for size in given or [None] * count)

        return {
            "buffers": sizes(self.buffers, len(self.flow) - 1),
            "flow": self.flow,
            "travel": self.travel,
            "feeders": tuple(
                Feeder(
                    each.machines, sizes(each.buffers, len(each.machines)), self.spelt(each.into, "into"), each.travel
                )
                for each in self.feeders
            ),
            "loops": tuple(
                Loop(self.spelt(each.start, "a loop"), self.spelt(each.end, "a loop"), each.pallets)
                for each in self.loops
            ),
            "packs": {self.spelt(name, "packs"): count for name, count in self.packs.items()},
        }

    @property
    def layout(self) -> "Layout":
        from ...engine import Fixed, Line, Machine

        return Line(tuple(Machine(name, Fixed(1.0)) for name in self.machines), **self.joining()).layout

    def joins(self) -> Joins:
        if self.is_one_row:
            return Joins([(j, j + 1) for j in range(len(self.sizes))], dict(enumerate(self.sizes)), {0})
        layout, feeds, sizes = self.layout, [], {}
        for s, size in zip(layout.buffered, self.sizes, strict=True):
            station, following = layout.stations[s], layout.stations[layout.stations[s].feeds or 0]
            feeds += product(station.machines, following.machines)
            if len(station.machines) == len(following.machines) == station.takes == 1 and not station.is_side:
                sizes[station.machines[0]] = size
        heads = {s for s, inputs in enumerate(layout.inputs) if not inputs} - {c.stations[0] for c in layout.circuits}
        return Joins(feeds, sizes, {j for s in heads for j in layout.stations[s].machines})
