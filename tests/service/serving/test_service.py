import json
import signal
import sys
from dataclasses import replace

import pandas as pd
import psutil
import pytest

from linelift.service import Project
from support.plants import LINE, SETTINGS, failure, log_of, project_in, run
from support.processes import free_port, is_listening, linelift, until
from support.streams import receiver, serving


def up_to_now(log, ago="0s"):
    shift = pd.Timestamp.now("UTC").tz_localize(None).floor("s") - pd.Timedelta(ago) - log["end"].max()
    return log.assign(start=log["start"] + shift, end=log["end"] + shift)


@pytest.mark.long
def test_the_report_follows_a_streamed_plants_bottleneck_and_one_alert_is_sent(tmp_path):
    clogging = replace(
        LINE, machines=(*LINE.machines[:2], replace(LINE.machines[2], failures=(failure("clog", 600, 200),)))
    )
    after = up_to_now(log_of(clogging, parts=9000))
    before = up_to_now(log_of(parts=4000), after["end"].max() - after["start"].min())
    log, named = pd.concat([before, after]), []
    ends = [before["end"].max() + pd.Timedelta(days=days) for days in (0, 2.5, 3.5, 10)]
    with receiver() as posts:
        more = (
            '[service]\npoll = 0.05\nevery = "200ms"\nwindow = "2d"\n[service.alerts]\nurls '
            f'= ["{posts.url}"]\non = ["bottleneck"]'
        )
        project = project_in(tmp_path, SETTINGS + more)
        (tmp_path / "inbox").mkdir()
        with serving(tmp_path) as service:
            for first, last in zip([pd.Timestamp(0), *ends], ends, strict=False):
                chunk = log[(log["end"] > first) & (log["end"] <= last)]
                with (tmp_path / "inbox/plant.csv").open("a") as file:
                    file.write(chunk.to_csv(index=False, header=not named, lineterminator="\n"))
                newest = chunk["end"].max().tz_localize("UTC")
                until(lambda newest=newest: (report := project.latest_report()) and report.window.end == newest)
                named.append(project.latest_report().bottleneck.failure)
            until(lambda: posts and not service.state.memory.outbox)
            assert run("status", "--project", tmp_path, "--json").json["serving"]

            (tmp_path / "linelift.toml").write_text(SETTINGS + "budgte = 5")
            until(
                lambda: (
                    'did you mean "budget"?; the last good settings stay'
                    in service.state.memory.problems.get("settings", "")
                )
            )
            assert service.project.settings.service.window == 2 * 86_400
            project_in(tmp_path, SETTINGS + "budget = 90\n" + more)
            until(lambda: project.latest_report().plans.budget.budget == 90 and not service.state.memory.problems)
    assert named == ["tip wear", "clog", "clog", "clog"]
    assert [post["title"] for post in posts] == ["a: the bottleneck has moved"]
    assert "The bottleneck moved from tip wear on weld to clog on paint." in posts[0]["message"]


@pytest.mark.long
@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such signals")
@pytest.mark.parametrize("name", ["SIGTERM", "SIGINT", "SIGKILL"])
def test_no_child_outlives_the_service(tmp_path, name):
    project_in(tmp_path, SETTINGS, up_to_now(log_of(parts=500)))
    port, log = free_port(), tmp_path / "log.txt"
    flags = ["--no-dashboard"] if name == "SIGINT" else ["--port", port]
    with linelift("serve", "--project", tmp_path, *flags, log=log) as process:
        until(
            lambda: (
                "Serving" in log.read_text()
                and any("spawn_main" in " ".join(c.cmdline()) for c in psutil.Process(process.pid).children())
            )
        )
        assert is_listening(port) == (name != "SIGINT")
        if name == "SIGINT":
            assert "already running" in run("serve", "--no-dashboard", "--project", tmp_path).err
        children = psutil.Process(process.pid).children(recursive=True)
        process.send_signal(getattr(signal, name))
        assert process.wait(60) == (-9 if name == "SIGKILL" else 0)
    until(lambda: not [each for each in psutil.wait_procs(children, 0.1)[1] if each.status() != "zombie"], 60)
    assert "Traceback" not in log.read_text()
    assert ("ended without being stopped" in run("status", "--project", tmp_path).out) == (name == "SIGKILL")


def test_the_store_is_checked_again_and_again(tmp_path, monkeypatch):
    checks, scrub = [], Project.scrub
    monkeypatch.setattr(Project, "scrub", lambda project: checks.append(scrub(project)))
    project_in(tmp_path, SETTINGS + "[service]\npoll = 0.01")
    with serving(tmp_path) as service:
        until(lambda: len(checks) > 1)
        assert service.state.memory.problems == {}


@pytest.mark.long
def test_status_is_unhealthy_until_there_are_fresh_data_and_a_report(tmp_path):
    def problems():
        result = run("status", "--project", tmp_path, "--json")
        found = json.loads(result.out)["lines"][0]["problems"]
        assert result.status == bool(found)
        return " ".join(found)

    project = project_in(tmp_path)
    assert problems() == "it has no data"
    project.ingest(up_to_now(log_of(parts=500), "3D"))
    assert problems().endswith("of working time old it has no report yet")
    project.analyze()
    days = ", ".join(f"{day:%Y-%m-%d}" for day in pd.date_range(end=pd.Timestamp.now("UTC"), periods=3))
    project_in(tmp_path, SETTINGS + f"holidays = [{days}]")
    assert problems() == ""


def test_another_address_than_loopback_needs_a_password_or_a_flag(tmp_path, monkeypatch):
    monkeypatch.delenv("LINELIFT_PASSWORD", raising=False)
    project_in(tmp_path)
    for command in ("serve", "dashboard"):
        result = run(command, "--project", tmp_path, "--host", "0.0.0.0")
        assert (result.status, "LINELIFT_PASSWORD, or give --no-password" in result.err) == (2, True)
