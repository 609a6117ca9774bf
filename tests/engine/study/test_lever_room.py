"""Lines that repairs hold back, with levers that cannot cut them."""

from dataclasses import replace

import pytest

from linelift.engine import Fixed, Uniform
from linelift.service.report.wording import plan_words
from support.plants import CYCLES, LINE, SETTINGS, codes, log_of, project_in, run

TABLE = "[[lines.a.levers]]\n"
MODEL = """
parts = 50000
budget = 2000
[[machines]]
name = "m"
cycle = 1
[[machines.failures]]
name = "jam"
uptime = 100
"""


def with_repairs(repair, only=None):
    def changed(failure):
        return replace(failure, repair=repair) if only in (None, failure.name) else failure

    return replace(LINE, machines=tuple(replace(m, failures=tuple(map(changed, m.failures))) for m in LINE.machines))


@pytest.mark.long
@pytest.mark.parametrize("repair", [Fixed(300), Uniform(295, 305)])
def test_stops_of_one_length_ask_for_a_floor(tmp_path, repair):
    report = project_in(tmp_path, SETTINGS + CYCLES, log_of(with_repairs(repair), "stops")).analyze()
    assert report.verdict.startswith("The levers leave no room")
    assert "cycle time of" not in report.verdict
    assert "set floor = 0 in a new [[lines.a.levers]] table" in report.verdict
    assert report.bottleneck.limited_by == "repairs"
    report = project_in(tmp_path, SETTINGS + CYCLES + TABLE + "floor = 0").analyze()
    assert report.verdict.startswith("Tip wear on weld holds the line back")
    assert report.plans.budget.gain > 0.05
    assert "no_room" not in codes(report)


def test_a_single_stop_asks_for_a_floor(tmp_path):
    log = "machine,start,end,state\n" + "".join(
        f"m,2026-03-02 {start}:00,2026-03-02 {end}:00,{state}\n"
        for start, end, state in (("06", "10", "running"), ("10", "11", "down"), ("11", "15", "running"))
    )
    report = project_in(tmp_path, '[lines.a]\nmachines = ["m"]\ncycle = 10', log).analyze()
    assert report.verdict.startswith("The levers leave no room")
    assert report.no_room.settings == ["floor"]
    assert report.no_room.gain_without_repairs == pytest.approx(1 / 8, rel=0.05)  # the path holds two dozen stops


@pytest.mark.long
@pytest.mark.parametrize(
    ("keys", "words", "mended"),
    [
        ('floor = "2h"', "set floor = 0", "floor = 0"),
        ("max = 0.02", "raise or remove max", ""),
        ("max = 0", "raise or remove max", ""),
        ('max = 0.02\nfloor = "2h"', "set floor = 0 and raise or remove max", "floor = 0"),
    ],
)
def test_the_setting_that_is_in_the_way_is_named(tmp_path, keys, words, mended):
    report = project_in(tmp_path, SETTINGS + TABLE + keys, log_of(parts=3000)).analyze()
    assert f"{words} in its [[lines.a.levers]] table" in report.verdict
    assert "limits the line" not in report.verdict
    assert project_in(tmp_path, SETTINGS + TABLE + mended).analyze().plans.budget.gain > 0.03


@pytest.mark.long
def test_a_lesser_failure_is_not_named_without_a_word_of_the_one_that_cannot_be_cut(tmp_path):
    report = project_in(tmp_path, SETTINGS, log_of(with_repairs(Fixed(300), "tip wear"))).analyze()
    assert report.bottleneck.failure != "tip wear"
    assert "tip wear on weld" in report.verdict
    assert (report.no_room.failure, report.no_room.settings) == ("tip wear", ["floor"])


@pytest.mark.parametrize(
    ("keys", "settings", "mended"),
    [
        ("", ["floor"], "floor = 0"),
        ("max = 0", ["floor", "max"], "floor = 0"),
        ('reduction = "shift"\nmax = 0.1', ["max"], 'reduction = "shift"'),
        ("floor = 0\ncost_curve = [[0.01, 5]]", ["cost_curve"], "floor = 0\ncost_curve = [[0.01, 5], [0.8, 90]]"),
        (
            'floor = 0\nproposals = [{ name = "a", x = 0.01, cost = 5 }]',
            ["proposals"],
            'floor = 0\nproposals = [{ name = "a", x = 0.8, cost = 5 }]',
        ),
    ],
)
def test_a_model_file_is_told_the_same(tmp_path, keys, settings, mended):
    file = tmp_path / "model.toml"
    file.write_text(f"{MODEL}repair = 10\n{keys}")
    compared = run("compare", file, "--json").json
    assert "cycle time of m limits" not in compared["verdict"]
    assert "[[machines.failures]]" in compared["verdict"]
    assert compared["no_room"]["settings"] == settings
    assert compared["no_room"]["gain_without_repairs"] == pytest.approx(0.1, rel=0.01)
    assert [each["code"] for each in run("solve", file, "--json").json["warnings"]] == ["no_room"]
    file.write_text(f"{MODEL}repair = 10\n{mended}")
    assert run("solve", file, "--json").json["plans"]["budget"]["gain"] > 0.07


def test_repairs_that_cost_next_to_nothing_still_leave_the_cycle_to_blame(tmp_path):
    file = tmp_path / "model.toml"
    file.write_text(f"{MODEL}repair = 0.5")
    verdict = run("compare", file, "--json").json["verdict"]
    assert verdict.startswith(
        "10% off the cycle of m wins 11.1%; no repair cut wins anything. The cycle time of m limits"
    )


@pytest.mark.long
def test_a_proposal_that_overshoots_the_target_is_said_to(tmp_path):
    lever = 'proposals = [{ name = "robot", x = 0.8, cost = 50 }]'
    report = project_in(tmp_path, SETTINGS + TABLE + lever, log_of(parts=3000)).analyze(target="2%")
    assert report.plans.target.gain > 0.025
    assert "come in steps, so it gains more than the target. After it," in plan_words(report, report.plans.target)
