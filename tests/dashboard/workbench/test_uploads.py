"""What an upload changes, what it leaves alone, and how it is undone."""

import itertools
import shutil
import time

import pytest

from linelift.dashboard.workbench import Vocabulary, Workbench, typed_number
from linelift.dashboard.workbench.hints import for_a_page
from linelift.ingest.store import delete_retired
from linelift.service import LogError, Project, SettingsError
from linelift.service.settings import save_line
from support.forms import Script, files_of, quiet, upload
from support.plants import log_of, project_in, run

pytestmark = pytest.mark.long

LINE = '[lines.a]\nmachines = ["saw", "press"]\n'
ZONE, REPLACES = "The plant's time zone", "Does it replace"
MONDAY = [("saw", 2, 8, 10, "jam"), ("press", 2, 9, 20, "leak"), ("saw", 2, 10, 30, "jam"), ("press", 2, 11, 5, "leak")]
MONDAY += [("saw", 2, 12, 15, "blade"), ("press", 2, 13, 6, "leak"), ("saw", 2, 14, 7, "jam")]
# One stop has moved, one is on another machine, and one is gone.
CORRECTED = [*MONDAY[:1], ("press", 2, 7, 20, "leak"), ("press", 2, 10, 30, "jam"), *MONDAY[3:4], *MONDAY[5:]]


def stops(rows, name="export.csv", day="2026-03-{:02}", header="machine,start,end,reason"):
    lines = [f"{m},{day.format(d)} {h:02}:00,{day.format(d)} {h:02}:{n:02},{why}" for m, d, h, n, why in rows]
    return name, "\n".join([header, *lines]).encode()


def on(day, rows=MONDAY):
    return [(machine, day, *rest) for machine, _, *rest in rows]


def states(day, name):
    rows = [f"saw,2026-03-0{day} {h:02}:00,2026-03-0{day} {h + 1:02}:00,{s}" for h, s in enumerate(["run", "idle"] * 2)]
    return name, "\n".join(["machine,start,end,state", *rows]).encode()


def alone(machine, rows=MONDAY):
    name, content = stops(rows, f"{machine}.csv")
    return name, b"\n".join(line.partition(b",")[2] for line in content.splitlines())


def minutes(folder, by="machine"):
    found = Project.open(folder).query(f"select {by}, sum(seconds) / 60 from stops group by 1")
    return dict(found.to_numpy())


def held(folder):
    project = Project.open(folder, missing_ok=True)
    rows = project.query("from events order by landing, row").to_csv() if len(project.store.landings()) else None
    return (
        project.keys,
        rows,
        {line: project.archive.files(line) for line in project.lines},
        len(project.archive.table()),
    )


@pytest.fixture
def plant(tmp_path):
    return project_in(tmp_path, LINE).folder


def test_one_of_two_files_of_a_name_is_taken_out_after_a_look_at_what_goes_and_brought_back(plant):
    upload(plant, stops(MONDAY))
    (second,), both = upload(plant, stops(on(3, MONDAY[:2]))), held(plant)
    files_of(plant).show_take_out(form := Script({}), [second])
    assert "2 rows will go" in form.said[0]
    assert [row[:3] for row in form.tables["How the totals change"]][-1] == ["Together", "9 → 7", "123 → 93"]
    assert held(plant) == both
    files_of(plant).take_out([second])
    assert (minutes(plant), list(files_of(plant).taken_out())) == ({"saw": 62, "press": 31}, [second])
    files_of(plant).bring_back([second])
    assert held(plant) == both


def test_a_corrected_copy_shows_its_differences_and_replaces_the_old_one_until_it_is_forgotten(plant):
    upload(plant, stops(MONDAY))
    before = held(plant)
    assert upload(plant, stops(CORRECTED), answers=(form := Script({}))) is None
    assert [(row[0][11:13], row[2], row[4]) for row in form.tables["Rows that only one of them has"]] == [
        ("07", "press", "the new file"),
        ("09", "press", "the earlier file"),
        ("10", "press", "the new file"),
        ("10", "saw", "the earlier file"),
        ("12", "saw", "the earlier file"),
    ]
    upload(plant, stops(CORRECTED), answers=(form := Script({REPLACES: "whole"})))
    assert form.tables["How the totals change"][-1][2] == "93 → 78"
    assert minutes(plant) == {"saw": 17, "press": 61}
    after = held(plant)
    assert "Brought back: export.csv, landing 1" in run("forget", "export.csv", "--project", plant).out
    assert held(plant) == before
    assert run("forget", "--undo", "export.csv", "--json", "--project", plant).json["rows"] == len(CORRECTED)
    assert held(plant) == after


