import html
import os
import re
import shutil
import subprocess
import sys
from dataclasses import replace
from datetime import date

import pandas as pd
import pytest
from streamlit.testing.v1 import AppTest

from linelift.dashboard.workbench import PlantDraft
from linelift.engine import Crew, Exponential, Line, Machine
from linelift.engine.base.samples import STATES
from linelift.service import Project
from linelift.service.report import misfit, opening
from linelift.service.serving.state import State
from support.plants import CYCLES, LINE, SETTINGS, gearbox_in, log_of, project_in
from support.real_plants import Plant

PAGES = ["Now", "Live", "Wall", "Plan", "Actions", "Failures", "Compare", "History", "Data"]
TYPED = "**x** <b>y</b> :red[z]"


@pytest.fixture
def visit(monkeypatch):
    # Streamlit leaves its script as __main__, which every worker process of a later test would then run.
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])

    def visit(folder, page=None, **environment):
        for key, value in {"LINELIFT_PROJECT": str(folder), **environment}.items():
            monkeypatch.setenv(key, value)
        return ran(
            AppTest.from_string(f"from linelift.dashboard.frame import main\nmain({page!r})", default_timeout=300)
        )

    return visit


def ran(app):
    app = app.run()
    assert not app.exception
    return app


def words(app):
    bodies = (re.sub(r"(?s)<style>.*?</style>|<[^>]+>", " ", each.proto.body) for each in app.get("html"))
    return " ".join(html.unescape(" ".join(bodies)).split())


def labelled(widgets, label):
    (found,) = [each for each in widgets if re.sub(r"[\\\u2060]", "", each.label) == label]
    return found


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    project = project_in(
        tmp_path_factory.mktemp("plant"), SETTINGS, log_of(parts=5000, seed=3).replace({"reason": {"tip wear": TYPED}})
    )
    project.analyze()
    return project.folder


@pytest.fixture(scope="module")
def flawless(tmp_path_factory):
    line = Line(tuple(Machine(m.name, Exponential(m.cycle.average())) for m in LINE.machines), (40, 4))
    project = project_in(tmp_path_factory.mktemp("flawless"), SETTINGS, log_of(line, "parts", 3000))
    project.analyze()
    return project.folder


@pytest.fixture(scope="module")
def rough(tmp_path_factory):
    settings = SETTINGS.replace("buffers = [40, 4]", "")
    project = project_in(tmp_path_factory.mktemp("rough"), settings, log_of(shape="stops", parts=3000))
    project.analyze()
    return project.folder


@pytest.fixture(scope="module")
def gearbox(tmp_path_factory):
    project = gearbox_in(tmp_path_factory.mktemp("gearbox"))
    project.analyze()
    return project.folder


@pytest.mark.long
@pytest.mark.parametrize(
    ("page", "expected"),
    [
        ("Now", f"{TYPED} on weld holds the line back"),
        ("Plan", f"shorter repairs of {TYPED} on weld, from"),
        ("Failures", "The most minutes go to bath on washer. It costs"),
        ("Compare", "Downtime Pareto It names washer"),
        ("History", f"{TYPED} on weld good"),
        ("Data", "rows: "),
        ("Live", "Not live: the newest event is"),
        ("Wall", "Not live: the newest event is"),
    ],
)
def test_each_page_shows_the_report_and_keeps_a_logs_text_out_of_markdown(visit, plant, page, expected):
    app = visit(plant, page)
    assert expected in words(app)
    assert not any("<b>y" in each.proto.body for each in app.get("html"))
    assert not any("**x**" in each.value for each in (*app.markdown, *app.caption, *app.header))


@pytest.mark.parametrize("page", PAGES)
def test_each_page_copes_with_an_empty_project(visit, tmp_path, page):
    app = visit(tmp_path, page)
    assert len(app.file_uploader) == 1 if page == "Data" else "There is no report yet" in words(app)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("page", "expected"),
    [
        ("Now", "The cycle time of weld limits the line"),
        ("Plan", "no repairs to cut"),
        ("Failures", "no failures in the window"),
        ("Compare", "Downtime Pareto It names no machine"),
        ("History", "weld good"),
        ("Data", "9,000 rows"),
    ],
)
def test_each_page_copes_with_a_line_that_never_fails(visit, flawless, page, expected):
    assert expected in words(visit(flawless, page))


