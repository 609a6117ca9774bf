"""Plans in money, on one machine whose answers can be worked by hand."""

import csv
import io
import json

import pytest
from pytest import approx

from linelift.engine import Exponential, Failure, Fixed, Line, Machine
from linelift.service import Project, Scenario, actions_csv, html_page, load_model
from linelift.service.explorer import Explorer
from linelift.service.report import money_words
from support.plants import codes, log_of, project_in, run

pytestmark = pytest.mark.long

# A part takes 36 s, and a quarter as much again in repairs: 80 parts an hour.
ONE = Line((Machine("m", Fixed(36), (Failure("jam", Exponential(1440), Fixed(360)),)),))
LINE = '[lines.a]\nmachines = ["m"]\nbudget = 100000\n'
MONEY = 'currency = "EUR"\nvalue_per_part = 2.5\nhours_per_year = 1000\n'
PROJECTS = """
levers = [{ max = 0 }]
projects = [
  { name = "guide", cost = 10000, changes = [{ kind = "stops", machine = "m", failure = "jam", x = 0.5 }] },
  { name = "drive", cost = 60000, changes = [{ kind = "cycle", machine = "m", x = "10%" }] },
]
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return project_in(tmp_path_factory.mktemp("money"), LINE, log_of(ONE, parts=40_000)).folder


def opened(folder, settings):
    (folder / "linelift.toml").write_text(LINE + settings)
    return Project.open(folder)


def test_each_action_has_its_step_its_yearly_value_and_its_payback(folder):
    """The year's 80,000 parts earn 200,000. Half the stops gain a ninth, and the drive a ninth of that again."""
    report = opened(folder, MONEY + PROJECTS).analyze(save=False)
    guide, drive = (plan := report.plans.budget).actions
    assert [(a.step, a.kind, a.proposal) for a in plan.actions] == [(1, "project", "guide"), (2, "project", "drive")]
    assert [guide.yearly_value, drive.yearly_value] == approx([200_000 / 9, 200_000 * 10 / 81], rel=0.06)
    assert plan.gain == approx(guide.gain + drive.gain)
    for each in (guide, drive, plan):
        assert each.payback_years == approx(each.cost / each.yearly_value)
        assert each.yearly_value_interval[0] <= each.yearly_value <= each.yearly_value_interval[1]
        assert each.payback_years_interval[0] <= each.payback_years <= each.payback_years_interval[1]
    assert (plan.next_bottleneck.machine, plan.next_bottleneck.failure) == ("m", None)
    assert "every extra part is sold and earns 2.50 EUR, in 1,000 working hours" in html_page(report)
    rows = list(csv.DictReader(io.StringIO(actions_csv(report))))
    assert (rows[0]["kind"], rows[0]["action"]) == ("project", "guide: 50% fewer stops of jam on m")
    assert float(rows[0]["payback_years"]) == approx(guide.payback_years)


@pytest.mark.parametrize(("years", "budget"), [(0.3, 0), (2, 10_000), (3, 70_000)])
def test_the_budget_worth_spending_holds_what_pays_back_in_the_time(folder, years, budget):
    """The guide pays back in 0.45 years, and the drive in 2.4."""
    report = opened(folder, MONEY + PROJECTS).analyze(save=False, payback_years=years)
    assert report.money.worth_spending.cost == budget
    assert money_words(report).startswith(f"Spending beyond {budget:,} EUR" if budget else "Nothing on offer pays")


def test_a_continuous_lever_is_worth_spending_on_until_its_next_unit_does_not_pay(folder):
    """In two years a unit of x earns about 400,000. It costs 300,000 up to 0.1, and a million from there."""
    curve = "cost_curve = [[0.1, 30000], [0.3, 230000]]"
    levers = f'levers = [{{ max = 0 }}, {{ kind = "cycle", fixed_cost = 0, max = 0.3, {curve} }}]'
    plan = opened(folder, MONEY + levers).analyze(save=False).money.worth_spending
    assert (plan.cost, plan.actions[0].x) == (approx(30_000), approx(0.1))


def test_with_no_value_there_is_no_money_and_a_default_cost_has_no_payback(folder):
    plain = opened(folder, PROJECTS).analyze(save=False)
    assert not any(word in plain.to_json() for word in ("yearly_value", "payback", '"money"'))
    mixed = opened(folder, MONEY + PROJECTS.replace("max = 0", "floor = 0")).analyze(save=False)
    plan = json.loads(mixed.to_json())["plans"]["budget"]
    assert {a["kind"]: "payback_years" in a for a in plan["actions"]} == {"repair": False, "project": True}
    assert ("payback_years" in plan, mixed.money.worth_spending, mixed.cost_unit) == (False, None, "effort points")
    assert "mixed_costs" in codes(mixed)


def test_the_hours_come_from_the_calendar_or_else_from_the_log(folder):
    shifts = 'shifts = [{ days = ["mon", "tue", "wed", "thu", "fri"], start = "06:00", end = "22:00" }]\n'
    by_calendar = opened(folder, f"value_per_part = 1\n{shifts}").analyze(save=False).money
    assert (by_calendar.hours_from, by_calendar.hours_per_year) == ("calendar", approx(80 * 365.25 / 7))
    short = opened(folder, "value_per_part = 1").analyze(save=False, last="2d")
    assert (short.money.hours_from, short.money.hours_per_year) == ("log", approx(8766))
    assert "hours_guessed" in codes(short)


def test_a_saved_report_answers_another_budget_and_a_what_if_with_its_projects(folder):
    project = opened(folder, MONEY + PROJECTS)
    explorer = Explorer(project, project.analyze())
    assert [(a.proposal, a.payback_years) for a in explorer.plan(budget=20_000).actions] == [
        ("guide", approx(0.45, rel=0.06))
    ]
    assert explorer.what_if(Scenario(projects=["Drive"])).yearly_value == approx(200_000 / 9, rel=0.03)


@pytest.mark.parametrize(("demand", "bought"), [(10**6, ["guide"]), (81_000, []), (70_000, [])])
def test_the_recommended_plan_counts_yearly_costs_and_only_what_can_be_sold(folder, demand, bought):
    """The drive would pay back in 2.4 of the 3 years, but for its upkeep."""
    projects = PROJECTS.replace("cost = 60000", "cost = 60000, yearly_cost = 9000")
    report = opened(folder, MONEY + f"payback_years = 3\ndemand = {demand}" + projects).analyze(save=False)
    assert [each.proposal for each in report.plans.budget.actions] == ["guide", "drive"]
    assert [each.proposal for each in report.plans.recommended.actions] == bought
    assert report.plans.budget.yearly_cost == 9000


def test_an_exported_model_keeps_the_money(folder, tmp_path):
    opened(folder, MONEY + 'demand = 90000\ndiscount_rate = "8%"\nlife_years = 4' + PROJECTS)
    run("analyze", "--project", folder, "--export-model", tmp_path / "a.toml")
    money = load_model(tmp_path / "a.toml").money
    assert (money.value_per_part, money.hours_per_year, money.demand, money.discount_rate) == (2.5, 1000, 90_000, 0.08)