@pytest.mark.parametrize(("answer", "total"), [("whole", 78 + 93), ("shared", 93 + 78 + 93), ("no", 93 + 143 + 93)])
def test_a_rolling_export_can_replace_only_the_time_that_it_covers(plant, answer, total):
    upload(plant, stops(on(1) + MONDAY))
    (number,) = upload(plant, stops(CORRECTED + on(3)), answers={REPLACES: answer})
    assert sum(minutes(plant).values()) == total
    files_of(plant).take_out([number])
    assert sum(minutes(plant).values()) == 2 * 93


def test_an_upload_that_is_read_again_is_asked_again_what_it_replaces(plant):
    upload(plant, stops(on(1) + MONDAY))
    (number,) = upload(plant, stops(CORRECTED + on(3)), answers={REPLACES: "shared"})
    upload(plant, stops([("saw", 2, 11, 4, "motor")], "late.csv"))
    form = Script({"Let me name": True, "“leak”": "oil", REPLACES: "shared"})
    files_of(plant).read_again([number]).interview(Workbench.open(plant), form)(quiet)
    assert sum(each.label.startswith(REPLACES) for each in form.asked) == 1
    assert sum(minutes(plant).values()) == 93 + 78 + 93 + 4


def test_a_longer_export_with_all_the_old_rows_is_not_asked_about(plant):
    upload(plant, stops(MONDAY))
    assert upload(plant, stops(MONDAY + on(3)))
    assert sum(minutes(plant).values()) == 2 * 93


@pytest.mark.parametrize("is_at_once", [True, False])
def test_files_with_no_machine_column_go_each_to_its_own_machine(tmp_path, is_at_once):
    logs = [alone("Saw"), alone("Drill"), alone("Press", MONDAY[:2])]
    if is_at_once:
        upload(tmp_path, *logs, answers={"draft": {"machines": ["Saw", "Drill", "Press"]}})
    else:
        upload(tmp_path, logs[0])
        assert upload(tmp_path, logs[2]) is None
        upload(tmp_path, logs[2], answers={"The machine “Press”": "(a new machine, after Saw)"})
        upload(tmp_path, logs[1], answers={"The machine “Drill”": "(a new machine, after Saw)"})
    project = Project.open(tmp_path)
    assert (project.settings.machines(), list(project.settings.sources)) == (
        {"line": ("Saw", "Drill", "Press")},
        ["upload"],
    )
    assert minutes(tmp_path) == {"Saw": 93, "Drill": 93, "Press": 30}


def test_the_first_upload_takes_its_line_and_its_verdict_along_and_brings_them_back(tmp_path):
    log = "first.csv", log_of(parts=800).to_csv(index=False).encode()
    (number,) = upload(tmp_path, log, answers={ZONE: "Europe/Berlin"})
    save_line(tmp_path, "line", {"currency": "EUR"}, [{"kind": "repair", "fixed_cost": 5, "unit_cost": 9}])
    Workbench.open(tmp_path).analyse(None, quiet)
    before = held(tmp_path)
    files_of(tmp_path).take_out([number])
    assert held(tmp_path) == ({}, None, {}, 0)
    (other,) = upload(tmp_path, stops(MONDAY))
    assert Workbench.open(tmp_path).latest("line") is None
    files_of(tmp_path).bring_back([number])
    assert Project.open(tmp_path).settings.machines() == {
        "line": ("saw", "press"),
        "line 2": ("washer", "weld", "paint"),
    }
    assert Workbench.open(tmp_path).latest("line") is None
    files_of(tmp_path).take_out([number, other])
    assert held(tmp_path) == ({}, None, {}, 0)
    assert before[3] == 1


