"""Model files with routes, people and speeds, through the whole method. The figures can be worked by hand."""

import json
from pathlib import Path

import pytest
from pytest import approx

from linelift.engine import ModelError
from linelift.engine.base import row_keys
from linelift.service import (
    Scenario,
    SettingsError,
    actions_csv,
    compare_model,
    html_page,
    load_model,
    simulated_log,
    solve_model,
    what_if_model,
)
from linelift.service.model_file import Model, export
from linelift.service.report import plan_tables
from support.chains import machine_repair
from support.event_lines import random_event_line

pytestmark = pytest.mark.long

EXAMPLES = Path(__file__).parents[3] / "docs/examples"
JAM = '{ name = "jam", uptime = { dist = "exponential", mean = 2000 }, repair = { dist = "exponential", mean = 600 } }'
# Five machines side by side with one fitter: the machine-repair queue.
SHOP = f"""
flow = [["a", "b", "c", "d", "e"]]
crews = [{{ name = "fitters" }}]
parts = 20_000
machines = [{", ".join(f'{{ name = "{name}", cycle = 100, failures = [{JAM}] }}' for name in "abcde")}]
"""
MADE = [machine_repair(5, members, 2000, 600)[1] / 100 for members in (1, 2, 3)]
MONEY = """
currency = "EUR"
value_per_part = 1
hours_per_year = 4000
budget = 10_000
levers = [{ max = 0 }, { kind = "crew", name = "fitters", max = 2, unit_cost = 2000, yearly_cost = 50_000 }]
"""
# A part takes 10 s at `fit`, and one in five comes back: 0.08 a second.
REWORK = """
buffers = [5]
routes = [{ from = "test", machines = ["mend"], to = "fit", buffers = [5, 5], share = 0.2 }]
parts = 20_000
machines = [{ name = "fit", cycle = 10 }, { name = "test", cycle = 5 }, { name = "mend", cycle = 6 }]
"""


@pytest.fixture
def model(tmp_path):
    def loaded(text):
        (file := tmp_path / "plant.toml").write_text(text)
        return load_model(file)

    return loaded


def test_a_second_fitter_wins_what_the_queue_says_and_heads_the_opportunities(model):
    report = compare_model(model(SHOP))
    best = next(each for each in report.to_dict()["opportunities"] if each["kind"] != "machine")
    assert (best["kind"], best["name"], best["x"]) == ("crew", "fitters", 1)
    assert best["gain"] == approx(MADE[1] / MADE[0] - 1, rel=0.1)
    assert "1 more member in fitters" in html_page(report)
    for failure in report.failures:
        (own,) = (x for x in report.opportunities if (x.kind, x.machine) == ("repair", failure.machine))
        assert failure.worth == own.gain


def test_the_recommended_plan_hires_only_those_who_pay(model):
    """The second fitter earns 104,000 a year, and the third 14,000."""
    report = solve_model(model(MONEY + 'discount_rate = "10%"\nlife_years = 3\n' + SHOP))
    (bought,), (hired,) = report.plans.budget.actions, report.plans.recommended.actions
    assert (bought.x, bought.cost, bought.yearly_cost) == (2, 4000, 100_000)
    assert (hired.x, hired.cost, hired.yearly_cost) == (1, 2000, 50_000)
    assert hired.yearly_value == approx((MADE[1] - MADE[0]) * 3600 * 4000, rel=0.06)
    net = hired.yearly_value - 50_000
    assert hired.payback_years == approx(2000 / net)
    assert hired.npv == approx(net / 1.1 + net / 1.1**2 + net / 1.1**3 - 2000)
    assert "recommended" in actions_csv(report) and "50,000 EUR a year" in html_page(report)


@pytest.mark.parametrize(("more", "hires"), [(-10_000, 0), (30_000, 0), (80_000, 1)])
def test_only_parts_that_can_be_sold_count(model, more, hires):
    made = compare_model(model(SHOP), parts=20_000).throughput.model * 3600 * 4000
    plans = solve_model(model(f"demand = {made + more}\n" + MONEY + SHOP), budget=10_000).plans
    assert plans.budget.yearly_value == approx(max(more, 0), abs=1e-3)
    assert sum(each.x for each in plans.recommended.actions) == hires


