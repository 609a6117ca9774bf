"""UMH's state/overwrite, against a list that holds one state for each minute."""

import json
import logging
import random
from contextlib import closing

import pytest

from linelift.service.project.spool import Received, Spool, now
from linelift.service.serving.messages import land_messages
from linelift.service.serving.state import State
from support.plants import project_in
from support.processes import MOSQUITTO, Broker, until
from support.streams import START, mqtt, serving, stored

SETTINGS = '[lines.a]\nmachines = ["press"]\n[sources.hub]\ntopic = "umh"\n[service]\npoll = 0.05\n'
CODES = {"running": 10_000, "down": 180_000, "starved": 60_000, "blocked": 70_000, "planned": 150_000}


def message(state, start, end=None):
    times = {"start_time_unix_ms": start} | ({} if end is None else {"end_time_unix_ms": end})
    payload = {"state": CODES[state]} | {key: (START + 60 * minute) * 1000 for key, minute in times.items()}
    return f"umh/v1/acme/press/_analytics/state/{'add' if end is None else 'overwrite'}", json.dumps(payload)


def land(project, messages):
    with closing(Spool(project.store.root)) as spool:
        first = now()
        spool.add([Received(["hub"], t, p.encode(), "live", first + n) for n, (t, p) in enumerate(messages)])
    land_messages(project, State(project.folder))


def minutes(project):
    rows = project.query("select state, epoch(finish - start) / 60 from timeline order by start").to_numpy()
    return [state for state, length in rows for _ in range(round(length))]


@pytest.mark.long
@pytest.mark.skipif(MOSQUITTO is None, reason="Mosquitto is not installed")
def test_an_overwrite_is_heard_and_the_state_it_covered_goes_on_after_it(tmp_path, caplog):
    caplog.set_level(logging.INFO, "linelift")
    with Broker(tmp_path) as broker, serving(project_in(tmp_path / "p", SETTINGS + mqtt(broker)).folder) as service:
        until(lambda: "Listening to" in caplog.text)
        states = [message("running", 0), message("down", 3), message("starved", 4), message("running", 8)]
        broker.publish([*states, message("planned", 2, 6)])
        until(lambda: stored(service.project) == 6)
    assert minutes(service.project) == ["running"] * 2 + ["planned"] * 4 + ["starved"] * 2


@pytest.mark.long
@pytest.mark.parametrize("seed", range(4))
def test_overwrites_of_overwrites_paint_over_one_another(tmp_path, seed):
    rng, project = random.Random(seed), project_in(tmp_path, SETTINGS)
    starts = [0, *sorted(rng.sample(range(1, 30), 8)), 30]
    painted, messages = ["running"] * 30, []
    for start, end in [(each, None) for each in starts] + [sorted(rng.sample(range(31), 2)) for _ in range(6)]:
        state = rng.choice(list(CODES))
        painted[start:end] = [state] * len(painted[start:end])
        messages.append(message(state, start, end))
    land(project, messages)
    assert minutes(project) == painted


def test_after_an_overwrite_that_ran_ahead_holds_the_latest_state(tmp_path):
    project = project_in(tmp_path, SETTINGS)
    land(project, [message("running", 0), message("planned", 2, 6)])
    land(project, [message("down", 4)])
    land(project, [message("running", 8)])
    assert minutes(project) == ["running"] * 2 + ["planned"] * 2 + ["down"] * 4


def test_nothing_is_known_after_an_overwrite_with_no_state_before_it(tmp_path):
    project = project_in(tmp_path, SETTINGS)
    land(project, [message("running", 5), message("running", 6), message("down", 0, 2)])
    assert minutes(project) == ["down"] * 2 + ["unknown"] * 3 + ["running"]


def test_an_overwrite_with_no_usable_end_is_set_aside(tmp_path):
    project, topic = project_in(tmp_path, SETTINGS), message("down", 0, 1)[0]
    bad = [message("down", 2, 1), message("down", 1, 10**17), (topic, message("down", 1)[1]), (topic, "junk")]
    land(project, [message("running", 0), message("running", 3), *bad])
    assert project.store.set_aside()["text"].tolist() == [payload for _, payload in bad]
    assert minutes(project) == ["running"] * 3
