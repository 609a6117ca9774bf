"""What one sample path says of a line, by the paper and by the baselines. Logs and model files share this."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Literal

import numpy as np

from ..base import Floats
from ..bottlenecks import Baselines, Bottleneck, compare
from ..fitting import Fitted
from ..model import Line
from ..paths import sample, stops_per_part
from ..plans import Action, Menu, Planner, within_budget
from ..simulation.watching import Observation, buffer_fills, observe
from .advice import LITTLE_TO_GAIN
from .headroom import Cramped, cramped_lever
from .opportunities import Prospect
from .study import LEAST_PARTS

_SLICES = 150  # of time, in which who holds the line is drawn
_FILL_JOBS = 400_000  # of the path on which the buffers' fills are taken, every one of which is kept
_MUCH_OUTSIDE = 0.1  # of the critical path; with less, it is the cycles that leave repairs nothing to win

Limit = Literal["repairs", "cycle", "outside", "travel", "operators"]


@dataclass(frozen=True)
class TimeShares:
    running: float
    down: float
    blocked: float
    starved: float
    idle: float = 0.0  # for want of an operator
    unattended: float = 0.0  # the part of `down` that is for want of a crew


@dataclass(frozen=True)
class Diagnosis:
    bottleneck: Bottleneck
    best_gain: float  # with every repair lever at its limit
    cramped: Cramped | None
    shares: tuple[TimeShares, ...]  # of each machine, in the model
    baselines: Baselines  # with its holders coarsened to a picture's width
    active_shares: tuple[float, ...]
    prospects: tuple[Prospect, ...]

    @property
    def limited_by(self) -> Limit:
        if self.cramped and self.cramped.whole_line:
            return "repairs"
        limit = limit_of(self.bottleneck, self.best_gain)
        hands, speed = (
            max([LITTLE_TO_GAIN, *(x.gain.mean for x in self.prospects if x.what.kind == kind)])
            for kind in ("operator", "cycle")
        )
        return "operators" if limit == "cycle" and hands > speed else limit


def limit_of(bottleneck: Bottleneck, best_gain: float) -> Limit:
    if best_gain >= LITTLE_TO_GAIN:
        return "repairs"
    return "outside" if bottleneck.outside > _MUCH_OUTSIDE else "travel" if bottleneck.conveyor else "cycle"


def diagnose(
    planner: Planner,
    bottleneck: Bottleneck,
    prospects: Iterable[Prospect],
    seconds: Floats,
    fitted: Fitted | None = None,
) -> Diagnosis:
    """On the planner's path. `seconds` is each mode's down time. The baselines look at the log, where there is one."""
    line, seen, prospects = planner.line, observe(planner.pool.path), tuple(prospects)
    worth = {(x.what.machine, x.what.failure): x.gain.mean for x in prospects if x.what.kind == "repair"}
    ranks = (replace(each, worth=worth.get((each.machine, each.failure), each.worth)) for each in bottleneck.failures)
    bottleneck = replace(bottleneck, failures=tuple(ranks))
    baselines = compare(line, _as_logged(fitted, seen) if fitted else seen, _pareto_machine(line, seconds))
    running = line.cycles * bottleneck.throughput if seen.running is None else seen.running
    running = np.minimum(1 - seen.blocked - seen.starved - seen.down, running)
    columns = [
        running,
        seen.down,
        seen.blocked,
        seen.starved,
        *(x for x in (seen.idle, seen.unattended) if x is not None),
    ]
    shares = tuple(TimeShares(*row) for row in np.column_stack(columns).tolist())
    held = tuple(baselines.holder_shares(len(line.machines)).tolist())
    baselines = replace(baselines, holders=_coarse_holders(len(line.machines), baselines))
    return Diagnosis(bottleneck, planner.best_gain, cramped_lever(planner), shares, baselines, held, prospects)


def _as_logged(fitted: Fitted, simulated: Observation) -> Observation:
    """The log's own figures, for each machine that it has them of."""
    machines = fitted.samples.machines
    blocked, starved = (
        np.where(fitted.shows_waiting, [m.share(s) for m in machines], getattr(simulated, s))
        for s in ("blocked", "starved")
    )
    seen = replace(simulated, blocked=blocked, starved=starved, down=np.array([m.share("down") for m in machines]))
    if not any(fitted.hidden) and all(map(len, spells := [m.stretches.spells("running", "down") for m in machines])):
        seen = replace(seen, spells=tuple(spells))
    if all(m.work.gone.size > 2 and m.seconds["planned"] == 0 for m in machines):
        seen = replace(seen, departure_variance=np.array([np.diff(np.sort(m.work.gone)).var() for m in machines]))
    return seen


def usual_fills(line: Line, seed: int) -> tuple[float, ...]:
    """The mean number of items in each buffer."""
    parts = max(LEAST_PARTS, int(min(_FILL_JOBS / line.jobs_per_part, _FILL_JOBS / (stops_per_part(line) or 1e-9))))
    items = [line.lots.items[each.source] if line.lots else 1 for each in line.graph.buffers]
    return tuple((buffer_fills(sample(line, parts, seed)) * items).tolist())


def pareto_order(line: Line, seconds: Floats) -> list[int]:
    """The line's own modes, most downtime first."""
    return [int(k) for k in np.argsort(-seconds, kind="stable") if not line.outside[k]]


def _pareto_machine(line: Line, seconds: Floats) -> str | None:
    return next((line.modes[k].machine for k in pareto_order(line, seconds) if seconds[k] > 0), None)


def baseline_plan(line: Line, machine: str | None, seconds: Floats, budget: float) -> tuple[Floats, tuple[Action, ...]]:
    """That machine's failures by downtime, each cut as far as the money goes; then the others by downtime."""
    order = sorted(pareto_order(line, seconds), key=lambda k: line.modes[k].machine != machine)
    menu = Menu(line)
    x = within_budget(menu, menu.limits, budget, np.array(order, dtype=np.int64))
    return x[: len(line.modes)], menu.actions(x)


def _coarse_holders(machines: int, baselines: Baselines) -> tuple[tuple[float, float, int], ...]:
    """Each slice of time goes to the machine that held most of it."""
    if not baselines.holders:
        return ()
    start, end, holder = np.array(baselines.holders).T
    edges = np.linspace(start[0], end[-1], _SLICES + 1)
    moments, held = np.column_stack([start, end]).ravel(), []
    for j in range(machines):
        total = np.cumsum((end - start) * (holder == j))
        held.append(np.diff(np.interp(edges, moments, np.column_stack([np.append(0, total[:-1]), total]).ravel())))
    runs = [
        (j, [n for n, _ in run]) for j, run in groupby(enumerate(np.argmax(held, axis=0)), key=lambda pair: pair[1])
    ]
    return tuple((float(edges[run[0]]), float(edges[run[-1] + 1]), int(j)) for j, run in runs)
