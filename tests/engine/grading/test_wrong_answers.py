"""Logs on which a model once gave a confident wrong answer."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from linelift.engine import Failure, Fixed, Line, Machine, Uniform, sample, simulate
from linelift.engine.fitting.blocks import blocks_of
from linelift.service import Project, Scenario
from support.moments import settings_of
from support.plants import LINE, SETTINGS, codes, failure, log_of, project_in
from support.real_plants import START, Plant

pytestmark = pytest.mark.long


def throughput(line):
    return simulate(sample(line, 100_000)).throughput


def opportunity(report, kind, machine):
    return next(each for each in report.opportunities if (each.kind, each.machine) == (kind, machine))


def test_a_conveyor_can_be_the_bottleneck(tmp_path):
    line = Line((Machine("a", Fixed(10)), Machine("b", Fixed(10))), (2,), travel=(100,))
    report = project_in(tmp_path, settings_of(line), log_of(line, parts=2000)).analyze()
    assert opportunity(report, "buffer", "a").gain == approx(7 / 2 - 1, rel=0.02)
    assert (report.bottleneck.limited_by, report.bottleneck.conveyor) == ("travel", "a")
    assert "The conveyor after a limits the line" in report.verdict


def test_time_in_an_oven_that_is_given_as_travel_is_no_standstill(tmp_path):
    cycles = {"a": 30, "b": 28, "c": 25}
    machines = tuple(Machine(name, Fixed(cycle), (failure("jam", 9000, 200),)) for name, cycle in cycles.items())
    line = Line(machines, (5, 10), travel=(0, 400))
    report = project_in(tmp_path, settings_of(line), log_of(line)).analyze()
    true = throughput(replace(line, buffers=(5, 15))) / throughput(line) - 1
    assert (report.fit.grade, opportunity(report, "buffer", "b").gain) == ("good", approx(true, rel=0.1))


@pytest.mark.parametrize("seed", [0, 1])
def test_a_day_with_no_rows_of_the_first_machine_shows_no_other_order(seed, tmp_path):
    plant = Plant("serial", seed)
    log = plant.states(8 * 86_400.0)
    log = log[(log["machine"] != plant.names[0]) | ~log["start"].between(*START + pd.to_timedelta([3, 4], "D"))]
    report = project_in(tmp_path, f"[lines.a]\nmachines = {plant.names.tolist()}", log).analyze()
    assert not {"wrong_order", "wrong_layout", "layout_setting"} & codes(report)
    with Project.of(tmp_path, {}).reading(log) as project:
        assert list(project.settings.lines["line"].machines) == plant.names.tolist()


@pytest.mark.parametrize(("kind", "seed"), [("rework", 0), ("rework", 3), ("branch", 0), ("batch", 1), ("batch", 3)])
def test_a_line_with_a_route_or_an_oven_is_not_drawn_with_its_first_machine_last(kind, seed, tmp_path):
    plant = Plant(kind, seed)
    with Project.of(tmp_path, {}).reading(plant.states()) as project:
        graph = project.settings.lines["line"].graph
    assert plant.names[0] not in graph.stations[graph.last].names
    assert all(each.is_return for each in graph.inputs[graph.place_of(plant.names[0])])


def test_a_rotated_order_does_not_fit_by_calling_its_waits_outside_losses(tmp_path):
    plant = Plant("serial", 2)
    names = np.roll(plant.names, -1).tolist()
    report = project_in(tmp_path, f"[lines.a]\nmachines = {names}", plant.states()).analyze()
    assert (report.fit.grade, report.basis) == ("poor", "trace")


def test_an_unchecked_model_allows_for_a_slower_station_that_nobody_logs(tmp_path):
    cycles = {"cut": 30, "weld": 42, "hand": 46, "pack": 30}
    machines = [
        Machine(name, Fixed(cycle), (failure("jam", 9000, 200),) * (name != "hand")) for name, cycle in cycles.items()
    ]
    line = Line(tuple(machines), (8, 8, 8))
    settings = (
        '[lines.a]\nmachines = ["cut", "weld", "pack"]\nbuffers = [8, 16]\ncycle = { cut = 30, weld = 42, pack = 30 }'
    )
    project = project_in(tmp_path, settings, log_of(line, "stops"))
    report = project.analyze(what_if=Scenario(cycle={"weld": "-10%"}))
    machines[1] = replace(machines[1], cycle=Fixed(0.9 * 42))
    true = throughput(replace(line, machines=tuple(machines))) / throughput(line) - 1
    for low, high in (opportunity(report, "cycle", "weld").gain_interval, report.what_if.gain_interval):
        assert low <= true + 0.005 < 0.02 < high


def test_one_very_short_stop_does_not_set_the_floor(tmp_path):
    steady = Failure("tip wear", LINE.machines[1].failures[0].uptime, Uniform(230, 250))
    line = replace(LINE, machines=(LINE.machines[0], replace(LINE.machines[1], failures=(steady,)), LINE.machines[2]))
    log = log_of(line)
    row = log.index[log["reason"] == "tip wear"][5]
    after = log.index[(log["machine"] == "weld") & (log.index > row)][0]
    log.loc[row, "end"] = log.loc[after, "start"] = log.loc[row, "start"] + pd.Timedelta(seconds=1)
    report = project_in(tmp_path, SETTINGS, log).analyze()
    assert next(f.mttr_at_limit for f in report.failures if f.failure == "tip wear") == approx(232, abs=4)
    assert report.plans.budget.steps()[0].failure == "clog"


@pytest.mark.parametrize("shape", ["intervals", "changes"])
def test_stamps_cut_to_the_minute_show_no_scrap(shape, tmp_path):
    log = log_of(shape=shape)
    log = log.assign(**{key: log[key].dt.floor("min") for key in ("start", "end", "time") if key in log})
    assert "scrap_inferred" not in codes(project_in(tmp_path, SETTINGS, log).analyze())


def test_among_hundreds_of_independent_reasons_none_comes_in_bursts():
    rngs = map(np.random.default_rng, range(20))
    assert sum(max(blocks_of(list(rng.exponential(size=(400, 40))))) > 1 for rng in rngs) <= 1
