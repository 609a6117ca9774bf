"""Projects and simulated logs for tests."""

import json
from dataclasses import dataclass

from typer.testing import CliRunner

from linelift.engine import Exponential, Failure, Fixed, Line, Machine, Triangular, sample
from linelift.service import Project, simulated_log
from linelift.service.cli import app


def failure(name, uptime, repair):
    return Failure(name, Exponential(uptime), Triangular(0.25 * repair, 0.75 * repair, 2 * repair))


# Tip wear holds the line back, while the washer's faults take the most minutes.
LINE = Line(
    (
        Machine("washer", Fixed(30), (failure("bath", 5000, 700),)),
        Machine("weld", Fixed(42), (failure("tip wear", 3000, 240), failure("wire", 12000, 300))),
        Machine("paint", Fixed(39), (failure("clog", 9000, 300),)),
    ),
    (40, 4),
)
SETTINGS = """
[lines.a]
machines = ["washer", "weld", "paint"]
buffers = [40, 4]
"""
CYCLES = 'cycle = { washer = "30s", weld = "42s", paint = "39s" }\n'


def log_of(line=LINE, shape="intervals", parts=8000, seed=1):
    return simulated_log(sample(line, parts, seed), shape)


def project_in(folder, settings=SETTINGS, *logs):
    """Each log is a table, or the text of a CSV file."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "linelift.toml").write_text(settings, encoding="utf-8")
    project = Project.open(folder)
    for number, log in enumerate(logs):
        project.ingest((f"log{number}.csv", log.encode() if isinstance(log, str) else log))
    return project


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


def run(*arguments):
    """The command line, in this process. An error that it does not handle is raised."""
    result = CliRunner().invoke(app, [str(each) for each in arguments], catch_exceptions=False)
    return Outcome(result.exit_code, result.stdout, result.stderr)


def codes(result):
    return {warning.code for warning in result.warnings}


def snapshot(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}
