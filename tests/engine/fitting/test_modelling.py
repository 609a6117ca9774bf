"""From a simulated log back to the line that wrote it."""

from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest

from linelift.engine import Exponential, Failure, Fixed, Gamma, Line, Machine, find_bottleneck, sample, simulate
from linelift.service import simulated_log
from support.plants import CYCLES, LINE, SETTINGS, codes, failure, log_of, project_in

NO_BUFFERS = SETTINGS.replace("buffers = [40, 4]", "")
VARYING = replace(LINE, machines=tuple(replace(m, cycle=Gamma(16, m.cycle.average() / 16)) for m in LINE.machines))


def bottleneck_with(line, sizes):
    return find_bottleneck(sample(line.with_sizes(sizes), 100_000)).failure


@pytest.mark.long
@pytest.mark.parametrize("shapes", ["intervals", "changes", "parts stops", "stops"])
def test_samples_recover_the_means_of_the_path_that_wrote_the_log(tmp_path, shapes):
    path = sample(LINE, 20_000, 3)
    logs = [simulated_log(path, shape) for shape in shapes.split()]
    report = project_in(tmp_path, SETTINGS + CYCLES * (shapes == "stops"), *logs).analyze(save=False)
    assert [m.cycle for m in report.machines] == pytest.approx([30, 42, 39], rel=1e-4)
    found = {(f.machine, f.failure): f for f in report.failures}
    for k, mode in enumerate(LINE.modes):
        seen, repairs = found[mode.machine, mode.failure.name], path.time[path.mode == k]
        assert seen.count == repairs.size
        assert seen.mttr == pytest.approx(repairs.mean(), rel=1e-4)
        assert seen.mttf == pytest.approx(path.processing.total(mode.position) / repairs.size, rel=0.005)
        error = 4 / np.sqrt(repairs.size)
        assert seen.mttr == pytest.approx(mode.failure.repair.average(), rel=error / 2)
        assert seen.mttf == pytest.approx(mode.failure.uptime.average(), rel=error)
    assert report.throughput.model == pytest.approx(simulate(path).throughput, rel=0.01)
    assert (report.bottleneck.machine, report.bottleneck.failure) == ("weld", "tip wear")
    assert ("waiting_inferred" in codes(report)) == (shapes == "stops")
    assert report.fit.grade == ("unchecked" if shapes == "stops" else "good")


@pytest.mark.long
def test_a_wide_log_names_the_same_machine(tmp_path):
    report = project_in(tmp_path, SETTINGS + CYCLES, log_of(shape="wide")).analyze(save=False)
    assert (report.bottleneck.machine, report.bottleneck.failure) == ("weld", "down")


@pytest.mark.long
@pytest.mark.parametrize("departures", [True, False])
def test_a_replay_of_part_events_and_stops_ends_when_the_log_does(tmp_path, departures):
    path = sample(VARYING, 3000, 2)
    parts = simulated_log(path, "parts").drop(columns=[] if departures else ["depart"])
    report = project_in(tmp_path, NO_BUFFERS, parts, simulated_log(path, "stops")).analyze(save=False, path="replay")
    assert [m.buffer for m in report.machines] == [40, 4, None]
    assert report.run.parts == 3000
    assert report.throughput.model == pytest.approx(simulate(path).throughput, rel=1e-6)


@pytest.mark.long
@pytest.mark.parametrize(("line", "drop"), [(LINE, []), (VARYING, []), (LINE, ["count"])])
@pytest.mark.parametrize("buffers", [(0, 7), (12, 2)])
def test_buffers_are_estimated_from_blocking_and_starving(tmp_path, line, drop, buffers):
    log = log_of(replace(line, buffers=buffers)).drop(columns=drop)
    report = project_in(tmp_path, NO_BUFFERS + CYCLES, log).analyze(save=False)
    assert [m.buffer for m in report.machines[:2]] == pytest.approx(buffers, abs=1)
    assert [m.buffer_from for m in report.machines] == ["estimate", "estimate", None]
    assert "buffers_estimated" in codes(report)


@pytest.mark.long
@pytest.mark.parametrize(
    ("sizes", "given", "parts"), [((8, 4), None, 20_000), ((20, 2), [None, 2], 8000), ((20, 2), [20, None], 8000)]
)
def test_buffers_are_fitted_to_the_shares_when_waiting_has_no_side(tmp_path, sizes, given, parts):
    """The search starts at 8, and must go both ways from there."""
    log = log_of(replace(LINE, buffers=sizes), parts=parts)
    log.loc[log["machine"] == "weld", "state"] = log["state"].replace({"blocked": "idle", "starved": "idle"})
    report = project_in(tmp_path, NO_BUFFERS, log).analyze(save=False, buffers=given)
    assert [m.buffer for m in report.machines] == [*sizes, None]
    assert report.throughput.model == pytest.approx(report.throughput.observed, rel=0.002)


@pytest.mark.long
def test_the_spread_of_a_cycle_is_read_from_counts(tmp_path):
    analysis = project_in(tmp_path, SETTINGS, log_of(VARYING)).analysis()
    assert [m.cycle.shape**-0.5 for m in analysis.model.line.machines] == pytest.approx([0.25] * 3, rel=0.15)


