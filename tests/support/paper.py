"""Zhang & Matta (2019) taken literally and slowly, as a twin of the engine. It reads levers, never their `Terms`.

Indexes start at 1, and whatever lies outside the line is 0, as in the paper.
"""

import math
from collections import defaultdict
from itertools import pairwise

import numpy as np


def reduced(failure, x, r):
    """Equations (16)-(18)."""
    lever = failure.lever
    a = failure.repair.lowest() if lever.floor is None else lever.floor
    if lever.reduction == "shift":
        return r - x
    if lever.reduction == "scale":
        return (r - a) * (1 - x) + a
    return (r - a) * (1 - x) + a - (a if lever.shift is None else lever.shift) * x


def price(lever, x):
    """Section 3.1.2, for one failure mode."""
    if x == 0:
        return 0.0
    if lever.proposals:
        return min((p.cost for p in lever.proposals if p.x == x), default=math.inf)
    for (x0, c0), (x1, c1) in pairwise([(0, 0), *lever.cost_curve]):
        if x0 < x <= x1:
            return lever.fixed_cost + c0 + (c1 - c0) * (x - x0) / (x1 - x0)
    return math.inf if lever.cost_curve else lever.fixed_cost + lever.unit_cost * x


def cost(line, x):
    return sum(price(mode.failure.lever, cut) for mode, cut in zip(line.modes, x, strict=True))


def repairs(path):
    """(part, machine, mode, time) of each repair, counting from 0."""
    for cell, k, r in zip(path.cell.tolist(), path.mode.tolist(), path.time.tolist(), strict=True):
        yield *divmod(cell, len(path.line.machines)), k, r


def delays(path, x=None):
    """Equations (8) and (9), as parts x machines."""
    t = np.column_stack([path.processing.column(j) for j in range(len(path.line.machines))])
    for i, j, k, r in repairs(path):
        t[i, j] += reduced(path.line.modes[k].failure, 0 if x is None else x[k], r)
    return t


def algorithm_1(t, buffers):
    """The last departure, and the arcs that triggered each event. As printed, it needs buffers of 1 or more."""
    assert all(size >= 1 for size in buffers)
    (n, m), b = t.shape, [0, *buffers, 0]
    start, depart, bu, bv, bw, bs = (defaultdict(float) for _ in range(6))
    for i in range(1, n + 1):
        for j in range(1, m + 1):
            if depart[i, j - 1] > depart[i - 1, j]:
                start[i, j], bs[i, j] = depart[i, j - 1], 1
            else:
                start[i, j], bv[i, j] = depart[i - 1, j], 1
            if start[i, j] + t[i - 1, j - 1] > start[i - b[j], j + 1]:
                depart[i, j], bu[i, j] = start[i, j] + t[i - 1, j - 1], 1
            else:
                depart[i, j], bw[i, j] = start[i - b[j], j + 1], 1
    return depart[n, m], (bu, bv, bw, bs)


def algorithm_2(n, m, buffers, arcs):
    """The dual values u, as parts x machines."""
    (bu, bv, bw, bs), b = arcs, [0, *buffers, 0]
    u, v, w, s = (defaultdict(float) for _ in range(4))
    u[n, m] = 1 / n
    for i in range(n, 0, -1):
        for j in range(m, 0, -1):
            if (i, j) != (n, m):  # constraint (28) leaves out the last event
                u[i, j] = bu[i, j] * (s[i, j + 1] + v[i + 1, j])
                w[i, j] = bw[i, j] * (s[i, j + 1] + v[i + 1, j])
            s[i, j] = bs[i, j] * (w[i + b[j - 1], j - 1] + u[i, j])
            v[i, j] = bv[i, j] * (w[i + b[j - 1], j - 1] + u[i, j])
    return np.array([[u[i, j] for j in range(1, m + 1)] for i in range(1, n + 1)])


def cut(path, x):
    """The makespan under `x`, the slope of cut (25) in units of makespan, and the cells that carry flow."""
    t, buffers = delays(path, x), path.line.buffers
    makespan, arcs = algorithm_1(t, buffers)
    u = algorithm_2(*t.shape, buffers, arcs)
    slope = np.zeros(len(x))
    for i, j, k, r in repairs(path):
        slope[k] += path.parts * u[i, j] * (r - reduced(path.line.modes[k].failure, 1, r))
    return makespan, slope, u > 0


def makespan(path, x=None):
    """The earliest times that meet constraints (4)-(7). A part's starts come first, so buffers may be 0."""
    t, b = delays(path, x).tolist(), [0, *path.line.buffers, 0]
    n, m = len(t), len(t[0])
    start, depart = defaultdict(float), defaultdict(float)
    for i in range(1, n + 1):
        for j in range(1, m + 1):
            start[i, j] = max(depart[i - 1, j], depart[i, j - 1])
            if j > 1:
                depart[i, j - 1] = max(depart[i, j - 1], start[i - b[j - 1], j])
                start[i, j] = max(start[i, j], depart[i, j - 1])
            depart[i, j] = start[i, j] + t[i - 1][j - 1]
    return depart[n, m]
