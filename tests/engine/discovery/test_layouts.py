"""Layouts found with no settings, on plants from a simulator that shares no code with linelift."""

import tomllib

import numpy as np
import pytest
from pytest import approx

from linelift.engine.base.rows import row_keys
from linelift.service import Project, load_model, simulated_log
from linelift.service.analysis.finding_lines import discover
from support.plants import GEARBOX, codes, gearbox_in, log_of, run
from support.real_plants import KINDS, WEEK, Plant, outline, structure


def found_in(folder, log):
    (project := Project.of(folder, {})).ingest(log)
    return discover(project.store, project.settings.all_sources())["line"]


@pytest.mark.long
@pytest.mark.parametrize("shape", ["parts", "states"])
@pytest.mark.parametrize("kind", KINDS[:-1])
def test_each_kind_of_line_is_found_with_its_buffers_travel_and_pallets(tmp_path, kind, shape):
    plant = Plant(kind, 3 if shape == "parts" else 1)
    found = found_in(tmp_path, getattr(plant, shape)())
    (links, loops, packs), true = structure(row_keys(found.graph)), structure(plant.settings())
    assert (links.keys(), loops, packs, list(found.unsettled)) == (true[0].keys(), approx(true[1], abs=1), true[2], [])
    measured = [(links[link], true[0][link]) for link in links if links[link][0] != "?"]
    assert len(measured) >= len(links) - 1
    for (size, travel), (true_size, true_travel) in measured:
        assert (size, travel) == (approx(true_size, abs=1), approx(true_travel, abs=plant.takt))


@pytest.mark.long
@pytest.mark.parametrize(
    ("kind", "seed", "shape"),
    [
        pytest.param("scrap", 1002, "parts", id="machines that handle the same parts are not parallel"),
        pytest.param("scrap", 1011, "states", id="a row that drifts with unlogged scrap is not pairs"),
        pytest.param("serial", 1011, "states", id="no loop has fewer pallets than its buffer is seen to hold"),
        pytest.param("pallets", 1000, "states", id="a loop at the end of the line is not a feeder"),
        pytest.param("pallets", 1007, "states", id="pallets explain the waits that an input does not"),
    ],
)
def test_lines_that_look_like_others(tmp_path, kind, seed, shape):
    plant = Plant(kind, seed)
    found = found_in(tmp_path, getattr(plant, shape)())
    assert outline(row_keys(found.graph)) == outline(plant.settings())


@pytest.mark.long
def test_the_manuals_gearbox_line_is_found_whole_though_its_lathes_seldom_wait(tmp_path):
    found = found_in(tmp_path, simulated_log(load_model(GEARBOX).path(900)))
    true = tomllib.loads(GEARBOX.read_text(encoding="utf-8"))
    assert (row_keys(found.graph)["machines"], row_keys(found.graph)["travel"]) == (
        true["flow"],
        approx(true["travel"], abs=2),
    )
    assert all(row_keys(found.graph)[key] == true[key] for key in ("buffers", "feeders", "loops", "packs"))


@pytest.mark.long
@pytest.mark.parametrize("seed", [1, 2])
def test_true_settings_are_not_blamed_where_a_short_log_misleads_the_search(tmp_path, seed):
    report = gearbox_in(tmp_path, seed).analyze(save=False)
    assert report.fit.grade == "good" and not {"wrong_layout", "layout_setting"} & codes(report)


@pytest.mark.long
def test_counters_and_whole_second_stamps_still_show_the_layout(tmp_path):
    plant = Plant("parallel", 0)
    log = plant.states().assign(time=lambda rows: rows["start"].dt.round("s"))
    log["counter"] = log.groupby("machine")["count"].cumsum() - log["count"]
    found = found_in(tmp_path, log[["machine", "time", "state", "reason", "counter"]])
    assert structure(row_keys(found.graph))[0].keys() == structure(plant.settings())[0].keys()


