"""What the store survives, and what its checks cost. Give parts by name to run only those."""

import os
import random
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from time import perf_counter
from typing import Any
from unittest import mock

from common import hardware, random_line, table
from hypothesis import HealthCheck, seed, settings
from hypothesis.stateful import run_state_machine_as_test
from ingest_speed import SETTINGS, write_log

from linelift.engine import sample
from linelift.ingest.disk import catalog, journal, partitions
from linelift.ingest.store import store
from linelift.service import Project, simulated_log
from linelift.service.project import archive
from support import upload_mishaps
from support.disks import run_watched
from support.mishaps import CHANGES
from support.plants import project_in
from support.rot import flips_that_mislead, stocked
from support.store_use import Use

SEQUENCES = settings(
    max_examples=50, stateful_step_count=10, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)


def sequences(folder: Path) -> None:
    """In fifties, each with a seed of its own, so that a failure is quick to find again."""
    first, beyond = map(int, os.environ.get("SEEDS", "0 33").split())
    for number in range(first, beyond):
        run_state_machine_as_test(seed(number)(lambda: Use()), settings=SEQUENCES)
        print(f"seed {number}: {dict(Use.counts)}", flush=True)


def mishaps(folder: Path) -> None:
    kinds, found = ("kill", "power cut", "disk error", "full disk"), {}
    for name in CHANGES:
        (place := folder / name.replace(" ", "-")).mkdir()
        found[name] = run_watched(place, "mishaps", name, 3)
    for name in upload_mishaps.CHANGES:
        (place := folder / f"upload-{name.replace(' ', '-')}").mkdir()
        found[f"upload: {name}"] = run_watched(place, "upload_mishaps", name, 1)
    total = sum((Counter(each["trials"]) for each in found.values()), Counter())
    found["all"] = {"trials": total, "faults": [fault for each in found.values() for fault in each["faults"]]}
    rows = [[name, *(each["trials"][kind] for kind in kinds), len(each["faults"])] for name, each in found.items()]
    table(["Change", *kinds, "Faults"], rows)
    print(*found["all"]["faults"], sep="\n")


def flips(folder: Path) -> None:
    table(["Outcome", "Flips"], flips_that_mislead(stocked(folder / "plant"), 500, random.Random(1)).items())


@contextmanager
def checks_timed() -> Iterator[list[float]]:
    """The seconds of all that only the checks need: checksums, the catalog's seal, the journal and reading for them."""
    spent = []

    def timing(function: Any) -> Any:
        def timed(*arguments: Any) -> Any:
            began = perf_counter()
            try:
                return function(*arguments)
            finally:
                spent.append(perf_counter() - began)

        return timed

    places = [(partitions, "checksum"), (archive, "checksum"), (store.Store, "check"), (journal, "begin")]
    places += [(journal, "confirm"), (catalog, "read"), (catalog, "_seal")]
    patches = [mock.patch.object(owner, name, timing(getattr(owner, name))) for owner, name in places]
    for patch in patches:
        patch.start()
    yield spent
    mock.patch.stopall()


def cost(folder: Path) -> None:
    def row(name: str, work: Any) -> list[str]:
        with checks_timed() as spent:
            began = perf_counter()
            work()
            whole = perf_counter() - began
        return [name, f"{sum(spent) / whole:.1%}", f"{1000 * sum(spent):.0f} ms of {whole:.2f} s"]

    line = random_line(1, 10, 20, takt=30)
    text = f"[lines.a]\nmachines = {[m.name for m in line.machines]}\nbuffers = {list(line.buffers)}"
    simulated_log(sample(line, 20_000, 1)).to_csv(week := folder / "week.csv", index=False)
    project_in(folder / "warm", text, week.read_text()).analyze()
    small, year = project_in(folder / "small", text), project_in(folder / "year", SETTINGS + "cycle = 30")
    write_log(folder / "year.csv", 10_000_000)
    write_log(folder / "day.csv", 27_000, 10_000_000)
    rows = [
        row("`ingest` of a week, 10 machines and 20,000 parts", lambda: small.ingest(week)),
        row("`analyze` of it", lambda: Project.open(small.folder).analyze()),
        row("`ingest` of a year, 10,000,000 rows", lambda: year.ingest(folder / "year.csv")),
        row("`ingest` of one more day", lambda: year.ingest(folder / "day.csv")),
        row("`analyze` of its last seven days", lambda: year.analyze(last="7d")),
    ]
    table(["Work", "Share of the checks", "Times"], rows)


if __name__ == "__main__":
    print(hardware())
    parts = {part.__name__: part for part in (cost, flips, mishaps, sequences)}
    for chosen in sys.argv[1:] or parts:
        with tempfile.TemporaryDirectory() as scratch:
            parts[chosen](Path(scratch))
