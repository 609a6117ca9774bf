"""What advice rests on, and what is left out where the log cannot back it."""

from dataclasses import replace

import pytest
from pytest import approx

from linelift.engine.bottlenecks import Rank
from linelift.engine.study import disagreement
from linelift.service import LogError, Scenario
from linelift.service.explorer import Explorer
from linelift.service.report import account
from linelift.service.report.render import html_page
from support.plants import SETTINGS, codes, log_of, project_in, run
from support.real_plants import Plant

pytestmark = pytest.mark.long

PRICES = """budget = 5000
value_per_part = 4
shifts = [{ days = "Mon-Sun", start = "00:00", end = "12:00" }, { days = "Mon-Sun", start = "12:00", end = "00:00" }]
[[lines.a.levers]]
fixed_cost = 1000
unit_cost = 2500
[[lines.a.projects]]
name = "new gun"
cost = 1500
changes = [{ kind = "stops", machine = "weld", failure = "tip wear", x = 0.6 }]
[[lines.a.projects]]
name = "faster weld"
cost = 10
changes = [{ kind = "cycle", machine = "weld", x = 0.1 }]
"""


@pytest.fixture(scope="module")
def counted(tmp_path_factory):
    return project_in(tmp_path_factory.mktemp("counted"), SETTINGS, log_of()).analyze()


@pytest.fixture(scope="module")
def uncounted(tmp_path_factory):
    """Pallets go by single items, so with no counts this line has no model."""
    settings = SETTINGS + "loops = [{ from = 'washer', to = 'paint', pallets = 500 }]"
    return project_in(tmp_path_factory.mktemp("uncounted"), settings, log_of().drop(columns="count"))


def test_a_log_of_states_with_no_counts_gets_the_advice_that_the_model_gives_with_them(counted, uncounted):
    report = uncounted.analyze()
    assert (counted.basis, report.basis, report.throughput.model, report.hourly) == ("model", "trace", None, None)
    assert report.bottleneck.failure == counted.bottleneck.failure == "tip wear"
    for ours, models in ((report.plans.budget, counted.plans.budget), (report.plans.target, counted.plans.target)):
        assert (ours.status, ours.throughput) == ("heuristic", None)
        assert ours.steps()[0].failure == models.steps()[0].failure
        assert (ours.gain, ours.cost) == approx((models.gain, models.cost), rel=0.15)
    assert {each.kind for each in report.opportunities} == {"repair", "stops"}
    assert "rests on the log's own stops and waits" in report.verdict
    assert "cycle time would add" in html_page(report)
    assert "Where the time of weld went" in run("analyze", "--project", uncounted.folder, "--full").out


def test_the_trace_answers_a_what_if_on_stops_and_names_what_any_other_needs(uncounted, counted):
    explorer = Explorer(uncounted, uncounted.analyze())
    tried = explorer.what_if(Scenario(failures={"tip wear": "-50%"}))
    modelled = next(each for each in counted.opportunities if (each.kind, each.failure) == ("stops", "tip wear"))
    assert tried.gain == approx(modelled.gain, rel=0.15)
    for scenario in (Scenario(cycle={"weld": "-5%"}), Scenario(repair={"weld": "+50%"})):
        with pytest.raises(LogError, match="needs a model.*cycle"):
            uncounted.analyze(save=False, what_if=scenario)
    gains = [explorer.recommended(budget).gain for budget in range(0, 400, 40)]
    assert gains == sorted(gains)
    assert uncounted.analyze(save=False, split="2026-01-07").before_after.gain_predicted is None


def test_a_plan_from_the_trace_buys_projects_and_is_worth_money_where_something_counts(tmp_path):
    log = log_of()
    log = log.assign(count=log["count"] * log["machine"].map({"washer": 1, "weld": 1.5, "paint": 1}))  # as with rework
    report = project_in(tmp_path, SETTINGS + PRICES, log).analyze()
    plan = report.plans.budget
    assert (report.basis, report.fit.grade, report.throughput.model) == ("trace", "poor", None)
    assert (plan.steps()[0].proposal, plan.reliable) == ("new gun", True)
    assert "faster weld" not in [each.proposal for each in plan.actions]
    assert plan.cost <= 5000
    assert sum(each.gain for each in plan.actions) == approx(plan.gain)
    assert plan.yearly_value == approx(plan.gain * report.throughput.observed * 3600 * report.money.hours_per_year * 4)
    assert report.money.worth_spending.gain >= plan.gain


