"""A line: machines, their failure modes, how they are joined, and what they make."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, get_args

import numpy as np

from ..base import (
    MAX_JOBS,
    MAX_MACHINES,
    MAX_MODES,
    MAX_PRODUCTS,
    Floats,
    Flow,
    Graph,
    Ints,
    ModelError,
    RowKeys,
    graph_of,
    names_in,
    require,
    row_keys,
    within,
)
from .distributions import Distribution, Fixed
from .levers import LEVER_KINDS, Kind, Site
from .offers import Bundle, Option
from .people import Crew, Operators, Shifts, Team
from .speeds import Control, least_sizes
from .terms import Lever, Terms

Outside = Literal["starved", "blocked", "planned"]
Wear = Literal["running", "clock", "parts"]


@dataclass(frozen=True)
class Feeder:
    """A side row with a buffer after each station. Each job of the station `into` takes one item from the last."""

    machines: Flow
    buffers: tuple[int, ...]
    into: str
    travel: tuple[float, ...] = ()


@dataclass(frozen=True)
class Loop:
    """A pallet is taken when `start` begins a job, and is free again when the part leaves `end` or is scrapped."""

    start: str
    end: str
    pallets: int


@dataclass(frozen=True)
class Route:
    """After a job at `start`, that `share` of the items, or of those `products`, go by these machines to `end`.

    There is a buffer before each machine. A route that leads back has one more, which `end` serves first.
    """

    start: str
    end: str
    machines: Flow = ()
    buffers: tuple[int, ...] = ()
    share: float | None = None
    products: tuple[str, ...] = ()


@dataclass(frozen=True)
class Failure:
    """One way in which a machine stops. Its uptime goes `by` the time in which the machine processes, by the clock
    except while the machine is stopped, or by the parts that it works on.

    An `outside` loss, such as waiting for material, is simulated like a failure but is never cut or named. Its value
    is the state that a log shows meanwhile.
    """

    name: str
    uptime: Distribution
    repair: Distribution
    lever: Lever = field(default_factory=Lever)
    outside: Outside | None = None
    by: Wear = "running"

    def __post_init__(self) -> None:
        require(self.by in get_args(Wear), f'"{self.name}" must go by {", ".join(get_args(Wear))}, not "{self.by}"')


@dataclass(frozen=True)
class Machine:
    """`products` gives the cycles that differ from `cycle`. A job on another product than the last begins with the
    `changeover`, during which nothing fails."""

    name: str
    cycle: Distribution
    failures: tuple[Failure, ...] = ()
    products: Mapping[str, Distribution] = field(default_factory=dict, hash=False)
    changeover: Distribution | None = None
    shifts: Shifts | None = None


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

    def mttr_after(self, x: float) -> float:
        """Its mean repair under that cut."""
        return max(0.0, self.failure.repair.average() - x * self.terms.mean_reducible(self.failure.repair))


@dataclass(frozen=True)
class Lots:
    """Of a fast line that is simulated several items at a time."""

    stated: "Line"
    items: tuple[int, ...]  # of each station, that count as one


@dataclass(frozen=True)
class Line:
    """Without `flow`, the machines that are in no feeder and on no route stand in one row, in order.

    `buffers` and `travel` have an entry between each two stations of that row. A buffer's size excludes the places in
    the machines. `packs`, `scrap` and `batches` are by machine. The lots of `sequence` are run in order, again and
    again. A plan may cut each failure's repairs, and may buy the `options` and the `projects`.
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
    routes: tuple[Route, ...] = ()
    batches: Mapping[str, int] = field(default_factory=dict, hash=False)
    crews: tuple[Crew, ...] = ()
    operators: tuple[Operators, ...] = ()
    speeds: tuple[Control, ...] = ()
    lots: Lots | None = None

    def __post_init__(self) -> None:
        require(self.machines, "a line needs at least one machine")
        within(len(self.machines), MAX_MACHINES, "machines", "split the line")
        within(sum(len(m.failures) for m in self.machines), MAX_MODES, "failure modes", "group some of them")
        within(len(self.loops), MAX_MACHINES, "loops", "split the line")
        _distinct((m.name for m in self.machines), "machines")
        _check_products(self.machines, self.sequence)
        within(self.jobs_per_part, MAX_JOBS, "jobs for one good item", "check the packs and the scrap")
        require(self.cycles.any(), "at least one machine needs a cycle above 0")
        for machine in self.machines:
            _distinct((f.name for f in machine.failures), f'failures of "{machine.name}"')
        for mode in self.modes:
            require(
                mode.failure.uptime.average() > 0, f'"{mode.failure.name}" on "{mode.machine}" needs uptime above 0'
            )
        _check_people(self)
        for name, count in Counter(each.machine for each in self.speeds).items():
            require(count == 1, f'speeds has "{name}" twice')
        for each in self.speeds:
            each.check(self.graph)
        _check_offers(self)

    @classmethod
    def on(cls, graph: Graph) -> "Line":
        """With machines that take one unit of time, and never fail."""
        products = dict.fromkeys(name for each in graph.routes for name in each.products)
        lots = tuple(Lot(name, 1) for name in (*products, "")) if products else ()
        return cls(tuple(Machine(name, Fixed(1.0)) for name in graph.names), sequence=lots, **_fields_of(graph))

    def laid_out(self, graph: Graph, **others: Any) -> "Line":
        """The same machines, joined as in that graph."""
        return replace(self, **_fields_of(graph), **others)

    def with_sizes(self, sizes: Sequence[int], **others: Any) -> "Line":
        return self.laid_out(self.graph.with_sizes(sizes), **others)

    def without(self, kinds: Collection[str]) -> "Line":
        """With no option of those kinds, and no project that has such a change."""
        options = tuple(each for each in self.options if each.kind not in kinds)
        projects = tuple(each for each in self.projects if not any(own.kind in kinds for own in each.changes))
        is_same = (options, projects) == (self.options, self.projects)
        return self if is_same else replace(self, options=options, projects=projects)

    @property
    def stated(self) -> "Line":
        """Item by item, as levers and their amounts mean it."""
        return self.lots.stated if self.lots else self

    @property
    def unit(self) -> int:
        """The user's parts in one of a sample path."""
        return self.lots.items[self.graph.last] if self.lots else 1

    @property
    def least_sizes(self) -> tuple[int, ...]:
        return least_sizes(self.graph, self.speeds)

    @property
    def main_row(self) -> Flow:
        aside = {name for row in (*self.feeders, *self.routes) for name in names_in(row.machines)}
        return self.flow or tuple(machine.name for machine in self.machines if machine.name not in aside)

    @cached_property
    def graph(self) -> Graph:
        """Work with this. The fields are only how programs state it."""
        keys = {key: getattr(self, key) for key in ("buffers", "travel", "packs", "batches")} | {
            "machines": self.main_row,
            "feeders": list(map(vars, self.feeders)),
            "loops": [{"from": each.start, "to": each.end, "pallets": each.pallets} for each in self.loops],
            "routes": [vars(each) | {"from": each.start, "to": each.end} for each in self.routes],
        }
        return graph_of(keys, [m.name for m in self.machines], self.scrap, self.product_shares)

    @cached_property
    def needs_events(self) -> str | None:
        """What it has that only the event kernel can run, if anything."""
        has = {
            "routes": self.routes,
            "batches": any(each.batch > 1 for each in self.graph.stations),
            "a crew": self.crews,
            "operators": self.operators,
            "speeds": self.speeds,
            "shifts": any(each.shifts for each in self.machines),
            "failures by the clock or by parts": any(each.failure.by != "running" for each in self.modes),
        }
        return next((what for what, is_there in has.items() if is_there), None)

    @property
    def race(self) -> str | None:
        """What makes the order of events depend on the plan, if anything does. Cuts are then only estimates."""
        return self.needs_events or self.graph.race

    @property
    def teams(self) -> tuple[Team, ...]:
        return (*self.crews, *self.operators)

    def crew_of(self, mode: Mode) -> Crew | None:
        """A loss from outside needs none."""
        own = (each for each in self.crews if each.repairs(mode.machine, mode.failure.name))
        return None if mode.failure.outside else next(own, None)

    def slow_cycle(self, control: Control, cycles: Floats) -> float:
        """At these `cycles` of all machines. To follow one is to keep up with its station."""
        if control.follows is None:
            return control.slow or 0.0
        graph = self.graph
        own, led = graph.place_of(control.machine), graph.place_of(control.follows)
        takt = graph.visits[led] / np.sum(1 / cycles[list(graph.stations[led].machines)].clip(1e-300))
        return float(takt * len(graph.stations[own].machines) / (graph.visits[own] or np.inf))

    @cached_property
    def is_serial(self) -> bool:
        """Whether this is the paper's line, which has kernels of its own."""
        in_order = self.graph.station_of == tuple(range(len(self.machines)))
        return self.graph.is_plain and in_order and not (self.sequence or self.needs_events)

    @property
    def sizes(self) -> tuple[int, ...]:
        return tuple(each.size for each in self.graph.buffers)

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
        return sum(self.graph.visits)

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

    def sites(self, kind: Kind) -> list[Site]:
        return LEVER_KINDS[kind].sites(self.stated)

    def site(self, kind: Kind, machine: str, failure: str | None = None) -> Site:
        """As in `sites`, where a station goes by its first machine."""
        own = LEVER_KINDS[kind]
        site = own.machines(self.graph, machine)[0], failure
        if not own.lack or site not in self.sites(kind):
            if not own.is_on_team:
                self.index(machine, failure)
            require(not own.lack, f'"{machine}" {own.lack}')
        return site

    layout, subject, subjects = property(lambda self: self.graph), site, sites  # as released programs know them

    @cached_property
    def limits(self) -> Floats:
        """The greatest x of each mode."""
        return np.array([mode.terms.limit for mode in self.modes], dtype=np.float64)

    @cached_property
    def positions(self) -> Ints:
        """The machine of each mode."""
        return np.array([mode.position for mode in self.modes], dtype=np.int64)

    @cached_property
    def uptimes(self) -> Floats:
        """Each mode's mean, as a time even where it goes by parts."""
        batches = np.array([self.graph.stations[s].batch for s in self.graph.station_of])
        means = np.array([mode.failure.uptime.average() for mode in self.modes])
        return np.where(self.going_by("parts"), means * (self.cycles / batches)[self.positions], means)

    @cached_property
    def pacers(self) -> Ints:
        """For each machine, the one whose cycle sets how long it runs for a part."""
        leaders = {each.machine: each.follows for each in self.speeds}
        return np.array([self.index(leaders.get(each.name) or each.name) for each in self.machines], dtype=np.int64)

    def going_by(self, wear: Wear) -> np.ndarray:
        return np.array([mode.failure.by == wear for mode in self.modes], dtype=bool)

    @cached_property
    def outside(self) -> np.ndarray:
        return np.array([mode.failure.outside is not None for mode in self.modes], dtype=bool)

    @property
    def has_yearly_costs(self) -> bool:
        offers = (*(mode.failure.lever for mode in self.modes), *(each.lever for each in self.options), *self.projects)
        return any(each and each.yearly_cost for each in offers)

    def cost(self, x: Floats) -> float:
        return float(sum(self.modes[k].terms.price(x[k]) for k in np.flatnonzero(x)))


