"""Logs whose trace must not be taken at its word, and logs that only look so."""

from itertools import pairwise

import pandas as pd
import pytest
from pytest import approx

from linelift.engine import Fixed, Line, Machine
from support.plants import failure, first_look, log_of, project_in

pytestmark = pytest.mark.long

ROW = '[lines.a]\nmachines = ["saw", "drill", "mill"]'


def log_with(cycles, places=6):
    """Those named "supply" and "demand" never fail, and log nothing."""
    outside = ("supply", "demand")
    machines = (Machine(n, Fixed(c), (failure("jam", 5000, 200),) * (n not in outside)) for n, c in cycles.items())
    log = log_of(
        Line(tuple(machines), tuple(30 if {a, b} & {*outside} else places for a, b in pairwise(cycles))), parts=6000
    )
    return log[~log["machine"].isin(outside)]


@pytest.mark.parametrize("columns", [[], ["count"]], ids=["counts", "none"])
@pytest.mark.parametrize(
    "cycles", [{"supply": 66, "saw": 50, "drill": 54, "mill": 52}, {"saw": 50, "drill": 54, "mill": 52, "demand": 66}]
)
def test_a_line_that_only_catches_up_with_its_supply_or_its_demand_gets_no_advice(cycles, columns, tmp_path):
    report = project_in(tmp_path, ROW, log_with(cycles).drop(columns=columns)).analyze()
    assert report.no_advice.code == "paced_from_outside"


def test_a_first_machine_that_is_too_slow_ever_to_be_blocked_is_the_constraint(tmp_path):
    log = log_with({"saw": 70, "drill": 50, "mill": 50}, places=30).drop(columns="count")
    report = project_in(tmp_path, ROW, log).analyze()
    assert (report.no_advice, report.trace.constraint) == (None, "saw")
    assert report.trace.causes[0].machine == report.bottleneck.machine == "saw"


@pytest.fixture(scope="module")
def log():
    return log_with({"saw": 50, "drill": 52, "mill": 56}).drop(columns="count")


@pytest.mark.parametrize("cycle", ["", "\ncycle = { mill = 56 }"], ids=["no cycle", "one cycle"])
def test_a_machine_that_logs_no_waiting_is_not_called_the_constraint(log, cycle, tmp_path):
    hidden = log["state"].mask((log["machine"] == "saw") & (log["state"] == "blocked"), "running")
    report = project_in(tmp_path, ROW + cycle, log.assign(state=hidden)).analyze()
    assert (report.no_advice.code, report.trace, report.over_time) == ("never_waits", None, None)


@pytest.mark.parametrize(("machine", "hours"), [("saw", 1), ("saw", -0.25), ("drill", -1), ("drill", 0.25)])
def test_a_clock_that_is_off_gets_no_advice(log, tmp_path, machine, hours):
    late = pd.to_timedelta((log["machine"] == machine) * hours, "h")
    report = project_in(tmp_path, ROW, log.assign(start=log["start"] + late, end=log["end"] + late)).analyze()
    assert report.no_advice.code == "not_tied"


@pytest.mark.parametrize("state", ["idle", "down"])
def test_a_machine_that_never_runs_changes_nothing(log, state, tmp_path):
    spare = pd.DataFrame({"machine": ["spare"], "start": log["start"].min(), "end": log["end"].max(), "state": state})
    without, beside = (first_look(tmp_path, rows).trace for rows in (log, pd.concat([log, spare])))
    assert (beside.constraint, beside.causes[0].gain) == ("mill", approx(without.causes[0].gain))


def test_the_days_on_which_the_constraint_logs_nothing_count_for_no_gain(log, tmp_path):
    first = log["start"].min()
    is_lost = (log["machine"] == "mill") & log["start"].between(*first + pd.to_timedelta([1, 3], "D"))
    whole, gapped = (first_look(tmp_path, rows).trace for rows in (log, log[~is_lost]))
    assert (gapped.constraint, gapped.causes[0].machine) == ("mill", "mill")
    assert gapped.causes[0].gain == approx(whole.causes[0].gain, rel=0.3)
