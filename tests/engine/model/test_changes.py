"""A changed path against the changed line, written out by hand and drawn afresh."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from linelift.engine import Exponential, Failure, Feeder, Fixed, Line, Loop, Machine, Uniform, sample, simulate
from linelift.engine.model import Improvement
from linelift.engine.model.changes import Change
from linelift.engine.paths.changing import changed_path, marks_of
from linelift.engine.paths.network import as_network
from support.instances import LINES, random_plans
from support.networks import random_network
from support.simpy_network import run_network

JAM = Failure("jam", Exponential(40), Uniform(2, 14))
A, B, C = Machine("a", Uniform(0.4, 1.0)), Machine("b", Uniform(1.0, 2.4), (JAM,)), Machine("c", Fixed(0.6), (JAM,))
ROW = Line((A, B, C), (2, 3))
LOOP = replace(ROW, loops=(Loop("a", "c", 2),))
SIDE = Line((A, C, B), (2,), feeders=(Feeder(("b",), (2,), "c"),), scrap={"b": 0.1})


def twins(count):
    return tuple(replace(B, name=f"b{n}") for n in range(count))


@pytest.mark.parametrize(
    ("line", "improvements", "by_hand"),
    [
        (replace(ROW, buffers=(2, 0)), [("buffer", "b", 9)], replace(ROW, buffers=(2, 9))),
        (LOOP, [("pallets", "a", 2)], replace(ROW, loops=(Loop("a", "c", 4),))),
        (ROW, [("machine", "b", 1)], Line((A, *twins(2), C), (2, 3), ("a", ("b0", "b1"), "c"))),
        (ROW, [("machine", "b", 2)], Line((A, *twins(3), C), (2, 3), ("a", ("b0", "b1", "b2"), "c"))),
        (
            SIDE,
            [("machine", "b", 1)],
            Line((A, C, *twins(2)), (2,), feeders=(Feeder((("b0", "b1"),), (2,), "c"),), scrap={"b0": 0.1, "b1": 0.1}),
        ),
        (
            ROW,
            [("cycle", "b", 0.5), ("stops", "b", 0.5, "jam"), ("stops", "b", 0.2, "jam"), ("repair", "b", 0.5, "jam")],
            Line((A, Machine("b", Uniform(0.5, 1.2), (Failure("jam", Exponential(100), Uniform(2, 8)),)), C), (2, 3)),
        ),
    ],
)
def test_a_changed_path_runs_as_the_changed_line_does(line, improvements, by_hand):
    change = Change.of(line, [Improvement(*each) for each in improvements])
    changed = simulate(changed_path(change, sample(line, 600_000, 1))).throughput
    assert changed == approx(simulate(sample(by_hand, 600_000, 2)).throughput, rel=0.006)
    assert changed > 1.03 * simulate(sample(line, 600_000, 1)).throughput


@pytest.mark.parametrize("seed", range(12))
def test_a_path_with_copies_runs_as_its_slow_twin_does(seed):
    line = random_network(seed)
    chosen = [line.machines[n % len(line.machines)].name for n in (seed, seed, 3 * seed + 1)]
    path = changed_path(Change.of(line, [Improvement("machine", name, 1) for name in chosen]), sample(line, 60, seed))
    assert len(path.line.machines) == len(line.machines) + 3
    assert simulate(path).makespan == approx(run_network(path, 0 * path.line.limits)[1], rel=1e-11)


@pytest.mark.parametrize("name", LINES)
def test_a_serial_path_runs_the_same_as_a_network(name):
    path = sample(LINES[name], 300)
    for x in random_plans(path.line, 3):
        assert simulate(as_network(path)[0], x).makespan == approx(simulate(path, x).makespan, rel=1e-11)


def test_a_copy_does_not_stop_in_step_with_its_machine():
    path = changed_path(Change.of(ROW, [Improvement("machine", "c", 1)]), sample(ROW, 20_000))
    own, copy = (path.clock[path.first_repairs[j] : path.first_repairs[j + 1]][:100] for j in (2, 3))
    assert abs(np.corrcoef(np.diff(own), np.diff(copy))[0, 1]) < 0.3


def test_marks_remove_the_share_asked_for_of_each_modes_stops_and_of_its_time():
    path = sample(ROW, 20_000)
    removed = marks_of(path) < 0.3
    assert path.by_mode(removed * 1.0) == approx(0.3 * path.by_mode(), abs=1)
    assert path.by_mode(removed * path.time) == approx(0.3 * path.by_mode(path.time), rel=0.01)
    assert (removed & (marks_of(path, 1) < 0.5)).mean() == approx(0.15, abs=0.02)
