"""What a user sees on lines that linelift cannot model. Their logs come from SimPy."""

import numpy as np
import pandas as pd
import pytest
import simpy

from linelift.service.report import opening
from support.plants import project_in

pytestmark = pytest.mark.long

CYCLES = {"a": 30, "b": 36, "c": 40, "d": 30}
SETTINGS = '[lines.a]\nmachines = ["a", "b", "c", "d"]\nbuffers = [5, 5, 5]\n'


def log_of(route, crews=4, days=6):
    """`route` gives the station after one, or None for a part that leaves. A part sent back always finds room."""
    env, rng, rows = simpy.Environment(), np.random.default_rng(1), []
    crew, queues = simpy.Resource(env, crews), {name: simpy.Store(env, 5) for name in CYCLES}

    def machine(name):
        def spend(state, event, reason=None, count=0):
            began = env.now
            yield event
            rows.append((name, began, env.now, state, reason, count))

        def repair():
            with crew.request() as turn:
                yield turn
                yield env.timeout(rng.gamma(4, 100))

        while True:
            if name != "a":
                yield from spend("starved", queues[name].get())
            yield from spend("running", env.timeout(CYCLES[name] / 2))
            if rng.random() < CYCLES[name] / 3000:
                yield from spend("down", env.process(repair()), "fault")
            yield from spend("running", env.timeout(CYCLES[name] / 2), count=1)
            if following := route(name, rng):
                put = queues[following].put(1)
                if following > name:
                    yield from spend("blocked", put)

    for name in CYCLES:
        env.process(machine(name))
    env.run(days * 86_400)
    log = pd.DataFrame(rows, columns=["machine", "start", "end", "state", "reason", "count"]).query("end > start")
    return log.assign(
        **{key: pd.Timestamp("2026-03-02") + pd.to_timedelta(log[key], unit="s") for key in ("start", "end")}
    )


def straight(name, rng):
    return {"a": "b", "b": "c", "c": "d"}.get(name)


def with_rework(name, rng):
    return "b" if name == "c" and rng.random() < 0.15 else straight(name, rng)


def with_bypass(name, rng):
    return "d" if name == "b" and rng.random() < 0.3 else straight(name, rng)


@pytest.mark.parametrize("route", [with_rework, with_bypass])
def test_rework_and_a_route_that_splits_get_no_advice(tmp_path, route):
    report = project_in(tmp_path, SETTINGS, log_of(route)).analyze()
    assert report.fit.grade == "poor"
    assert opening(report).headline.startswith("The model does not fit this log")


def test_a_shared_crew_goes_unseen_and_the_wait_for_it_counts_as_repair_time(tmp_path):
    log = log_of(straight, crews=1)
    report, stops = project_in(tmp_path, SETTINGS, log).analyze(), log[log["state"] == "down"]
    with_waits = (stops["end"] - stops["start"]).dt.total_seconds().groupby(stops["machine"]).mean()
    assert report.fit.grade == "good"
    assert {each.machine: each.mttr for each in report.failures} == pytest.approx(with_waits.to_dict(), rel=0.01)
