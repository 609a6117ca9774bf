"""Lines that are not serial, against a plain event simulation, exact values and the serial kernel."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from linelift.engine import Feeder, Fixed, Line, Loop, Lot, Machine, NetworkPath, observe, sample, simulate
from linelift.engine.model import Change, Improvement
from linelift.engine.paths import changed_path
from linelift.engine.simulation import Simulator, criticality, history
from linelift.engine.simulation.network import Network
from linelift.engine.simulation.sweep import advance
from support.instances import LINES, UNBUFFERED, random_plans
from support.networks import CONVEX, FEATURES, random_network
from support.simpy_network import run_network

KINDS = [*((feature,) for feature in FEATURES), CONVEX, FEATURES]


def paths(features, count, parts=60, **keys):
    lines = (random_network(seed, features, stations=2 + seed % 5, **keys) for seed in range(count))
    return [sample(line, parts, seed) for seed, line in enumerate(lines) if not line.is_serial]


def steady(**cycles):
    return tuple(Machine(name, Fixed(cycle)) for name, cycle in cycles.items())


@pytest.mark.long
@pytest.mark.parametrize("features", KINDS, ids="+".join)
def test_every_event_is_the_event_simulation_s(features):
    for path in paths(features, 25 if len(features) == 1 else 120):
        for worked, jobs in zip(history(path), run_network(path)[0], strict=True):
            ours = np.column_stack([worked.start, worked.finish, worked.depart, worked.product, worked.scrapped])
            assert ours == approx(np.array(jobs, dtype=float).reshape(-1, 5), rel=1e-11)


@pytest.mark.long
@pytest.mark.parametrize("features", KINDS, ids="+".join)
def test_the_makespan_under_any_plan_is_the_event_simulation_s(features):
    for path in paths(features, 15 if len(features) == 1 else 120):
        plans = random_plans(path.line, 2)
        assert Simulator(path)(plans)[0] == approx([run_network(path, x)[1] for x in plans], rel=1e-11)


@pytest.mark.parametrize("features", KINDS, ids="+".join)
def test_the_slope_is_the_makespan_s_derivative(features):
    for path in paths(features, 12):
        x, step = path.line.limits * np.random.default_rng(1).uniform(0.2, 0.8, len(path.line.modes)), 1e-7
        run, nudged = simulate(path, x), Simulator(path)(x + step * np.eye(x.size))[0]
        assert run.slope == approx((run.makespan - nudged) / step, abs=1e-4)


def test_without_a_race_every_cut_holds_for_every_plan():
    for path in paths(CONVEX, 60, in_order=True):
        plans = random_plans(path.line, 30)
        makespans, slopes = Simulator(path)(plans)
        floors = (makespans + (slopes * plans).sum(axis=1))[:, np.newaxis] - slopes @ plans.T
        assert path.line.graph.race is None and np.all(floors <= makespans * (1 + 1e-11))


def test_the_critical_path_s_work_and_repairs_add_up_to_the_makespan():
    for path in paths(tuple(set(FEATURES) - {"travel"}), 60):
        run = simulate(path)
        critical = criticality(path, run)
        assert critical.work.sum() + critical.repairs.sum() == approx(run.makespan, rel=1e-11)


@pytest.mark.parametrize("line", [LINES["several modes on a machine"], *UNBUFFERED.values()])
def test_a_loop_that_never_lacks_a_pallet_changes_nothing(line):
    serial, looped = sample(line, 3000, 4), sample(replace(line, loops=(Loop("saw", "pack", 99),)), 3000, 4)
    assert isinstance(looped, NetworkPath)
    for x in random_plans(line, 3):
        ours, theirs = simulate(looped, x), simulate(serial, x)
        assert (ours.makespan, ours.slope) == (approx(theirs.makespan, rel=1e-11), approx(theirs.slope, rel=1e-9))
    for name in ("blocked", "starved", "down", "departure_variance"):
        assert getattr(observe(looped), name) == approx(getattr(observe(serial), name), abs=2e-3)


@pytest.mark.parametrize(
    ("line", "seconds_a_part"),
    [
        (Line(steady(a=1, b=6, c=3, d=1), (1, 1), ("a", ("b", "c"), "d")), 2),
        (Line(steady(a=1, b=2, c=3), (9, 9), loops=(Loop("a", "c", 1),)), 6),
        (Line(steady(a=2, b=3, c=3), (9, 9), loops=(Loop("a", "c", 2),)), 4),
        (Line(steady(a=1, b=1), (2,), travel=(10,)), 5),
        (Line(steady(a=1, b=2), (4,), packs={"b": 4}), 4),
        (Line(steady(a=1, b=1, f=7), (1,), feeders=(Feeder(("f",), (1,), "b"),)), 7),
        (Line(steady(a=3, b=1), (1,), scrap={"b": 0.25}), 4),
        (
            Line(
                (Machine("a", Fixed(1), products={"B": Fixed(3)}, changeover=Fixed(10)),),
                sequence=(Lot("A", 30), Lot("B", 10)),
            ),
            2,
        ),
    ],
    ids=["parallel", "one pallet", "two pallets", "travel", "pack", "feeder", "scrap", "changeovers"],
)
def test_steady_lines_keep_the_pace_worked_out_by_hand(line, seconds_a_part):
    assert 1 / simulate(sample(line, 200_000)).throughput == approx(seconds_a_part, rel=4e-3 if line.scrap else 1e-4)


@pytest.mark.long
def test_threads_change_no_digit(monkeypatch):
    path, results = sample(random_network(3, chance=1), 40_000), []
    for threads in "13":
        monkeypatch.setenv("LINELIFT_THREADS", threads)
        results.append(np.column_stack(Simulator(path)(random_plans(path.line, 7))))
    assert np.array_equal(*results)


@pytest.mark.long
def test_a_watcher_sees_the_same_shares_whatever_its_blocks(monkeypatch):
    path = sample(random_network(3, chance=1), 3000)
    whole = observe(path)
    monkeypatch.setattr("linelift.engine.simulation.network._ROWS", 1)
    in_blocks = observe(path)
    for name in ("blocked", "starved", "down", "running", "starved_by", "no_pallet", "departure_variance"):
        assert getattr(in_blocks, name) == approx(getattr(whole, name), rel=1e-9)


@pytest.mark.long
def test_shares_are_those_of_the_event_simulation():
    for path in paths(FEATURES, 20, parts=200):
        seen = observe(path)
        for j, jobs in enumerate(run_network(path)[0]):
            start, finish, depart = np.array(jobs).T[:3]
            assert seen.blocked[j] == approx((depart - finish).sum() / depart[-1], abs=1e-9)
            assert seen.starved[j] == approx(1 - (depart - start).sum() / depart[-1], abs=1e-9)


@pytest.mark.parametrize("x", [0.5, 1.0])
@pytest.mark.parametrize("where", "abc")
def test_a_machine_that_scraps_less_than_its_path_was_drawn_for_makes_no_more_than_is_wanted(where, x):
    line = Line(tuple(Machine(name, Fixed(1.0)) for name in "abcd"), (1, 3, 2), scrap={where: 0.4})
    path = changed_path(Change.of(line, [Improvement("scrap", where, x)]), sample(line, 20_000))
    assert simulate(path).throughput == approx(1 - 0.4 * (1 - x), rel=0.01)
    tables = (network := Network(path)).blueprint.tables(np.empty(0), np.zeros(2 * path.cells, np.uint32))
    advance(tables)
    assert tables.stations["left"][network.blueprint.place[3]] == 20_000
