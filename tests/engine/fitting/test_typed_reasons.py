"""Reasons typed by hand: rare ones are one mode, and the report suggests groups."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from linelift.engine import sample, simulate
from linelift.service import Scenario
from linelift.service.explorer.explorer import Explorer
from linelift.service.explorer.lever_tables import ALLOWED, LEVER, Offers
from linelift.service.report.changes import changes_since
from support.plants import LINE, SETTINGS, codes, log_of, project_in

RARE = "(rare reasons)"
FORMS = ("{} again, ticket {}", "Called fitter for {} ({})", "{} - see note {}", "had {} at job {}")


def typed(log, share=1.0):
    """That share of the stops gets a reason of its own, which still holds the true one."""
    rng = np.random.default_rng(1)
    rows = log.index[(log["state"] == "down") & (rng.random(len(log)) < share)]
    log = log.copy()
    log.loc[rows, "reason"] = [rng.choice(FORMS).format(log.loc[row, "reason"], row) for row in rows]
    return log


def counts(report):
    return {(f.machine, f.failure): f.count for f in report.failures}


def true_counts(log):
    return log[log["state"] == "down"].groupby(["machine", "reason"]).size().to_dict()


def advice(report):
    """The section and the setting that the report says to paste."""
    (message,) = [each.message for each in report.warnings if each.code == "reason_groups"]
    return "\n".join(re.search(r"(\[sources\.\S+\]).*?(reasons = \{.*\})$", message).groups())


@pytest.fixture(scope="module")
def log():
    return log_of(parts=20_000)


@pytest.fixture(scope="module")
def project(tmp_path_factory, log):
    return project_in(tmp_path_factory.mktemp("typed"), SETTINGS, typed(log))


@pytest.fixture(scope="module")
def report(project):
    return project.analyze()


@pytest.mark.long
def test_a_plan_cuts_the_rare_reasons_and_wins_what_it_says(report):
    assert report.verdict.startswith("The mix of rare reasons on weld holds the line back")
    assert "is not one failure" in report.verdict
    assert set(counts(report)) == {(machine.name, RARE) for machine in LINE.machines}
    shares = {a.machine: a.mttr_after / a.mttr_before for a in report.plans.budget.actions}
    path = sample(LINE, 500_000, 9)
    factors = np.array([shares.get(mode.machine, 1.0) for mode in LINE.modes])
    gain = simulate(path).makespan / simulate(replace(path, time=path.time * factors[path.mode])).makespan - 1
    low, high = report.plans.budget.gain_interval
    assert 0.04 < low < gain < high
    assert {period.failure for period in report.over_time.periods} == {RARE}


@pytest.mark.long
def test_a_few_dozen_stops_with_a_reason_each_are_pooled_too(tmp_path):
    report = project_in(tmp_path, SETTINGS, typed(log_of(parts=1000))).analyze()
    assert sum(f.count for f in report.failures) < 40
    assert (report.bottleneck.machine, report.bottleneck.failure) == ("weld", RARE)
    assert report.plans.budget.gain > 0.02


@pytest.mark.long
@pytest.mark.parametrize("share", [1.0, 0.6])
def test_pasting_the_suggested_groups_gives_the_true_failures(tmp_path, log, share):
    before = project_in(tmp_path, SETTINGS, typed(log, share)).analyze()
    after = project_in(tmp_path, SETTINGS + advice(before)).analyze()
    assert counts(after) == true_counts(log)
    assert not codes(after) & {"reason_groups", "rare_reasons"}


@pytest.mark.long
def test_spellings_of_one_reason_are_grouped_and_the_users_own_groups_stay(tmp_path, log):
    spelt, wear = log.replace({"reason": {"clog": 'E"7'}}), log["reason"] == "tip wear"
    spelt.loc[wear, "reason"] = np.resize(["tip wear", "tip wear", "Tip-wear", "tip waer", "wear, tip"], wear.sum())
    before = project_in(tmp_path, SETTINGS + "[sources.mes]\nreasons = { 'E\"7' = 'clog' }", spelt).analyze()
    assert "may be one failure" in before.verdict
    assert counts(project_in(tmp_path, SETTINGS + advice(before)).analyze()) == true_counts(log)


@pytest.mark.long
def test_a_suggested_wildcard_leaves_coded_reasons_apart(tmp_path, log):
    coded = log.replace({"reason": {"tip wear": "infeed jam", "wire": "outfeed jam"}})
    clogs = coded["reason"] == "clog"
    coded.loc[clogs, "reason"] = [f"jam {n}" for n in range(clogs.sum())]
    before = project_in(tmp_path, SETTINGS, coded).analyze()
    after = project_in(tmp_path, SETTINGS + advice(before)).analyze()
    assert {f.failure for f in after.failures} == {"infeed jam", "outfeed jam", "jam", "bath"}


@pytest.mark.long
@pytest.mark.parametrize("names", [("sensor A fault", "sensor B fault"), ("alarm 1017", "alarm 1071")])
def test_like_codes_are_not_taken_for_spellings(tmp_path, names):
    log = log_of(parts=3000).replace({"reason": dict(zip(("tip wear", "wire"), names, strict=True))})
    assert not codes(project_in(tmp_path, SETTINGS, log).analyze()) & {"reason_groups", "rare_reasons"}


@pytest.mark.long
def test_a_lever_a_what_if_and_the_next_report_know_the_pool_by_name(tmp_path, log):
    project = project_in(tmp_path, SETTINGS, typed(log))
    first = project.analyze(end="2026-01-12", what_if=Scenario(repair={f"weld/{RARE}": "-50%"}))
    assert first.what_if.changes == ["repairs of the mix of rare reasons on weld -50%"]
    assert first.what_if.gain > 0.03
    second = project.analyze()
    assert second.failures[0].pooled > first.failures[0].pooled
    assert not any("rare" in change for change in second.changes)
    tables = Offers(project, second).tables()
    tables.levers.loc[tables.levers[LEVER].str.endswith("weld"), ALLOWED] = False
    assert Offers(project, second).save(tables) == 1
    third = type(project).open(tmp_path).analyze()
    assert {a.machine for a in third.plans.budget.actions} == {"washer", "paint"}


def test_a_saved_report_that_numbered_its_pool_is_no_change(report):
    failures = [f.model_copy(update={"failure": f"({f.pooled} rare reasons)"}) for f in report.failures]
    numbered = report.model_copy(update={"failures": failures})
    assert changes_since(numbered, report) == ["Nothing of note has changed."]


@pytest.mark.long
def test_a_general_lever_that_cannot_hold_for_the_pool_leaves_it_uncut(tmp_path):
    log = log_of(parts=4000)
    log = pd.concat([typed(log[log["machine"] == "weld"]), log[log["machine"] != "weld"]])
    first = log.index[(log["machine"] == "weld") & (log["state"] == "down")][0]
    log.loc[first, "end"] = log.loc[first, "start"] + pd.Timedelta("10s")
    lever = '[[lines.a.levers]]\nreduction = "shift"\nmax = "60s"\nunit_cost = 1'
    report = project_in(tmp_path, SETTINGS + lever, log).analyze()
    assert "paint" in {a.machine for a in report.plans.budget.actions} <= {"washer", "paint"}


@pytest.mark.long
def test_the_pools_stops_can_be_looked_at(project, report, log):
    stops = Explorer(project, report).stops("weld", RARE)
    assert len(stops) == ((log["machine"] == "weld") & (log["state"] == "down")).sum()


@pytest.mark.long
def test_before_and_after_pool_the_same_reasons(tmp_path, log):
    """Wire is common before the split and rare after it, which must not change what the pool holds."""
    wires = log.index[log["reason"] == "wire"]
    late = wires[log.loc[wires, "start"] > "2026-01-10"]
    mixed = typed(log)
    mixed.loc[wires.difference(late[2:]), "reason"] = "wire"
    changes = project_in(tmp_path, SETTINGS, mixed).analyze(split="2026-01-10").before_after.failures
    assert [each.count_after for each in changes if each.failure == "wire"] == [2]
