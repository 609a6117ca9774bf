"""Drawn and recorded sample paths."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from linelift.engine import Empirical, Failure, Fixed, Lever, Line, Machine, ModelError, Uniform, replay, sample
from linelift.engine.paths.sampling import draw_history, draw_processing, place
from support import paper
from support.instances import LINES, random_plans

MIXED = LINES["several modes on a machine"]


def one_machine(uptime, lever=None):
    return Line((Machine("saw", Fixed(1), (Failure("jam", uptime, Uniform(2, 4), lever or Lever()),)),))


@pytest.mark.parametrize(
    ("uptime", "parts"), [(2.5, [2, 4]), (2, [1, 3]), (0.625, [0, 1, 1, 2, 3, 3, 4, 4]), (5.5, [])]
)
def test_a_failure_falls_on_the_part_in_work_when_its_uptime_runs_out(uptime, parts):
    assert sample(one_machine(Fixed(uptime)), 5).cell.tolist() == parts


@pytest.mark.parametrize("name", ["several modes on a machine", "several failures on a part"])
def test_stops_fall_where_a_walk_through_the_parts_puts_them(name):
    line = LINES[name]
    processing = draw_processing(line, 400, 1)
    history, expected = draw_history(line, processing, 1), []
    for k, (mode, stops) in enumerate(zip(line.modes, history, strict=True)):
        times, part, worked = processing.column(mode.position), 0, 0.0
        for clock, repair in zip(*stops, strict=True):
            while worked + times[part] < clock:
                worked, part = worked + times[part], part + 1
            expected.append((part, mode.position, k, repair))
    assert sorted(paper.repairs(place(line, processing, history))) == sorted(expected)


def test_a_long_path_has_each_mode_s_mean_uptime_and_repair():
    path = sample(MIXED, 100_000)
    for k, mode in enumerate(MIXED.modes):
        repairs = path.time[path.mode == k]
        uptime = path.processing.column(mode.position).sum() / repairs.size
        assert uptime == approx(mode.failure.uptime.average(), rel=4 / np.sqrt(repairs.size))
        assert repairs.mean() == approx(mode.failure.repair.average(), abs=4 * repairs.std() / np.sqrt(repairs.size))


def test_dense_delays_follow_equations_8_and_9():
    path, (x,) = sample(MIXED, 200), random_plans(MIXED, 1)
    np.testing.assert_allclose(path.delays(x), paper.delays(path, x), rtol=1e-12)


def test_a_seed_repeats_its_path_and_no_other_seed_gives_it():
    seeds = [0, 1, 2, (1,), (1, 0), (1, 0, 0), (1, 1), (0, 1)]
    drawn = [sample(MIXED, 50, seed).delays().tobytes() for seed in seeds * 2]
    assert drawn[: len(seeds)] == drawn[len(seeds) :]
    assert len(set(drawn)) == len(seeds)


def test_changing_one_machine_leaves_the_draws_of_the_others_alone():
    changed = replace(MIXED, machines=(Machine("saw", Fixed(2)), *MIXED.machines[1:]))
    assert np.array_equal(sample(changed, 200).delays()[:, 1:], sample(MIXED, 200).delays()[:, 1:])


@pytest.mark.filterwarnings("error")
def test_a_machine_that_takes_no_time_never_fails():
    instant = Machine("gate", Fixed(0), (Failure("jam", Empirical([0] * 9 + [3]), Fixed(1)),))
    line = Line((Machine("saw", Fixed(1)), instant), (1,))
    assert [sample(line, 10, seed).cell.size for seed in range(5)] == [0] * 5


def test_a_path_that_would_take_no_time_is_refused():
    with pytest.raises(ModelError, match="every processing time drawn is 0"):
        sample(Line((Machine("saw", Empirical([0] * 999 + [1])),)), 2)


@pytest.mark.parametrize(
    ("parts", "times", "delays"), [([2, 0, 2], [2, 3, 4], [4, 1, 7]), ([1.0], [2.5], [1, 3.5, 1]), ([], [], [1, 1, 1])]
)
def test_recorded_repairs_may_come_in_any_order_and_number_type(parts, times, delays):
    path = replay(one_machine(Fixed(9)), np.ones((3, 1)), [(np.array(parts), np.array(times))])
    assert path.delays().ravel().tolist() == delays


@pytest.mark.parametrize(
    ("times", "repairs", "cause"),
    [
        ([[1, 1]], [([0], [3])], "one column"),
        ([[1]], [], "repairs of each of the 1 failure modes"),
        ([[0]], [([0], [3])], "above 0"),
        ([[np.nan]], [([0], [3])], "finite"),
        ([[1]], [([0], [-3])], "0 or more"),
        ([[1]], [([0.5], [3])], "one whole part"),
        ([[1]], [([0, 0], [3])], "one whole part"),
    ],
)
def test_a_broken_record_is_refused_with_the_cause(times, repairs, cause):
    with pytest.raises(ModelError, match=cause):
        replay(one_machine(Fixed(9)), np.array(times), [(np.array(p), np.array(t)) for p, t in repairs])


@pytest.mark.parametrize("reduction", ["shift", "combination"])
def test_a_recorded_repair_that_the_lever_would_make_negative_is_refused(reduction):
    with pytest.raises(ModelError, match='"jam" on "saw".*negative.*as short as 0.5'):
        replay(one_machine(Fixed(9), Lever(reduction)), np.ones((3, 1)), [(np.array([0, 1]), np.array([3, 0.5]))])
