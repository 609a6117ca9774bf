"""`format_1` is a project as the first release left it. The figures here come from its logs, which were simulated."""

import json
import shutil
from pathlib import Path

import pytest

from linelift.service import Project, html_page, load_report
from linelift.service.explorer import Explorer
from linelift.service.serving.messages import land_messages
from linelift.service.serving.state import State

STOPS = {
    ("washer", "bath temperature"): (8, 5565.195),
    ("weld", "tip wear"): (4, 756.037),
    ("weld", "wire feed"): (1, 100.418),  # tip wear at first, and corrected by a second file
    ("paint", "clog"): (2, 568.679),
}


@pytest.fixture
def project(tmp_path):
    return Project.open(shutil.copytree(Path(__file__).parent / "format_1", tmp_path / "project"))


def test_the_settings_keep_their_meaning(project):
    line = project.settings.lines["assembly"]
    assert project.lines == ["assembly", "packing"]
    assert (line.budget, line.target, line.short_stop) == (120, 0.02, 5)
    assert [each.name for each in line.levers[0].proposals] == ["spare gun at the line"]


def test_every_row_is_there(project):
    rows = project.query("select file, count(*) from events group by file")
    assert dict(rows.to_numpy().tolist()) == {"mes.csv": 599, "mes-corrected.csv": 1, "scanner.csv": 300}
    assert project.query("select file, row from set_aside").to_numpy().tolist() == [["mes.csv", 601]]
    assert [machine.parts for machine in project.summary("packing").machines] == [150, 150]


def test_the_stops_are_those_of_the_logs(project):
    found = {(f.machine, f.failure): (f.count, round(f.seconds, 3)) for f in project.summary("assembly").failures}
    assert found == STOPS


def test_the_report_opens_with_nothing_lost(project):
    (file,) = project.archive.files("assembly")
    report, saved = load_report(file), json.loads(file.read_text(encoding="utf-8"))
    assert report.to_dict() == saved
    assert "bath temperature on washer" in html_page(report)
    assert project.query("select verdict from reports")["verdict"].tolist() == [saved["verdict"]]


def test_the_saved_model_answers_a_new_budget_without_the_store(project):
    report = project.latest_report("assembly")
    shutil.rmtree(project.store.root)
    assert Explorer(project, report).plan(budget=50).cost == pytest.approx(50)


def test_a_message_that_was_waiting_lands(project):
    assert land_messages(project, State(project.folder)) == 1
    assert project.query("select machine, state from events where source = 'hub'").to_numpy().tolist() == [
        ["weld", "40000"]
    ]


def test_it_takes_new_logs_and_reports(project):
    project.ingest(
        ("mes-2.csv", b"machine,start,end,state,reason\nweld,2026-01-05 10:40,2026-01-05 10:45,down,tip wear\n")
    )
    report = project.analyze("assembly", parts=2000)
    assert {f.failure: f.count for f in report.failures}["tip wear"] == 5
    assert len(project.archive.files("assembly")) == 2