def test_every_second_of_the_constraint_has_one_cause_in_the_window_and_in_each_day(counted, tmp_path):
    found, log = counted.trace, log_of()
    weld = log[log["machine"] == "weld"]
    seconds = (weld["end"] - weld["start"]).dt.total_seconds().groupby(weld["state"]).sum()
    assert (found.constraint, found.own_stops) == ("weld", approx(seconds["down"]))
    assert found.output == approx(8000 * 42, rel=0.001)
    assert found.others_stops == approx(seconds["blocked"], rel=0.05)
    assert sum(each.seconds for each in found.causes) == approx(found.own_stops + found.others_stops)
    days = [period.account for period in counted.over_time.periods]
    for each in (found, *days):
        assert sum(account.parts_of(each).values()) == approx(each.scheduled)
    for name, whole in account.parts_of(found).items():
        assert sum(account.parts_of(each)[name] for each in days) == approx(whole, abs=100)


def test_a_part_of_a_days_account_opens_to_its_stops(uncounted):
    report = uncounted.analyze()
    day, traced = report.over_time.periods[1], Explorer(uncounted, report).traced
    for part, machines in (("own_stops", {"weld"}), ("others_stops", {"paint"})):
        stops = traced.behind(part, day.start, day.end)
        assert (stops["seconds"].sum(), set(stops["machine"])) == (approx(getattr(day.account, part)), machines)


def test_with_states_alone_a_model_has_buffers_in_seconds_and_gains_in_per_cent(counted, tmp_path):
    project = project_in(tmp_path, SETTINGS, log_of().drop(columns="count"))
    report = project.analyze()
    assert (report.basis, report.throughput.model, report.hourly, report.left_out) == ("model", None, None, ["buffer"])
    assert [(each.buffer, each.cycle) for each in report.machines] == [(None, 0)] * 3
    with pytest.raises(LogError, match="model file needs"):
        _ = project.analysis().model
    assert report.machines[1].buffer_seconds == approx(4 * 42, rel=0.3)
    gains = {(each.kind, each.machine, each.failure): each.gain for each in counted.opportunities}
    for each in report.opportunities[:5]:
        assert each.gain == approx(gains[each.kind, each.machine, each.failure], rel=0.15)
    assert "parts an hour" not in run("analyze", "--project", project.folder, "--full").out
    for scenario in (Scenario(cycle={"weld": "40s"}), Scenario(buffer={"weld": "+5"})):
        with pytest.raises(LogError, match="[Nn]othing counts parts"):
            Explorer(project, report).what_if(scenario)


@pytest.mark.parametrize("case", ["parallel", "idle"])
@pytest.mark.parametrize("has_cycle", [False, True])
def test_running_times_give_no_cycles_to_parallel_machines_or_where_waits_have_no_side(case, has_cycle, tmp_path):
    plant = Plant("parallel" if case == "parallel" else "serial", 0)
    keys, log = plant.settings(), plant.states(3 * 86_400).drop(columns="count")
    log = log.replace({"state": {"starved": "idle", "blocked": "idle"}}) if case == "idle" else log
    single = next(each for each in keys["machines"] if isinstance(each, str))
    settings = f"[lines.a]\nmachines = {keys['machines']}\n" + f"cycle = {{ {single} = 28 }}" * has_cycle
    report = project_in(tmp_path, settings, log).analyze()
    assert (report.basis, report.fit) == ("trace", None)


def test_one_cycle_gives_the_others_and_says_what_that_assumes(counted, tmp_path):
    report = project_in(tmp_path, SETTINGS + "cycle = { washer = 30 }", log_of().drop(columns="count")).analyze()
    assert [each.cycle for each in report.machines] == approx([30, 42, 39], rel=0.01)
    assert ("borrowed_cycle" in codes(report), report.hourly) == (True, approx(counted.hourly, rel=0.01))


