"""Each lever alone, against closed forms and against the changed line drawn afresh."""

from dataclasses import replace

import pytest
from pytest import approx

from linelift.engine import Exponential, Failure, Fixed, Lever, Line, Loop, Machine, Option, Uniform, sample, simulate
from linelift.service import Model, compare_model
from support.instances import recorded
from support.plants import LINE, SETTINGS, failure, log_of, project_in

JAM = Failure("jam", Exponential(400), Exponential(100))


def by_lever(report):
    return {(each.kind, each.machine, each.failure): each for each in report.opportunities}


def test_one_machine_gains_what_its_availability_says():
    report = compare_model(Model("one", Line((Machine("m", Fixed(10), (JAM,)),))))
    assert {each.kind: (each.x, each.gain) for each in report.opportunities} == {
        "machine": (1, approx(1, abs=0.01)),
        "repair": (0.8, approx(12.5 / 10.5 - 1, abs=0.005)),
        "stops": (0.5, approx(12.5 / 11.25 - 1, abs=0.002)),
        "cycle": (0.1, approx(10 / 9 - 1, abs=0.002)),
    }


def test_a_lever_has_its_own_max_and_one_that_is_ruled_out_is_left_out():
    options = (Option("cycle", "m", lever=Lever(max=0.2)), Option("stops", "m", "jam", Lever(max=0)))
    found = by_lever(compare_model(Model("one", Line((Machine("m", Fixed(10), (JAM,)),), options=options))))
    assert found["cycle", "m", None].gain == approx(0.25, abs=0.003)
    assert ("stops", "m", "jam") not in found


def test_a_line_short_of_pallets_is_told_so_first():
    """Two pallets on three steady machines make two parts in three cycles. A third makes three."""
    line = Line(tuple(Machine(name, Fixed(1.0)) for name in "abc"), (2, 2), loops=(Loop("a", "c", 2),))
    report = compare_model(Model("loop", line, 20_000))
    assert (report.opportunities[0].kind, report.opportunities[0].gain) == ("pallets", approx(0.5, abs=0.001))
    assert report.verdict.startswith("1 more pallet in the loop from a wins 50.0%; no repair cut wins anything.")


def test_a_lever_off_the_critical_path_wins_nothing():
    line = Line((Machine("fast", Uniform(0.1, 0.2)), Machine("slow", Uniform(1, 2), (JAM,))), (5,))
    found = by_lever(compare_model(Model("two", line, 20_000)))
    assert [found[kind, "fast", None].gain for kind in ("cycle", "buffer", "machine")] == [0, 0, 0]
    assert found["cycle", "slow", None].gain == approx(1 / 9, abs=0.004)


def test_a_recorded_path_gives_the_gains_worked_by_hand():
    """Five more places let m1 work on through the stop of m2, and so have parts ready for its own."""
    path = recorded([[1, 1]] * 12, [0], (1, "jam", {1: 3.0}), (0, "jam", {8: 3.0}))
    found = by_lever(compare_model(Model("path", path.line, recorded=path)))
    assert (found["buffer", "m1", None].gain, found["buffer", "m1", None].gain_interval) == (approx(19 / 16 - 1), None)


@pytest.fixture(scope="module")
def from_a_log(tmp_path_factory):
    return project_in(tmp_path_factory.mktemp("log"), SETTINGS, log_of(parts=20_000)).analyze(save=False)


WASHER, WELD, PAINT = LINE.machines
BY_HAND = {
    ("cycle", "weld", None): replace(LINE, machines=(WASHER, replace(WELD, cycle=Fixed(37.8)), PAINT)),
    ("buffer", "weld", None): replace(LINE, buffers=(40, 9)),
    ("stops", "paint", "clog"): replace(
        LINE, machines=(WASHER, WELD, replace(PAINT, failures=(failure("clog", 18_000, 300),)))
    ),
    ("machine", "weld", None): Line(
        (WASHER, WELD, replace(WELD, name="twin"), PAINT), (40, 4), ("washer", ("weld", "twin"), "paint")
    ),
}


@pytest.mark.long
@pytest.mark.parametrize("lever", BY_HAND)
def test_from_a_log_the_true_gain_is_within_three_standard_errors(from_a_log, lever):
    """A 90% interval is 3.3 of them wide. The benchmark counts how often it holds."""
    before, after = (simulate(sample(line, 2_000_000)).throughput for line in (LINE, BY_HAND[lever]))
    found = by_lever(from_a_log)[lever]
    width = found.gain_interval[1] - found.gain_interval[0]
    assert abs(found.gain - (after / before - 1)) < 3 / 3.3 * width < found.gain


def test_every_lever_is_listed_once_best_first_and_a_repair_wins_its_worth(from_a_log):
    gains, found = [each.gain for each in from_a_log.opportunities], by_lever(from_a_log)
    assert (gains, len(found)) == (sorted(gains, reverse=True), 4 + 4 + 3 + 2 + 3)
    assert all(found["repair", each.machine, each.failure].gain == each.worth for each in from_a_log.failures)
    assert [each.kind for each in from_a_log.plans.budget.actions] == ["repair", "repair"]


def test_no_gain_depends_on_the_number_of_threads(monkeypatch):
    results = []
    for threads in ("1", "4"):
        monkeypatch.setenv("LINELIFT_THREADS", threads)
        results.append(compare_model(Model("a", LINE, 20_000)).opportunities)
    assert results[0] == results[1]
