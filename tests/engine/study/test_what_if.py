from dataclasses import replace

import pytest

from linelift.engine import Exponential, Failure, Fixed, Line, Loop, Machine, sample, simulate
from linelift.service import Model, Scenario, SettingsError, what_if_model
from support.plants import LINE, SETTINGS, failure, log_of, project_in, run

ONE = Model("one", Line((Machine("m", Fixed(10), (Failure("jam", Exponential(400), Exponential(100)),)),)))


@pytest.mark.parametrize(
    ("scenario", "time_per_part"),
    [
        (Scenario(repair={"m/jam": "-50%"}), 10 * (1 + 50 / 400)),
        (Scenario(repair={"jam": "20s"}), 10 * (1 + 20 / 400)),
        (Scenario(failures={"m": "-30%"}), 10 * (1 + 70 / 400)),
        (Scenario(failures={"all": "+50%"}), 10 * (1 + 150 / 400)),
        (Scenario(cycle={"m": 8}), 8 * (1 + 100 / 400)),
        (Scenario(cycle={"m": "+10%"}, repair={"m": "-50%"}, failures={"m": "-100%"}), 11),
    ],
)
def test_one_machine_gains_what_its_availability_says(scenario, time_per_part):
    tried = what_if_model(ONE, scenario).what_if
    assert tried.gain == pytest.approx(12.5 / time_per_part - 1, abs=0.002)
    low, high = tried.gain_interval
    assert abs(tried.gain - (12.5 / time_per_part - 1)) < high - low < 0.2 * abs(tried.gain)


def test_no_change_gains_exactly_nothing():
    tried = what_if_model(Model("a", LINE, 20_000), Scenario(repair={"all": "+0%"}, buffer={"weld": "+0"})).what_if
    assert (tried.gain, tried.gain_interval) == (0, (0, 0))


@pytest.mark.long
def test_a_mix_from_a_log_matches_the_changed_line_simulated_afresh(tmp_path):
    project_in(tmp_path, SETTINGS, log_of(parts=20_000))
    flags = ["--repair", "weld/tip wear=-50%", "--failures", "clog=-50%", "--cycle", "weld=40s", "--buffer", "weld=+8"]
    tried = run("what-if", "--project", tmp_path, "--json", *flags).json["what_if"]
    weld = Machine("weld", Fixed(40), (failure("tip wear", 3000, 120), LINE.machines[1].failures[1]))
    changed = Line(
        (LINE.machines[0], weld, replace(LINE.machines[2], failures=(failure("clog", 18_000, 300),))), (40, 12)
    )
    truth = simulate(sample(changed, 3_000_000)).throughput / simulate(sample(LINE, 3_000_000)).throughput - 1
    assert tried["gain_interval"][0] < truth < tried["gain_interval"][1]
    assert tried["gain"] == pytest.approx(truth, rel=0.08)
    assert not (tmp_path / "reports").exists()


@pytest.mark.parametrize(
    ("scenario", "cause"),
    [
        (Scenario(repair={"m/jan": "-5%"}), 'did you mean "m/jam"'),
        (Scenario(repair={"m": "50%"}), "is not a change"),
        (Scenario(repair={"m": "-150%"}), "between nothing and"),
        (Scenario(failures={"m": "3"}), "is not a change"),
        (Scenario(cycle={"m": "-100%"}), "above 0"),
        (Scenario(buffer={"m": "3"}), "last machine"),
        (Scenario(machine={"m": "-1"}), "leaves 1 to 10"),
        (Scenario(pallets={"m": "+1"}), "starts no pallet loop"),
        (Scenario(projects=["gun"]), "unknown project"),
    ],
)
def test_an_unclear_change_is_refused(scenario, cause):
    with pytest.raises(SettingsError, match=cause):
        what_if_model(ONE, scenario)


def test_the_stops_that_are_left_come_as_unevenly_as_before():
    """Removing every second stop would steady the rest, and promise 11.5%."""

    def line(uptime):
        machines = (Machine(name, Fixed(1), (failure("jam", up, 10),)) for name, up in (("a", uptime), ("b", 60)))
        return Line(tuple(machines), (20,))

    before, after = (simulate(sample(line(uptime), 10_000_000)).throughput for uptime in (30, 60))
    tried = what_if_model(Model("m", line(30)), Scenario(failures={"a": "-50%"})).what_if
    assert tried.gain == pytest.approx(after / before - 1, abs=0.002)


def test_machines_and_pallets_gain_what_the_closed_forms_say(tmp_path):
    assert what_if_model(ONE, Scenario(machine={"m": "+2"})).what_if.gain == pytest.approx(2, abs=0.01)
    loop = Line(tuple(Machine(name, Fixed(1.0)) for name in "abcd"), (2, 2, 2), loops=(Loop("a", "d", 2),))
    for pallets, gain in (("+1", 0.5), ("1", -0.5), (9, 1)):
        tried = what_if_model(Model("loop", loop, 5000), Scenario(pallets={"a": pallets})).what_if
        assert tried.gain == pytest.approx(gain, abs=0.002)
