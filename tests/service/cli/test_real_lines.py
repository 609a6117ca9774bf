"""The commands on model files of lines that are not one row of machines."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from linelift.engine import Fixed, Line, Machine, sample, simulate
from linelift.service import Model, load_model
from linelift.service.model_file import export
from support.networks import random_network
from support.plants import GEARBOX, run
from support.simpy_network import run_network

FED = """
buffers = [0]
feeders = [{ machines = ["f"], buffers = [1], travel = [2], into = "b" }]
sample_path = "path.csv"
machines = [{ name = "f", failures = [{ name = "jam", floor = 0 }] }, { name = "a" }, { name = "b" }]
"""
FED_PATH = "part,machine,failure,time\n1,a,,1\n1,f,,1\n1,b,,1\n2,a,,1\n2,f,,1\n2,f,jam,10\n2,b,,1\n"


def log(tmp_path, shape):
    assert run("simulate", GEARBOX, "--parts", 150, "--shape", shape, "-o", tmp_path / "log.parquet").status == 0
    return pd.read_parquet(tmp_path / "log.parquet")


@pytest.fixture(scope="module")
def twin():
    """By machine, its jobs in an event simulation of the same path."""
    path = load_model(GEARBOX).path(150)
    return {m.name: pd.DataFrame(jobs) for m, jobs in zip(path.line.machines, run_network(path)[0], strict=True)}


def seconds(stamps):
    return (stamps - pd.Timestamp("2026-01-05 06:00")).dt.total_seconds().to_numpy()


@pytest.mark.parametrize("seed", range(12))
def test_an_exported_line_comes_back_with_the_same_throughput(tmp_path, seed):
    line = random_network(seed, cost="fixed+linear", reduction="scale")
    in_flow_order = [line.machines[j] for station in line.graph.stations for j in station.machines]
    line = replace(line, machines=tuple(in_flow_order))
    export(Model("first", line, 300), tmp_path / "m.toml")
    assert simulate(load_model(tmp_path / "m.toml").path()).makespan == approx(simulate(sample(line, 300, 1)).makespan)


def test_solve_reports_a_heuristic_plan_whose_gain_an_event_simulation_confirms():
    report, path = run("solve", GEARBOX, "--budget", 150, "--parts", 300, "--json").json, load_model(GEARBOX).path(300)
    plan = report["plans"]["budget"]
    cuts = {(action["machine"], action["failure"]): action["x"] for action in plan["actions"]}
    x = np.array([cuts.get((mode.machine, mode.failure.name), 0.0) for mode in path.line.modes])
    assert (plan["status"], plan["gap"], report["layout"]["machines"][1]) == ("heuristic", None, ["turn A", "turn B"])
    assert plan["gain"] == approx(run_network(path)[1] / run_network(path, x)[1] - 1) and plan["gain"] > 0


def test_compare_says_which_baselines_are_not_defined_and_draws_every_machine(tmp_path):
    said = run("compare", GEARBOX, "--parts", 500, "--html", tmp_path / "r.html").out
    assert "Turning point: it needs one open row" in said and "Side by side: turn A and turn B." in said
    assert all(machine.name in (tmp_path / "r.html").read_text() for machine in load_model(GEARBOX).line.machines)


@pytest.mark.long
def test_what_if_on_a_feeder_s_buffer_and_a_parallel_machine_meets_the_changed_line_simulated_afresh():
    line = load_model(GEARBOX).line
    fast = [replace(m, cycle=Fixed(20)) if m.name == "deburr" else m for m in line.machines]
    changed = replace(line.with_sizes((4, 9, 8, 12, 30, 10)), machines=tuple(fast))
    before, after = (
        np.mean([simulate(sample(each, 60_000, s)).throughput for s in range(4)]) for each in (line, changed)
    )
    flags = "--buffer", "turn B=+3", "--buffer", "press=30", "--cycle", "deburr=-20%"
    assert run("what-if", GEARBOX, *flags, "--json").json["what_if"]["gain"] == approx(after / before - 1, rel=0.1)


def test_what_if_refuses_a_buffer_that_no_longer_holds_its_pack():
    outcome = run("what-if", GEARBOX, "--buffer", "fit=5")
    assert outcome.status == 2 and "packs 6 items" in outcome.err


def test_a_recorded_path_with_a_feeder_gives_the_makespan_worked_out_by_hand(tmp_path):
    """The second feeder item is finished at 12, travels until 14, and is fitted by 15."""
    (tmp_path / "m.toml").write_text(FED)
    (tmp_path / "path.csv").write_text(FED_PATH)
    plan = run("solve", tmp_path / "m.toml", "--budget", 90, "--json").json["plans"]["budget"]
    assert (plan["status"], plan["throughput"], plan["gain"]) == ("optimal", approx(2 / 7), approx(15 / 7 - 1))


def test_an_impossible_line_is_refused_with_the_file_s_name(tmp_path):
    (tmp_path / "m.toml").write_text(GEARBOX.read_text().replace('into = "fit"', 'into = "press"'))
    outcome = run("solve", tmp_path / "m.toml")
    assert outcome.status == 2 and 'm.toml: the feeder of "deburr" leads back into itself' in outcome.err


def test_part_events_are_the_event_simulation_s(tmp_path, twin):
    for name, rows in log(tmp_path, "parts").sort_values("start").groupby("machine"):
        changeover = 420 * name.startswith("turn") * (twin[name]["product"].diff().fillna(0) != 0)
        for column, later in (("start", changeover), ("finish", 0), ("depart", 0)):
            assert seconds(rows[column]) == approx((twin[name][column] + later).to_numpy(), abs=6e-4)
        assert rows["scrap"].tolist() == twin[name]["scrapped"].tolist()
        assert rows["product"].tolist() == [("G20", "G35")[n] for n in twin[name]["product"]]


def test_intervals_leave_no_gap_and_count_the_event_simulation_s_items(tmp_path, twin):
    for name, rows in log(tmp_path, "intervals").groupby("machine"):
        jobs, spans = twin[name], seconds(rows["end"]) - seconds(rows["start"])
        assert rows["start"].iloc[1:].tolist() == rows["end"].iloc[:-1].tolist()
        assert (rows["count"].sum(), rows["scrap"].sum()) == ((~jobs["scrapped"]).sum(), jobs["scrapped"].sum())
        active = rows["state"].isin(["running", "down", "planned"]).to_numpy()
        assert spans[active].sum() == approx((jobs["finish"] - jobs["start"]).sum(), abs=0.2)


@pytest.mark.long
def test_the_other_shapes_tell_the_intervals_story(tmp_path):
    intervals, changes, stops, wide = (log(tmp_path, shape) for shape in ("intervals", "changes", "stops", "wide"))
    totals = intervals.groupby("machine")[["count", "scrap"]].sum()
    assert changes.groupby("machine")["counter"].last().equals(totals["count"].rename("counter"))
    assert changes.groupby("machine")["scrap"].sum().equals(totals["scrap"]) and totals["scrap"].sum() > 0
    assert stops.equals(intervals.loc[intervals["state"] == "down", list(stops)].reset_index(drop=True))
    shown = [
        wide.set_index("time").at[row.start, row.machine] for row in intervals.itertuples() if row.state == "blocked"
    ]
    assert set(shown) == {"blocked"}


def test_a_serial_line_s_log_has_no_new_column(tmp_path):
    export(Model("m", Line((Machine("a", Fixed(1)),)), 5), tmp_path / "m.toml")
    run("simulate", tmp_path / "m.toml", "-o", tmp_path / "log.csv")
    assert list(pd.read_csv(tmp_path / "log.csv")) == ["machine", "start", "end", "state", "reason", "count"]
