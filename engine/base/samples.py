"""What a window of the log says about each machine and failure mode. Times are seconds unless they are moments."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .arrays import Flags, Floats, Ints, sum_until

STATES = ("running", "down", "starved", "blocked", "idle", "planned", "unknown")
RARE_REASONS = "(rare reasons)"  # the name of the mode that a machine's rare reasons make together
LONG_CYCLES = "long cycles"  # of the mode that part events show where the log has no stops
_MOSTLY = 0.5  # of the time in which a machine's state is known and not planned
_IDLE = 0.25  # of the waiting that has a side; with more, a model divides it better
_MOST_UNCOUNTED = 0.5  # of the running time that has counts


@dataclass(frozen=True, eq=False)
class Stops:
    """The stops of one mode, in order. For a loss from outside the line, `name` says which and `outside` is set."""

    position: int
    name: str
    outside: bool
    began: Ints  # microseconds since 1970 UTC
    seconds: Floats
    line_start: Floats  # on the line's clock
    repair: Floats  # seconds while the line was not closed
    clock: Floats  # the machine's running time before the stop
    uptime: Floats
    is_cut: Flags  # by the window or the end of the data
    waited: Flags  # the machine was waiting, not working, when it failed
    unattended: Floats  # the first so many seconds of `repair`, in which nobody had come; NaN where nothing tells

    def __len__(self) -> int:
        return len(self.began)


@dataclass(frozen=True, eq=False)
class Work:
    """A machine's parts, from part events."""

    seconds: Floats
    clock: Floats  # the running clock at each finish
    passes_all: Flags
    is_shared: Flags  # the next part began before this one was finished
    has_depart: Flags
    part: Ints  # a number that stands for its name
    is_scrap: Flags
    began: Ints  # microseconds since 1970 UTC
    start: Floats  # these three on the line's clock
    finish: Floats
    gone: Floats  # its departure, or else its finish


@dataclass(frozen=True, eq=False)
class Counts:
    """A machine's counts, each with the running time since the one before."""

    good: Floats
    scrap: Floats
    seconds: Floats
    clock: Floats
    at_rest: Flags

    @property
    def parts(self) -> Floats:
        return self.good + self.scrap


@dataclass(frozen=True, eq=False)
class Stretches:
    """A machine's states, on the line's clock."""

    start: Floats
    finish: Floats
    clock: Floats  # its running time before each
    state: Ints  # a place in `STATES`

    def are(self, *states: str) -> Flags:
        return np.isin(self.state, [STATES.index(state) for state in states])

    def spells(self, *states: str) -> Floats:
        """(start, end) rows of being in any of these states."""
        own = self.are(*states)
        start, finish = self.start[own], self.finish[own]
        apart = start[1:] > finish[:-1]
        return np.column_stack(
            [start[np.append(True, apart)[: start.size]], finish[np.append(apart, True)[: start.size]]]
        )

    def with_spells(self, start: Floats, finish: Floats, state: str) -> "Stretches":
        """With that state from each start to its finish."""
        edges = np.unique(np.concatenate([self.start, self.finish, start, finish]))
        middle = (edges[:-1] + edges[1:]) / 2
        is_inside = np.searchsorted(start, middle) > np.searchsorted(finish, middle)
        states = np.where(is_inside, STATES.index(state), self.state[np.searchsorted(self.start, middle) - 1])
        ran = np.diff(edges) * (states == STATES.index("running"))
        return Stretches(edges[:-1], edges[1:], np.cumsum(ran) - ran, states)

    def time_in(self, state: str, times: Floats) -> Floats:
        """Up to each of these times on the line's clock."""
        return sum_until(times, np.append(0, self.finish), (self.finish - self.start) * self.are(state))


@dataclass(frozen=True, eq=False)
class Lots:
    """The products that a machine made, each from that time on its running clock."""

    clock: Floats
    product: np.ndarray

    def at(self, clock: Floats) -> Ints:
        """The lot of each job that ends then."""
        return np.maximum(np.searchsorted(self.clock, clock - 1e-6) - 1, 0)


