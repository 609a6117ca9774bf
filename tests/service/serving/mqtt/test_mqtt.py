import json
import logging
import shutil
import sqlite3
import subprocess

import pytest

from linelift.service.project.spool import Spool
from linelift.service.settings.topics import UMH, Topic
from support.plants import project_in
from support.processes import MOSQUITTO, Broker, until
from support.streams import SETTINGS, START, event, message, mqtt, serving, stored, survive_kills

needs_broker = pytest.mark.skipif(MOSQUITTO is None, reason="Mosquitto is not installed")
NO_CYCLE = SETTINGS.replace("cycle = 10", "")  # so that no analysis takes the time of these tests


@pytest.fixture
def listening(caplog):
    caplog.set_level(logging.INFO, "linelift")
    return lambda times=1: until(lambda: caplog.text.count("Listening to") >= times)


@pytest.mark.parametrize(
    ("pattern", "topic", "machine"),
    [
        ("plant/+/{machine}/#", "plant/hall/press/state/now", "press"),
        (UMH, "umh/v1/acme/berlin/line1/press/_analytics/state/add", "press"),
        (UMH, "umh/v1/press/_analytics/state/add", "press"),
        (UMH, "umh/v1/acme/press/_historian/state/add", None),
    ],
)
def test_the_machine_is_taken_from_the_topic(pattern, topic, machine):
    assert Topic(pattern).machine(topic) == machine


@pytest.mark.long
@needs_broker
def test_events_land_once_and_bad_messages_are_set_aside_whole(tmp_path, listening):
    junk = [b"\xff\xfe not json", json.dumps({"state": "down"}), json.dumps(event(9) | {"time": "03/04/2026 08:00"})]
    with Broker(tmp_path) as broker, serving(project_in(tmp_path / "p", NO_CYCLE + mqtt(broker)).folder) as service:
        listening()
        several = ("plant/press/state", json.dumps([event(0), event(1), event(2)]))
        broker.publish([message(0), message(1), several, message(1)])
        until(lambda: stored(service.project) == 5)
        broker.publish([*(("plant/weld/state", each) for each in junk), message(2), message(0, "robot"), message(1)])
        until(lambda: stored(service.project) == 7 and len(service.project.store.set_aside()) == 3)
    assert sorted(service.project.store.set_aside()["text"]) == sorted(["\\xff\\xfe not json", *junk[1:]])
    summary = service.project.summary()
    assert [(f.machine, f.failure, f.seconds) for f in summary.failures] == [("press", "r1", 60), ("weld", "r1", 60)]
    assert [each.name for each in summary.quality.other_machines] == ["robot"]


@pytest.mark.long
@needs_broker
def test_united_manufacturing_hub_needs_one_setting_and_a_later_message_corrects(tmp_path, listening):
    def state(minute, code):
        payload = {"state": code, "start_time_unix_ms": (START + 60 * minute) * 1000}
        return "umh/v1/acme/berlin/press/_analytics/state/add", json.dumps(payload)

    settings = '[lines.a]\nmachines = ["press"]\n[sources.hub]\ntopic = "umh"\n[service]\npoll = 0.05\n'
    with Broker(tmp_path) as broker, serving(project_in(tmp_path / "p", settings + mqtt(broker)).folder) as service:
        listening()
        broker.publish([state(0, 10000), state(5, 40000), state(7, 70000), state(10, 160000), state(5, 180000)])
        until(lambda: stored(service.project) == 5)
        topic, payload = state(10, 160000)
        broker.publish([(topic.replace("berlin", "ulm"), payload)])
        until(lambda: stored(service.project) == 6)
    summary = service.project.summary()
    assert [summary.machines[0].seconds[each] for each in ("running", "down", "blocked")] == [300, 120, 180]
    assert [f.failure for f in summary.failures] == ["180000"]
    assert "both umh/v1/acme/berlin and umh/v1/acme/ulm" in " ".join(each.message for each in summary.warnings)
    assert service.project.forget(f"mqtt:{UMH}") == 6
    assert stored(service.project) == 0


@pytest.mark.long
@needs_broker
def test_messages_wait_while_the_mapping_is_wrong(tmp_path, listening):
    wrong = NO_CYCLE.replace("[service]", 'columns = { time = "stamp", machine = "unit" }\n[service]')
    with Broker(tmp_path) as broker, serving(project_in(tmp_path / "p", wrong + mqtt(broker)).folder) as service:
        listening()
        broker.publish([("plant/x/state", json.dumps(event(n) | {"unit": "press"})) for n in range(3)])
        until(lambda: "wait for the settings" in service.state.memory.problems.get("mqtt/plc", ""))
        project_in(tmp_path / "p", wrong.replace("stamp", "time") + mqtt(broker))
        until(lambda: stored(service.project) == 3)
    assert list(service.project.store.streams()["machine"]) == ["press"]
    assert service.project.store.set_aside().empty


@needs_broker
def test_a_message_that_could_not_be_stored_is_not_acknowledged(tmp_path, listening, monkeypatch):
    def full(self, messages):
        raise sqlite3.OperationalError("database or disk is full")

    with Broker(tmp_path) as broker, serving(project_in(tmp_path / "p", NO_CYCLE + mqtt(broker)).folder) as service:
        listening()
        with monkeypatch.context() as patch:
            patch.setattr(Spool, "add", full)
            broker.publish([message(n) for n in range(50)])
            until(lambda: "disk is full" in service.state.memory.problems.get("mqtt", ""))
        until(lambda: stored(service.project) == 50)


@pytest.mark.long
@needs_broker
@pytest.mark.skipif(
    not shutil.which("openssl") or not shutil.which("mosquitto_passwd"), reason="needs openssl and mosquitto_passwd"
)
def test_tls_and_credentials_from_the_environment(tmp_path, listening, monkeypatch):
    key, certificate, users = (tmp_path / name for name in ("key.pem", "cert.pem", "users"))
    subject = ["-subj", "/CN=127.0.0.1", "-addext", "subjectAltName=IP:127.0.0.1"]
    subprocess.run(
        ["openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-keyout", key, "-out", certificate, *subject],
        check=True,
        capture_output=True,
    )
    subprocess.run(["mosquitto_passwd", "-b", "-c", users, "plant", "secret"], check=True)
    monkeypatch.setenv("LINELIFT_MQTT_USERNAME", "plant")
    with Broker(tmp_path, f"certfile {certificate}\nkeyfile {key}\npassword_file {users}") as broker:
        trusting = mqtt(broker, f"tls = true\nca_file = '{certificate}'")
        for password, more, cause in (
            ("secret", mqtt(broker, "tls = true"), "certificate verify failed"),
            ("wrong", trusting, "refused"),
        ):
            monkeypatch.setenv("LINELIFT_MQTT_PASSWORD", password)
            with serving(project_in(tmp_path / "p", NO_CYCLE + more).folder) as service:
                until(lambda cause=cause: cause in service.state.memory.problems.get("mqtt", ""))
        monkeypatch.setenv("LINELIFT_MQTT_PASSWORD", "secret")
        with serving(service.project.folder) as service:
            listening()
            broker.publish(
                [message(n) for n in range(100)],
                lambda c: (c.tls_set(str(certificate)), c.username_pw_set("plant", "secret")),
            )
            until(lambda: stored(service.project) == 100)


@pytest.mark.long
@needs_broker
def test_kills_and_broker_restarts_lose_nothing_and_double_nothing(tmp_path):
    served, clean, replaced = survive_kills(tmp_path, kills=4, seed=1)
    assert served.equals(clean)
    assert replaced > 0
