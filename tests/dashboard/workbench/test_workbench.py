"""The workbench, used with no page."""

import re
import shutil
from dataclasses import replace
from datetime import time

import pytest

from linelift.dashboard.workbench import Failures, Intake, Levers, LineDraft, Planning, Trends, WhatIfForm, Workbench
from linelift.service import Project
from support.forms import Script, quiet
from support.plants import SETTINGS, log_of, project_in
from support.processes import until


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
    planning.for_budget(70.0).keep()
    planning.for_gain(1.1).keep()
    Workbench.open(folder).analyse("a", quiet)
    plans = Project.open(folder).latest_report().plans
    assert (plans.budget.budget, plans.target.target) == (70, pytest.approx(0.011))


@pytest.mark.long
def test_a_failure_that_is_ruled_out_leaves_the_plans_that_were_cached(folder):
    def cut():
        return [row[1] for row in Planning(latest(folder)).for_budget(90.0).actions.rows]

    levers = Levers(latest(folder))
    assert "tip wear" in cut()
    assert not levers.save(levers.own, levers.proposals, levers.projects, levers.money, quiet)
    levers.own.loc[levers.own[levers.lever] == "shorter repairs of tip wear on weld", "May be planned"] = False
    assert levers.save(levers.own, levers.proposals, levers.projects, levers.money, quiet)
    assert "tip wear" not in cut()


def test_a_what_if_leaves_out_what_was_not_moved(analysed):
    what_if, mode = WhatIfForm(latest(analysed)), "tip wear on weld"
    assert what_if.outcome({mode: 0}, {mode: 0}, {"weld": 0}, {"weld": 0}, {}, {}).text == "Move at least one control."
    words = what_if.outcome({mode: 0}, {mode: 30}, {"weld": 0}, {"weld": 2}, {"weld": 0}, {}).text
    assert words.startswith(f"With stops of {mode} -30% and buffer after weld from 4 to 6,")


def test_plots_hold_the_minutes_and_the_stops_of_the_log(analysed):
    log, found = log_of(parts=3000), latest(analysed)
    stops = log[log["reason"] == "tip wear"]
    minutes = {bar.name: bar.value for bar in Failures(found).minutes_and_parts()[0].rows}
    assert minutes["tip wear on weld"] == pytest.approx((stops["end"] - stops["start"]).sum().total_seconds() / 60)
    history = Trends(found)
    states = history.states(history.extent[1].date(), time(23, 59), 2).rows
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


def test_a_budget_gets_a_range_at_once_that_holds_its_gain_and_its_neighbours_are_made_ready(folder):
    found = latest(folder)
    planning = Planning(found)
    low, high = map(float, re.search(r"130 points should win (\S+) to (\S+) parts", planning.foretaste(130.0)).groups())
    assert low <= found.shiftly(planning.for_budget(130.0).result.gain) <= high
    planning.expect_near(130.0)
    until(lambda: not any(map(planning.foretaste, (80.0, 120.0, 140.0))))
    assert planning.foretaste(70.0)
