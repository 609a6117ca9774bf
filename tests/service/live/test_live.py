"""The present, against a log that can be worked by hand and against the simulator."""

import math

import pandas as pd
import pytest

from linelift.engine import Control, Feeder, Fixed, Line, Loop, Machine, Operators, Route
from linelift.ingest.base import micros
from linelift.service.live import look
from support.moments import Watched
from support.plants import failure, project_in

pytestmark = pytest.mark.long

TAKT = 40


def machine(name, cycle):
    return Machine(name, Fixed(cycle), (failure("stop", 6000, 400),))


def line_of(cycles, buffers, **joins):
    return Line(tuple(machine(*each) for each in cycles.items()), buffers, **joins)


LINES = {
    "serial": line_of({"a": 30, "b": 34, "c": TAKT, "d": 33, "e": 30}, (12, 20, 15, 8)),
    "feeder and conveyors": line_of(
        {"a": 30, "b": 32, "c": TAKT, "d": 30, "f": 28, "g": 31},
        (10, 12, 14),
        travel=(0, 90, 60),
        feeders=(Feeder(("f", "g"), (8, 15), "b"),),
    ),
    "parallel and packs": line_of(
        {"a": 30, "b1": 62, "b2": 64, "c": TAKT, "d": 150},
        (10, 14, 30),
        flow=("a", ("b1", "b2"), "c", "d"),
        packs={"d": 5},
    ),
    "pallets": line_of({"a": 30, "b": TAKT, "c": 32, "d": 30}, (12, 14, 10), loops=(Loop("a", "c", 14),)),
}


@pytest.mark.parametrize("shape", ["changes", "stops"])
@pytest.mark.parametrize("name", LINES)
def test_the_time_until_output_is_lost_is_the_simulators_within_two_parts(name, shape, tmp_path):
    line = LINES[name]
    watched, slacks = Watched(line, tmp_path, 4500, shape=shape), []
    for at, stop in watched.moments(5):
        present, down = watched.look(at), line.modes[watched.mode[stop]].machine
        slacks.append(true := watched.true_slack(at, stop))
        assert present.slacks[down].seconds == pytest.approx(true, abs=2 * TAKT + 150 * bool(line.packs) / 2)
        assert not present.slacks[down].is_even
        levels = enumerate(watched.levels(at))
        if shape == "changes" and not line.packs:
            assert all(present.levels.low[b] - 1.5 <= level <= present.levels.high[b] + 1.5 for b, level in levels)
    assert max(slacks) > 5 * TAKT


ROW = {"a": 30, "b": 30, "c": TAKT, "d": 28, "e": 30}
ODD_LINES = {
    "rework": line_of(ROW | {"m": 150}, (20, 20, 25, 18), routes=(Route("b", "a", ("m",), (8, 60), 0.1),)),
    "branch": line_of(ROW | {"m": 80}, (20, 20, 25, 18), routes=(Route("d", "e", ("m",), (8,), 0.3),)),
    "oven": line_of(ROW | {"b": 180}, (20, 25, 25, 18), batches={"b": 6}),
    "operator": line_of(ROW, (20, 20, 25, 18), operators=(Operators("cell", machines=("a", "b"), load=8),)),
    "busy operator": line_of(ROW, (20, 20, 25, 18), operators=(Operators("cell", machines=tuple("abd"), load=12),)),
    "speeds": line_of(
        ROW, (40, 40, 40, 40), speeds=tuple(Control(name, follows="c", restart_items=3, delay=10) for name in "bde")
    ),
    "unlogged": line_of(ROW, (20, 20, 25, 18)),
}


@pytest.mark.parametrize("name", ["serial", *ODD_LINES])
def test_no_machine_is_said_to_have_more_time_than_it_has_and_most_of_that_is_shown(name, tmp_path):
    line, pairs = (LINES | ODD_LINES)[name], []
    watched = Watched(line, tmp_path, 4500, unlogged=("d",) if name == "unlogged" else ())
    for at, stop in watched.moments(4):
        present = watched.look(at)
        if down := present.slacks.get(line.modes[watched.mode[stop]].machine):
            pairs.append((down.seconds, watched.true_slack(at, stop)))
        pairs += [(seconds, watched.true_free(at, machine)) for machine, seconds in present.free.items()]
    assert all(shown <= true + 2 * TAKT for shown, true in pairs)
    assert name == "busy operator" or sum(shown for shown, _ in pairs) > sum(min(true, 3600) for _, true in pairs) / 3


def test_on_a_long_even_line_the_time_is_only_a_least_one(tmp_path):
    line = line_of({f"m{j}": TAKT - 0.1 * (j % 3) - 2 * (j != 6) for j in range(14)}, (6,) * 13)
    watched = Watched(line, tmp_path, 3000)
    for at, stop in watched.moments(3):
        slack = watched.look(at).slacks[line.modes[watched.mode[stop]].machine]
        assert slack.is_even
        assert slack.seconds <= watched.true_slack(at, stop) + 2 * TAKT


SETTINGS = """
[lines.a]
machines = [["x", "y"], "z"]
buffers = [30]
shifts = [{ name = "early", start = "06:00", end = "14:00" }, { name = "late", start = "14:00", end = "22:00" }]
"""


