"""A line: machines, their failure modes, how they are joined, and what they make."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice
from typing import Any, Literal

import numpy as np

from ..base import (
    MAX_JOBS,
    MAX_MACHINES,
    MAX_MODES,
    MAX_PRODUCTS,
    Feeder,
    Floats,
    Flow,
    Ints,
    Layout,
    Loop,
    ModelError,
    lay_out,
    names_in,
    require,
    within,
)
from .distributions import Distribution
from .offers import Bundle, Kind, Option
from .terms import Lever, Terms

Outside = Literal["starved", "blocked", "planned"]


@dataclass(frozen=True)
class Failure:
    """One way in which a machine stops. Uptime runs only while the machine processes.

    An `outside` loss, such as waiting for material, is simulated like a failure but is never cut or named. Its value
    is the state that a log shows meanwhile.
    """

    name: str
    uptime: Distribution
    repair: Distribution
    lever: Lever = field(default_factory=Lever)
    outside: Outside | None = None


@dataclass(frozen=True)
class Machine:
    """`products` gives the cycles that differ from `cycle`. A job on another product than the last begins with the
    `changeover`, during which nothing fails."""

    name: str
    cycle: Distribution
    failures: tuple[Failure, ...] = ()
    products: Mapping[str, Distribution] = field(default_factory=dict, hash=False)
    changeover: Distribution | None = None


@dataclass(frozen=True)
class Lot:
    """`parts` counts the jobs of the main row's first station."""

    product: str
    parts: int


@dataclass(frozen=True, eq=False)
class Mode:
    """A failure in its place on the line."""

    position: int
    machine: str
    failure: Failure
    terms: Terms


@dataclass(frozen=True)
class Line:
    """Without `flow`, the machines that are in no feeder stand in one row, in order.

    `buffers` and `travel` have an entry between each two stations of that row. A buffer's size excludes the places in
    the machines. `packs` and `scrap` are by machine. The lots of `sequence` are run in order, again and again.
    A plan may cut each failure's repairs, and may buy the `options` and the `projects`.
    """

    machines: tuple[Machine, ...]
    buffers: tuple[int, ...] = ()
    flow: Flow = ()
    travel: tuple[float, ...] = ()
    feeders: tuple[Feeder, ...] = ()
    loops: tuple[Loop, ...] = ()
    packs: Mapping[str, int] = field(default_factory=dict, hash=False)
    scrap: Mapping[str, float] = field(default_factory=dict, hash=False)
    sequence: tuple[Lot, ...] = ()
    options: tuple[Option, ...] = ()
    projects: tuple[Bundle, ...] = ()

    def __post_init__(self) -> None:
        require(self.machines, "a line needs at least one machine")
        within(len(self.machines), MAX_MACHINES, "machines", "split the line")
        within(sum(len(m.failures) for m in self.machines), MAX_MODES, "failure modes", "group some of them")
        within(len(self.loops), MAX_MACHINES, "loops", "split the line")
        _distinct((m.name for m in self.machines), "machines")
        within(self.jobs_per_part, MAX_JOBS, "jobs for one good item", "check the packs and the scrap")
        _check_products(self.machines, self.sequence)
        require(self.cycles.any(), "at least one machine needs a cycle above 0")
        for machine in self.machines:
            _distinct((f.name for f in machine.failures), f'failures of "{machine.name}"')
        for mode in self.modes:
            require(
                mode.failure.uptime.average() > 0, f'"{mode.failure.name}" on "{mode.machine}" needs uptime above 0'
            )
        _check_offers(self)

    @property
    def main_row(self) -> Flow:
        aside = {name for feeder in self.feeders for name in names_in(feeder.machines)}
        return self.flow or tuple(machine.name for machine in self.machines if machine.name not in aside)

    @cached_property
    def layout(self) -> Layout:
        main = Feeder(self.main_row, self.buffers, "", self.travel)
        return lay_out([m.name for m in self.machines], main, self.feeders, self.loops, self.packs, self.scrap)

    @cached_property
    def is_serial(self) -> bool:
        """Whether this is the paper's line, which has kernels of its own."""
        layout = self.layout
        in_order = layout.station_of == tuple(range(len(self.machines)))
        return layout.is_row and layout.is_in_step and in_order and not any(self.travel) and not self.sequence

    @property
    def sizes(self) -> tuple[int, ...]:
        """Of every buffer: the main row's, then each feeder's."""
        return (*self.buffers, *(size for feeder in self.feeders for size in feeder.buffers))

    @property
    def least_sizes(self) -> tuple[int, ...]:
        """That each buffer could have: its pack, or a place for an item in travel."""
        stations = (self.layout.stations[s] for s in self.layout.buffered)
        return tuple(each.takes if each.takes > 1 or each.travel else 0 for each in stations)

    def with_sizes(self, sizes: Sequence[int], **others: Any) -> "Line":
        rest = iter(sizes)
        main, *sides = [tuple(islice(rest, len(row.buffers))) for row in (self, *self.feeders)]
        feeders = tuple(replace(feeder, buffers=side) for feeder, side in zip(self.feeders, sides, strict=True))
        return replace(self, buffers=main, feeders=feeders, **others)

    @cached_property
    def product_shares(self) -> dict[str, float]:
        """In the order of their first lots."""
        parts: Counter[str] = Counter()
        for lot in self.sequence:
            parts[lot.product] += lot.parts
        return {product: count / parts.total() for product, count in parts.items()}

    @cached_property
    def cycles(self) -> Floats:
        """Each machine's mean processing time, over the mix of products."""
        shares = self.product_shares or {"": 1.0}
        means = [[m.products.get(product, m.cycle).average() for product in shares] for m in self.machines]
        return (np.array(means) * list(shares.values())).sum(axis=1)

    @property
    def jobs_per_part(self) -> float:
        """On all stations together, for one good item off the line."""
        return sum(self.layout.visits)

    @cached_property
    def modes(self) -> tuple[Mode, ...]:
        """Every failure, machine by machine. Arrays over modes follow this order."""
        return tuple(
            _mode(position, machine, failure)
            for position, machine in enumerate(self.machines)
            for failure in machine.failures
        )

    @cached_property
    def _indexes(self) -> dict[tuple[str, str | None], int]:
        modes = {(m.machine, m.failure.name): k for k, m in enumerate(self.modes) if not m.failure.outside}
        return {**modes, **{(machine.name, None): j for j, machine in enumerate(self.machines)}}

    def index(self, machine: str, failure: str | None = None) -> int:
        """A machine's place in `machines`, or that of one of its own failures in `modes`."""
        require((machine, None) in self._indexes, f'"{machine}" is not a machine of this line')
        require((machine, failure) in self._indexes, f'"{machine}" has no failure "{failure}"')
        return self._indexes[machine, failure]

    def subjects(self, kind: Kind) -> list[tuple[str, str | None]]:
        """The machine and failure of each thing that a lever of this kind could change."""
        layout = self.layout
        if kind in ("buffer", "pallets"):
            stations = layout.buffered if kind == "buffer" else {c.stations[0]: None for c in layout.circuits}
            return [(layout.stations[s].name, None) for s in stations]
        return [subject for subject in self._indexes if (subject[1] is None) == (kind in ("cycle", "machine"))]

    def subject(self, kind: Kind, machine: str, failure: str | None = None) -> tuple[str, str | None]:
        """As in `subjects`, where a station goes by its first machine."""
        self.index(machine, failure)
        if kind not in ("buffer", "pallets"):
            return machine, failure
        station = self.layout.stations[self.layout.station_of[self.index(machine)]].name, None
        lack = "is the last machine, so it has no buffer after it" if kind == "buffer" else "starts no pallet loop"
        require(station in self.subjects(kind), f'"{machine}" {lack}')
        return station

    @cached_property
    def limits(self) -> Floats:
        """The greatest x of each mode."""
        return np.array([mode.terms.limit for mode in self.modes], dtype=np.float64)

    @cached_property
    def positions(self) -> Ints:
        """The machine of each mode."""
        return np.array([mode.position for mode in self.modes], dtype=np.int64)

    @cached_property
    def outside(self) -> np.ndarray:
        return np.array([mode.failure.outside is not None for mode in self.modes], dtype=bool)

    def cost(self, x: Floats) -> float:
        return float(sum(self.modes[k].terms.price(x[k]) for k in np.flatnonzero(x)))