def test_the_cheapest_way_to_a_target_counts_yearly_costs(model):
    levers = "levers = [{ fixed_cost = 0, unit_cost = 5000 },\n"
    levers += '{ kind = "crew", name = "fitters", max = 1, yearly_cost = 50_000 }]\n'
    plan = solve_model(model(levers + SHOP), target=0.05).plans.target
    assert {each.kind for each in plan.actions} == {"repair"} and plan.gain >= 0.05


def test_without_prices_the_plan_for_the_budget_is_recommended_and_more_money_never_wins_less(model):
    report = solve_model(model(SHOP), budget=100, frontier=[20, 21, 22, 23, 60, 100])
    assert report.plans.recommended == report.plans.budget
    gains = [each.gain for each in report.frontier]
    assert gains == sorted(gains) and gains[-1] == report.plans.budget.gain > 2 * gains[0] > 0


@pytest.mark.parametrize(
    ("text", "levers", "gain"),
    [
        (REWORK, {"rework": {"test": "-50%"}}, 0.9 / 0.8 - 1),
        (REWORK, {"rework": {"test": "-100%"}}, 0.25),
        ("scrap = { test = 0.1 }" + REWORK, {"scrap": {"test": "-100%"}}, 0.8 / 0.72 - 1),
        (
            'operators = [{ name = "cell", machines = ["a", "b"], load = 8 }]\nbuffers = [3]\n'
            'machines = [{ name = "a", cycle = 10 }, { name = "b", cycle = 10 }]',
            {"operator": {"cell": "+1"}},
            0.6,
        ),
        (
            'crews = [{ name = "f", response = 60 }]\n'
            'machines = [{ name = "a", cycle = 1, failures = [{ name = "jam", uptime = 100, repair = 40 }] }]',
            {"response": {"f": "10s"}},
            200 / 150 - 1,
        ),
        (
            'buffers = [9]\nscrap = { b = 0.2 }\nmachines = [{ name = "a", cycle = 1 }, { name = "b", cycle = 1 }]',
            {"scrap": {"b": "-100%"}},
            0.25,
        ),
    ],
)
def test_what_the_new_levers_win(model, text, levers, gain):
    assert what_if_model(model(text), Scenario(levers=levers)).what_if.gain == approx(gain, abs=0.006)


def test_the_best_priority_serves_the_constraint_first_and_joins_plans_and_projects(model):
    """The others have speed and buffers to spare, so their stops can wait."""
    machines = ", ".join(
        f'{{ name = "{n}", cycle = {c}, failures = [{JAM}] }}' for n, c in zip("abcd", (30, 30, 100, 30), strict=True)
    )
    text = f'buffers = [60, 60, 60]\ncrews = [{{ name = "fitters" }}]\nparts = 30_000\nmachines = [{machines}]\n'
    (found,) = (each for each in compare_model(model(text)).opportunities if each.kind == "priority")
    assert found.x[0] == "c" and found.gain_interval[0] > 0
    offer = 'levers = [{ max = 0 }, { kind = "priority", name = "fitters" }]\n'
    (action,) = solve_model(model(offer + text), budget=0).plans.budget.actions
    assert (action.kind, action.x[0], action.cost) == ("priority", "c", 0)
    project = (
        'projects = [{ name = "rule", cost = 1, changes = [{ kind = "priority", name = "fitters", x = ["C"] }] }]\n'
    )
    tried = [Scenario(projects=["rule"]), Scenario(levers={"priority": {"fitters": "c"}})]
    by_project, by_lever = (what_if_model(model(project + text), each).what_if for each in tried)
    assert by_project.gain == by_lever.gain == approx(found.gain, abs=0.005)
    assert by_lever.changes == ["fitters to serve c first"]


def test_a_faster_filler_takes_its_followers_along_and_all_is_in_the_users_units():
    bottling = load_model(EXAMPLES / "bottling.toml")
    assert bottling.in_lots().line.lots.items[0] > 50
    report = compare_model(bottling)
    gains = {(each.kind, each.machine): each.gain for each in report.opportunities}
    assert 0.08 < gains["cycle", "filler"] < 1 / 0.9 - 1 and gains["cycle", "labeller"] < 0.015
    assert gains["restart", "filler/places"] > 0.005
    assert [(m.cycle, m.buffer) for m in report.machines] == [(0.075, 3000), (0.1, 1800), (0.083, 2400), (1.9, None)]
    assert report.layout.packs == {"packer": 24} and 0.8 < report.throughput.model * 24 / 10 < 0.95


