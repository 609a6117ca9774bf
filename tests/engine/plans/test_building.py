"""Plans that add places, machines and pallets, against trying every choice."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from linelift.engine import Lever, ModelError, Option, Planner, sample, solve
from linelift.engine.plans.building import proving
from support.instances import random_line, recorded
from support.offers import best_by_hand, every_choice, makespan_with, small_stepped_line, with_offers


@pytest.mark.parametrize("seed", range(12))
def test_a_plan_among_few_choices_is_the_best_of_them_all(seed):
    path = sample(small_stepped_line(seed, 300), 200, seed)
    choices, planner = every_choice(path.line), Planner(path)
    costs = np.array([sum(action.cost for action in each) for each in choices])
    makespans = np.array([makespan_with(path, each) for each in choices])
    gains = makespans[0] / makespans - 1
    by_budget, by_target = planner.solve(budget=0.35 * costs.max()), planner.solve(target=0.6 * gains.max())
    assert (by_budget.status, by_budget.gain) == ("optimal", approx(gains[costs <= 0.35 * costs.max()].max(), abs=3e-6))
    assert (by_target.status, by_target.cost) == ("optimal", approx(costs[gains >= 0.6 * gains.max()].min()))
    for plan in (by_budget, by_target):
        assert plan.gain == approx(makespans[0] / makespan_with(path, plan.actions) - 1, abs=1e-10)
    beyond = planner.solve(target=1.01 * gains.max())
    assert (beyond.status, beyond.best_gain) == ("infeasible", approx(gains.max(), rel=0.1))


@pytest.mark.parametrize("seed", range(6))
def test_places_and_repair_cuts_together_are_proven_best(seed, monkeypatch):
    path = sample(with_offers(random_line(seed), seed, ("buffer",), chance=1), 300, seed)
    best, plan = best_by_hand(path, 90), solve(path, budget=90)
    assert (plan.status, plan.throughput, plan.cost <= 90 + 1e-7) == ("optimal", approx(best, rel=3e-6), True)
    monkeypatch.setattr(proving, "FEW", 0)
    unproven = solve(path, budget=90)
    assert (unproven.status, unproven.gap) == ("heuristic", None)
    assert 0.95 * plan.gain <= unproven.gain <= plan.gain + 3e-6


def test_a_search_that_is_cut_short_keeps_a_true_gap_or_claims_none(monkeypatch):
    path = sample(with_offers(random_line(3, machines=4), 3, ("buffer",), chance=1), 300, 3)
    best = solve(path, budget=90)
    monkeypatch.setattr(proving, "_SIMULATIONS", 25)
    plan = solve(path, budget=90)
    assert plan.status == "limit"
    assert 1 - plan.throughput / best.throughput <= plan.gap < 0.2


def test_a_copy_beside_a_continuous_lever_is_not_called_optimal_unless_it_is_out_of_reach():
    line = replace(
        random_line(1, "scale", "linear"), options=(Option("machine", "m2", lever=Lever(max=1, unit_cost=60)),)
    )
    planner = Planner(sample(line, 300))
    assert [planner.solve(budget=budget).status for budget in (69, 100)] == ["optimal", "heuristic"]


def test_spare_money_buys_no_place_that_gains_nothing():
    """Three places let m1 work on through the stop of m2, and so have parts ready for its own."""
    path = recorded([[1, 1]] * 12, [0], (1, "jam", {1: 3.0}), (0, "jam", {8: 3.0}), lever=Lever(max=0))
    line = replace(path.line, options=(Option("buffer", "m1", lever=Lever(max=50, fixed_cost=0, unit_cost=1)),))
    plan = solve(replace(path, line=line), budget=1000)
    assert ([(a.kind, a.x) for a in plan.actions], 12 / plan.throughput) == ([("buffer", 3)], approx(16))


def test_the_methods_that_need_a_fixed_line_say_so():
    path = sample(with_offers(random_line(1), 1, ("buffer",), chance=1), 30)
    with pytest.raises(ModelError, match='"direct" cannot add places'):
        solve(path, budget=50, method="direct")
