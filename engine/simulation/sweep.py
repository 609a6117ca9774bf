"""One simulation of a line that is not serial, with its critical path.

There is no queue of events. A sweep goes downstream, and each station does the jobs whose start is by then known. On
single machines any order gives the same times. Parallel machines and overtaking pallets must choose what comes first,
so such a step waits until nothing still unknown could come before it. When a whole sweep waits, the soonest of those
steps is safe, as all that is unknown follows from them: its time becomes the run's `horizon`.

`_work` can do any station. The two other ways are faster for the commonest ones, and give the same times. All stand in
one file, as numba's cache would not notice a change in another.
"""

from typing import Any

import numpy as np

from ..base import Floats, Ints
from ..paths import compiled, in_place, inlined
from .tables import BLOCKED, BUSY, IDLE, ON_PATH, Jobs, Tables

Record = Any
U = np.uint64
UNKNOWN = np.inf
STEPS = 64  # of one station at a visit, so that a watcher's rows cannot overflow
_BOUNDARY = 1 - 1e-10  # a stop that is due just as a job ends belongs to that job, whatever the rounding


@in_place
def advance(t: Tables) -> bool:
    """Run to the end and return True, or return False when the watcher's rows are full."""
    run = t.run[0]
    run.rows = 0
    while not run.watching or run.rows + 2 * STEPS * t.stations.size <= t.rows.size:
        run.moves, run.soonest = 0, UNKNOWN
        for s in range(t.stations.size - 1, -1, -1):
            station = t.stations[np.uint64(s)]
            if run.watching or station.machines + 1 < station.machines_end:
                _work(t, run, station)
            elif not station.is_plain:
                _work_alone(t, run, station, False)
            elif not (station.in_bulk and _work_in_bulk(t, run, station)):
                _work_alone(t, run, station, True)
        if not run.moves:
            if run.soonest == UNKNOWN:
                return True
            run.horizon = run.soonest
    return False


@compiled
def walk_back(causes: Jobs, last: int, met: Jobs, mode: Ints, reducible: Floats, modes: int) -> Floats:
    """Mark the jobs that lead to job `last`, and return each mode's reducible time among them."""
    job = np.uint32(last)
    while job:
        cause = causes[job]
        causes[job] = cause | ON_PATH
        job = cause
    slope = np.zeros(modes)
    for r in range(met.size):
        slope[np.uint64(mode[r])] += reducible[r] * (causes[met[r]] >= ON_PATH)
    return slope


@compiled
def work_on_path(causes: Jobs, worked: Floats, first: int, last: int) -> float:
    """After `walk_back`: the processing time of those of these jobs that it marked."""
    total = 0.0
    for job in range(U(first), U(last + 1)):
        total += worked[job] * (causes[job] >= ON_PATH)
    return total


@inlined
def _work_in_bulk(t: Tables, run: Record, station: Record) -> bool:
    """Whole jobs of a plain station, as many as have both an item and a place. False if another kind comes next."""
    machine, before = t.machines[station.machines], t.stations[station.inputs]
    taken, left = U(before.taken), U(station.left)
    count = min(before.ready - taken, station.taken + station.size - left)
    if left < station.offered or not count:
        return left == station.offered
    free, cause, clock, job = machine.free, U(machine.cause), machine.clock, U(station.job)
    at, product, step = U(machine.at), machine.product, U(machine.at_end - machine.at_start > 1)
    if step:
        count = min(count, machine.at_end - at - U(1))
    given, given_mask, made, mask = t.items[before.ring :], U(before.mask), t.items[station.ring :], U(station.mask)
    n, travel, behind = U(0), station.travel, left - station.size
    while n < count:
        item = given[(taken + n) & given_mask]
        if item.product != product:
            break
        start, cause = _later(free, cause, item.ready, item.cause)
        job += U(1)
        item.taken, item.taken_by, t.causes[job] = start, cause, cause
        work = machine.cycle * t.values[at]
        at += step
        clock += work
        _note_work(t, job, work)
        finish = start + work
        if machine.due <= clock:
            finish += _repairs(t, machine, clock, job)
        item = made[(behind + n) & mask]
        free, cause = _later(finish, job, item.taken, item.taken_by)
        item = made[(left + n) & mask]
        item.ready, item.cause, item.product = free + travel, cause, product
        n += U(1)
    if not n:
        return False
    machine.free, machine.cause, machine.clock, machine.at, machine.job = free, cause, clock, at, job
    station.job, before.taken, run.moves = job, taken + n, 1
    station.left = station.offered = station.ready = left + n
    return True


