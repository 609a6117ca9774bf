"""The event kernel against its slow twin, and against the kernel whose lines it can run too."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from linelift.engine import (
    Control,
    Crew,
    DeadlockError,
    Exponential,
    Failure,
    Fixed,
    Line,
    Loop,
    Machine,
    ModelError,
    Operators,
    Route,
    Shifts,
    Uniform,
    sample,
    simulate,
)
from linelift.engine.model import Change, Improvement
from linelift.engine.paths import changed_path
from linelift.engine.simulation import history, observe, spans_of
from linelift.engine.simulation.events import Events
from linelift.engine.simulation.watching.spans import observe_events
from support.chains import EXACT
from support.event_lines import NEWER, random_event_line
from support.event_twin import Twin
from support.instances import random_line, random_plans
from support.networks import random_network
from support.simpy_crew import makespan_with_a_crew

CASES = [*(((each,), seed) for each in NEWER for seed in range(6)), *((NEWER, seed) for seed in range(60))]


@pytest.mark.parametrize(("features", "seed"), CASES)
def test_every_item_leaves_every_machine_when_it_does_in_the_twin(features, seed):
    path = sample(random_event_line(seed, features), 60, seed)
    try:
        worked = history(path)
    except DeadlockError:
        with pytest.raises(AssertionError, match="stood still"):
            Twin(path)
        return
    twin = Twin(path)
    for jobs, left in zip(worked, twin.left, strict=True):
        assert jobs.depart == approx(left, rel=1e-9)
    found = Events(path).watched(0).found
    assert np.flatnonzero(found[:, 2]).tolist() == sorted(twin.repairs)
    assert found[list(twin.repairs)] == approx(np.reshape(list(twin.repairs.values()), (-1, 3)), rel=1e-9)
    (x,) = random_plans(path.line, 1, seed)
    cut = replace(path, time=path.time - 0.9 * x[path.mode] * path.reducible)
    assert simulate(path, 0.9 * x).makespan == approx(simulate(cut).makespan, rel=1e-9)
    assert spans_of(cut)[1] == approx(Twin(path, 0.9 * x).now, rel=1e-9)


@pytest.mark.parametrize("seed", range(30))
def test_a_line_that_the_sweep_can_run_takes_as_long_in_both(seed):
    path = sample(random_network(seed, ("feeders", "loops", "travel", "packs", "scrap", "products")), 300, seed)
    (x,) = random_plans(path.line, 1, seed)
    assert Events(path).critical(x)[0] == approx(simulate(path, x).makespan, rel=1e-9)


@pytest.mark.parametrize("seed", range(20))
def test_the_slope_is_what_a_small_cut_saves_through_routes_and_queues_for_people(seed):
    line = random_event_line(seed, ("crew", "rework", "branch"), ("parallel", "feeders", "travel"), chance=0.8)
    run, step = simulate(path := sample(line, 200, seed)), 1e-7
    assert run.slope.any()
    for k in np.flatnonzero(line.limits * (line.crews[1:] == ())):
        saved = run.makespan - simulate(path, step * np.eye(line.limits.size)[k]).makespan
        assert saved / step == approx(run.slope[k], abs=1e-3)


@pytest.mark.long
@pytest.mark.parametrize("name", EXACT)
def test_small_lines_make_what_their_markov_chains_do(name):
    line, exact = EXACT[name]()
    made = np.mean([simulate(sample(line, 500_000, seed)).throughput for seed in range(30)])
    assert made == approx(exact, rel=0.003)


def test_a_row_with_a_crew_takes_as_long_in_simpy():
    line = random_line(3, machines=5)
    line = replace(line, buffers=tuple(size + 1 for size in line.buffers), crews=(Crew("fitters", response=0.7),))
    path = sample(line, 2000)
    assert simulate(path).makespan == approx(makespan_with_a_crew(path), rel=1e-9)
    assert simulate(path).makespan > 1.01 * simulate(sample(replace(line, crews=()), 2000)).makespan


@pytest.mark.parametrize(("size", "made"), [(1, 1 / 4), (2, 3 / 10)])
def test_operators_limit_a_cell_to_the_loads_that_they_can_do(size, made):
    cell = tuple(Machine(name, Fixed(10)) for name in "abc")
    line = Line(cell, (2, 2), operators=(Operators("cell", size, load=4),))
    assert 3 * simulate(sample(line, 5000)).throughput == approx(made, rel=2e-3)


def test_a_tool_change_comes_every_so_many_parts():
    line = Line((Machine("m", Uniform(1, 3), (Failure("tool", Fixed(50), Fixed(20), by="parts"),)),))
    (spans,), _ = spans_of(sample(line, 1000))
    assert np.diff(np.cumsum(spans.good)[spans.label == 0]).tolist() == [50] * (np.count_nonzero(spans.label == 0) - 1)
    assert np.count_nonzero(spans.label == 0) == 20


@pytest.mark.parametrize("parts", [7_000, 7_900, 8_100, 12_345])
def test_output_in_shifts_does_not_depend_on_where_in_the_week_a_run_ends(parts):
    shifts = Shifts(10_000, ((0, 4_000), (5_000, 9_000)))
    line = Line((Machine("a", Fixed(1), shifts=shifts), Machine("b", Fixed(0.5), shifts=shifts)), (3,))
    assert simulate(sample(line, parts)).throughput == approx(0.8, rel=1e-3)


@pytest.mark.parametrize("seed", range(8))
def test_a_watcher_sees_the_same_waits_in_both_kernels(seed):
    path = sample(random_network(seed, ("feeders", "loops", "travel"), chance=0.9), 20_000, seed)
    ours, theirs = observe_events(path), observe(path)
    for name in ("blocked", "starved", "down", "running"):
        assert getattr(ours, name) == approx(getattr(theirs, name), abs=2e-3)
    joined = [b for b, each in enumerate(path.line.graph.buffers) if path.line.graph.inputs[each.target][1:]]
    assert ours.starved_by[joined] == approx(theirs.starved_by[joined], abs=2e-3)
    assert ours.no_pallet == approx(theirs.no_pallet, abs=2e-3)


def _loop(*buffers, **keys):
    machines = tuple(Machine(name, Exponential(1)) for name in ("fit", "test", "mend"))
    return Line(machines, (1,), **{"routes": (Route("test", "fit", ("mend",), buffers, 0.5),)} | keys)


def test_a_deadlock_names_the_buffers_that_wait_for_each_other():
    with pytest.raises(DeadlockError, match=r'"fit" \(1 of 1\), "test/mend" \(2 of 2\), "mend" \(0 of 0\) are full'):
        simulate(sample(_loop(2, 0), 10_000))
    assert simulate(sample(_loop(2, 1), 10_000)).throughput > 0


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"batches": {"test": 2}}, 'needs 2 items, but the buffer "fit" holds only 1'),
        ({"batches": {"fit": 4}, "loops": (Loop("fit", "test", 3),)}, "needs 4 pallets to fill a batch"),
        ({"speeds": (Control("mend", restart_items=3),)}, "more than the buffer before it holds"),
        ({"routes": (Route("test", "fit", ("mend",), (1, 1), 1.0),)}, "for ever"),
    ],
)
def test_a_line_that_is_certain_to_stand_is_refused(keys, cause):
    with pytest.raises(ModelError, match=cause):
        _loop(2, 1, **keys)


def test_a_cell_that_was_blocked_gets_back_to_the_pace_of_its_operator():
    """Were the machine that is unblocked loaded before the one that made room for it, the two would stay in step."""
    once = (Failure("jam", Fixed(40_000), Fixed(600)),)
    cell = (Machine("a", Fixed(26.3)), Machine("b", Fixed(28.6)), Machine("c", Fixed(26.2), once))
    line = Line(cell, (3, 3), operators=(Operators("cell", load=10.4),))
    first, last = (simulate(sample(line, parts)).makespan for parts in (3000, 5000))
    assert (last - first) / 2000 == approx(3 * 10.4, rel=0.005)


def test_a_way_that_scraps_less_than_its_worst_machine_does_not_run_out_of_jobs():
    machines = tuple(Machine(name, Fixed(1.0)) for name in "abcde")
    route = Route("a", "e", share=0.5)
    line = Line(machines, (2, 2, 2), ("a", ("b", "c"), "d", "e"), scrap={"b": 0.6}, routes=(route,))
    assert simulate(sample(line, 20_000)).throughput == approx(0.5 + 0.5 * 0.7, rel=0.02)


def test_the_main_way_has_jobs_for_what_is_no_longer_reworked():
    routes = (Route("a", "a", buffers=(5,), share=0.5), Route("a", "c", share=0.4))
    line = Line(tuple(Machine(name, Fixed(1.0)) for name in "abc"), (2, 2), routes=routes)
    path = changed_path(Change.of(line, [Improvement("rework", "a", 1.0)]), sample(line, 20_000))
    assert simulate(path).throughput == approx(1.0, rel=0.01)


def test_a_restart_level_is_cut_to_the_smaller_buffer_of_another_layout_that_the_log_allows():
    machines, speeds = (Machine("a", Fixed(1)), Machine("b", Fixed(1))), (Control("b", restart_items=2),)
    roomy, tight = (Line(machines, (size,), speeds=speeds) for size in (20, 10))
    change = Change.of(roomy, [Improvement("restart", "b", 18)])
    assert [change.rebuilt(each, is_variant=True).speeds[0].restart_items for each in (roomy, tight)] == [18, 10]
    with pytest.raises(ModelError, match="more than the buffer before it holds"):
        change.rebuilt(tight)
