"""The methods against each other, against enumeration, and against a plan worked by hand."""

from dataclasses import replace
from itertools import pairwise, product

import numpy as np
import pytest
from pytest import approx

from linelift.engine import Action, Lever, Line, ModelError, Planner, Proposal, sample, solve
from linelift.engine.plans.cuts import CutPool
from linelift.engine.plans.goals import Budget
from linelift.engine.plans.incumbent import Incumbent
from support import paper
from support.instances import COSTS, LINES, REDUCTIONS, random_path, recorded

EXACT = ("benders", "direct", "textbook", "textbook-lp")
METHODS = (*EXACT, "greedy")
PAIRINGS = list(product(REDUCTIONS, COSTS))


def goals(path, share=0.35):
    """A budget and a target that both leave a real choice."""
    return {"budget": share * paper.cost(path.line, path.line.limits)}, {"target": share * Planner(path).best_gain}


def objective(path, plan, budget=None, target=None):
    """Makespan or cost by the paper's own formulas, having checked that the plan is what it claims to be."""
    makespan, cost = paper.makespan(path, plan.x), paper.cost(path.line, plan.x)
    assert np.all((plan.x >= 0) & (plan.x <= path.line.limits))
    assert plan.cost == approx(cost, rel=1e-9)
    assert plan.throughput == approx(path.parts / makespan, rel=1e-9)
    assert plan.gain == approx(paper.makespan(path) / makespan - 1, abs=1e-12)
    assert cost <= budget * (1 + 1e-9) if target is None else plan.gain >= target - 2e-9
    return makespan if target is None else cost


def assert_agree(path, goal, methods, optimum=None):
    for method in methods:
        plan = solve(path, method=method, **goal)
        value = objective(path, plan, **goal)
        optimum = value if optimum is None else optimum
        assert (method, plan.status, value) == (method, "optimal", approx(optimum, rel=1e-6))
        assert 0 <= plan.gap <= 1e-6


@pytest.mark.long
@pytest.mark.parametrize(("reduction", "cost"), PAIRINGS)
def test_every_exact_method_finds_one_optimum_for_each_pairing_of_reduction_and_cost(reduction, cost):
    path = random_path(PAIRINGS.index((reduction, cost)), reduction, cost)
    for goal in goals(path):
        assert_agree(path, goal, EXACT)


@pytest.mark.parametrize("seed", range(20, 30))
def test_benders_agrees_with_the_whole_model_when_levers_are_mixed(seed):
    path = random_path(seed, machines=1 + seed % 5)
    for goal in (*goals(path, 0.15), *goals(path, 0.7)):
        assert_agree(path, goal, ("direct", "benders"))


@pytest.mark.parametrize("seed", [80, 81])
def test_benders_agrees_with_textbook_where_its_search_tree_is_deep(seed):
    path = random_path(seed, machines=7, parts=300)
    for goal in goals(path):
        assert_agree(path, goal, ("textbook", "benders"))


@pytest.mark.parametrize("seed", range(3))
def test_the_best_proposals_are_those_that_trying_every_choice_finds(seed):
    path = random_path(seed, cost="proposals", machines=2, parts=25)
    choices = product(*([0, *(p.x for p in mode.failure.lever.proposals)] for mode in path.line.modes))
    tried = [(paper.makespan(path, x), paper.cost(path.line, x)) for x in choices]
    budget, target = goals(path)
    longest = paper.makespan(path) / (1 + target["target"])
    assert_agree(path, budget, EXACT, min(makespan for makespan, cost in tried if cost <= budget["budget"]))
    assert_agree(path, target, EXACT, min(cost for makespan, cost in tried if makespan <= longest))


@pytest.mark.parametrize(("time", "money"), list(product([1e-3, 1e6], [1e-4, 1e5])))  # costs near 1e-2 and 1e7
@pytest.mark.parametrize("reduction", ["shift", None])
def test_the_units_of_time_and_money_do_not_change_the_optimum(reduction, time, money):
    plain, scaled = random_path(31, reduction), random_path(31, reduction, time=time, money=money)
    for goal, scaled_goal, unit in zip(goals(plain), goals(scaled), (time, money), strict=True):
        assert_agree(scaled, scaled_goal, EXACT, unit * objective(plain, solve(plain, **goal), **goal))


@pytest.mark.parametrize("method", METHODS)
def test_one_machine_gets_the_plan_worked_by_hand(method):
    """Makespan 10 + 8 + 2. A fixed cost of 10 and 100 for each x: 60 halves the jam, and so gains 20 / 16."""
    path = recorded(np.ones((10, 1)), [], (0, "jam", {2: 8.0}), (0, "blade", {5: 2.0}))
    for goal in ({"budget": 60}, {"target": 0.25}):
        plan = Planner(path).solve(method=method, step=0.125, **goal)
        assert [*plan.x, plan.cost, plan.gain, plan.throughput] == approx([0.5, 0, 60, 0.25, 10 / 16])
        assert plan.actions == (Action("m1", "jam", approx(0.5), approx(60), 1.0, approx(0.5)),)


def test_an_action_names_the_cheapest_proposal_for_its_cut():
    offers = (Proposal("dear spare", 0.5, 40), Proposal("spare", 0.5, 25), Proposal("crew", 0.9, 70))
    path = recorded(np.ones((10, 1)), [], (0, "jam", {2: 8.0}), lever=Lever(proposals=offers))
    assert [(a.proposal, a.cost) for a in solve(path, budget=69).actions] == [("spare", 25)]


