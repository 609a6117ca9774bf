"""Set-up by questions alone: what is asked, and what the project file then holds."""

from dataclasses import replace
from datetime import date, time
from itertools import product

import pandas as pd
import pytest

from linelift.dashboard.workbench import Intake, LineDraft, ShiftDraft, Vocabulary, Workbench
from linelift.service import Project, SettingsError, load_model
from support.forms import Script, quiet
from support.moments import settings_of
from support.plants import GEARBOX, LINE, SETTINGS, log_of, project_in


def uploaded(folder, text, answers):
    bench, form = Workbench.open(folder), Script(answers)
    add = Intake(bench, [("export.csv", text.encode())]).interview(bench, form)
    assert add, form.said[-1]
    add(quiet)
    return Project.open(folder), form


def stops_of(project):
    return {(each.machine, each.failure): each.count for each in project.summary().failures}


@pytest.mark.long
def test_the_layout_that_the_log_shows_is_drawn_and_saved_with_the_working_hours(tmp_path):
    early = ShiftDraft()
    hours = {"shifts": [early, early.following()], "breaks": [ShiftDraft.lunch()], "holidays": "2026-12-24, 2026-12-25"}
    log = log_of(load_model(GEARBOX).line, "parts", 400)
    project, form = uploaded(tmp_path, log.to_csv(index=False), {"draft": hours})
    line = project.settings.lines["line"]
    assert line.flow == (("load",), ("turn A", "turn B"), ("wash",), ("fit",), ("pack",))
    assert ([f.into for f in line.feeders], line.loops[0].pallets, line.packs) == (["fit"], 9, {"pack": 6})
    assert all(words in form.draft.drawing() for words in ("9 pallets back from wash to load", "into fit", "~8"))
    assert [(s.start.seconds / 3600, s.end.seconds / 3600) for s in line.shifts] == [(6, 14), (14, 22)]
    assert (line.breaks[0].start.seconds, line.holidays) == (12 * 3600, (date(2026, 12, 24), date(2026, 12, 25)))


@pytest.mark.long
def test_a_wrong_layout_is_mended_from_the_log(tmp_path):
    line = load_model(GEARBOX).line
    true = project_in(tmp_path, settings_of(line), log_of(line, "parts", 400)).settings.lines["a"]
    project_in(tmp_path, f"[lines.a]\nmachines = {list(true.machines)}  # a guess\n")
    bench = Workbench.open(tmp_path)
    LineDraft.of(bench, "a").as_the_log_shows(bench, "a")[0].save(bench, "a")
    found = Project.open(tmp_path).settings.lines["a"]
    links = [
        {
            pair
            for way in graph.buffers
            for pair in product(graph.stations[way.source].names, graph.stations[way.target].names)
        }
        for graph in (found.graph, true.graph)
    ]
    assert (links[0], found.packs) == (links[1], true.packs)
    assert "# a guess" in (tmp_path / "linelift.toml").read_text()


@pytest.mark.long
def test_a_layout_that_the_log_leaves_open_is_a_question(tmp_path):
    log = log_of(replace(LINE, buffers=(400, 400)), "changes", 300, seed=4)
    log = log[log["state"] != "planned"]
    bench, form = Workbench.open(tmp_path), Script({})
    intake = Intake(bench, [("export.csv", log.to_csv(index=False).encode())])
    assert intake.interview(bench, form) is None
    (question,) = [each for each in form.asked if each.label == "The line is"]
    assert len(question.options) > 1
    assert intake.interview(bench, Script({"The line is": next(iter(question.options))}))


@pytest.mark.long
def test_reasons_are_grouped_as_suggested_or_by_hand_and_a_break_is_no_failure(tmp_path):
    log = log_of(shape="stops", parts=3000)
    log.loc[log.index[log["reason"] == "tip wear"][::3], "reason"] = "tip-wear"
    answers = {
        "Group them so": True,
        "Let me name": True,
        "“wire”": "wire feed",
        "“bath”": "(planned time, no failure)",
    }
    project, _ = uploaded(tmp_path, log.to_csv(index=False), answers)
    counts = log["reason"].value_counts()
    assert stops_of(project) == {
        ("weld", "tip wear"): counts["tip wear"] + counts["tip-wear"],
        ("weld", "wire feed"): counts["wire"],
        ("paint", "clog"): counts["clog"],
    }