@pytest.mark.long
@pytest.mark.parametrize(
    ("page", "expected"),
    [
        ("Now", "tool break on turn A, from 10.0 to 4.4 min"),
        ("Plan", "tool break on turn A"),
        ("Failures", "misfeed"),
        ("Compare", "Side by side: turn A and turn B"),
        ("History", "on turn B good"),
        ("Data", "9 pallets back from wash to load"),
    ],
)
def test_each_page_copes_with_a_line_that_is_not_one_row(visit, gearbox, page, expected):
    app = visit(gearbox, page)
    assert expected in words(app)
    assert "role=alert" not in "".join(
        each.proto.body for each in app.get("html") if "data is old" not in each.proto.body
    )


@pytest.mark.long
def test_every_buffer_that_is_offered_can_be_tried_on_a_line_that_is_not_one_row(visit, gearbox):
    app = visit(gearbox, "Plan")
    offered = [each for each in labelled(app.multiselect, "Changes to try").options if each.startswith("more places")]
    assert {each.partition("after ")[2] for each in offered} == {"load", "turn A", "wash", "fit", "press", "deburr"}
    for name in offered:
        app = ran(labelled(app.multiselect, "Changes to try").set_value([name]))
        app = ran(labelled(app.number_input, f"{name[0].upper()}{name[1:]}, in places").set_value(7))
        assert re.search(f"With 7 {name}: Parts a shift of 8 hours [+-]", words(app))


@pytest.mark.long
def test_saving_the_form_keeps_a_layout_that_is_not_one_row(visit, gearbox, tmp_path):
    shutil.copytree(gearbox, tmp_path, dirs_exist_ok=True)
    app = visit(tmp_path, "Data")
    labelled(app.text_input, "Cycle of load, s").set_value("24,5")
    ran(labelled(app.button, "Save and analyse").click())
    before, after = (Project.open(folder).keys["lines"]["a"] for folder in (gearbox, tmp_path))
    assert after == before | {"cycle": {"load": 24.5}}


@pytest.mark.long
def test_an_empty_project_opens_on_the_upload_and_several_lines_on_the_plant(visit, tmp_path, plant):
    assert len(visit(tmp_path).file_uploader) == 1
    shutil.copytree(plant, tmp_path / "two")
    project_in(tmp_path / "two", SETTINGS + '[lines.b]\nmachines = ["x"]')
    shown = words(app := visit(tmp_path / "two"))
    assert ("cut the mean repair of" in shown, "Not live: the newest event" in shown) == (True, True)
    assert ([each.value for each in app.header], shown.endswith("There is no report yet. Open b")) == (["a", "b"], True)


@pytest.mark.long
@pytest.mark.parametrize(("is_empty", "expected"), [(False, "holds the line back"), (True, "Start with a log")])
def test_the_first_page_is_drawn_without_the_kernels(plant, tmp_path, is_empty, expected):
    code = f"""
import sys
from streamlit.testing.v1 import AppTest
app = AppTest.from_string("from linelift.dashboard.frame import main; main()", default_timeout=300).run()
assert not app.exception
assert any({expected!r} in each.proto.body for each in (*app.get("html"),))
assert not {{"numba", "pulp", "highspy"}} & set(sys.modules)
assert {{name.split(".")[2] for name in sys.modules if name.startswith("linelift.engine.")}} <= {{"base", "model"}}
"""
    environment = os.environ | {"LINELIFT_PROJECT": str(tmp_path if is_empty else plant)}
    subprocess.run([sys.executable, "-c", code], env=environment, check=True)


@pytest.mark.long
def test_old_data_no_advice_and_a_broken_project_file_are_loud(visit, tmp_path, plant):
    shutil.copytree(plant, tmp_path, dirs_exist_ok=True)
    project = Project.open(tmp_path)
    report = project.analyze(save=False).model_copy(update={"no_advice": misfit.no_crew(0.3)})
    project.archive.save(report, {})
    app = visit(tmp_path)
    (tmp_path / "linelift.toml").write_text("oops")
    alarms = " ".join(each.proto.body for each in ran(app).get("html") if 'class="ll ll-alarm' in each.proto.body)
    assert all(cause in alarms for cause in ("data is old", "backs no advice", "not valid TOML"))


@pytest.mark.long
def test_a_new_budget_or_target_gives_a_new_plan_and_an_unreachable_one_says_so(visit, plant):
    app = visit(plant, "Plan")
    app = ran(labelled(app.number_input, "Budget, in points").set_value(50.0))
    expected = opening(Project.open(plant).analyze(save=False, budget=50)).tiles[0]
    assert f"The best use of 50 points {' '.join(expected)}" in words(app)
    app = ran(labelled(app.radio, "Plan for").set_value("target"))
    assert "The cheapest way to 3.0%" in words(app)
    assert "is out of reach" in words(ran(labelled(app.number_input, "Gain wanted, in %").set_value(90.0)))


