"""One simulation of any line, event by event, with its critical path.

The soonest alarm rings. Then items move until none can: a machine passes on what it has finished, and a free one takes
its next. Only then do those jobs begin, and people go to whoever is first in line. Of machines side by side, the one
that has been free for longest goes first. All steps stand in one file, as numba's cache would not notice a change in
another.
"""

import math
from typing import Any

import numpy as np

from ...paths import in_place, inlined
from .records import (
    BLOCKED,
    CHANGEOVER,
    CHANGING,
    DELAYED,
    EMPTY,
    EXIT,
    FULL,
    IDLE,
    IN_REPAIR,
    LOADING,
    NONE,
    OFF_SHIFT,
    RUNNING,
    SCRAP,
    SILENT,
    STARVED,
    TAKEN,
    UNATTENDED,
    UNLOADED,
    UP,
    WORKING,
    State,
)

Record = Any
U = np.uint32
NEVER = np.inf
_FOR_ROOM = 2  # in `has_waited`, where 1 is for items
_BOUNDARY = 1 - 1e-10  # a stop that is due just as a job ends belongs to that job, whatever the rounding


@in_place
def run_events(t: State) -> None:
    """Until the parts are made, or nothing is left to happen."""
    run, machines, stations = t.run[0], t.machines.size, t.stations.size
    for j in range(machines):
        _rest(t, t.machines[j], j)
    for s in range(stations):
        _may_start(t, run, s)
    n = machines
    while True:
        while run.passing or run.due:
            while run.passing:
                run.passing -= 1
                _pass_on(t, run, t.passing[U(run.passing)])
            if run.due:
                run.due -= 1
                _start_jobs(t, run, t.due[U(run.due)])
        if run.made >= run.parts:
            break
        while run.starting:
            run.starting -= 1
            _go_on(t, run, t.starting[U(run.starting)])
        if run.asked:
            run.asked = 0
            for p in range(t.pools.size):
                _serve(t, run, p)
        if n < machines and t.machines[U(n)].phase in (EMPTY, FULL) and t.machines[U(n)].health == UP:
            _rest(t, t.machines[U(n)], n)  # only now, as it mostly has its next job
        n = t.soonest[1] & (run.leaves - 1)
        if t.soonest[1] >= SILENT:
            break
        run.now = max(run.now, t.alarms[U(n)])
        if n < machines:
            _ring(t, run, n)
            continue
        run.cause = t.woken_by[U(n)]
        _set_alarm(t, n, NEVER)
        if n < machines + stations:
            t.stations[U(n - machines)].wake = NEVER
            _may_start(t, run, n - machines)
        else:
            t.pools[U(n - machines - stations)].wake, run.asked = NEVER, 1
    for j in range(machines):
        _show(t, run, j, STARVED)


@inlined
def _set_alarm(t: State, n: int, time: float) -> None:
    """Times order as their bits do. With its number in place of the last bits, one comparison settles a tie too."""
    leaves = np.int64(t.run[0].leaves)
    node, key = np.uint64(leaves + n), np.float64(time).view(np.int64) & -leaves | n
    t.alarms[U(n)], t.soonest[node] = time, key
    while node > np.uint64(1):
        key, node = min(key, t.soonest[node ^ np.uint64(1)]), node >> np.uint64(1)
        t.soonest[node] = key


@inlined
def _wake(t: State, sleeper: Record, n: int, time: float, cause: int) -> None:
    if time < sleeper.wake:
        sleeper.wake, t.woken_by[U(n)] = time, cause
        _set_alarm(t, n, time)


@inlined
def _rest(t: State, machine: Record, j: int) -> None:
    """One that waits can fail only by the clock."""
    _set_alarm(t, j, machine.due_clock + machine.stopped)


@inlined
def _step(t: State, run: Record, j: int, time: float, work: float, owner: int) -> None:
    run.steps += 1
    t.causes[U(run.steps)], t.machines[U(j)].step = run.cause, run.steps
    if t.worked.size:
        t.worked[U(run.steps)], t.owners[U(run.steps)] = work, owner
    _set_alarm(t, j, run.now + time)


