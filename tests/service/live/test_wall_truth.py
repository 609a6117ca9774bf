"""That the live view says nothing that is not so."""

import pandas as pd
import pytest

from linelift.ingest.base import micros
from linelift.service.live import look
from support.live_check import FEEDS, checked
from support.moments import up_to_now
from support.plants import LINE, SETTINGS, log_of, project_in
from support.processes import MOSQUITTO

pytestmark = pytest.mark.long


@pytest.mark.parametrize(("shape", "way"), FEEDS)
def test_states_and_output_are_the_simulators_and_nothing_stale_is_live(shape, way, tmp_path):
    if way == "mqtt" and MOSQUITTO is None:
        pytest.skip("Mosquitto is not installed")
    tally, faults = checked(shape, way, tmp_path, 12, seed=0)
    assert (faults, tally["stale moments"], tally["late"]) == ([], 3, 0)
    assert tally["outputs"] == (0 if shape in ("stops", "wide") else 9)
    assert (tally["live"] == 9) == (way != "files")  # only a connection vouches for a line that stands


@pytest.fixture
def plant(tmp_path):
    """A log of changes up to a moment at which all three machines run, and the rest of it."""
    log = log_of(shape="changes", parts=4000).sort_values("time", kind="stable")
    states = log.pivot_table("state", "time", "machine", "last").ffill()
    cut = states.index[(states == "running").all(axis=1) & (states.index > "2026-01-06 08:00")][0]
    project = project_in(tmp_path, SETTINGS + '[service]\nlive = "2h"', log[log["time"] <= cut])
    return project, project.analyze(target=0), cut, log


def rows(*changes):
    return pd.DataFrame(changes, columns=["time", "machine", "state", "reason"])


def after(cut, minutes):
    return cut + pd.Timedelta(minutes=minutes)


def at(moment):
    return micros(moment.tz_localize("UTC"))


def test_time_down_is_expected_and_not_made_though_the_last_machine_failed_in_mid_part(plant):
    project, report, cut, _ = plant
    first = look(project, "a", at(cut) + 10**6, report).shift
    stopped = ("paint", "down", "clog"), ("weld", "blocked", None), ("washer", "blocked", None)
    project.ingest(rows(*((after(cut, 0.2), *each) for each in stopped)))
    later = look(project, "a", at(after(cut, 105)), report).shift
    assert later.made - first.made in (0, 1)
    assert later.expected - first.expected == pytest.approx(report.throughput.observed * 105 * 60, abs=1)


def test_a_machine_whose_feed_died_in_a_stop_is_unknown_once_its_neighbours_have_made_more_than_the_buffers_hold(plant):
    project, report, cut, log = plant
    project.ingest(rows((after(cut, 0.1), "weld", "down", "wire")))
    for minutes, state in ((5, "down"), (300, "unknown")):
        project.ingest(log[(log["machine"] != "weld") & log["time"].between(cut, after(cut, minutes))])
        present = look(project, "a", at(after(cut, minutes)), report)
        assert (present.machines["weld"].state, present.recent["weld"][-1]) == (state, state)


def test_a_row_stamped_tomorrow_is_named_and_left_out_and_states_need_no_report(tmp_path):
    project, _ = up_to_now(LINE, tmp_path, 1500)
    now = pd.Timestamp.now("UTC").tz_localize(None).floor("s")
    before, tomorrow = project.extent(), after(now, 1440)
    project.ingest(rows((tomorrow, "weld", "down", "wire")))
    present = look(project, "a", at(now))
    assert (present.is_live, present.ahead, project.extent()) == (True, [("weld", at(tomorrow))], before)
    assert present.shift.expected is None
    assert "unknown" not in {each.state for each in present.machines.values()}
    assert len(project.set_aside()) == 1


def test_a_counter_that_comes_only_with_a_change_of_state_is_made_up_for_on_the_wall_and_in_the_day(tmp_path):
    """A part takes a minute, and the press stops for ten minutes at 01:40 and at noon."""
    changes, made = [], 0
    for day in pd.date_range("2026-03-02", periods=4):
        for minute, state, more in ((100, "down", 810), (110, "running", 0), (720, "down", 610), (730, "running", 0)):
            made += more
            changes.append((after(day, minute), "press", state, "jam" * (state == "down"), made))
    log = pd.DataFrame(changes[:-2], columns=["time", "machine", "state", "reason", "counter"])
    now = pd.Timestamp("2026-03-05 09:30")
    beat = pd.DataFrame({"time": [now], "machine": "press", "state": "running"})
    project = project_in(tmp_path, '[lines.a]\nmachines = ["press"]', log, beat)
    report = project.analyze()
    shift, today = look(project, "a", at(now), report).shift, report.over_time.periods[-1]
    assert (shift.is_late, [shift.made, today.parts]) == (False, pytest.approx([560, 560], abs=1))