@pytest.mark.long
def test_losses_from_outside_are_modelled_but_never_recommended(tmp_path):
    first, middle, last = LINE.machines
    supply = Failure("supply", Exponential(4000), Exponential(1500), outside="starved")
    room = Failure("room", Exponential(5000), Exponential(600), outside="blocked")
    machines = (replace(first, failures=(*first.failures, supply)), middle, replace(last, failures=(room,)))
    report = project_in(tmp_path, SETTINGS, log_of(replace(LINE, machines=machines), parts=20_000)).analyze(save=False)
    assert report.throughput.model == pytest.approx(report.throughput.observed, rel=0.015)
    assert report.throughput.observed < 0.9 * simulate(sample(LINE)).throughput
    assert {f.failure for f in report.failures} == {"bath", "tip wear", "wire"}


def test_a_stop_cut_by_the_end_of_the_data_counts_but_is_no_repair_sample(tmp_path):
    log = "machine,time,state\n" + "".join(
        f"m,2026-03-02 {clock},{state}\n"
        for clock, state in [
            *[("08:00", "running"), ("08:10", "down"), ("08:12", "running"), ("08:30", "down"), ("08:34", "running")],
            *[("08:50", "down"), ("09:50", "down")],
        ]
    )
    (seen,) = project_in(tmp_path, '[lines.a]\nmachines = ["m"]\ncycle = 10', log).analyze(save=False).failures
    assert (seen.count, seen.seconds, seen.mttr, seen.mttf) == (3, 3960, 180, 44 * 60 / 3)


def test_uptime_leaves_out_waiting_and_other_failures(tmp_path):
    rows = [("running", "", 100), ("down", "a", 10), ("running", "", 50), ("starved", "", 500), ("down", "b", 70)]
    rows += [("running", "", 30), ("planned", "", 900), ("running", "", 20), ("down", "a", 10), ("running", "", 5)]
    log = pd.DataFrame(rows, columns=["state", "reason", "duration"]).assign(machine="m")
    log["start"] = pd.Timestamp("2026-03-02") + pd.to_timedelta(
        log["duration"].cumsum() - log["duration"] + 7, unit="s"
    )
    stops = project_in(tmp_path, '[lines.a]\nmachines = ["m"]', log).query(
        "select failure, uptime from stops order by start"
    )
    assert stops.to_numpy().tolist() == [["a", 105], ["b", 205], ["a", 100]]


@pytest.mark.long
def test_a_machine_without_counts_takes_its_neighbours(tmp_path):
    log = log_of()
    report = project_in(tmp_path, SETTINGS, log.assign(count=log["count"].where(log["machine"] == "paint"))).analyze(
        save=False
    )
    assert [m.cycle for m in report.machines] == pytest.approx([30, 42, 39], rel=1e-3)
    assert [m.cycle_from for m in report.machines] == ["line counts", "line counts", "counts"]


@pytest.mark.long
def test_with_no_buffer_sizes_a_stop_list_gets_the_verdict_that_holds_for_any_and_a_wider_interval(tmp_path):
    project = project_in(tmp_path, NO_BUFFERS + CYCLES, log_of(shape="stops"))
    known, unknown = (project.analyze(save=False, buffers=sizes) for sizes in ([40, 4], None))
    assert [m.buffer_from for m in unknown.machines] == ["unknown", "unknown", None]
    assert {bottleneck_with(LINE, sizes) for sizes in product((1, 30), repeat=2)} == {"tip wear"}
    assert (unknown.bottleneck.failure, unknown.bottleneck.probability > 0.9) == ("tip wear", True)
    assert "size_to_count" not in codes(unknown)
    narrow, wide = (np.ptp(report.plans.budget.gain_interval) for report in (known, unknown))
    assert wide > 1.3 * narrow


@pytest.mark.long
def test_a_stop_list_names_the_buffer_whose_size_decides_the_verdict(tmp_path):
    line = replace(LINE, machines=(Machine("washer", Fixed(30), (failure("bath", 1000, 200),)), *LINE.machines[1:]))
    assert [bottleneck_with(line, (size, 4)) for size in (1, 30)] == ["bath", "tip wear"]
    report = project_in(tmp_path, NO_BUFFERS + CYCLES, log_of(line, "stops")).analyze(save=False)
    assert "Go and count the places in the buffer after washer" in report.verdict
    assert report.bottleneck.probability < 0.9
    assert {each.failure for each in report.bottleneck.candidates} >= {"bath", "tip wear"}


@pytest.mark.long
def test_hundreds_of_rare_codes_are_pooled_and_keep_their_downtime(tmp_path):
    line = Line((Machine("m", Fixed(10), (failure("jam", 2000, 100), failure("alarm", 500, 20))),))
    log = log_of(line, parts=20_000)
    alarms = log["reason"] == "alarm"
    log.loc[alarms, "reason"] = [f"E{n}" for n in range(alarms.sum())]
    report = project_in(tmp_path, '[lines.a]\nmachines = ["m"]', log).analyze(save=False)
    assert alarms.sum() > 300
    assert [(f.failure, f.pooled) for f in report.failures] == [("(rare reasons)", alarms.sum()), ("jam", 0)]
    assert sum(f.count for f in report.failures) == (log["state"] == "down").sum()
    assert "Of the single failures, jam on m comes first." in report.verdict
    assert report.throughput.model == pytest.approx(report.throughput.observed, rel=0.002)
    assert "rare_reasons" in codes(report)
    assert {a.failure for a in report.plans.budget.actions} == {"jam", "(rare reasons)"}
