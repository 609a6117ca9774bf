from pathlib import Path

import pytest

from linelift.service import SettingsError
from linelift.service.report import opening
from linelift.service.serving.alerts.alerts import Alerts
from linelift.service.serving.alerts.targets import targets
from linelift.service.serving.state import State
from linelift.service.settings.service import AlertSettings
from support.alerts import deliver
from support.plants import SETTINGS, log_of, project_in
from support.streams import receiver


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    return project_in(tmp_path_factory.mktemp("plant"), SETTINGS, log_of(parts=3000)).analyze()


def naming(report, failure, probability=0.99):
    return report.model_copy(
        update={"bottleneck": report.bottleneck.model_copy(update={"failure": failure, "probability": probability})}
    )


@pytest.mark.long
@pytest.mark.parametrize(
    ("runs", "told"),
    [("aaabbbb", "b"), ("ababab", ""), ("aBBBB", ""), ("abBbBb", ""), ("abbaabb", "bab"), ("Abbb", "")],
)
def test_a_move_is_told_only_when_it_is_sure_and_has_held(tmp_path, report, runs, told):
    """A capital is a verdict that is not sure. The service is restarted between the runs."""
    with receiver() as posts:
        for name in runs:
            alerts = Alerts(State(tmp_path))
            settings = AlertSettings(urls=(posts.url,), on=("bottleneck",))
            alerts.on_report(settings, naming(report, name.lower(), 0.6 if name.isupper() else 0.99), Path("none"))
            deliver(alerts.outbox)
    assert [post["message"].rpartition("The bottleneck moved")[2].split()[5] for post in posts] == list(told)
    assert {post["title"] for post in posts} <= {"a: the bottleneck has moved"}


def test_reports_and_stale_data_are_told_once_and_survive_a_receiver_that_is_down(tmp_path, report, monkeypatch):
    with receiver() as posts:
        monkeypatch.setenv("HOOK", posts.url)
        posts.refusing, state, settings = True, State(tmp_path), AlertSettings(urls=("${HOOK}",))
        alerts = Alerts(state)
        for stale in ("it is old", "it is older"):
            alerts.on_report(settings, report, Path("none"))
            alerts.on_freshness(settings, "a", stale)
        deliver(alerts.outbox)
        assert "alerts" in state.memory.problems
        assert "127.0.0.1" not in (tmp_path / "service/state.json").read_text()
        posts.refusing = False
        for _ in range(2):
            deliver(Alerts(State(tmp_path)).outbox)
    assert [post["title"] for post in posts] == ["a: report", "a: no new data"]
    assert posts[0]["message"].startswith("\n".join(opening(report).lines()))


@pytest.mark.parametrize(
    ("url", "cause"),
    [
        ("nosuch://user:secret@127.0.0.1", 'starts "nosuch"'),
        ("${NOT_SET}", "NOT_SET"),
        ("json://a:secret$@${B}", r"write it as \$\$"),
    ],
)
def test_a_wrong_address_is_refused_without_showing_it(url, cause):
    with pytest.raises(SettingsError, match=cause) as refusal:
        targets(url)
    assert "secret" not in str(refusal.value)
