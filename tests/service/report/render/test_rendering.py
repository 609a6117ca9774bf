"""What operators type stays text in every form of the report."""

import csv
import io
from html.parser import HTMLParser

import pytest

from linelift.service import Report, actions_csv, html_page, load_report
from support.plants import SETTINGS, log_of, project_in, run

TYPED = {"tip wear": "=1+1 **x** <b>y</b> [red]z[/red] {{ 7*7 }}", "wire": '@x"><script>alert(1)</script>\x1b[2J'}


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    return project_in(tmp_path_factory.mktemp("plant"), SETTINGS, log_of().replace({"reason": TYPED}))


@pytest.fixture(scope="module")
def report(project):
    return project.analyze(budget=400, split="2026-01-07")


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self.text = set(), set(), ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes |= {name for name, _ in attributes}

    def handle_data(self, data):
        self.text += data


@pytest.mark.long
def test_html_shows_it_as_typed_and_loads_nothing(report):
    page = Page(html_page(report))
    assert all(reason in page.text for reason in TYPED.values())
    assert "svg" in page.tags
    assert not page.tags & {"b", "script", "link", "img"}
    assert not page.attributes & {"src", "href"}


def test_csv_holds_no_formula(report):
    rows = list(csv.DictReader(io.StringIO(actions_csv(report))))
    assert {"'" + reason.replace("\x1b", "\ufffd") for reason in TYPED.values()} <= {row["failure"] for row in rows}
    assert sum(float(row["cost"]) for row in rows if row["plan"] == "budget") == pytest.approx(report.plans.budget.cost)


@pytest.mark.long
def test_the_terminal_shows_markup_as_typed_and_no_control_code(project):
    out = run("analyze", "--project", project.folder).out
    assert f"{TYPED['tip wear']} on weld holds the line back" in out
    assert "\x1b" not in out


def test_a_saved_report_reads_back_whole(project, report):
    assert load_report(project.archive.files("a")[0]) == report == Report.model_validate_json(report.to_json())
    assert report.run.settings["lines"]["a"]["budget"] == 400
