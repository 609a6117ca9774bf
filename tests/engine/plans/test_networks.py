"""Plans on lines that are not serial. An event simulation checks each gain."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from pytest import approx

from linelift.engine import Loop, ModelError, Planner, sample, solve
from linelift.engine.simulation import Simulator
from support import paper
from support.instances import COSTS, REDUCTIONS, random_line
from support.networks import CONVEX, random_network
from support.simpy_network import run_network

PAIRINGS = list(product(REDUCTIONS, COSTS))


def racing(seed, parts=1500, **keys):
    return sample(random_network(seed, chance=1, stations=3, **keys), parts, seed)


def goals(path):
    return {"budget": 0.35 * path.line.cost(path.line.limits)}, {"target": 0.5 * Planner(path).best_gain}


def assert_is_what_it_claims(path, plan, budget=None, target=None):
    assert plan.gain == approx(run_network(path)[1] / run_network(path, plan.x)[1] - 1, abs=1e-10)
    assert plan.cost == approx(paper.cost(path.line, plan.x))
    assert plan.cost <= budget * (1 + 1e-9) if target is None else plan.gain >= target - 2e-9


@pytest.mark.long
@pytest.mark.parametrize("seed", range(len(PAIRINGS)), ids=["-".join(each) for each in PAIRINGS])
def test_without_a_race_every_exact_method_proves_one_optimum(seed):
    reduction, cost = PAIRINGS[seed]
    line = random_network(seed, CONVEX, stations=3, chance=0.8, in_order=True, reduction=reduction, cost=cost)
    for goal in goals(path := sample(line, 15, seed)):
        plans = [solve(path, method=method, **goal) for method in ("benders", "direct", "textbook", "textbook-lp")]
        values = [plan.throughput if "budget" in goal else plan.cost for plan in plans]
        assert ({plan.status for plan in plans}, values) == ({"optimal"}, approx([values[0]] * 4, rel=2e-6))
        assert_is_what_it_claims(path, plans[0], **goal)


@pytest.mark.parametrize("cost", COSTS)
def test_with_a_race_a_plan_is_heuristic_and_its_gain_is_simulated(cost):
    for goal in goals(path := racing(COSTS.index(cost), 150, cost=cost)):
        plan = solve(path, **goal)
        assert (plan.status, plan.gap) == ("heuristic", None)
        assert_is_what_it_claims(path, plan, **goal)


@pytest.mark.parametrize("seed", range(4))
def test_with_parallel_machines_the_plan_comes_close_to_trying_every_choice(seed):
    path = sample(random_network(seed, ("parallel",), stations=2, cost="fixed"), 5000, seed)
    choices = np.array(list(product(*([0, limit] for limit in path.line.limits))))
    budget = goals(path)[0]["budget"]
    makespans = Simulator(path)(choices[[path.line.cost(x) <= budget for x in choices]])[0]
    assert solve(path, budget=budget).gain >= 0.98 * (makespans[0] / makespans.min() - 1)


def test_with_a_race_a_larger_budget_never_wins_less_on_one_frontier():
    path = racing(5)
    gains = [plan.gain for plan in Planner(path).frontier(np.linspace(0, 0.6, 7) * path.line.cost(path.line.limits))]
    assert gains == sorted(gains) and gains[-1] > 0


def test_scrap_inside_a_loop_is_a_race_too():
    line = replace(random_line(1), loops=(Loop("m1", "m3", 4),), scrap={"m2": 0.1})
    assert (line.graph.race, solve(sample(line, 200), budget=60).status) == ("scrap inside a pallet loop", "heuristic")


@pytest.mark.parametrize("method", ["direct", "textbook", "textbook-lp"])
def test_a_method_that_proves_its_plan_refuses_parallel_machines(method):
    with pytest.raises(ModelError, match="a line with parallel machines"):
        solve(racing(0, 20), budget=50, method=method)