@inlined
def _ring(t: State, run: Record, j: int) -> None:
    machine = t.machines[U(j)]
    run.cause = machine.step
    if machine.health == IN_REPAIR:
        machine.health, machine.stopped = UP, machine.stopped + (run.now - machine.failed)
        _free(t, run, t.stops[U(machine.stop)].crew)
    elif machine.phase == LOADING:
        _free(t, run, machine.operators)
    if machine.phase != EMPTY and machine.phase != FULL and (machine.phase != WORKING or machine.work > 0):
        _to_go_on(t, run, j)
    elif not _fails(t, run, machine, j):
        if machine.phase == WORKING:
            _finish(t, run, machine, j)
        elif machine.phase == EMPTY:
            _show(t, run, j, STARVED)
            _may_start(t, run, machine.station)
        else:
            _show(t, run, j, BLOCKED)


@inlined
def _to_go_on(t: State, run: Record, j: int) -> None:
    t.starting[U(run.starting)] = j
    run.starting += 1


@inlined
def _go_on(t: State, run: Record, j: int) -> None:
    """To the next step of its job: a delay, a changeover, the load, and the work up to each stop."""
    machine = t.machines[U(j)]
    if machine.phase == TAKEN:
        _choose_work(t, machine, j)
        if machine.has_waited and machine.delay > 0:
            machine.phase = DELAYED
            _show(t, run, j, BLOCKED if machine.has_waited == _FOR_ROOM else STARVED)
            _step(t, run, j, machine.delay, 0.0, j)
            return
    if machine.phase <= DELAYED:
        machine.has_waited, machine.took = 0, run.now
        if machine.making != machine.product:
            changeover = _change_over(t, run, machine, j)
            if changeover > 0:
                machine.phase = CHANGING
                _step(t, run, j, changeover, changeover, t.machines.size + j)
                return
    if machine.phase <= CHANGING:
        machine.has_worked, machine.began = 1, run.now
        if machine.operators != NONE:
            machine.phase = UNLOADED
            _show(t, run, j, IDLE)
            _ask(t, run, machine, j, machine.operators)
            return
    machine.phase = WORKING
    if _fails(t, run, machine, j):
        return
    _show(t, run, j, RUNNING)
    time = min(machine.work, machine.due_running - machine.ran, machine.due_clock + machine.stopped - run.now)
    machine.work, machine.ran = machine.work - time, machine.ran + time
    _step(t, run, j, time, time, machine.owner)


@inlined
def _choose_work(t: State, machine: Record, j: int) -> None:
    if machine.making != machine.product:
        t.resume[U(machine.stream)] = machine.at
        machine.stream = t.work[U(j), U(machine.making)]
        machine.at, machine.at_start = t.resume[U(machine.stream)], t.edges[U(machine.stream)]
        machine.at_end = t.edges[U(machine.stream + 1)]
    work, machine.owner = machine.cycle * t.values[U(machine.at)], j
    machine.at = machine.at_start if machine.at + 1 == machine.at_end else machine.at + 1
    if machine.slow > work:
        buffer = t.buffers[U(machine.watches)]
        held = buffer.left - buffer.taken
        if held < machine.level if machine.looks_back else held > machine.level:
            work, machine.owner = machine.slow, machine.leader
    machine.work = max(work - machine.load, 0.0)


@inlined
def _change_over(t: State, run: Record, machine: Record, j: int) -> float:
    """The time that it takes. Its first job finds it set."""
    _show(t, run, j, CHANGEOVER)
    machine.product, stream = machine.making, U(t.changeover[U(j)])
    if not machine.has_worked:
        return 0.0
    at = t.resume[stream]
    t.resume[stream] = at + 1 if at + 1 < t.edges[stream + U(1)] else t.edges[stream]
    return float(t.values[U(at)])


