"""Users' text stays text in every CSV, and in the terminal."""

import csv
import io
import json
import os
import re
import subprocess
import sys

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from linelift.ingest.formats.formulas import guarded, unguarded
from linelift.service import load_model
from linelift.service.report.render.csv_text import spreadsheet_csv
from support.plants import project_in, run

MACHINES, REASONS = ["=1+1", "@Süd 炉"], ["-jam;=cmd|x", "'+1"]
MODEL = "buffers = [2]\nparts = 600\n" + "".join(
    f"[[machines]]\nname = {json.dumps(machine)}\ncycle = {cycle}\n[[machines.failures]]\nname = {json.dumps(reason)}\n"
    'uptime = { dist = "exponential", mean = 600 }\nrepair = { dist = "uniform", low = 30, high = 90 }\n'
    for machine, reason, cycle in zip(MACHINES, REASONS, (30, 32), strict=True)
)
SETTINGS = f"[lines.a]\nmachines = {json.dumps(MACHINES)}\nbuffers = [2]\n"


def formulas(text):
    """The cells that a spreadsheet would run, by whichever mark it splits the rows."""
    rows = [row for mark in ",;\t" for row in csv.reader(io.StringIO(text, newline=""), delimiter=mark)]
    return [cell for row in rows for cell in row if cell.lstrip().startswith(tuple("=+-@"))]


def simulated(folder, name, shape):
    (folder / "model.toml").write_text(MODEL, encoding="utf-8")
    assert run("simulate", folder / "model.toml", "-o", folder / name, "--shape", shape).status == 0
    return folder / name


@pytest.mark.parametrize("name", ["log.csv", "log.tsv"])
@pytest.mark.parametrize("shape", ["intervals", "changes", "stops", "parts", "wide"])
def test_a_simulated_log_holds_no_formula_and_reads_back_with_the_same_names(tmp_path, read_names, name, shape):
    log = simulated(tmp_path, name, shape)
    assert not formulas(log.read_text(encoding="utf-8"))
    assert read_names(log) == (set(MACHINES), set() if shape in ("parts", "wide") else set(REASONS))


@pytest.fixture
def read_names(tmp_path):
    def read_names(log):
        project = project_in(tmp_path, SETTINGS)
        project.ingest(log)
        events = project.query("select machine, reason from events")
        return set(events["machine"]), set(events["reason"].dropna())

    return read_names


@pytest.mark.long
def test_an_exported_path_and_the_actions_hold_no_formula_and_the_model_reads_back(tmp_path):
    project = project_in(tmp_path, SETTINGS)
    project.ingest(simulated(tmp_path, "parts.csv", "parts"), simulated(tmp_path, "stops.csv", "stops"))
    files = ["--export-model", tmp_path / "m.toml", "--csv", tmp_path / "actions.csv"]
    assert run("analyze", "--project", tmp_path, "--path", "replay", *files).status == 0
    for name in ("m-path.csv", "actions.csv"):
        content = (tmp_path / name).read_bytes().decode()
        assert ("'@Süd 炉" in content, formulas(content), "\r" in content) == (True, [], False)
    modes = load_model(tmp_path / "m.toml").line.modes
    assert [(mode.machine, mode.failure.name) for mode in modes] == list(zip(MACHINES, REASONS, strict=True))


@given(st.text("=+-@';\t\n a"))
def test_any_text_comes_back_from_its_guarded_form(text):
    assert unguarded(guarded(text)) == text


@given(st.text("=+-@';,\t\r\n\x1b\x9b a", min_size=1))
def test_no_cell_or_heading_is_a_formula_or_a_control_code(text):
    written = spreadsheet_csv(pd.DataFrame({text: [text], "n": [1]}))
    assert not formulas(written)
    assert not re.search("[\r\x1b\x9b]", written)


def test_numbers_and_blanks_stay_as_they_are():
    assert spreadsheet_csv(pd.DataFrame({"n": [-1.5, 2], "text": [None, "a"]})) == "n,text\n-1.5,\n2.0,a\n"


@pytest.mark.long
def test_a_query_s_csv_is_utf_8_under_any_locale_and_steers_no_terminal(tmp_path):
    project_in(tmp_path, SETTINGS).ingest(simulated(tmp_path, "log.csv", "stops"))
    sql = """select max(machine) as "=m", chr(27) || '[2J' as code from events"""
    command = [sys.executable, "-m", "linelift.service.cli", "query", sql, "--csv", "--project", tmp_path]
    printed = subprocess.check_output(command, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert printed == "'=m,code\n'@Süd 炉,\ufffd[2J\n".encode()


@pytest.mark.skipif(sys.platform == "win32", reason="no file can have such a name")
def test_a_file_s_name_steers_no_terminal(tmp_path):
    (tmp_path / "model.toml").write_text(MODEL, encoding="utf-8")
    log = tmp_path / "\x1b]0;x\x07.csv"
    project_in(tmp_path, SETTINGS)
    for command in (("simulate", tmp_path / "model.toml", "-o", log), ("ingest", log, "--project", tmp_path)):
        assert "\ufffd]0;x\ufffd.csv" in run(*command).out
