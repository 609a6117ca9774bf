"""The trace, against logs that can be worked by hand, and against a simulator that knows every cause."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from linelift.engine import Fixed, Line, Machine, sample, simulate
from linelift.engine.model import Change, Improvement
from linelift.engine.paths import changed_path
from linelift.engine.plans import Budget
from linelift.engine.tracing import BLOCKED, STARVED
from linelift.service import simulated_log
from support.plants import failure, project_in, without_settings
from support.real_plants import START, WEEK, Hindsight, Plant

# The saw's stop of 20 minutes starves the drill for 15, and the drill's stop of 10 blocks the saw for 6.
BY_HAND = """machine,start,end,state,reason
saw,00:00,01:00,running,
saw,01:00,01:20,down,blade
saw,01:20,02:04,running,
saw,02:04,02:10,blocked,
saw,02:10,04:00,running,
drill,00:00,01:05,running,
drill,01:05,01:20,starved,
drill,01:20,02:00,running,
drill,02:00,02:10,down,bit
drill,02:10,04:00,running,
""".replace(",0", ",2026-03-02 0")
ROW = '[lines.a]\nmachines = ["saw", "drill"]\n[[lines.a.levers]]\nfloor = 0\nmax = 1\n'


def test_a_stop_wins_no_more_than_the_wait_that_it_caused(tmp_path):
    report = project_in(tmp_path, ROW, BY_HAND).analyze()
    assert report.basis == "trace"
    gains = {each.failure: each.gain for each in report.trace.causes}
    assert gains == approx({"blade": 15 / (240 - 15), "bit": 6 / (240 - 6)})
    assert report.trace.scheduled == 4 * 3600


def links_of(plant, trace):
    number = {name: j for j, name in enumerate(plant.names)}
    names = [number[machine.name] for machine in trace.samples.machines]
    return {(names[link.other], names[link.machine]) for link in trace.links if link.side == STARVED}


@pytest.mark.long
@pytest.mark.parametrize("kind", ["serial", "feeder", "branch", "batch", "unlogged"])
def test_which_machine_feeds_which_is_found_from_the_waits_alone(kind, tmp_path):
    plant = Plant(kind, 1)
    ways = [
        (s, plant.stations["feeds"][u])
        for s, each in enumerate(plant.stations)
        for u in (each["into"], each["aside"])
        if u >= 0 and each["beyond"] > each["first"]
    ]
    true = {(plant.stations["first"][s], plant.stations["first"][fed]) for s, fed in ways if fed >= 0}
    for j in plant.unlogged:
        true = {(a, b) for a, b in true if j not in (a, b)} | {(j - 1, j + 1)}
    with without_settings(tmp_path, plant.states().drop(columns="count")) as inputs:
        assert links_of(plant, inputs.traced.trace) == true
        assert {link.mirrored for link in inputs.traced.trace.links if link.side == BLOCKED} <= set(
            inputs.traced.trace.links
        )


@pytest.mark.long
def test_a_conveyor_that_takes_longer_than_the_stops_still_shows_who_feeds_whom(tmp_path):
    plant = Plant("serial", 0)
    plant.stations["travel"][-2], plant.stations["size"][-2] = 1500, 100
    with without_settings(tmp_path, plant.states().drop(columns="count")) as inputs:
        trace, names = inputs.traced.trace, [machine.name for machine in inputs.samples.machines]
    *_, before, last = map(names.index, plant.names)
    assert trace.links[last, STARVED, before] == approx(1500 + plant.takt, abs=20)


def with_idle(log):
    return log.replace({"state": {"starved": "idle", "blocked": "idle"}})


def to_the_second(log):
    return log.assign(start=log["start"].dt.round("s"), end=log["end"].dt.round("s"))


def in_two_shifts(log):
    """The line stands as it is for eight hours each night, and nothing is logged."""
    day = pd.Timedelta(hours=16)
    first, last = ((log[key] - START - pd.Timedelta(int(key == "end"), "ms")) // day for key in ("start", "end"))
    rows = pd.concat([log.assign(day=first), log.assign(day=last)[last > first]])
    start, end = rows["start"].clip(START + rows["day"] * day), rows["end"].clip(None, START + (rows["day"] + 1) * day)
    return rows.assign(start=start + rows["day"] * day / 2, end=end + rows["day"] * day / 2).drop(columns="day")


@pytest.mark.long
@pytest.mark.parametrize(
    ("kind", "rewritten"),
    [
        *((kind, pd.DataFrame.copy) for kind in ("serial", "feeder", "pallets", "branch", "batch", "unlogged")),
        *(("serial", each) for each in (with_idle, to_the_second, in_two_shifts)),
    ],
)
def test_a_gain_is_that_of_the_simulators_own_week_with_the_shorter_repairs(kind, rewritten, tmp_path):
    week = Hindsight(kind, 0)
    with without_settings(tmp_path, rewritten(week.states().drop(columns="count"))) as inputs:
        study = inputs.trace_study
    for site in sorted(study.repairs, key=lambda site: -study.repairs[site].mean)[:2]:
        mode = study.line.modes[study.line.index(*site)]
        share = 1 - mode.mttr_after(mode.terms.limit) / mode.failure.repair.average()
        true = week.gain(np.eye(week.modes.size)[week.failures.index(site)] * share / 0.8)
        assert study.repairs[site].mean == approx(true, rel=0.2)


@pytest.mark.long
def test_fewer_stops_win_what_they_do_in_the_simulator(tmp_path):
    plant = Plant("bottling", 0)
    with without_settings(tmp_path, plant.states().drop(columns="count")) as inputs:
        study = inputs.trace_study
    machine, failure = max(study.repairs, key=lambda site: study.repairs[site].mean)
    low, high = study.alone(Improvement("stops", machine, 0.5, failure)).interval
    assert high / 2 < low < plant.gain_with([("stops", machine, failure, 0.5)]) < high


@pytest.mark.long
@pytest.mark.parametrize("kind", ["feeder", "rework", "conveyors", "bottling", "unlogged"])
def test_the_constraints_waits_go_back_to_the_stops_that_the_simulator_blames(kind, tmp_path):
    plant = Plant(kind, 3)
    with without_settings(tmp_path, plant.states().drop(columns="count")) as inputs:
        trace = inputs.traced.trace
    waits, pieces = plant.blame(trace.machine.name), trace.pieces
    causes = pieces.cause[np.searchsorted(pieces.end, (waits["start"] + waits["end"]) / 2)]
    is_right = (causes >= 0) & (np.abs(trace.stops.start[causes] - waits["stopped"]) < 0.01)
    assert np.average(is_right, weights=waits["end"] - waits["start"]) > 0.9


@pytest.mark.long
def test_a_day_on_which_one_machine_logs_nothing_moves_no_gain_far(tmp_path):
    plant = Plant("serial", 0)
    log = plant.states(WEEK).drop(columns="count")
    is_lost = (log["machine"] == plant.names[0]) & log["start"].between(*START + pd.to_timedelta([3, 4], "D"))
    gains = []
    for rows in (log, log[~is_lost]):
        with without_settings(tmp_path, rows) as inputs:
            gains.append(
                {site: each.mean for site, each in inputs.trace_study.repairs.items() if site[0] != plant.names[0]}
            )
    assert gains[1] == approx(gains[0], rel=0.25, abs=0.001)


@pytest.mark.long
@pytest.mark.parametrize(
    ("flow", "b", "c"),
    [
        (("a", ("b", "c"), "d"), 60, 64),
        ((("b", "c"), "a", "d"), 60, 64),
        (("a", "d", ("b", "c")), 60, 64),
        (("a", ("b", "c"), "d"), 36, 216),
    ],
)
def test_parallel_machines_that_set_the_pace_are_found_and_get_ahead_together(flow, b, c, tmp_path):
    cycles = {"a": 25, "b": b, "c": c, "d": 26}
    machines = tuple(Machine(name, Fixed(cycle), (failure("jam", 6000, 300),)) for name, cycle in cycles.items())
    path = sample(line := Line(machines, (6, 6), flow), 15_000, 1)
    with without_settings(tmp_path, simulated_log(path).drop(columns="count")) as inputs:
        found = inputs.trace_study.alone(Improvement("stops", "b", 1.0, "jam")).mean
    cuts = changed_path(Change.of(line, [Improvement("stops", "b", 1.0, "jam")]), path)
    assert found == approx(simulate(cuts).throughput / simulate(path).throughput - 1, rel=0.15)


# The drill waits 15 minutes for the one fitter, who is at the saw. It sets the pace, as the saw has parts in hand.
IN_TURN = """machine,start,end,state,reason,attended
saw,00:00,01:00,running,,
saw,01:00,01:20,down,blade,01:00
saw,01:20,02:00,running,,
saw,02:00,04:00,blocked,,
drill,00:00,01:05,running,,
drill,01:05,01:30,down,bit,01:20
drill,01:30,04:00,running,,
""".replace(",0", ",2026-03-02 0")


def test_a_wait_for_the_crew_belongs_to_the_stop_that_held_it(tmp_path):
    settings = '[lines.a]\nmachines = ["saw", "drill"]\ncrews = [{ name = "fitter", size = 1 }]'
    with project_in(tmp_path, settings, IN_TURN).inputs("a", True, {}) as inputs:
        trace = inputs.traced.trace
    pieces = trace.pieces
    assert (trace.machine.name, [each.name for each in trace.stops.modes]) == ("drill", ["blade", "bit"])
    assert [(pieces.end - pieces.start)[pieces.cause == n].sum() for n in (0, 1)] == approx([900, 600])
    assert trace.saved(np.array([300.0, 0.0])).sum() == approx(300)
    assert trace.saved(np.array([1100.0, 0.0])).sum() == approx(900)


@pytest.mark.long
@pytest.mark.parametrize("seed", [0, 1])
def test_with_one_technician_the_trace_states_what_the_week_itself_would_have_won(seed, tmp_path):
    week = Hindsight("technician", seed)
    with without_settings(tmp_path, week.states()) as inputs:
        (plan,), prospects = inputs.trace_study.plans([Budget(180)]), inputs.trace_study.prospects()
    assert plan.gain.mean == approx(week.gain_of([step.action for step in plan.steps]), rel=0.08)
    first = next(each for each in prospects if each.what.kind == "stops")  # the simulator takes out other stops
    assert first.gain.mean == approx(week.gain_with([("stops", first.what.machine, first.what.failure, 0.5)]), rel=0.3)


@pytest.mark.long
def test_the_account_has_the_time_that_the_simulator_logged_as_waiting_for_the_operator(tmp_path):
    log = Plant("operator", 0).states()
    with without_settings(tmp_path, log) as inputs:
        name, (account,) = inputs.trace.machine.name, inputs.accounts([(inputs.samples.start, inputs.samples.end)])
    idle = log[(log["machine"] == name) & (log["state"] == "idle")]
    assert account.other.operators == approx((idle["end"] - idle["start"]).sum().total_seconds(), rel=0.05)
    assert account.unexplained < 0.002 * account.scheduled
