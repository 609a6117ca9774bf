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
def test_rework_and_a_route_that_splits_get_advice_from_the_trace_on_repairs_and_stops_alone(tmp_path, route):
    report = project_in(tmp_path, SETTINGS, log_of(route)).analyze()
    assert (report.fit.grade, report.basis, report.throughput.model) == ("poor", "trace", None)
    assert {each.kind for each in report.opportunities} == {"repair", "stops"}
    assert "rests on the log's own waits" in opening(report).trust


def test_a_shared_crew_is_seen_and_the_wait_for_it_is_not_sold_as_repair_time(tmp_path):
    report = project_in(tmp_path, SETTINGS, log_of(straight, crews=1)).analyze()
    assert (report.no_advice.code, report.plans.budget, report.opportunities) == ("shared_crew", None, [])
    assert opening(report).headline.startswith("This log backs no advice")
