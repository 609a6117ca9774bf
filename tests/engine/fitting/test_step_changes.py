"""A line that changes within its window."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from support.plants import codes, first_look, without_settings
from support.real_plants import START, WEEK, Plant

pytestmark = pytest.mark.long

MIDDLE = (START + pd.Timedelta(seconds=WEEK / 2)).tz_localize("UTC")


@cache
def costliest():
    return int(np.argmax(Plant("serial", 0).truth().best_cuts))


def changed_plant(field, factor):
    """With that factor on its costliest failure, or on that failure's machine, from the middle of the week."""
    plant = Plant("serial", 0)
    k, plant.later = costliest(), WEEK / 2
    (plant.machines if field == "later_cycle" else plant.modes)[field][
        plant.modes["machine"][k] if field == "later_cycle" else k
    ] = factor
    return plant, k


@pytest.mark.parametrize("columns", [[], ["count"]], ids=["model", "trace"])
def test_a_repair_that_has_been_fixed_is_not_advised_again(columns, tmp_path):
    plant, k = changed_plant("later_repair", 0.1)
    report = first_look(tmp_path, plant.states().drop(columns=columns))
    (change,), mean = report.changed, plant.modes["repair"][k]
    assert ((change.machine, change.failure), change.what) == (plant.failures[k], "repair")
    assert (change.before, change.after) == approx((mean, mean / 10), rel=0.15)
    assert abs(change.at - MIDDLE) < pd.Timedelta(hours=8)
    assert plant.failures[k] not in [(each.machine, each.failure) for each in report.plans.budget.actions]
    assert next(f.mttr for f in report.failures if (f.machine, f.failure) == plant.failures[k]) == approx(change.after)
    assert f"The mean repair of {change.failure} on {change.machine} fell" in report.verdict
    assert report.fit is None or (report.fit.grade, "bursts" in codes(report)) == ("good", False)


def test_a_failure_that_has_become_frequent_is_weighed_as_it_is_now(tmp_path):
    plant, k = changed_plant("later_uptime", 0.25)
    report = first_look(tmp_path, plant.states())
    (change,), rate = report.changed, 1 / plant.modes["uptime"][k]
    assert (change.what, change.before, change.after) == ("stops", approx(rate, rel=0.35), approx(4 * rate, rel=0.2))
    plant.later = 0.0
    low, high = report.plans.budget.gain_interval
    assert low < plant.gain_of(report.plans.budget.actions) < high


def test_a_slower_cycle_is_modelled_as_it_is_now_and_graded_on_the_whole_log(tmp_path):
    plant, k = changed_plant("later_cycle", 1.15)
    report, j = first_look(tmp_path, plant.states()), plant.modes["machine"][k]
    (change,), cycle = report.changed, plant.machines["cycle"][j, 0]
    assert (change.machine, change.failure, change.what) == (plant.names[j], None, "cycle")
    assert next(m.cycle for m in report.machines if m.name == change.machine) == approx(1.15 * cycle, rel=0.01)
    plant.later = 0.0
    assert report.throughput.model == approx(plant._length() / plant._before, rel=0.02)


@pytest.mark.parametrize("kind", ["serial", "mix", "bursts", "bottling"])
def test_a_steady_line_has_not_changed(kind, tmp_path):
    with without_settings(tmp_path, Plant(kind, 0).states()) as inputs:
        assert inputs.traced.changes == ()


def test_a_cycle_that_nothing_counts_is_seen_to_change_against_the_others(tmp_path):
    plant, k = changed_plant("later_cycle", 1.15)
    (change,) = first_look(tmp_path, plant.states().drop(columns="count")).changed
    assert (change.machine, change.before, change.change) == (plant.failures[k][0], None, approx(0.15, abs=0.01))


def test_a_fix_and_a_relapse_are_two_changes(tmp_path):
    starts = START + pd.to_timedelta(np.arange(135), "h")
    lengths = np.repeat([700, 100, 700], 45) * np.random.default_rng(1).uniform(0.5, 1.5, 135)
    log = pd.DataFrame(
        {"machine": "saw", "start": starts, "end": starts + pd.to_timedelta(lengths.round(), "s"), "reason": "jam"}
    )
    changed = first_look(tmp_path, log).changed
    assert [each.at.replace(tzinfo=None) for each in changed] == [starts[45], starts[90]]
    assert [each.after for each in changed] == approx([100, 700], rel=0.15)
