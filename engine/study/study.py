"""One line under study: its plans, and how far they and its bottleneck can be trusted."""

import copy
import math
import threading
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from ..base import Floats, Interval, graph_of, row_keys
from ..bottlenecks import SMALL_GAIN, Bottleneck, mean_reducible
from ..fitting import Evidence
from ..model import Change, Fixed, Line, Machine, in_lots_of
from ..paths import AnyPath, sample, stops_per_part
from ..plans import PATH_NOISE, Action, Budget, Goal, Plan, Planner, SolverLimits, Target
from ..simulation import LANES, Replicas, Simulator, criticality, in_lots, simulate
from .advice import Advice, Gain, change_of

TOLERANCE = 1e-5  # on time per part; far below what a log can tell
TIME_LIMIT = 60.0  # seconds for one plan
QUIET = 0.2  # the simulation's own error should be at most this share of the log's

_MIXED_TOLERANCE, _MIXED_SIMULATIONS = 1e-4, 1500  # with other kinds of lever, whose search is far longer
_EVENT_TOLERANCES = {Budget: PATH_NOISE, Target: 0.03}  # of the makespan, and of the cost
_MIXED_CELLS = 4_000_000
_ROUNDS = 128
_TAIL = 0.03  # of a 90% interval. Resampling a few dozen stops understates their spread, so 0.05 covers too seldom
_REPLICA_CELLS, _ALL_REPLICA_CELLS, _ALL_REPLICA_STOPS = 12_000_000, 300_000_000, 6_000_000
_PATH_CELLS, _PATH_STOPS = 30_000_000, 3_000_000
_USUAL_PARTS, _LEAST_JOBS, LEAST_PARTS = 100_000, 20_000, 10  # of a replica: with no log, with one, and in any case
_LONGER = (3, 25)  # replicas' lengths in the path: enough to be steadier than one, and no more than is quick
_LEADING = 3  # modes whose noise sets that length; the others do not decide the verdict
_HASTE = 20  # times the tolerance, for a plan that is only a first guess
_T_OF_32 = 1.7  # Student's, for 90%
_SLOWER, _USUAL_PLACES = 1.15, 5  # of a station that nobody logs: times the line's takt, and its buffer
_WRONG_SPEEDS = 0.25  # of a gain, on each side. The bottling lines of benchmarks/tracing.py guard it
_JOB = 5  # cells; a job on a line that is not serial takes at least that much longer
_EVENT_JOB = 25
_JUST_BELOW = 0.999  # of a cost
_AIMS, _OVERSHOOT = 3, 1.2  # further tries at a target, and times its shortfall by which each aims higher


def without_offers(line: Line) -> Line:
    return replace(line, options=(), projects=()) if line.options or line.projects else line