@inlined
def _work_alone(t: Tables, run: Record, station: Record, is_plain: bool) -> None:
    """`_work` for a single machine, with its state in locals. A constant `is_plain` gives each case its own code."""
    machine, before = t.machines[station.machines], t.stations[station.inputs if is_plain else station.feeds]
    free, cause, finish, clock = machine.free, machine.cause, machine.finish, machine.clock
    job, at, left, offered = U(station.job), U(machine.at), U(station.left), U(station.offered)
    full_at, taken, start = station.taken + station.size, U(before.taken), station.started
    while True:
        if left < offered:
            if left >= full_at:
                break
            free, cause = _leave(t, station, left, finish, np.uint32(job))
            left += U(1)
            if not is_plain:
                _return_pallets(t, station, free, cause, False)
        if is_plain:
            if taken == before.ready or offered == station.wanted:  # with less scrap, more items come than it needs
                break
            item = _item(t, before, taken)
            start, reason = _later(free, cause, item.ready, item.cause)
            item.taken, item.taken_by, product = start, reason, item.product
            taken += U(1)
        else:
            soonest, reason = _next_start(t, run, station, free, cause)
            if soonest == UNKNOWN or offered == station.wanted:
                break
            start, product = soonest, _next_product(t, run, station, job)
            _take(t, station, start, reason)
        changeover = 0.0
        if product != machine.product:
            machine.at = at
            changeover, at = _change_over(t, machine, product), U(machine.at)
        job += U(1)
        work, at = _next_work(t, machine, at)
        clock += work
        _note_work(t, job, work)
        finish, t.causes[job], machine.job = start + (changeover + work), reason, job
        if machine.due <= clock:
            finish += _repairs(t, machine, clock, job)
        if _is_scrap(t, station, machine, job):
            free, cause = finish, np.uint32(job)
            _return_pallets(t, station, free, cause, True)
        else:
            _offer(t, station, offered, finish, job, product)
            offered += U(1)
    if job == station.job and left == station.left:
        return
    if is_plain:
        before.taken = taken
    machine.free, machine.cause, machine.finish, machine.clock, machine.at = free, cause, finish, clock, at
    station.job, station.left, station.offered, station.started, station.departed = job, left, offered, start, free
    station.ready, run.moves = left if station.travel else offered, 1


@inlined
def _work(t: Tables, run: Record, station: Record) -> None:
    """Any station, a step at a time."""
    for _ in range(STEPS):
        if station.left < min(station.offered, station.taken + station.size):
            machine = t.machines[_item(t, station, station.left).machine]
            _depart(t, run, station, machine)
            machine.state = IDLE
        idle, busy, free, finish, held = station.machines, station.machines, UNKNOWN, UNKNOWN, UNKNOWN
        for j in range(station.machines, station.machines_end):
            machine = t.machines[j]
            if machine.state == IDLE:
                if machine.free < free or (machine.free == free and machine.finish < t.machines[idle].finish):
                    idle, free = j, machine.free
            elif machine.state == BUSY:
                if machine.finish < finish:
                    busy, finish = j, machine.finish
            else:
                held = min(held, machine.finish)
        has_work = station.good < station.wanted
        if has_work and free < UNKNOWN:
            machine = t.machines[idle]
            start, cause = _next_start(t, run, station, machine.free, machine.cause)
            if start < UNKNOWN and _is_safe(run, free, max(min(finish, held), station.departed)):
                machine.state = BUSY if _start(t, run, station, machine, start, cause) else IDLE
                continue
        soonest_start = max(min(free, max(held, station.departed)), station.started) if has_work else UNKNOWN
        if finish < UNKNOWN and _is_safe(run, finish, soonest_start):
            _finish(t, run, station, busy)
        elif station.left >= min(station.offered, station.taken + station.size):
            return


@inlined
def _is_safe(run: Record, time: float, rival: float) -> bool:
    """Whether a step at `time` may be taken, where whatever could undo it comes no sooner than `rival`."""
    if time <= max(rival, run.horizon):
        return True
    run.soonest = min(run.soonest, time)
    return False


@inlined
def _next_start(t: Tables, run: Record, station: Record, start: float, cause: Any) -> tuple[float, Any]:
    """When a machine that is free at `start` can begin the station's next job, and the cause."""
    for s in range(station.inputs, station.inputs_end):
        before = t.stations[s]
        if before.taken + before.takes > before.ready:
            return UNKNOWN, cause
        item = _last_needed(t, before)
        start, cause = _later(start, cause, item.ready, item.cause)
    for p in range(station.pools, station.pools_end):
        pool = t.pools[p]
        if pool.used == pool.count:
            return UNKNOWN, cause
        pallet = t.pallets[pool.ring + (pool.used & pool.mask)]
        if not pool.in_order and not _is_safe(run, pallet.free, max(start, _soonest_return(t, pool))):
            return UNKNOWN, cause
        start, cause = _later(start, cause, pallet.free, pallet.cause)
    return start, cause


