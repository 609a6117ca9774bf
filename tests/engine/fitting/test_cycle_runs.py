"""Cycle times that come in runs, which the model shuffles."""

import numpy as np
import pandas as pd
import pytest

from linelift.engine import Empirical, Exponential, Fixed, Line, Lognormal, Machine
from linelift.engine.paths.sampling import draw_history, place
from linelift.engine.paths.serial import Processing
from linelift.service import Scenario, simulated_log
from linelift.service.explorer.explorer import Explorer
from linelift.service.report.wording import plan_words
from support.plants import codes, failure, log_of, project_in, run
from support.simpy_line import run_in_simpy

pytestmark = pytest.mark.long

PAIR = '[lines.a]\nmachines = ["mill", "pack"]\nbuffers = [10]\n'
PARTS = 8000
FASTER = Scenario(cycle={"mill": "-10%"})


def line_of(cycle, stops=True):
    failures = (failure("jam", 8000, 200),) if stops else ()
    return Line((Machine("mill", cycle, failures), Machine("pack", cycle, failures)), (10,))


def path_of(swing, stops=True):
    """The mill takes that much longer for each part, and the packer that much less."""
    rng, line = np.random.default_rng(1), line_of(Fixed(40), stops)
    processing = Processing.of([40 * (1 + sign * swing) * rng.uniform(0.95, 1.05, PARTS) for sign in (1, -1)], PARTS)
    return place(line, processing, draw_history(line, processing, 1))


def products(length, size=0.1):
    return np.where(np.arange(PARTS) // length % 2, size, -size)


def polled(path):
    """Each machine's state changes, with its counter read once a minute as well."""
    finishes, rows = simulated_log(path, "parts"), []
    for machine, changes in simulated_log(path, "changes").groupby("machine"):
        polls = pd.DataFrame({"time": pd.date_range(changes["time"].min(), changes["time"].max(), freq="min")})
        both = pd.concat([changes, pd.merge_asof(polls.astype(changes[["time"]].dtypes), changes)])
        done = finishes.loc[finishes["machine"] == machine, "finish"]
        rows.append(both.assign(counter=done.searchsorted(both["time"], side="right")).drop_duplicates("time"))
    return pd.concat(rows).sort_values("time", kind="stable")


def logs_of(path, shape):
    if shape == "parts":
        return [simulated_log(path, each) for each in ("parts", "stops")[: 1 + bool(path.line.modes)]]
    return [polled(path) if shape == "polled" else simulated_log(path, shape)]


@pytest.mark.parametrize(
    ("swing", "shape", "stops", "path"),
    [
        (products(1000), "parts", False, None),
        (products(1000), "parts", True, "replay"),
        (products(60), "parts", True, "resample"),
        (products(1000), "intervals", False, None),
        (products(1000, 0.03), "intervals", True, "replay"),
        (products(500), "polled", True, None),
        (np.linspace(-0.06, 0.06, PARTS), "changes", True, None),
    ],
)
def test_runs_are_named_beside_every_gain(tmp_path, swing, shape, stops, path):
    project = project_in(tmp_path, PAIR, *logs_of(path_of(swing, stops), shape))
    report = project.analyze(path=path, what_if=FASTER)
    assert report.fit.grade != "good"
    assert "cycle_runs" in codes(report)
    assert "come in runs" in report.what_if.doubt
    if stops and report.basis == "model":  # the trace keeps the runs as they came
        assert "come in runs" in plan_words(report, report.plans.budget)


def test_the_what_if_itself_shows_the_doubt_and_one_products_window_gives_the_truth(tmp_path):
    path = path_of(products(4000), stops=False)
    log = simulated_log(path, "parts")
    project = project_in(tmp_path, PAIR, log)
    said = run("what-if", "--project", tmp_path, "--cycle", "mill=-10%").out
    assert "come in runs" in said.partition("Throughput:")[0]
    assert "90% sure" not in said
    assert "come in runs" in Explorer(project, project.analyze()).what_if(FASTER).doubt
    tried = project.analyze(start=log.loc[log["part"] == 4020, "finish"].max(), what_if=FASTER).what_if
    times = path.delays()[4020:]
    before, after = (run_in_simpy(each, (10,)).depart[-1, -1] for each in (times, times * [0.9, 1]))
    assert tried.doubt is None
    assert tried.gain == pytest.approx(before / after - 1, abs=0.001)


@pytest.mark.parametrize("shape", ["parts", "intervals"])
@pytest.mark.parametrize("cycle", [Fixed(40), Exponential(40), Lognormal(40, 60), Empirical([35] * 99 + [500])])
def test_independent_cycle_times_raise_no_alarm(tmp_path, cycle, shape):
    log = log_of(line_of(cycle, shape != "parts"), shape, 5000)
    assert "cycle_runs" not in codes(project_in(tmp_path, PAIR, log).analyze(parts=5000))
