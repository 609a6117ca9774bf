"""Plans over repairs, stops, cycles and projects: against the whole model, against every choice, and by hand."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from linelift.engine import Bundle, Improvement, Lever, ModelError, Option, Planner, Proposal, sample, simulate, solve
from linelift.engine.model import Change
from linelift.engine.paths import changed_path
from linelift.engine.plans import Menu, SolverLimits
from linelift.engine.plans.goals import Budget
from support.event_lines import small_priced_line
from support.instances import random_line, recorded
from support.networks import CONVEX, random_network
from support.offers import every_choice, makespan_with, with_offers


def small_path(seed):
    line = random_line(seed) if seed % 2 else random_network(seed, CONVEX, stations=2, in_order=True)
    return sample(with_offers(line, seed, projects=seed % 4, chance=0.5), 15, seed)


def offering(path, *options, projects=()):
    return replace(path, line=replace(path.line, options=options, projects=projects))


@pytest.mark.parametrize("seed", range(16))
def test_every_exact_method_finds_one_optimum_and_it_wins_what_it_says(seed):
    path = small_path(seed)
    menu, before = Menu(path.line), makespan_with(path, [])
    for goal in ({"budget": 0.2 * menu.cost(menu.limits)}, {"target": 0.5 * Planner(path).best_gain}):
        methods = ("benders", "direct", *(("textbook", "textbook-lp") if seed in (1, 2, 3) else ()))
        plans = [solve(path, method=method, **goal) for method in methods]
        for plan in plans:
            assert plan.status == "optimal"
            assert plan.gain == approx(before / makespan_with(path, plan.actions) - 1, abs=1e-10)
            assert plan.cost == approx(sum(action.cost for action in plan.actions))
        values = [plan.throughput if "budget" in goal else plan.cost for plan in plans]
        assert values == approx([values[0]] * len(plans), rel=2e-6)
        greedy = solve(path, method="greedy", **goal)
        assert greedy.gain <= plans[0].gain + 2e-6 if "budget" in goal else greedy.cost >= plans[0].cost * (1 - 2e-6)


@pytest.mark.parametrize("seed", range(4))
def test_the_best_steps_and_projects_are_those_that_trying_every_choice_finds(seed):
    line = with_offers(random_line(seed, "scale", "proposals", machines=1), seed, projects=2, cost="proposals")
    path, choices = sample(line, 40, seed), every_choice(line)
    costs = np.array([sum(action.cost for action in each) for each in choices])
    makespans = np.array([makespan_with(path, each) for each in choices])
    gains, planner = makespans[0] / makespans - 1, Planner(path)
    assert planner.solve(budget=0.3 * costs.max()).gain == approx(gains[costs <= 0.3 * costs.max()].max(), abs=2e-6)
    assert planner.solve(target=0.6 * gains.max()).cost == approx(costs[gains >= 0.6 * gains.max()].min(), rel=2e-6)
    charge = 0.5 * (makespans[0] - makespans.min()) / costs.max()
    plan = planner.plan(Budget(costs.max(), charge=charge), SolverLimits())
    assert 40 / plan.throughput + charge * plan.cost == approx((makespans + charge * costs).min(), rel=2e-6)


ONE = recorded(np.ones((100, 1)), [], (0, "jam", dict.fromkeys(range(0, 100, 10), 2.0)), lever=Lever(max=0))


def test_a_faster_cycle_costs_and_wins_what_its_defaults_say():
    """100 of work and 20 of repairs. 10 to begin and 40 for 5% leave 115."""
    plan = solve(offering(ONE, Option("cycle", "m1")), budget=50)
    assert [(a.kind, a.machine, a.failure, a.x) for a in plan.actions] == [("cycle", "m1", None, approx(0.05))]
    assert plan.gain == approx(120 / 115 - 1)


def test_stops_go_in_fifths_of_their_max():
    plan = solve(offering(ONE, Option("stops", "m1", "jam")), budget=45)
    assert [(a.kind, a.x, a.cost) for a in plan.actions] == [("stops", 0.3, approx(40))]
    assert plan.gain == approx(120 / 114 - 1)


def test_a_project_is_taken_whole_or_not_at_all_and_two_on_one_thing_multiply():
    changes = (Improvement("repair", "m1", 0.5, "jam"), Improvement("cycle", "m1", 0.1))
    path = offering(ONE, projects=(Bundle("a", 100, changes), Bundle("b", 150, changes)))
    plans = Planner(path).frontier([99, 249, 250])
    assert [[a.proposal for a in plan.actions] for plan in plans] == [[], ["a"], ["a", "b"]]
    assert [100 / plan.throughput for plan in plans] == approx([120, 90 + 10, 81 + 5])


@pytest.mark.parametrize(
    ("offer", "cause"),
    [
        (lambda: Option("cycle", "m2"), '"m2" is not a machine'),
        (lambda: Option("stops", "m1", "jan"), 'no failure "jan"'),
        (lambda: Option("stops", "m1"), "needs a failure"),
        (lambda: Option("cycle", "m1", lever=Lever(max=1)), "below 1"),
        (lambda: Option("cycle", "m1", lever=Lever(floor=3)), "are for repairs"),
        (lambda: Option("machine", "m1"), "needs max and a cost"),
        (lambda: Option("machine", "m1", lever=Lever(proposals=(Proposal("half", 0.5, 1),))), "must be whole"),
        (lambda: Option("buffer", "m1", lever=Lever(max=2)), "last machine"),
        (lambda: Option("pallets", "m1", lever=Lever(max=2)), "starts no pallet loop"),
    ],
)
def test_a_senseless_lever_is_refused_with_the_cause(offer, cause):
    with pytest.raises(ModelError, match=cause):
        offering(ONE, offer())


def test_with_wear_a_faster_cycle_wins_what_the_availability_says():
    """The distributions have a second of repair in ten of running."""
    plan = Planner(offering(ONE, Option("cycle", "m1")), wear=True).solve(budget=90)
    assert 100 / plan.throughput == approx(120 - 100 * 0.1 * 1.1)


@pytest.mark.parametrize("seed", [1088, 1097])
def test_a_plan_values_a_faster_cycle_as_a_what_if_does_where_stops_hold_people_and_followers(seed):
    line = small_priced_line(seed)
    path, (lever,) = sample(line, 100_000, seed), [each for each in line.options if each.kind == "cycle"][-1:]
    frozen = tuple(
        replace(m, failures=tuple(replace(f, lever=Lever(max=0)) for f in m.failures)) for m in line.machines
    )
    plan = Planner(replace(path, line=replace(line, machines=frozen, options=(lever,))), wear=True).solve(budget=100)
    faster = changed_path(Change.of(line, [Improvement("cycle", lever.machine, 0.1)]), path)
    assert plan.gain == pytest.approx(simulate(path).makespan / simulate(faster).makespan - 1, rel=0.15)
