"""Routes, people and speeds, from the logs of a simulator that shares no code with the engine."""

import tomllib
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from linelift.engine import (
    Crew,
    Exponential,
    Failure,
    Fixed,
    Line,
    Lot,
    Machine,
    Route,
    Shifts,
    Uniform,
    sample,
    simulate,
)
from linelift.engine.model import in_lots_of
from linelift.engine.simulation import buffer_fills
from linelift.service import Project, SettingsError, load_model, simulated_log
from linelift.service.analysis import Scenario
from linelift.service.explorer import Explorer
from linelift.service.report.render import html_page
from support import by_seconds
from support.moments import settings_of
from support.plants import GEARBOX, LINE, SETTINGS, codes, first_look, log_of, project_in, run, without_settings
from support.real_plants import WEEK, Plant

pytestmark = pytest.mark.long

WORKSHOP = GEARBOX.with_name("workshop.toml")


def fitted_alone(folder, log):
    with without_settings(folder, log) as inputs:
        return inputs.fitted


def output(fitted):
    return simulate(sample(fitted.line, 100_000)).throughput


def gain(report, kind, machine=None):
    return next(each for each in report.opportunities if each.kind == kind and machine in (None, each.machine))


@pytest.mark.parametrize(("kind", "seed"), [("rework", 0), ("branch", 1), ("rework+operator+batch", 1)])
def test_a_route_is_found_with_its_ends_and_its_share(kind, seed, tmp_path):
    plant = Plant(kind, seed)
    (true,), fitted = plant.settings()["routes"], fitted_alone(tmp_path, plant.states())
    (route,) = fitted.line.routes
    assert (route.start, list(route.machines), route.end) == (true["from"], true["machines"], true["to"])
    assert (route.share, output(fitted)) == (approx(true["share"], abs=0.01), approx(plant.throughput, rel=0.02))


@pytest.mark.parametrize(("kind", "seed"), [("operator", 0), ("operator", 2), ("mix+operator", 2)])
def test_an_operator_is_found_whether_the_wait_is_called_idle_or_starved(kind, seed, tmp_path):
    plant = Plant(kind, seed)
    (true,), fitted = plant.settings()["operators"], fitted_alone(tmp_path, plant.states())
    (team,) = fitted.line.operators
    assert (list(team.machines), team.load) == (true["machines"], approx(true["load"], abs=0.02))
    assert (fitted.line.loops, output(fitted)) == ((), approx(plant.throughput, rel=0.015))


def test_an_oven_is_found_and_its_neighbours_are_not_taken_for_one(tmp_path):
    plant = Plant("batch", 1)
    fitted = fitted_alone(tmp_path, plant.states())
    assert (fitted.line.batches, fitted.line.speeds) == (plant.settings()["batches"], ())
    assert fitted.line.sizes == approx(plant.settings()["buffers"], abs=2)


def test_a_station_that_logs_nothing_is_placed_and_timed_and_said_to_be_the_slowest(tmp_path):
    plant = Plant("unlogged", 0)
    report, (j,) = first_look(tmp_path, plant.states()), plant.unlogged
    (name,) = report.layout.unlogged
    assert (report.layout.machines.index(name), report.basis) == (j, "model")
    assert report.machines[j].cycle == approx(plant.machines["cycle"][j, 0], rel=0.05)
    assert gain(report, "cycle", name).gain == approx(plant.gain_with([("cycle", plant.names[j], None, 0.1)]), rel=0.3)
    assert "is the slowest" in next(each.message for each in report.warnings if each.code == "unlogged_station")
    assert not {"no_data", "much_unknown"} & codes(report)


def test_settings_that_lack_a_route_get_the_keys_that_mend_them(tmp_path):
    plant = Plant("rework", 2)
    project = project_in(tmp_path, f"[lines.a]\nmachines = {plant.names.tolist()}", plant.states(WEEK / 2))
    message = next(each.message for each in project.analyze(parts=5000).warnings if each.code == "layout_setting")
    keys = tomllib.loads(message.partition("\n")[2])
    with Project.of(tmp_path, {"lines": {"a": keys}}).inputs("a", True, {}) as inputs:
        assert inputs.fitted.line.routes[0].start == plant.settings()["routes"][0]["from"]


def test_a_second_technician_comes_first_where_stops_mostly_wait_for_the_one(tmp_path):
    plant = Plant("technician", 0)
    plant.modes["uptime"] /= 4
    project = project_in(tmp_path, f"[lines.a]\nmachines = {plant.names.tolist()}", plant.states(WEEK / 2))
    report, true = project.analyze(), plant.gain_with([("crew", "", None, 1)])
    assert (report.opportunities[0].kind, report.opportunities[0].gain) == ("crew", approx(true, rel=0.2))
    for failure, mean in zip(plant.failures, plant.hands_on(WEEK / 2), strict=True):
        (found,) = (each for each in report.failures if (each.machine, each.failure) == failure)
        assert (found.mttr, found.unattended > 0) == (approx(mean, rel=0.02), True)
    again = Explorer(project, project.latest_report()).what_if(Scenario(levers={"crew": {"technicians": "+1"}}))
    assert again.gain == approx(true, rel=0.2) and "In the queue" in html_page(report)