def _fields_of(graph: Graph) -> dict[str, Any]:
    keys = row_keys(graph.with_sizes(each.size for each in graph.buffers))

    def row(given: RowKeys) -> tuple[Flow, tuple[int, ...], tuple[float, ...]]:
        flow = tuple(each if isinstance(each, str) else tuple(each) for each in given["machines"])
        return flow, tuple(given.get("buffers", ())), tuple(given.get("travel", ()))

    sides = [(*row(each), each["into"]) for each in keys.get("feeders", ())]
    return dict(zip(("flow", "buffers", "travel"), row(keys), strict=True)) | {
        "feeders": tuple(Feeder(flow, sizes, into, travel) for flow, sizes, travel, into in sides),
        "loops": tuple(Loop(*each.ends, each.size) for each in graph.loops),
        "packs": graph.packs,
        "routes": tuple(
            Route(*each.ends, *row(given)[:2], each.share, each.products)
            for each, given in zip(graph.routes, keys.get("routes", ()), strict=True)
        ),
        "batches": keys.get("batches", {}),
    }


def _mode(position: int, machine: Machine, failure: Failure) -> Mode:
    lever = Lever(max=0) if failure.outside else failure.lever
    try:
        return Mode(position, machine.name, failure, lever.terms(failure.repair))
    except ModelError as error:
        raise ModelError(f'lever of "{failure.name}" on "{machine.name}": {error}') from None