def test_reports_go_and_return_with_the_upload_that_they_rest_on(tmp_path):
    log = log_of(parts=1600).sort_values("start")
    halves = [
        (f"{n}.csv", log[n * len(log) // 2 : (n + 1) * len(log) // 2].to_csv(index=False).encode()) for n in (0, 1)
    ]
    bench, seen = Workbench.open(tmp_path), [held(tmp_path)]
    for half in halves:
        upload(tmp_path, half)
        bench.analyse(None, quiet)
        seen.append(held(tmp_path))
    for name, undo, expected in (("1.csv", False, 1), ("0.csv", False, 0), ("0.csv", True, 1), ("1.csv", True, 2)):
        Project.open(tmp_path).forget(name, undo=undo)
        assert (held(tmp_path), bench.outdated()) == (seen[expected], [])
    Project.open(tmp_path).forget("0.csv", purge=True)
    assert (bench.outdated(), list(tmp_path.glob("reports/*/2*"))) == (["line"], [])


@pytest.mark.parametrize("is_uploaded", [True, False])
def test_an_answer_leaves_older_rows_alone_and_goes_with_its_upload(plant, is_uploaded):
    upload(plant, states(2, "old.csv")) if is_uploaded else Project.open(plant).ingest(states(2, "old.csv"))
    before = held(plant)
    (number,) = upload(plant, states(3, "new.csv"), answers={"“idle”": "down", ZONE: "Asia/Tokyo"})
    project = Project.open(plant)
    assert [f"{at:%d %H}" for at in project.query("select start from stops order by 1")["start"]] == ["02 16", "02 18"]
    assert project.settings.timezone == "UTC"
    project.ingest(states(5, "later.csv"))
    assert minutes(plant) == {"saw": 120}
    project.forget("later.csv")
    files_of(plant).take_out([number])
    assert held(plant) == before


def test_a_day_order_and_a_time_zone_can_be_changed_later_and_that_can_be_undone(tmp_path):
    log = stops(MONDAY, day="{:02}/03/2026")
    (number,) = upload(tmp_path, log, answers={"In dates": False})
    before, form = held(tmp_path), Script({"In dates": True, ZONE: "Europe/Berlin"})
    (again,) = files_of(tmp_path).read_again([number]).interview(Workbench.open(tmp_path), form)(quiet)
    assert [each.guess for each in form.asked if each.label.startswith("In dates")] == [False]
    project = Project.open(tmp_path)
    assert (project.extent()[0].isoformat(), sum(minutes(tmp_path).values())) == ("2026-03-02T08:00:00+01:00", 93)
    project.ingest(stops(on(3), "next.csv", day="{:02}/03/2026"))
    assert project.extent()[1].isoformat() == "2026-03-03T14:07:00+01:00"
    project.forget("next.csv")
    files_of(tmp_path).take_out([again.landing])
    assert held(tmp_path) == before


def test_reading_an_upload_again_does_not_undo_a_later_correction(plant):
    (number,) = upload(plant, stops(MONDAY))
    upload(plant, stops([("saw", 2, 8, 10, "motor")], "fix.csv"))
    answers = Script({"Let me name": True, "“leak”": "oil"})
    files_of(plant).read_again([number]).interview(Workbench.open(plant), answers)(quiet)
    assert minutes(plant, "failure") == {"motor": 10, "jam": 37, "oil": 31, "blade": 15}


def test_uploads_undone_in_any_order_leave_the_project_as_it_was(tmp_path):
    start = tmp_path / "start"
    numbers = [
        *upload(start, stops(MONDAY), answers={ZONE: "Europe/Berlin", "draft": {"buffers": {"saw": 4}}}),
        *upload(start, stops(CORRECTED), answers={REPLACES: "whole", "Let me name": True, "“jam”": "stuck"}),
        *upload(start, alone("drill"), answers={"The machine": "(a new machine, after saw)", ZONE: "Asia/Tokyo"}),
    ]
    assert Project.open(start).keys["lines"]["line"]["buffers"] == [4, "?"]
    full = held(start)
    for n, order in enumerate(itertools.permutations(numbers)):
        folder = shutil.copytree(start, tmp_path / str(n))
        for number in order:
            files_of(folder).take_out([number])
        assert held(folder) == ({}, None, {}, 0)
        for number in order:
            files_of(folder).bring_back([number])
        assert held(folder) == full


def test_a_group_of_reasons_moves_whole_and_a_rare_one_can_be_found(plant):
    rows = [("saw", 2 + n // 20, n % 20, 1, f"fault {chr(97 + n // 26)}{chr(97 + n % 26)}") for n in range(50)]
    rows += [("press", 2, n, 2, why) for n, why in enumerate(["jam", "jamm", "Jam!", "leak", "leak", "oil", "oil"])]
    project_in(plant, LINE + '[sources.mes]\nreasons = { "jam*" = "jam" }').ingest(stops(rows))
    upload(plant, stops([("press", 3, 1, 2, "jamming")], "more.csv"), answers={ZONE: "Europe/London"})
    answers = {"Let me name": True, "“jam”": "stuck", "“oil”": "leak", "“leak”": "seal", "“fault bx”": "stuck"}
    answers |= {"Find another": ["“fault bx” (1 row)", "The spelling “Jam!” (1 row)"], "The spelling": "shout"}
    Vocabulary(Workbench.open(plant), "a").interview(Script(answers))()
    found = {name: length for name, length in minutes(plant, "failure").items() if not name.startswith("fault")}
    assert found == {"stuck": 7, "shout": 2, "seal": 8}


def test_a_new_meaning_for_stored_rows_says_what_it_will_change(plant):
    upload(plant, states(2, "a.csv"))
    Vocabulary(Workbench.open(plant), "a").interview(form := Script({"“idle”": "down"}))
    assert form.tables["How the totals change"] == [
        ["saw", "0 → 2", "0 → 120", "2"],
        ["press", "0", "0", "0"],
        ["Together", "0 → 2", "0 → 120", ""],
    ]


@pytest.mark.parametrize("when", ["first upload", "later upload", "stored"])
def test_two_names_of_one_machine_can_be_joined(tmp_path, when):
    log = stops([*MONDAY, ("Presse", 2, 15, 9, "leak")])
    answers = {"One machine goes": True, "Let me say which": True, "The machine “Presse”": "press"}
    if when == "later upload":
        project_in(tmp_path, LINE)
    upload(tmp_path, log, answers={"draft": {"cycles": {"Presse": 9.0}}} if when == "stored" else answers)
    if when == "stored":
        Vocabulary(Workbench.open(tmp_path), "line").interview(Script(answers))()
    assert list(Project.open(tmp_path).settings.machines().values()) == [("saw", "press")]
    assert minutes(tmp_path) == {"saw": 62, "press": 40}


def test_rows_that_cannot_be_read_are_told_before_anything_is_stored(tmp_path):
    name, content = stops(MONDAY + on(3, MONDAY[:2]))
    for hour in ("09", "11", "13"):
        content = content.replace(f"2026-03-02 {hour}:00".encode(), b"########")
    upload(tmp_path, (name, content), answers=(form := Script({})))
    assert any("3 of the 9 rows" in words and "widen it" in words for words in form.said)


def test_a_repeat_is_called_one_also_under_another_name_or_saved_again(plant):
    name, content = stops(MONDAY)
    upload(plant, (name, content))
    for log in ((name, content), ("copy.csv", content), (name, content.replace(b",", b";"))):
        assert upload(plant, log, answers=(form := Script({}))) is None
        assert "have been added before" in form.said[-1]


def test_another_line_s_log_is_stopped_before_its_values_are_asked_and_can_be_a_new_line(plant):
    upload(plant, stops(MONDAY))
    before, log = held(plant), ("b.csv", states(2, "")[1].replace(b"saw", b"oven"))
    assert upload(plant, log, answers=(form := Script({}))) is None
    assert ("another line" in form.said[-1], "What its values mean" in form.said) == (True, False)
    upload(plant, log, answers={"The log is of": "(a new line)", "Its name": "b", "draft": {"cycles": {"oven": 5.0}}})
    assert Project.open(plant).summary("b").machines[0].seconds["running"] == 7200
    assert 'The line "b" came with an upload' in run("forget", "b.csv", "--project", plant).out
    assert held(plant) == before


def test_a_list_for_a_whole_line_gets_its_machines_from_its_reasons_and_counts_every_stop(tmp_path):
    def listed(rows):
        named = [(m, d, h, n, "No operator" if why == "blade" else f"{m} - {why}") for m, d, h, n, why in rows]
        return alone("tracker", named)

    answers = {"The log holds": "line_stops", "draft": {"machines": ["saw", "press"]}}
    upload(tmp_path, listed(MONDAY + on(3) + on(4)), answers=(form := Script(answers)))
    assert sorted(form.draft.machines) == ["press", "saw"]
    totals = {row[0]: row[2] for row in form.tables["How the totals change"]}
    assert totals == {"saw": "0 → 141", "press": "0 → 93", "On no machine": "0 → 45", "Together": "0 → 279"}
    (number,) = upload(tmp_path, listed(on(5)), answers=(form := Script({})))
    assert (form.tables["How the totals change"][-1][2], len(Project.open(tmp_path).keys["sources"])) == (
        "279 → 372",
        1,
    )
    assert Vocabulary(Workbench.open(tmp_path), "line").interview(Script({}))
    files_of(tmp_path).take_out([1, number])
    assert held(tmp_path) == ({}, None, {}, 0)


def test_durations_that_may_be_minutes_are_asked_about(plant):
    rows = [f"saw,2026-03-02 {8 + n}:00,{2 + 2 * n},jam" for n in range(12)]
    log = "a.csv", "\n".join(["machine,start,Duration,reason", *rows]).encode()
    assert upload(plant, log) is None
    upload(plant, log, answers={"The durations": "min"})
    assert minutes(plant) == {"saw": 156}


def test_a_purge_leaves_no_copy_of_the_rows(plant):
    for name, day in (("a.csv", 2), ("b.csv", 3), ("c.csv", 4)):
        upload(plant, stops(on(day), name))
    project = Project.open(plant)
    project.forget("b.csv")
    assert project.forget("a.csv", purge=True) == len(MONDAY)
    assert "b.csv" in run("forget", "--undo", "a.csv", "--project", plant).err
    project.forget("c.csv")
    assert run("forget", "--purge", "--json", "--project", plant).json["rows"] == 2 * len(MONDAY)
    assert [*plant.rglob("*.parquet"), *plant.rglob("*.gz")] == []
    assert Project.open(plant).keys == {"lines": {"a": {"machines": ["saw", "press"]}}}


def test_what_cannot_come_back_says_why(plant, monkeypatch):
    upload(plant, stops(MONDAY, "old.csv"))
    upload(plant, stops(CORRECTED, "new.csv"), answers={REPLACES: "whole"})
    project = Project.open(plant)
    with pytest.raises(SettingsError, match=r'has been replaced; forget "new\.csv"'):
        project.forget("old.csv", undo=True)
    project.forget("new.csv")
    upload(plant, stops(CORRECTED, "again.csv"), answers={REPLACES: "whole"})
    with pytest.raises(LogError, match="would count twice"):
        project.forget("new.csv", undo=True)
    later = time.time() + 31 * 86_400
    monkeypatch.setattr(time, "time", lambda: later)
    delete_retired(project.store)
    with pytest.raises(SettingsError, match="kept for 30 days"):
        project.forget("new.csv", undo=True)
    assert project.forget("again.csv") == len(CORRECTED)


def test_an_upload_that_was_made_before_answers_were_kept_can_be_corrected_and_taken_out(tmp_path):
    keys = '[lines.line]\nmachines = ["Saw", "Drill"]\n[sources.upload]\nshape = "stops"\nmachine = "Saw"'
    project = project_in(tmp_path, keys)
    project.ingest(alone("Saw"), alone("Drill", MONDAY[:2]))
    before = held(tmp_path)
    (number,) = upload(tmp_path, alone("Drill", MONDAY[:2]), answers={"The file has no machine": "Drill"})
    assert minutes(tmp_path) == {"Saw": 93, "Drill": 30}
    files_of(tmp_path).take_out([number])
    assert held(tmp_path) == before
    files_of(tmp_path).take_out([1])
    assert minutes(tmp_path) == {"Saw": 30}


def test_a_typed_number_may_have_a_decimal_comma():
    assert [typed_number(text, "Cycle") for text in ("40,5", " 40.5", "0,125", "")] == [40.5, 40.5, 0.125, None]
    for text in ("1,200", "4o", "0", "1.2.3"):
        with pytest.raises(SettingsError, match=f'Cycle: "{text}"'):
            typed_number(text, "Cycle")


def test_messages_on_a_page_name_no_setting_of_an_upload():
    message = 'a.csv: read "1/2" as a day in May; else set day_first = false under [sources.upload2] in linelift.toml'
    assert for_a_page(message).endswith("in May. If that is wrong, change the file's answers under Set-up, Files")


def test_a_form_says_what_it_guessed_in_the_files_own_words_and_names_no_setting(plant):
    name = "a; set b = 1. Set up.csv"
    _, content = stops([("saw", 2, 8, 10, "Düse"), *MONDAY[1:]])
    upload(plant, (name, content.decode().encode("cp1252")), answers=(form := Script({})))
    assert f"{name} is not UTF-8 and was read as cp1252." in form.said