@inlined
def _fails(t: State, run: Record, machine: Record, j: int) -> bool:
    """Whether a stop is due, which then begins. One that a plan has removed has a time below 0."""
    while True:
        if machine.due_running * _BOUNDARY <= machine.ran:
            r, machine.running = machine.running, t.stops[U(machine.running)].next
            machine.due_running = t.stops[U(machine.running)].at
        elif (machine.due_clock + machine.stopped) * _BOUNDARY <= run.now:
            r, machine.clock = machine.clock, t.stops[U(machine.clock)].next
            machine.due_clock = t.stops[U(machine.clock)].at
        elif machine.due_parts <= machine.count and machine.work == 0:
            r, machine.parts = machine.parts, t.stops[U(machine.parts)].next
            machine.due_parts = t.stops[U(machine.parts)].at
        else:
            return False
        stop = t.stops[U(r)]
        if stop.time >= 0:
            machine.stop, machine.failed, machine.health = r, run.now, UNATTENDED
            _show(t, run, j, stop.source)
            if stop.crew == NONE:
                _repair(t, run, machine, j, 0.0)
            else:
                _ask(t, run, machine, j, stop.crew)
            return True


@inlined
def _repair(t: State, run: Record, machine: Record, j: int, response: float) -> None:
    stop, machine.health = t.stops[U(machine.stop)], IN_REPAIR
    _step(t, run, j, response + stop.time, 0.0, j)
    t.met[U(machine.stop)] = run.steps
    if run.watching:
        t.found[U(stop.source), 0], t.found[U(stop.source), 1] = machine.failed, run.now + response
        t.found[U(stop.source), 2] = run.now + (response + stop.time)


@inlined
def _ask(t: State, run: Record, machine: Record, j: int, pool: int) -> None:
    machine.wants, machine.asked, run.asked = pool, run.now, 1
    _set_alarm(t, j, NEVER)


@inlined
def _free(t: State, run: Record, pool: int) -> None:
    if pool != NONE:
        t.pools[U(pool)].spare += 1
        run.asked = 1


@inlined
def _serve(t: State, run: Record, p: int) -> None:
    """By rank, and then by who asked first. Of two at once, the one that finished last has set the other off."""
    pool = t.pools[U(p)]
    while pool.spare:
        j, rank, asked = NONE, 0, (NEVER, NEVER)
        for n in range(pool.served, pool.served_end):
            served = t.served[U(n)]
            if j != NONE and served.rank > rank:
                break
            machine = t.machines[U(served.machine)]
            if machine.wants == p and (machine.asked, -machine.finished) < asked:
                j, rank, asked = served.machine, served.rank, (machine.asked, -machine.finished)
        if j == NONE:
            return
        machine, opens = t.machines[U(j)], _opens(t, pool.shifts, run.now)
        if opens > run.now:
            _wake(t, pool, t.machines.size + t.stations.size + p, opens, run.cause)
            return
        machine.wants, pool.spare = NONE, pool.spare - 1
        if machine.health == UNATTENDED:
            _repair(t, run, machine, j, pool.response)
        else:
            machine.phase, machine.began = LOADING, run.now
            _show(t, run, j, RUNNING)
            _step(t, run, j, machine.load, machine.load, j)


@inlined
def _next_edge(t: State, number: int, now: float) -> tuple[float, bool]:
    """When a shift next begins or ends, and whether one is on until then."""
    shifts = t.shifts[U(number)]
    period = math.floor(now / shifts.period) - 1.0
    while True:
        for n in range(shifts.edges, shifts.edges_end):
            if period * shifts.period + t.shift_edges[U(n)] > now:
                return period * shifts.period + t.shift_edges[U(n)], (n - shifts.edges) % 2 == 1
        period += 1


@inlined
def _opens(t: State, shifts: int, now: float) -> float:
    if shifts == NONE:
        return now
    edge, is_on = _next_edge(t, shifts, now)
    return now if is_on else edge


@inlined
def _may_start(t: State, run: Record, s: int) -> None:
    """Without a branch, which no processor could foresee here."""
    station = t.stations[U(s)]
    is_new = (station.is_due == 0) & (station.empty > 0)
    t.due[U(run.due)], station.is_due = s, station.is_due | is_new
    run.due += is_new