def at(clock):
    return micros(pd.Timestamp(f"2026-03-03 {clock}", tz="UTC"))


def rows(*changes):
    table = pd.DataFrame(changes, columns=["time", "machine", "state", "reason", "counter"])
    return table.assign(time=pd.to_datetime("2026-03-03 " + table["time"]))


@pytest.fixture
def plant(tmp_path):
    """Either of x and y can keep up with z, which made 60 parts an hour all of the day before."""
    log = []
    for n, stamp in enumerate(pd.date_range("2026-03-02 06:00", "2026-03-02 22:00", freq="10min")):
        log += [(stamp, "z", "running", None, 10 * n)]
        for name in "xy" * (n < 96):
            log += [
                (stamp, name, "running", None, 5 * n),
                (stamp + pd.Timedelta("250s"), name, "blocked", None, 5 * n + 5),
            ]
    project = project_in(
        tmp_path, SETTINGS, pd.DataFrame(log, columns=["time", "machine", "state", "reason", "counter"])
    )
    report = project.analyze()
    report.fit.grade = "good"
    return project, report


def test_states_last_from_their_newest_rows_and_the_shift_is_counted_as_far_as_it_is_known(plant):
    project, report = plant
    project.ingest(rows(("07:30", "z", "running", None, 1040), ("07:33", "x", "down", "jam", 480)))
    present = look(project, "a", at("07:35"), report)
    assert (present.is_live, present.at, present.newest) == (True, at("07:35"), at("07:33"))
    found = {name: (each.state, each.failure, each.since) for name, each in present.machines.items()}
    assert found == {
        "x": ("down", "jam", at("07:33")),
        "y": ("blocked", None, at("06:00")),
        "z": ("running", None, at("06:00")),
    }
    shift = present.shift
    assert (shift.name, shift.until) == ("early shift", at("07:35"))
    assert [shift.made, shift.uncounted, shift.expected, shift.expected_in_all] == pytest.approx([85, 5, 95, 480])
    assert present.slacks["x"].seconds == math.inf


def test_old_data_and_data_from_the_future_are_not_live_and_stay_as_they_were(plant):
    project, report = plant
    project.ingest(rows(("07:33", "x", "down", "jam", 480)))
    for clock in ("07:44", "07:00"):
        present = look(project, "a", at(clock), report)
        assert (present.is_live, present.at // 10**6, present.machines["x"].state) == (
            False,
            at("07:33") // 10**6,
            "down",
        )


def test_a_row_that_has_ended_says_nothing_of_now_unless_the_export_cut_all_of_them(plant, tmp_path):
    for ends, expected in (("07:10", ["unknown"] * 3), ("07:20", ["down", "running", "running"])):
        log = pd.DataFrame(
            {"machine": list("xyz"), "state": ["down", "running", "running"], "start": "2026-03-03 07:00"}
        )
        log["end"] = [f"2026-03-03 {each}" for each in ("07:20", ends, ends)]
        present = look(project_in(tmp_path / ends[-2:], SETTINGS, log), "a", at("07:21"), plant[1])
        assert [each.state for each in present.machines.values()] == expected


def test_a_machine_that_falls_silent_is_not_shown_as_running(plant):
    project, report = plant
    project.ingest(rows(("06:00", "y", "running", None, 480)))
    for clock, state in (("07:30", "running"), ("11:00", "unknown")):
        project.ingest(rows((clock, "x", "down", f"jam at {clock}", 480)))
        present = look(project, "a", at(clock) + 10**6, report)
        assert (present.machines["z"].state, bool(present.slacks)) == (state, state == "running")


def test_a_break_does_not_hide_a_stop(plant):
    project, report = plant
    project.ingest(rows(("06:59", "z", "down", "jam", 1019)))
    present = look(project.with_line("a", breaks=[{"start": "07:00", "end": "07:30"}]), "a", at("07:05"), report)
    assert [each.state for each in present.machines.values()] == ["planned", "planned", "down"]
    assert (present.is_time_off, present.machines["z"].since, present.slacks["z"].seconds) == (True, at("06:59"), 0)


def test_the_time_left_runs_down_while_no_events_come(tmp_path):
    watched = Watched(LINES["serial"], tmp_path, 4500)
    moments = ((at, watched.look(at)) for at, _ in watched.moments(12))
    present = next(each for _, each in moments if "a" in each.slacks and each.slacks["a"].seconds > 700)
    later = look(watched.project, "a", present.newest + 600 * 10**6, watched.report)
    passed = (later.at - present.at) / 10**6
    assert later.slacks["a"].seconds == pytest.approx(present.slacks["a"].seconds - passed, abs=TAKT)


def test_a_last_machine_that_cannot_catch_up_within_the_shift_is_urgent_though_the_slowest_has_room(tmp_path):
    stops = (failure("stop", 40_000, 900),)
    line = Line((Machine("a", Fixed(60)), Machine("b", Fixed(50)), Machine("c", Fixed(58), stops)), (150, 150))
    watched = Watched(line, tmp_path, 9000, known=0.6)
    at, stop = watched.moments(1)[0]
    assert max(watched.report.machines, key=lambda each: each.critical).name == "a"
    assert watched.look(at).slacks["c"].seconds == pytest.approx(watched.true_slack(at, stop), abs=480)
