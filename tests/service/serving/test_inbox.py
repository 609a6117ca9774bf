import gzip
import json
import os
import shutil

import pytest

from linelift.ingest.events import Reader
from linelift.service import Project
from linelift.service.project import Delivery, Upload, deliver
from linelift.service.serving.inbox import Inbox
from linelift.service.serving.state import State
from support.exports import zipped
from support.plants import project_in, snapshot
from support.streams import EVERY_EVENT, HEADER, event, rows, stored

SETTINGS = '[lines.a]\nmachines = ["press"]\n'


class Watched:
    def __init__(self, folder, settings=SETTINGS):
        self.project, self.folder = project_in(folder, settings), folder / "inbox"
        self.folder.mkdir()
        self.restart()

    def restart(self):
        self.state = State(self.project.folder)
        self.inbox = Inbox(self.state)

    def poll(self):
        """Twice, since a file counts as steady only at the second look."""
        self.project = Project.open(self.project.folder)
        for _ in range(2):
            self.inbox._not_before.clear()
            self.inbox.poll(self.project)
        return stored(self.project)

    def append(self, name, content):
        with (self.folder / name).open("ab") as file:
            file.write(content if isinstance(content, bytes) else content.encode())
        return self.poll()


@pytest.fixture
def watched(tmp_path):
    return Watched(tmp_path)


def as_json_lines(numbers):
    return "".join(json.dumps(event(n) | {"machine": "press"}) + "\n" for n in numbers)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("log.csv", (HEADER + rows(range(4))).encode()),
        ("log.csv", (HEADER + rows(range(4))).replace("\n", "\r\n").replace("r1", "Störung").encode()),
        ("log.csv", (HEADER + rows(range(4))).encode("utf-16")),
        ("log.csv", (HEADER + rows(range(4))).replace("r1", '"two\nlines, ""quoted"""').encode()),
        ("log.jsonl", as_json_lines(range(4)).encode()),
    ],
    ids=["plain", "windows", "utf-16", "quoted", "json lines"],
)
def test_a_file_written_a_few_bytes_at_a_time_lands_as_if_written_at_once(watched, tmp_path, name, content):
    step = len(content) // 17
    for at in range(0, len(content), step):
        watched.append(name, content[at : at + step])
    clean = project_in(tmp_path / "clean", SETTINGS)
    clean.ingest((name, content))
    assert watched.project.query(EVERY_EVENT).equals(clean.query(EVERY_EVENT))
    assert watched.project.query("select row from events order by row")["row"].is_unique
    assert watched.project.store.set_aside().empty
    assert not watched.state.memory.problems


def test_a_restart_or_a_rotation_lands_nothing_twice_and_alters_no_file(watched):
    watched.append("log.csv", HEADER + rows(range(3)))
    watched.restart()
    assert watched.append("log.csv", rows(range(3, 5))) == 5
    (watched.folder / "log.csv").rename(watched.folder / "log-1.csv")
    assert watched.append("log.csv", HEADER + rows(range(5, 7))) == 7
    before = snapshot(watched.folder)
    assert watched.poll() == 7
    assert snapshot(watched.folder) == before
    assert watched.project.summary().quality.rows.read == 7


def test_a_newer_export_corrects_the_one_that_it_replaces(watched):
    watched.append("export.csv", HEADER + rows(range(3)))
    (watched.folder / "export.csv").write_text(HEADER + rows(range(5)).replace("r1", "jam"))
    watched.poll()
    assert {(f.failure, f.count) for f in watched.project.summary().failures} == {("jam", 1), ("r3", 1)}


def test_a_last_row_with_no_line_end_waits_until_the_file_is_old(watched):
    assert watched.append("export.csv", HEADER + rows(range(2))[:-2]) == 1
    os.utime(watched.folder / "export.csv", (0, 0))
    assert watched.poll() == 2
    assert watched.append("export.csv", "1\n" + rows([2])) == 3
    assert [f.failure for f in watched.project.summary().failures] == ["r1"]