@inlined
def _start_jobs(t: State, run: Record, s: int) -> None:
    station = t.stations[U(s)]
    station.is_due = 0
    if station.is_plain:
        _starts_job(t, run, station, s, True)
    else:
        while _starts_job(t, run, station, s, False):
            pass


@inlined
def _starts_job(t: State, run: Record, station: Record, s: int, is_plain: bool) -> bool:
    """A constant `is_plain` gives the commonest station code of its own, without all that it has no use for."""
    j, alarm = station.first if is_plain else _first_free(t, run, station, s), t.machines.size + s
    if j == NONE or station.jobs == station.most:
        return False
    machine, fresh = t.machines[U(j)], 1 if is_plain else station.batch
    if machine.phase != EMPTY or machine.health != UP:
        return False
    for n in range(station.returns, station.returns if is_plain else station.returns_end):
        fresh -= min(_waiting(t.buffers[U(t.inputs[U(n)])]), fresh)
    has_waited = run.now > machine.since
    if is_plain or (fresh and station.main != NONE):
        main = t.buffers[U(station.main)]
        needed = max(fresh * main.takes, machine.restart_items if has_waited else 1)
        if not _has(t, run, station, alarm, main, needed):
            return False
    if is_plain:
        _look_at_start(t, run, station, machine, fresh)
        item, taken = t.items[U(machine.slot)], _take(t, run, station.main, machine.slot, True)
        item.product, item.part = taken.product, taken.part
        item.way, machine.making = _way_of(t, station, machine, item.product), item.product
    else:
        for n in range(station.sides, station.sides_end):
            if not _has(t, run, station, alarm, t.buffers[U(t.inputs[U(n)])], station.batch):
                return False
        if station.starts_loop and not _has_pallets(t, station, s, fresh):
            return False
        _look_at_start(t, run, station, machine, fresh)
        _take_items(t, run, station, s, j)
    machine.phase, machine.out, machine.has_waited = TAKEN, 0, machine.has_waited | has_waited
    machine.count, station.jobs, station.empty = machine.count + station.batch, station.jobs + 1, station.empty - 1
    _to_go_on(t, run, j)
    return True


@inlined
def _first_free(t: State, run: Record, station: Record, s: int) -> int:
    j, since = NONE, NEVER
    for n in range(station.machines, station.machines_end):
        machine = t.machines[U(t.inputs[U(n)])]
        if machine.phase == EMPTY and machine.health == UP and machine.since < since:
            opens = _opens(t, machine.shifts, run.now)
            if opens > run.now:
                _wake(t, station, t.machines.size + s, opens, machine.step)
            else:
                j, since = t.inputs[U(n)], machine.since
    return j


@inlined
def _waiting(buffer: Record) -> int:
    """With no places, an item is taken from the machine that has made it."""
    return (buffer.left if buffer.size else buffer.offered) - buffer.taken


@inlined
def _place(buffer: Record, number: int) -> Any:
    return U(buffer.ring + (number & buffer.mask))


@inlined
def _has(t: State, run: Record, station: Record, alarm: int, buffer: Record, count: int) -> bool:
    if count > _waiting(buffer):
        return False
    item = t.items[_place(buffer, buffer.taken + count - 1)]
    if item.ready > run.now:
        _wake(t, station, alarm, item.ready, item.cause)
    return item.ready <= run.now


@inlined
def _has_pallets(t: State, station: Record, s: int, fresh: int) -> bool:
    """An item that comes by again may still have its pallet."""
    for loop in range(t.loops.size):
        needed, left = station.batch, station.batch - fresh
        for n in range(station.returns, station.returns_end):
            buffer = t.buffers[U(t.inputs[U(n)])]
            for number in range(min(_waiting(buffer), left)):
                needed, left = needed - (t.pallets[_place(buffer, buffer.taken + number), loop] > 0), left - 1
        for number in range(fresh if station.main != NONE else 0):
            main = t.buffers[U(station.main)]
            needed -= t.pallets[_place(main, main.taken + (number + 1) * main.takes - 1), loop] > 0
        if t.loops[loop].start == s and t.loops[loop].spare < needed:
            return False
    return True