@pytest.mark.long
@pytest.mark.parametrize("page", PAGES)
def test_each_page_copes_with_a_report_whose_target_is_out_of_reach(visit, tmp_path, plant, page):
    shutil.copytree(plant, tmp_path, dirs_exist_ok=True)
    project = project_in(tmp_path, SETTINGS + 'target = "60%"')
    report = project.latest_report()
    report.plans.target = type(report.plans.target)(status="infeasible", target=0.6, best_gain=0.1)
    project.archive.save(report, project.archive.model(project.latest_report()))
    app = visit(tmp_path, page)
    if page == "Plan":
        assert "A gain of 60.0% is out of reach" in words(ran(labelled(app.radio, "Plan for").set_value("target")))
    assert "role=alert" not in "".join(
        each.proto.body for each in app.get("html") if "data is old" not in each.proto.body
    )


@pytest.mark.long
def test_what_if_and_before_against_after(visit, plant):
    app = visit(plant, "Plan")
    app = ran(labelled(app.multiselect, "Changes to try").set_value(["a shorter cycle of weld"]))
    app = ran(labelled(app.number_input, "A shorter cycle of weld, in %").set_value(5.0))
    assert "With 5% off the cycle of weld: Parts a shift of 8 hours +" in words(app)
    app = labelled(visit(plant, "History").date_input, "The change was made on").set_value(date(2026, 1, 6))
    assert "No mean repair time changed" in words(ran(app))


@pytest.mark.long
def test_a_wall_screen_can_change_nothing(visit, plant):
    plan, actions, data = (visit(plant, page, LINELIFT_READ_ONLY="1") for page in ("Plan", "Actions", "Data"))
    assert [*plan.button, *actions.button, *data.button] == []
    assert not data.file_uploader


@pytest.mark.long
@pytest.mark.parametrize(
    ("pattern", "mend"), [("events/*/*/*", "ingest that log again"), ("catalog.sqlite", "verify --repair")]
)
def test_the_pages_say_what_is_damaged_and_how_to_get_it_back(visit, tmp_path, pattern, mend):
    project = project_in(tmp_path, SETTINGS, log_of(parts=1000))
    project.analyze(parts=2000)
    (file := next(project.store.root.glob(pattern))).write_bytes(b"")
    for page in ("Now", "Data"):
        shown = words(visit(tmp_path, page))
        assert f"{file.name}" in shown
        assert mend in shown


@pytest.mark.long
def test_an_awkward_stop_list_gets_to_a_verdict_by_answering_questions(visit, tmp_path):
    log = log_of(replace(LINE, buffers=(4, 4)), "stops", 3000)
    log = log.assign(
        start=log["start"].dt.strftime("%d/%m/%Y %H:%M:%S"), end=(log["end"] - log["start"]).dt.total_seconds() / 60
    )
    text = log.rename(columns={"machine": "Gerät Nr.", "end": "Dauer"}).to_csv(index=False)
    app = visit(tmp_path)
    app = ran(app.file_uploader[0].set_value([("stops.csv", text.encode(), "text/csv")]))
    assert not [button for button in app.button if button.label == "Add and analyse"]
    app = ran(labelled(app.multiselect, "Machine").set_value(["Gerät Nr."]))
    labelled(app.radio, "In dates such as 03/04/2026, which comes first?").set_value(True)
    app = ran(labelled(app.radio, "The durations are plain numbers. What do they count?").set_value("min"))
    assert "does not show the flow order" in words(app)
    app = ran(labelled(app.multiselect, "Machines, in flow order").set_value(["washer", "weld", "paint"]))
    for machine, cycle in (("washer", "30"), ("weld", "42"), ("paint", "39")):
        labelled(app.text_input, f"Cycle of {machine}, s").set_value(cycle)
    for field in app.number_input[:2]:
        field.set_value(4)
    ran(labelled(ran(app).button, "Add and analyse").click())
    report = Project.open(tmp_path).latest_report()
    assert (report.bottleneck.machine, report.bottleneck.failure) == ("weld", "tip wear")
    assert [(m.name, m.cycle, m.buffer) for m in report.machines] == [
        ("washer", 30, 4),
        ("weld", 42, 4),
        ("paint", 39, None),
    ]


