"""Each kind of change to a project, cut short or failed at each of its steps. Run it through `disks.run_watched`."""

import errno
import json
import os
import random
import shutil
import sys
from collections import Counter
from contextlib import closing, suppress
from datetime import UTC, datetime
from pathlib import Path
from tempfile import TemporaryDirectory

from linelift.ingest.disk import transaction
from linelift.ingest.store.compaction import compact
from linelift.ingest.store.salvage import parquet_files
from linelift.ingest.store.writer import writing
from linelift.service import Project, SettingsError, backup, load_report, restore
from support.disks import Disk, lay_out, watching
from support.plants import project_in

RELEASED = Path(__file__).parents[1] / "released/format_1"
SETTINGS = '[lines.a]\nmachines = ["press"]\n'


def log(hour):
    """Two days, and a row that cannot be read."""
    rows = [f"press,2026-03-0{day} {hour:02}:00,2026-03-0{day} {hour:02}:10,jam" for day in (2, 3)]
    return f"{hour}.csv", "\n".join(["machine,start,end,reason", *rows, "press,soon,later,jam"]).encode()


def empty(folder):
    project_in(folder, SETTINGS)


def filled(folder):
    project_in(folder, SETTINGS).ingest(log(8), log(9), log(10))


def merged(folder):
    filled(folder)
    compact(Project.open(folder).store, most=1, grace=0)


def in_another_zone(folder):
    merged(folder)
    project_in(folder, 'timezone = "Asia/Tokyo"\n' + SETTINGS)


def released(folder):
    shutil.copytree(RELEASED, folder)


def released_second(folder):
    shutil.copytree(RELEASED.with_name("format_2"), folder)


def with_one_forgotten(folder):
    merged(folder)
    with writing(Project.open(folder).store) as writer:
        writer.forget(writer.landing(2))


def backed_up(folder):
    """It has moved on since, in its rows and its settings."""
    project = project_in(folder, SETTINGS, "machine,time,state\npress,2026-03-02 08:00,down")
    backup(project, folder / "older.zip")
    project_in(folder, SETTINGS + "short_stop = 5", "machine,time,state\npress,2026-03-02 09:00,running")


def backed_up_under_that_name(folder):
    backed_up(folder)
    (folder / "older.zip").rename(folder / "backup.zip")


def with_a_report(folder):
    released(folder)
    Project.open(folder).store.exists()


def without_a_catalog(folder):
    merged(folder)
    (folder / "store/catalog.sqlite").write_bytes(b"")


def forget(project):
    with suppress(SettingsError):  # it is gone already
        project.forget("9.csv")


def undo(project):
    if project.store.forgotten():
        with writing(project.store) as writer:
            writer.bring_back(2)


def land_and_renew_the_journal(project):
    transaction.JOURNAL_RECORDS, usual = 1, transaction.JOURNAL_RECORDS
    try:
        project.ingest(log(11))
    finally:
        transaction.JOURNAL_RECORDS = usual


def save_report(project):
    report = load_report(project.archive.files("assembly")[0])
    report.run.created = datetime(2027, 1, 1, tzinfo=UTC)
    if len(project.archive.files("assembly")) == 1:
        project.archive.save(report, {"created": "2027"})


def migrate(project):
    with writing(project.store):
        pass


CHANGES = {
    "first landing": (empty, lambda project: project.ingest(log(8))),
    "landing": (filled, lambda project: project.ingest(log(11))),
    "new reading": (in_another_zone, lambda project: project.ingest(log(9))),
    "forget": (merged, forget),
    "undo": (with_one_forgotten, undo),
    "backup": (backed_up_under_that_name, lambda project: backup(project, project.folder / "backup.zip")),
    "restore": (backed_up, lambda project: restore(project.folder / "older.zip", project.folder)),
    "compaction": (filled, lambda project: compact(project.store, most=1, grace=0)),
    "new journal": (filled, land_and_renew_the_journal),
    "report": (with_a_report, save_report),
    "migration": (released, migrate),
    "migration from 2": (released_second, migrate),
    "repair": (without_a_catalog, lambda project: project.verify(repair=True)),
}


