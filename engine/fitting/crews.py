"""Who repairs what, and how much of each stop was waiting for them."""

import heapq
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from ..base import Flags, Floats, Ints, Samples, Stops, require, sum_until
from ..model import Crew, Shifts
from .known import Entry, Known

FOUND_CREW = "technicians"  # the name of one that the log shows

# benchmarks/plants_from_logs.py guards these.
_BY_CHANCE, _IF_SOME = 3e-3, 1e-5  # that so few stops pass another with no crew: of all stops, and of a chosen part
_HARDLY = 0.2  # of the stops that chance would let pass another
_LARGEST = 3  # people; the order of stops shows no more
_OVERLAP = 0.02  # of the repairs, that may begin while all are busy, as stamps are typed wrongly
_ON_THE_WAY = 0.7  # of the usual response, that a stop must still wait once someone is free
_SLIGHT = 0.02  # of the down time; less waiting is no crew's
_TIMED = 0.2  # of a failure's stops, that must say who came when for it to be a crew's
_AS_LONG = 0.6  # of the usual repair, that one after a queue takes; if less, one cause has stopped several machines
_ELSEWHERE = 3  # usual responses; whoever takes longer was at other work
_FEWEST, _RANKED = 10, 0.9  # choices between waiting stops, and the share of them that a priority must explain


@dataclass(frozen=True)
class Staffing:
    """A crew, and the seconds of its stops in the log. The crew's `response` includes its work `elsewhere`."""

    crew: Crew
    is_stated: bool
    is_timed: bool  # the log says when repairs began
    stops: int
    repair: float
    queue: float  # while all its members were at other stops of this line, or off shift
    response: float
    elsewhere: float
    logged: float  # of its waiting, which the log itself gives
    is_gainsaid: bool  # stops were repaired while all its members were busy
    off_shift: float  # the share of its hands-on time that lies outside its shifts
    queued: Mapping[int, Floats]  # for each of its modes, the `queue` stop by stop

    @property
    def waiting(self) -> float:
        return self.queue + self.response + self.elsewhere


