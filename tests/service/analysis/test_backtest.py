"""The backtest, and how a fit and a tie shape the stated chances."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from linelift.engine import Failure, Fixed, Line, Loop, Machine
from linelift.engine.simulation import recover, run_by_clock
from linelift.engine.study.trust import Chance, candidates_among, rivals_among
from linelift.service import Project
from support.plants import SETTINGS, log_of, project_in
from support.real_plants import START, Plant

ONE = '[lines.a]\nmachines = ["m"]'


def days_of(cycles, down):
    """One machine, which is down once a day for that many hours."""
    rows = []
    for day, (cycle, hours) in enumerate(zip(cycles, down, strict=True)):
        a, b, c, d = (START + pd.Timedelta(hours=24 * day + at) for at in (0, 6, 6 + hours, 24))
        rows += [(a, b, "running", 6 * 3600 / cycle), (b, c, "down", 0), (c, d, "running", (18 - hours) * 3600 / cycle)]
    return pd.DataFrame(rows, columns=["start", "end", "state", "count"]).assign(machine="m")


@pytest.mark.long
def test_each_later_day_gets_the_output_that_its_own_stops_leave(tmp_path):
    report = project_in(tmp_path, ONE, days_of([60] * 4, [1, 2, 3, 8])).analyze(save=False)
    days = [(str(d.day), d.observed, d.predicted, d.naive) for d in report.backtest.days]
    assert days == [("2026-01-07", 1260, approx(1260, abs=1), 1260), ("2026-01-08", 960, approx(960, abs=1), 960)]
    assert (report.backtest.fitted_days, report.backtest.error) == (2, approx(0, abs=0.002))


@pytest.mark.long
def test_the_later_days_never_inform_the_model_so_a_slower_cycle_lowers_the_grade(tmp_path):
    report = project_in(tmp_path, ONE, days_of([60, 60, 72, 72], [1] * 4)).analyze(save=False)
    assert (report.backtest.error, report.fit.grade, report.fit.causes[0].code) == (
        approx(0.2, abs=0.002),
        "poor",
        "backtest",
    )


def test_one_day_gets_no_backtest(tmp_path):
    assert project_in(tmp_path, ONE, days_of([60], [1])).analyze(save=False).backtest is None


@pytest.mark.long
def test_on_a_line_with_pallets_the_model_beats_the_weakest_station_s_availability(tmp_path):
    plant = Plant("pallets", 0)
    (project := Project.of(tmp_path, {"lines": {"a": plant.settings()}})).ingest(log := plant.states())
    found, last = (
        project.analyze(save=False, parts=5000).backtest,
        log[log["machine"] == plant.settings()["machines"][-1]],
    )
    assert [day.observed for day in found.days] == approx(
        last.groupby(last["end"].dt.day)["count"].sum()[[9, 10, 11]], rel=0.03
    )
    assert found.error < 0.01 < 0.05 < found.naive_error


@pytest.mark.long
def test_stops_by_the_clock_do_the_same_in_both_kernels():
    rng, place = np.random.default_rng(0), (Failure("stop", Fixed(1), Fixed(1)),)
    line = Line(
        tuple(Machine(name, Fixed(cycle), place) for name, cycle in zip("abc", (1.0, 1.13, 0.87), strict=True)),
        (2, 3),
        loops=(Loop("a", "c", 99),),
    )
    machine, start = np.tile(np.arange(3), 40), np.repeat(np.arange(40) * 50.0, 3) + rng.uniform(0, 30, 120)
    end = start + rng.uniform(1, 15, 120)
    ours, theirs = (
        run_by_clock(line, machine, start, end, 2100, seed=1)[0],
        recover(line.cycles, line.buffers, machine, start, end, 2100),
    )
    assert (ours.clock, ours.idle_for, ours.running) == (
        approx(theirs.clock),
        approx(theirs.idle_for),
        approx(theirs.running, abs=1.2),
    )


@pytest.mark.long
def test_a_poor_fit_takes_the_certainty_out_of_a_clear_verdict(tmp_path):
    project = project_in(tmp_path, SETTINGS, log_of(parts=20_000))
    good, poor = (project.analyze(save=False, buffers=sizes) for sizes in ([40, 4], [40, 0]))
    assert (good.fit.grade, poor.fit.grade != "good") == ("good", True)
    assert poor.bottleneck.probability < 0.9 < good.bottleneck.probability
    assert sum(failure.probability for failure in poor.failures) == approx(1)


@pytest.mark.parametrize(
    ("chances", "held", "rivals"),
    [((0.98, 0.02), 1, 0), ((0.8, 0.19, 0.01), 2, 0), ((0.4, 0.3, 0.2, 0.08, 0.02), 4, 3)],
)
def test_the_candidates_are_the_fewest_that_hold_95_percent(chances, held, rivals):
    field = [Chance("m", str(n), chance) for n, chance in enumerate(chances)]
    found = candidates_among(field[::-1], ("m", "0"), rounds=128)
    assert (list(found), len(rivals_among(found))) == (field[:held], rivals)


@pytest.mark.long
def test_a_log_that_ends_in_a_long_run_is_not_blamed_for_the_parts_that_it_has_yet_to_count(tmp_path):
    log = log_of(shape="changes", parts=3000)
    log = log[log["time"] < "2026-01-06 06:00"]
    runs = log[(log["machine"] == "paint") & (log["state"] == "running") & (log["time"] > "2026-01-06 04:00")]
    log = log[(log["machine"] != "paint") | (log["time"] <= runs["time"].iloc[0])]
    assert project_in(tmp_path, SETTINGS, log).analyze().backtest.error < 0.03
