"""Lanes and threads give the single kernel's answers, to the last bit."""

import numpy as np
import pytest

from linelift.engine import ModelError, SamplePath, find_bottleneck, sample, simulate, solve
from linelift.engine.simulation import runs, threads
from linelift.engine.simulation.runs import LaneBatch, Simulator
from support.instances import LINES, UNBUFFERED, random_plans, recorded
from support.reference import calibrated_line_b

ALL_LINES = LINES | UNBUFFERED


def assert_equal_single_runs(answers, paths, plans):
    runs = [simulate(path, x) for path, x in zip(paths, plans, strict=True)]
    assert answers[0].tolist() == [run.makespan for run in runs]
    assert answers[1].tolist() == [run.slope.tolist() for run in runs]


@pytest.mark.parametrize("parts", [1, 3, 500])
@pytest.mark.parametrize("name", ALL_LINES)
def test_many_plans_on_one_path_equal_single_runs(name, parts):
    path = sample(ALL_LINES[name], parts, seed=2)
    simulator = Simulator(path)
    for count in (0, 1, 2, 5, 16, 33):
        plans = random_plans(path.line, count, seed=count)
        assert_equal_single_runs(simulator(plans), [path] * count, plans)


@pytest.mark.parametrize("count", [1, 7, 16])
@pytest.mark.parametrize("name", ALL_LINES)
def test_many_paths_equal_single_runs_under_one_plan_or_a_plan_each(name, count):
    paths = [sample(ALL_LINES[name], 250, seed) for seed in range(count)]
    batch, plans = LaneBatch(paths), random_plans(ALL_LINES[name], count)
    assert_equal_single_runs(batch.run(plans), paths, plans)
    assert_equal_single_runs(batch.run(plans[0]), paths, [plans[0]] * count)


def test_paths_that_share_their_draws_but_not_their_cycles_equal_single_runs():
    p = sample(LINES["several modes on a machine"], 250)
    paths = [
        SamplePath(p.line, p.processing.scaled(factors), p.cell, p.mode, p.time, p.reducible)
        for factors in np.random.default_rng(0).uniform(0.8, 1.2, (5, 4))
    ]
    assert_equal_single_runs(LaneBatch(paths).run(p.line.limits), paths, [p.line.limits] * 5)


def test_simulators_that_share_work_arrays_equal_single_runs():
    simulator = Simulator(sample(LINES["fixed cycles"], 200))
    for name, parts in [("fixed cycles", 200), ("several modes on a machine", 500), ("fixed cycles", 30)]:
        path = sample(LINES[name], parts, seed=3)
        simulator, plans = Simulator(path), random_plans(path.line, 5)
        assert_equal_single_runs(simulator(plans), [path] * 5, plans)


def test_a_path_too_long_for_lanes_gives_the_same_answers(monkeypatch):
    monkeypatch.setattr(runs, "SCRATCH_BYTES", 100)
    path = sample(LINES["fixed cycles"], 200)
    simulator, plans = Simulator(path), random_plans(path.line, 5)
    assert not simulator.has_lanes
    assert_equal_single_runs(simulator(plans), [path] * 5, plans)


def test_a_batch_refuses_paths_that_cannot_run_side_by_side():
    path = recorded([[1, 1], [2, 1], [1, 1]], [0])
    other_buffer, other_fixed_cycle = recorded([[1, 1], [2, 1], [1, 1]], [1]), recorded([[1, 1], [1, 2], [1, 1]], [0])
    for paths in ([], [path] * 17, [path, other_buffer], [path, other_fixed_cycle], [path, recorded([[1, 1]], [0])]):
        with pytest.raises(ModelError, match="batch"):
            LaneBatch(paths)
    with pytest.raises(ModelError, match="one x for each"):
        LaneBatch([sample(LINES["one machine"], 10)]).run(np.zeros(1))


def test_one_seed_gives_one_answer_whatever_the_thread_count(monkeypatch):
    def answers(threads):
        monkeypatch.setenv("LINELIFT_THREADS", threads)
        path = sample(calibrated_line_b(), 15_000, seed=7)  # long enough for threads to be used
        makespans, slopes = Simulator(path)(random_plans(path.line, 70))
        plan = solve(path, budget=150)
        return makespans.tolist(), slopes.tolist(), find_bottleneck(path), plan.actions, plan.gain, plan.gap

    assert answers("1") == answers("2") == answers("5")


@pytest.mark.parametrize("setting", ["0", "-1", "two"])
def test_a_senseless_thread_count_is_refused(setting, monkeypatch):
    monkeypatch.setenv("LINELIFT_THREADS", setting)
    with pytest.raises(ModelError, match="LINELIFT_THREADS"):
        threads.thread_count()
