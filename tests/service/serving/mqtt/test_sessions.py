"""What a broker may do by MQTT 3.1.1: forget a session, send a message again, keep an old subscription."""

import json
import logging
import shutil
import threading
from contextlib import closing, contextmanager

import pytest

from linelift.service.project.spool import Spool
from linelift.service.serving.messages import land_messages
from linelift.service.serving.mqtt import listener as connection
from linelift.service.serving.state import State
from linelift.service.settings.topics import Topic, filters_of
from support.plants import project_in
from support.processes import MOSQUITTO, Broker, until
from support.streams import START, mqtt, serving, stored

pytestmark = pytest.mark.skipif(MOSQUITTO is None, reason="Mosquitto is not installed")


def settings(broker, topic="plant/{machine}/state", more=""):
    source = f'[sources.plc]\ntopic = "{topic}"\n'
    return f'[lines.a]\nmachines = ["press", "weld"]\n{source}[service]\npoll = 0.05\n{mqtt(broker, more)}'


def change(second, state, machine="press"):
    return f"plant/{machine}/state", json.dumps({"time": START + second, "state": state})


BEFORE = [change(0, "running"), change(600, "down"), change(620, "running", "weld")]
LOST = [change(660, "running")]
AFTER = [change(4140, "running"), change(4200, "running")]


@pytest.fixture
def broker(tmp_path):
    with Broker(tmp_path) as running:
        yield running


@pytest.fixture
def project(tmp_path, broker):
    return project_in(tmp_path / "p", settings(broker))


@pytest.fixture
def listening(caplog):
    """The listener alone, which is quicker to start than the service. It yields a wait for a count of rows."""
    caplog.set_level(logging.INFO, "linelift")

    @contextmanager
    def listen(project, subscribes=True):
        state, before, keys = State(project.folder), caplog.text.count("Listening to"), project.settings
        listener = connection.Listener(keys.service.mqtt, keys.topics(), project.folder, project.store.root, state)

        def has(rows, aside=0):
            land_messages(project, state)
            return stored(project) >= rows and len(project.store.set_aside()) >= aside

        def landed(rows, aside=0):
            until(lambda: has(rows, aside), 30)
            assert (stored(project), len(project.store.set_aside())) == (rows, aside)

        listener.start()
        try:
            until(lambda: not subscribes or caplog.text.count("Listening to") > before, 30)
            yield landed
        finally:
            listener.stop()

    return listen


def press(project):
    """Its seconds in each state, and whether a warning tells of missed messages."""
    summary = project.summary()
    seconds = {state: round(each, 3) for state, each in summary.machines[0].seconds.items() if each > 0.001}
    return seconds, "missed_messages" in [each.code for each in summary.warnings]


WITH_GAP = ({"running": 660, "down": 20, "unknown": 3520}, True)
WHOLE = ({"running": 4140, "down": 60}, False)


def hear_the_start(project, broker, listening):
    with listening(project) as landed:
        broker.publish(BEFORE)
        landed(3)


def hear_the_end(project, broker, listening, rows=5):
    with listening(project) as landed:
        broker.publish(AFTER)
        landed(rows)
    return press(project)


@pytest.mark.long
def test_a_broker_that_forgets_while_the_service_runs_leaves_unknown_time(project, broker, caplog):
    caplog.set_level(logging.INFO, "linelift")
    with serving(project.folder):
        until(lambda: "Listening to" in caplog.text)
        broker.publish(BEFORE)
        until(lambda: stored(project) == 3)
        broker.restart(forgetting=True)
        until(lambda: caplog.text.count("Listening to") == 2)
        broker.publish(AFTER)
        until(lambda: stored(project) == 5)
    assert press(project) == WITH_GAP
    assert project.query("select is_cut from stops")["is_cut"].tolist() == [True]


@pytest.mark.long
@pytest.mark.parametrize(("forgetting", "rows", "wanted"), [(True, 5, WITH_GAP), (False, 6, WHOLE)])
def test_a_broker_restarts_while_the_service_is_away(project, broker, listening, forgetting, rows, wanted):
    hear_the_start(project, broker, listening)
    broker.restart(forgetting)
    broker.publish(LOST)
    assert hear_the_end(project, broker, listening, rows) == wanted


