import re
from dataclasses import dataclass

import pytest

from linelift.ingest.base.source import Source
from linelift.ingest.columns.layout import SheetLayout
from linelift.ingest.events.reading import Reader
from linelift.ingest.events.table import Batch
from support.plants import project_in


@dataclass
class Reading:
    """What a file would put in the store. Times are UTC, as text."""

    layout: SheetLayout
    batch: Batch

    def rows(self, *columns):
        table = self.batch.events.table("", "", self.batch.events.row)
        cells = [[_plain(value) for value in table[name].to_pylist()] for name in columns]
        return cells[0] if len(columns) == 1 else list(zip(*cells, strict=True))

    @property
    def lengths(self):
        return ((self.batch.events.times["finish"] - self.batch.events.start) / 1e6).tolist()

    @property
    def aside(self):
        return dict(zip(self.batch.aside["row"].to_pylist(), self.batch.aside["cause"].to_pylist(), strict=True))

    @property
    def notes(self):
        return {note.code for note in self.batch.notes}


def _plain(value):
    return str(value.replace(tzinfo=None)) if hasattr(value, "tzinfo") else value


@dataclass
class Figures:
    """A summary, without its zeros."""

    summary: object

    def seconds(self, machine="press"):
        found = next(each for each in self.summary.machines if each.name == machine)
        return {state: seconds for state, seconds in found.seconds.items() if seconds}

    @property
    def stops(self):
        return {each.failure: (each.count, each.seconds) for each in self.summary.failures}

    @property
    def parts(self):
        return self.summary.machines[0].parts

    @property
    def rows(self):
        return {fate: rows for fate, rows in self.summary.quality.rows.model_dump().items() if rows}

    @property
    def warnings(self):
        return {each.code: each.message for each in self.summary.warnings}


@pytest.fixture
def read():
    """Reads a file with no store and no queries, which takes a few milliseconds."""

    def read(content, lines=None, name="log.csv", **settings):
        reader = Reader(lines or {}, [Source(**settings)])
        found = reader.recognise(name, content.encode() if isinstance(content, str) else content)
        return Reading(found.layout, reader.batch(found))

    return read


@pytest.fixture
def figures():
    return lambda project, *line, **window: Figures(project.summary(*line, **window))


@pytest.fixture
def summed(tmp_path_factory, figures):
    """The figures of a new project with these logs. `more` are further settings of its line and sources."""

    def summed(*logs, more="", machines=("press",), timezone="UTC", **window):
        settings = f'timezone = "{timezone}"\n[lines.a]\nmachines = {list(machines)}\n{more}'
        return figures(project_in(tmp_path_factory.mktemp("plant"), settings, *logs), **window)

    return summed


@pytest.fixture
def log():
    """CSV from a header and rows, in which a cell such as `08:10` is that time on Monday, 2 March 2026."""

    def log(*rows):
        return re.sub(r"(?m)(^|,)(\d\d:\d\d)", r"\g<1>2026-03-02 \2", "\n".join(rows)) + "\n"

    return log
