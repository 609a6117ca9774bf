import threading

import pytest

from linelift.service import Project, SettingsError
from linelift.service.serving.alerts.alerts import Alerts
from linelift.service.serving.runs.jobs import Outcome, run_job
from linelift.service.serving.runs.schedule import Schedule
from linelift.service.serving.state import State
from support.plants import SETTINGS, log_of, project_in
from support.processes import until


class Here:
    """Runs jobs in the scheduler's own threads. The line `slow` waits to be let go."""

    def __init__(self):
        self.lines, self.let_go = [], threading.Event()

    def run(self, job, timeout):
        self.lines.append(job.line)
        if job.line == "slow":
            self.let_go.wait()
            return Outcome(error="it broke")
        return run_job(job)

    def close(self):
        self.let_go.set()


def schedule_for(folder):
    runner, state = Here(), State(folder)
    return Schedule(lambda: Project.open(folder), runner, state, Alerts(state)), runner, state


@pytest.mark.parametrize(
    "keys", ['cron = "5 6 * *"', 'cron = "99 6 * * *"', 'cron = "* * * * *"\nevery = "1h"', "every = 0"]
)
def test_a_wrong_schedule_is_refused(tmp_path, keys):
    with pytest.raises(SettingsError, match=r"cron|every"):
        project_in(tmp_path, f"{SETTINGS}[service]\n{keys}")


@pytest.mark.long
def test_a_line_is_run_again_only_for_new_data_or_settings_and_says_what_changed(tmp_path):
    log = log_of(parts=3000)
    project = project_in(tmp_path, SETTINGS, log[:-2000])
    schedule, runner, _ = schedule_for(tmp_path)
    for _ in range(2):
        schedule.run("a")
    schedule_for(tmp_path)[0].run("a")
    assert len(project.archive.files("a")) == 1
    project.ingest(log[-2000:])
    schedule.run("a")
    project_in(tmp_path, SETTINGS + "budget = 90")
    schedule.run("a")
    assert runner.lines == ["a"] * 3
    assert project.latest_report().changes[0].startswith("The plan for the budget no longer includes")
    assert len(project.query("from reports")) == len(list((tmp_path / "reports").rglob("*.html"))) == 3
    project_in(tmp_path, SETTINGS + '[service]\nkeep = "1ms"\nwindow = "1d"')
    schedule.run("a")
    assert len(project.archive.files("a")) == 1
    window = project.latest_report().window
    assert (window.end - window.start).total_seconds() == 86_400


@pytest.mark.long
def test_a_slow_line_holds_up_no_other_and_its_missed_runs_do_not_pile_up(tmp_path):
    lines = '[lines.slow]\nmachines = ["x"]\n[lines.broken]\nmachines = ["y"]\n[service]\nevery = "20ms"'
    others = "machine,time,state\n" + "".join(
        f"{m},2026-01-05 0{h}:00,{s}\n" for m, s in (("x", "running"), ("y", "idle")) for h in (7, 8)
    )
    project = project_in(tmp_path, SETTINGS + lines, log_of(parts=2000), others)
    schedule, runner, state = schedule_for(tmp_path)
    schedule.plan()
    schedule.start()
    try:
        until(lambda: project.latest_report("a") and "line broken" in state.memory.problems)
        assert sorted(runner.lines) == ["a", "broken", "slow"]
        assert "nothing to analyse" in state.memory.problems["line broken"]
        runner.let_go.set()
        until(lambda: state.memory.problems.get("line slow") == "it broke" and runner.lines.count("slow") > 1)
    finally:
        schedule.stop()
    assert runner.lines.count("broken") == 1


@pytest.mark.long
def test_settings_that_change_during_a_run_do_not_wait_for_the_next_turn(tmp_path):
    project = project_in(tmp_path, SETTINGS, log_of(parts=1000))
    schedule, runner, _ = schedule_for(tmp_path)

    def edited_meanwhile(job, timeout):
        project_in(tmp_path, SETTINGS + "budget = 90")
        return run_job(job)

    runner.run = edited_meanwhile
    schedule.run("a")
    assert [report.plans.budget.budget for report in project.archive.recent("a")] == [90, 180]