@dataclass(frozen=True, eq=False)
class MachineSamples:
    name: str
    seconds: dict[str, float]
    line_seconds: dict[str, float]  # while the line was not closed
    parts: float | None  # good ones
    scrap: float | None  # None where the log does not say
    short_stops: float  # the part of its running time that is stops shorter than `short_stop`
    work: Work
    counts: Counts
    stretches: Stretches
    lots: Lots
    only_stops: bool  # so its running time also holds its waiting

    def unknown(self, name: str) -> "MachineSamples":
        """Another one in the same window, which has no rows."""
        times = (dict.fromkeys(STATES, 0.0) | {"unknown": sum(x.values())} for x in (self.seconds, self.line_seconds))
        work, counts, lots = _emptied(self.work), _emptied(self.counts), _emptied(self.lots)
        whole = self.stretches.finish[-1:]
        stretches = Stretches(0 * whole, whole, 0 * whole, np.full(whole.size, STATES.index("unknown")))
        return MachineSamples(name, next(times), next(times), None, None, 0.0, work, counts, stretches, lots, False)

    @property
    def jobs(self) -> float:
        return (self.parts or 0.0) + (self.scrap or 0.0) if self.parts is not None else 0.0

    @property
    def uncounted(self) -> float:
        """The whole good parts that it will have made since its last count, as in a run that is still going on.
        Counts that end long before the log does are not made up for."""
        counts = self.counts
        if self.only_stops or not counts.seconds.any():
            return 0.0
        share = (self.seconds["running"] - counts.clock[-1]) / counts.seconds.sum()
        return float(np.floor(share * counts.good.sum())) if 0 < share <= _MOST_UNCOUNTED else 0.0

    @property
    def progress(self) -> tuple[Floats, Floats, Floats]:
        """Times on its running clock, and the good and the scrapped jobs that it finished at each."""
        work, counts = self.work, self.counts
        if work.clock.size:
            return work.clock, (~work.is_scrap).astype(np.float64), work.is_scrap.astype(np.float64)
        return counts.clock, counts.good, counts.scrap

    @property
    def known_seconds(self) -> float:
        return sum(self.line_seconds.values()) - self.line_seconds["unknown"]

    @property
    def shows_sides(self) -> bool:
        """Whether most of its waiting is told as blocked or starved."""
        return self.share("idle") <= _IDLE * (self.share("blocked") + self.share("starved"))

    def share(self, state: str) -> float:
        return self.line_seconds[state] / self.known_seconds if self.known_seconds > 0 else 0.0


@dataclass(frozen=True, eq=False)
class Samples:
    line: str
    start: int
    end: int
    machines: list[MachineSamples]
    stops: list[Stops]
    seen_buffers: dict[int, tuple[int, int]]  # from part events: the most that each held, and how often
    stamp_step: float  # 60 or 1 where stamps are whole minutes or seconds, else 0
    own_stops: list[Stops] = field(default_factory=list)  # of the whole line, on none of its machines
    line_clock: Floats = field(default_factory=lambda: np.zeros((2, 1)))  # moments, and its seconds at each

    def of_machines(self, names: Sequence[str]) -> "Samples":
        """Only these, in this order. Of one that it lacks, nothing is known."""
        own = {each.name: each for each in self.machines}
        places = {j: names.index(name) for j, name in enumerate(own) if name in names}
        machines = [own.get(name) or self.machines[0].unknown(name) for name in names]
        stops = [replace(each, position=places[each.position]) for each in self.stops if each.position in places]
        return replace(self, machines=machines, stops=stops, seen_buffers={})

    def line_time(self, moments: Floats | Ints) -> Floats:
        return np.interp(moments, *self.line_clock)

    def moments(self, times: Floats, are_ends: bool = False) -> Ints:
        """Of times on the line's clock. While that stands, an end is the first such moment and a start the last."""
        moments, seconds = self.line_clock
        n = np.clip(np.searchsorted(seconds, times + (-1e-6 if are_ends else 1e-6)) - 1, 0, seconds.size - 1)
        return np.rint(moments[n] + (times - seconds[n]) * 1e6).astype(np.int64)

    @property
    def line_seconds(self) -> float:
        return sum(self.machines[0].line_seconds.values())


def _emptied(arrays: Any) -> Any:
    return replace(arrays, **{key: values[:0] for key, values in vars(arrays).items()})


def working_seconds(seconds: dict[str, float]) -> float:
    return sum(seconds.values()) - seconds["planned"] - seconds["unknown"]


def mostly_down_machines(seconds: Mapping[str, dict[str, float]]) -> dict[str, float]:
    """From each machine's time in each state: those that are down for most of it, each with that share."""
    shares = {name: each["down"] / known for name, each in seconds.items() if (known := working_seconds(each)) > 0}
    return {name: share for name, share in shares.items() if share > _MOSTLY}
