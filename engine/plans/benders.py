"""Benders decomposition in one search tree.

Nodes share one warm LP and one pool of cuts. Each round takes the most promising nodes, solves their LPs, and
simulates all their answers side by side in the vector lanes.
"""

import heapq
import math
from dataclasses import dataclass, field
from itertools import count

import numpy as np

from ..base import FEASIBLE, Floats
from ..model import LEVER_KINDS, Option
from ..simulation import LANES
from .cuts import CutPool
from .goals import Goal
from .incumbent import Incumbent
from .local_search import local_search
from .master import Master, Relaxed
from .neighbours import Exchanges
from .plan import SolverLimits

_NODES_A_ROUND = 12
_BEFORE_NEIGHBOURS = 300  # simulations
MOST_IN_A_RACE = 400  # simulations; more would only follow the noise in the cuts


@dataclass(order=True)
class _Node:
    bound: float
    serial: int
    allowed: np.ndarray = field(compare=False)  # which corners


class Search:
    """Only plans whose value is below the `rival`'s are looked for."""

    def __init__(self, pool: CutPool, goal: Goal, limits: SolverLimits, rival: float = math.inf) -> None:
        self.rival = rival
        self.pool, self.goal, self.limits, self.menu = pool, goal, limits, pool.menu
        self.master, self.best = Master(pool, goal), Incumbent(pool, goal)
        self.serials = count()
        self.open: list[_Node] = []
        self.closed = math.inf  # the least bound among the nodes that were given up
        self.push(self.best.trivial_bound, np.ones(self.master.owner.size, bool))

    def push(self, bound: float, allowed: np.ndarray) -> None:
        heapq.heappush(self.open, _Node(bound, -next(self.serials), allowed))

    @property
    def bound(self) -> float:
        return min(self.closed, self.best.value, self.open[0].bound if self.open else math.inf)

    @property
    def cutoff(self) -> float:
        return min(self.best.value, self.rival) * (1 - 0.99 * self.limits.tolerance)

    def run(self, most: float = math.inf, until_ahead: bool = False) -> None:
        """Until no node is open, the time is up, or `most` more plans have been simulated."""
        most += len(self.pool)
        while self.open and self.limits.seconds_left() > 0 and len(self.pool) < most:
            if until_ahead and self.best.value < self.rival * (1 - self.limits.tolerance):
                return
            answers = self.relax()
            known = len(self.pool)
            rows = self.pool.visit([relaxed.x for _, relaxed in answers] + self.guesses(answers))
            self.best.update()
            for (node, relaxed), row in zip(answers, rows, strict=False):
                self.follow(node, relaxed, float(self.pool.makespans[row]), is_new=row >= known)
            self.limits.report(self.best.gap(self.bound))

    def run_in_stages(self, most: float) -> None:
        """A mix of the steps of a `stops` lever shortens stops, which wins more than removing some of them does. The LP
        overrates those levers, so its answers are poor until deep in the tree. A good plan is found without them first,
        and by simulation."""
        stops = [isinstance(each, Option) and LEVER_KINDS[each.kind].dial == "stops" for each in self.menu.offers]
        if any(stops):
            most += len(self.pool)
            first = Search(
                self.pool, self.goal, self.limits.briefly(max(self.limits.tolerance, 1e-4), most), self.rival
            )
            first.open[0].allowed &= ~np.array(stops)[self.master.owner] | (self.master.x == 0)
            first.run(min((most - len(self.pool)) / 2, MOST_IN_A_RACE))
            self.best.update()
            self.run(min(most - len(self.pool), _BEFORE_NEIGHBOURS))
            if self.open and len(self.pool) < most:
                self.try_neighbours()
            most -= len(self.pool)
        self.run(most)

    def try_neighbours(self) -> None:
        local_search(Exchanges(self.pool, self.best, self.goal, self.limits.tolerance), self.limits)

    def relax(self) -> list[tuple[_Node, Relaxed]]:
        """Solve the LPs of the best open nodes, and close those that cannot beat the best plan."""
        answers: list[tuple[_Node, Relaxed]] = []
        cutoff = self.cutoff
        while self.open and len(answers) < _NODES_A_ROUND and self.limits.seconds_left() > 0:
            node = heapq.heappop(self.open)
            if node.bound < cutoff:
                relaxed = self.master.solve(node.allowed, cutoff)
                if relaxed is None:
                    continue
                node.bound = max(node.bound, relaxed.bound)
                if node.bound < cutoff:
                    answers.append((node, relaxed))
                    continue
            self.closed = min(self.closed, node.bound)
        return answers

    def guesses(self, answers: list[tuple[_Node, Relaxed]]) -> list[Floats]:
        """Plans for the spare lanes: real plans near the LPs' answers, and points on the way to the best plan."""
        if not answers or (len(answers) == 1 and len(self.pool) < 6):
            return []
        found = [self.goal.nearest(self.menu, relaxed.x, self.best.gap(self.bound)) for _, relaxed in answers[:2]]
        if not self.menu.only_repairs:  # a point between two plans is seldom a plan, and its cut says little
            return found[:1]
        if not self.pool.simulator.has_lanes:
            return [] if self.pool.path.line.is_serial else found[:1]
        for share in (0.5, 0.2, 0.8, 0.05):
            found += [self.best.x + share * (relaxed.x - self.best.x) for _, relaxed in answers]
        return found[: LANES - len(answers)]

    def follow(self, node: _Node, relaxed: Relaxed, makespan: float, is_new: bool) -> None:
        """Close the node, split it, or queue it again for the cut that its answer has just given.

        A node is split as soon as it can be. Its children need cuts of their own, so refining it first is wasted.
        """
        cutoff = self.cutoff
        if node.bound >= cutoff:
            self.closed = min(self.closed, node.bound)
            return
        allowed = self.narrowed(node, relaxed, cutoff)
        mode = self.underpaid(relaxed)
        if mode is not None:
            for child in self.split(allowed, mode, relaxed):
                self.push(node.bound, child)
        elif is_new or self.is_cut_off(relaxed, makespan):
            self.push(node.bound, allowed)
        else:  # solved to the LP's own precision
            self.closed = min(self.closed, node.bound)

    def is_cut_off(self, relaxed: Relaxed, makespan: float) -> bool:
        promised = self.goal.slowest(relaxed.bound - self.goal.charge * relaxed.paid.sum(), self.pool.before)
        return makespan > promised + FEASIBLE * self.pool.before

    def narrowed(self, node: _Node, relaxed: Relaxed, cutoff: float) -> np.ndarray:
        """Drop what the LP's reduced costs prove useless: a corner stays while a stretch that ends in it may pay."""
        master = self.master
        useful = node.allowed & ((relaxed.bound + relaxed.penalties < cutoff) | (relaxed.weights > 0))
        kept = useful.copy()
        kept[1:] |= useful[:-1] & master.joined
        kept[:-1] |= useful[1:] & master.joined
        dropped = node.allowed & ~kept
        if dropped.any():
            self.closed = min(self.closed, relaxed.bound + float(relaxed.penalties[dropped].min()))
        return node.allowed & kept

    def underpaid(self, relaxed: Relaxed) -> int | None:
        """The offer to branch on: one whose x the LP got for less than its true price, or as a mix of steps."""
        best, choice = 0.0, None
        for k in np.flatnonzero(relaxed.x):
            terms = self.menu.terms[k]
            top = float(terms.cost.max())
            short = terms.price(relaxed.x[k]) - relaxed.paid[k]
            corners = np.flatnonzero(relaxed.weights[self.master.starts[k] : self.master.starts[k + 1]])
            if (short > 0.1 * FEASIBLE * top or terms.is_stepped) and corners.size > 1:
                if terms.is_stepped:
                    short = top * (1 - relaxed.weights[self.master.starts[k] + corners].max()) + 1e-300
                score = short * (relaxed.x[k] / terms.limit) ** 2
                if choice is None or score > best:
                    best, choice = score, int(k)
        return choice

    def split(self, allowed: np.ndarray, mode: int, relaxed: Relaxed) -> tuple[np.ndarray, np.ndarray]:
        """Two sets of corners that hold all the mode's real choices, but neither the LP's mix."""
        master = self.master
        start, end = master.starts[mode], master.starts[mode + 1]
        mixed = start + np.flatnonzero(relaxed.weights[start:end])
        first, last = mixed[0], mixed[-1]
        breaks = first + np.flatnonzero(~master.joined[first:last])
        if breaks.size:
            left = breaks[np.abs(master.x[breaks] + master.x[breaks + 1] - 2 * relaxed.x[mode]).argmin()]
            right = left + 1
        else:
            left = right = first + 1 + np.abs(master.x[first + 1 : last] - relaxed.x[mode]).argmin()
        low, high = allowed.copy(), allowed.copy()
        low[left + 1 : end], high[start:right] = False, False
        return low, high