def _check_people(line: Line) -> None:
    within(len(line.teams), MAX_MACHINES, "crews and operators", "split the line")
    _distinct((each.name for each in line.teams), "crews or operators")
    for team in line.teams:
        for name in (*team.machines, *team.priority):
            require(name in line.graph.names, f'"{team.name}" names "{name}", which is not a machine of this line')
            require(team.serves(name), f'"{team.name}" has "{name}" in its priority, but does not serve it')
    own = [(mode.machine, mode.failure.name) for mode in line.modes if not mode.failure.outside]
    for crew in line.crews:
        served = {failure for machine, failure in own if crew.serves(machine)}
        for name in crew.failures:
            require(name in served, f'"{crew.name}" repairs "{name}", but none of its machines has that failure')
    for machine, failure in own:
        _only_one([each for each in line.crews if each.repairs(machine, failure)], f'repair "{failure}" on "{machine}"')
    for machine, cycle in zip(line.machines, line.cycles, strict=True):
        _only_one(loading := [each for each in line.operators if each.serves(machine.name)], f'load "{machine.name}"')
        for each in loading:
            is_within = each.load <= cycle * (1 + 1e-12)
            require(
                is_within, f'the load of "{each.name}" is part of the cycle, but "{machine.name}" has only {cycle:g}'
            )


def _only_one(teams: Sequence[Team], work: str) -> None:
    require(len(teams) < 2, " and ".join(f'"{each.name}"' for each in teams) + f" would each {work}; leave it to one")


def _check_offers(line: Line) -> None:
    subjects = Counter((each.kind, *line.site(each.kind, each.machine, each.failure)) for each in line.options)
    for (kind, machine, _), count in subjects.items():
        require(count == 1, f'two levers of kind "{kind}" change the same thing on "{machine}"')
    _distinct((project.name for project in line.projects), "projects")
    for name, each in ((project.name, each) for project in line.projects for each in project.changes):
        try:
            line.site(each.kind, each.machine, each.failure)
            for machine in each.order:
                line.index(machine)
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
