"""What a user sees on lines with a route or a crew that the settings lack. Their logs come from SimPy."""

import numpy as np
import pandas as pd
import pytest
import simpy
from pytest import approx

from linelift.service.report import opening
from support.plants import codes, project_in

pytestmark = pytest.mark.long

CYCLES = {"a": 30, "b": 36, "c": 40, "d": 30}
SETTINGS = '[lines.a]\nmachines = ["a", "b", "c", "d"]\nbuffers = [5, 5, 5]\n'


def log_of(route, crews=4, days=6, repairs=None):
    """`route` gives the station after one, or None for a part that leaves. A part sent back always finds room."""
    env, rng, rows, repairs = simpy.Environment(), np.random.default_rng(1), [], [] if repairs is None else repairs
    crew, queues = simpy.Resource(env, crews), {name: simpy.Store(env, 5) for name in CYCLES}

    def machine(name):
        def spend(state, event, reason=None, count=0):
            began = env.now
            yield event
            rows.append((name, began, env.now, state, reason, count))

        def repair():
            with crew.request() as turn:
                yield turn
                yield env.timeout(hands_on := rng.gamma(4, 100))
                repairs.append((name, hands_on))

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


@pytest.mark.parametrize(("route", "keys"), [(with_rework, ("c", "b", 0.15)), (with_bypass, ("b", "d", 0.3))])
def test_rework_and_a_bypass_with_no_machine_of_their_own_are_found_in_the_counts(tmp_path, route, keys):
    report = project_in(tmp_path, SETTINGS, log_of(route)).analyze()
    (found,) = report.layout.routes
    assert (found.start, found.end, found.share) == (*keys[:2], approx(keys[2], abs=0.015))
    assert (report.basis, "found_in_log" in codes(report)) == ("model", True)


def test_a_route_that_the_settings_rule_out_leaves_the_advice_to_the_trace(tmp_path):
    report = project_in(tmp_path, SETTINGS + "routes = []", log_of(with_rework)).analyze()
    assert (report.fit.grade, report.basis, report.throughput.model) == ("poor", "trace", None)
    assert {each.kind for each in report.opportunities} == {"repair", "stops"}
    assert "rests on the log's own waits" in opening(report).trust


def test_a_shared_crew_is_seen_and_the_wait_for_it_is_not_sold_as_repair_time(tmp_path):
    report = project_in(tmp_path, SETTINGS, log_of(straight, crews=1, repairs=(repairs := []))).analyze()
    assert (report.basis, [each.size for each in report.crews]) == ("model", [1])
    true = pd.DataFrame(repairs).groupby(0)[1].mean().to_dict()
    assert {each.machine: each.mttr for each in report.failures} == approx(true)


def test_a_crew_that_is_stated_wrongly_gets_no_advice(tmp_path):
    report = project_in(tmp_path, SETTINGS + 'crews = [{ name = "fitter", size = 1 }]', log_of(straight)).analyze()
    assert (report.no_advice.code, report.plans.budget, report.opportunities) == ("wrong_crew", None, [])
    assert opening(report).headline.startswith("This log backs no advice")