@inlined
def _later(time: float, cause: Any, other: float, other_cause: Any) -> tuple[float, Any]:
    return (other if other > time else time), (other_cause if other > time else cause)


@inlined
def _item(t: Tables, station: Record, number: Any) -> Record:
    return t.items[station.ring + (number & station.mask)]


@inlined
def _last_needed(t: Tables, before: Record) -> Record:
    return _item(t, before, before.taken + before.takes - np.uint32(1))


@inlined
def _soonest_return(t: Tables, pool: Record) -> float:
    """Of a pallet whose return is not yet known: at a departure from the loop, or from a scrapped job to come."""
    soonest, s = t.stations[pool.end].departed, pool.start
    while s != pool.end:
        s = t.stations[s].feeds
        if t.stations[s].scraps:
            soonest = min(soonest, t.stations[s].started)
    return soonest


@inlined
def _start(t: Tables, run: Record, station: Record, machine: Record, start: float, cause: Any) -> bool:
    """Take the inputs and work out the job's end. A scrapped job is over with that; returns whether it is good."""
    product = _next_product(t, run, station, station.job)
    changeover = _change_over(t, machine, product) if product != machine.product else 0.0
    station.job += 1
    job, run.moves = station.job, 1
    work, machine.at = _next_work(t, machine, U(machine.at))
    if run.watching:
        _note_start(t, station, machine, job, start, changeover, work)
    _take(t, station, start, cause)
    machine.clock += work
    _note_work(t, job, work)
    finish = start + (changeover + work)
    if run.by_clock:
        finish = _through_stops(t, machine, start, changeover + work, work, job)
    elif machine.due <= machine.clock:
        finish += _repairs(t, machine, machine.clock, job)
    machine.finish, machine.job, station.started, t.causes[job] = finish, job, start, cause
    if _is_scrap(t, station, machine, job):
        _release(t, run, station, machine, finish, job, True)
        return False
    station.good += 1
    return True


@inlined
def _finish(t: Tables, run: Record, station: Record, index: Any) -> None:
    machine = t.machines[index]
    _offer(t, station, station.offered, machine.finish, machine.job, machine.product)
    item = _item(t, station, station.offered)
    item.machine, item.maker, machine.state, run.moves = index, machine.job, BLOCKED, 1
    station.offered += 1
    if not station.travel:
        station.ready = station.offered


@inlined
def _depart(t: Tables, run: Record, station: Record, machine: Record) -> None:
    depart, cause = _leave(t, station, station.left, machine.finish, machine.job)
    station.left += 1
    if station.travel:
        station.ready = station.left
    station.departed, run.moves = depart, 1
    _release(t, run, station, machine, depart, cause, False)


@inlined
def _release(t: Tables, run: Record, station: Record, machine: Record, time: float, cause: Any, scrapped: bool) -> None:
    machine.free, machine.cause = time, cause
    _return_pallets(t, station, time, cause, scrapped)
    if run.watching:
        row = t.current[machine.number]
        row.finish, row.depart, row.scrapped, row.stop_end = machine.finish, time, scrapped, machine.stop
        t.rows[run.rows] = row
        run.rows += 1


@inlined
def _take(t: Tables, station: Record, start: float, cause: Any) -> None:
    """A job's items and pallets."""
    for s in range(station.inputs, station.inputs_end):
        before = t.stations[s]
        for n in range(before.taken, before.taken + before.takes):
            item = _item(t, before, n)
            item.taken, item.taken_by = start, cause
        before.taken += before.takes
    for p in range(station.pools, station.pools_end):
        t.pools[p].used += 1


@inlined
def _next_product(t: Tables, run: Record, station: Record, last_job: Any) -> Any:
    """That of the item from the station's own row, or at the head of a row the sequence's."""
    if not run.has_products:
        return np.uint32(0)
    if station.inputs < station.inputs_end:
        return _last_needed(t, t.stations[station.inputs]).product
    while last_job - station.job_zero + 1e-6 >= (station.lot_end + t.lots[station.lot, 1]) * station.pace:
        station.lot_end += t.lots[station.lot, 1]
        station.lot = (station.lot + 1) % t.lots.shape[0]
    return np.uint32(t.lots[station.lot, 0])


