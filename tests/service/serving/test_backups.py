"""A backup is of one moment, is checked on both sides, and a restore loses nothing."""

import json
import shutil
import threading
import zipfile
from pathlib import Path

import pytest
from filelock import FileLock

from linelift.ingest.store import compact
from linelift.service import LogError, Project, SettingsError, backup, restore
from linelift.service.project.spool import Received, now, opened
from linelift.service.serving.messages import land_messages
from linelift.service.serving.state import State
from support.plants import project_in, run, snapshot
from support.rot import flip
from support.streams import EVERY_EVENT, HEADER, SETTINGS, START, message, rows, stored

RELEASED = Path(__file__).parents[2] / "released"


@pytest.fixture
def project(tmp_path):
    return project_in(tmp_path / "plant", SETTINGS, HEADER + rows(range(5)))


@pytest.fixture
def file(tmp_path):
    return tmp_path / "backup.zip"


def change(hours, state):
    return "plant/weld/state", json.dumps({"time": START + round(3600 * hours), "state": state})


def receive(project, *messages):
    with opened(project.store.root) as spool:
        spool.add([Received(["plc"], topic, text.encode(), "live", now()) for topic, text in messages])


@pytest.mark.parametrize("release", ["format_1", "format_2"])
def test_a_released_project_comes_back_whole_in_another_folder(tmp_path, file, release):
    project = Project.open(shutil.copytree(RELEASED / release, tmp_path / "plant"))
    made = run("backup", file, "--json", "--project", project.folder).json
    land_messages(project, State(project.folder))
    restored = run("restore", file, "--json", "--project", tmp_path / "new").json
    copy = Project.open(tmp_path / "new")
    assert (made["reports"], restored["made_at"], restored["kept_in"]) == (1, made["made_at"], None)
    assert copy.query(EVERY_EVENT).equals(project.query(EVERY_EVENT))
    assert snapshot(copy.archive.root) == snapshot(project.archive.root)
    assert copy.keys == project.keys


def test_a_restore_keeps_the_project_that_it_replaces(project, file):
    backup(project, file)
    project.ingest(("later.csv", (HEADER + rows(range(5, 9))).encode()))
    kept = Project.open(restore(file, project.folder).kept_in)
    project.ingest(("other.csv", (HEADER + rows([20])).encode()))
    assert (stored(project), stored(kept), kept.verify().whole) == (6, 9, True)


def test_the_time_since_the_backup_is_unknown_for_a_stream(project, file):
    receive(project, change(0, "running"), change(0.5, "down"), change(0.75, "down"))
    backup(project, file)
    receive(project, change(1, "running"))
    assert restore(file, project.folder).gaps == ["plc"]
    receive(project, change(7.75, "running"), change(8, "running"))
    land_messages(project, State(project.folder))
    summary = project.summary()
    assert {state: round(each) for state, each in summary.machines[1].seconds.items() if round(each)} == {
        "running": 2700,
        "down": 900,
        "unknown": 25_200,
    }
    assert "missed_messages" in [each.code for each in summary.warnings]


@pytest.mark.long
def test_a_backup_amid_messages_and_compaction_has_each_message_once(project, tmp_path):
    sent, stopping = [], threading.Event()

    def traffic():
        while not stopping.is_set():
            receive(project, message(len(sent)))
            sent.append(None)
            land_messages(project, State(project.folder))
            compact(project.store, most=1, grace=0)

    (thread := threading.Thread(target=traffic)).start()
    try:
        least = [(len(sent), backup(project, tmp_path / f"{n}.zip"))[0] for n in range(8)]
    finally:
        stopping.set()
        thread.join()
    assert least[-1] > least[0]
    for n, count in enumerate(least):
        restore(tmp_path / f"{n}.zip", tmp_path / str(n))
        starts = Project.open(tmp_path / str(n)).query(
            "select epoch(start) from events where source = 'plc' order by 1"
        )
        assert starts.iloc[:, 0].tolist() == [START + 60 * k for k in range(max(len(starts), count))]


def test_a_damaged_store_does_not_replace_the_last_good_backup(project, file):
    backup(project, file)
    before = file.read_bytes()
    flip(next(project.store.root.glob("events/*/*/*")), 800)
    with pytest.raises(LogError, match="log0.csv"):
        backup(project, file)
    assert file.read_bytes() == before
    restore(file, project.folder)
    assert project.verify().whole


@pytest.mark.parametrize("harm", ["cut", "changed", "lacking", "outside"])
def test_a_damaged_backup_is_refused_and_changes_nothing(project, file, harm):
    backup(project, file)
    with zipfile.ZipFile(file) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    if harm == "outside":
        files["../linelift.toml"] = files["linelift.toml"]
        files["linelift-backup.json"] = files["linelift-backup.json"].replace(b'"linelift.toml', b'"../linelift.toml')
    files["linelift.toml"] += b"#" if harm == "changed" else b""
    with zipfile.ZipFile(file, "w") as archive:
        for name in (name for name in files if harm != "lacking" or not name.endswith(".parquet")):
            archive.writestr(name, files[name])
    file.write_bytes(file.read_bytes()[: -50 if harm == "cut" else None])
    before = snapshot(project.store.root)
    refused = run("restore", file, "--project", project.folder)
    assert (refused.status, "is damaged" in refused.err) == (2, True)
    assert snapshot(project.store.root) == before


def test_a_backup_overwrites_no_other_file_and_a_restore_waits_for_the_service(project, file):
    with pytest.raises(SettingsError, match="is no backup"):
        backup(project, project.folder / "linelift.toml")
    backup(project, file)
    with FileLock(State(project.folder).lock_file), pytest.raises(SettingsError, match="serve is running"):
        restore(file, project.folder)


def test_a_backup_is_not_taken_for_a_log(project, file):
    backup(project, file)
    with pytest.raises(LogError, match="linelift restore reads it"):
        project.ingest(file)


def test_a_stamp_that_is_ahead_of_its_time_does_not_move_the_gap(project, file):
    receive(project, change(0, "running"), change(24, "running"), change(0.5, "down"), change(0.75, "down"))
    backup(project, file)
    restore(file, project.folder)
    receive(project, change(8, "running"))
    land_messages(project, State(project.folder))
    assert project.summary().machines[1].seconds["down"] == 900


def test_a_stop_that_was_held_up_inside_the_gap_does_not_end_it(tmp_path, file):
    def stop(machine, hour):
        times = {"start": START + 3600 * hour - 60, "end": START + 3600 * hour}
        return f"plant/{machine}/state", json.dumps(times | {"reason": "jam"})

    project = project_in(tmp_path / "stops", SETTINGS.replace("[service]", 'shape = "stops"\n[service]'))
    with opened(project.store.root) as spool:
        seven_hours_ago = now() - 7 * 3600 * 10**6
        heard = (stop("press", 0), stop("weld", 1))
        spool.add([Received(["plc"], topic, text.encode(), "live", seven_hours_ago) for topic, text in heard])
    backup(project, file)
    restore(file, project.folder)
    receive(project, stop("press", 2), stop("press", 8), stop("weld", 9))
    land_messages(project, State(project.folder))
    assert project.summary().machines[1].seconds["unknown"] == 7 * 3600
