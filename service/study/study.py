"""One line under study: its plans, and how far they and its bottleneck can be trusted."""

import threading
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property

import numpy as np

from ...engine import Bottleneck, Line, Plan, Planner, sample, simulate
from ...engine.bottlenecks import SMALL_GAIN, mean_reducible
from ...engine.model import AnyPath, Change, Floats, stops_per_part
from ...engine.plans import Goal
from ...engine.simulation import LANES, Replicas, criticality
from ..base import TomlTable
from ..report import Interval, PlanResult, WhatIf
from ..settings import LayoutKeys

TOLERANCE = 1e-5  # on time per part; far below what a log can tell
TIME_LIMIT = 60.0  # seconds for one plan
QUIET = 0.2  # the simulation's own error should be at most this share of the log's

_ROUNDS = 128
_TAIL = 0.03  # of a 90% interval. Resampling a few dozen stops understates their spread, so 0.05 covers too seldom
_REPLICA_CELLS, _ALL_REPLICA_CELLS, _ALL_REPLICA_STOPS = 12_000_000, 300_000_000, 6_000_000
_PATH_CELLS, _PATH_STOPS = 30_000_000, 3_000_000
_JOB = 5  # cells; a job on a line that is not serial takes at least that much longer


@dataclass(frozen=True)
class Evidence:
    """How much log stands behind a line. `variants` are the keys of layouts and buffers that it fits as well."""

    parts: int
    cycle_errors: tuple[float, ...]
    variants: Sequence[TomlTable] = ()


def plan_result(plan: Plan, goal: Goal) -> PlanResult:
    asked = {name: value for name, value in asdict(goal).items() if value is not None}
    figures = ("best_gain",) if plan.status == "infeasible" else ("cost", "gain", "throughput", "gap")
    found = {name: getattr(plan, name) for name in ("status", *figures)}
    return PlanResult.model_validate(asked | found | {"actions": [asdict(action) for action in plan.actions]})


