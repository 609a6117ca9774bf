"""From the log of a line that is not serial to its model, on plants from a simulator of their own."""

import tomllib
from functools import cache

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from linelift.engine import Empirical, sample, simulate
from linelift.engine.fitting import fit_line
from linelift.engine.fitting.blocks import blocks_of
from linelift.ingest.history import samples_of
from linelift.service import Project, Scenario, SettingsError, html_page
from linelift.service.analysis.modelling import known_of
from linelift.service.explorer import Explorer
from support.plants import codes
from support.real_plants import WEEK, Plant, structure


def project_of(folder, keys, *logs):
    (project := Project.of(folder, {"lines": {"a": keys}})).ingest(*logs)
    return project


def fitted(folder, plant, log):
    project = project_of(folder, plant.settings(), log)
    with project.history("a") as history:
        return fit_line(samples_of(history), known_of(project.settings.lines["a"]))


def true_machines(plant, line):
    return plant.machines[[plant.names.tolist().index(machine.name) for machine in line.machines]]


@pytest.mark.long
@pytest.mark.parametrize("shape", ["states", "parts"])
def test_cycles_changeovers_and_lots_are_found_for_each_product(tmp_path, shape):
    plant = Plant("mix", 1)
    line = fitted(tmp_path, plant, getattr(plant, shape)()).line
    true = true_machines(plant, line)
    assert np.array([[m.products[p].average() for p in "ABC"] for m in line.machines]) == approx(
        true["cycle"], rel=0.01
    )
    assert [m.changeover.average() if m.changeover else 0 for m in line.machines] == approx(
        true["changeover"], rel=0.03
    )
    assert [lot.product for lot in line.sequence[:6]] == ["ABC"[n] for n in plant.lots[:, 0]]
    assert [lot.parts for lot in line.sequence[:6]] == approx(plant.lots[:, 1], abs=1)
    assert not line.outside.any()


@pytest.mark.long
@pytest.mark.parametrize("shape", ["states", "parts"])
@pytest.mark.parametrize("seed", [0, 2], ids=["logged", "from counts"])
def test_scrap_is_put_on_the_machines_that_make_it(tmp_path, shape, seed):
    plant = Plant("scrap", seed)
    found = fitted(tmp_path, plant, getattr(plant, shape)())
    true, shown = (
        true_machines(plant, found.line),
        slice(None) if seed == 0 else slice(1, None) if shape == "states" else slice(-1),
    )
    assert [found.line.scrap.get(m.name, 0) for m in found.line.machines][shown] == approx(
        true["scrap"][shown], abs=0.005
    )
    assert (found.line.cycles[shown], bool(found.inferred_scrap)) == (
        approx(true["cycle"][shown, 0], rel=0.005),
        seed == 2,
    )


@pytest.mark.long
@pytest.mark.parametrize("kind", ["parallel", "feeder", "pallets", "conveyors", "packing", "all together"])
def test_the_model_and_its_replay_make_what_the_log_made(tmp_path, kind):
    plant = Plant(kind, 1)
    found = fitted(tmp_path, plant, log := plant.states())
    last = np.atleast_1d(plant.settings()["machines"][-1])
    made = log.loc[log["machine"].isin(last), "count"].sum() / WEEK
    assert found.observed_throughput == approx(made, rel=1e-6)
    assert simulate(sample(found.line, 5 * found.log_parts)).throughput == approx(made, rel=0.015)
    assert simulate(found.replayed(1)[0]).throughput == approx(made, rel=0.01)


@pytest.mark.long
def test_a_replay_of_part_events_keeps_each_product_s_times_in_order(tmp_path):
    plant = Plant("mix", 1)
    found = fitted(tmp_path, plant, log := plant.parts(WEEK / 3))
    (path, _), last = found.replayed(1), log[log["machine"] == plant.settings()["machines"][-1]]
    assert simulate(path).makespan == approx(
        (last["finish"].iloc[path.parts - 20] - log["start"].min()).total_seconds(), rel=0.006
    )


@pytest.mark.long
def test_a_feeder_s_wait_for_material_is_a_loss_from_outside_and_a_wait_for_pallets_is_not(tmp_path):
    plant = Plant("feeder", 1)
    head, log = plant.settings()["feeders"][0]["machines"][0], plant.states(WEEK / 2)
    log.loc[(log["machine"] == head) & (log["state"] == "down"), ["state", "reason"]] = "starved", None
    assert [m.machine for m in fitted(tmp_path / "a", plant, log).line.modes if m.failure.outside] == [head]
    plant = next(p for p in map(Plant, ["pallets"] * 20, range(20)) if p.loops[0, 0] == 0)
    assert not fitted(tmp_path / "b", plant, plant.states(WEEK / 2)).line.outside.any()


