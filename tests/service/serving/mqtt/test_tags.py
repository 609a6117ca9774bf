"""Tags and alarms through a real broker."""

import json
import logging

import pytest

from linelift.service.project.spool import Received, now, opened
from linelift.service.serving.messages import land_messages
from linelift.service.serving.state import State
from support.exports import Exports, iso
from support.plants import SETTINGS, project_in
from support.processes import MOSQUITTO, Broker, until
from support.streams import START, mqtt, serving, stored

pytestmark = pytest.mark.skipif(MOSQUITTO is None, reason="Mosquitto is not installed")
EXPORTS = Exports(parts=150)
ROLES = {"Running": "running", "Fault": "down", "Starved": "starved", "Blocked": "blocked"}
ROLES |= {"FaultCode": "reason", "PartCount": "counter"}
TAGS = "tags = { " + ", ".join(f'"Line1.{{machine}}.{tag}" = "{role}"' for tag, role in ROLES.items()) + " }"


@pytest.fixture
def heard(tmp_path, caplog):
    def heard(source, messages, is_done):
        caplog.set_level(logging.INFO, "linelift")
        settings = f"{SETTINGS}[sources.plc]\n{source}\n[service]\npoll = 0.05\n"
        with Broker(tmp_path) as broker, serving(project_in(tmp_path / "p", settings + mqtt(broker)).folder) as service:
            until(lambda: "Listening to" in caplog.text)
            broker.publish(messages)
            until(lambda: is_done(service.project), 30)
        return service.project

    return heard


@pytest.mark.long
def test_a_gateways_batches(heard):
    messages = [("iotgateway", each) for each in EXPORTS.gateway_messages()]
    project = heard(f'topic = "iotgateway"\n{TAGS}', messages, lambda project: stored(project) == len(EXPORTS.bits))
    assert EXPORTS.differences(project.summary(), ("stops", "running", "parts", "sides")) == {}


@pytest.mark.long
def test_an_alarm_journal(heard):
    rows = EXPORTS.alarms.assign(Time=iso(EXPORTS.alarms["Time"])).to_dict("records")
    messages = [(f"plant/{row.pop('Machine')}/alarm", json.dumps(row)) for row in rows]
    source = 'topic = "plant/{machine}/alarm"\nshape = "alarms"'
    project = heard(source, messages, lambda project: stored(project) == len(rows))
    assert EXPORTS.differences(project.summary(), ("stops",)) == {}


@pytest.mark.long
def test_bare_values_whose_topic_is_the_tag(heard):
    messages = [
        ("plant/weld/run", "true"),
        ("plant/weld/heat", "61.5"),
        ("plant/weld/run", "0"),
        ("plant/weld/run", "1"),
    ]
    project = heard(
        'topic = "plant/#"\ntags = { "plant/{machine}/run" = "running" }',
        messages,
        lambda project: stored(project) == 3,
    )
    states = project.query("select state from timeline where machine = 'weld' order by start")["state"]
    assert list(states)[:2] == ["running", "idle"]


def test_sparkplug_is_set_aside_with_a_way_round(heard):
    project = heard(
        'topic = "#"', [("spBv1.0/plant/DDATA/edge/weld", b"\x08\x96\x01\x12\xff")], lambda p: len(p.store.set_aside())
    )
    assert "does not read Sparkplug B" in project.store.set_aside()["cause"][0]


def test_a_stream_keeps_to_the_quality_codes_that_it_has_shown(tmp_path):
    source = '[sources.plc]\ntopic = "t"\ncolumns = { quality = "q" }\ntags = { "{machine}.Run" = "running" }'
    project = project_in(tmp_path, f'[lines.a]\nmachines = ["press"]\n{source}')
    for minute, quality in ((0, 0x80050000), (10, 0), (30, 0)):
        message = json.dumps({"time": START + 60 * minute, "tag": "press.Run", "value": 1, "q": quality})
        with opened(project.store.root) as spool:
            spool.add([Received(["plc"], "t", message.encode(), "live", now())])
        land_messages(project, State(tmp_path))
    seconds = project.summary().machines[0].seconds
    assert (seconds["unknown"], seconds["running"]) == (600, 1200)