def to_the_minute(plant):
    log = plant.states(8000 * plant.takt)
    return log.assign(start=log["start"].dt.round("min"), end=log["end"].dt.round("min"))


@pytest.mark.long
@pytest.mark.parametrize(("kind", "seed"), [("feeder", 3), ("pallets", 1), ("pallets", 3)])
def test_stamps_half_a_takt_apart_still_show_the_layout(tmp_path, kind, seed):
    plant = Plant(kind, seed, takt=120)
    found = found_in(tmp_path, to_the_minute(plant))
    assert outline(row_keys(found.graph)) == outline(plant.settings())


@pytest.mark.long
@pytest.mark.parametrize(("takt", "seed"), [(60, 1), (60, 2), (30, 1)])
def test_coarser_stamps_show_an_order_only_and_no_true_setting_is_blamed(tmp_path, takt, seed):
    plant = Plant("serial", seed, takt=takt)
    found = found_in(tmp_path, to_the_minute(plant))
    assert (row_keys(found.graph), found.is_traced) == ({"machines": plant.settings()["machines"]}, False)
    said = codes(Project.of(tmp_path, {"lines": {"a": plant.settings()}}).analyze(save=False))
    assert "coarse_stamps" in said and not {"wrong_order", "wrong_layout", "wrong_buffer"} & said


@pytest.mark.long
@pytest.mark.parametrize("kind", ["serial", "pallets"])
def test_with_no_departures_blocking_is_not_taken_for_a_loop(tmp_path, kind):
    plant = Plant(kind, 3)
    found = found_in(tmp_path, plant.parts(WEEK / 3).drop(columns="depart"))
    assert outline(row_keys(found.graph)) == outline(plant.settings())


def test_parts_named_after_their_pallets_close_a_loop_of_that_many(tmp_path):
    plant = Plant("serial", 1)
    plant.loops = np.array([[0, plant.main[-1], 9]])
    plant.held = np.array([[1] * len(plant.main)])
    log = plant.parts(WEEK / 7)
    log["part"] = log["part"].rank(method="dense").astype(int) % 9
    found, row = found_in(tmp_path, log), plant.settings()["machines"]
    assert (row_keys(found.graph)["machines"], row_keys(found.graph)["loops"]) == (
        row,
        [{"from": row[0], "to": row[-1], "pallets": 9}],
    )


@pytest.mark.long
def test_init_writes_a_marked_layout_that_fits_and_analyze_uses_the_same(tmp_path):
    plant = Plant("packing", 1)
    plant.states(WEEK / 2).to_csv(log := tmp_path / "log.csv", index=False)
    alone = run("analyze", log, "--project", tmp_path, "--json").json
    assert structure(alone["layout"])[2] == structure(plant.settings())[2]
    assert (alone["fit"]["grade"], "guessed_layout" in {each["code"] for each in alone["warnings"]}) == ("good", True)
    assert run("init", log, "--project", tmp_path).status == run("ingest", log, "--project", tmp_path).status == 0
    assert (
        "# GUESS: A job on this machine takes that many items and gives one.\npacks = "
        in (tmp_path / "linelift.toml").read_text()
    )
    assert run("analyze", "--project", tmp_path, "--json").json["layout"] == alone["layout"]


@pytest.mark.long
def test_a_log_that_cannot_show_the_layout_gets_a_question_and_a_less_sure_verdict(tmp_path):
    log_of(shape="stops").to_csv(log := tmp_path / "log.csv", index=False)
    run("init", log, "--project", tmp_path / "new")
    assert "TO DO: This log cannot show parallel machines" in (tmp_path / "new" / "linelift.toml").read_text()
    given = {"cycle": {"washer": 30, "weld": 42, "paint": 39}, "buffers": [40, 4]}
    with Project.of(tmp_path, {}).reading(log) as project:
        guessed = project.analysis(**given)
    assert len({graph.names for graph in guessed.study.evidence.variants}) > 1 and "guessed_order" in codes(
        guessed.report
    )
