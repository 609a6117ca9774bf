from dataclasses import replace

import pytest

from linelift.engine import Bundle, Failure, Fixed, Improvement, Lever, Line, Loop, Machine
from linelift.service import Model, Scenario, SettingsError, what_if_model
from support.plants import GEARBOX, run

TWO_LOOPS = Line(
    tuple(Machine(name, Fixed(10)) for name in "abcd"),
    (9, 9, 9),
    travel=(20, 20, 20),
    loops=(Loop("a", "b", 8), Loop("a", "d", 2)),
)


@pytest.mark.parametrize(
    ("pallets", "sizes"),
    [({"a": "10"}, [10, 10]), ({"a": "+1"}, [9, 3]), ({"a/d": "5"}, [8, 5]), ({"all": "3", "a/b": "6"}, [6, 3])],
)
def test_each_loop_gets_the_pallets_that_the_words_say(pallets, sizes):
    change, words = Scenario(pallets=pallets).on(TWO_LOOPS)
    assert [loop.pallets for loop in change.rebuilt(TWO_LOOPS).loops] == sizes
    assert f"pallets in the loop from a/d from 2 to {sizes[1]}" in words


def test_more_pallets_win_what_a_lap_s_time_says():
    """A lap of the long loop takes 100, so each of its pallets makes a part in that time."""
    tried = what_if_model(Model("two loops", TWO_LOOPS, parts=2000), Scenario(pallets={"a": "5"})).what_if
    assert (tried.throughput, tried.gain) == pytest.approx((0.05, 1.5), rel=0.01)


def test_any_kind_can_be_tried_by_its_name():
    common = ("what-if", GEARBOX, "--parts", 200, "--json")
    assert run(*common, "--lever", "cycle:fit=-5%").json == run(*common, "--cycle", "fit=-5%").json
    assert "takes KIND:NAME=VALUE" in run(*common[:2], "--lever", "cycle=-5%").err
    with pytest.raises(SettingsError, match='unknown kind "bufer"; did you mean "buffer"'):
        Scenario(levers={"bufer": {"a": "+1"}}).on(replace(TWO_LOOPS, loops=()))


def test_a_sole_loop_goes_by_any_machines_at_its_ends_too():
    line = replace(TWO_LOOPS, flow=("a", "b", ("c", "d")), buffers=(9, 9), travel=(), loops=(Loop("a", "d", 2),))
    assert Scenario(pallets={"a/c": "7"}).on(line)[0].rebuilt(line).loops[0].pallets == 7


def test_a_machine_with_a_loops_name_keeps_its_own_pallets():
    machines = tuple(Machine(name, Fixed(10)) for name in ("a", "b", "c", "a/b", "d"))
    line = Line(machines, (9, 9, 9, 9), loops=(Loop("a", "b", 1), Loop("a", "c", 9), Loop("a/b", "d", 4)))
    change, _ = Scenario(pallets={"all": "+1"}).on(line)
    assert [loop.pallets for loop in change.rebuilt(line).loops] == [2, 10, 5]


@pytest.mark.parametrize("places", [10, 1])
def test_a_new_size_or_mean_is_what_is_simulated_whatever_a_project_does_first(places):
    jam = Failure("jam", Fixed(500), Fixed(100), Lever(floor=20))
    changes = (
        *(Improvement("buffer", "a", x=5), Improvement("machine", "b", x=1), Improvement("pallets", "a", x=2)),
        *(Improvement("cycle", "a", x=0.2), Improvement("repair", "a", 0.5, "jam")),
    )
    machines = (Machine("a", Fixed(10), (jam,)), Machine("b", Fixed(10)))
    line = Line(machines, (2,), loops=(Loop("a", "b", 3),), projects=(Bundle("p", 1, changes),))
    sizes = {"buffer": {"a": places}, "machine": {"b": 3}, "pallets": {"a": 6}}
    change, words = Scenario(projects=["p"], cycle={"a": "6s"}, repair={"jam": "30s"}, **sizes).on(line)
    rebuilt = change.rebuilt(line)
    assert (rebuilt.buffers, len(rebuilt.machines), rebuilt.loops[0].pallets) == ((places,), 4, 6)
    assert (10 * change.cycle[0], (100 - 80 * change.cut[0]) * change.repair[0]) == pytest.approx((6, 30))
    assert f"buffer after a from 7 to {places}" in words
