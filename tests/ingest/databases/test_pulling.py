"""Pulls from a SQLite file and from real PostgreSQL and MariaDB servers, against ingesting the table as it then is."""

import re
from pathlib import Path

import pandas as pd
import pytest

from linelift.service import LogError, Project
from linelift.service.serving.pulling import Puller
from linelift.service.serving.state import State
from support.databases import PASSWORD
from support.exports import Exports
from support.plants import SETTINGS, project_in, run, snapshot

STARTS = pd.date_range("2026-03-02", periods=1000, freq="15min")
STOPS = pd.DataFrame({"machine": "weld", "start": STARTS, "finish": STARTS + pd.Timedelta("2min"), "reason": "jam"})
ROWS = "select machine, start, finish, reason from events order by all"
EXPORTS = Exports(parts=400)


@pytest.fixture
def reading(database, tmp_path):
    database.put("stops", STOPS[:900], "replace")

    def reading(keys='table = "stops"'):
        return project_in(tmp_path / "plant", f'{SETTINGS}[sources.mes]\nurl = "{database.url}"\n{keys}')

    return reading


@pytest.mark.long
def test_new_corrected_and_deleted_rows_are_followed(database, reading, tmp_path):
    (first,) = (project := reading()).pull()
    assert (first.rows, first.added) == (900, 900)
    database.put("stops", STOPS[900:])
    database.run(
        "update stops set reason = 'door' where start > '2026-03-10 12:10' and start < '2026-03-10 13:10'",
        "delete from stops where start > '2026-03-11 02:10' and start < '2026-03-11 02:40'",
    )
    (second,) = project.pull()
    assert second.added == 98
    assert 98 + 192 <= second.rows < 98 + 192 + 52  # the look-back of two days, and the way to a place to start from
    whole = project_in(tmp_path / "whole", SETTINGS, pd.read_sql("stops", database.engine))
    assert project.query(ROWS).equals(whole.query(ROWS))
    assert {each.failure: each.count for each in project.summary().failures} == {"jam": 994, "door": 4}
    assert project.verify().whole


def test_a_pull_with_nothing_new_changes_nothing(reading):
    (project := reading()).pull()
    before = snapshot(project.folder / "store/events")
    assert not project.pull()[0].changed
    assert snapshot(project.folder / "store/events") == before


@pytest.mark.long
def test_an_old_correction_needs_all_and_rows_dropped_for_their_age_stay(database, reading):
    (project := reading()).pull()
    database.run(
        "delete from stops where start < '2026-03-04 06:10'",
        "update stops set reason = 'door' where start < '2026-03-04 07:10'",
    )
    assert not project.pull()[0].changed
    assert run("pull", "--all", "--project", project.folder, "--json").json["sources"][0]["changed"]
    assert project.query("select count(*), count(*) filter (reason = 'door') from events").to_numpy().tolist() == [
        [900, 4]
    ]


def test_a_database_that_is_down_shows_in_status_and_loses_nothing(database, reading):
    (project := reading()).pull()
    database.put("stops", STOPS[900:])
    database.stop()
    try:
        failed = run("pull", "--project", project.folder)
        assert Puller(State(project.folder)).poll(project) == 0
    finally:
        database.start()
    status = run("status", "--project", project.folder)
    assert (failed.status, status.status) == (1, 1)
    assert "cannot be reached" in failed.err and "database/mes" in status.out
    assert Puller(State(project.folder)).poll(project) == 1
    assert len(project.query(ROWS)) == 1000
    assert "database/mes" not in run("status", "--project", project.folder).out


@pytest.mark.parametrize(
    "query",
    [
        "delete from stops returning *",
        "with gone as (delete from stops returning *) select * from gone",
        "select * from stops) x; commit; delete from stops; commit; select * from (select * from stops",
    ],
)
def test_a_query_cannot_write(database, reading, query):
    with pytest.raises(LogError, match="query"):
        reading(f'query = "{query}"').pull()
    assert database.run("select count(*) from stops") == [(900,)]


@pytest.mark.long
def test_a_password_reaches_no_message_and_no_file(server, tmp_path, monkeypatch):
    server.put("stops", STOPS, "replace")
    monkeypatch.delenv("DB_PASSWORD")
    project = project_in(tmp_path, f'{SETTINGS}cycle = "30s"\n[sources.mes]\nurl = "{server.url}"\ntable = "stops"')
    assert "DB_PASSWORD" in run("pull", "--project", tmp_path).err
    monkeypatch.setenv("DB_PASSWORD", "s3cr-but-wrong")
    results = [run(command, "--project", tmp_path) for command in ("pull", "status")]
    assert ("Access denied" if server.url.startswith("mariadb") else "authentication failed") in results[0].err
    files = snapshot(tmp_path)
    monkeypatch.setenv("DB_PASSWORD", PASSWORD)
    results += [run(command, "--project", tmp_path) for command in ("pull", "analyze")]
    assert project.latest_report()
    assert not [each for each in results if "s3cr" in each.out + each.err]
    assert not [name for name, content in [*files.items(), *snapshot(tmp_path).items()] if b"s3cr" in content]


def test_a_table_that_is_not_there_is_named(reading):
    with pytest.raises(LogError, match=r'source "mes".*refuses its table.*stps'):
        reading('table = "stps"').pull()


@pytest.mark.long
def test_the_manuals_queries_read_ignitions_tables(database, tmp_path):
    manual = (Path(__file__).parents[3] / "docs/databases.md").read_text(encoding="utf-8")
    tags, alarms = re.findall(r"```toml\n(.*?)```", manual.partition("## Ignition")[2], re.S)
    bits, journal = EXPORTS.bits, EXPORTS.alarms
    ids, paths = pd.factorize(bits["TagName"].str.lower().str.replace(".", "/"))
    numbers = pd.to_numeric(bits["Value"], errors="coerce").astype("Int64")
    values = {"intvalue": numbers, "floatvalue": float("nan"), "stringvalue": bits["Value"].where(numbers.isna())}
    stamps = bits["Timestamp"].astype("datetime64[ms]").astype("int64")
    database.put("sqlth_te", pd.DataFrame({"id": range(len(paths)), "tagpath": paths}), "replace")
    database.put(
        "sqlth_1_data", pd.DataFrame({"tagid": ids, **values, "dataintegrity": 192, "t_stamp": stamps}), "replace"
    )
    events = {
        "id": range(len(journal)),
        "source": "prov:default:/tag:line1/" + journal["Machine"] + "/fault:/alm:" + journal["Alarm"],
        "displaypath": journal["Machine"],
        "priority": 3,
        "eventtype": journal["Event"].map({"Active": 0, "Cleared": 1, "Acknowledged": 2}),
        "eventtime": journal["Time"],
    }
    database.put(
        "alarm_events",
        pd.DataFrame({name: list(each) if name != "priority" else 3 for name, each in events.items()}),
        "replace",
    )
    for name, keys, holds in (("tags", tags, ("stops", "running", "parts", "sides")), ("alarms", alarms, ("stops",))):
        project = project_in(tmp_path / name, re.sub(r"url = .*", f'url = "{database.url}"', keys))
        project.pull()
        assert EXPORTS.differences(Project.open(project.folder).summary(), holds) == {}


def test_a_table_is_not_refused_for_the_order_of_its_rows(database, reading):
    times = pd.to_datetime([f"2026-10-25 {each}" for each in ("01:30", "02:20", "02:25", "02:50", "02:10", "04:30")])
    database.put(
        "states", pd.DataFrame({"machine": "weld", "time": times, "state": ["running", "down"] * 3}), "replace"
    )
    assert reading('table = "states"').pull()[0].added == 6
