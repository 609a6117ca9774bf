import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import psutil
import pytest

from linelift.service import Report, SettingsError
from linelift.service.serving import pool as pools
from linelift.service.serving.cluster import Cluster
from linelift.service.serving.jobs import Job, run_job
from support.jobs import obey
from support.plants import SETTINGS, log_of, project_in
from support.processes import free_port, is_listening, running, until


def job(line):
    return Job("", {}, line)


def test_a_worker_that_dies_or_hangs_costs_only_its_own_job(monkeypatch):
    monkeypatch.setattr(pools, "SLOW", 0.2)
    pool = pools.Pool(1, obey)
    with ThreadPoolExecutor() as threads:
        try:
            first = pool.run(job("fine"), 120).report
            assert pool.run(job("fine"), 120).report == first
            assert "stopped after 0.2 s" in pool.run(job("hang"), 0.2).error
            assert not psutil.pid_exists(int(first))
            assert "worker process died" in pool.run(job("die"), 120).error
            hanging = threads.submit(pool.run, job("hang"), 600)
            until(lambda: pool._busy)
            assert pool.run(job("fine"), 120).report
            assert not hanging.done()
        finally:
            pool.close()
    assert hanging.result().error


def without_time(outcome):
    assert outcome.error is None
    report = Report.model_validate_json(outcome.report)
    return report.model_copy(update={"run": report.run.model_copy(update={"created": None})})


def test_a_cluster_gives_the_same_reports_also_when_a_worker_is_lost_in_mid_run(tmp_path):
    projects = [project_in(tmp_path / str(seed), SETTINGS, log_of(parts=3000, seed=seed)) for seed in (1, 2)]
    jobs, port = [Job(str(each.folder), each.keys, "a") for each in projects], free_port()
    address, dask = f"tcp://127.0.0.1:{port}", (sys.executable, "-m", "dask")
    local = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    with ExitStack() as stack:
        stack.enter_context(running(*dask, "scheduler", "--port", port, *local))
        workers = {
            name: stack.enter_context(
                running(*dask, "worker", address, "--name", name, "--nthreads", 1, "--no-nanny", *local)
            )
            for name in ("one", "two")
        }
        until(lambda: is_listening(port))
        cluster = Cluster(address)
        stack.callback(cluster.close)
        client = cluster._client
        client.wait_for_workers(2, timeout=120)
        threads = stack.enter_context(ThreadPoolExecutor())
        outcomes = [threads.submit(cluster.run, each, 300) for each in jobs]
        busy = until(lambda: [where for where, tasks in client.processing().items() if tasks])
        workers[client.scheduler_info()["workers"][busy[0]]["name"]].kill()
        assert not all(each.done() for each in outcomes)
        assert [without_time(each.result()) for each in outcomes] == [without_time(run_job(each)) for each in jobs]


def test_an_address_that_is_none_is_refused():
    with pytest.raises(SettingsError, match="no Dask scheduler answers"):
        Cluster("nonsense://127.0.0.1:1")
