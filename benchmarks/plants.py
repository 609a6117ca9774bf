"""Simulated plants, some of which break the model's assumptions, and what is truly best on each."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numba
import numpy as np
import pandas as pd

from linelift.engine import Line, Planner, SamplePath, find_bottleneck, sample
from linelift.engine.base.arrays import Floats, Ints
from linelift.engine.bottlenecks.bottleneck import SMALL_GAIN
from linelift.engine.paths.sampling import draw_history, draw_processing, place
from linelift.engine.plans import Menu, within_budget
from linelift.service import simulated_log
from linelift.service.report.schema import ActionResult

LONG = 1_000_000


@dataclass(frozen=True)
class Truth:
    line: Line
    bottleneck: tuple[str, str | None]
    best_gain: float
    gain_of: Callable[[Floats], float]

    def gain(self, actions: Sequence[ActionResult], as_stated: bool = False) -> float:
        """Of the same x on the plant's own levers, whose floor is a little below the shortest repair in a log.

        `as_stated` cuts repairs only down to the floor that the plan assumed, as a user who follows it would.
        """
        x = np.zeros(len(self.line.modes))
        for k, mode in enumerate(self.line.modes):
            for action in actions:
                if (action.machine, action.failure) == (mode.machine, mode.failure.name):
                    floor, repair = (
                        action.mttr_before - (action.mttr_before - action.mttr_after) / action.x,
                        mode.failure.repair,
                    )
                    share = max(0.0, repair.average() - floor) / mode.terms.mean_reducible(repair)
                    x[k] = action.x * (min(share, 1.0) if as_stated else 1.0)
        return self.gain_of(x)


@dataclass(frozen=True)
class Plant:
    line: Line

    def load(self, position: int) -> float:
        machine = self.line.machines[position]
        return machine.cycle.average() * (1 + sum(f.repair.average() / f.uptime.average() for f in machine.failures))

    def path(self, parts: int, seed: int) -> SamplePath:
        return sample(self.line, parts, (seed, 7))

    def log(self, parts: int, seed: int) -> pd.DataFrame:
        return simulated_log(self.path(parts, seed))

    def truth(self, budget: float) -> Truth:
        planner = Planner(path := self.path(LONG, 0))
        found, pool = find_bottleneck(path), planner.pool

        def gain(x: Floats) -> float:
            (row,) = pool.visit([x])
            return pool.before / pool.makespans[row] - 1

        return Truth(self.line, (found.machine, found.failure), planner.solve(budget=budget, tolerance=1e-5).gain, gain)


class Bursts(Plant):
    """Each mode has calm and bad spells of about ten stops. In a bad one it fails nineteen times as often."""

    def path(self, parts: int, seed: int) -> SamplePath:
        processing, rng = draw_processing(self.line, 2 * parts, (seed, 7)), np.random.default_rng(seed)
        history = []
        for clock, repair in draw_history(self.line, processing, (seed, 7)):
            is_bad = (rng.integers(2) + np.cumsum(rng.random(clock.size) < 0.1)) % 2
            history.append((np.cumsum(np.diff(clock, prepend=0) * np.where(is_bad, 0.1, 1.9)), repair))
        return place(self.line, draw_processing(self.line, parts, (seed, 7)), history)


class Unmodelled(Plant):
    """A plant that the engine cannot run, so it has a simulator of its own, and its best plan is found by search."""

    by_clock, scrap = False, 0.0

    def run(self, parts: int, seed: int) -> Callable[[Floats, bool], tuple[float, Floats]]:
        line, rng = self.line, np.random.default_rng((seed, 8))
        history = draw_history(line, draw_processing(line, int(parts * (2.5 if self.by_clock else 1)), seed), (seed, 7))
        mode = np.repeat(np.arange(len(history)), [clock.size for clock, _ in history])
        clock, repair = (np.concatenate(each) for each in zip(*history, strict=True))
        reducible = np.concatenate(
            [m.terms.reducible(times) for m, (_, times) in zip(line.modes, history, strict=True)]
        )
        order = np.lexsort((clock, line.positions[mode]))
        edges = np.searchsorted(line.positions[mode][order], np.arange(len(line.machines) + 1))
        cycle, count = np.array([m.cycle.average() for m in line.machines]), len(line.machines)
        last = np.where(rng.random(parts) < self.scrap, rng.integers(count - 1, size=parts), count - 1)
        arrays = (cycle, np.array([*line.buffers, 0]), last, edges, clock[order], mode[order])
        return lambda x, keep: _run(*arrays, (repair - x[mode] * reducible)[order], self.by_clock, keep)

    def log(self, parts: int, seed: int) -> pd.DataFrame:
        line = self.line
        _, rows = self.run(parts, seed)(np.zeros(len(line.modes)), True)
        machine, label = rows[:, 0].astype(int), rows[:, 3].astype(int)
        stamps = {
            key: pd.Timestamp("2026-01-05") + pd.to_timedelta(np.rint(rows[:, n] * 1000), unit="ms")
            for key, n in (("start", 1), ("end", 2))
        }
        states = np.array([*["down"] * len(line.modes), "starved", "blocked", "running"])[label]
        reasons = np.array([*(mode.failure.name for mode in line.modes), None, None, None])[label]
        names = np.array([m.name for m in line.machines])[machine]
        log = pd.DataFrame({"machine": names, **stamps, "state": states, "reason": reasons, "count": rows[:, 4]})
        return log[(log["end"] > log["start"]) | (log["count"] > 0)]

    def truth(self, budget: float) -> Truth:
        line, run = self.line, self.run(LONG // 3, 0)
        before = run(np.zeros(len(line.modes)), False)[0]

        def gain(x: Floats) -> float:
            return before / run(x, False)[0] - 1

        alone = np.diag(line.limits)
        worth, small = (np.array([gain(share * x) for x in alone]) for share in (1.0, 0.1))
        cut = np.array([mode.terms.mean_reducible(mode.failure.repair) for mode in line.modes])
        top = line.modes[int(np.argmax(small / cut * (worth >= SMALL_GAIN)))]
        leaders = np.argsort(-worth)[:5]
        plans = [
            within_budget(Menu(line), alone[a] + alone[b], budget) for n, a in enumerate(leaders) for b in leaders[:n]
        ]
        plans.append(Planner(sample(line, LONG // 3)).solve(budget=budget, tolerance=1e-5).x)
        return Truth(line, (top.machine, top.failure.name), max(map(gain, plans)), gain)


class ClockTime(Unmodelled):
    """Machines fail by the clock, also while they wait."""

    by_clock = True


class Scrap(Unmodelled):
    """One part in fifty leaves the line after a machine chosen at random."""

    scrap = 0.02


KINDS: dict[str, type[Plant]] = {"bursts": Bursts, "clock time": ClockTime, "scrap": Scrap}


@numba.njit(cache=True)
def _run(
    cycle: Floats,
    buffers: Ints,
    last: Ints,
    edges: Ints,
    clock: Floats,
    mode: Ints,
    repair: Floats,
    by_clock: bool,
    keep: bool,
) -> tuple[float, Floats]:
    """The makespan and, with `keep`, rows of machine, start, end, label and parts.

    A label is a mode, or -3 for starved, -2 for blocked and -1 for running. `last` is each part's last machine.
    """
    count = cycle.size
    rows, kept = np.zeros((3 * count * last.size + 2 * clock.size if keep else 0, 5)), 0
    gone, passed = np.zeros((count, 64)), np.zeros(count, np.int64)  # recent departures; no buffer here is that long
    free, worked, coming = np.zeros(count), np.zeros(count), edges[:-1].copy()
    for i in range(last.size):
        arrival = 0.0
        for j in range(last[i] + 1):
            ahead = passed[j + 1] - buffers[j] - 1 if j < last[i] else -1
            now, left = free[j], cycle[j]
            for label, until in ((-3, arrival), (-1, 0.0), (-2, gone[j + 1, ahead % 64] if ahead >= 0 else 0.0)):
                while True:
                    end = now + left if label == -1 else max(now, until)
                    due = np.inf
                    if coming[j] < edges[j + 1] and (by_clock or label == -1):
                        due = max(now, clock[coming[j]] if by_clock else now + clock[coming[j]] - worked[j])
                    stop = min(end, due)
                    if keep and (stop > now or (label == -1 and due >= end)):
                        rows[kept] = float(j), now, stop, float(label), 1.0 * (label == -1 and due >= end)
                        kept += 1
                    if label == -1:
                        left, worked[j] = left - (stop - now), worked[j] + stop - now
                    now = stop
                    if due >= end:
                        break
                    if keep:
                        rows[kept] = float(j), now, now + repair[coming[j]], float(mode[coming[j]]), 0.0
                        kept += 1
                    now, coming[j] = now + repair[coming[j]], coming[j] + 1
            arrival = free[j] = gone[j, passed[j] % 64] = now
            passed[j] += 1
    return free.max(), rows[:kept]
