"""An event simulation of a plant, which shares no code with linelift and draws its own random numbers.

It knows why each machine waits. A stop's number goes with the late item to the machine that was starved for it, and
with the late free place to the machine that was blocked.
"""

import numba
import numpy as np

RUNNING, STARVED, BLOCKED, CHANGEOVER, IDLE = -1, -2, -3, -4, -5  # a row's label; from 0 up it is a failure mode
COLUMNS = ("machine", "start", "end", "label", "count", "scrap", "product", "part", "ends", "job", "cause", "attended")
STATION = np.dtype(
    # Each has a buffer after it, of its own number. `is_side` is 1 where that ends a feeder, and 2 for rework that
    # comes back, which is served first. A `share` of its items go `aside`, to that buffer, and the rest `into` this.
    [(name, "i8") for name in ("first", "beyond", "feeds", "size", "takes", "is_side", "into", "aside", "batch")]
    # With `follows` 1 it slows down while the buffer after it is half full, and with -1 while the one before is half
    # empty. After a wait it needs `restart` items or free places, and the items must have been there for `delay`.
    + [("follows", "i8"), ("restart", "i8"), ("delay", "f8"), ("share", "f8"), ("travel", "f8"), ("pace", "f8")]
)
MACHINE = np.dtype(
    [("station", "i8"), ("cycle", "f8", 3)]
    + [(name, "f8") for name in ("spread", "changeover", "scrap", "slow_cycle", "load", "later_cycle")]
)
MODE = np.dtype(
    [("machine", "i8"), ("bursts", "i8")]
    + [(name, "f8") for name in ("uptime", "repair", "later_uptime", "later_repair")]
)
_RING = 256
_EMPTY, _WORKING, _FINISHED, _DOWN, _CHANGING, _LOADING, _NEEDS_CREW, _NEEDS_OPERATOR, _READY = range(9)
_CREW, _OPERATORS = 0, 1

_inlined = numba.njit(cache=True, inline="always", _nrt=False)


@_inlined
def _uniform(states, n):
    states[n] = states[n] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return (float(states[n] >> np.uint64(11)) + 0.5) / 2.0**53


@numba.njit(cache=True, _nrt=False)
def _uptime(mode, k, states, is_bad):
    """In bursts, calm and bad spells last about ten stops, and a bad one has nineteen times as many."""
    if _uniform(states, k) < 0.1:
        is_bad[k] = not is_bad[k]
    return -np.log(_uniform(states, k)) * mode.uptime * ((0.1 if is_bad[k] else 1.9) if mode.bursts else 1.0)


@numba.njit(cache=True, _nrt=False)
def _note(rows, kept, machine, start, end, label, product, part, job, cause):
    row = rows[kept]
    row[0], row[1], row[2], row[3], row[6] = machine, start, end, label, product
    row[7], row[9], row[10], row[11] = part, job, cause, start
    return kept + 1


@numba.njit(cache=True, _nrt=False)
def _longer(rows, one, other):
    """Of two stops, each given by its row or as -1."""
    if min(one, other) < 0:
        return max(one, other)
    return one if rows[one, 2] - rows[one, 1] > rows[other, 2] - rows[other, 1] else other