def test_a_simulated_log_shows_when_each_stop_was_attended(model):
    path = model(SHOP.replace('"fitters"', '"fitters", response = 30')).path(3000)
    log = simulated_log(path)
    stops = log[log["state"] == "down"].dropna(subset="attended").sort_values("start")
    waits = (stops["attended"] - stops["start"]).dt.total_seconds()
    assert waits.min() == approx(30, abs=0.002) and waits.max() > 600
    assert (stops["attended"].to_numpy()[1:] > stops["end"].to_numpy()[:-1]).all()
    assert log["count"].sum() == 3000 and not log.loc[log["state"] != "running", "count"].any()
    assert log.loc[log["state"] != "down", "attended"].isna().all()
    assert len(simulated_log(path, "stops").dropna(subset="attended")) == len(stops)


def test_every_shape_of_log_and_the_map_show_a_line_with_everything():
    workshop = load_model(EXAMPLES / "workshop.toml")
    path = workshop.path(2000)
    made = simulated_log(path).groupby("machine")["count"].sum()
    assert made["test"] - 2000 - made["mend"] in range(8)
    assert made["hone"] / (made["hone"] + made["mill"]) == approx(0.25, abs=0.02)
    assert "idle" in set(simulated_log(path, "changes")["state"])
    assert (simulated_log(path, "parts").groupby("machine").size() - made).abs().max() <= 12
    page = html_page(what_if_model(workshop, Scenario(levers={"buffer": {"test/mend": "+2"}}), parts=2000))
    assert "buffer after test/mend from 5 to 7" in page


@pytest.mark.parametrize("seed", range(12))
def test_an_exported_line_reads_back_the_same(seed, tmp_path):
    line = random_event_line(seed, chance=0.7)
    export(Model("a", line), file := tmp_path / "a.toml")
    read = load_model(file).line
    assert (read.teams, read.speeds, row_keys(read.graph)) == (line.teams, line.speeds, row_keys(line.graph))
    assert {m.name: (m.shifts, [f.by for f in m.failures]) for m in read.machines} == {
        m.name: (m.shifts, [f.by for f in m.failures]) for m in line.machines
    }


def test_shifts_by_the_clock_give_the_hours_of_a_year(model):
    text = """
    shifts = [{ start = "06:00", end = "14:00", days = ["mon", "tue", "wed", "thu", "fri"] }]
    value_per_part = 2
    buffers = [5000]
    parts = 30_000
    machines = [{ name = "a", cycle = 60 }, { name = "b", cycle = 90, shifts = [{ start = "06:00", end = "22:00" }] }]
    """
    report = what_if_model(model(text), Scenario(cycle={"a": "-20%"}))
    assert report.money.hours_per_year == approx(40 * 365.25 / 7)
    assert report.what_if.gain == approx(0.25, abs=0.01)
    assert report.what_if.yearly_value == approx(2 * 15 * 40 * 365.25 / 7, rel=0.05)
    assert json.loads(report.to_json())["money"]["hours_from"] == "calendar"


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        (
            'levers = [{ kind = "crew", name = "fiters", max = 1, yearly_cost = 5 }]',
            'unknown crew or operators "fiters"',
        ),
        ('levers = [{ kind = "response", name = "fitters" }]', "is not a crew with a response time"),
        ('levers = [{ kind = "priority", name = "fitters", max = 2 }]', "is searched for"),
        ('operators = [{ name = "cell", load = 200 }]', "is part of the cycle"),
        ('speeds = [{ machine = "z" }]', "not a machine of this line"),
        ('shifts = [{ start = "6", end = "14:00" }]', "not a time of day"),
        ("value_per_part = 3", "needs hours_per_year"),
        (
            'hours_per_year = 9\noperators = [{ name = "o", load = 1, shifts = { period = 9, spans = [[0, 4]] } }]',
            "which shifts",
        ),
        ("demand = 5", "needs value_per_part"),
        ("discount_rate = 0.1", "needs both"),
    ],
)
def test_bad_keys_are_refused_with_their_cause(model, more, cause):
    with pytest.raises((SettingsError, ModelError), match=cause):
        model(more + SHOP)


