"""What `init` asks, and what `ingest` says that it understood."""

import os
import shlex
import subprocess
import sys
import tomllib

import pytest

from linelift.service import Project
from support.exports import Exports
from support.plants import SETTINGS, log_of, project_in, run

CODED = """machine,start,end,state
press,03/02/2026 08:00,03/02/2026 08:50,7
press,03/02/2026 08:50,03/02/2026 08:52,3
press,03/02/2026 08:52,03/02/2026 09:32,7
press,03/02/2026 09:32,03/02/2026 09:40,5
"""


@pytest.fixture
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "log.csv").write_text(CODED)
    return tmp_path


def figures():
    (project := Project.open()).ingest("log.csv")
    summary = project.summary()
    return summary.window.start.month, {state: s for state, s in summary.machines[0].seconds.items() if s}


@pytest.mark.long
def test_without_a_terminal_the_printed_command_goes_on(here):
    printed = run("init", "log.csv").out
    rows = [line.split() for line in printed.splitlines()]
    assert ["7", "90.0%", "45.0", "min"] in rows
    command = shlex.split(printed.splitlines()[-1])
    assert run(*command[1:], "--json").json["next"] == "linelift ingest log.csv && linelift analyze"
    assert 'does not show it for "5", "3"' in " ".join(printed.split())
    assert figures()[1] == {"running": 5400, "unknown": 600}


@pytest.mark.long
@pytest.mark.skipif(not hasattr(os, "openpty"), reason="there are no pseudo-terminals")
def test_at_a_terminal_enter_takes_the_likely_answer_and_a_word_another(here):
    ours, theirs = os.openpty()
    command = [sys.executable, "-m", "linelift.service.cli", "init", "log.csv"]
    with subprocess.Popen(command, stdin=theirs, stdout=theirs, stderr=theirs) as process:
        os.close(theirs)
        answers, seen = {"day_first": "no", "5": "plan", "3": "down"}, ""
        while "To go on" not in seen:
            seen += os.read(ours, 4096).decode()
            if seen.endswith("]: "):
                label = seen.splitlines()[-1].rpartition(" [")[0]
                os.write(
                    ours, next((each for key, each in answers.items() if label.endswith(key)), "").encode() + b"\n"
                )
    os.close(ours)
    assert process.returncode == 0
    assert figures() == (3, {"running": 5400, "down": 120, "planned": 480})


@pytest.mark.long
@pytest.mark.parametrize("kind", ["alarms", "tags, as bits", "MTConnect SHDR"])
def test_init_recognises_a_journal_and_proposes_tag_patterns(here, kind):
    exports = Exports(parts=400)
    (here / (export := exports.writers()[kind]()).file).write_bytes(export.content)
    assert run("init", export.file, "--json").json["next"].startswith("linelift ingest")
    (source,) = (project := Project.open()).settings.sources.values()
    assert source.shape == ("alarms" if kind == "alarms" else "tags")
    if kind == "tags, as bits":
        assert source.tags["Line1.{machine}.Fault"] == "down"
    project.ingest(export.file)
    assert exports.differences(project.summary(), export.holds) == {}


def test_ingest_says_what_it_understood(here):
    project_in(here, SETTINGS)
    (log := log_of(parts=300)).to_csv("log.csv", index=False)
    result = run("ingest", "log.csv")
    printed, stops = " ".join(result.out.split()), (log["state"] == "down").sum()
    assert 'Line "a": 3 machines (washer, weld and paint), from 2026-01-05 06:00 to 2026-01-05 09:44.' in printed
    assert f"300 parts on paint, {stops} stops, and down" in printed


def test_states_that_are_the_wrong_way_round_are_implausible(here):
    project_in(
        here,
        '[lines.a]\nmachines = ["press"]\n[sources.a]\nday_first = true\nstates = { down = [7], running = [3, 5] }',
    )
    assert "implausible" in [each["code"] for each in run("ingest", "log.csv", "--json").json["warnings"]]


@pytest.mark.long
def test_a_machine_that_only_counts_is_understood_too(here):
    project_in(here, '[lines.a]\nmachines = ["press"]')
    (here / "log.csv").write_text("machine,time,count\n" + "".join(f"press,2026-03-02 0{n}:00,10\n" for n in range(4)))
    (seen,) = run("ingest", "log.csv", "--json").json["understood"]
    assert (seen["machines"], seen["parts"]) == (["press"], {"press": Project.open().summary().machines[0].parts})


@pytest.mark.long
def test_rows_that_do_not_look_like_stops_are_not_written_down_as_stops(here):
    codes = {"running": 10, "starved": 20, "blocked": 30, "down": 40}
    log = log_of(parts=300).replace({"state": codes}).rename(columns={"state": "MZ"})
    log.to_csv("log.csv", index=False)
    run("init", "log.csv")
    assert "leave no time between them" in run("analyze", "log.csv").err
    going_on = run("init", "log.csv", "--force", "--set", 'columns={ state = "MZ" }', "--json").json["next"]
    states = tomllib.loads(shlex.split(going_on)[-1])["states"]
    assert (states["running"], states["down"], sorted(states["idle"])) == (["10"], ["40"], ["20", "30"])


def test_a_time_zone_that_is_given_settles_a_clock_change(here):
    rows = zip(["01:30", "02:20", "02:25", "02:50", "02:10", "04:30"], ["running", "down"] * 3, strict=True)
    (here / "log.csv").write_text("machine,time,state\n" + "".join(f"press,2026-10-25 {t},{s}\n" for t, s in rows))
    assert run("init", "log.csv", "--json").json["next"].startswith("linelift init")
    answered = run("init", "log.csv", "--force", "--set", "timezone=Europe/Berlin", "--json").json
    assert answered["next"].startswith("linelift ingest")