def test_the_meaning_of_stored_rows_can_be_changed_afterwards(tmp_path):
    log = log_of(parts=1000).replace({"state": {"blocked": "7"}})
    project = project_in(tmp_path, SETTINGS + "[sources.mes]\nstates = { down = [7] }  # ask the electrician", log)
    assert ("washer", "7") in stops_of(project)
    answers = {"“7”": "blocked", "Let me name": True, "“wire”": "tip wear"}
    Vocabulary(Workbench.open(tmp_path), "a").interview(Script(answers))()
    found = stops_of(Project.open(tmp_path))
    assert set(found) == {("washer", "bath"), ("weld", "tip wear"), ("paint", "clog")}
    assert found["weld", "tip wear"] == log["reason"].isin(["wire", "tip wear"]).sum()
    assert "# ask the electrician" in (tmp_path / "linelift.toml").read_text()


@pytest.mark.long
def test_tags_that_say_nothing_and_a_file_with_no_header_are_asked_about(tmp_path):
    log = log_of(shape="changes", parts=600)
    tags = pd.DataFrame({"time": log["time"], "tag": "P/" + log["machine"] + "/w7", "value": log["state"]})
    cycle = {"draft": {"usual_cycle": 40.0}}
    answers = {"The log holds": "tags", "Time": ["time"], "Tag": ["tag"], "Value": ["value"]} | cycle
    (tmp_path / "tags").mkdir()
    project, _ = uploaded(
        tmp_path / "tags", tags.to_csv(index=False), {"Tags with a state": "P/{machine}/w7", "Tags": ""} | answers
    )
    assert sum(stops_of(project).values()) == (log["state"] == "down").sum()
    codes = log.assign(
        machine=log["machine"].map({"washer": 1, "weld": 2, "paint": 3}), state=(log["state"] == "down") + 1
    )
    text = codes[["time", "machine", "state"]].to_csv(index=False, header=False)
    answers = {"The log holds": "changes", "Machine": ["column 2"], "State": ["column 3"], "Time": ["column 1"]}
    answers |= {"“1”": "running", "“2”": "down"} | cycle
    assert sum(stops_of(uploaded(tmp_path, text, answers)[0]).values()) == (log["state"] == "down").sum()


def test_a_draft_that_cannot_run_says_why():
    draft = LineDraft(["x", "y"], buffers={"x": 2}, packs={"y": 6}, shifts=[ShiftDraft(start=time(22), end=time(6))])
    with pytest.raises(SettingsError, match="packs 6 items, but the buffer before it holds only 2"):
        draft.drawing()
    with pytest.raises(SettingsError, match="not a list of holidays"):
        replace(draft, holidays="Christmas").written()


@pytest.mark.long
def test_a_log_of_states_with_no_counts_needs_its_cycle_and_its_codes_can_be_named(tmp_path):
    log = log_of(parts=600).query("machine == 'weld'")[["machine", "start", "end", "state"]]
    text = log.replace({"state": {"down": "4"}}).to_csv(index=False)
    bench, form = Workbench.open(tmp_path), Script({"“4”": "down"})
    assert Intake(bench, [("export.csv", text.encode())]).interview(bench, form) is None
    assert "marked as needed" in form.said[-1]
    label = f"“4” ({(log['state'] == 'down').sum()} rows) counts as"
    answers = {label: "fault", "“4”": "down", "Let me name": True, "draft": {"cycles": {"weld": 42.0}}}
    assert list(stops_of(uploaded(tmp_path, text, answers)[0])) == [("weld", "fault")]


def test_states_in_a_column_of_an_unknown_name_are_asked_for_and_not_taken_as_stops(tmp_path):
    log = log_of(parts=100).replace({"state": {"running": 10, "starved": 20, "blocked": 30, "down": 40}})
    bench, form = Workbench.open(tmp_path), Script({})
    upload = ("export.csv", log.rename(columns={"state": "MZ"}).to_csv(index=False).encode())
    assert Intake(bench, [upload]).interview(bench, form) is None
    assert [each.guess for each in form.asked if each.label == "The log holds"] == ["intervals"]
    assert any("do not look like stops" in words for words in form.said)


def test_a_route_that_gets_another_end_keeps_its_products_and_its_parallel_machines():
    route = {"from": "a", "machines": [["d", "e"]], "to": "c", "products": ["x"], "buffers": [4]}
    draft = LineDraft("abc", routes=[route])
    assert draft.with_route(0, "a", ["d", "e"], "c") == route
    assert draft.with_route(0, "a", ["d", "e"], "b") == {
        "from": "a",
        "machines": [["d", "e"]],
        "to": "b",
        "products": ["x"],
    }
