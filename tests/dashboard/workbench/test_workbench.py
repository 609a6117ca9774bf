"""The workbench, used with no page."""

import shutil
from dataclasses import replace

import pytest

from linelift.dashboard.workbench import Failures, Intake, Levers, LineDraft, Planning, Trends, WhatIfForm, Workbench
from linelift.service import Project
from support.forms import Script, quiet
from support.plants import SETTINGS, log_of, project_in
from support.processes import until

PRICES = 'currency = "EUR"\nvalue_per_part = 1\nbudget = 30000\nlevers = [{ fixed_cost = 2000, unit_cost = 20000 }]'


@pytest.fixture(scope="module")
def analysed(tmp_path_factory):
    project = project_in(tmp_path_factory.mktemp("plant"), SETTINGS, log_of(parts=3000))
    project.analyze()
    return project.folder


@pytest.fixture
def folder(analysed, tmp_path):
    return shutil.copytree(analysed, tmp_path / "plant")


def latest(folder):
    return Workbench.open(folder).latest("a")


@pytest.mark.long
def test_a_kept_budget_and_gain_are_those_of_the_next_report(folder):
    planning = Planning(latest(folder))
    planning.plan("budget", 70.0).keep(quiet)
    planning.plan("target", 1.1).keep(quiet)
    plans = Project.open(folder).latest_report().plans
    assert (plans.budget.budget, plans.target.target) == (70, pytest.approx(0.011))


@pytest.mark.long
def test_a_failure_that_is_ruled_out_leaves_the_plans_that_were_cached(folder):
    def cut():
        return [each.failure for each in Planning(latest(folder)).plan("budget", 90.0).result.actions]

    levers = Levers(latest(folder))
    assert "tip wear" in cut()
    assert not levers.save(levers.own, levers.proposals, levers.projects, levers.money, quiet)
    levers.own.loc[levers.own[levers.lever] == "shorter repairs of tip wear on weld", "May be planned"] = False
    assert levers.save(levers.own, levers.proposals, levers.projects, levers.money, quiet)
    assert "tip wear" not in cut()


def test_a_per_cent_means_in_a_what_if_what_it_does_in_a_price(folder):
    name, levers = "shorter repairs of tip wear on weld", Levers(latest(folder))
    levers.own.loc[levers.own[levers.lever] == name, "At most"] = 50
    tried = WhatIfForm(latest(folder)).outcome({name: 50.0})
    levers.save(levers.own, levers.proposals, levers.projects, levers.money, quiet)
    plan = Planning(latest(folder)).plan("budget", 60.0)
    assert (tried[0].text, tried[1]) == (f"With {plan.actions.rows[0][0]}:", plan.tiles[:1])
    assert WhatIfForm(latest(folder)).outcome({name: 0})[0].tone == "caution"


def test_plots_hold_the_minutes_and_the_stops_of_the_log(analysed):
    log, found = log_of(parts=3000), latest(analysed)
    stops = log[log["reason"] == "tip wear"]
    minutes = {bar.name: bar.value for bar in Failures(found).minutes_and_parts()[0].rows}
    assert minutes["tip wear on weld"] == pytest.approx((stops["end"] - stops["start"]).sum().total_seconds() / 60)
    history = Trends(found)
    states = history.states(None, 2).rows
    assert states.groupby("machine")["minutes"].sum().tolist() == pytest.approx([120] * 3)


def test_a_line_that_is_saved_unchanged_keeps_its_settings(tmp_path):
    shift = '{ name = "night", days = ["sun"], start = "22:00", end = "06:30" }'
    for shifts in (shift, f'{shift}, {{ start = "07:00", end = "24:00" }}'):
        line = (
            f'[lines.a]\nmachines = ["x", "y", "z"]\nbuffers = [0, "?"]\ncycle = {{ y = "1min" }}\nshifts = [{shifts}]'
        )
        before, bench = project_in(tmp_path, line).settings, Workbench.open(tmp_path)
        LineDraft.of(bench, "a").save(bench, "a")
        assert Project.open(tmp_path).settings == before


def test_a_draft_is_whole_once_the_usual_values_fill_its_gaps():
    draft = LineDraft(["x", "y", "z"], buffers={"x": 5}, needs_cycle=["y"], needs_buffers=True)
    assert replace(draft, usual_cycle=9.0).written()["buffers"] == [5, "?"]
    assert "cannot tell the cycle times. " in replace(draft, usual_buffer=0).lacking
    draft = replace(draft, usual_cycle=9.0, usual_buffer=0)
    assert not draft.lacking
    written = {key: value for key, value in draft.written().items() if value}
    assert written == {"machines": ["x", "y", "z"], "buffers": [5, 0], "cycle": {"y": 9}}


@pytest.mark.long
def test_an_upload_is_added_only_once_every_question_is_answered(tmp_path):
    log, bench = log_of(parts=1000).replace({"state": {"down": "K7"}}), Workbench.open(tmp_path)
    intake = Intake(bench, [("export.csv", log.to_csv(index=False).encode())])
    assert intake.interview(bench, form := Script({})) is None
    assert form.said[-1] == "Say what each value means to go on."
    add = intake.interview(bench, Script({"“K7”": "down", "Its name": "body", "The plant's time zone": "Asia/Tokyo"}))
    assert not list(tmp_path.iterdir())
    add(quiet)
    project = Project.open(tmp_path)
    assert (project.lines, project.settings.timezone) == (["body"], "Asia/Tokyo")
    assert project.keys["sources"]["upload"]["states"] == {"down": ["K7"]}
    assert sum(failure.count for failure in project.summary().failures) == (log["state"] == "K7").sum()


@pytest.mark.long
@pytest.mark.parametrize("prices", ["", PRICES], ids=["points", "prices"])
def test_more_money_never_wins_less_and_with_prices_every_step_pays(prices, tmp_path):
    project_in(tmp_path, SETTINGS + prices, log_of(parts=3000)).analyze()
    planning = Planning(latest(tmp_path))
    usual = planning.scale("budget").usual
    first = planning.plan("budget", usual)
    planning.look_ahead(usual)
    until(lambda: first.has_frontier)
    plans = [planning.plan("budget", usual * share) for share in (0, 0.2, 0.47, 0.5, 1, 1.01, 3, 30)]
    gains = [each.result.gain for each in plans]
    assert (gains == sorted(gains), gains[-1] > gains[1] > 0) == (True, True)
    for cost, gain in plans[0].frontier().rows.to_numpy():
        assert all((x.result.cost > cost) or latest(tmp_path).shiftly(x.result.gain) <= gain for x in plans)
    if prices:
        assert all(0 < step.payback_years <= 2 for each in plans for step in each.result.actions)
        assert len(plans[-1].result.actions) < len(latest(tmp_path).explorer.plan(budget=30 * usual).actions)
