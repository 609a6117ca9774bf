from pathlib import Path

import pytest

from linelift.service.serving.alerts.alerts import Alerts
from linelift.service.serving.state import State
from linelift.service.settings.service import AlertSettings
from support.alerts import deliver
from support.plants import SETTINGS, log_of, project_in
from support.streams import receiver


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    return project_in(tmp_path_factory.mktemp("plant"), SETTINGS, log_of(parts=3000)).analyze(save=False)


@pytest.mark.long
@pytest.mark.parametrize(("grade", "told"), [("fair", ["a: the bottleneck has moved"]), ("poor", [])])
def test_a_move_is_not_told_from_a_model_that_fits_poorly(tmp_path, report, grade, told):
    alerts, report = Alerts(State(tmp_path)), report.model_copy(deep=True)
    report.bottleneck.probability = 0.99
    with receiver() as posts:
        settings = AlertSettings(urls=(posts.url,), on=("bottleneck",))
        alerts.on_report(settings, report, Path("none"))
        report.bottleneck.failure, report.fit.grade = "wire", grade
        for _ in range(settings.runs):
            alerts.on_report(settings, report, Path("none"))
        deliver(alerts.outbox)
    assert [post["title"] for post in posts] == told
