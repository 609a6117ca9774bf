"""Any line, slowly: after every event it looks at everything again.

It reads the line's own fields and the path's draws, and nothing of the event kernel or its records. Of the graph it
takes only the numbering and the mean flows, by which the head of a row follows the sequence.
"""

import math
from bisect import bisect_right
from collections import Counter, deque
from dataclasses import dataclass, field
from itertools import accumulate, cycle, pairwise

import numpy as np

from linelift.engine import Control

LONGEST_WAIT = 2_000  # in which no machine takes or passes on anything, before the line counts as standing


@dataclass
class Item:
    product: int = 0
    pallets: Counter = field(default_factory=Counter)
    ready: float = 0.0
    way: object = None


@dataclass(eq=False)
class Buffer:
    size: int
    to: object
    travel: float = 0.0
    takes: int = 1
    items: deque = field(default_factory=deque)
    blocked: deque = field(default_factory=deque)  # of machines

    def count(self, now):
        return sum(each.ready <= now for each in self.items) if self.size else len(self.blocked)

    def peek(self):
        return list(self.items) if self.size else [each.held[0] for each in self.blocked]


@dataclass(eq=False)
class Station:
    names: list
    main: Buffer = None
    after: Buffer = None
    sides: list = field(default_factory=list)
    returns: list = field(default_factory=list)
    routes: list = field(default_factory=list)
    jobs: int = 0
    fresh: int = 0

    def onward(self):
        return [self, *self.after.to.onward()] if self.after else [self]


def is_on(shifts, now):
    return shifts is None or any(a <= (now + 1e-9) % shifts.period < b for a, b in shifts.spans)


