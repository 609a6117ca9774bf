from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from linelift.engine import sample
from linelift.service import SettingsError, simulated_log
from support.plants import LINE, SETTINGS, failure, log_of, project_in

pytestmark = pytest.mark.long


def joined(first, second):
    shift = first["end"].max() - second["start"].min()
    return pd.concat([first, second.assign(start=second["start"] + shift, end=second["end"] + shift)]), first[
        "end"
    ].max()


def test_the_bottleneck_by_day_follows_the_plant(tmp_path):
    clogging = replace(LINE.machines[2], failures=(failure("clog", 700, 200),))
    log, turn = joined(log_of(parts=6000), log_of(replace(LINE, machines=(*LINE.machines[:2], clogging)), parts=6000))
    periods = project_in(tmp_path, SETTINGS, log).analyze(save=False, by="day").over_time.periods
    turn = turn.tz_localize("UTC")
    assert {p.failure for p in periods if p.end < turn} == {"tip wear"}
    assert {p.failure for p in periods if p.start > turn} == {"clog"}
    assert sum(p.throughput * (p.end - p.start).total_seconds() for p in periods) == pytest.approx(12_000)


def test_periods_are_shifts_across_midnight_and_weeks_from_monday(tmp_path):
    shifts = (
        'shifts = [{ name = "day", start = "06:00", end = "18:00" }, { name = "night", start = "18:00", '
        'end = "06:00" }]'
    )
    project = project_in(tmp_path, SETTINGS + shifts, log_of(parts=14_000))
    names = [p.name for p in project.analyze(save=False, by="shift").over_time.periods]
    assert names[:3] == ["Mon 05 Jan day", "Mon 05 Jan night", "Tue 06 Jan day"]
    weeks = project.analyze(save=False, by="week").over_time.periods
    assert [(p.name, f"{p.start:%a %H:%M}") for p in weeks] == [
        ("Week 02 of 2026 (part)", "Mon 06:00"),
        ("Week 03 of 2026 (part)", "Mon 00:00"),
    ]


def test_a_repair_that_really_fell_is_found_and_its_gain_predicted(tmp_path):
    path = sample(LINE, 30_000, 2)
    log, turn = joined(
        log_of(parts=30_000), simulated_log(replace(path, time=np.where(path.mode == 1, 0.4, 1) * path.time))
    )
    result = project_in(tmp_path, SETTINGS, log).analyze(save=False, split=turn.to_pydatetime()).before_after
    assert [(f.failure, f.verdict) for f in result.failures if f.verdict != "unclear"] == [("tip wear", "fell")]
    earlier = sample(LINE, 30_000, 1)
    change = 0.4 * path.time[path.mode == 1].mean() / earlier.time[earlier.mode == 1].mean() - 1
    assert result.failures[0].change == pytest.approx(change, abs=1e-4)
    # These triangular repairs have a squared variation of 13/96, and 90% lie within 1.645 standard errors.
    reach = 1.645 * np.sqrt(sum(13 / 96 / (each.mode == 1).sum() for each in (earlier, path)))
    assert np.log1p(result.failures[0].change_interval) - np.log1p(change) == pytest.approx([-reach, reach], rel=0.05)
    assert result.gain_observed == pytest.approx(result.gain_predicted, abs=0.012)
    assert result.verdict.endswith("as predicted.")


def test_where_nothing_changed_nothing_is_claimed(tmp_path):
    project = project_in(tmp_path, SETTINGS, log_of(parts=20_000))
    result = project.analyze(save=False, split="2026-01-11").before_after
    assert result.verdict.startswith("No mean repair time changed by more than chance allows.")
    assert result.gain_predicted == 0
    with pytest.raises(SettingsError, match="must lie inside the data"):
        project.analyze(split="2027-01-01")