@pytest.mark.long
@pytest.mark.parametrize("other", ["name", "broker", "topic", "spool"])
def test_a_new_subscription_has_missed_what_came_before_it(tmp_path, project, broker, listening, other):
    hear_the_start(project, broker, listening)
    (tmp_path / "second").mkdir()
    with Broker(tmp_path / "second") as second:
        broker = second if other == "broker" else broker
        changes = {"name": {"more": 'client_id = "new"'}, "topic": {"topic": "+/{machine}/state"}}
        project = project_in(project.folder, settings(broker, **changes.get(other, {})))
        if other == "spool":
            (project.store.root / "spool.sqlite").unlink()
        assert hear_the_end(project, broker, listening) == WITH_GAP


@pytest.mark.long
def test_an_end_between_the_broker_s_answer_and_its_record_hides_no_gap(project, broker, listening, monkeypatch):
    hear_the_start(project, broker, listening)
    broker.restart(forgetting=True)
    answered = threading.Event()

    def ends(*_):
        answered.set()
        raise OSError("ended")

    with monkeypatch.context() as patch:
        patch.setattr(connection._Connection, "_connected", ends)
        with listening(project, subscribes=False):
            until(answered.is_set)
    broker.publish(LOST)
    assert hear_the_end(project, broker, listening) == WITH_GAP


@pytest.mark.long
def test_a_retained_message_lands_once_and_tells_what_holds_after_a_gap(project, broker, listening):
    hear_the_start(project, broker, listening)
    broker.restart(forgetting=True)
    broker.publish([change(660, "running"), change(3000, "starved")], retain=True)
    with listening(project) as landed:
        landed(4)
    assert hear_the_end(project, broker, listening, 6) == (
        {"running": 660, "down": 20, "unknown": 2380, "starved": 1140},
        True,
    )


@pytest.mark.long
def test_the_stop_of_a_machine_whose_clock_is_behind_does_not_span_a_gap(project, broker, listening):
    with listening(project) as landed:
        broker.publish([change(0, "running"), change(600, "down"), change(7800, "running", "weld")])
        landed(3)
    broker.restart(forgetting=True)
    assert hear_the_end(project, broker, listening)[0].get("down", 0) == 0


@pytest.mark.long
def test_a_shared_subscription_works(tmp_path, broker, listening):
    project = project_in(tmp_path / "p", settings(broker, "$share/lift/plant/{machine}/state"))
    hear_the_start(project, broker, listening)
    broker.publish(LOST)
    assert hear_the_end(project, broker, listening, 6) == WHOLE


@pytest.mark.long
@pytest.mark.parametrize("is_noted", [True, False], ids=["noted", "left by the first release"])
def test_an_old_subscription_is_ended_and_what_it_brought_is_kept(tmp_path, broker, listening, is_noted):
    project = project_in(tmp_path / "p", settings(broker, "hall/+/{machine}/#"))
    with listening(project):
        pass
    if not is_noted:
        with closing(Spool(project.store.root)) as spool:
            spool.note(type(spool.session())(holder=None, granted=None))
    stray = ("hall/7/press/state", "on")
    broker.publish([stray])
    project = project_in(project.folder, settings(broker))
    with listening(project) as landed:
        landed(0, aside=1)
        broker.publish([stray, *BEFORE])
        landed(3, aside=1)
    kept = project.store.set_aside()[["cause", "text"]].to_numpy().tolist()
    assert kept == [["the message's topic matches no source", "hall/7/press/state on"]]
    assert "matches no source (1)" in " ".join(each.message for each in project.summary().warnings)


def test_the_filters_of_a_topic_are_all_that_match_it():
    assert sorted(filters_of("a/b")) == sorted(
        ["a/b", "a/+", "+/b", "+/+", "#", "a/#", "+/#", "a/b/#", "a/+/#", "+/b/#", "+/+/#"]
    )