class _Calls:
    """The stops of some modes, in the order of their starts, and of their ends where they start together."""

    def __init__(self, modes: Sequence[Stops], own: Sequence[int], step: float, shifts: Shifts | None = None) -> None:
        def column(name: str) -> Floats:
            return np.concatenate([np.empty(0), *(getattr(modes[k], name) for k in own)])

        self.step, self.order = step, np.lexsort((column("repair"), column("line_start")))
        self.start, self.seconds, self.waited = (column(x)[self.order] for x in ("line_start", "repair", "unattended"))
        self.mode = np.repeat(np.array(own, np.int64), [len(modes[k]) for k in own])[self.order]
        self.machine = np.array([each.position for each in modes], np.int64)[self.mode]
        self.end, self.is_timed = self.start + self.seconds, np.isfinite(self.waited)
        self.shifts = shifts
        came = (column("began")[self.order] / 1e6 + self.waited)[self.waited > 0]
        steps = (each for each in (60, 1) if came.size >= _FEWEST and np.mean((came + 2e-3) % each < 4e-3) > _RANKED)
        self.grain = max(step, next(steps, 0)) + 1e-3  # of the times at which repairs began

    def by_mode(self, values: Floats) -> dict[int, Floats]:
        """In the order of each mode's own stops."""
        back = np.argsort(self.order)
        return {k: values[back][self.mode[back] == k] for k in np.unique(self.mode).tolist()}

    def _at_work(self, times: Floats) -> Floats:
        """The first moment from each on at which the crew is there."""
        if self.shifts is None:
            return times
        begins, ends = np.array([*self.shifts.spans, (self.shifts.period, math.inf)]).T
        return np.maximum(times, begins[np.searchsorted(ends, times, "right")])

    def off_shift(self, waited: Floats) -> float:
        if self.shifts is None:
            return 0.0
        edges = np.append(0, self.shifts.spans)
        at_work = np.diff(edges) * (np.arange(edges.size - 1) % 2)
        began, ended = (sum_until(each, edges, at_work).sum() for each in (self.start + waited, self.end))
        return float(1 - (ended - began) / ((self.seconds - waited).sum() or 1.0))

    def served(self, size: int, ranks: Floats | None = None) -> tuple[Floats, Floats]:
        """When a member was free for each, and when the first one was after it began. One that was over by then is
        taken to have needed nobody. Of those that wait, a lone member has taken the one that ends first."""
        first, end, back = self._at_work(self.start).copy(), self.end.tolist(), self._at_work(self.end).tolist()
        start, free = first.tolist(), np.where(self.end >= first, first, self.start)
        turn = self.end if size == 1 else self.start if ranks is None else ranks[self.machine]
        turn = (self.start + self.waited if self.is_timed.all() else turn).tolist()
        busy, queue = list[float](), list[tuple[float, int]]()
        for n, now in enumerate([*start, math.inf]):
            while busy and busy[0] <= now + self.step:
                freed = heapq.heappop(busy)
                while queue and len(busy) < size:
                    if end[m := heapq.heappop(queue)[1]] >= freed:
                        free[m] = max(freed, start[m])
                        heapq.heappush(busy, back[m])
            if n == len(start) or end[n] < now:
                continue
            if len(busy) < size:
                heapq.heappush(busy, back[n])
            else:
                first[n] = busy[0]
                heapq.heappush(queue, (turn[n], n))
        return free, first

    def passing(self, size: int) -> tuple[int, float]:
        """How many stops ended before anyone was free for them, and how many would with a member for each."""
        left = self.served(size)[1] - self.start - self.step
        left[np.diff(self.start, prepend=-math.inf) <= self.step] = 0  # one cause may stop several machines
        by_chance = 0.0
        for own in (self.mode == k for k in np.unique(self.mode[left > 0])):
            usual = np.sort(self.seconds[own & (left <= 0)])
            by_chance += np.searchsorted(usual, left[own]).sum() / max(usual.size, 1)
        return int(np.count_nonzero(self.seconds < left)), float(by_chance)

    def size_by_order(self, chance: float = _BY_CHANCE) -> int | None:
        for size in range(1, _LARGEST + 1):
            passed, expected = self.passing(size)
            if passed < _HARDLY * expected and _at_most(passed, expected) < chance and self._are_as_long(size):
                return size
        return None

    def _are_as_long(self, size: int) -> bool:
        free = self.served(size)[0]
        is_queued, modes = free > self.start, self.mode.max() + 1
        sums, counts = (np.bincount(self.mode[~is_queued], x, modes) for x in (self.seconds[~is_queued], None))
        usual = np.where(counts > 0, sums / counts.clip(1), self.seconds[~is_queued].mean())
        return bool((self.end - free)[is_queued].sum() >= _AS_LONG * usual[self.mode[is_queued]].sum())

    def size_by_times(self) -> int:
        """The fewest who could have done it, unless so few overlaps may be chance. Then a stop must also be seen to
        wait for them to come after a queue."""
        hands = float(np.nansum(self.seconds - self.waited) / np.ptp([self.start[0], self.end.max()]))
        hands *= 1 - 1 / np.unique(self.machine).size
        for size in range(1, np.unique(self.machine).size):
            began, free = self.start + self.waited, self.served(size)[0]
            left, is_queued = (began - free)[self.is_timed], (free > self.start)[self.is_timed]
            is_there = is_queued.sum() < _FEWEST or left[is_queued].mean() >= _ON_THE_WAY * left[~is_queued].mean()
            by_chance = self.is_timed.sum() * (1 - _at_most(size - 1, max(hands, 1e-9)))
            is_clear = by_chance >= _FEWEST and self.overlap(size) * self.is_timed.sum() < _HARDLY * by_chance
            if self.overlap(size) <= _OVERLAP and (is_clear or is_there or left.mean() <= self.grain):
                return size
        return np.unique(self.machine).size

    def overlap(self, size: int) -> float:
        """The share of repairs that began while so many others went on."""
        began, end = np.sort((self.start + self.waited)[self.is_timed]), np.sort(self.end[self.is_timed])
        return float(np.mean(np.arange(began.size) - np.searchsorted(end, began + self.grain) >= size))

    def priority(self, free: Floats) -> list[int]:
        """The machines in the order in which they were served, unless that was as they came."""
        count, queued = self.machine.max() + 1, np.flatnonzero(free > self.start)
        wins, in_turn = np.zeros((count, count)), 0
        for n, m in (pair for gap in (1, 2, 3) for pair in zip(queued, queued[gap:], strict=False)):
            if self.start[n] + self.step < self.start[m] < min(free[n], free[m]):
                wins[tuple(self.machine[[n, m] if free[n] < free[m] else [m, n]])] += 1
                in_turn += free[n] < free[m]
        if wins.sum() < _FEWEST or in_turn >= _RANKED * wins.sum():
            return []
        order = np.argsort(-(wins.sum(axis=1) + 0.5) / ((wins + wins.T).sum(axis=1) + 1), kind="stable")
        order = [int(j) for j in order if (wins + wins.T)[j].any()]
        return order[:-1] if sum(wins[pair] for pair in combinations(order, 2)) > in_turn else []