def test_a_bottling_line_with_no_counts_gets_the_gain_of_a_faster_filler(tmp_path):
    plant = Plant("bottling", 1)
    report = project_in(
        tmp_path, f"[lines.a]\nmachines = {plant.names.tolist()}", plant.states().drop(columns="count")
    ).analyze(target=0)
    (found,) = (x for x in report.opportunities if (x.kind, x.machine) == ("cycle", plant.names[plant.filler]))
    assert found.gain == approx(plant.gain_with([("cycle", found.machine, None, 0.1)]), rel=0.25)


@pytest.mark.parametrize("seed", [0, 3])
def test_where_an_operator_is_shared_and_nothing_counts_there_is_no_advice_and_no_plan(seed, tmp_path):
    Plant("operator", seed).states().drop(columns="count").to_parquet(file := tmp_path / "log.parquet")
    report = run("analyze", file, "--json", "--html", tmp_path / "report.html", "--csv", tmp_path / "plan.csv").json
    assert (report["basis"], report["bottleneck"], report["throughput"]["model"]) == (None, None, None)
    assert report["no_advice"]["code"] == "shared_operator"
    assert not {"plans", "opportunities", "alternatives"} & set(report)
    assert {each["gain"] for each in report["trace"]["causes"]} == {None}
    assert "best use of" not in (tmp_path / "report.html").read_text()


def test_a_line_that_stands_for_its_nights_with_no_calendar_gets_no_advice(tmp_path):
    log = log_of(parts=2000).drop(columns="count")
    end = log["end"].max()
    night = (
        log.groupby("machine", as_index=False)
        .last()
        .assign(state="idle", reason=None, end=end + (end - log["start"].min()))
    )
    night["start"] = log.groupby("machine")["end"].max().to_numpy()
    report = project_in(tmp_path, SETTINGS, log, night).analyze()
    assert report.no_advice.code == "limit_elsewhere"


def test_a_bottling_line_gets_no_gain_for_a_faster_filler_from_a_model_of_mean_speeds(tmp_path):
    plant = Plant("bottling", 0)
    assert plant.gain_with([("cycle", plant.names[plant.filler], None, 0.1)]) > 0.05
    project = project_in(tmp_path, f"[lines.a]\nmachines = {plant.names.tolist()}\nspeeds = []", plant.states())
    report = project.analyze()
    assert {each.kind for each in report.opportunities} == {"repair", "stops"}
    assert ("cycle" in report.left_out, "left_out" in codes(report)) == (True, True)
    with pytest.raises(LogError, match="cannot back that what-if.*catch up"):
        Explorer(project, report).what_if(Scenario(cycle={plant.names[plant.filler]: "-10%"}))


def test_the_intervals_of_a_model_of_mean_speeds_hold_the_true_gains(tmp_path):
    plant = Plant("bottling", 1)
    report = project_in(
        tmp_path, f"[lines.a]\nmachines = {plant.names.tolist()}\nspeeds = []", plant.states()
    ).analyze()
    for each in [each for each in report.opportunities if each.kind == "repair"][:2]:
        (failure,) = (f for f in report.failures if (f.machine, f.failure) == (each.machine, each.failure))
        true = plant.gain_with(
            [("repair", each.machine, each.failure, (1 - failure.mttr_at_limit / failure.mttr) / 0.8)]
        )
        assert each.gain_interval[0] <= true <= each.gain_interval[1]


def test_a_model_that_gainsays_the_trace_is_less_sure_and_says_where(counted, tmp_path):
    log = log_of(parts=16_000)
    with project_in(tmp_path, SETTINGS, log).inputs("a", True, {}) as inputs:
        study = inputs.trace_study
    ranks = [Rank(*site, None, 0.0, gain.mean) for site, gain in study.repairs.items()]
    assert list(disagreement(study, ranks)) == []
    (cause,) = disagreement(study, [replace(each, worth=0.03) if each.failure == "bath" else each for each in ranks])
    assert (cause.code, cause.facts[:3], cause.weight) == ("witnesses_differ", ("washer", "bath", 0.03), 1)
    assert "witnesses_differ" not in codes(counted)