@pytest.mark.parametrize("pattern", ["$share/lift", "$share//plant", "$share/+/plant", "$share/lift/"])
def test_a_shared_subscription_needs_a_group_and_a_topic(pattern):
    with pytest.raises(ValueError, match="needs a group and a topic"):
        Topic(pattern)


PART = ("plant/press/state", '{"count": 1}')


@pytest.mark.long
def test_messages_with_no_stamp_all_count_and_take_the_time_of_arrival(project, broker, listening):
    states = [("plant/press/state", json.dumps({"state": each})) for each in ("running", "down") * 2]
    with listening(project) as landed:
        broker.publish([*states, PART, PART, (PART[0], f"[{PART[1]}, {PART[1]}]"), states[0]])
        landed(9)
    summary = project.summary()
    assert (summary.machines[0].parts, [each.count for each in summary.failures]) == (4, [2])
    assert "stamped_on_arrival" in [each.code for each in summary.warnings]


@pytest.mark.long
def test_a_message_stored_but_never_acknowledged_counts_once(project, broker, listening, monkeypatch):
    from paho.mqtt.client import Client

    with monkeypatch.context() as patch:
        patch.setattr(Client, "ack", lambda *_: None)
        with listening(project) as landed:
            broker.publish([PART] * 5)
            landed(5)
    broker.restart()
    broker.publish([PART] * 2)
    with listening(project) as landed:
        broker.publish([("plant/weld/state", PART[1])])
        until(lambda: land_messages(project, State(project.folder)) >= 0 and len(project.store.streams()) == 2)
        landed(8)


@pytest.mark.long
def test_a_state_with_no_stamp_that_the_broker_kept_is_given_no_time(project, broker, listening):
    running, down = (("plant/press/state", json.dumps({"state": each})) for each in ("running", "down"))
    with listening(project) as landed:
        broker.publish([running, running])
        landed(2)
    broker.publish([down, running])
    broker.publish([("plant/weld/state", down[1])], retain=True)
    with listening(project) as landed:
        landed(2, aside=3)
    assert project.summary().failures == []


@pytest.mark.long
def test_a_state_may_come_back_within_one_stamp(project, broker, listening):
    with listening(project) as landed:
        broker.publish([change(0, "running"), change(0, "down"), change(0, "running"), change(60, "running")])
        landed(4)
    assert press(project) == ({"running": 60}, False)


def test_a_first_message_with_no_stamp_does_not_cost_later_ones_theirs(project, broker, listening):
    with listening(project) as landed:
        broker.publish([PART])
        landed(1)
        broker.publish(BEFORE)
        landed(4)
    starts = project.query("select epoch(start) as at from events where kind = 'change' order by 1")["at"]
    assert (starts - START).tolist() == [0, 600, 620]


def test_a_stamp_under_an_unknown_key_waits_for_the_settings_to_say_which_time_counts(project, broker, listening):
    state = State(project.folder)
    with listening(project):
        broker.publish([("plant/press/state", json.dumps({"zz": START, "state": "running"}))])
        until(lambda: land_messages(project, state) or state.memory.problems)
    assert 'columns = { time = "..." }' in state.memory.problems["mqtt/plc"]
    mended = settings(broker).replace("[service]", "columns = { time = [] }\n[service]")
    assert land_messages(project_in(project.folder, mended), state) == 1
    assert project.query("select epoch(start) from events").iloc[0, 0] > START


@pytest.mark.long
@pytest.mark.parametrize("in_place", [False, True], ids=["as a new folder", "over the old files"])
def test_a_project_that_is_copied_back_has_missed_what_the_broker_handed_over_since(
    tmp_path, project, broker, listening, in_place
):
    hear_the_start(project, broker, listening)
    backup = shutil.copytree(project.folder, tmp_path / "backup")
    with listening(project) as landed:
        broker.publish(LOST)
        landed(4)
    shutil.rmtree(project.store.root / "journal" if in_place else project.folder)
    shutil.copytree(backup, project.folder, dirs_exist_ok=True)
    assert hear_the_end(project, broker, listening) == WITH_GAP