def test_the_repeated_hour_is_settled_across_appends(tmp_path):
    watched = Watched(tmp_path, 'timezone = "Europe/Berlin"\n' + SETTINGS)
    watched.append("log.csv", HEADER + "press,2026-10-25 01:30,running,\npress,2026-10-25 02:40,down,jam\n")
    watched.append("log.csv", "press,2026-10-25 02:10,running,\n")
    assert watched.project.summary().failures[0].seconds == 1800


def test_a_bad_file_is_reported_stops_nothing_and_lands_once_the_settings_are_mended(watched):
    watched.append("a.csv", HEADER + rows(range(2)).replace("down", "kaputt"))
    watched.append("b.csv.gz", gzip.compress((HEADER + rows(range(4, 9))).encode())[:-9])
    assert watched.append("c.csv", HEADER + rows(range(2, 4))) == 2
    assert '"kaputt" is not mapped' in watched.state.memory.problems["inbox/a.csv"]
    assert "unfinished gzip" in watched.state.memory.problems["inbox/b.csv.gz"]
    (watched.project.folder / "linelift.toml").write_text(SETTINGS + '[sources.x]\nstates = { down = ["kaputt"] }')
    (watched.folder / "b.csv.gz").unlink()
    assert watched.poll() == 4
    assert not watched.state.memory.problems


def test_a_changed_time_zone_reads_the_inbox_again_in_place_of_the_old_reading(watched):
    watched.append("log.csv", HEADER + "press,2026-03-02 08:00,running,\n")
    watched.append("log.csv", "press,2026-03-02 09:00,down,\n")
    (watched.project.folder / "linelift.toml").write_text('timezone = "Asia/Tokyo"\n' + SETTINGS)
    assert watched.poll() == 2
    assert watched.project.query("select hour(min(start)) as hour from events")["hour"][0] == 23


def test_a_share_that_is_away_is_reported_and_not_created(tmp_path):
    watched = Watched(tmp_path / "project", SETTINGS + f"[service]\ninbox = '{tmp_path / 'share'}'")
    watched.poll()
    assert "cannot be reached" in watched.state.memory.problems["inbox"]
    assert not (tmp_path / "share").exists()


@pytest.mark.parametrize(
    ("inbox", "cause"),
    [("store", "is in the store"), ("../plant/store/staging", "is in the store"), ("../share", "cannot be reached")],
)
def test_an_inbox_in_the_store_or_missing_outside_the_project_is_a_problem(tmp_path, inbox, cause):
    watched = Watched(tmp_path / "plant", f'{SETTINGS}[service]\ninbox = "{inbox}"')
    watched.project.ingest(("a.csv", (HEADER + rows(range(4))).encode()))
    assert watched.poll() == 4
    assert list(watched.state.memory.problems) == ["inbox"]
    assert cause in watched.state.memory.problems["inbox"]
    assert [each.name for each in tmp_path.iterdir()] == ["plant"]


@pytest.mark.parametrize("inbox", [".", ".."])
def test_an_inbox_may_hold_the_project_whose_own_files_stay_out(tmp_path, inbox):
    watched = Watched(tmp_path / "plant", f'{SETTINGS}[service]\ninbox = "{inbox}"')
    assert watched.append("a.csv", HEADER + rows(range(4))) == 4
    assert (watched.poll(), watched.state.memory.problems) == (4, {})


@pytest.mark.long
def test_a_large_file_is_read_on_from_where_it_ended_and_an_edit_is_still_seen(watched, monkeypatch):
    watched.append("log.csv", HEADER + rows(range(50_000)))
    sizes, sheet = [], Reader.sheet
    monkeypatch.setattr(
        Reader, "sheet", lambda self, name, data, *more: sizes.append(len(data)) or sheet(self, name, data, *more)
    )
    assert watched.append("log.csv", rows(range(50_000, 50_010)) + "press,17") == 50_010
    assert 0 < max(sizes) < 70_000
    assert watched.project.query("select max(row), count(distinct row) from events").to_numpy().tolist() == [
        [50_011, 50_010]
    ]
    (watched.folder / "log.csv").write_text(HEADER + rows(range(50_020)).replace("r1", "r9", 1))
    watched.poll()
    assert "r9" in {each.failure for each in watched.project.summary().failures}


