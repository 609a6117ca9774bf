"""Logs and settings that would give a confident wrong answer, were nothing said."""

import pandas as pd
import pytest

from linelift.dashboard.workbench import Overview, Workbench
from linelift.engine import Exponential, Fixed, Line, Machine, Uniform
from linelift.service import LogError, Project, Scenario
from linelift.service.explorer.lever_tables import LEVER, Offers
from linelift.service.report import brief
from support.plants import CYCLES, LINE, SETTINGS, codes, failure, log_of, project_in, run

PAIR = '[lines.a]\nmachines = ["mill", "pack"]\n'
STEADY = Line((Machine("mill", Uniform(55, 65)), Machine("pack", Uniform(20, 30))), (5,))
START = pd.Timestamp("2026-01-05 06:00")


def in_day_shifts(log, by):
    """Sixteen hours pass after each eight. A stamp moves with the day of the column that `by` gives for it."""
    days = {key: (log[by(key)] - START) // pd.Timedelta(hours=8) for key in ("start", "finish", "depart")}
    return log.assign(**{key: log[key] + day * pd.Timedelta(hours=16) for key, day in days.items()})


def analysed(folder, settings, *logs, **options):
    return project_in(folder, settings, *logs).analyze(save=False, **options)


@pytest.mark.long
def test_parts_left_in_the_machines_overnight_ask_for_shifts(tmp_path):
    log = in_day_shifts(log_of(STEADY, "parts", 2000), lambda key: key)
    report = analysed(tmp_path / "without", PAIR, log)
    assert report.fit.grade == "poor"
    assert "set the line's shifts" in report.verdict
    report = analysed(tmp_path / "with", PAIR + 'shifts = [{ start = "06:00", end = "14:00" }]', log)
    assert report.fit.grade == "good"
    assert report.throughput.model * 3600 == pytest.approx(60, rel=0.01)


@pytest.mark.long
def test_a_line_that_is_emptied_each_evening_asks_for_shifts(tmp_path):
    log = log_of(STEADY, "parts", 2000)
    log = in_day_shifts(log.assign(entered=log.groupby("part")["start"].transform("min")), lambda key: "entered")
    assert [cause.code for cause in analysed(tmp_path, PAIR, log.drop(columns="entered")).fit.causes][:1] == [
        "time_off"
    ]


@pytest.mark.long
def test_stops_inside_processing_times_are_long_cycles_until_a_stop_list_explains_them(tmp_path):
    parts, stops = log_of(shape="parts", parts=5000), log_of(shape="stops", parts=5000)
    report = analysed(tmp_path / "alone", SETTINGS, parts)
    assert (report.fit.grade, report.bottleneck.machine, report.bottleneck.failure) == ("good", "weld", "long cycles")
    assert [m.cycle for m in report.machines] == pytest.approx([30, 42, 39], rel=1e-3)
    down = (stops["end"] - stops["start"]).dt.total_seconds().groupby(stops["machine"]).sum().to_dict()
    assert {f.machine: f.seconds for f in report.failures} == pytest.approx(down, rel=0.01)
    assert report.plans.budget.actions and "long_cycles" in {each.code for each in report.warnings}
    report = analysed(tmp_path / "both", SETTINGS, parts, stops)
    assert (report.fit.grade, report.bottleneck.failure, report.quality.overlap_seconds) == ("good", "tip wear", 0)


@pytest.mark.long
def test_exponential_processing_times_are_not_taken_for_stops(tmp_path):
    line = Line((Machine("mill", Exponential(60)), Machine("pack", Exponential(50))), (2,))
    assert analysed(tmp_path, PAIR, log_of(line, "parts", 3000)).fit.grade == "good"


@pytest.mark.long
def test_a_buffer_that_was_never_needed_is_not_given_a_size(tmp_path):
    log = log_of(STEADY, "parts", 500)
    assert "buffer_never_full" in codes(analysed(tmp_path / "a", PAIR, log))
    log.to_csv(tmp_path / "log.csv", index=False)
    assert run("init", tmp_path / "log.csv", "--project", tmp_path).status == 0
    assert "\nbuffers =" not in (tmp_path / "linelift.toml").read_text()
    tight = Line((Machine("mill", Fixed(20)), Machine("pack", Fixed(30))), (0,))
    report = analysed(tmp_path / "b", PAIR, log_of(tight, "parts", 500))
    assert (report.machines[0].buffer, "buffer_never_full" in codes(report)) == (0, False)


@pytest.mark.long
@pytest.mark.parametrize("order", ['["paint", "weld", "washer"]', '["washer", "paint", "weld"]'])
def test_machines_in_the_wrong_order_are_told_the_right_one(tmp_path, order):
    report = analysed(tmp_path, f"[lines.a]\nmachines = {order}\nbuffers = [4, 40]", log_of())
    assert report.fit.grade == "poor"
    assert "another order of the machines: washer, weld, paint" in report.verdict


@pytest.mark.long
def test_a_machine_that_never_runs_is_named(tmp_path):
    log = log_of(parts=2000)
    log.loc[log["machine"] == "paint", ["state", "reason", "count"]] = ["down", "dead", 0]
    assert "never shows paint running" in analysed(tmp_path, SETTINGS + CYCLES, log).verdict


@pytest.mark.long
def test_ruling_out_every_failure_does_not_blame_a_cycle_time(tmp_path):
    project_in(tmp_path, SETTINGS, log_of(parts=2000)).analyze()
    report = project_in(tmp_path, SETTINGS + "[[lines.a.levers]]\nmax = 0").analyze()
    assert report.verdict.startswith("The settings rule out every failure")
    assert report.changes[-1].startswith("The settings differ too")


@pytest.mark.long
def test_a_bottleneck_that_the_plan_passes_over_is_said_to_be(tmp_path):
    dear = '[[lines.a.levers]]\nfailure = "tip wear"\nfixed_cost = 1000'
    report = analysed(tmp_path, SETTINGS + dear, log_of())
    assert report.verdict.startswith("Tip wear on weld")
    assert "The budget buys more when it goes to wire on weld and clog on paint instead" in report.verdict


@pytest.mark.long
def test_a_cycle_that_the_log_overrules_is_not_dropped_silently(tmp_path):
    project = project_in(tmp_path, SETTINGS + CYCLES, log_of(parts=2000))
    assert "unused_cycle" not in codes(project.analyze())
    assert "unused_cycle" in codes(project.analyze(cycle={"weld": "20s"}))


@pytest.mark.long
def test_numbers_as_names_do_not_read_as_amounts(tmp_path):
    names = {"machine": {m.name: str(n) for n, m in enumerate(LINE.machines, 1)}, "reason": {"tip wear": "5"}}
    report = analysed(tmp_path, '[lines.a]\nmachines = ["1", "2", "3"]\nbuffers = [40, 4]', log_of().replace(names))
    assert report.verdict.startswith("Code 5 on machine 2 holds the line back")
    project = Project.open(tmp_path)
    assert "shorter repairs of code 5 on machine 2" in set(Offers(project, report).tables().levers[LEVER])
    tried = project.analyze(what_if=Scenario(repair={"2/5": "-50%"}, cycle={"2": "-5%"})).what_if
    assert tried.changes == ["repairs of code 5 on machine 2 -50%", "cycle of machine 2 -5.0%"]


def test_time_lost_to_overlapping_stops_of_one_reason_is_reported(tmp_path):
    rows = "".join(
        f"mill,2026-01-05 {at},{minutes}min,jam\n" for at, minutes in (("08:00", 30), ("08:01", 20), ("09:00", 5))
    )
    summary = project_in(tmp_path, PAIR, "machine,start,duration,reason\n" + rows).summary()
    assert (summary.failures[0].seconds, summary.quality.overlap_seconds) == (35 * 60, 20 * 60)
    assert any("stamp_at" in warning.message for warning in summary.warnings)


STOP_SOURCE = '[sources.stops]\nshape = "stops"\ncolumns = { machine = "machine", start = "start", end = "end" }'


@pytest.mark.parametrize("shape", ["changes", "parts"])
def test_a_standard_log_lands_beside_a_source_of_another_shape(tmp_path, shape):
    log = log_of(shape=shape, parts=300)
    project = project_in(tmp_path, SETTINGS + STOP_SOURCE, log)
    assert [machine.parts for machine in project.summary().machines] == [300] * 3


def test_a_slip_in_a_source_is_not_passed_over(tmp_path):
    with pytest.raises(LogError, match="strat"):
        project_in(tmp_path, SETTINGS + STOP_SOURCE.replace('= "start"', '= "strat"'), log_of(shape="stops", parts=900))


def test_counts_that_a_source_has_no_use_for_are_not_dropped_silently(tmp_path):
    assert "unread_column" in codes(project_in(tmp_path, SETTINGS + STOP_SOURCE, log_of(parts=300)).summary())


@pytest.mark.parametrize("seed", range(4))
def test_the_flow_order_of_a_long_line_is_found_whichever_machine_is_slowest(tmp_path, seed):
    names = ["kiln", "saw", "drill", "tap", "wash", "oil", "box"]
    machines = (
        Machine(name, Fixed(60 if n == 2 * seed else 54), (failure("stop", 8000, 500),)) for n, name in enumerate(names)
    )
    log = log_of(Line(tuple(machines), (3,) * 6), parts=5000, seed=seed).sort_values("machine", kind="stable")
    with project_in(tmp_path, "").reading(log) as project:
        assert list(project.settings.lines["line"].machines) == names


@pytest.mark.long
@pytest.mark.parametrize("running", ["a", "b"])
def test_a_run_that_is_still_going_on_and_has_no_count_yet_is_neither_scrap_nor_lost_output(tmp_path, running):
    """Both make a part a minute for 20 hours. One has not reported for the last two."""
    rows = [
        f"{machine},2026-03-02 {hour:02}:00,running,{60 * hour}"
        for machine in "ab"
        for hour in range(19 if machine == running else 21)
    ]
    log = "\n".join(["machine,time,state,counter", *rows])
    report = project_in(tmp_path, '[lines.a]\nmachines = ["a", "b"]\nbuffers = [2]', log).analyze(parts=1000)
    assert report.throughput.observed == pytest.approx(1 / 60, rel=1e-3)
    assert [machine.cycle for machine in report.machines] == pytest.approx([60, 60])
    assert "scrap_inferred" not in codes(report)


def steady_pair(counts):
    """Both machines run for 30 hours, and make a part a minute. Each count is of the time since the one before."""
    states = [f"{machine},2026-03-0{at}:00,running" for machine in "ab" for at in ("2 00", "3 06")]
    rows = [f"{m},{pd.Timestamp('2026-03-02') + pd.Timedelta(hours=hour)},{count}" for m, hour, count in counts]
    return "\n".join(["machine,time,state", *states]), "\n".join(["machine,time,count", *rows])


@pytest.mark.long
def test_the_first_of_periodic_counts_does_not_shorten_the_cycle(tmp_path):
    logs = steady_pair([(machine, hour, 480) for machine in "ab" for hour in (8, 16, 24)])
    report = project_in(tmp_path, '[lines.a]\nmachines = ["a", "b"]\nbuffers = [2]', *logs).analyze(parts=1000)
    assert [machine.cycle for machine in report.machines] == pytest.approx([60, 60])
    assert [machine.parts for machine in report.machines] == [1440, 1440]
    assert report.throughput.observed == pytest.approx(1 / 60, rel=1e-3)


@pytest.mark.long
def test_what_is_only_guessed_of_the_uncounted_parts_is_no_scrap(tmp_path):
    """Each last counts 1,440 at hour 24. But b also counts at hour 30, and has by then fallen behind its own pace."""
    counts = [(machine, hour, 480) for machine in "ab" for hour in (8, 16, 24)]
    project = project_in(
        tmp_path, '[lines.a]\nmachines = ["a", "b"]\nbuffers = [2]', *steady_pair([*counts, ("b", 30, 300)])
    )
    assert "scrap_inferred" not in codes(project.analyze(parts=1000))


@pytest.mark.long
def test_runs_that_are_read_as_stops_get_no_advice(tmp_path):
    log = log_of(parts=1500).query("state == 'running'").drop(columns=["state", "count"])
    report = project_in(tmp_path, SETTINGS + '[sources.s]\nshape = "stops"', log).analyze(parts=1000)
    assert (report.fit.grade, report.fit.causes[0].code) == ("poor", "implausible")
    assert [each.code for each in report.warnings].count("implausible") == 1
    assert "shorter repairs" not in brief(report) and "cut the mean repair" not in brief(report)
    assert Overview(Workbench.open(tmp_path).latest("a")).advice.rows == []
