"""Any period's account, against the log's own rows; and a shift's summary by mail."""

from unittest import mock

import pandas as pd
import pytest
from pytest import approx

from linelift.service.explorer import STOPS, Explorer, Review, periods
from linelift.service.serving.alerts import Alerts, tell_ended_shifts
from linelift.service.serving.state import State
from support.alerts import deliver
from support.plants import SETTINGS, log_of, project_in
from support.streams import receiver

pytestmark = pytest.mark.long
SHIFTS = (
    'shifts = [{ name = "day", start = "06:00", end = "18:00" }, { name = "night", start = "18:00", end = "06:00" }]'
)


@pytest.fixture(scope="module")
def log():
    return log_of(parts=36_000)


@pytest.fixture(scope="module")
def explorer(log, tmp_path_factory):
    project = project_in(tmp_path_factory.mktemp("plant"), SETTINGS + SHIFTS, log)
    return Explorer(project, project.analyze(last="3d", target=0))


def down(log, span):
    start, end = (pd.Timestamp(each, unit="us") for each in span)
    own = log[(log["machine"] == "weld") & (log["state"] == "down")]
    return (own["end"].clip(start, end) - own["start"].clip(start, end)).sum().total_seconds()


@pytest.mark.parametrize(("by", "number"), [("week", 1), ("week", -1), ("day", 3), ("shift", -2)])
def test_a_period_is_accounted_for_whole_wherever_the_reports_window_lies(explorer, log, by, number):
    spans = list(periods(explorer, by))
    review = Review(explorer, by, spans[number], explorer.within)
    assert (review.constraint, review.before.during) == ("weld", spans[number - 1])
    assert review.account.scheduled == approx((spans[number][1] - spans[number][0]) / 1e6, rel=1e-3)
    assert review.account.own_stops == approx(down(log, spans[number]), abs=1)
    assert review.behind(*STOPS)["seconds"].sum() == approx(review.account.own_stops + review.account.others_stops)
    assert ("(part)" in review.period.name) == ((by, number) == ("week", -1))
    scheduled, *losses, output = review.waterfall().rows
    assert sum(each.value for each in (*losses, output)) == approx(scheduled.value, rel=2e-3)


def test_a_shifts_summary_is_mailed_once_at_its_end(explorer, log, tmp_path):
    span = list(periods(explorer, "shift"))[-2]
    paint = log[(log["machine"] == "paint") & log["end"].between(*(pd.Timestamp(each, unit="us") for each in span))]
    with receiver() as posts:
        keys = explorer.project.keys | {"service": {"alerts": {"urls": [posts.url], "on": ["shift"]}}}
        project = explorer.project.of(explorer.project.folder, keys)
        for minutes in (-1, 1, 2):  # the service is restarted each time
            with mock.patch("time.time_ns", return_value=(span[1] + minutes * 60_000_000) * 1000):
                tell_ended_shifts(project, alerts := Alerts(State(tmp_path)))
            deliver(alerts.outbox)
            assert len(posts) == (minutes > 0)
    assert posts[0]["title"] == f"a: {periods(explorer, 'shift')[span]}"
    assert int(posts[0]["message"].split()[2]) == approx(paint["count"].sum(), abs=15)
    assert all(words in posts[0]["message"] for words in ("- tip wear on weld: ", "(was ", "From the latest report: "))