@inlined
def _change_over(t: Tables, machine: Record, product: Any) -> float:
    """Set the machine to another product, and return the time that takes. Its first job finds it set."""
    t.resume[machine.stream] = machine.at
    machine.product, machine.stream = product, t.work[machine.number, product]
    machine.at, machine.at_end = t.resume[machine.stream], t.edges[machine.stream + 1]
    machine.at_start = t.edges[machine.stream]
    if not machine.job:
        return 0.0
    stream = t.changeover[machine.number]
    at = t.resume[stream]
    t.resume[stream] = at + 1 if at + 1 < t.edges[stream + 1] else t.edges[stream]
    return float(t.values[at])


@inlined
def _next_work(t: Tables, machine: Record, at: Any) -> tuple[float, Any]:
    """The processing time, and where the one after it stands."""
    return machine.cycle * t.values[at], U(machine.at_start) if at + U(1) == machine.at_end else at + U(1)


@inlined
def _note_work(t: Tables, job: Any, work: float) -> None:
    if t.worked.size:
        t.worked[job] = work


@inlined
def _repairs(t: Tables, machine: Record, clock: float, job: Any) -> float:
    """The time of those that the machine's clock has reached."""
    lost = 0.0
    while machine.stop < machine.stop_end:
        machine.due = t.clock[machine.stop] * _BOUNDARY
        if machine.due > clock:
            return lost
        lost += float(t.repair[machine.stop])
        t.met[machine.stop] = job
        machine.stop += 1
    machine.due = np.inf
    return lost


@inlined
def _through_stops(t: Tables, machine: Record, now: float, left: float, work: float, job: Any) -> float:
    """When a job ends that needs the time `left`, if its machine's stops come at set times."""
    while machine.stop < machine.stop_end and t.clock[machine.stop] < now + left:
        began = float(t.clock[machine.stop])
        done = max(began - now, 0.0)
        t.found[machine.stop, 0] = machine.clock - min(left - done, work)
        t.found[machine.stop, 1] = 0.0 if done > 0 else max(began - machine.finish, 0.0)
        machine.finish = began + t.repair[machine.stop]
        t.met[machine.stop], left, now = job, left - done, max(now, float(machine.finish))
        machine.stop += 1
    return now + left


@inlined
def _is_scrap(t: Tables, station: Record, machine: Record, job: Any) -> bool:
    return station.scraps != 0 and t.marks[station.marks + job - station.job_zero - U(1)] < machine.scrap


@inlined
def _offer(t: Tables, station: Record, number: Any, finish: float, job: Any, product: Any) -> None:
    """With no travel, a finished item can be taken from the machine itself."""
    item = _item(t, station, number)
    item.ready, item.cause, item.product = finish, job, product


@inlined
def _leave(t: Tables, station: Record, number: Any, finish: float, job: Any) -> tuple[float, Any]:
    """A finished item leaves its machine once the item that had its place has been taken."""
    place = _item(t, station, number - station.size)
    depart, cause = _later(finish, job, place.taken, place.taken_by)
    if station.travel:
        item = _item(t, station, number)
        item.ready, item.cause = depart + station.travel, cause
    return depart, cause


@inlined
def _return_pallets(t: Tables, station: Record, time: float, cause: Any, scrapped: bool) -> None:
    for n in range(station.returns, station.returns_end if scrapped else station.returns + station.closes):
        for _ in range(t.returns[n].held):
            _return_pallet(t, t.pools[t.returns[n].pool], time, cause)


@inlined
def _return_pallet(t: Tables, pool: Record, time: float, cause: Any) -> None:
    """The free pallets stay sorted by time."""
    n = np.int64(pool.count)
    while n > pool.used and t.pallets[pool.ring + ((n - 1) & pool.mask)].free > time:
        t.pallets[pool.ring + (n & pool.mask)] = t.pallets[pool.ring + ((n - 1) & pool.mask)]
        n -= 1
    pallet = t.pallets[pool.ring + (n & pool.mask)]
    pallet.free, pallet.cause = time, cause
    pool.count += 1


@inlined
def _note_start(
    t: Tables, station: Record, machine: Record, job: Any, start: float, changeover: float, work: float
) -> None:
    row = t.current[machine.number]
    row.machine, row.job, row.product, row.stop = machine.number, job, machine.product, machine.stop
    row.idle, row.start, row.changeover, row.work = start - machine.free, start, changeover, work
    supplied = machine.free
    for s in range(station.inputs, station.inputs_end):
        item = _last_needed(t, t.stations[s])
        t.stations[s].starves += max(item.ready - machine.free, 0.0)
        supplied = max(supplied, item.ready)
        if s == station.inputs:
            row.follows = item.maker
    station.no_pallet += start - supplied