class Twin:
    """`left` has, for each machine, the time at which each item left it. `repairs` has each stop's three times."""

    def __init__(self, path, x=None):
        self.path, self.line, self.now, self.made = path, path.line, 0.0, 0
        self.times = path.time if x is None else path.time - x[path.mode] * path.reducible
        self.streams = [cycle(path.processing.times(n).tolist()) for n in range(len(path.processing.edges) - 1)]
        self.products = list(dict.fromkeys(lot.product for lot in self.line.sequence))
        self._join()
        self.spare = {each: each.size for each in self.line.teams} | {
            n: x.pallets for n, x in enumerate(self.line.loops)
        }
        self.machines = [Worker(self, j, each) for j, each in enumerate(self.line.machines)]
        self.repairs = {}
        self._run()
        self.left = [each.left for each in self.machines]

    def _join(self):
        line, graph = self.line, self.line.graph
        self.stations = [Station(list(each.names)) for each in graph.stations]
        self.of = of = {name: station for station in self.stations for name in station.names}

        def row(flow):
            return [of[np.atleast_1d(each)[0]] for each in flow]

        for flow, given in [(line.main_row, line), *((each.machines, each) for each in line.feeders)]:
            stations = [*row(flow), *([] if given is line else [of[given.into]])]
            for n, (one, other) in enumerate(pairwise(stations)):
                one.after = Buffer(given.buffers[n], other, given.travel[n] if given.travel else 0.0)
                if n + 1 == len(flow):
                    other.sides.append(one.after)
                else:
                    other.main, one.after.takes = one.after, max(line.packs.get(name, 1) for name in other.names)
        for route in line.routes:
            start, own, end = of[route.start], row(route.machines), of[route.end]
            ways = [Buffer(size, to) for size, to in zip(route.buffers, [*own, end], strict=False)]
            if len(ways) > len(own):
                end.returns.append(ways[-1])
            else:
                ways.append(next(each.after for each in start.onward() if each.after.to is end))
            start.routes.append((route, ways[0]))
            for station, (before, after) in zip(own, pairwise(ways), strict=True):
                station.main, station.after = before, after
        fresh = np.subtract(*graph.flows(graph.least_yields))
        for s, station in enumerate(self.stations):
            station.batch = max(line.batches.get(name, 1) for name in station.names)
            station.marks, station.most = iter(self.path.processing.marks[s].tolist()), self.path.processing.jobs[s]
            station.pace = fresh[s] / fresh[0]

    def _run(self):
        shifts = [each.shifts for each in (*self.line.machines, *self.line.teams) if each.shifts]
        while self.now < LONGEST_WAIT + max(each.since for each in self.machines):
            while sum(each.passes_on() for each in self.machines) or any(map(self._starts, self.stations)):
                pass
            if self.made >= self.path.parts:
                return
            for each in self.machines:
                each.begin()
            for team in self.line.teams:
                queue = [each for each in self.machines if each.wants is team]
                for each in sorted(queue, key=lambda each: (team.rank(each.name), each.asked, -each.done)):
                    if self.spare[team] and is_on(team.shifts, self.now):
                        self.spare[team] -= 1
                        each.wants = None
                        each.advance()
            buffers = [each for s in self.stations for each in (s.main, *s.sides) if each]
            others = [item.ready for each in buffers for item in each.items if item.ready > self.now]
            others += [
                start
                for each in shifts
                for n in (0, 1)
                for a, _ in each.spans
                if (start := (self.now // each.period + n) * each.period + a) > self.now
            ]
            first = min(self.machines, key=Worker.alarm)
            self.now = min(first.alarm(), *others, math.inf)
            if self.now == first.alarm() < math.inf:
                first.ring()
        raise AssertionError("the line stood still")

    def _starts(self, station):
        free = [each for each in self.machines if each.name in station.names and each.is_free()]
        if not free or station.jobs == station.most:
            return False
        machine, now = min(free, key=lambda each: each.since), self.now
        sources = [each for each in station.returns for _ in range(each.count(now))][: station.batch]
        carried = [item for each in station.returns for item in each.peek()][: station.batch]
        fresh, main = station.batch - len(sources), station.main
        if fresh and main:
            if main.count(now) < max(fresh * main.takes, machine.control.restart_items * (now > machine.since)):
                return False
            carried += main.peek()[main.takes - 1 :: main.takes][:fresh]
        loops = [n for n, each in enumerate(self.line.loops) if each.start in station.names]
        if any(each.count(now) < station.batch for each in station.sides) or any(
            self.spare[n] < station.batch - sum(item.pallets[n] > 0 for item in carried) for n in loops
        ):
            return False
        station.jobs += 1
        machine.take([self._item(station, machine, source, loops) for source in [*sources, *[main] * fresh]])
        return True

    def _item(self, station, machine, source, loops):
        own = [self._taken(source) for _ in range(source.takes if source else 0)]
        item = Item(pallets=sum((each.pallets for each in own), Counter()))
        for n in (n for n in loops if not item.pallets[n]):
            self.spare[n], item.pallets[n] = self.spare[n] - 1, 1
        sides = [self._taken(each) for each in station.sides]
        item.pallets += sum((each.pallets for each in sides), Counter())
        if own or sides:
            item.product = (own[-1] if own else sides[0]).product
        elif self.products:
            ends = list(accumulate(lot.parts for lot in self.line.sequence))
            lot = self.line.sequence[bisect_right(ends, (station.fresh + 1e-6) / station.pace % ends[-1])]
            item.product, station.fresh = self.products.index(lot.product), station.fresh + 1
        mark, scrap, share = next(station.marks, 1.0), self.line.scrap.get(machine.name, 0), 0
        item.way = "scrap" if mark < scrap else station.after
        for route, buffer in station.routes if mark >= scrap else ():
            if not route.products or self.products[item.product] in route.products:
                share += 1 if route.share is None else route.share
                if (1 - mark) / (1 - scrap) <= share:
                    item.way = buffer
                    break
        return item

    def _taken(self, buffer):
        if not buffer.size:
            return buffer.blocked.popleft().let_go()
        item = buffer.items.popleft()
        while buffer.blocked and buffer.blocked[0].enters():
            pass
        return item


class Worker:
    done = 0.0  # when it last finished a job

    def __init__(self, twin, j, machine):
        self.twin, self.j, self.machine, self.name = twin, j, machine, machine.name
        line, path = twin.line, twin.path
        self.station = twin.of[self.name]
        self.control = next((each for each in line.speeds if each.machine == self.name), Control(self.name))
        self.operators = next((each for each in line.operators if each.serves(self.name)), None)
        own = np.flatnonzero(line.positions[path.mode] == j)
        self.stops = {
            by: deque(r for r in own if line.modes[path.mode[r]].failure.by == by)
            for by in ("running", "clock", "parts")
        }
        self.held, self.left, self.is_finished, self.is_new, self.has_waited = deque(), [], False, False, False
        self.since = self.ran = self.stopped = self.count = 0
        self.doing = self.wants = self.product = None
        self.ends = math.inf

    def is_free(self):
        return not self.held and not self.doing and is_on(self.machine.shifts, self.twin.now)

    def due(self, by):
        return self.twin.path.clock[self.stops[by][0]] if self.stops[by] else math.inf

    def alarm(self):
        return self.ends if self.doing else max(self.due("clock") + self.stopped, self.twin.now)

    def ring(self):
        self.doing = self.doing or self.repairs(True)
        self.advance()

    def advance(self):
        step = next(self.doing, None)
        if step is None:
            self.doing = None
        elif isinstance(step, float):
            self.ends = self.twin.now + step
        else:
            self.wants, self.asked, self.ends = step, self.twin.now, math.inf

    def take(self, items):
        self.held, self.is_finished, self.is_new = deque(items), False, True
        self.has_waited |= self.twin.now > self.since
        self.count += len(items)

    def begin(self):
        if self.is_new:
            self.is_new, self.doing = False, self.job()
            self.advance()

    def job(self):
        twin, drawn, own = self.twin, self.twin.path.processing, self.machine
        means = [own.products.get(name, own.cycle).average() for name in twin.products or [None]]
        product = max((each.product for each in reversed(self.held)), key=means.__getitem__)
        work = self.at_its_speed(float(drawn.cycle[self.j]) * next(twin.streams[drawn.work[self.j, product]]))
        if self.has_waited and self.control.delay:
            yield float(self.control.delay)
        self.has_waited = False
        if self.product not in (None, product) and (time := next(twin.streams[drawn.changeover[self.j]])):
            yield time
        self.product = product
        if self.operators:
            yield self.operators
            yield float(self.operators.load)
            twin.spare[self.operators] += 1
            work = max(work - self.operators.load, 0.0)
        yield from self.repairs(not work)
        while True:
            time = float(min(work, self.due("running") - self.ran, self.due("clock") + self.stopped - twin.now))
            work, self.ran = work - time, self.ran + time
            yield time
            yield from self.repairs(not work)
            if not work:
                break
        for item in [each for each in self.held if each.way == "scrap"]:
            self.leaves(item)
        self.held = deque(each for each in self.held if each.way != "scrap")
        self.is_finished, self.since, self.done = True, twin.now, twin.now

    def at_its_speed(self, work):
        control, line, station = self.control, self.twin.line, self.station
        if not control.has_two_speeds:
            return work
        is_after = control.watches == "after" if control.watches else self.twin.of[control.follows] in station.onward()
        buffer = station.after if is_after else station.main or station.sides[0]
        level = buffer.size / 2 if control.level is None else control.level
        is_slow = len(buffer.items) > level if is_after else len(buffer.items) < level
        return max(work, line.slow_cycle(control, line.cycles)) if is_slow else work

    def repairs(self, is_done):
        twin = self.twin
        while True:
            reached = {"running": self.ran, "clock": twin.now - self.stopped, "parts": self.count * is_done}
            by = next((by for by, now in reached.items() if self.due(by) <= now + 1e-10 * twin.now), None)
            if by is None:
                return
            r, began = self.stops[by].popleft(), twin.now
            if crew := twin.line.crew_of(twin.line.modes[twin.path.mode[r]]):
                yield crew
            response = crew.response if crew else 0.0
            twin.repairs[r] = began, twin.now + response, twin.now + response + twin.times[r]
            yield float(response + twin.times[r])
            self.stopped += twin.now - began
            if crew:
                twin.spare[crew] += 1

    def passes_on(self):
        if not (self.is_finished and self.held):
            return False
        way = self.held[0].way
        if way is None:
            self.twin.made += 1
            return bool(self.let_go())
        if self in way.blocked:
            return False
        way.blocked.append(self)
        self.since = self.twin.now
        if way.size and len(way.blocked) == 1:
            self.enters()
        return True

    def enters(self):
        way = self.held[0].way
        needed = min(self.control.restart_places, way.size) if self.twin.now > self.since else 1
        if way.size - len(way.items) < needed:
            return False
        way.items.append(item := way.blocked.popleft().let_go())
        item.ready = self.twin.now + way.travel
        return True

    def let_go(self):
        self.has_waited |= self.twin.now > self.since
        self.since = self.twin.now
        self.leaves(item := self.held.popleft())
        return item

    def leaves(self, item):
        self.left.append(self.twin.now)
        for n, loop in enumerate(self.twin.line.loops):
            end = self.twin.of[loop.end]
            if not isinstance(item.way, Buffer) or self.station is end or end not in item.way.to.onward():
                self.twin.spare[n] += item.pallets.pop(n, 0)
