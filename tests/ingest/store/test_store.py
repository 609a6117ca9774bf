import json
import sqlite3
from contextlib import closing

import pyarrow.parquet as pq
import pytest

from linelift.ingest.disk import transaction
from linelift.ingest.store import compaction
from linelift.service import LogError, SettingsError
from support.plants import project_in, snapshot

PRESS = '[lines.a]\nmachines = ["press"]\n'
HEADER = "machine,start,end,reason\n"
FIRST = HEADER + "press,2026-03-02 08:00,2026-03-02 08:10,jam\n"
SECOND = HEADER + "press,2026-03-02 08:00,2026-03-02 08:10,tip\npress,2026-03-03 08:00,2026-03-03 08:01,tip\n"


@pytest.fixture
def project(tmp_path):
    return project_in(tmp_path, PRESS, FIRST)


def test_landing_twice_changes_nothing_even_under_another_name(project):
    before = snapshot(project.folder)
    assert [each.status for each in project.ingest(("copy.csv", FIRST.encode()))] == ["unchanged"]
    assert snapshot(project.folder) == before


@pytest.mark.parametrize(
    "bad",
    [
        "",
        HEADER,
        "machine,start\npress,2026-03-02 08:00",
        FIRST.replace("press", "saw"),
        FIRST.replace("reason", "state"),
    ],
    ids=["empty", "no rows", "missing column", "unknown machine", "unmapped state"],
)
def test_one_bad_file_keeps_all_out_and_the_store_as_it_was(project, bad):
    before = snapshot(project.folder)
    with pytest.raises(LogError, match="bad.csv"):
        project.ingest(("good.csv", SECOND.encode()), ("bad.csv", bad.encode()))
    assert snapshot(project.folder) == before


def test_a_failure_after_the_files_are_moved_leaves_none_of_them(project, monkeypatch):
    def full_disk(folder):
        raise OSError("no space left")

    before = snapshot(project.folder)
    monkeypatch.setattr(transaction, "sync_folder", full_disk)
    with pytest.raises(OSError, match="no space"):
        project.ingest(("good.csv", SECOND.encode()))
    assert snapshot(project.folder) == before


def test_a_file_is_read_again_once_the_settings_read_it_differently(project, figures):
    moved = project_in(project.folder, 'timezone = "Europe/Berlin"\n' + PRESS)
    assert "timezone_changed" in figures(moved).warnings
    assert [each.status for each in moved.ingest(("log0.csv", FIRST.encode()))] == ["replaced"]
    assert moved.query("select hour(start) from events").to_numpy().tolist() == [[7]]
    assert figures(moved).warnings == {}


def test_the_store_keeps_a_corrected_row_and_forget_brings_it_back(project, figures):
    project.ingest(("new.csv", SECOND.encode()))
    assert sorted(project.query("select reason from events")["reason"]) == ["jam", "tip", "tip"]
    assert project.forget("new.csv") == 2
    assert figures(project).stops == {"jam": (1, 600)}
    with pytest.raises(SettingsError, match='no file "new.csv" has landed'):
        project.forget("new.csv")
    assert project.ingest(("new.csv", SECOND.encode()))[0].status == "landed"


def test_compacting_keeps_every_row_and_correction(project, figures):
    project.ingest(("new.csv", SECOND.encode()))
    assert compaction.compact(project.store, most=1, grace=0) == 2
    assert len(list(project.store.root.rglob("*.parquet"))) == 2
    assert figures(project).stops == {"tip": (2, 660)}


def test_parquet_files_carry_the_format_version_and_each_row_s_origin(project):
    (path,) = (project.store.root / "events/line=a/date=2026-03-02").iterdir()
    file = pq.ParquetFile(path)
    assert file.metadata.metadata[b"linelift_format"] == b"3"
    assert file.read(["file", "row", "reason"]).to_pylist() == [{"file": "log0.csv", "row": 2, "reason": "jam"}]


def test_a_newer_store_is_refused_untouched(project):
    with closing(sqlite3.connect(project.store.root / "catalog.sqlite")) as catalog:
        catalog.execute("pragma user_version = 4")
    before = snapshot(project.folder)
    for use in (
        project.summary,
        lambda: project.ingest(("new.csv", SECOND.encode())),
        lambda: project.forget("log0.csv"),
    ):
        with pytest.raises(LogError, match="format version 4"):
            use()
    assert snapshot(project.folder) == before


def test_a_lost_file_is_reported(project):
    next(project.store.root.rglob("*.parquet")).unlink()
    with pytest.raises(LogError, match="missing or damaged"):
        project.summary()


@pytest.mark.parametrize("name", ["../../store", "x'); drop table stored; --", '$start "*?[a]" {0} %s\\'])
def test_odd_names_stay_text_in_queries_and_paths(tmp_path, name):
    cell, key = '"' + name.replace('"', '""') + '"', json.dumps(name)
    log = FIRST.replace("press", cell).replace("jam", cell)
    project = project_in(tmp_path / "it's [a] plant", f"[lines.{key}]\nmachines = [{key}]", log)
    assert project.query("select line, machine, failure, seconds from stops").to_numpy().tolist() == [
        [name] * 3 + [600]
    ]
    (file,) = tmp_path.rglob("*.parquet")
    assert file.parents[2] == project.store.root / "events"


@pytest.mark.parametrize(
    "query",
    [
        "delete from events",
        "select 1; select 2",
        "copy (select 1) to '{folder}/out.csv'",
        "attach '{folder}/other.db'",
        "set enable_external_access = true",
        "from read_text('{folder}/linelift.toml')",
        "from nowhere",
        "create table t as pivot events on reason",
        "pivot events on reason; select 2",
        "explain analyze copy (select 1) to '{folder}/out.csv'",
    ],
)
def test_a_query_can_only_read_the_store(project, query):
    before = snapshot(project.folder)
    with pytest.raises(LogError, match="query"):
        project.query(query.format(folder=project.folder))
    assert snapshot(project.folder) == before


@pytest.mark.parametrize(
    ("query", "first_row"),
    [
        ("pivot stops on failure using sum(seconds) group by machine;", ["press", 600]),
        ("with p as (pivot events on reason using count(*) group by machine) from p", ["press", 1]),
        ("select value from (unpivot stops on seconds)", [600]),
        ('/* größe; */ select count(*) from -- each\n "EVENTS"', [1]),
        ("select file from (table landings)", ["log0.csv"]),
        ("select column_name from (describe stops)", ["line"]),
        ("select name from pragma_table_info('events')", ["line"]),
        ("pivot (from stops where failure <> ';') on failure using count(*) group by machine; -- all", ["press", 1]),
        ("call range(1)", [0]),
    ],
)
def test_any_statement_that_only_reads_runs(project, query, first_row):
    assert project.query(query).to_numpy().tolist()[0] == first_row
    assert len(project.query("explain from events"))