def _mode(position: int, machine: Machine, failure: Failure) -> Mode:
    lever = Lever(max=0) if failure.outside else failure.lever
    try:
        return Mode(position, machine.name, failure, lever.terms(failure.repair))
    except ModelError as error:
        raise ModelError(f'lever of "{failure.name}" on "{machine.name}": {error}') from None


def _check_offers(line: Line) -> None:
    subjects = Counter((each.kind, *line.subject(each.kind, each.machine, each.failure)) for each in line.options)
    for (kind, machine, _), count in subjects.items():
        require(count == 1, f'two levers of kind "{kind}" change the same thing on "{machine}"')
    _distinct((project.name for project in line.projects), "projects")
    for name, each in ((project.name, each) for project in line.projects for each in project.changes):
        try:
            line.subject(each.kind, each.machine, each.failure)
            most = line.modes[line.index(each.machine, each.failure)].terms.most if each.kind == "repair" else 0
            require(
                not most or each.x <= most * (1 + 1e-12),
                f'x of {each.x:g} would make a repair of "{each.failure}" negative or shorter than its floor; '
                f"it must be at most {most:g}",
            )
        except ModelError as error:
            raise ModelError(f'project "{name}": {error}') from None


def _check_products(machines: Iterable[Machine], sequence: Sequence[Lot]) -> None:
    made = {lot.product for lot in sequence}
    within(len(made), MAX_PRODUCTS, "products", "group some of them")
    for lot in sequence:
        require(
            1 <= lot.parts <= 10**9 and lot.parts % 1 == 0,
            f'a lot of "{lot.product}" needs a whole number of parts, from 1 to a billion, not {lot.parts}',
        )
    for machine in machines:
        for product in machine.products:
            require(product in made, f'"{machine.name}" has a cycle for "{product}", but the sequence has no lot of it')
        require(made or not machine.changeover, f'"{machine.name}" has a changeover, but the line has no sequence')


def _distinct(names: Iterable[str], what: str) -> None:
    for name, count in Counter(names).items():
        require(count == 1, f'two {what} are named "{name}"')
