"""The figures that the pages show and save, on a log that can be worked by hand."""

import re
import shutil
import sys

import pandas as pd
import pytest
from streamlit.testing.v1 import AppTest

from linelift.service import Project
from support.plants import project_in


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    """Each hour has 300 parts in 3,000 s, a jam of 500 s on average, and a misfeed of 100 s."""
    rows = []
    for swing in [0.25, 1.75] * 12:
        rows += [("down", "jam", 500 * swing, 0), ("running", "", 1500, 150)]
        rows += [("down", "misfeed", 100 * swing, 0), ("running", "", 1500, 150)]
    log = pd.DataFrame(rows, columns=["state", "reason", "seconds", "count"]).assign(machine="press")
    log["start"] = pd.Timestamp("2026-03-02") + pd.to_timedelta(log["seconds"].cumsum() - log["seconds"], unit="s")
    project = project_in(tmp_path_factory.mktemp("plant"), '[lines.a]\nmachines = ["press"]\n', log)
    project.analyze()
    return project.folder


@pytest.fixture
def page(plant, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])  # Streamlit leaves its script there
    monkeypatch.setenv("LINELIFT_PROJECT", str(shutil.copytree(plant, tmp_path, dirs_exist_ok=True)))
    script = "from linelift.dashboard.frame import main\nmain({!r})"
    return lambda name: AppTest.from_string(script.format(name), default_timeout=300).run()


def words(app):
    return " ".join(re.sub(r"<[^>]+>", " ", " ".join(each.proto.body for each in app.get("html"))).split())


@pytest.mark.long
def test_throughput_is_shown_in_parts_an_hour(page):
    assert "the line made 300." in words(page("Now"))


@pytest.mark.long
def test_the_failure_that_costs_most_is_named_as_such(page):
    """Without the jams 300 parts take 3,100 s, so that eight hours give 2,787 and not 2,400."""
    said = r"The most minutes go to jam on press. It costs (\d+) parts a shift of 8 hours, the most of any failure."
    assert int(re.search(said, words(page("Failures")))[1]) == pytest.approx(387, rel=0.02)


def test_a_target_is_saved_as_it_was_typed(page, tmp_path):
    app = page("Plan")
    next(each for each in app.radio if each.label == "Plan for").set_value("target").run()
    app.number_input(key="address target").set_value(4.5).run()
    next(each for each in app.button if each.label == "Use for future reports").click().run()
    assert Project.open(tmp_path).settings.lines["a"].target == pytest.approx(0.045)