@pytest.mark.long
def test_one_cycle_and_buffer_serve_every_machine_that_is_given_none(visit, tmp_path):
    machines = tuple(replace(LINE.machines[2], name=f"m{n}") for n in range(1, 5))
    text = log_of(Line(machines, (3, 3, 3)), "stops", 2000).to_csv(index=False)
    app = ran(visit(tmp_path).file_uploader[0].set_value([("stops.csv", text.encode(), "text/csv")]))
    labelled(app.text_input, "Usual cycle, in seconds").set_value("39")
    for label, value in (("Usual buffer", 3), ("Places after m2", 0)):
        labelled(app.number_input, label).set_value(value)
    ran(labelled(ran(app).button, "Add and analyse").click())
    found = Project.open(tmp_path).latest_report().machines
    assert [(m.cycle, m.buffer) for m in found] == [(39, 3), (39, 0), (39, 3), (39, None)]


TWINS = SETTINGS + SETTINGS.replace("lines.a", "lines.b")


def uploaded(app, name, content):
    return ran(app.file_uploader[0].set_value([(name, content, "application/octet-stream")]))


def added(app):
    return ran(labelled(app.button, "Add and analyse").click())


def rows_by_line(folder):
    return dict(Project.open(folder).query("select line, count(*) from events group by line").to_numpy())


def test_an_upload_goes_to_the_line_that_its_source_names(visit, tmp_path):
    project_in(tmp_path, TWINS + '[sources.mes]\nline = "b"')
    log = log_of(parts=500)
    added(uploaded(visit(tmp_path, "Data"), "log.csv", log.to_csv(index=False).encode()))
    assert rows_by_line(tmp_path) == {"b": len(log)}
    assert Project.open(tmp_path).settings.sources["mes"].line == "b"


@pytest.mark.long
def test_the_line_and_the_sheet_of_an_upload_can_be_chosen(visit, tmp_path):
    project_in(tmp_path, TWINS)
    log = log_of(shape="changes", parts=300)
    with pd.ExcelWriter(tmp_path / "log.xlsx") as book:
        log.head(9).to_excel(book, sheet_name="March", index=False)
        log.to_excel(book, sheet_name="April", index=False)
    app = uploaded(visit(tmp_path, "Data"), "log.xlsx", (tmp_path / "log.xlsx").read_bytes())
    labelled(app.selectbox, "The log is of the line").set_value("b")
    added(ran(labelled(app.selectbox, "The log is on the sheet").set_value("April")))
    assert rows_by_line(tmp_path) == {"b": len(log)}
    assert Project.open(tmp_path).settings.sources["upload"].line is None


@pytest.mark.long
def test_a_wide_log_uploaded_again_brings_the_machine_that_was_left_out(visit, tmp_path):
    log = log_of(shape="wide", parts=500).assign(shift="early")
    log["paint"] = "P-" + log["paint"].str[::-1]
    content, keys = log.to_csv(index=False).encode(), CYCLES + '[sources.plc]\nshape = "wide"\n'
    project = project_in(tmp_path, '[lines.a]\nmachines = ["washer", "weld"]\n[sources.plc]\nshape = "wide"')
    assert "guessed_machines" in {note.code for note in project.ingest(("log.csv", content))[0].notes}
    project_in(tmp_path, SETTINGS + keys + "[sources.plc.states]\n" + "".join(f'{s} = "P-{s[::-1]}"\n' for s in STATES))
    added(uploaded(visit(tmp_path, "Data"), "log.csv", content))
    assert rows_by_line(tmp_path) == {"a": 3 * len(log)}


@pytest.mark.long
def test_an_upload_of_states_with_no_counts_gets_its_report(visit, tmp_path):
    project_in(tmp_path, SETTINGS)
    text = log_of(parts=500).drop(columns="count").to_csv(index=False)
    ran(added(uploaded(visit(tmp_path, "Data"), "log.csv", text.encode())))
    assert Project.open(tmp_path).latest_report().basis == "trace"


@pytest.fixture(scope="module", params=["no units", "trace", "line stops", "no advice"])
def without_counts(request, tmp_path_factory):
    plant = Plant("operator" if request.param == "no advice" else "serial", 0)
    settings, log = f"[lines.a]\nmachines = {plant.names.tolist()}", plant.states().drop(columns="count")
    if request.param == "line stops":
        settings, log = f'{settings}\n[sources.log]\nshape = "line_stops"', plant.stops()[::3]
    if request.param == "trace":
        log["state"] = log["state"].replace(["starved", "blocked"], "idle")
    report = (project := project_in(tmp_path_factory.mktemp("traced"), settings, log)).analyze()
    assert report.basis == {"no units": "model", "no advice": None}.get(request.param, "trace")
    return project.folder, request.param


