"""Crews in a list of stops. The lists come from SimPy, which knows when each repair began."""

import numpy as np
import pytest
import simpy
from pytest import approx

from linelift.engine.base import Stops
from linelift.engine.fitting.crews import with_crews

NAMES = tuple("abcdef")


def stops_of(size, seed=1, response=0.0, first=(), away=0.0, cleared=False, days=10):
    """Each mode's stops, with their true waits. `away` is the share of calls that find the crew at other work, and
    with `cleared` each machine also has jams that need nobody."""
    env, rng, rows = simpy.Environment(), np.random.default_rng(seed), {}
    crew = simpy.PriorityResource(env, size)

    def machine(j):
        while True:
            yield env.timeout(rng.exponential(2500 / size**0.5))
            began, is_jam = env.now, cleared and rng.random() < 0.5
            if is_jam:
                waited = yield env.timeout(rng.exponential(60), np.nan)
            else:
                with crew.request((*first, NAMES[j]).index(NAMES[j])) as turn:
                    yield turn
                    yield env.timeout(response + 900 * (rng.random() < away))
                    waited = env.now - began
                    yield env.timeout(rng.exponential(240))
            rows.setdefault((j, "jam" if is_jam else "fault"), []).append((began, env.now - began, waited))

    for j in range(len(NAMES)):
        env.process(machine(j))
    env.run(days * 86_400)
    found = []
    for (j, name), own in sorted(rows.items()):
        (start, seconds, waited), no = np.array(own).T, np.zeros(len(own), bool)
        found.append(Stops(j, name, False, start * 1e6, seconds, start, seconds, start, start, no, no, waited))
    return found


def untimed(modes):
    return [Stops(**vars(each) | {"unattended": each.unattended * np.nan}) for each in modes]


@pytest.mark.parametrize(("size", "first"), [(1, ()), (1, ("f", "c")), (2, ())])
def test_the_order_in_which_stops_end_gives_each_wait(size, first):
    true = stops_of(size, first=first)
    modes, (found,) = with_crews(untimed(true), NAMES, None, 0.0)
    assert (found.crew.size, found.crew.priority[:2], found.is_timed) == (size, first, False)
    for own, given in zip(modes, true, strict=True):
        assert own.unattended == approx(given.unattended, abs=1e-6)
        assert own.repair + own.unattended == approx(given.repair)


def test_stops_that_need_nobody_do_not_hide_the_crew():
    true = stops_of(1, cleared=True)
    _, (found,) = with_crews(untimed(true), NAMES, None, 0.0)
    assert (found.crew.failures, found.crew.machines) == (("fault",), ())
    assert found.queue == approx(sum(np.nansum(each.unattended) for each in true))


@pytest.mark.parametrize("seed", range(10))
def test_machines_that_are_each_repaired_at_once_show_no_crew(seed):
    true = stops_of(len(NAMES), seed, cleared=True, days=2)
    for given in (true, untimed(true)):
        modes, found = with_crews(given, NAMES, None, 0.0)
        assert found == () and not any(each.unattended.any() for each in modes)


@pytest.mark.parametrize("size", [1, 2])
def test_the_times_of_repairs_tell_the_queue_from_the_way_there_and_from_other_work(size):
    (found,) = with_crews(stops_of(size, response=90, away=0.05), NAMES, None, 0.0)[1]
    assert (found.crew.size, found.response / found.stops) == (size, approx(90, rel=0.01))
    assert (found.elsewhere / found.stops, found.repair / found.stops) == (approx(45, rel=0.2), approx(240, rel=0.05))
    assert found.crew.response == approx(135, rel=0.08)


def test_a_long_way_there_is_not_taken_for_a_queue():
    (found,) = with_crews(stops_of(len(NAMES), response=600), NAMES, None, 0.0)[1]
    assert found.queue < 0.05 * found.response


def test_a_stated_response_is_no_repair_time():
    stated = [{"name": "fitters", "response": 90.0}]
    (found,) = with_crews(untimed(stops_of(1, response=90)), NAMES, stated, 0.0)[1]
    assert (found.repair / found.stops, found.is_gainsaid) == (approx(240, rel=0.05), False)


@pytest.mark.parametrize("told", [untimed, list])
def test_a_crew_that_is_stated_too_small_is_gainsaid(told):
    assert with_crews(told(stops_of(3)), NAMES, [{"name": "fitters", "size": 1}], 0.0)[1][0].is_gainsaid


def test_an_empty_list_of_crews_says_that_there_is_none():
    assert with_crews(untimed(stops_of(1)), NAMES, [], 0.0)[1] == ()


def retimed(modes, waits):
    return [Stops(**vars(each) | {"unattended": waits(each)}) for each in modes]


@pytest.mark.parametrize("blank", [0.3, 0.6])
def test_stops_that_do_not_say_who_came_when_wait_as_the_others_do(blank):
    rng, true = np.random.default_rng(0), stops_of(1, response=300)
    given = retimed(true, lambda each: np.where(rng.random(len(each)) < blank, np.nan, each.unattended))
    (found,) = with_crews(given, NAMES, None, 0.0)[1]
    assert (found.crew.size, found.crew.machines, found.crew.response) == (1, (), approx(300))
    assert found.repair == approx(sum((each.repair - each.unattended).sum() for each in true))


@pytest.mark.parametrize("step", [1, 60])
def test_times_of_repair_that_are_coarser_than_the_stops_make_no_second_technician(step):
    given = retimed(stops_of(1), lambda x: ((x.line_start + x.unattended) // step * step - x.line_start).clip(0))
    assert with_crews(given, NAMES, None, 0.0)[1][0].crew.size == 1


def test_a_late_call_makes_no_second_technician():
    earlier = [
        Stops(
            **vars(x) | {"line_start": x.line_start - 300, "repair": x.repair + 300, "unattended": x.unattended + 300}
        )
        for x in stops_of(1)
    ]
    assert with_crews(earlier, NAMES, None, 0.0)[1][0].crew.size == 1


def test_one_cause_that_stops_every_machine_shows_no_crew():
    start, seconds = np.arange(60) * 9000.0, np.random.default_rng(0).uniform(200, 600, 60)
    no, modes = np.zeros(60, bool), []
    for j in range(len(NAMES)):
        at, length = start + 5 * j, seconds + 15 * j
        modes.append(Stops(j, "air", False, at * 1e6, length, at, length, at, at, no, no, at * np.nan))
    assert with_crews(modes, NAMES, None, 0.0)[1] == ()
