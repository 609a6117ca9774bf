"""Stopping early with a proven gap, and refusing sizes before memory is taken."""

import importlib
import tracemalloc
from itertools import count, pairwise

import pytest

from linelift.engine import Exponential, Failure, Fixed, Line, Machine, ModelError, Planner, sample, solve
from linelift.engine.plans.plan import SolverLimits
from linelift.engine.simulation.watching.trajectory import trace
from support import paper
from support.instances import random_path

PATH = random_path(72, machines=5, parts=30)
GOALS = [{"budget": 0.3 * PATH.line.cost(PATH.line.limits)}, {"target": 0.7 * Planner(PATH).best_gain}]
STEADY = Line((Machine("saw", Fixed(1)),))


def value(plan, goal):
    """What the goal minimises, having checked that the plan meets it."""
    makespan, cost = paper.makespan(PATH, plan.x), paper.cost(PATH.line, plan.x)
    if "budget" in goal:
        assert cost <= goal["budget"] * (1 + 1e-9)
        return makespan
    assert makespan <= paper.makespan(PATH) / (1 + goal["target"]) * (1 + 1e-9)
    return cost


def stopped_after(looks, monkeypatch, **request):
    """The plan when time runs out at a given look at the clock, so that no test depends on speed."""
    taken = count()
    with monkeypatch.context() as patch:
        patch.setattr(SolverLimits, "seconds_left", lambda self: 600.0 if next(taken) < looks else 0.0)
        return solve(PATH, time_limit=600, **request)


@pytest.mark.parametrize("goal", GOALS, ids=["budget", "target"])
@pytest.mark.parametrize(
    ("method", "looks"),
    [("benders", range(30)), ("textbook", range(4)), ("textbook-lp", range(0, 1600, 200)), ("direct", [0, 99, 150])],
)
def test_a_time_limit_gives_a_real_plan_and_a_gap_that_holds_the_optimum(method, looks, goal, monkeypatch):
    optimum = value(solve(PATH, method="direct", **goal), goal)
    plans = [stopped_after(n, monkeypatch, method=method, **goal) for n in looks]
    for plan in plans:
        assert value(plan, goal) * (1 - plan.gap) <= optimum * (1 + 1e-9)
        assert plan.status == ("limit" if plan.gap > 1e-6 else "optimal")
    assert plans[0].status == "limit"
    if method != "direct":
        assert any(1e-6 < plan.gap < plans[0].gap for plan in plans)


@pytest.mark.parametrize("goal", GOALS, ids=["budget", "target"])
def test_greedy_out_of_time_still_meets_the_goal(goal, monkeypatch):
    plan = stopped_after(2, monkeypatch, method="greedy", **goal)
    assert plan.status == "heuristic"
    assert value(plan, goal) >= value(solve(PATH, **goal), goal)


def test_a_time_limit_that_has_already_passed_stops_the_search():
    assert solve(PATH, time_limit=1e-300, **GOALS[0]).status == "limit"


@pytest.mark.parametrize("goal", GOALS, ids=["budget", "target"])
@pytest.mark.parametrize("method", ["benders", "textbook", "direct"])
def test_a_wide_tolerance_is_met_and_its_gap_holds_the_optimum(method, goal):
    plan = solve(PATH, method=method, tolerance=0.05, **goal)
    assert plan.status == "optimal"
    assert plan.gap <= 0.05
    assert value(plan, goal) * (1 - plan.gap) <= value(solve(PATH, **goal), goal) * (1 + 1e-9)


@pytest.mark.parametrize("method", ["benders", "textbook"])
def test_progress_hears_a_gap_that_falls_to_the_tolerance(method):
    gaps = []
    Planner(PATH).solve(method=method, progress=gaps.append, **GOALS[0])
    assert gaps[0] > 1e-6 >= gaps[-1]
    assert all(later <= earlier + 1e-12 for earlier, later in pairwise(gaps))


@pytest.mark.parametrize(
    ("work", "cause"),
    [
        (lambda: sample(STEADY, 10**12), "parts x machines is over"),
        (lambda: sample(Line((Machine("saw", Exponential(1)),)), 3 * 10**8), "random cycle is over"),
        (
            lambda: sample(Line((Machine("saw", Fixed(1), (Failure("jam", Fixed(1e-9), Fixed(1)),)),)), 10),
            "expected repairs is over",
        ),
        (lambda: trace(sample(STEADY, 10**8)), "every event kept is over"),
        (lambda: solve(sample(STEADY, 10**7), budget=1, method="direct"), "in one LP is over"),
        (lambda: solve(sample(STEADY, 10**7), budget=1, method="textbook-lp"), "in one LP is over"),
        (lambda: solve(sample(STEADY, 10**7), budget=-1), "budget must be"),
        (lambda: Line(tuple(Machine(str(j), Fixed(1)) for j in range(201)), (1,) * 200), "machines is over"),
    ],
)
def test_an_oversize_request_is_refused_before_memory_is_taken(work, cause):
    importlib.import_module("linelift.engine.plans.milp")  # loading PuLP is not the request's memory
    tracemalloc.start()
    try:
        with pytest.raises(ModelError, match=cause):
            work()
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 1_000_000
