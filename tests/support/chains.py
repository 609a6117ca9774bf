"""Small lines with rework, a batch or a crew, and their exact throughput: from Markov chains and a closed form."""

import numpy as np

from linelift.engine import Crew, Exponential, Failure, Line, Machine, Route


def throughput(first, moves):
    """`moves` gives, for a state, each (rate, next state, parts made)."""
    number, rows = {first: 0}, []
    for state in (states := [first]):
        for rate, after, made in moves(state):
            if after not in number:
                number[after] = len(states)
                states.append(after)
            rows.append((number[state], number[after], rate, made))
    rates, makes = np.zeros((len(states), len(states))), np.zeros(len(states))
    for one, other, rate, made in rows:
        rates[other, one] += rate
        rates[one, one] -= rate
        makes[one] += rate * made
    rates[0] = 1.0
    return float(makes @ np.linalg.solve(rates, np.eye(len(states))[0]))


def rework(fit, test, mend, share, ahead, before_mend, back):
    """A state counts the items on their way to the end of a job at `test`, at `mend`, and to the start of one at `fit`.
    Each count includes one that a blocked machine holds."""

    def moves(state):
        tested, mending, mended = state
        is_test_blocked, is_mend_blocked = mending + (mended > back) > before_mend + 1, mended > back
        is_fit_blocked = tested + is_test_blocked > ahead + 1

        def after(tested, mending, mended, was_blocked):
            """Once `fit` is free it takes from the way back, which may free `mend`, and that `test`."""
            is_full = tested + (mending + (mended > back) > before_mend + 1) > ahead + 1
            return tested, mending, mended - (was_blocked and not is_full and mended > 0)

        if not is_fit_blocked:
            yield 1 / fit, after(tested + 1, mending, mended, True), 0
        if tested and not is_test_blocked:
            yield (1 - share) / test, after(tested - 1, mending, mended, is_fit_blocked), 1
            yield share / test, after(tested - 1, mending + 1, mended, is_fit_blocked), 0
        if mending and not is_mend_blocked:
            yield 1 / mend, after(tested, mending - 1, mended + 1, is_fit_blocked), 0

    machines = tuple(Machine(name, Exponential(mean)) for name, mean in (("fit", fit), ("test", test), ("mend", mend)))
    line = Line(machines, (ahead,), routes=(Route("test", "fit", ("mend",), (before_mend, back), share),))
    return line, throughput((0, 0, 0), moves)


def batch(load, oven, pack, size, before, after):
    """`waiting` includes the item that a blocked `load` holds. `baked` includes those in the oven and in `pack`."""

    def settled(waiting, is_baking, baked):
        if not is_baking and baked <= after + 1 and waiting >= size:
            return waiting - size, True, baked
        return waiting, is_baking, baked

    def moves(state):
        waiting, is_baking, baked = state
        if waiting <= before:
            yield 1 / load, settled(waiting + 1, is_baking, baked), 0
        if is_baking:
            yield 1 / oven, settled(waiting, False, baked + size), 0
        if baked:
            yield 1 / pack, settled(waiting, is_baking, baked - 1), 1

    machines = tuple(
        Machine(name, Exponential(mean)) for name, mean in (("load", load), ("oven", oven), ("pack", pack))
    )
    return Line(machines, (before, after), batches={"oven": size}), throughput((0, False, 0), moves)


def crew(cycles, uptimes, repairs, sizes, members=1, priority=()):
    """A row. `down` has the stopped machines: those in repair, and then the queue in the order of its service."""
    count = len(cycles)

    def moves(state):
        levels, down = state  # each level includes the next machine's item, and that of a blocked machine
        is_blocked = [False] * count
        for j in reversed(range(count - 1)):
            is_blocked[j] = levels[j] + is_blocked[j + 1] > sizes[j] + 1
        for j in range(count):
            if j in down[:members]:
                yield 1 / repairs[j], (levels, tuple(each for each in down if each != j)), 0
            if j not in down and not is_blocked[j] and (j == 0 or levels[j - 1]):
                moved = tuple(level + (n == j) - (n == j - 1) for n, level in enumerate(levels))
                yield 1 / cycles[j], (moved, down), j == count - 1
                queue = sorted((*down, j)[members:], key=lambda each: (*priority, each).index(each))
                yield 1 / uptimes[j], (levels, (*(*down, j)[:members], *queue)), 0

    machines = tuple(
        Machine(f"m{j}", Exponential(cycles[j]), (Failure("jam", Exponential(uptimes[j]), Exponential(repairs[j])),))
        for j in range(count)
    )
    crews = (Crew("fitters", members, priority=tuple(f"m{j}" for j in priority)),)
    return Line(machines, sizes, crews=crews), throughput(((0,) * (count - 1), ()), moves)


def machine_repair(count, members, uptime, repair, by="running"):
    """Machines side by side, which never wait for parts."""
    odds = np.cumprod([1, *((count - n) / uptime / (min(n + 1, members) / repair) for n in range(count))])
    failure = Failure("jam", Exponential(uptime), Exponential(repair), by=by)
    machines = tuple(Machine(f"m{j}", Exponential(1), (failure,)) for j in range(count))
    line = Line(machines, flow=(tuple(each.name for each in machines),), crews=(Crew("fitters", members),))
    return line, float(odds @ (count - np.arange(count + 1)) / odds.sum())


EXACT = {
    "rework of 20%": lambda: rework(1.0, 0.9, 3.0, 0.2, 2, 1, 2),
    "rework of 45%, with tight buffers": lambda: rework(0.7, 1.0, 2.0, 0.45, 0, 0, 1),
    "a batch of 3": lambda: batch(1.0, 2.5, 0.8, 3, 4, 2),
    "a batch of 5, with no buffer after it": lambda: batch(0.6, 3.0, 0.5, 5, 5, 0),
    "one fitter for three machines": lambda: crew((1.0, 0.9, 1.1), (12, 15, 10), (4, 5, 3), (2, 3)),
    "one fitter who serves the last first": lambda: crew((1.0, 0.9, 1.1), (12, 15, 10), (4, 5, 3), (2, 3), 1, (2,)),
    "two fitters for four machines": lambda: crew((1.0, 0.9, 1.1, 1.0), (6, 8, 5, 7), (4, 5, 3, 4), (1, 2, 1), 2),
    "the machine-repair queue, 5 machines and 1 fitter": lambda: machine_repair(5, 1, 20, 4),
    "the same by the clock, 8 machines and 2 fitters": lambda: machine_repair(8, 2, 12, 4, "clock"),
}