def _at_most(count: int, mean: float) -> float:
    """Poisson's chance."""
    return sum(math.exp(n * math.log(mean) - mean - math.lgamma(n + 1)) for n in range(count + 1))


def crews_in(samples: Samples, known: Known) -> list[Entry] | None:
    """Those that are stated, with their shifts on the line's clock. A model then repeats the window's."""

    def placed(entry: Entry) -> Entry:
        if "off" not in entry:
            return entry
        length = samples.line_seconds
        edges = samples.line_time(np.array(entry["off"](samples.start, samples.end), np.float64)).clip(0, length)
        spans = tuple((a, b) for a, b in np.r_[0, edges.ravel(), length].reshape(-1, 2).tolist() if b - a > 1e-3)
        require(spans, f'"{entry["name"]}" has no shift in this window while the line works; check its shifts')
        shifts = Shifts(length, spans)
        return {key: each for key, each in entry.items() if key != "off"} | {
            "shifts": shifts if shifts.share < 1 - 1e-6 else None
        }

    return list(map(placed, known.stated["crews"])) if "crews" in known.stated else None


def with_crews(
    modes: list[Stops], names: Sequence[str], stated: Sequence[Entry] | None, step: float
) -> tuple[list[Stops], tuple[Staffing, ...]]:
    """Each stop's `repair` is then its hands-on time, which follows its `unattended` time."""
    done, found = [replace(each, unattended=np.zeros(len(each))) for each in modes], list[Staffing]()
    for entry in _shown(modes, names, step) if stated is None else stated:
        crew = Crew(**entry)
        spelt = {each.name.casefold(): each.name for each in modes}
        crew = replace(crew, failures=tuple(spelt.get(name.casefold(), name) for name in crew.failures))
        own = [k for k, x in enumerate(modes) if not x.outside and crew.repairs(names[x.position], x.name)]
        if not own:
            continue
        calls, failures = _Calls(modes, own, step, crew.shifts), {modes[k].name for k in own}
        crew = replace(crew, failures=tuple(name for name in crew.failures if name in failures))
        waited, staffing = _split(calls, crew, entry, names, stated is not None)
        for k, own_waits in calls.by_mode(waited).items():
            done[k] = replace(modes[k], repair=modes[k].repair - own_waits, unattended=own_waits)
        found.append(staffing)
    return done, tuple(found)


