"""Marking an action as done, on logs in which it did and did not take place."""

import re
from dataclasses import replace
from datetime import date

import pandas as pd
import pytest

from linelift.dashboard.workbench import Actions, Workbench
from linelift.engine import sample, simulate
from linelift.service import Project
from linelift.service.base import from_to
from support.forms import quiet
from support.plants import LINE, SETTINGS, codes, failure, log_of, project_in

NAME, DAY = "spare gun", date(2026, 1, 19)
OFFER = f"""currency = "EUR"
value_per_part = 2
budget = 9000
levers = [{{ max = 0 }}, {{ failure = "tip wear", proposals = [{{ name = "{NAME}", x = 0.9, cost = 8000 }}] }}]
"""


def with_tip_wear(repair):
    washer, weld, paint = LINE.machines
    return replace(
        LINE, machines=(washer, replace(weld, failures=(failure("tip wear", 3000, repair), weld.failures[1])), paint)
    )


MENDED = with_tip_wear(80)


def actions(folder):
    return Actions(Workbench.open(folder).latest("a"))


def marked(folder):
    log = log_of(parts=30_000)
    project = project_in(folder, SETTINGS + OFFER, log[log["end"] <= pd.Timestamp(DAY)])
    project.analyze()
    assert actions(folder).choices[0] == NAME
    actions(folder).plan(NAME, "Maintenance", DAY)
    (planned,) = actions(folder).planned
    assert (planned.cost, actions(folder).about(planned).tone) == (8000, "caution")
    for _ in range(2):
        actions(folder).mark(NAME, DAY, 8000.0, quiet)
    assert (actions(folder).planned, [each.owner for each in actions(folder).done]) == ([], ["Maintenance"])
    assert Project.open(folder).latest_report().plans.budget.actions == []
    return Project.open(folder)


def outcome(project, line=None, number=0):
    if line:
        log = log_of(line, parts=26_000, seed=2)
        project.ingest(
            log.assign(**{key: log[key] + (pd.Timestamp(DAY) - log["start"].min()) for key in ("start", "end")})
        )
    return (own := actions(project.folder)).outcome(own.done[number]).words[0]


@pytest.mark.long
def test_an_action_that_worked_has_paid_what_the_true_lines_differ_by_and_is_not_offered_again(tmp_path):
    project = marked(tmp_path)
    assert outcome(project).text.startswith("It is too early to tell: the data ends on")
    words, tone = outcome(project, MENDED)
    assert (tone, words.startswith("It worked, and output rose. The mean repair of tip wear on weld went")) == (
        "done",
        True,
    )
    before, after = (simulate(sample(line, 400_000)).throughput * 8 * 3600 for line in (LINE, MENDED))
    assert float(words.partition("Output rose by ")[2].split()[0]) == pytest.approx(after - before, rel=0.25)
    assert "EUR a year, which pays its price back in" in words
    report = project.analyze()
    assert (report.plans.budget.actions, "done_in_window" in codes(report)) == ([], True)


@pytest.mark.long
def test_an_action_that_changed_nothing_has_not_paid_and_can_be_taken_back(tmp_path):
    project = marked(tmp_path)
    words, tone = outcome(project, LINE)
    assert (tone, words.startswith("It has not won what was expected."), "a year" in words) == ("alarm", True, False)
    actions(tmp_path).unmark(actions(tmp_path).done[0], quiet)
    assert [(each.owner, each.due) for each in actions(tmp_path).planned] == [("Maintenance", DAY)]
    actions(tmp_path).drop(NAME)
    assert (tmp_path / "linelift.toml").read_text().strip() == (SETTINGS + OFFER).strip()


