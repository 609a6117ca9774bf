"""One culprit and one value, in every form of the report."""

import io
import re
from dataclasses import replace

import openpyxl
import pytest

from linelift.engine import Crew, Fixed, Line, Machine
from linelift.service import actions_csv, html_page
from linelift.service.base import supported
from linelift.service.report import brief, first_step, opening, plan_tables, rival_words, tables
from linelift.service.report.render import usual_map, workbook
from support.moments import settings_of
from support.plants import LINE, SETTINGS, failure, log_of, project_in, run
from support.processes import CHROMIUM, browser

PRICES = 'currency = "EUR"\nvalue_per_part = 1\nbudget = 30000\nlevers = [{ fixed_cost = 2000, unit_cost = 20000 }]\n'
PROJECT = 'projects = [{ name = "=rack", cost = 900, changes = [{ kind = "buffer", machine = "weld", x = 20 }] }]\n'


@pytest.mark.parametrize(
    ("value", "interval", "shown"),
    [
        (51_300, (42_600, 63_600), "51,000 43,000 64,000"),
        (7.04, (5.7, 8.4), "7 6 8"),
        (2.87, (2.04, 4.19), "2.9 2.0 4.2"),
        (118, (53, 168), "120 50 170"),
        (0.4, (0, 26), "0.4 0.0 26.0"),
        (123_456, (123_456, 123_456), "123,000 123,000 123,000"),
        (-0.001, None, "0.00"),
        (0, None, "0"),
    ],
)
def test_a_figure_has_no_more_digits_than_its_interval_supports(value, interval, shown):
    assert supported(value, interval) == shown.split()


def marked(report):
    return {name: card.marks for name, card in usual_map(report).cards.items() if card.marks or card.is_arrows_pick}


@pytest.fixture(scope="module")
def priced(tmp_path_factory):
    return project_in(tmp_path_factory.mktemp("priced"), SETTINGS + PRICES, log_of()).analyze()


@pytest.fixture(scope="module")
def long_line(tmp_path_factory):
    machines = (Machine(f"machine {n}", Fixed(30 + n % 7), (failure(f"jam {n}", 30_000, 200),)) for n in range(60))
    line = Line(tuple(machines), (5,) * 59)
    settings = f"[lines.a]\nmachines = {list(line.graph.names)}\nbuffers = {[5] * 59}\nbudget = 900\ntarget = 0"
    (project := project_in(tmp_path_factory.mktemp("long"), settings, log_of(line, parts=1500))).analyze()
    return project


@pytest.mark.long
def test_the_headline_the_map_and_the_mail_name_a_project_that_is_not_on_the_bottleneck(tmp_path):
    report = project_in(tmp_path, SETTINGS + PRICES + PROJECT, log_of()).analyze()
    words = opening(report)
    assert words.headline.endswith(": =rack: 20 more places after weld.")
    assert (brief(report).startswith(words.headline), "holds the line back" in brief(report)) == (True, False)
    assert marked(report) == {"weld": ["★ Start here: larger buffers"]}
    assert (words.tiles[-1].title, words.tiles[-1].value) == ("Bottleneck", "Tip wear on weld")
    cells = [cell for sheet in openpyxl.load_workbook(io.BytesIO(workbook(report))) for row in sheet for cell in row]
    assert {cell.data_type for cell in cells if str(cell.value).startswith("=rack")} == {"s"}


@pytest.mark.long
def test_people_who_serve_the_whole_line_mark_no_machine(tmp_path):
    line = replace(LINE, crews=(Crew("fitters", response=400),))
    offer = '\nlevers = [{ max = 0 }, { kind = "crew", name = "fitters", max = 1, unit_cost = 5 }]\ntarget = 0'
    report = project_in(tmp_path, settings_of(line) + offer, log_of(line, parts=4000)).analyze()
    assert (first_step(report).kind, marked(report)) == ("crew", {})
    assert usual_map(report).key[0] == "★ Start with 1 more member in fitters, for the whole line."


@pytest.mark.long
def test_an_action_has_one_value_in_the_tiles_the_tables_the_bars_and_the_workbook(priced):
    gain, worth, cost, payback, _ = opening(priced).tiles
    low, high = re.fullmatch(r"90% sure: (\S+) to (\S+)", gain.detail).groups()
    parts = gain.value.removeprefix("+")
    assert plan_tables.advice(priced).rows[0][1:] == [
        cost.value,
        f"{parts} ({low} to {high})",
        worth.value,
        payback.value,
    ]
    name = "shorter repairs of tip wear on weld"
    assert [name, parts, f"{low} to {high}", worth.value] in plan_tables.opportunities(priced).rows
    assert [(x.name, x.words) for x in plan_tables.opportunity_bars(priced, 8).rows if x.is_marked] == [(name, parts)]
    assert tables.failures(priced).rows[0][5] == parts
    book = openpyxl.load_workbook(io.BytesIO(workbook(priced)))
    for title in ("Plan", "Improvements"):
        header, *rows = book[title].values
        row = next(dict(zip(header, row, strict=True)) for row in rows if any(name in str(cell) for cell in row))
        assert (row[gain.title], row["EUR a year"]) == (float(parts), float(worth.value.replace(",", "")))
    assert not re.search(r"[9|0]{8}\d", " ".join(line.split(",")[5] for line in actions_csv(priced).splitlines()))


@pytest.mark.long
def test_a_rival_that_points_elsewhere_is_given_its_reason_on_this_line(priced):
    said, bath = dict(rival_words(priced)), next(each for each in priced.failures if each.failure == "bath")
    felt = next(each.seconds for each in priced.trace.causes if each.failure == "bath") / bath.seconds
    assert said["Downtime Pareto"].startswith("It names washer, as it is down longest. But next to none of its")
    assert (felt < 0.01, said["Arrow method"], len(said)) == (True, "It agrees, and names weld.", 6)


@pytest.mark.long
@pytest.mark.parametrize("flags", [[], ["--buffers", ",".join("0" * 59)], ["--budget", "0"]], ids=str)
def test_the_terminal_prints_one_screen_unless_asked_for_more(long_line, flags):
    short = run("analyze", "--project", long_line.folder, *flags).out.splitlines()
    assert 10 < sum(-(-len(line) // 120) or 1 for line in short) <= 40
    if not flags:
        full = run("analyze", "--project", long_line.folder, "--full").out.splitlines()
        assert (full[:6], len(full) > 150) == (short[:6], True)


@pytest.mark.long
@pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not installed")
def test_the_reports_first_page_prints_on_one_sheet(priced, long_line):
    with browser() as chromium:
        for report in (priced, long_line.latest_report()):
            (page := chromium.new_page()).set_content(html_page(report))
            assert opening(report).headline in page.locator("#answer").inner_text()
            page.locator("#detail").evaluate("each => each.remove()")
            for size in ("A4", "Letter"):
                assert len(re.findall(rb"/Type /Page\b", page.pdf(format=size))) == 1


@pytest.mark.parametrize("flag", ["--csv", "--xlsx", "--html", "--export-model"])
def test_no_output_is_written_over_the_log(flag, tmp_path):
    (log := tmp_path / "log.csv").write_text("machine,start,end\n")
    refused = run("analyze", log, flag, tmp_path / "." / "log.csv", "--project", tmp_path)
    assert (refused.status, "is a log" in refused.err, log.read_text()) == (2, True, "machine,start,end\n")
