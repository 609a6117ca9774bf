"""A line that was made from a log, with what it was made of."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.random import Generator

from ..base import DeadlockError, Floats, MachineSamples, Samples, Stops
from ..discovery import Gauge
from ..model import Control, Distribution, Empirical, Line, Operators, Wear
from ..paths import AnyPath, AnyProcessing, Processing, check_size, draw_processing, place, sample
from ..simulation import in_lots
from .buffers import BufferSize
from .crews import Staffing
from .cycles import Cycle
from .known import Known
from .modes import Pooled
from .products import Mix
from .step_changes import StepChange
from .tuning import Replay
from .unlogged import NO_GAPS

_TRIAL_CELLS, _TRIAL_JOBS = 1_000_000, 300_000  # of a serial line, and of any other
_UNCOUNTED = 1.02  # times the counted parts; from here on, the running time shows a gap in the counts


class _InOrder(Empirical):
    def draw(self, rng: Generator, count: int) -> Floats:
        return np.resize(self.values, count)


@dataclass(frozen=True, eq=False)
class Fitted:
    """`stops` follow `line.modes`, and `buffers` and `gauges` follow `line.sizes`."""

    samples: Samples
    line: Line
    stops: list[Stops]
    pooled: Pooled
    cycles: list[Cycle]
    mix: Mix | None
    buffers: list[BufferSize]
    gauges: list[Gauge | None]
    inferred_scrap: dict[str, float]
    hidden: list[bool]  # for each machine, whether its waiting had to be inferred
    running: Floats
    known: Known  # with what the log has shown
    staffing: tuple[Staffing, ...]
    wear: list[Wear]  # of each mode
    operators: tuple[Operators, ...]
    speeds: tuple[Control, ...]  # before any tuning
    changes: tuple[StepChange, ...] = ()
    since: Line | None = None  # those changes

    @property
    def now(self) -> Line:
        """The `line` is that of the whole window, which the log can check."""
        return self.since or self.line

    @property
    def as_known(self) -> Known:
        """For a part of the window, which is of the same plant."""
        return self.known if self.line.needs_events or self.known.unlogged else replace(self.known, tuned=None)

    @property
    def logged(self) -> list[MachineSamples]:
        return [each for j, each in enumerate(self.samples.machines) if j not in self.known.unlogged]

    @cached_property
    def two_speeds(self) -> set[int]:
        return {self.line.index(each.machine) for each in self.speeds if each.has_two_speeds}

    @cached_property
    def paces(self) -> Floats:
        """Each machine's mean running time for an item, at whichever speed."""
        graph, cycles = self.line.graph, self.line.cycles.copy()
        cycles[list(self.two_speeds)] = [self.cycles[j].times.average() for j in self.two_speeds]
        return cycles / [graph.stations[s].batch for s in graph.station_of]

    @cached_property
    def loads(self) -> Floats:
        """Each machine's time for one item off the line, at its top speed, if its station shares the work evenly."""
        graph = self.line.graph
        return self.line.cycles * [graph.visits[s] / len(graph.stations[s].machines) for s in graph.station_of]

    @cached_property
    def trial_path(self) -> AnyPath:
        """To compare with the log. Its own order of stops is best, unless it is too long to run many times."""
        most = int((_TRIAL_CELLS if self.line.is_serial else _TRIAL_JOBS) / self.line.jobs_per_part) + 1
        if self.log_parts <= most:
            return self.replayed(1)[0]
        return sample(in_lots(self.line, self.log_parts) if self.line.needs_events else self.line, most)

    @cached_property
    def replay(self) -> Replay:
        """Of the same length for any layout, so that two can be compared."""
        items = (self.running / self.paces.clip(1e-9))[self.running > 0]
        return Replay(self.samples, self.stops, self.samples.line_seconds / float(np.median(items)), items.size)

    @cached_property
    def misfit(self) -> float:
        try:
            return self.replay.misfit(self.line)
        except DeadlockError:
            return np.inf

    def by_station(self, values: Floats) -> Floats:
        return np.bincount(self.line.graph.station_of, values).astype(np.float64)

    @cached_property
    def yields(self) -> Floats:
        """For each station, the share of its jobs that are good."""
        jobs = self.running / self.paces.clip(1e-9) + 1e-9
        scrap = np.array([self.line.scrap.get(machine.name, 0.0) for machine in self.line.machines])
        return 1 - self.by_station(jobs * scrap) / self.by_station(jobs)

    @cached_property
    def units(self) -> Floats:
        """For each station, its good items for one off the line."""
        return np.array(self.line.graph.good_items(self.yields.tolist()))

    @property
    def worked(self) -> Floats:
        """For each station, the line's output that its running time stands for."""
        return self.by_station(self.running / self.paces.clip(1e-9) * (self.paces > 0)) * self.yields / self.units

    @property
    def log_parts(self) -> int:
        """About how many parts the window holds."""
        return max(1, round(float(np.median(self.worked[self.worked > 0]))))

    @property
    def held(self) -> float:
        """About how many of them the line has room for. A short log may begin empty and end full."""
        graph = self.line.graph
        places = [way.size * (not way.is_return) + len(graph.stations[way.source].machines) for way in graph.after]
        return float(sum(places / np.maximum(self.units, self.units[graph.last] * bool(graph.routes))))

    @property
    def down_seconds(self) -> Floats:
        return np.array([stops.seconds.sum() for stops in self.stops])

    @property
    def has_every_part(self) -> bool:
        works = [machine.work for machine in self.samples.machines]
        return not self.line.needs_events and all(
            work.passes_all.any() if self.line.is_serial else work.seconds.any() for work in works
        )

    @property
    def has_waiting_in_cycles(self) -> bool:
        """Cycles worked out from running time that includes waiting make any line agree with its own counts."""
        return any(hidden and cycle.origin == "counts" for hidden, cycle in zip(self.hidden, self.cycles, strict=True))

    @property
    def part_rates(self) -> list[float | None]:
        """The line's parts a second, by each station that counts. Running time fills any gaps in the counts."""
        rates, graph = [], self.line.graph
        for machine, cycle, is_hidden, s in zip(
            self.samples.machines, self.cycles, self.hidden, graph.station_of, strict=True
        ):
            time = machine.known_seconds if machine.known_seconds < NO_GAPS * self.samples.line_seconds else 0
            parts = (machine.parts or 0.0) + machine.uncounted
            if cycle.origin in ("counts", "parts") and not is_hidden:
                worked = machine.seconds["running"] / cycle.times.average() * (1 - self.line.scrap.get(machine.name, 0))
                worked *= graph.stations[s].batch
                parts = worked if worked > _UNCOUNTED * parts + 2 else parts
            rates.append(np.nan if machine.parts is None else parts / (time or self.samples.line_seconds))
        return [float(rate) if rate > 0 else None for rate in self.by_station(np.array(rates)) / self.units]

    @property
    def counter(self) -> int | None:
        """The station nearest to the line's end that counts its parts."""
        rates = self.part_rates
        return next((s for s in self.line.graph.upstream if rates[s]), None)

    @property
    def observed_throughput(self) -> float | None:
        return None if self.counter is None else self.part_rates[self.counter]

    def error_of(self, throughput: float) -> float | None:
        return None if self.observed_throughput is None else throughput / self.observed_throughput - 1

    def line_parts(self, counted: Floats) -> Floats:
        """From the parts that the machines of its `counter` have counted."""
        s = self.counter or 0
        first = self.samples.machines[self.line.graph.stations[s].machines[0]]
        is_gross = first.name in self.inferred_scrap and first.work.seconds.size
        return counted / self.units[s] * (self.yields[s] if is_gross else 1.0)

    @property
    def knows_pace(self) -> bool:
        return any(cycle.origin != "guess" for cycle in self.cycles)

    @property
    def guesses_a_cycle(self) -> bool:
        return bool(self.known.guessed)

    @property
    def guesses_a_buffer(self) -> bool:
        return any(each.origin == "unknown" for each in self.buffers)

    @property
    def is_checked_by_counts(self) -> bool:
        """That also takes true cycle times and buffers."""
        return self.counter is not None and not (self.has_waiting_in_cycles or self.guesses_a_buffer)

    @property
    def shows_waiting(self) -> list[bool]:
        """For each machine, whether the log shows its waiting and puts it on one side."""
        return [
            not hidden and m.known_seconds > 0 and m.shows_sides
            for m, hidden in zip(self.samples.machines, self.hidden, strict=True)
        ]

    def replayed(self, seed: int) -> tuple[AnyPath, list[np.ndarray]]:
        """The log's stops and products in their own order, and for each mode which of its stops the path begins with.

        Processing times are the log's where it has every part, and drawn otherwise.
        """
        processing, offsets = self._as_logged(seed) if self.has_every_part else (None, np.zeros(len(self.cycles)))
        if processing is None:
            check_size(self.line, self.log_parts)
            processing = draw_processing(self.line, self.log_parts, seed)
        clocks = [stops.clock - offsets[stops.position] for stops in self.stops]
        history = [(at[at >= 0], stops.repair[at >= 0]) for at, stops in zip(clocks, self.stops, strict=True)]
        return place(self.line, processing, history), [np.flatnonzero(at >= 0) for at in clocks]

    def _as_logged(self, seed: int) -> tuple[AnyProcessing, Floats]:
        """The processing times, and each machine's running clock before the first of them."""
        works = [machine.work for machine in self.samples.machines]
        if self.line.is_serial:
            parts = min(int(work.passes_all.sum()) for work in works)
            check_size(self.line, parts, drawn=False)
            processing = Processing.of([work.seconds[work.passes_all][:parts] for work in works], parts)
            return processing, np.array([(work.clock - work.seconds)[work.passes_all][0] for work in works])
        machines = [
            replace(machine, cycle=_InOrder(own.work.seconds), products=self._by_product(own, machine.products))
            for machine, own in zip(self.line.machines, self.samples.machines, strict=True)
        ]
        check_size(self.line, self.log_parts)
        processing = draw_processing(replace(self.line, machines=tuple(machines)), self.log_parts, seed)
        return processing, np.array([(work.clock - work.seconds)[0] for work in works])

    def _by_product(self, machine: MachineSamples, products: Iterable[str]) -> dict[str, Distribution]:
        made = self.mix.of_jobs(machine, machine.work.clock) if self.mix else None
        return {product: _InOrder(machine.work.seconds[made == product]) for product in products}