@pytest.mark.long
@pytest.mark.parametrize(
    ("line", "change", "expected"),
    [
        (MENDED, '{ kind = "buffer", machine = "washer", x = 5 }', "Output rose, but the log does not show that this"),
        (with_tip_wear(700), '{ failure = "tip wear", x = 0.5 }', "It has not won what was expected."),
    ],
)
def test_an_action_gets_no_credit_for_another_change_and_no_grace_for_a_fall(tmp_path, line, change, expected):
    log = log_of(parts=30_000)
    done = f'value_per_part = 2\ndone = [{{ name = "it", date = {DAY}, cost = 500, changes = [{change}] }}]'
    project = project_in(tmp_path, SETTINGS + done, log[log["end"] <= pd.Timestamp(DAY)])
    project.analyze()
    words = outcome(project, line).text
    assert (words.startswith(expected), "a year" in words) == (True, False)


def test_a_lever_that_is_ruled_out_stays_so_once_one_of_its_proposals_is_done(tmp_path):
    proposals = '[{ name = "A", x = 0.3, cost = 5 }, { name = "B", x = 0.6, cost = 9 }]'
    keys = f'levers = [{{ max = 0, proposals = {proposals} }}]\ndone = [{{ name = "a", date = {DAY} }}]'
    (rule,) = project_in(tmp_path, SETTINGS + keys).settings.lines["a"].without_done().levers
    assert (rule.max, [each.name for each in rule.proposals]) == (0, ["B"])


@pytest.mark.long
def test_two_actions_of_one_date_share_the_rise(tmp_path):
    log, entry = (
        log_of(parts=30_000),
        '{{ name = "{}", date = {}, gain = "{}", changes = [{{ failure = "{}", x = 0.8 }}] }}',
    )
    entries = entry.format("gun", DAY, "4.5%", "tip wear"), entry.format("reel", DAY, "1.5%", "wire")
    project = project_in(
        tmp_path, f"{SETTINGS}value_per_part = 2\ndone = [{', '.join(entries)}]", log[log["end"] <= pd.Timestamp(DAY)]
    )
    project.analyze()
    washer, weld, paint = MENDED.machines
    both = replace(
        LINE, machines=(washer, replace(weld, failures=(weld.failures[0], failure("wire", 12000, 80))), paint)
    )
    said = outcome(project, both).text, outcome(project, number=1).text
    gun, reel = (float(re.search(r"That is worth ([\d,]+) a year", each)[1].replace(",", "")) for each in said)
    before, after = (simulate(sample(line, 400_000)).throughput * 8760 * 3600 * 2 for line in (LINE, both))
    assert (gun + reel, gun / reel) == pytest.approx((after - before, 3), rel=0.25)
    assert "It shares that with reel; its own part is 75%." in said[0]


def test_a_project_that_no_plan_buys_can_be_planned_and_that_makes_no_report_old(tmp_path):
    offer = 'projects = [{ name = "robot", cost = 1e6, changes = [{ kind = "cycle", machine = "weld", x = 0.1 }] }]'
    project_in(tmp_path, SETTINGS + offer, log_of(parts=1500)).analyze()
    for owner in ("Maintenance", " "):
        actions(tmp_path).plan("robot", owner, None)
    (planned,) = actions(tmp_path).planned
    assert (planned.cost, planned.owner, planned.changes[0].kind) == (1e6, None, "cycle")
    assert Workbench.open(tmp_path).outdated() == []


@pytest.mark.long
def test_the_first_choice_is_the_headlines_with_its_size_and_is_not_advised_again_once_done(tmp_path):
    project = project_in(tmp_path, SETTINGS, log_of(parts=4000))
    first, latest = project.analyze().advised.steps()[0], Workbench.open(tmp_path).latest("a")
    name, smaller = [x for x in Actions(latest, latest.explorer.plan(budget=40)).choices if "repairs of tip wear" in x][
        :2
    ]
    assert name == f"shorter repairs of tip wear on weld, {from_to(first.mttr_before, first.mttr_after)}"
    assert float(smaller.split()[-2]) > float(name.split()[-2])
    actions(tmp_path).plan(name, "", None)
    actions(tmp_path).mark(name, project.extent()[1].date(), None, quiet)
    assert "tip wear" not in {each.failure for each in Project.open(tmp_path).latest_report().advised.actions}
