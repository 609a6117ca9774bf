"""A stop list with no cycle times, order or buffers."""

import pytest

from linelift.engine import Fixed, Line, Machine, find_bottleneck, sample
from support.plants import SETTINGS, failure, log_of, project_in, run

pytestmark = pytest.mark.long


def even_line(*uptimes):
    machines = (Machine(f"m{j}", Fixed(30), (failure(f"f{j}", each, 300),)) for j, each in enumerate(uptimes))
    return Line(tuple(machines), (5,) * (len(uptimes) - 1))


def analysed(tmp_path, line, *flags):
    log_of(line, "stops", 12_000).to_csv(tmp_path / "stops.csv", index=False)
    return run("analyze", tmp_path / "stops.csv", "--project", tmp_path, *flags)


def test_a_clear_leader_is_named_with_what_it_rests_on_and_no_parts_an_hour(tmp_path):
    line = even_line(15_000, 2000, 15_000)
    report = analysed(tmp_path, line, "--json", "--html", tmp_path / "r.html").json
    assert report["bottleneck"]["failure"] == find_bottleneck(sample(line, 100_000, 2)).failure == "f1"
    assert report["throughput"]["model"] is None
    assert {"cycles", "buffers"} <= set(report["rough"]["unknown"])
    assert {each["kind"] for each in report["opportunities"]} == {"repair", "stops"}
    assert "rests on the stops alone" in report["verdict"] and "would sharpen it most" in report["verdict"]
    assert "parts an hour" not in analysed(tmp_path, line, "--full").out.lower()
    assert "Throughput: not known" in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_equal_failures_are_not_told_apart_with_confidence(tmp_path):
    assert analysed(tmp_path, even_line(5000, 5000, 5000), "--json").json["bottleneck"]["probability"] < 0.9


def test_with_cycle_times_it_is_no_longer_rough(tmp_path):
    report = analysed(tmp_path, even_line(15_000, 2000), "--json", "--cycle", "30s").json
    assert "rough" not in report and 0 < report["throughput"]["model"] < 1 / 30


def test_a_rough_report_is_among_the_saved_ones(tmp_path):
    project = project_in(tmp_path, SETTINGS, log_of(shape="stops", parts=2000))
    project.analyze()
    assert project.query("select machine, throughput is null from reports").shape == (1, 2)