def held(folder):
    """All that a user could ask of it."""
    project = Project.open(folder)
    if damaged := project.verify().damaged:
        return sorted(each.file for each in damaged)
    store = project.store.frozen()
    events = sorted(str(row) for path in store.files()["path"] for row in store.read(path).to_pylist())
    landings = store.landings().drop(columns="landed_at").to_json()
    reports = [file.read_bytes() for line in project.lines for file in project.archive.files(line)]
    forgotten = [each.landing.first for each in store.forgotten()]
    rows = events, landings, store.set_aside().to_json(), store.cursors(), forgotten
    return *rows, reports, project.keys, _in_backup(folder / "backup.zip")


def _in_backup(file):
    if not file.exists():
        return None
    with TemporaryDirectory() as scratch:
        return restore(file, scratch).rows


class Trial:
    def __init__(self, folder, name, every=1):
        """With `every`, only one step in so many is tried."""
        self.folder, self._every, (prepare, self._change) = folder, every, CHANGES[name]
        self.trials, self.faults, self._copies = Counter(), [], 0
        prepare(folder / "start")
        self._before = held(self._copy())
        self._change(Project.open(done := self._copy()))
        self._after = held(done)

    def _new_place(self):
        self._copies += 1
        return self.folder / str(self._copies)

    def _copy(self):
        return shutil.copytree(self.folder / "start", self._new_place())

    def _judge(self, folder, kind, step, is_done):
        """It is as before or as after; and doing it again gives the latter, and leaves no file behind."""
        self.trials[kind] += 1
        try:
            assert held(folder) in ((self._after,) if is_done else (self._before, self._after)), "neither"
            self._change(project := Project.open(folder))
            assert held(folder) == self._after, "not as after, when done again"
            assert not (kept := sorted(folder.glob(".before-restore-*"))) or self._before[:-1] in (
                held(each)[:-1] for each in kept if (each / "linelift.toml").exists()
            ), "what a restore replaced is lost"
            migrate(project)
            listed = set(project.store.table("select path from files")["path"])
            assert set(parquet_files(project.store.root)) <= listed, "a file was left"
        except Exception as error:
            self.faults.append(f"{kind} at {step}: {error!r}")
        shutil.rmtree(folder)

    def cut(self, mixtures):
        """A kill keeps all that was written, and a power cut none or some of what was not synced."""
        folder, rng, outcomes = self._copy(), random.Random(1), {}

        def note(step, is_done=False):
            fates = [("kill", lambda: True), ("power cut", lambda: False)]
            for kind, survives in fates + [("power cut", lambda: rng.random() < 0.7)] * mixtures:
                tree = disk.after_a_cut(survives)
                outcomes.setdefault((repr(tree), is_done), (tree, kind, step, is_done))

        def before(call, path):
            note(f"{call} {path.relative_to(folder)}")
            if call == "sync":
                disk.sync(path)

        with closing(Disk(folder)) as disk:
            with watching(folder, before):
                self._change(Project.open(folder))
            note("the end", is_done=True)
        for tree, *about in list(outcomes.values())[:: -self._every]:
            lay_out(tree, place := self._new_place())
            self._judge(place, *about)

    def fail(self, kind):
        """An error of the disk fails one step. A full disk fails each that needs room, from some step on."""
        for first in range(0, 1000, self._every):
            folder, steps, is_done = self._copy(), [], False

            def before(call, path, steps=steps, first=first):
                if kind == "full disk" and call not in ("create", "write", "sync"):
                    return 0
                steps.append(f"{call} {path.name}")
                if kind == "full disk":
                    return errno.ENOSPC if len(steps) > first else 0
                return errno.EIO if len(steps) == first + 1 else 0

            try:
                with watching(folder, before):
                    self._change(Project.open(folder))
                is_done = True
            except OSError as error:
                if kind == "full disk" and "is full" not in str(error):
                    self.faults.append(f"{kind} at {steps[first]} is not named: {error}")
            if len(steps) <= first:
                return
            self._judge(folder, kind, steps[first], is_done)


if __name__ == "__main__":
    folder, name, mixtures, *options = sys.argv[1:]
    trial = Trial(Path(folder).resolve() / "trial", name, int(options[0]) if options and options[0].isdecimal() else 1)
    if "unsynced" in options:
        os.fsync = lambda handle: None
    trial.cut(int(mixtures))
    for kind in () if "unsynced" in options else ("disk error", "full disk"):
        trial.fail(kind)
    print(json.dumps({"trials": trial.trials, "faults": trial.faults}))