class Study:
    """Without `evidence` the line is taken as known, and an interval shows only the simulation's own noise.

    `parts` is the length of the path that plans are made on. By default it is as long as its noise requires.
    """

    def __init__(
        self, line: Line, seed: int, evidence: Evidence | None, parts: int | None = None, path: AnyPath | None = None
    ) -> None:
        self.line, self.seed, self.evidence = line, seed, evidence
        self._parts, self._path, self._lock = parts, path, threading.Lock()
        self._cells = line.jobs_per_part * (1 if line.is_serial or not evidence else _JOB)  # for one part
        wanted = max(2 * evidence.parts, round(20_000 / max(line.layout.visits))) if evidence else parts or 100_000
        length = self._capped(wanted, _REPLICA_CELLS, _ALL_REPLICA_STOPS // (2 * LANES))
        self.fresh = Replicas(line, length, LANES if evidence else 2 * LANES, (seed, 1))
        self.resampled = self.fresh
        if evidence:
            room = min(_ALL_REPLICA_CELLS / self._cells, _ALL_REPLICA_STOPS / (stops_per_part(line) or 1e-9))
            rounds = int(np.clip(room / length // LANES * LANES, 2 * LANES, _ROUNDS))
            variants = [replace(line, **LayoutKeys.model_validate(keys).joining()) for keys in evidence.variants]
            self.resampled = Replicas(line, length, rounds, (seed, 2), np.array(evidence.cycle_errors), variants)

    def _capped(self, parts: float, cells: int, stops: int) -> int:
        return max(10, int(min(parts, cells / self._cells, stops / (stops_per_part(self.line) or 1e-9))))

    @cached_property
    def _noise_at_replica_length(self) -> float:
        """The worst, over the three leading modes' slopes, of simulation error as a share of the log's error."""
        (_, own), (_, logs) = self.fresh.base, self.resampled.base
        means = self.fresh.mean_reducible.mean(axis=0)
        strength = np.divide(
            own.mean(axis=0), means, out=np.zeros(means.size), where=(means > 0) & (self.line.limits > 0)
        )
        leading = [k for k in np.argsort(-strength)[:3] if logs[:, k].std() > 0 and strength[k] > 0]
        return max((float(own[:, k].std(ddof=1) / logs[:, k].std(ddof=1)) for k in leading), default=0.0)

    @cached_property
    def path(self) -> AnyPath:
        if self._path is not None:
            return self._path
        parts = self._parts
        if parts is None:
            longer = np.clip((self._noise_at_replica_length / QUIET) ** 2, 3, 25)
            parts = self._capped(
                round(self.fresh.parts * longer, -4 if self.line.is_serial else 0), _PATH_CELLS, _PATH_STOPS
            )
        return sample(self.line, parts, self.seed)

    @property
    def noise(self) -> float:
        return self._noise_at_replica_length * float(np.sqrt(self.fresh.parts / self.path.parts))

    @cached_property
    def planner(self) -> Planner:
        return Planner(self.path)

    def plan(self, goal: Goal) -> PlanResult:
        """Its actions come in the order of what they win, by the line's first cut."""
        with self._lock:
            plan = self.planner.solve(**asdict(goal), tolerance=TOLERANCE, time_limit=TIME_LIMIT)
        result = plan_result(plan, goal)
        won = (self.planner.pool.slopes[0] * plan.x)[plan.x > 0]
        result.actions = [result.actions[n] for n in np.argsort(-won, kind="stable")]
        if plan.status != "infeasible":
            result.gain, result.gain_interval = self._judged(replace(Change.of(self.line), cut=plan.x))
            result.gain_optimised, result.throughput = plan.gain, self.planner.throughput * (1 + result.gain)
        return result

    def frontier(self, budgets: Iterable[float]) -> list[PlanResult]:
        """To a looser tolerance than a plan, since it is only drawn."""
        budgets = list(budgets)
        with self._lock:
            plans = self.planner.frontier(budgets, tolerance=20 * TOLERANCE, time_limit=TIME_LIMIT / 20)
        return [plan_result(plan, Goal(budget)) for plan, budget in zip(plans, budgets, strict=True)]

    def gain(self, x: Floats) -> float:
        return float(self.fresh.gains(replace(Change.of(self.line), cut=x)).mean())

    def what_if(self, change: Change, described: list[str]) -> WhatIf:
        gain, interval = self._judged(change)
        return WhatIf(
            changes=described, gain=gain, gain_interval=interval, throughput=self.planner.throughput * (1 + gain)
        )

    def _judged(self, change: Change) -> tuple[float, Interval]:
        """The gain on fresh paths, and its 90% interval."""
        fresh = self.fresh.gains(change)
        gain = float(fresh.mean())
        if self.evidence is None:
            reach = 1.7 * float(fresh.std(ddof=1) / np.sqrt(fresh.size))
            return gain, (gain - reach, gain + reach)
        low, high = np.quantile(self.resampled.gains(change), [_TAIL, 1 - _TAIL], method="weibull")
        return gain, (min(float(low), gain), max(float(high), gain))

    def probabilities(self, bottleneck: Bottleneck) -> Floats:
        """For each mode, the share of resampled logs in which it would be the bottleneck.

        A round's first cut gives each mode's slope. How the gain bends from there on is taken from the whole path.
        """
        line, (makespans, slopes) = self.line, self.resampled.base
        ranks = {(rank.machine, rank.failure): rank for rank in bottleneck.failures}
        first, allowed, bend, worth = self.planner.pool.slopes[0], *(np.zeros(len(line.modes)) for _ in range(3))
        for k, mode in enumerate(line.modes):
            if (rank := ranks.get((mode.machine, mode.failure.name))) and mode.failure.lever.max != 0:
                linear = first[k] * line.limits[k] / self.planner.pool.before
                allowed[k], worth[k] = 1.0, min(rank.worth / linear, 1.0) if linear > 0 else 1.0
                bend[k] = (
                    SMALL_GAIN * bottleneck.throughput / rank.sensitivity / rank.needed if rank.needed else worth[k]
                )
        means = self.resampled.mean_reducible
        strength = allowed * np.divide(slopes, means, out=np.zeros_like(slopes), where=means > 0)
        reaches = slopes * line.limits * worth / makespans[:, np.newaxis] >= SMALL_GAIN
        movable = strength * (line.limits > 0)
        scores = np.where(movable.any(axis=1, keepdims=True), movable, strength)
        scores = np.where(reaches.any(axis=1, keepdims=True), strength * bend * reaches, scores)
        winners = scores.argmax(axis=1)[scores.any(axis=1)] if scores.size else np.empty(0, np.int64)
        return np.bincount(winners, minlength=len(line.modes)) / len(makespans)

    def strengths(self, sizes: Sequence[int]) -> Floats:
        """What a second off each mode's mean repair wins, were the buffers of these sizes."""
        path = replace(self.path, line=self.line.with_sizes(sizes))
        means = mean_reducible(path)
        return np.divide(
            simulate(path).slope, means, out=np.zeros(means.size), where=(means > 0) & (self.line.limits > 0)
        )

    def slowest_shares(self) -> Floats:
        """For each machine, the share of resampled logs in which it has the most work on the critical path."""
        count, winners = len(self.line.machines), []
        for number in range(min(self.resampled.rounds, 2 * LANES)):
            path = self.resampled.path(number)
            winners.append(np.argmax(criticality(path, simulate(path)).work))
        return np.bincount(winners, minlength=count) / len(winners)
