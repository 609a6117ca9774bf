"""Small lines and sample paths for the engine's tests: named ones, and random ones from a seed."""

import numpy as np

from linelift.engine import (
    Exponential,
    Failure,
    Fixed,
    Lever,
    Line,
    Machine,
    Proposal,
    Triangular,
    Uniform,
    replay,
    sample,
)

REDUCTIONS = ("shift", "scale", "combination")
COSTS = ("fixed", "linear", "fixed+linear", "convex", "non-convex", "proposals")


def recorded(times, buffers, *stops, lever=None):
    """A path written out by hand, on machines "m1", "m2", ...

    Each of `stops` is one mode: (machine from 0, name, {part from 0: repair time}). Its floor is 0.
    """
    times, stops = np.array(times, dtype=float), sorted(stops, key=lambda stop: stop[0])
    machines = tuple(
        Machine(
            f"m{j + 1}",
            Fixed(1.0),
            tuple(Failure(name, Fixed(10.0), Exponential(1.0), lever or Lever()) for at, name, _ in stops if at == j),
        )
        for j in range(times.shape[1])
    )
    repairs = [(np.array(list(s), dtype=np.int64), np.array(list(s.values()), dtype=float)) for *_, s in stops]
    return replay(Line(machines, tuple(buffers)), times, repairs)


def _stop(name, uptime, low, high, **lever):
    return Failure(name, Exponential(uptime), Uniform(low, high), Lever(**lever))


_MIXED = (
    Machine("saw", Uniform(0.5, 1.5), (_stop("jam", 9, 1, 5), _stop("blade", 25, 3, 9, reduction="shift"))),
    Machine("drill", Fixed(1.05), (_stop("bit", 12, 1, 6, reduction="combination", shift=0.5),)),
    Machine("wash", Exponential(0.8)),
    Machine("pack", Fixed(0.9), (_stop("film", 7, 0.5, 4), _stop("label", 15, 2, 4, reduction="combination"))),
)

LINES = {
    "one machine": Line(_MIXED[:1]),
    "no failures": Line((_MIXED[2], Machine("dry", Uniform(0.2, 1.4))), (1,)),
    "several modes on a machine": Line(_MIXED, (2, 1, 4)),
    "several failures on a part": Line(
        tuple(Machine(m, Uniform(2, 4), (_stop("a", 1, 0.2, 1), _stop("b", 2, 0.1, 2))) for m in "pqr"), (1, 3)
    ),
    "fixed cycles": Line(tuple(Machine(m, Fixed(1.0), (_stop("jam", 10, 1, 7),)) for m in "pqr"), (3, 7)),
    "a buffer longer than the path": Line(_MIXED, (1, 10**9, 8)),
}
UNBUFFERED = {"no buffers": Line(_MIXED, (0, 0, 0)), "some buffers of 0": Line(_MIXED, (0, 3, 0))}


def random_lever(rng, reduction, cost, floor, money=1.0):
    """For repairs that are never shorter than `floor`."""
    top = rng.uniform(0.5, 1.0) * (floor if reduction == "shift" else 1.0)
    keys = {"reduction": reduction, "max": top, "fixed_cost": 0.0, "unit_cost": 0.0}
    if reduction == "combination":
        keys["shift"] = floor * rng.uniform(0.2, 1.0)
    if cost in ("fixed", "fixed+linear") or (cost.endswith("convex") and rng.random() < 0.5):
        keys["fixed_cost"] = money * rng.uniform(5, 40)
    if cost in ("linear", "fixed+linear"):
        keys["unit_cost"] = money * rng.uniform(30, 100) / top
    x = [*(np.sort(rng.uniform(0.1, 0.9, 2)) * top).tolist(), top]
    rates = np.sort(rng.uniform(10, 150, 3))[[0, 1, 2] if cost == "convex" else [2, 0, 1]]
    points = list(zip(x, (money * np.cumsum(rates * np.diff([0, *x]) / top)).tolist(), strict=True))
    if cost.endswith("convex"):
        keys["cost_curve"] = tuple(points)
    if cost == "proposals":
        keys["proposals"] = tuple(
            Proposal(f"p{n}", at, paid * rng.uniform(0.7, 1.3)) for n, (at, paid) in enumerate(points)
        )
    return Lever(**keys)


def random_line(seed, reduction=None, cost=None, *, machines=3, time=1.0, money=1.0):
    """Each lever draws its own reduction and cost where none is given. `time` and `money` only change the units."""
    rng = np.random.default_rng(seed)

    def failure(k):
        low = rng.uniform(0.5, 2) * time
        repair = Triangular(low, low * rng.uniform(1, 2), low * rng.uniform(2, 6))
        kinds = reduction or str(rng.choice(REDUCTIONS)), cost or str(rng.choice(COSTS))
        return Failure(f"f{k}", Exponential(rng.uniform(4, 15) * time), repair, random_lever(rng, *kinds, low, money))

    def machine(j):
        mean = rng.uniform(0.85, 1.15) * time
        cycle = Fixed(mean) if rng.random() < 0.5 else Uniform(0.6 * mean, 1.4 * mean)
        return Machine(f"m{j + 1}", cycle, tuple(failure(k) for k in range(rng.integers(1, 3))))

    return Line(tuple(machine(j) for j in range(machines)), tuple(rng.integers(0, 4, machines - 1).tolist()))


def random_path(seed, reduction=None, cost=None, *, parts=40, **keys):
    return sample(random_line(seed, reduction, cost, **keys), parts, seed)


def random_plans(line, count, seed=0):
    """Rows of x within the limits, with some entries on a bound."""
    return np.clip(np.random.default_rng(seed).uniform(-0.2, 1.2, (count, len(line.modes))), 0, 1) * line.limits