class Study:
    """Without `evidence` the line is taken as known, and an interval shows only the simulation's own noise.

    `parts` is the length of the path that plans are made on. By default it is as long as its noise requires.
    `offered` is the line with its options and projects, and `line` is without them. A fast line from a log is studied
    in lots, where the event kernel runs it.
    """

    def __init__(
        self, line: Line, seed: int, evidence: Evidence | None, parts: int | None = None, path: AnyPath | None = None
    ) -> None:
        line = line.without(evidence.left_out if evidence else ())
        if evidence and line.needs_events and not (line.lots or path or evidence.is_unchecked):
            line = in_lots(line, 2 * evidence.parts)
            parts = parts and math.ceil(parts / line.unit)
        self.offered, self.seed, self.evidence = line, seed, evidence
        self.line = line = without_offers(self.offered)
        self._parts, self._path, self._lock = parts, path, threading.Lock()
        self._known_gains: dict[tuple[Replicas, frozenset[Action], int], Floats] = {}
        job = _EVENT_JOB if line.needs_events else 1 if line.is_serial or not evidence else _JOB
        self._cells = line.jobs_per_part * job  # for one part
        least = round(_LEAST_JOBS / max(line.graph.visits))
        wanted = max(2 * evidence.parts / line.unit, least) if evidence else parts or _USUAL_PARTS
        length = self._capped(wanted, _REPLICA_CELLS, _ALL_REPLICA_STOPS // (2 * LANES))
        self.fresh = Replicas(line, length, LANES if evidence else 2 * LANES, (seed, 1))
        self.resampled = self.fresh
        if evidence:
            most_parts = min(_ALL_REPLICA_CELLS / self._cells, _ALL_REPLICA_STOPS / (stops_per_part(line) or 1e-9))
            rounds = int(np.clip(most_parts / length // LANES * LANES, 2 * LANES, _ROUNDS))
            variants = list(map(without_offers(line.stated).laid_out, evidence.variants))
            variants = [in_lots_of(each, line.lots.items) for each in variants] if line.lots else variants
            self.resampled = Replicas(line, length, rounds, (seed, 2), np.array(evidence.cycle_errors), variants)

    def _capped(self, parts: float, cells: int, stops: int) -> int:
        return max(LEAST_PARTS, int(min(parts, cells / self._cells, stops / (stops_per_part(self.line) or 1e-9))))

    @cached_property
    def _noise_at_replica_length(self) -> float:
        """The worst, over the three leading modes' slopes, of simulation error as a share of the log's error."""
        (_, own), (_, logs) = self.fresh.base, self.resampled.base
        means = self.fresh.mean_reducible.mean(axis=0)
        strength = np.divide(
            own.mean(axis=0), means, out=np.zeros(means.size), where=(means > 0) & (self.line.limits > 0)
        )
        leading = [k for k in np.argsort(-strength)[:_LEADING] if logs[:, k].std() > 0 and strength[k] > 0]
        return max((float(own[:, k].std(ddof=1) / logs[:, k].std(ddof=1)) for k in leading), default=0.0)

    @cached_property
    def path(self) -> AnyPath:
        if self._path is not None:
            return self._path
        parts = self._parts
        if parts is None:
            longer = np.clip((self._noise_at_replica_length / QUIET) ** 2, *_LONGER)
            parts = self._capped(
                round(self.fresh.parts * longer, -4 if self.line.is_serial else 0), _PATH_CELLS, _PATH_STOPS
            )
        return sample(self.line, parts, self.seed)

    @property
    def is_replay(self) -> bool:
        return self._path is not None

    @property
    def noise(self) -> float:
        return self._noise_at_replica_length * float(np.sqrt(self.fresh.parts / self.path.parts))

    @cached_property
    def planner(self) -> Planner:
        """Of repair cuts alone."""
        return Planner(self.path)

    @cached_property
    def mixed(self) -> Planner:
        """Of all that is on offer. Its path is shorter, unless the length was given."""
        if self.offered is self.line:
            return self.planner
        path, parts = (
            self.path,
            min(_LONGER[0] * self.fresh.parts, self._capped(self.path.parts, _MIXED_CELLS, _PATH_STOPS)),
        )
        if self._path is None and self._parts is None and parts < path.parts:
            path = sample(self.line, max(parts, self.fresh.parts), self.seed)
        return Planner(replace(path, line=self.offered), wear=True)

    @property
    def best_gain(self) -> float:
        """With all that is on offer."""
        with self._lock:
            return self.mixed.best_gain

    def _solved(self, goal: Goal, haste: int = 1) -> Plan:
        limits = SolverLimits(haste * TOLERANCE, TIME_LIMIT / haste)
        if self.offered is not self.line:
            limits = limits.briefly(max(limits.tolerance, _MIXED_TOLERANCE), _MIXED_SIMULATIONS / haste**0.5)
        if self.line.needs_events:
            limits = limits.briefly(max(limits.tolerance, _EVENT_TOLERANCES[type(goal)]), limits.simulations)
        with self._lock:
            return self.mixed.plan(goal, limits)

    def plans(
        self, goals: Sequence[Goal], each_interval: bool = False, solved: Callable[[Goal], Plan] | None = None
    ) -> list[Advice]:
        """Their actions come in the order in which to do them. Only the first has an interval, unless each is to.

        In the event kernel, a plan that wins less on other paths than one for less money gives way to that.
        """
        solved = solved or self._solved
        if not self.line.needs_events:
            return [self._judged_plan(plan, each_interval) for plan in list(map(solved, goals))]
        found: dict[Goal, Advice] = {each: self._reaching(each, solved) for each in goals if isinstance(each, Target)}
        best = None
        for goal in sorted(set(goals) - found.keys(), key=lambda each: each.budget):
            advice = self._confirmed(solved(goal))
            found[goal] = best = best if best and best.gain.mean > advice.gain.mean else advice
        return [found[each] for each in goals]

    def _confirmed(self, plan: Plan) -> Advice:
        """A search by simulation also buys what only happens to help its own path. That goes, the last first."""
        while True:
            advice = self._judged_plan(plan, each_interval=True)
            idle = [step for step in advice.steps if step.gain and step.gain.interval and step.gain.interval[0] <= 0]
            if not idle:
                return advice
            with self._lock:
                less = self.mixed.without(plan, max(idle, key=lambda step: step.number or 0).action)
            lost = self._gains(self.fresh, plan.actions) - self._gains(self.fresh, less.actions)
            if lost.mean() > _T_OF_32 * lost.std(ddof=1) / np.sqrt(lost.size):  # a later action needs it
                return advice
            plan = less

    def _reaching(self, goal: Target, solved: Callable[[Goal], Plan]) -> Advice:
        """Its own path flatters a plan, so it aims higher until the others bear the target out."""
        aim, plan = goal.target, solved(goal)
        for _ in range(_AIMS if plan.status != "infeasible" else 0):
            gain = float(self._gains(self.fresh, plan.actions).mean())
            if gain >= goal.target and (gain := self._confirmed(plan).gain.mean) >= goal.target:
                break
            aim = max(aim, plan.gain) + _OVERSHOOT * (goal.target - gain)
            if (higher := solved(Target(aim))).status == "infeasible":
                break
            plan = higher
        return self._confirmed(plan)

    def _gains(self, replicas: Replicas, actions: Iterable[Action], rounds: int | None = None) -> Floats:
        """Plans share their first steps, so each is simulated once."""
        key = replicas, frozenset(own := tuple(actions)), rounds or replicas.rounds
        if key not in self._known_gains:
            self._known_gains[key] = replicas.gains(change_of(self.line, own), range(key[2]))
        return self._known_gains[key]

    def offering(self, line: Line) -> "Study":
        """The same line and paths, with other terms."""
        other = copy.copy(self)
        other.offered = line
        vars(other).pop("mixed", None)
        return other

    def worth_spending(self, earned: float, budget: float = np.inf, sold: float = np.inf) -> Advice:
        """The plan within the budget that earns most beyond its cost, if a gain of 1 earns that much.

        No gain beyond `sold` earns anything. So it is the cheapest plan that wins as much, or one that costs less.
        What a second of makespan earns rises with the plan's own gain. So that is tried at no gain, at the greatest,
        and at the gains that those lead to.
        """
        before, most, plans = self.mixed.pool.before, min(self.best_gain, sold), []
        if most == sold and (enough := self._solved(Target(sold))).status != "infeasible" and enough.cost <= budget:
            plans, budget = [enough], _JUST_BELOW * enough.cost

        def at(gain: float, haste: int) -> Plan:
            return self._solved(Budget(min(earned * most, budget), charge=before / earned / (1 + gain) ** 2), haste)

        ends = [at(0.0, _HASTE), at(most, _HASTE)]
        plans += [*(at(gain, 1) for gain in {round(each.gain, 3) for each in ends}), *ends]
        plan = max(plans, key=lambda each: earned * min(each.gain, sold) - each.cost)
        return self._confirmed(plan) if self.line.needs_events else self._judged_plan(plan, each_interval=True)

    def _judged_plan(self, plan: Plan, each_interval: bool) -> Advice:
        """On paths that it was not made for."""
        if plan.status == "infeasible":
            return Advice.of(plan)
        with self._lock:
            advice = Advice.with_order(plan, self.mixed, self.path)
        order, steps = sorted(advice.steps, key=lambda step: step.number or 0), []
        fresh, resampled = np.zeros(self.fresh.rounds), np.zeros(2 * LANES)
        for count, step in enumerate(order, 1):
            done = [each.action for each in order[:count]]
            earlier, fresh = fresh, self._gains(self.fresh, done)
            gain = Gain(float((fresh - earlier).mean()))
            if len(order) > 1 and (each_interval or count == 1):
                # A first step gets the rounds of a whole plan, so that it has one interval wherever it stands.
                own = self._gains(self.resampled, done, None if count == 1 else 2 * LANES)
                share = self.paced_share(change_of(self.line, done))
                gain = Gain(gain.mean, self.interval(gain.mean, own if count == 1 else own - resampled, share))
                resampled = own[: 2 * LANES]
            steps.append(replace(step, gain=gain))
        whole = self._judged(change_of(self.line, plan.actions), fresh, self._gains(self.resampled, plan.actions))
        own = (replace(steps[0], gain=whole),) if len(steps) == 1 else tuple(steps)
        return replace(
            advice, gain=whole, throughput=self.throughput * (1 + whole.mean), steps=own, gain_optimised=plan.gain
        )

    @property
    def throughput(self) -> float:
        """Of its path; or of all the fresh ones, where each gain comes from those."""
        if self.line.needs_events:
            return self.fresh.parts * self.line.unit / float(self.fresh.base[0].mean())
        return self.planner.throughput

    def gain(self, x: Floats) -> float:
        return float(self.fresh.gains(replace(Change.of(self.line), cut=x)).mean())

    def losses(self) -> Floats:
        """For each mode, the gain if its repairs took no time."""
        pool = self.planner.pool
        with self._lock:
            free = Simulator(replace(self.path, reducible=self.path.time))
            return (pool.before / free(np.eye(len(self.line.modes)))[0] - 1).clip(0)

    def what_if(self, change: Change) -> Gain:
        fresh = self.fresh.gains(change)
        return self._judged(change, fresh, self.resampled.gains(change) if self.evidence else fresh)

    def _judged(self, change: Change, fresh: Floats, rounds: Floats) -> Gain:
        gain = float(fresh.mean())
        return Gain(gain, self.interval(gain, rounds, self.paced_share(change)))

    @cached_property
    def paced(self) -> Replicas | None:
        """The line with one more station at its end, which is slower than it; where the log cannot rule that out."""
        if not (self.evidence and self.evidence.is_unchecked):
            return None
        takt, keys = float(self.fresh.base[0].mean()) / self.fresh.parts, row_keys(self.line.graph, in_full=True)
        station = Machine("".join(self.line.graph.names) + "+", Fixed(_SLOWER * takt))
        for key, more in (("machines", station.name), ("buffers", _USUAL_PLACES), ("travel", 0.0)):
            keys[key].append(more)
        line = self.line.laid_out(graph_of(keys), machines=(*self.line.machines, station))
        return Replicas(line, self.fresh.parts, LANES, self.fresh.seed)

    def paced_share(self, change: Change) -> float:
        """Of what the change wins, the share that such a station would leave."""
        if self.paced is None:
            return 1.0
        longer = replace(change, cycle=np.append(change.cycle, 1.0), copies=np.append(change.copies, 0))
        left, whole = (each.gains(own, range(2)).sum() for each, own in ((self.paced, longer), (self.fresh, change)))
        return float(np.clip(left / whole, 0, 1)) if whole else 1.0

    def interval(self, gain: float, rounds: Floats, paced_share: float = 1.0) -> Interval:
        """90%, from its values in 32 or more of the resampled rounds."""
        if self.evidence is None:
            reach = _T_OF_32 * float(rounds.std(ddof=1) / np.sqrt(rounds.size))
            return gain - reach, gain + reach
        low, high = np.quantile(rounds, [_TAIL, 1 - _TAIL], method="weibull")
        edges = [float(low), float(high), gain, paced_share * gain]
        return self.with_doubts(gain, (min(edges), max(edges)))

    def with_doubts(self, gain: float, interval: Interval) -> Interval:
        """Wider where the model's speeds are not the line's. It then misjudges which stops a buffer rides out."""
        if not (self.evidence and "cycle" in self.evidence.left_out):
            return interval
        below, above = np.hypot(np.subtract(interval, gain), _WRONG_SPEEDS * gain).tolist()
        return max(gain - below, min(interval[0], 0.0)), gain + above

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
        line, lots = self.line.stated.with_sizes(sizes), self.line.lots
        path = replace(self.path, line=in_lots_of(line, lots.items) if lots else line)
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
