"""A scheduled run keeps the last study only while the log has hardly changed."""

import shutil

import pandas as pd
import pytest

from linelift.service import Project, html_page
from linelift.service.explorer import Explorer
from support.plants import SETTINGS, log_of, project_in

pytestmark = pytest.mark.long

LOG = log_of(shape="changes")
UNTIL = LOG["time"].max() - pd.Timedelta(hours=6)


def later(minutes, since=0):
    low, high = (UNTIL + pd.Timedelta(minutes=each) for each in (since, minutes))
    return LOG[(LOG["time"] > low) & (LOG["time"] <= high)]


def rerun(project):
    project.archive.save(*project.scheduled("a"))
    return project.latest_report()


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    project = project_in(tmp_path_factory.mktemp("first"), SETTINGS, LOG[LOG["time"] <= UNTIL])
    return project, rerun(project)


@pytest.fixture
def project(first, tmp_path):
    return Project.open(shutil.copytree(first[0].folder, tmp_path / "plant"))


def test_the_study_stands_beside_the_logs_newest_figures(project, first):
    project.ingest(later(15))
    project.ingest(later(30, 15))
    kept, fresh = rerun(project), project.analyze(save=False, last="14d")
    assert (kept.run.studied, kept.plans, kept.bottleneck) == (first[1].window, first[1].plans, first[1].bottleneck)
    assert kept.window.end > first[1].window.end
    for part in ("window", "quality", "over_time", "warnings"):
        assert getattr(kept, part) == getattr(fresh, part)
    assert kept.throughput.observed == fresh.throughput.observed
    assert [(m.parts, m.oee) for m in kept.machines] == [(m.parts, m.oee) for m in fresh.machines]
    assert [(f.failure, f.count, f.seconds) for f in kept.failures] == [
        (f.failure, f.count, f.seconds) for f in fresh.failures
    ]
    assert kept.plans.budget.gain == pytest.approx(fresh.plans.budget.gain, rel=0.03)
    assert "since which the log has hardly changed" in html_page(kept)
    assert (fresh.run.studied, first[1].run.studied) == (None, None)
    shutil.rmtree(project.store.root)  # so that only the saved model can answer
    assert Explorer(project, kept).plan(budget=50).cost == pytest.approx(50)


def test_small_changes_add_up_to_a_new_study(project, first):
    studies = []
    for minutes in (30, 60, 90):  # a hundredth of the window is 66 minutes
        project.ingest(later(minutes, minutes - 30))
        studies.append(rerun(project).run.studied)
    assert studies[0] == first[1].window
    assert None in studies[1:]


def stop(reason, minutes):
    times = [UNTIL - pd.Timedelta(minutes=minutes), UNTIL]
    return pd.DataFrame({"machine": "paint", "start": times[:1], "end": times[1:], "state": "down", "reason": reason})


@pytest.mark.parametrize(
    ("reason", "minutes"),
    [("a new fault", 1), ("clog", 40), ("clog", 0.05)],
    ids=["a new failure", "a long stop", "a new shortest repair"],
)
def test_a_stop_that_matters_is_studied_at_once(project, reason, minutes):
    project.ingest(stop(reason, minutes))
    assert rerun(project).run.studied is None


def test_so_are_new_settings(project):
    assert rerun(project_in(project.folder, SETTINGS + "budget = 90")).plans.budget.budget == 90


@pytest.mark.parametrize("asked", [{"budget": 90}, {"seed": 2}, {"last": "3d"}], ids=str)
def test_a_report_that_was_asked_for_in_another_way_is_not_kept(project, first, asked):
    project.analyze(**asked)
    again = rerun(project)
    assert (again.run.studied, again.plans) == (None, first[1].plans)


def test_nor_is_one_whose_model_is_lost(project):
    (project.archive.folder("a") / "model.json").write_text("{")
    assert rerun(project).run.studied is None