def test_a_line_of_ten_bottles_a_second_is_fitted_and_studied_in_lots(tmp_path):
    line = by_seconds.bottling_line(3)
    report = first_look(tmp_path, simulated_log(sample(in_lots_of(line, (20,) * 5), 250_000, 1)))
    machines = tuple(replace(x, cycle=Fixed(0.09)) if x.name == "filler" else x for x in line.machines)
    was, now = (by_seconds.output(each, 3_000_000) for each in (line, replace(line, machines=machines)))
    low, high = gain(report, "cycle", "filler").gain_interval
    assert (report.fit.grade, report.throughput.lot > 50, 0.03 < low < now / was - 1 < high) == ("good", True, True)
    assert [each.buffer for each in report.machines[:-1]] == approx(line.sizes, rel=0.4)
    assert all(0.2 < each.buffer_fill / each.buffer < 0.9 for each in report.machines[:-1])


def test_init_proposes_what_the_log_shows_and_its_settings_give_that_model(tmp_path):
    plant = Plant("batch+technician+operator", 0)
    plant.states().to_parquet(file := tmp_path / "log.parquet")
    assert run("init", file, "--project", tmp_path / "plant").status == 0
    (keys,) = Project.open(tmp_path / "plant").keys["lines"].values()
    assert (keys["batches"], keys["crews"][0]["size"]) == (plant.settings()["batches"], 1)
    assert keys["operators"][0]["machines"] == plant.settings()["operators"][0]["machines"]
    with Project.open(tmp_path / "plant").reading(file) as project, project.inputs(None, True, {}) as inputs:
        assert output(inputs.fitted) == approx(plant.throughput, rel=0.02)


@pytest.mark.parametrize(
    ("by", "uptime", "cycle"),
    [
        ("clock", Exponential(2000), Fixed(30)),
        ("parts", Fixed(200), Uniform(5, 55)),
        ("running", Fixed(6000), Fixed(30)),
    ],
)
def test_a_failure_goes_by_what_brings_it(by, uptime, cycle, tmp_path):
    first = Machine("washer", cycle, (Failure("bath", uptime, Exponential(200), by=by),))
    line = replace(LINE, machines=(first, *LINE.machines[1:]), buffers=(4, 4))
    with project_in(tmp_path, SETTINGS.replace("40", "4"), log_of(line, parts=16_000)).inputs("a", True, {}) as inputs:
        found = {mode.failure.name: mode.failure for mode in inputs.fitted.line.modes}
    assert (found["bath"].by, found["bath"].uptime.average()) == (by, approx(uptime.average(), rel=0.1))
    assert found["clog"].by == "running"


def test_the_buffers_of_a_route_hold_what_littles_law_says():
    """Half of the items wait for the slow machine, whose buffer is then always full; the others never wait."""
    machines = tuple(Machine(name, Fixed(cycle)) for name, cycle in {"a": 1, "b": 1, "slow": 50}.items())
    line = Line(machines, (6,), routes=(Route("a", "b", ("slow",), (4,), 0.5),))
    assert buffer_fills(sample(line, 4000)) == approx(np.array([0, 4]), abs=0.1)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ('crews = [{ name = "fitters", machines = ["wled"] }]', 'unknown machine "wled"; did you mean "weld"'),
        ('crews = [{ name = "a" }, { name = "a" }]', 'two crews or operators are named "a"'),
        ('operators = [{ name = "cell", load = 0 }]', "load must be greater than 0"),
        ('speeds = [{ machine = "weld", follows = "weld" }]', "cannot follow itself"),
        ("batches = { paint = 9 }", "needs 9 items, but the buffer"),
        ('unlogged = ["washer", "weld", "paint"]', "some machine must write a log"),
        ('routes = [{ from = "weld", to = "pain" }]', 'unknown machine "pain"'),
    ],
)
def test_keys_that_cannot_be_are_refused_with_their_cause(keys, words, tmp_path):
    with pytest.raises(SettingsError, match=words):
        project_in(tmp_path, SETTINGS + keys)


@pytest.mark.parametrize("crews", ["[]", '[{ name = "fitter", machines = ["washer"] }]'])
def test_logged_waiting_that_no_crew_takes_is_not_sold_as_repair(crews, tmp_path):
    log = log_of(replace(LINE, crews=(Crew("fitter", response=300),)), parts=4000)
    report = project_in(tmp_path, f"{SETTINGS}crews = {crews}", log).analyze(parts=2000)
    assert (report.basis, report.no_advice.code) == (None, "no_crew")