def test_scrap_after_the_constraint_is_an_opportunity_though_that_machine_never_holds_the_line(model):
    text = 'buffers = [9]\nscrap = { b = 0.2 }\nmachines = [{ name = "a", cycle = 9 }, { name = "b", cycle = 1 }]'
    (scrap,) = (each for each in compare_model(model(text)).opportunities if each.kind == "scrap")
    assert (scrap.machine, scrap.x, scrap.gain) == ("b", 0.5, approx(0.9 / 0.8 - 1, abs=0.004))


def test_a_line_that_waits_for_its_operator_is_not_said_to_be_limited_by_a_cycle(model):
    """Three loads of 20 s take a minute, of which each machine runs for 40 s."""
    machines = ", ".join(f'{{ name = "{name}", cycle = 40 }}' for name in "abc")
    report = compare_model(
        model(f'buffers = [3, 3]\noperators = [{{ name = "cell", load = 20 }}]\nmachines = [{machines}]')
    )
    assert report.bottleneck.limited_by == "operators" and "Waiting for an operator limits" in report.verdict
    assert [(m.running, m.idle) for m in report.machines] == [approx((2 / 3, 1 / 3), abs=0.001)] * 3


EVEN = """
value_per_part = 1
hours_per_year = 4000
budget = 50_000
parts = 2000
buffers = [3, 3]
machines = [{ name = "a", cycle = 60 }, { name = "b", cycle = 60 }, { name = "c", cycle = 60 }]
"""  # 240,000 parts a year


def test_actions_that_pay_only_together_are_recommended_together(model):
    report = solve_model(model('levers = [{ kind = "cycle", fixed_cost = 5000, unit_cost = 0 }]' + EVEN))
    plan = report.plans.recommended
    assert (plan.cost, plan.yearly_value) == (15_000, approx(240_000 / 9, rel=0.01))
    assert [each.payback_years for each in plan.actions] == [approx(plan.payback_years)] * 3
    assert "Steps 1, 2 and 3 pay only together" in html_page(report)


def test_a_small_project_that_nearly_meets_the_demand_beats_a_large_one_that_does(model):
    def project(name, cost, x):
        changes = ", ".join(f'{{ kind = "cycle", machine = "{each}", x = {x} }}' for each in "abc")
        return f'{{ name = "{name}", cost = {cost}, changes = [{changes}] }}'

    offers = f"demand = 254_000\nprojects = [{project('small', 1000, 0.047)}, {project('large', 15_000, 0.2)}]"
    assert [each.proposal for each in solve_model(model(offers + EVEN)).plans.recommended.actions] == ["small"]


def test_a_year_has_the_hours_of_shifts_that_stand_only_on_machines(model):
    text = 'value_per_part = 1\nmachines = [{ name = "a", cycle = 60, shifts = [{ start = "06:00", end = "14:00" }] }]'
    report = what_if_model(model(text), Scenario(cycle={"a": "-50%"}), parts=5000)
    assert (report.money.hours_per_year, report.what_if.yearly_value) == approx((2922, 2922 * 60), rel=0.01)


def test_a_repair_that_is_cut_to_nothing_still_waits_for_its_crew(model):
    jam = '{ name = "jam", uptime = 1000, repair = 100, floor = 0, max = 1 }'
    loaded = model(
        f'crews = [{{ name = "f", response = 900 }}]\nmachines = [{{ name = "a", cycle = 10, failures = [{jam}] }}]'
    )
    report = compare_model(loaded, parts=20_000)
    assert report.failures[0].worth == approx(2000 / 1900 - 1, abs=0.001)
    assert solve_model(loaded, budget=200, parts=20_000).plans.budget.gain_optimised == approx(
        2000 / 1900 - 1, abs=0.001
    )
    assert "Waiting for a crew is 90% of the down time" in report.verdict


def test_a_batch_of_mixed_products_takes_as_long_as_the_slowest(model):
    text = """
    batches = { oven = 10 }
    sequence = [{ product = "x", parts = 9 }, { product = "y", parts = 1 }]
    machines = [{ name = "oven", cycle = 1000, products = { y = 100 } }]
    """
    assert compare_model(model(text), parts=500).throughput.model == approx(0.01)


def test_the_frontier_shows_yearly_costs(model):
    table = plan_tables.frontier(solve_model(model(MONEY + SHOP), frontier=[2000]))
    assert dict(zip(table.columns, table.rows[0], strict=True))["Cost a year"] == "50,000"
