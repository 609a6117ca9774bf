"""The first words, on lines whose answer can be worked by hand."""

import html
import re

import pandas as pd
import pytest

from linelift.service import html_page
from linelift.service.report import brief, opening
from linelift.service.report.schema import Candidate
from support.plants import SETTINGS, log_of, project_in, run

pytestmark = pytest.mark.long

PRICES = 'currency = "EUR"\nvalue_per_part = 2\nhours_per_year = 1000\nbudget = 9000\n'


def one_press(folder, settings=""):
    """Each hour has 300 parts, one jam of 500 s on average, and four misfeeds of 25 s."""
    rows = []
    for swing in [0.25, 1.75] * 30:
        rows += [("down", "jam", 500 * swing, 0), ("running", "", 600, 60)]
        rows += [("down", "misfeed", 25 * swing, 0), ("running", "", 600, 60)] * 4
    log = pd.DataFrame(rows, columns=["state", "reason", "seconds", "count"]).assign(machine="press")
    log["start"] = pd.Timestamp("2026-03-02") + pd.to_timedelta(log["seconds"].cumsum() - log["seconds"], unit="s")
    return project_in(folder, f'[lines.a]\nmachines = ["press"]\n{settings}', log)


def test_where_the_bottleneck_has_less_to_win_both_are_named_with_the_reason(tmp_path):
    """The cuts take 300 s and 60 s off the hour, which wins 27.3 and 5.1 parts: 218 and 41 in eight hours."""
    words = opening(report := one_press(tmp_path).analyze())
    assert words.headline == "Do this first: cut the mean repair of jam on press from 8.3 to 3.3 min."
    gain, bottleneck = words.tiles
    assert (gain.title, gain.value, gain.detail[:10]) == ("Parts a shift of 8 hours", "+220", "90% sure: ")
    assert str(bottleneck) == "Bottleneck: Misfeed on press (where a second off the repair wins most; over 99% sure)"
    assert words.why.startswith("That wins more for its cost than shorter repairs of the bottleneck.")
    assert [each.worth * report.shiftly for each in report.failures] == pytest.approx([41, 218], rel=0.04)
    assert "fits well: it makes 300 parts an hour, and the line made 300." in words.trust


def test_prices_give_money_and_can_put_another_failure_first(tmp_path):
    """5.1 parts an hour earn 10,200 a year, so 800 pays back in 29 days."""
    levers = 'levers = [{ fixed_cost = 1e5 }, { failure = "misfeed", fixed_cost = 0, unit_cost = 1000 }]'
    words = opening(one_press(tmp_path, PRICES + levers).analyze())
    assert words.headline.startswith("Do this first: cut the mean repair of misfeed on press")
    assert [each.value for each in words.tiles[1:4]] == ["10,000", "800", "29 days"]
    assert words.why == "Misfeed on press holds the line back."


def test_a_shift_is_as_long_as_the_calendar_says_without_its_breaks(tmp_path):
    shifts = 'shifts = [{ start = "00:00", end = "12:00" }, { start = "12:00", end = "24:00" }]\n'
    report = one_press(tmp_path, shifts + 'breaks = [{ start = "03:00", end = "04:00" }]').analyze()
    assert report.shift_seconds == 11.5 * 3600
    parts = float(opening(report).tiles[0].value)
    assert parts == pytest.approx(report.plans.budget.actions[0].gain * report.throughput.model * 11.5 * 3600, abs=5)


def test_a_model_that_does_not_fit_gives_way_to_the_trace_and_the_opening_says_why(tmp_path):
    words = opening(project_in(tmp_path, SETTINGS, log_of(parts=4000)).analyze(buffers=[0, 0]))
    assert words.headline.startswith("Best guess so far: cut the mean repair of tip wear")
    assert "as no model fits them well enough. A model of the earlier days misses" in words.trust


def test_the_terminal_the_mail_and_the_page_open_with_the_same_words(tmp_path):
    project = one_press(tmp_path)
    printed = run("analyze", "--project", tmp_path).out.splitlines()[2:7]
    report = project.latest_report()
    words, page = opening(report), re.findall(r"<(?:h1|p|strong)>(.*?)</", html.unescape(html_page(report)))
    assert [each.strip() for each in printed] == brief(report).splitlines()[:5] == words.lines()
    assert page[:5] == [words.headline, *(each.value for each in words.tiles), words.why, words.trust]


def test_a_project_that_cuts_the_bottleneck_is_not_told_apart_from_it(tmp_path):
    kit = 'projects = [{ name = "kit", cost = 5, changes = [{ failure = "misfeed", x = 0.8 }] }]'
    words = opening(one_press(tmp_path, PRICES + "levers = [{ fixed_cost = 1e5 }]\n" + kit).analyze())
    assert (words.headline.startswith("Do this first: kit"), words.why) == (
        True,
        "Misfeed on press holds the line back.",
    )


def test_a_reason_that_looks_like_a_figure_is_printed_as_it_was_typed(tmp_path):
    log = log_of(parts=3000).replace({"reason": {"tip wear": "air low (<80%)"}})
    report = project_in(tmp_path, SETTINGS, log).analyze(parts=3000)
    found = report.bottleneck
    assert found.failure == "air low (<80%)"
    found.probability, found.rivals = 0.6, [Candidate(machine="paint", failure="clog", probability=0.4)]
    assert (
        "Too close to call between air low (<80%) on weld (60% likely) and clog on paint (40%)." in opening(report).why
    )