@pytest.mark.parametrize("method", METHODS)
def test_spare_money_buys_nothing_for_a_stop_that_a_buffer_hides(method):
    path = recorded([[1, 3]] * 6, [5], (0, "hidden", {4: 2.0}), (1, "felt", {1: 5.0}))
    assert [action.failure for action in solve(path, budget=1000, method=method).actions] == ["felt"]


@pytest.mark.parametrize(("reduction", "cost"), [*PAIRINGS, (None, None)])
def test_greedy_meets_the_goal_and_never_beats_benders(reduction, cost):
    path = random_path(40, reduction, cost, machines=4)
    for goal, step in product(goals(path), (0.03, 0.1, 1.0)):
        plan = Planner(path).solve(method="greedy", step=step, **goal)
        assert (plan.status, plan.gap) == ("heuristic", None)
        assert plan.gain > 0
        assert objective(path, plan, **goal) >= objective(path, solve(path, **goal), **goal) * (1 - 1e-6)


@pytest.mark.parametrize("seed", range(50, 54))
def test_the_frontier_equals_separate_solves_and_never_falls(seed):
    path = random_path(seed, machines=4, parts=200)
    budgets = [share * path.line.cost(path.line.limits) for share in (0.5, 0, 1, 0.1, 0.3, 0.1, 0.8, 0.2)]
    plans = Planner(path).frontier(budgets)
    for budget, plan in zip(budgets, plans, strict=True):
        assert objective(path, plan, budget) == approx(objective(path, solve(path, budget=budget), budget), rel=1e-6)
    rising = [plans[n].throughput for n in np.argsort(budgets)]
    assert all(later >= earlier * (1 - 1e-6) for earlier, later in pairwise(rising))
    assert plans[2].gain == approx(Planner(path).best_gain, abs=2e-6)


@pytest.mark.parametrize("method", METHODS)
def test_a_target_beyond_the_best_gain_is_infeasible_and_the_best_gain_itself_is_not(method):
    path = random_path(60)
    best = paper.makespan(path) / paper.makespan(path, path.line.limits) - 1
    beyond = solve(path, target=best + 1e-6, method=method)
    assert (beyond.status, beyond.actions, beyond.best_gain) == ("infeasible", (), approx(best))
    plan = solve(path, target=best, method=method)
    assert plan.status == ("heuristic" if method == "greedy" else "optimal")
    assert objective(path, plan, target=best) <= paper.cost(path.line, path.line.limits)


@pytest.mark.parametrize("method", METHODS)
def test_no_money_no_target_and_no_failures_each_give_the_empty_plan(method):
    path, reliable = random_path(61), sample(LINES["no failures"], 30)
    for on, goal in ((path, {"budget": 0}), (path, {"target": 0}), (reliable, {"budget": 100})):
        plan = solve(on, method=method, **goal)
        assert (plan.actions, plan.cost, plan.gain) == ((), 0, 0)


@pytest.mark.parametrize("method", EXACT)
@pytest.mark.parametrize("seed", range(62, 66))
def test_a_tolerance_of_0_ends_as_optimal_in_spite_of_rounding(seed, method):
    path = random_path(seed, machines=2)
    for goal in goals(path):
        plan = solve(path, method=method, tolerance=0, **goal)
        assert (plan.status, plan.gap) == ("optimal", approx(0, abs=1e-9))


@pytest.mark.parametrize(
    ("request_", "cause"),
    [
        ({}, "a budget or a target"),
        ({"budget": 1, "target": 0.1}, "only one"),
        ({"budget": -1}, "budget must be"),
        ({"target": np.nan}, "target must be"),
        ({"budget": 1, "method": "simplex"}, 'unknown method "simplex"'),
        ({"budget": 1, "tolerance": 1}, "tolerance"),
        ({"budget": 1, "time_limit": 0}, "time limit"),
        ({"budget": 1, "step": 0}, "step"),
        ({"budget": 1, "method": "textbook", "solver": "abacus"}, 'no solver "abacus"'),
    ],
)
def test_a_senseless_request_is_refused_with_the_cause(request_, cause):
    with pytest.raises(ModelError, match=cause):
        Planner(random_path(1)).solve(**request_)


def test_a_plan_that_rounding_puts_over_the_budget_keeps_its_action_of_flat_price():
    flat, steep = Lever(fixed_cost=30, unit_cost=0, max=0.8), Lever(fixed_cost=0, unit_cost=100, max=0.8)
    path = recorded([[1.0]] * 3, [], (0, "flat", {0: 10.0}), (0, "steep", {1: 10.0}))
    failures = tuple(
        replace(f, lever=lever) for f, lever in zip(path.line.machines[0].failures, (flat, steep), strict=True)
    )
    pool = CutPool(replace(path, line=Line((replace(path.line.machines[0], failures=failures),))))
    pool.visit([np.array([0.3, 0.7 + 1e-11])])
    plan = Incumbent(pool, Budget(100)).plan(0.0, 1e-6, finished=True)
    assert (plan.x, plan.cost <= 100) == (approx([0.3, 0.7]), True)
