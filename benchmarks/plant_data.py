"""A plant's data as it is: one week in every form, a large tag history, and pulls. Name parts to run only those."""

import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

import duckdb
from common import REPEATS, best, hardware, in_process, table, timed
from ingest_speed import LAND, TIMED

from linelift.service import Project
from support.databases import HAS_MARIADB, HAS_POSTGRES, PASSWORD, MariaDb, Server, Sqlite, mariadb, postgres
from support.exports import Export, Exports
from support.plants import CYCLES, SETTINGS, project_in

WEEK = 12_800  # parts
READ = TIMED.format(
    "import duckdb",
    "duckdb.sql(f\"create table ours as from read_csv('{sys.argv[1]}') where tag like 'Line1.%'\")",
)
TAGS = """
[lines.a]
machines = ["m0", "m1", "m2", "m3", "m4"]
[sources.historian]
tags = { "Line1.{machine}.Run" = "running", "Line1.{machine}.Fault" = "down" }
"""


def source_of(server: Server, name: str) -> str:
    return f'[sources.db]\nurl = "{server.url}"\ntable = "{name}"\n'


def week(folder: Path, servers: list[Server]) -> None:
    exports = Exports(WEEK)

    def row(kind: str, project: Project, holds: tuple[str, ...]) -> list[object]:
        wrong, found = exports.differences(project.summary(), holds), project.analyze(save=False).bottleneck
        return [kind, ", ".join(holds), wrong or "the same", found and f"{found.machine}, {found.failure}"]

    def rows() -> Iterator[list[object]]:
        for kind, write in exports.writers().items():
            export = write()
            source = f"[sources.plant]\n{export.source}" * bool(export.source)
            project = project_in(folder / kind, SETTINGS + CYCLES * ("parts" not in export.holds) + source)
            project.ingest((export.file, export.content))
            yield row(kind, project, export.holds)
        for server in servers:
            server.put("week", exports.log["intervals"])
            (project := project_in(folder / type(server).__name__, SETTINGS + source_of(server, "week"))).pull()
            yield row(type(server).__name__, project, Export.holds)

    table(["A simulated week as", "Holds", "Totals", "Bottleneck"], rows())


def tags(folder: Path, _: list[Server]) -> None:
    duckdb.sql(f"""
        copy (
            select
                make_timestamp(1767225600000000 + n * 30000) as time,
                if(n % 100 = 0, 'Line1.m' || n // 100 % 5 || if(n // 500 % 2 = 0, '.Run', '.Fault'),
                    'Utilities.Meter' || hash(n) % 900 || '.Flow') as tag,
                if(n % 100 = 0, hash(n) % 2, hash(n) % 10000 / 100) as value, 192 as quality
            from range(20000000) rows (n)
        ) to '{(log := folder / "history.csv")}'
    """)
    ours, bare = [], []
    for attempt in range(REPEATS):
        ours.append(in_process("-c", LAND, log, (project := project_in(folder / f"tags{attempt}", TAGS)).folder))
        bare.append(float(in_process("-c", READ, log)[2].split()[-1]))
        assert project.query("select count(*) from events").iat[0, 0] == 200_000
    seconds, memory = min(float(out) for *_, out in ours), max(each for _, each, _ in ours)
    detail = f"{seconds / min(bare):.2f}x: {seconds:.1f} s against {min(bare):.1f} s"
    table(
        ["20,000,000 tag rows, 1% of them ours", "Measured"],
        [["Against DuckDB's read of the same rows", detail], ["Peak memory", f"{memory:,.0f} MiB"]],
    )


def pulls(folder: Path, servers: list[Server]) -> None:
    """Three machines report every 9 s, so the look-back of two days is 57,600 rows."""

    def row(server: Server) -> list[object]:
        stamps: dict[type, str] = {
            Sqlite: "datetime({}, 'unixepoch')",
            MariaDb: "timestampadd(second, {}, timestamp '1970-01-01 00:00:00')",
        }
        stamp, is_mariadb = stamps.get(type(server), "to_timestamp({})"), isinstance(server, MariaDb)
        over = "div" if is_mariadb else "/"
        server.run(
            *(["set max_recursive_iterations = 10000000"] if is_mariadb else []),
            f"""create table states as
            with recursive numbers(n) as (select 0 union all select n + 1 from numbers where n < 9999999)
            select {stamp.format("1735689600 + 3 * n")} as time,
                case n - n {over} 3 * 3 when 0 then 'washer' when 1 then 'weld' else 'paint' end as machine,
                case when n = n {over} 23 * 23 then 'down' else 'running' end as state
            from numbers""",
            "create index by_time on states (time)",
            "analyze table states" if is_mariadb else "analyze",
        )
        project = project_in(folder / f"pulls{type(server).__name__}", SETTINGS + source_of(server, "states"))
        first, again = timed(project.pull), best(project.pull)
        assert project.query("select count(*) from events").iat[0, 0] == 10_000_000
        return [type(server).__name__, f"{first:.1f} s", f"{again:.2f} s", f"{again / first:.2%}"]

    table(["10,000,000 rows in", "The first pull", "With nothing new", "Share"], map(row, servers))


if __name__ == "__main__":
    print(hardware())
    os.environ["DB_PASSWORD"] = PASSWORD
    with tempfile.TemporaryDirectory() as scratch, ExitStack() as started:
        kinds = [kind for kind, is_there in ((postgres, HAS_POSTGRES), (mariadb, HAS_MARIADB)) if is_there]
        servers = [Sqlite(Path(scratch)), *(started.enter_context(kind()) for kind in kinds)]
        for part in (week, tags, pulls):
            if part.__name__ in sys.argv or not sys.argv[1:]:
                part(Path(scratch), servers)