@inlined
def _take_items(t: State, run: Record, station: Record, s: int, j: int) -> None:
    """An item keeps its product, and its number unless it is packed. The job is of the last one that takes longest."""
    machine, n = t.machines[U(j)], station.returns
    for slot in range(machine.slot, machine.slot + station.batch):
        item = t.items[U(slot)]
        while n < station.returns_end and not _waiting(t.buffers[U(t.inputs[U(n)])]):
            n += 1
        b = t.inputs[U(n)] if n < station.returns_end else station.main
        takes = t.buffers[U(b)].takes if b != NONE else 0
        for _ in range(takes):
            taken = _take(t, run, b, slot, False)
            item.product, item.part = taken.product, taken.part
        for loop in range(run.loops if station.starts_loop else 0):
            if t.loops[loop].start == s and not t.pallets[U(slot), loop]:
                t.loops[loop].spare, t.pallets[U(slot), loop] = t.loops[loop].spare - 1, 1
        for side in range(station.sides, station.sides_end):
            taken = _take(t, run, t.inputs[U(side)], slot, False)
            if b == NONE and side == station.sides:
                item.product = taken.product
        if b == NONE and station.sides == station.sides_end:
            item.product = _ordered(t, station)
        if takes != 1:
            run.numbered += 1
            item.part = run.numbered
        item.way = _way_of(t, station, machine, item.product)
        if slot == machine.slot or t.means[U(j), U(item.product)] >= t.means[U(j), U(machine.making)]:
            machine.making = item.product


@inlined
def _take(t: State, run: Record, b: int, slot: int, is_plain: bool) -> Record:
    buffer = t.buffers[U(b)]
    place = _place(buffer, buffer.taken)
    buffer.taken += 1
    while buffer.left < buffer.offered:
        j = t.items[_place(buffer, buffer.left)].machine
        if not _enters(t, run, b, j):
            break
        _to_pass_on(t, run, j)
    for loop in range(0 if is_plain else run.loops):
        t.pallets[U(slot), loop] += t.pallets[place, loop]
    return t.items[place]


@inlined
def _ordered(t: State, station: Record) -> int:
    """The head of a row follows the sequence at its own pace."""
    if not t.lots.shape[0]:
        return 0
    while station.fresh + 1e-6 >= (station.lot_end + t.lots[station.lot, 1]) * station.pace:
        station.lot_end += t.lots[station.lot, 1]
        station.lot = (station.lot + 1) % t.lots.shape[0]
    station.fresh += 1
    return t.lots[station.lot, 0]


@inlined
def _way_of(t: State, station: Record, machine: Record, product: int) -> int:
    if not station.has_marks:
        return station.after
    mark = t.marks[U(station.marks + station.items)]
    station.items += 1
    if mark < machine.scrap:
        return SCRAP
    for n in range(station.turns, station.turns_end):
        if 1 - mark <= t.shares[U(n), U(product)] * (1 - machine.scrap):
            return t.turns[U(n)].buffer
    return station.after


@inlined
def _finish(t: State, run: Record, machine: Record, j: int) -> None:
    """What is scrapped leaves at once."""
    machine.phase, machine.finished = FULL, run.now
    for slot in range(machine.slot, machine.slot + machine.holds):
        if t.items[U(slot)].way == SCRAP:
            machine.scrapped += 1
            _leave(t, run, j, U(slot), t.buffers.size)
        else:
            machine.good += 1
    _show(t, run, j, BLOCKED)
    _pass_on(t, run, j)


@inlined
def _to_pass_on(t: State, run: Record, j: int) -> None:
    t.passing[U(run.passing)] = j
    run.passing += 1


