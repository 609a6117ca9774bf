import shutil
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest

from linelift.engine import Lognormal, sample, simulate
from linelift.service import Project, SettingsError, load_model
from linelift.service.onboarding.demo import Feed
from linelift.service.serving.inbox import Inbox
from linelift.service.serving.state import State
from support.plants import run


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo") / "plant"
    return folder, run("demo", "--no-dashboard", "--project", folder, "--json").json


@pytest.mark.long
def test_three_methods_disagree_on_data_labelled_simulated(demo):
    folder, result = demo
    assert (result["simulated"], result["fit"]["grade"], result["warnings"]) == (True, "good", [])
    assert (result["baselines"]["pareto"], result["baselines"]["arrow"]) == ("washer", "leak test")
    assert max(result["failures"], key=lambda f: f["worth"])["failure"] == result["bottleneck"]["failure"] == "seal jam"
    assert all(file.name.startswith("simulated-") for file in (folder / "logs").iterdir())
    assert "is not empty" in run("demo", "--project", folder.parent).err


def test_each_true_gain_is_that_of_the_true_line_rebuilt_with_the_shorter_repairs(demo):
    folder, result = demo
    line, others = load_model(folder / "true-line.toml").line, {e["method"]: e for e in result["alternatives"]}

    def throughput(actions):
        shares = {(a["machine"], a["failure"]): a["mttr_after"] / a["mttr_before"] for a in actions}

        def mended(machine, failure):
            share = shares.get((machine.name, failure.name), 1)
            return replace(failure, repair=Lognormal(share * failure.repair.mean, share * failure.repair.sd))

        machines = tuple(replace(m, failures=tuple(mended(m, f) for f in m.failures)) for m in line.machines)
        return simulate(sample(replace(line, machines=machines), 300_000, 99)).throughput

    advice, before = [result["plans"]["budget"], others["pareto"], others["arrow"]], throughput([])
    gains = [throughput(each["actions"]) / before - 1 for each in advice]
    assert [each["true_gain"] for each in advice] == pytest.approx(gains, abs=0.002)
    assert gains[0] > 1.5 * max(gains[1:])


@pytest.mark.long
def test_live_events_take_up_where_the_store_ends_also_after_a_restart(demo, tmp_path):
    project, now = Project.open(shutil.copytree(demo[0], tmp_path / "plant")), datetime.now(UTC)
    for hours in (2, 4):
        Feed(project).write_until(now + timedelta(hours=hours))
        assert Inbox(State(project.folder)).poll(project)
    summary = project.summary(last="6h")
    assert now + timedelta(hours=3.7) < summary.window.end <= now + timedelta(hours=4)
    assert (summary.quality.unknown_share, summary.quality.rows.repeated, summary.warnings) == (0, 0, [])


def test_a_demo_that_cannot_go_on_says_so(demo, tmp_path):
    folder = shutil.copytree(demo[0], tmp_path / "plant")
    (folder / "true-line.toml").unlink()
    with pytest.raises(SettingsError, match="too old to go on"):
        Feed(Project.open(folder))


@pytest.mark.long
def test_the_bottling_demo_has_a_technician_and_its_model_finds_the_true_speeds_and_gain(demo, tmp_path):
    result = run("demo", "--plant", "bottling", "--project", tmp_path, "--json").json
    true, plan = load_model(tmp_path / "true-line.toml").line, result["plans"]["budget"]
    assert (result["fit"]["grade"], [each["name"] for each in result["crews"]]) == ("good", ["technicians"])
    assert [each["cycle"] for each in result["machines"]] == pytest.approx(true.cycles, rel=0.06)
    assert plan["gain_interval"][0] < plan["true_gain"] < plan["gain_interval"][1]
    assert (result["baselines"]["arrow"], result["bottleneck"]["machine"]) == ("filler", "labeller")
    Feed(project := Project.open(tmp_path)).write_until(datetime.now(UTC) + timedelta(days=11))
    assert Inbox(State(tmp_path)).poll(project)
    assert "demo of another plant" in run("demo", "--plant", "bottling", "--project", demo[0]).err
