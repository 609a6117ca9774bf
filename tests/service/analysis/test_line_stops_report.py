"""From a tracker's list to its report, which rests on the trace."""

import pytest

from linelift.service import LogError, Project, Scenario
from linelift.service.live import look
from support.plants import run

pytestmark = pytest.mark.long

LIST = """Start,End,Downtime reason
2026-03-02 08:00,2026-03-02 08:22,Caser - Open Flap
2026-03-02 08:40,2026-03-02 08:45,Filler - Jam
2026-03-02 09:15,2026-03-02 09:40,Unassigned
"""


@pytest.fixture
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "log.csv").write_text(LIST)
    return tmp_path


def test_a_first_look_gives_the_share_that_the_line_ran_and_counts_each_stop_in_full(here):
    report = run("analyze", "log.csv", "--json", "--html", "report.html", "--csv", "plan.csv").json
    assert [(each["name"], each["running"]) for each in report["machines"]] == [("Caser", 0.48), ("Filler", 0.48)]
    assert {each["machine"]: each["seconds"] for each in report["trace"]["causes"]} == {
        "(line)": 1500,
        "Caser": 1320,
        "Filler": 300,
    }
    assert (report["basis"], report["trace"]["constraint"], report["throughput"]["model"]) == ("trace", "(line)", None)
    halved = {each["machine"]: each["gain"] for each in report["opportunities"] if each["kind"] == "stops"}
    assert halved == pytest.approx(
        {"(line)": 750 / (6000 - 750), "Caser": 660 / (6000 - 660), "Filler": 150 / (6000 - 150)}
    )
    for text in (report["verdict"], (here / "report.html").read_text(), run("summary", "log.csv").out):
        assert "The line ran 48% of its working time" in text
    assert "Unassigned" in (here / "report.html").read_text()


def test_a_project_keeps_its_reports_and_refuses_what_needs_a_model(here):
    run("init", "log.csv")
    (understood,) = run("ingest", "log.csv", "--json").json["understood"]
    assert (understood["machines"], understood["stops"], understood["down_share"]) == (["Caser", "Filler"], 3, 0.52)
    project = Project.open()
    report = project.analyze()
    assert project.scheduled("line")[0].verdict == project.latest_report().verdict == report.verdict
    assert list(project.query("select machine from stops order by start")["machine"]) == ["Caser", "Filler", "(line)"]
    assert set(look(project, "line", 0, report).machines) == {"Caser", "Filler"}
    assert project.analyze(what_if=Scenario(repair={"Caser": "-50%"})).what_if.gain == pytest.approx(660 / (6000 - 660))
    with pytest.raises(LogError, match="needs a model"):
        project.analyze(what_if=Scenario(cycle={"Caser": "-5%"}))
    assert "needs a model" in run("analyze", "--export-model", "line.toml").err


def test_rows_that_overlap_put_the_ranks_in_doubt(here):
    (here / "log.csv").write_text(LIST + "2026-03-02 08:05,2026-03-02 08:20,Filler - Jam\n")
    assert "Its rows overlap for 15.0 min" in run("analyze", "log.csv", "--json").json["verdict"]


def test_stops_that_are_all_as_long_are_said_to_leave_no_room_above_the_floor(here):
    rows = "".join(
        f"2026-03-02 {hour:02}:{start},2026-03-02 {hour:02}:{end},{machine} - Jam\n"
        for hour in range(20)
        for start, end, machine in (("00", "10", "Caser"), ("30", "32", "Filler"))
    )
    (here / "log.csv").write_text(LIST.splitlines(keepends=True)[0] + rows)
    found = run("analyze", "log.csv", "--json").json["no_room"]
    assert (found["machine"], found["settings"]) == ("Caser", ["floor"])
    assert found["gain_without_repairs"] == pytest.approx(240 / (19 * 60 + 32 - 240))