@pytest.mark.long
@pytest.mark.parametrize("page", PAGES)
def test_each_page_copes_without_counts(visit, without_counts, page):
    folder, kind = without_counts
    app = visit(folder, page)
    alarms = [each.proto.body for each in app.get("html") if 'class="ll ll-alarm' in each.proto.body]
    assert [each for each in alarms if "data is old" not in each and "backs no advice" not in each] == []
    if page in ("Now", "Plan"):
        assert bool(re.search(r"Gain \+[\d.]+%", words(app))) == (kind != "no advice")
    if page == "History":
        app.query_params["loss"] = "own_stops"
        assert re.search(r"Its own stops, by failure (fault|jam) on \wx", words(ran(app)))


@pytest.mark.long
@pytest.mark.parametrize("page", PAGES)
def test_each_page_copes_with_a_list_of_stops_alone(visit, rough, page):
    shown = words(visit(rough, page))
    assert not re.search(r"\bnan\b|--cycle|\.toml", shown)
    assert ("rests on the stops alone" in shown) == (page == "Now")


@pytest.mark.long
def test_a_crew_that_the_log_shows_is_a_marked_guess_that_can_be_taken_changed_and_denied(visit, tmp_path):
    keys, log = (
        {"machines": list(LINE.graph.names), "target": 0},
        log_of(replace(LINE, crews=(Crew("one", response=60),))),
    )
    project_in(tmp_path, "[lines.a]\n" + "\n".join(f"{k} = {v}" for k, v in keys.items()), log).analyze()

    def saved(app):
        ran(app.button(key="save line").click())
        return Project.open(tmp_path).keys["lines"]["a"]

    def answered(answer):
        return ran(labelled(visit(tmp_path, "Data").radio, PlantDraft.QUESTIONS["crews"]).set_value(answer))

    assert "Guessed from the log: 1 technician for all machines." in words(visit(tmp_path, "Data"))
    assert saved(answered("Yes")) == keys | {"crews": [{"name": "technicians", "size": 1}]}
    assert saved(answered("No")) == keys | {"crews": []}
    assert saved(answered("As the log shows")) == keys


@pytest.mark.long
def test_the_layout_form_keeps_the_keys_that_it_has_no_control_for(visit, tmp_path):
    more = """routes = [{ from = "Weld", machines = ["mend"], to = "washer", share = "1%" }]
cycle = { mend = 90 }
crews = [{ name = "fitters", response = "1m", shifts = [{ start = "00:00", end = "23:00" }] }]
speeds = [{ machine = "paint", follows = "WELD", delay = 2 }]
target = 0
"""
    before = project_in(tmp_path, SETTINGS + more, log_of(parts=1500)).keys["lines"]["a"]
    app = visit(tmp_path, "Data")
    labelled(app.number_input, "People in fitters").set_value(2)
    labelled(app.number_input, "Parts in a batch of paint").set_value(2)
    ran(app.button(key="save line").click())
    changed = {"crews": [before["crews"][0] | {"size": 2}], "batches": {"paint": 2}}
    assert Project.open(tmp_path).keys["lines"]["a"] == before | changed


@pytest.mark.long
def test_a_failed_analysis_shows_its_cause_and_the_states_all_the_same(visit, tmp_path):
    lever = 'levers = [{ kind = "stops", failure = "no such thing" }]'
    project_in(tmp_path, SETTINGS + lever, log_of(parts=500))
    app = ran(labelled(visit(tmp_path, "Now").button, "Analyse it now").click())
    assert ("no such thing" in words(app), "washer" in words(app)) == (True, True)
    State(tmp_path).problem("line a", "the worker ran out of memory")
    assert "the analysis failed: the worker ran out of memory" in words(visit(tmp_path, "Now"))
    assert re.search(r"500 made washer .* starved .* weld .* paint", words(visit(tmp_path, "Wall")))


@pytest.mark.long
def test_any_stop_and_any_report_can_be_opened(visit, plant):
    app, top = visit(plant, "Failures"), Project.open(plant).latest_report().failures[0]
    assert len((stops := labelled(app.selectbox, "Stop")).options) == top.count > 40
    log = log_of(parts=5000, seed=3).query("reason == 'tip wear'")
    shortest = log.loc[(log["end"] - log["start"]).idxmin(), "start"]
    assert f"It began on {shortest:%a %d %b at %H:%M}" in words(ran(stops.set_value(shortest.isoformat())))
    newest = Project.open(plant).archive.files("a")[-1]
    app = ran(labelled(visit(plant, "History").selectbox, "Report").set_value(newest.stem))
    assert app.get("iframe")[0].proto.srcdoc.count("cut the mean repair of") == 1