@inlined
def _pass_on(t: State, run: Record, j: int) -> None:
    machine = t.machines[U(j)]
    while machine.out < machine.holds:
        slot = U(machine.slot + machine.out)
        own, machine.since = t.items[slot], run.now
        machine.out += 1
        if own.way == EXIT:
            run.made += 1
            _leave(t, run, j, slot, t.buffers.size)
        elif own.way != SCRAP:
            buffer = t.buffers[U(own.way)]
            place = _place(buffer, buffer.offered)
            item = t.items[place]
            item.product, item.part, item.machine, item.way, item.ready = own.product, own.part, j, own.way, run.now
            for loop in range(run.loops):
                t.pallets[place, loop], t.pallets[slot, loop] = t.pallets[slot, loop], 0
            buffer.offered += 1
            if buffer.left + 1 < buffer.offered or not _enters(t, run, own.way, j):
                if not buffer.size:
                    _may_start(t, run, buffer.target)
                return
    machine.phase, machine.since = EMPTY, run.now
    t.stations[U(machine.station)].empty += 1
    if machine.health == UP:
        _show(t, run, j, STARVED)
    _may_start(t, run, machine.station)


@inlined
def _enters(t: State, run: Record, b: int, j: int) -> bool:
    """Whether the buffer has room for the next item that is offered, which then goes in."""
    buffer, machine = t.buffers[U(b)], t.machines[U(j)]
    has_waited = run.now > machine.since
    needed = min(machine.restart_places, max(buffer.size, 1)) if has_waited else 1
    if buffer.size - buffer.left + buffer.taken < needed:
        return False
    place = _place(buffer, buffer.left)
    t.items[place].ready, t.items[place].cause = run.now + buffer.travel, run.cause
    buffer.left += 1
    machine.has_waited |= _FOR_ROOM * has_waited
    _leave(t, run, j, place, b)
    _may_start(t, run, buffer.target)
    return True


@inlined
def _leave(t: State, run: Record, j: int, place: Any, b: int) -> None:
    for loop in range(run.loops):
        if t.pallets[place, loop] and not t.keeps[U(b), loop]:
            t.loops[loop].spare += t.pallets[place, loop]
            t.pallets[place, loop] = 0
            _may_start(t, run, t.loops[loop].start)
    if run.rows < t.rows.size:
        _note_row(t, run, j, place)


@inlined
def _show(t: State, run: Record, j: int, label: int) -> None:
    if run.watching:
        _note_span(t, run, j, label)


@inlined
def _look_at_start(t: State, run: Record, station: Record, machine: Record, fresh: int) -> None:
    """For how long the machine has lacked each buffer's items, and then a pallet."""
    if run.watching:
        supplied = machine.since
        for n in range(station.sides - (fresh > 0 and station.main != NONE), station.sides_end):
            buffer = t.buffers[U(station.main if n < station.sides else t.inputs[U(n)])]
            needed = fresh * buffer.takes if n < station.sides else station.batch
            ready = t.items[_place(buffer, buffer.taken + needed - 1)].ready
            buffer.starves, supplied = buffer.starves + max(ready - machine.since, 0.0), max(supplied, ready)
        station.no_pallet += (run.now - supplied) * station.starts_loop


@in_place
def _note_row(t: State, run: Record, j: int, place: Any) -> None:
    row, machine, item = t.rows[run.rows], t.machines[j], t.items[place]
    row.start, row.began, row.finish, row.depart = machine.took, machine.began, machine.finished, run.now
    row.machine, row.part, row.product, row.scrapped = j, item.part, item.product, item.way == SCRAP
    row.is_made = item.way == EXIT
    run.rows += 1


@in_place
def _note_span(t: State, run: Record, j: int, label: int) -> None:
    """What the machine has done since it was last seen. An empty one is not starved outside its shifts."""
    machine = t.machines[j]
    while machine.shown < run.now:
        end, seen = run.now, machine.label
        if seen == STARVED and machine.shifts != NONE:
            edge, is_on = _next_edge(t, machine.shifts, machine.shown)
            end, seen = min(edge, end), STARVED if is_on else OFF_SHIFT
        if seen < 0:
            t.spent[j, seen] += end - machine.shown
        if run.spans < t.spans.size:
            span = t.spans[run.spans]
            span.start, span.end, span.machine, span.label, span.product = machine.shown, end, j, seen, machine.product
            span.good, span.scrapped, machine.good, machine.scrapped = machine.good, machine.scrapped, 0, 0
            run.spans += 1
        machine.shown = end
    machine.label = label
