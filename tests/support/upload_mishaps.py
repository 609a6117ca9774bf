"""The trials of `mishaps` for uploads and their undoing, in which settings and reports must follow the store."""

import json
import sys
from contextlib import suppress
from pathlib import Path

from linelift.service import Project, SettingsError
from linelift.service.project import Delivery, Upload, deliver
from support import mishaps
from support.plants import project_in

STOPS = "machine,start,end,reason\nsaw,2026-03-02 08:00,2026-03-02 08:10,{}\n"
REPORT = next((mishaps.RELEASED / "reports").glob("*/2*Z.json"))


def first_upload(project):
    if not project.lines:
        logs, lines = [Upload("a.csv", STOPS.format("jam").encode())], {"b": {"machines": ["saw"]}}
        deliver(project.folder, Delivery(logs, {"shape": "stops", "timezone": "Asia/Tokyo"}, new_lines=lines))


def replacement(project):
    logs = [Upload("b.csv", STOPS.format("blade").encode(), replaces=[1])]
    deliver(project.folder, Delivery(logs, {"shape": "stops", "timezone": "UTC"}))


def forget(name, **how):
    def change(project):
        with suppress(SettingsError):  # it has been done already
            project.forget(name, **how)

    return change


def empty(folder):
    project_in(folder, "")


def uploaded(folder):
    first_upload(project_in(folder, ""))
    (folder / "reports/b").mkdir(parents=True)
    (folder / "reports/b" / REPORT.name).write_bytes(REPORT.read_bytes())


def taken_out(folder):
    uploaded(folder)
    Project.open(folder).forget("a.csv")


CHANGES = {
    "first upload": (empty, first_upload),
    "replacement": (uploaded, replacement),
    "take-out": (uploaded, forget("a.csv")),
    "bring-back": (taken_out, forget("a.csv", undo=True)),
    "purge": (uploaded, forget("a.csv", purge=True)),
}


def held(folder, of_the_store=mishaps.held):
    return of_the_store(folder), Project.open(folder).keys


if __name__ == "__main__":
    mishaps.CHANGES, mishaps.held = CHANGES, held
    trial = mishaps.Trial(Path(sys.argv[1]).resolve() / "trial", sys.argv[2], int(sys.argv[3]))
    trial.cut(1)
    trial.fail("disk error")
    trial.fail("full disk")
    print(json.dumps({"trials": trial.trials, "faults": trial.faults}))
