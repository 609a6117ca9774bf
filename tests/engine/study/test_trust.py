"""Fit, confidence, and what acting on a verdict is worth."""

from io import StringIO

import numpy as np
import pandas as pd
import pytest

from linelift.engine import Exponential, Failure, Fixed, Line, Machine, Uniform, sample, simulate
from linelift.engine.paths.sampling import draw_history, draw_processing, place
from linelift.service import simulated_log
from support.plants import CYCLES, LINE, SETTINGS, codes, failure, log_of, project_in


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    return project_in(tmp_path_factory.mktemp("plant"), SETTINGS, log_of(parts=20_000))


@pytest.fixture(scope="module")
def report(project):
    return project.analyze(save=False)


def true_gain(actions):
    cuts = {(a.machine, a.failure): a.x for a in actions}
    path = sample(LINE, 2_000_000, 99)
    return (
        simulate(path).makespan
        / simulate(path, [cuts.get((m.machine, m.failure.name), 0) for m in LINE.modes]).makespan
        - 1
    )


@pytest.mark.long
def test_the_verdict_names_the_failure_that_costs_parts_and_not_the_paretos(report):
    assert report.verdict.startswith(
        "Tip wear on weld holds the line back (over 99% sure). Cutting its mean repair from"
    )
    assert report.baselines["pareto"] == "washer"
    assert [f.pareto_rank for f in report.failures if f.failure in ("tip wear", "bath")] == [2, 1]
    assert sum(f.probability for f in report.failures) == pytest.approx(1)


def test_a_plans_interval_holds_its_gain_on_the_true_line(report):
    for plan in (report.plans.budget, report.plans.target):
        low, high = plan.gain_interval
        assert low < true_gain(plan.actions) < high < 1.35 * low
        assert plan.gain != plan.gain_optimised
        assert plan.gain == pytest.approx(plan.gain_optimised, rel=0.05)


def test_following_the_pareto_is_priced_on_the_same_budget(report):
    (pareto,) = [each for each in report.alternatives if each.method == "pareto"]
    assert {a.failure for a in pareto.actions} == {"bath", "tip wear"}
    assert pareto.cost == pytest.approx(180)
    assert pareto.gain == pytest.approx(true_gain(pareto.actions), rel=0.12)
    assert pareto.gain < report.plans.budget.gain


@pytest.mark.long
def test_the_simulation_is_long_enough_not_to_matter(project, report):
    assert report.run.noise <= 0.25
    other = project.analyze(save=False, seed=2).plans.budget
    low, high = report.plans.budget.gain_interval
    assert abs(other.gain - report.plans.budget.gain) < 0.1 * (high - low)


@pytest.mark.long
def test_one_seed_gives_one_report_whatever_the_threads(project, report, monkeypatch):
    monkeypatch.setenv("LINELIFT_THREADS", "1")
    again = project.analyze(save=False)
    again.run.created = report.run.created
    assert again == report


def test_equal_failures_are_too_close_to_call(tmp_path):
    stops = [
        f"m,2026-03-02 {hour:02}:{minute},{length + hour % 5},{name}"
        for hour in range(24)
        for minute, length, name in (("10", 60, "a"), ("40", 60, "b"))
    ]
    log = pd.read_csv(StringIO("machine,start,duration,reason\n" + "\n".join(stops)))
    log["start"] = pd.to_datetime(log["start"]) + pd.to_timedelta(
        np.random.default_rng(1).integers(0, 1500, 48), unit="s"
    )
    log["duration"] += np.random.default_rng(2).integers(0, 200, 48)
    report = project_in(tmp_path, '[lines.a]\nmachines = ["m"]\ncycle = 10', log).analyze(save=False)
    assert report.verdict.startswith("Too close to call between")
    assert {report.bottleneck.failure, report.bottleneck.rivals[0].failure} == {"a", "b"}
    assert 0.3 < report.bottleneck.probability < 0.7


@pytest.mark.long
def test_a_verdict_from_three_stops_or_an_unchecked_model_says_so(tmp_path):
    log = "machine,start,duration\n" + "".join(f"m,2026-03-02 0{hour}:00,{60 * hour}\n" for hour in (1, 4, 8))
    few = project_in(tmp_path / "few", '[lines.a]\nmachines = ["m"]\ncycle = 10', log).analyze(save=False)
    assert "This rests on only 3 stops, so collect more before you act on it." in few.verdict
    listed = project_in(tmp_path / "listed", SETTINGS + CYCLES, log_of(shape="stops")).analyze(save=False)
    assert listed.verdict.endswith("the log cannot check them.")


@pytest.mark.long
def test_when_a_cycle_limits_the_line_the_verdict_says_so(tmp_path):
    washer, _, paint = LINE.machines
    line = Line((washer, Machine("weld", Fixed(60), (failure("tip wear", 30_000, 100),)), paint), (60, 60))
    report = project_in(tmp_path, SETTINGS.replace("40, 4", "60, 60"), log_of(line)).analyze(save=False)
    assert report.verdict.startswith(
        "10% off the cycle of weld wins 11.1%; no repair cut wins more than 0.3%. "
        "The cycle time of weld limits the line, and all repair cuts together gain no more than 0."
    )
    assert report.plans.target.status == "infeasible"
    assert report.plans.target.best_gain < 0.005