@numba.njit(cache=True)
def run(stations, machines, modes, loops, held, lots, people, later, cuts, seeds, parts, until, keep):
    """Until `parts` are made or the time is `until`. Returns the time, the parts made, and with `keep` rows of
    `COLUMNS`. A stop's `cause` is its own row, and a wait's is that of its stop, or -1.

    A repair is triangular from 0.2 to 2 times its mean, and `cuts` takes that share off its part above the 0.2.
    `loops` has rows of first station, last station and pallets; `held` is loops x stations. `people` are the crew that
    repairs and the operators who load. From the time `later` on, the factors of that name hold.
    """
    count, ways = machines.size, stations.size
    draws, states = seeds[: 2 * count].copy(), seeds[2 * count :].copy()
    is_bad = states % np.uint64(1024) > np.uint64(511)
    left = np.array([_uptime(modes[k], k, states, is_bad) for k in range(modes.size)])
    own = np.searchsorted(modes["machine"], np.arange(count + 1))
    inputs, returns, fillers = np.full((ways, ways + 1), -1), np.full(ways, -1), np.full((ways, ways + 1), -1)
    for side in (0, 1):
        for u in range(ways):
            if stations[u].is_side == side and stations[u].feeds >= 0:
                inputs[stations[u].feeds, (inputs[stations[u].feeds] >= 0).sum()] = u
    for s in range(ways):
        if stations[s].is_side == 2:
            returns[stations[s].feeds] = s
        for u in (stations[s].into, stations[s].aside):
            if stations[s].beyond > stations[s].first and u >= 0:
                fillers[u, (fillers[u] >= 0).sum()] = s
    arrival, item = np.zeros((ways, _RING)), np.zeros((ways, _RING, 3), np.int64)  # its product, name and cause
    put, taken, jobs = np.zeros(ways, np.int64), np.zeros(ways, np.int64), np.zeros(ways, np.int64)
    free, freed, spare = loops[:, 2].copy(), np.zeros(len(loops)), people.copy()
    state, since, alarm = np.zeros(count, np.int64), np.zeros(count), np.full(count + ways, np.inf)
    product, part, is_scrap = np.full(count, -1), np.zeros(count, np.int64), np.zeros(count, np.bool_)
    work, failing, holds, way = np.zeros(count), np.full(count, -1), np.zeros(count, np.int64), np.full(count, -1)
    job, has_waited = np.zeros(count, np.int64), np.zeros(count, np.bool_)
    onward, back, room_cause, pallet_cause = np.full(count, -1), np.full(count, -1), np.full(ways, -1), np.full(8, -1)
    rows, kept = np.zeros((keep, len(COLUMNS))), 0
    now, made, numbered, ends = 0.0, 0, 0, np.cumsum(lots[:, 1])
    due, waiting = np.zeros(100_000, np.int64), ways  # stations that may act; a machine j that goes on is ~j
    due[:waiting] = np.arange(waiting)
    while True:
        while waiting:
            waiting -= 1
            s = due[waiting]
            if s < 0:
                j = ~s
                if state[j] == _NEEDS_CREW and spare[_CREW]:
                    k, spare[_CREW] = failing[j], spare[_CREW] - 1
                    u = _uniform(states, k)
                    above = np.sqrt(u * 1.8 * 0.6) if u < 1 / 3 else 1.8 - np.sqrt((1 - u) * 1.8 * 1.2)
                    repair = modes[k].repair * (0.2 + above * (1 - cuts[k]))
                    state[j], alarm[j] = _DOWN, now + repair * (modes[k].later_repair if now >= later else 1.0)
                    left[k] = _uptime(modes[k], k, states, is_bad) * (modes[k].later_uptime if now >= later else 1.0)
                    if keep:
                        kept = _note(rows, kept, j, since[j], alarm[j], k, product[j], part[j], job[j], kept)
                        rows[kept - 1, 11] = now
                        onward[j], back[j] = _longer(rows, onward[j], kept - 1), _longer(rows, back[j], kept - 1)
                elif state[j] == _NEEDS_OPERATOR and spare[_OPERATORS]:
                    state[j], alarm[j], spare[_OPERATORS] = _LOADING, now + machines[j].load, spare[_OPERATORS] - 1
                    work[j] -= machines[j].load
                    if keep and now > since[j]:
                        kept = _note(rows, kept, j, since[j], now, IDLE, product[j], 0, 0, -1)
                    if keep:
                        kept = _note(rows, kept, j, now, alarm[j], RUNNING, product[j], part[j], job[j], -1)
                elif state[j] == _READY:
                    step, failing[j] = work[j], -1
                    for k in range(own[j], own[j + 1]):
                        if left[k] < step:
                            step, failing[j] = left[k], k
                    for k in range(own[j], own[j + 1]):
                        left[k] -= step
                    state[j], alarm[j], work[j] = _WORKING, now + step, work[j] - step
                    if keep:
                        kept = _note(rows, kept, j, now, alarm[j], RUNNING, product[j], part[j], job[j], -1)
                        if failing[j] < 0:
                            rows[kept - 1, 5 if is_scrap[j] else 4], rows[kept - 1, 8] = holds[j], 1
                continue
            station, idle, blocked = stations[s], -1, -1
            for j in range(station.first, station.beyond):
                if state[j] == _EMPTY and (idle < 0 or since[j] < since[idle]):
                    idle = j
                if state[j] == _FINISHED and (
                    blocked < 0 or is_scrap[j] or (since[j] < since[blocked] and not is_scrap[blocked])
                ):
                    blocked = j
            j, u = blocked, way[blocked]
            needs_room = j >= 0 and not is_scrap[j] and stations[u].feeds >= 0
            if needs_room and stations[u].size - put[u] + taken[u] < max(station.restart * has_waited[j], 1):
                has_waited[j], j = True, -1
            if j >= 0:
                cause = room_cause[u] if now > since[j] else -1
                if keep and now > since[j]:
                    kept = _note(rows, kept, j, since[j], now, BLOCKED, product[j], part[j], job[j], cause)
                for n in range(free.size):
                    if held[n, s] and (is_scrap[j] or loops[n, 1] == s):
                        free[n], freed[n], pallet_cause[n] = free[n] + held[n, s], now, max(onward[j], cause)
                        due[waiting], waiting = loops[n, 0], waiting + 1
                if not is_scrap[j]:
                    place = put[u] % _RING
                    arrival[u, place], item[u, place, 0], item[u, place, 1] = now + station.travel, product[j], part[j]
                    item[u, place, 2], put[u] = max(onward[j], cause), put[u] + 1
                    if stations[u].feeds >= 0:
                        due[waiting], waiting = stations[u].feeds, waiting + 1
                    else:
                        made += 1
                if keep:
                    onward[j], back[j], room_cause[u] = cause, _longer(rows, back[j], cause), -1
                holds[j], since[j], has_waited[j] = holds[j] - 1, now, False
                state[j] = _FINISHED if holds[j] else _EMPTY
                due[waiting], waiting = s, waiting + 1
                continue
            if idle < 0:
                continue
            j, main, ready, last, lacked = idle, inputs[s, 0], now, since[idle], -1
            is_back = returns[s] >= 0 and put[returns[s]] > taken[returns[s]]
            main = returns[s] if is_back else main
            for n in range(ways):
                u = main if n == 0 else inputs[s, n]
                if u < 0:
                    break
                need = taken[u] + max(stations[u].takes * station.batch, station.restart * has_waited[j])
                there = arrival[u, (need - 1) % _RING] + station.delay * has_waited[j] if need <= put[u] else np.inf
                ready = max(ready, there)
                if there > last:
                    last, lacked = there, u
            for n in range(free.size):
                if loops[n, 0] == s and not free[n]:
                    ready = np.inf
            if ready > now:
                alarm[count + s], has_waited[j] = ready, True
                continue
            machine, numbered, cause = machines[j], numbered + 1, -1
            if keep and lacked >= 0:
                for n in range(taken[lacked], put[lacked]):
                    if since[j] < arrival[lacked, n % _RING] <= now:
                        cause = _longer(rows, cause, item[lacked, n % _RING, 2])
            if main < 0:
                making = lots[np.searchsorted(ends, (jobs[s] / station.pace) % ends[-1], "right"), 0]
                part[j] = numbered
            else:
                place = (taken[main] + stations[main].takes - 1) % _RING
                making, name = item[main, place, 0], item[main, place, 1]
                part[j] = name if stations[main].takes == 1 and stations[main].is_side != 1 else numbered
            for n in range(free.size):
                if loops[n, 0] == s:
                    free[n], cause = free[n] - 1, pallet_cause[n] if freed[n] > last and not free[n] - 1 else cause
            watched = station.into if station.follows > 0 else main
            is_slow = station.follows * (2 * (put[watched] - taken[watched]) - stations[watched].size) > 0
            if keep:
                onward[j], back[j] = _longer(rows, onward[j], cause), _longer(rows, back[j], cause)
            for n in range(ways):
                u = main if n == 0 else inputs[s, n]
                if u < 0:
                    break
                taken[u] += stations[u].takes * station.batch
                if keep:
                    room_cause[u] = _longer(rows, room_cause[u], back[j])
                for m in range(ways):
                    if fillers[u, m] < 0:
                        break
                    due[waiting], waiting = fillers[u, m], waiting + 1
            if keep and now > since[j]:
                kept = _note(
                    rows, kept, j, since[j], now, STARVED, product[j] if product[j] >= 0 else making, 0, 0, cause
                )
            changeover = machine.changeover if 0 <= product[j] != making else 0.0
            cycle = (machine.slow_cycle if is_slow else machine.cycle[making]) * (
                machine.later_cycle if now >= later else 1
            )
            work[j] = cycle * (1 + machine.spread * (2 * _uniform(draws, j) - 1))
            product[j], is_scrap[j] = making, machine.scrap > 0 and _uniform(draws, count + j) < machine.scrap
            way[j] = station.aside if station.share and _uniform(draws, count + j) < station.share else station.into
            since[j], holds[j], job[j], back[j], has_waited[j], jobs[s] = (
                now,
                station.batch,
                numbered,
                -1,
                False,
                jobs[s] + 1,
            )
            if station.beyond - station.first > 1:
                due[waiting], waiting = s, waiting + 1
            if changeover:
                state[j], alarm[j] = _CHANGING, now + changeover
                if keep:
                    kept = _note(rows, kept, j, now, alarm[j], CHANGEOVER, making, 0, 0, -1)
            else:
                state[j] = _NEEDS_OPERATOR if machine.load else _READY
                due[waiting], waiting = ~j, waiting + 1
        n, soonest = 0, alarm[0]
        for m in range(1, alarm.size):
            if alarm[m] < soonest:
                n, soonest = m, alarm[m]
        if made >= parts or soonest > until or 0 < keep < kept + 1000:
            return now, made, rows[:kept]
        if soonest == np.inf:
            raise ValueError("the plant is in a deadlock")
        now, alarm[n], waiting = soonest, np.inf, 1
        if n >= count:
            due[0] = n - count
            continue
        was, since[n], due[0] = state[n], now, ~n
        if was == _WORKING and failing[n] < 0:
            state[n], due[0], room_cause[way[n]] = _FINISHED, machines[n].station, -1
        elif was == _WORKING:
            state[n] = _NEEDS_CREW
        else:
            state[n] = _NEEDS_OPERATOR if was == _CHANGING and machines[n].load else _READY
        if was in (_DOWN, _LOADING):  # whoever has waited longest is next
            spare[_CREW if was == _DOWN else _OPERATORS] += 1
            for j in range(count):
                is_queued = state[j] == (_NEEDS_CREW if was == _DOWN else _NEEDS_OPERATOR)
                if is_queued and (waiting == 1 or since[j] < since[~due[1]]):
                    due[1], waiting = ~j, 2