def test_a_zip_lands_each_of_its_logs_once(watched):
    assert (
        watched.append("logs.zip", zipped({"a.csv": HEADER + rows(range(4)), "b.csv": HEADER + rows(range(4, 9))})) == 9
    )
    watched.restart()
    assert watched.poll() == 9


def failures(watched):
    return {each.failure: each.count for each in watched.project.summary().failures}


@pytest.mark.parametrize("name", ["log-0302.csv", "old/log.csv", "log.csv.1", "log.csv-20260302.gz"])
@pytest.mark.parametrize("is_served", [True, False], ids=["while served", "after a restart"])
def test_a_file_that_grew_and_was_rotated_is_the_same_file(watched, name, is_served):
    watched.append("log.csv", HEADER + rows(range(5)))
    watched.append("fix.csv", HEADER + rows(range(5)).replace("r1", "jam"))
    content = (HEADER + rows(range(7))).encode()
    (watched.folder / name).parent.mkdir(exist_ok=True)
    (watched.folder / name).write_bytes(gzip.compress(content) if name.endswith(".gz") else content)
    (watched.folder / "log.csv").write_text(HEADER + rows(range(7, 9)))
    if not is_served:
        watched.restart()
    assert watched.poll() == 5 + 9
    assert failures(watched) == {"jam": 1, "r3": 1, "r0": 1, "r2": 1}
    assert len(watched.project.store.landings()) == 3


def test_a_row_that_is_appended_is_newer_than_another_file_s(watched):
    watched.append("log.csv", HEADER + rows(range(3)))
    watched.append("typed.csv", HEADER + rows(range(3, 5)).replace("r3", "guess"))
    watched.append("log.csv", rows(range(3, 5)))
    assert failures(watched) == {"r1": 1, "r3": 1}


def test_a_file_that_is_written_anew_keeps_its_landing(watched):
    watched.append("log.csv", HEADER + rows(range(3)))
    (watched.folder / "log.csv").write_text("")
    watched.poll()
    assert watched.append("log.csv", HEADER + rows(range(5))) == 5


@pytest.mark.parametrize(
    "content", [HEADER + rows(range(3)), zipped({"a.csv": HEADER + rows(range(3))})], ids=["csv", "zip"]
)
def test_a_forgotten_file_stays_out_when_it_is_renamed_or_the_project_is_restored(watched, tmp_path_factory, content):
    name = "log.csv" if isinstance(content, str) else "log.zip"
    watched.append(name, content)
    watched.project.forget(name)
    backup = shutil.copytree(watched.project.folder, tmp_path_factory.mktemp("backup") / "plant")
    shutil.copytree(backup, watched.project.folder, copy_function=shutil.copy, dirs_exist_ok=True)
    watched.restart()
    assert watched.poll() == 0
    (watched.folder / name).rename(watched.folder / f"0302-{name}")
    assert watched.poll() == 0


def test_a_forgotten_file_that_grows_lands_no_newer_than_it_was(watched):
    watched.append("log.csv", HEADER + rows(range(5)))
    watched.append("fix.csv", HEADER + rows([1]).replace("r1", "jam"))
    watched.project.forget("log.csv")
    watched.append("log.csv", rows([5, 6]))
    assert failures(watched) == {"jam": 1, "r3": 1, "r0": 1}


def test_a_forgotten_file_stays_out_when_it_is_packed_up(watched):
    watched.append("bad.csv", HEADER + rows(range(3)))
    watched.project.forget("bad.csv")
    (watched.folder / "bad.csv").unlink()
    files = {"bad.csv": HEADER + rows(range(3)), "good.csv": HEADER + rows([8, 9])}
    assert watched.append("march.zip", zipped(files)) == 2


def test_of_a_file_that_an_upload_replaced_only_further_rows_land(watched):
    watched.append("log.csv", HEADER + rows(range(5)))
    corrected = Upload("log.csv", (HEADER + rows([0, 3, 4])).encode(), replaces=[1])
    deliver(watched.project.folder, Delivery([corrected], {"shape": "changes"}))
    assert Project.open(watched.project.folder).ingest(watched.folder / "log.csv")[0].status == "unchanged"
    assert watched.append("log.csv", rows([5])) == 4
    assert watched.append("log.csv", rows([6])) == 5
    assert failures(watched) == {"r3": 1, "r0": 1}
