"""A log's products: each machine's cycle for each, its changeovers, and the order in which they were made."""

from collections import Counter
from dataclasses import dataclass, fields
from itertools import groupby

import numpy as np

from ..base import Counts, Floats, Graph, MachineSamples, Samples, sum_until
from ..model import Empirical, Lot
from .cycles import Cycle, of_counts, of_parts

_MOST = 50  # products; rarer ones count as one
_OTHERS = "(other products)"
_FEWEST = 20  # jobs, for a cycle of its own
_ALIKE = 0.005  # of the longest cycle; products that differ by less on every machine are one to the model
_BEYOND_CHANCE = 3  # standard errors


@dataclass(frozen=True)
class Mix:
    """Lists follow the machines."""

    sequence: tuple[Lot, ...]
    cycles: list[dict[str, Cycle]]
    changeovers: list[Empirical | None]
    names: dict[str, str]  # for each product of the log, that in the model

    def of_jobs(self, machine: MachineSamples, clock: Floats) -> np.ndarray:
        """The product of each job that ends at these times on the machine's running clock."""
        return np.array([self.names.get(name, _OTHERS) for name in machine.lots.product], dtype=object)[
            machine.lots.at(clock)
        ]


def mix_of(samples: Samples, graph: Graph, cycles: list[Cycle], hidden: list[bool]) -> Mix | None:
    """None where the log names one product at most, cannot time them, or shows that they make no difference."""
    heads = [j for j in graph.stations[0].machines if samples.machines[j].lots.clock.size]
    if any(hidden) or not heads:
        return None
    lots = _lots([samples.machines[j] for j in heads], [cycles[j].times.average() for j in heads])
    made = Counter[str]()
    for product, parts in lots:
        made[product] += parts
    names = {product: product if n < _MOST else _OTHERS for n, (product, _) in enumerate(made.most_common())}
    sequence = tuple(
        Lot(name, sum(parts for _, parts in run)) for name, run in groupby(lots, lambda lot: names[lot[0]])
    )
    if len(sequence) < 2:
        return None
    changeovers = {
        s.position: Empirical(_per_change(s.repair, samples.machines[s.position]))
        for s in samples.stops
        if s.outside and s.name == "changeover"
    }
    mix = Mix(sequence, [], [changeovers.get(j) for j in range(len(cycles))], names)
    mix.cycles.extend(_cycles(mix, machine, samples.stamp_step) for machine in samples.machines)
    longest = max(cycle.times.average() for cycle in cycles)
    differ = any(
        abs(own.times.average() - cycle.times.average())
        > max(_ALIKE * longest, _BEYOND_CHANCE * own.error * own.times.average())
        for cycle, each in zip(cycles, mix.cycles, strict=True)
        for own in each.values()
    )
    return mix if differ or changeovers or any(each.products for each in graph.routes) else None


def _lots(heads: list[MachineSamples], means: list[float]) -> list[tuple[str, int]]:
    """The first station's jobs, product by product. The busiest of parallel machines stands for them all."""
    jobs = [machine.seconds["running"] / mean for machine, mean in zip(heads, means, strict=True)]
    machine, mean = heads[int(np.argmax(jobs))], means[int(np.argmax(jobs))]
    edges = np.append(np.append(0, machine.lots.clock[1:]), machine.seconds["running"])
    if machine.work.clock.size:
        done = np.searchsorted(machine.work.clock, edges + 1e-6)
    elif machine.counts.parts.any():
        done = sum_until(edges, np.append(0, machine.counts.clock), machine.counts.parts)
    else:
        done = edges / mean
    sizes = np.diff(np.round(done * sum(jobs) / max(jobs)))
    return [(str(product), int(size)) for product, size in zip(machine.lots.product, sizes, strict=True) if size > 0]


def _per_change(seconds: Floats, machine: MachineSamples) -> Floats:
    """A change of product with no changeover in the log took no time."""
    return np.append(seconds, np.zeros(max(np.unique(machine.lots.clock).size - 1 - seconds.size, 0)))


def _cycles(mix: Mix, machine: MachineSamples, step: float) -> dict[str, Cycle]:
    work, counts, found = machine.work, machine.counts, {}
    products = mix.of_jobs(machine, work.clock if work.seconds.size else counts.clock)
    for product in dict.fromkeys(lot.product for lot in mix.sequence):
        own = products == product
        if (np.count_nonzero(own) if work.seconds.size else counts.parts[own].sum()) >= _FEWEST:
            found[product] = (
                of_parts(work.seconds[own])
                if work.seconds.size
                else of_counts(Counts(*(getattr(counts, f.name)[own] for f in fields(Counts))), step)
            )
    return {product: cycle for product, cycle in found.items() if cycle}