def test_the_manuals_workshop_is_fitted_under_its_own_keys_and_counted_at_its_end(tmp_path):
    true = tomllib.loads(WORKSHOP.read_text(encoding="utf-8"))
    keys = {"machines": true["flow"]} | {key: true[key] for key in ("buffers", "routes", "batches")}
    log = log_of(line := load_model(WORKSHOP).line, parts=3000)
    (project := Project.of(tmp_path, {"lines": {"a": keys}})).ingest(log)
    with project.inputs("a", True, {}) as inputs:
        made = inputs.observed_throughput * inputs.samples.line_seconds
        assert (made, inputs.fitted.line.graph.visits) == (approx(3000, rel=0.01), approx(line.graph.visits, rel=0.05))


@pytest.mark.parametrize("timed", [True, False])
def test_a_stop_that_waits_for_the_crews_shift_is_no_long_repair(timed, tmp_path):
    stop = (Failure("jam", Exponential(9000), Uniform(200, 400)),)
    days = Shifts(86_400, ((0, 20 * 3600),))  # a simulated log begins at 06:00
    line = Line(tuple(Machine(name, Fixed(60), stop) for name in "abc"), (8, 8), crews=(Crew("fitters", shifts=days),))
    log = simulated_log(path := sample(line, 12_000))
    settings = """[lines.a]
machines = ["a", "b", "c"]
crews = [{ name = "fitters", size = 1, shifts = [{ start = "06:00", end = "02:00" }] }]"""
    report = project_in(tmp_path, settings, log if timed else log.drop(columns="attended")).analyze(target=0)
    assert (report.basis, report.throughput.model) == ("model", approx(simulate(path).throughput, rel=0.02))
    assert [each.mttr for each in report.failures] == approx([300] * 3, rel=0.06)
    assert {each.gain for each in report.trace.causes} == {None}
    wrong = project_in(
        tmp_path,
        settings.replace('"06:00", end = "02:00"', '"05:00", end = "03:00"' if not timed else '"06:00", end = "14:00"'),
    ).analyze(target=0)
    assert "lies outside its shifts" in wrong.no_advice.message


@pytest.mark.parametrize("shape", ["intervals", "parts"])
def test_a_route_that_the_product_decides_is_found_beside_rework_and_an_oven(shape, tmp_path):
    true = load_model(WORKSHOP).line
    with without_settings(tmp_path, simulated_log(sample(true, 8000), shape)) as inputs:
        graph = inputs.known.graph
    assert [(x.ends, x.products) for x in graph.routes] == [((x.start, x.end), x.products) for x in true.routes]
    assert ([each.batch for each in graph.stations[:5]], inputs.known.unlogged) == ([1, 1, 12, 1, 1], ())


def test_each_product_may_have_a_machine_of_its_own(tmp_path):
    stop, lots = (Failure("jam", Exponential(6000), Uniform(100, 300)),), tuple(Lot(name, 2) for name in "XYZ")
    machines = tuple(
        Machine(name, Fixed(cycle), stop) for name, cycle in zip("abecd", (40, 100, 38, 110, 90), strict=True)
    )
    routes = tuple(
        Route("a", "e", (name,), (5,), products=(product,)) for name, product in zip("cd", "YZ", strict=True)
    )
    with without_settings(
        tmp_path, simulated_log(sample(Line(machines, (5, 5), sequence=lots, routes=routes), 6000))
    ) as inputs:
        graph = inputs.known.graph
    assert ([each.ends for each in graph.routes], inputs.known.unlogged) == ([("a", "e")] * 2, ())


def test_what_the_last_machine_sends_back_is_no_output_in_the_backtest(tmp_path):
    stop = (Failure("jam", Exponential(6000), Uniform(100, 300)),)
    machines = tuple(Machine(name, Fixed(cycle), stop) for name, cycle in zip("abm", (40, 30, 120), strict=True))
    line = Line(machines, (10,), routes=(Route("b", "a", ("m",), (8, 30), 0.15),))
    report = project_in(tmp_path, settings_of(line), simulated_log(sample(line, 6000))).analyze(target=0)
    assert report.backtest.error < 0.02


@pytest.mark.long
@pytest.mark.parametrize(("kind", "seed"), [("branch+technician+operator", 5006), ("rework", 5004)])
def test_a_machine_that_gets_some_of_the_items_is_not_taken_for_a_packer(kind, seed, tmp_path):
    plant = Plant(kind, seed)
    with without_settings(tmp_path, plant.states()) as inputs:
        (route,), (true,) = inputs.known.graph.routes, plant.settings()["routes"]
        assert (route.ends, inputs.known.graph.packs) == ((true["from"], true["to"]), {})


@pytest.mark.long
def test_a_stop_that_ends_as_the_crew_comes_free_has_a_repair_of_no_time(tmp_path):
    plant = Plant("unlogged+technician+operator", 5003)
    (project := Project.of(tmp_path, {"lines": {"a": plant.settings()}})).ingest(plant.states())
    with project.inputs("a", True, {}) as inputs:
        assert min(each.repair.min() for each in inputs.traced.stops) == 0