@pytest.mark.long
def test_a_line_with_no_failures_names_its_slowest_machine(tmp_path):
    line = Line(tuple(Machine(m.name, Exponential(m.cycle.average())) for m in LINE.machines), (40, 4))
    report = project_in(tmp_path, SETTINGS, log_of(line, "parts")).analyze()
    assert (report.bottleneck.machine, report.bottleneck.failure, report.run.path) == ("weld", None, "replay")
    assert report.plans.budget.actions == []


@pytest.mark.long
def test_a_wrong_buffer_lowers_the_grade_and_is_named(project):
    report = project.analyze(save=False, buffers=[4, 4])
    assert report.fit.grade == "poor"
    assert "The buffer after washer is set to 4, but the log suggests 40." in [c.message for c in report.fit.causes]
    assert (report.basis, report.plans.budget.status) == ("trace", "heuristic")


@pytest.mark.long
def test_a_wrong_cycle_is_named(tmp_path):
    project = project_in(tmp_path, SETTINGS + CYCLES, log_of().drop(columns="count"))
    report = project.analyze(save=False, cycle={"paint": "48s"})
    assert report.fit.grade == "poor"
    assert any(
        c.message.startswith("The cycle of paint is set to 48.0 s, but its running time suggests 39")
        for c in report.fit.causes
    )


@pytest.mark.long
def test_counts_that_differ_are_named(tmp_path):
    log = log_of()
    log["count"] *= np.where(log["machine"] == "washer", 1.6, 1)
    report = project_in(tmp_path, SETTINGS, log).analyze(save=False)
    assert (report.fit.grade, report.fit.causes[0].code) == ("poor", "counts_differ")


@pytest.mark.long
def test_two_parts_in_a_station_are_named(tmp_path):
    log = log_of(shape="parts", parts=2000)
    log.loc[log["machine"] == "weld", "start"] -= pd.Timedelta("20s")
    report = project_in(tmp_path, SETTINGS, log).analyze(save=False)
    assert report.fit.grade == "poor"
    assert "two_parts_at_once" in codes(report)


@pytest.mark.long
def test_much_unknown_time_is_named(tmp_path):
    log = log_of()
    log = log[(log["machine"] != "paint") | (log["start"] < log["start"].quantile(0.7))]
    report = project_in(tmp_path, SETTINGS, log).analyze(save=False)
    assert report.fit.grade == "fair"
    assert [cause.code for cause in report.fit.causes] == ["much_unknown"]


@pytest.mark.long
def test_stops_in_bursts_are_named(tmp_path):
    processing = draw_processing(LINE, 20_000, 1)
    history = draw_history(LINE, processing, 1)
    clock, repair = history[1]
    gaps = np.diff(clock, prepend=0) * np.where(np.arange(clock.size) // 20 % 2, 0.1, 1.8)
    history[1] = (np.cumsum(gaps), repair)
    report = project_in(tmp_path, SETTINGS, simulated_log(place(LINE, processing, history))).analyze(save=False)
    assert report.fit.grade != "good"
    assert "bursts" in codes(report)


@pytest.mark.long
def test_the_most_specific_lever_wins_and_proposals_are_named(tmp_path):
    levers = """
currency = "EUR"
[[lines.a.levers]]
max = 0
[[lines.a.levers]]
machine = "weld"
fixed_cost = 1000
[[lines.a.levers]]
machine = "weld"
failure = "Tip Wear"
proposals = [{ name = "spare gun", x = 0.5, cost = 60 }, { name = "robot", x = 0.8, cost = 500 }]
[[lines.a.levers]]
failure = "tip ware"
"""
    report = project_in(tmp_path, SETTINGS + levers, log_of()).analyze(save=False)
    assert [(a.failure, a.proposal, a.x, a.cost) for a in report.plans.budget.actions] == [
        ("tip wear", "spare gun", 0.5, 60)
    ]
    assert report.cost_unit == "EUR"
    assert "unused_lever" in codes(report)


@pytest.mark.long
def test_a_short_log_gives_a_wider_interval_than_a_long_one(tmp_path):
    line = Line((Machine("m", Fixed(10), (Failure("jam", Exponential(1000), Uniform(0, 200)),)),))
    widths = []
    for parts in (3000, 48_000):
        plan = (
            project_in(tmp_path / str(parts), '[lines.a]\nmachines = ["m"]', log_of(line, parts=parts))
            .analyze(save=False)
            .plans.budget
        )
        widths.append((plan.gain_interval[1] - plan.gain_interval[0]) / plan.gain)
    # Lost time is a compound Poisson sum; its relative error is sqrt((1 + cv^2) / stops), and 90% spans 3.29 of those.
    assert widths[1] == pytest.approx(3.29 * np.sqrt(4 / 3 / 480), rel=0.25)
    assert widths[0] == pytest.approx(4 * widths[1], rel=0.35)