@pytest.mark.long
def test_a_stop_list_of_parallel_machines_gives_their_true_uptimes(tmp_path):
    plant = Plant("parallel", 0)
    keys = plant.settings() | {
        "cycle": dict(zip(plant.names.tolist(), plant.machines["cycle"][:, 0].tolist(), strict=True))
    }
    project, log = project_of(tmp_path, keys, plant.stops()), plant.states().query("state == 'running'")
    with project.history("a") as history:
        found = fit_line(samples_of(history), known_of(project.settings.lines["a"]))
    running = (log["end"] - log["start"]).dt.total_seconds().groupby(log["machine"]).sum()
    assert found.running == approx([running[m.name] for m in found.line.machines], rel=0.02)


@pytest.mark.long
@pytest.mark.parametrize(
    ("kind", "words"),
    [
        ("parallel", "working in parallel"),
        ("pallets", "a loop of"),
        ("packing", "items into one"),
        ("conveyors", "travel time after"),
        ("feeder", "a feeder"),
    ],
)
def test_serial_settings_are_blamed_and_the_printed_setting_mends_them(tmp_path, kind, words):
    plant = Plant(kind, 1)
    project = project_of(tmp_path, plant.serial_settings(), plant.states(WEEK / 2))
    report = project.analyze(save=False, parts=5000)
    assert words in report.fit.causes[0].message and "wrong_buffer" not in codes(report)
    assert report.basis == "trace" or report.bottleneck.probability < 0.9
    keys = tomllib.loads(
        next(each for each in report.warnings if each.code == "layout_setting").message.partition("\n")[2]
    )
    assert structure(keys)[0].keys() == structure(plant.settings())[0].keys()
    assert Project.of(tmp_path, {"lines": {"a": keys}}).analyze(save=False, parts=5000).fit.grade == "good"


@pytest.mark.long
def test_a_saved_report_of_a_line_with_everything_can_be_asked_more(tmp_path):
    plant = Plant("all together", 1)
    keys = {key: value for key, value in plant.settings().items() if key != "buffers"}
    project = project_of(tmp_path, keys, plant.states(WEEK / 3))
    analysis, scenario = project.analysis(parts=1500), Scenario(repair={"all": "-50%"})
    project.archive.save(analysis.report, analysis.kept())
    again, first = (
        Explorer(project, project.latest_report()).what_if(scenario),
        analysis.study.what_if(scenario.on(analysis.study.line)[0]),
    )
    assert (again.gain, again.gain_interval) == (approx(first.mean), approx(first.interval)) and first.mean > 0.01
    assert ">into nx<" in html_page(analysis.report)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        (
            {"machines": ["a", ["b", "c"]], "buffers": [1, 1]},
            "buffers needs 1 sizes, one between each pair of stations",
        ),
        ({"machines": ["a", ["b", "A"]]}, 'has "a" twice'),
        ({"machines": ["a", "b"], "buffers": [3], "packs": {"B": 4}}, "holds only 3"),
        ({"machines": ["a", "b"], "loops": [{"from": "b", "to": "a", "pallets": 3}]}, "never closed"),
        ({"machines": ["a", "bore"], "feeders": [{"machines": ["f"], "into": "boer"}]}, 'did you mean "bore"'),
    ],
)
def test_a_project_s_impossible_line_is_refused(tmp_path, keys, cause):
    with pytest.raises(SettingsError, match=cause):
        Project.of(tmp_path, {"lines": {"a": keys}})


@cache
def uptimes(kind, seed):
    log = Plant(kind, seed).stops()
    return [own["start"].diff().dt.total_seconds().dropna().to_numpy() for _, own in log.groupby(["machine", "reason"])]


@pytest.mark.long
def test_bursts_get_blocks_and_independent_stops_do_not():
    in_blocks = {
        kind: np.mean([block > 1 for seed in range(5) for block in blocks_of(uptimes(kind, seed))])
        for kind in ("serial", "bursts")
    }
    assert in_blocks["serial"] < 0.05 and in_blocks["bursts"] > 0.8


def test_blocks_keep_a_record_s_runs_and_its_mean():
    values = np.repeat(np.random.default_rng(0).exponential(size=20), 10)
    drawn = Empirical(values, 40).draw(np.random.default_rng(1), 100_000)
    assert (drawn.mean(), pd.Series(drawn).autocorr()) == (
        approx(values.mean(), rel=0.002),
        approx(pd.Series(values).autocorr(), abs=0.06),
    )