def _shown(modes: list[Stops], names: Sequence[str], step: float) -> Iterator[Entry]:
    own = [k for k, each in enumerate(modes) if not each.outside]
    timed = [k for k in own if np.isfinite(modes[k].unattended).mean() >= _TIMED]
    calls = _Calls(modes, timed, step)
    if np.nansum(calls.waited) > _SLIGHT * calls.seconds.sum():
        yield _entry(modes, names, timed)
    elif served := _served(modes, own, step):
        yield _entry(modes, names, served)


def _served(modes: list[Stops], own: list[int], step: float) -> list[int]:
    """The modes whose stops wait their turn. Those of a failure or a machine that operators clear alone are dropped,
    for as long as that leaves fewer stops that pass another."""

    def share(some: list[int]) -> float:
        passed, expected = _Calls(modes, some, step).passing(1)
        return (passed + 1) / (expected + 1)

    chance = _BY_CHANCE
    while len({modes[k].position for k in own}) > 1:
        if _Calls(modes, own, step).size_by_order(chance):
            return own
        calls = _Calls(modes, own, step)
        if not (passers := _passers(calls)).size:
            break
        worst = modes[int(np.bincount(passers).argmax())]
        fewer = ([k for k in own if getattr(modes[k], key) != getattr(worst, key)] for key in ("name", "position"))
        if share(best := min(fewer, key=share)) >= share(own):
            break
        own, chance = best, _IF_SOME
    return []


def _passers(calls: _Calls) -> Ints:
    return calls.mode[calls.end < calls.served(1)[1] - calls.step]


def _entry(modes: list[Stops], names: Sequence[str], served: list[int]) -> Entry:
    """It names only the machines or the failures that it must."""
    others = [each for k, each in enumerate(modes) if not each.outside and k not in served]
    machines, failures = ({getattr(modes[k], key): None for k in served} for key in ("position", "name"))
    entry: dict[str, object] = {"name": FOUND_CREW}
    if any(each.position not in machines and each.name in failures for each in others):
        entry["machines"] = tuple(names[j] for j in machines)
    return entry | ({"failures": tuple(failures)} if any(each.name not in failures for each in others) else {})


def _split(calls: _Calls, crew: Crew, entry: Entry, names: Sequence[str], is_stated: bool) -> tuple[Floats, Staffing]:
    is_timed = bool(calls.is_timed.mean() >= _TIMED)
    size = entry.get("size") or (calls.size_by_times() if is_timed else calls.size_by_order()) or 1
    free = calls.served(size, np.array([crew.rank(name) for name in names], np.float64))[0]
    queued = free - calls.start
    comes = float(np.median((calls.waited - queued)[calls.is_timed].clip(0))) if is_timed else crew.response
    waited = np.where(calls.is_timed, calls.waited, np.where(queued + comes < calls.seconds, queued + comes, queued))
    waited = np.minimum(waited, calls.seconds)  # which rounding may exceed, where two stops end together
    way = (waited - queued).clip(0)
    usual = float(np.median(way))
    is_away: Flags = way > _ELSEWHERE * usual + calls.grain
    elsewhere = float((way - usual)[is_away].sum())
    if "priority" not in entry:
        crew = replace(crew, priority=tuple(names[j] for j in calls.priority(free)))
    response = crew.response if not is_timed else float(way.mean()) if way.mean() > calls.grain / 2 else 0.0
    passed, expected = calls.passing(size)
    is_gainsaid = calls.overlap(size) > _HARDLY / 2 if is_timed else passed > max(2 * _HARDLY * expected, _FEWEST / 2)
    times = float((calls.seconds - waited).sum()), float((waited - way).sum()), float(way.sum()) - elsewhere, elsewhere
    crew = replace(crew, size=size, response=response)
    facts = float(np.nansum(calls.waited)), is_gainsaid, calls.off_shift(waited), calls.by_mode(waited - way)
    return waited, Staffing(crew, is_stated, is_timed, waited.size, *times, *facts)
