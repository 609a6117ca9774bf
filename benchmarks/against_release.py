"""Ingest, pull and query, beside an earlier release. Give the Python that it is installed in, and any cases by name."""

import json
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path

import duckdb
from common import REPEATS, hardware, table
from ingest_speed import SETTINGS, write_log

ROWS, PULLED = 2_000_000, 400_000
WORK = """
import json, shutil, sys, time
from pathlib import Path
from linelift.ingest.history.samples import samples_of
from linelift.service import Project

def timed(name, work):
    began = time.perf_counter()
    work()
    found[name] = time.perf_counter() - began

def samples(last):
    with project.history(None, last=last) as history:
        samples_of(history)

folder, found = Path(sys.argv[1]), {}
shutil.rmtree(folder / "store", ignore_errors=True)
project = Project.open(folder)
if project.settings.databases():
    timed("first pull", project.pull)
    timed("pull with nothing new", project.pull)
else:
    timed("ingest", lambda: project.ingest(folder / "log.csv"))
    timed("query of a week", lambda: samples("7d"))
    timed("query of an hour", lambda: samples("1h"))
print(json.dumps(found))
"""
SLOT = "make_timestamp(1767225600000000 + n // 10 * {} * 1000000::bigint)"


def write(folder: Path, columns: str, rows: int) -> None:
    duckdb.sql(f"copy (select {columns} from range({rows}) rows (n)) to '{folder / 'log.csv'}'")


def intervals(folder: Path) -> str:
    write_log(folder / "log.csv", ROWS)
    return ""


def changes(folder: Path) -> str:
    state = "if(hash(n) % 20 = 0, 'down', 'running')"
    write(folder, f"'m' || n % 10 as machine, {SLOT.format(20)} as time, {state} as state, n // 10 as counter", ROWS)
    return ""


def tags(folder: Path) -> str:
    tag = "'m' || n % 10 || if(n // 10 % 2 = 0, '.Run', '.Fault')"
    write(folder, f"{SLOT.format(20)} as time, {tag} as tag, hash(n) % 2 as value", ROWS)
    return '[sources.plc]\ntags = { "{machine}.Run" = "running", "{machine}.Fault" = "down" }'


def stops_by_the_minute(folder: Path) -> str:
    start = f"date_trunc('minute', {SLOT.format(200)})"
    write(
        folder,
        f"'m' || n % 10 as machine, {start} as start, 5 + hash(n) % 90 as \"Duration (s)\", 'jam' as reason",
        ROWS // 10,
    )
    return ""


def _in_a_table(folder: Path, indexed: tuple[str, ...]) -> str:
    rows = duckdb.sql(f"from read_csv('{folder / 'log.csv'}', all_varchar = true) limit {PULLED}").df()
    with closing(sqlite3.connect(folder / "plant.db")) as db:
        rows.to_sql("log", db, index=False)
        db.executescript("".join(f'create index by_{name} on log ("{name}");' for name in indexed))
    return '[sources.db]\nurl = "sqlite:///plant.db"\ntable = "log"\ntimezone = "UTC"'


def table_of_changes(folder: Path) -> str:
    return changes(folder) + _in_a_table(folder, ("time",))


def table_of_intervals(folder: Path) -> str:
    return intervals(folder) + _in_a_table(folder, ("start", "end"))


if __name__ == "__main__":
    print(hardware())
    release, *chosen = sys.argv[1:]
    found = []
    for case in (intervals, changes, tags, stops_by_the_minute, table_of_changes, table_of_intervals):
        if chosen and case.__name__ not in chosen:
            continue
        with tempfile.TemporaryDirectory() as scratch:
            (Path(scratch) / "linelift.toml").write_text(SETTINGS.replace("Europe/Berlin", "UTC") + case(Path(scratch)))
            runs = [
                json.loads(subprocess.run([python, "-c", WORK, scratch], check=True, stdout=subprocess.PIPE).stdout)
                for _ in range(REPEATS)
                for python in (release, sys.executable)
            ]
        for work in runs[0]:
            before, now = (min(each[work] for each in runs[side::2]) for side in (0, 1))
            found.append(
                [case.__name__.replace("_", " "), work, f"{now / before:.2f}x", f"{now:.2f} s against {before:.2f} s"]
            )
    table(["Simulated log", "Work", "Against the release", "Times"], found)
