"""Projects and simulated logs for tests."""

import json
import tomllib
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from typer.testing import CliRunner

from linelift.engine import Exponential, Failure, Fixed, Line, Machine, Triangular, sample
from linelift.service import Project, load_model, simulated_log
from linelift.service.base import toml_value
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
GEARBOX = Path(__file__).parents[2] / "docs" / "examples" / "gearbox.toml"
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


def gearbox_in(folder, seed=1):
    """A day and a half of the manual's line with one of everything, under its true settings."""
    true = tomllib.loads(GEARBOX.read_text(encoding="utf-8"))
    keys = {"machines": true["flow"]} | {key: true[key] for key in ("buffers", "travel", "feeders", "loops", "packs")}
    settings = "\n".join(["[lines.a]", *(f"{key} = {toml_value(value)}" for key, value in keys.items())])
    return project_in(folder, settings, log_of(load_model(GEARBOX).line, parts=600, seed=seed))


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


@contextmanager
def without_settings(folder, log, **options):
    """What an analysis of that log alone starts from."""
    with Project.of(folder, {}).reading(log) as project, project.inputs(None, True, options) as inputs:
        yield inputs


def first_look(folder, log, **options):
    with Project.of(folder, {}).reading(log) as project:
        return project.analyze(save=False, **options)
