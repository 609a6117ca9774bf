"""Of two versions of a row the one that changed last wins, and reading a row again is no change."""

import pytest

from linelift.ingest.store import writing
from support.plants import project_in

PRESS = '[lines.a]\nmachines = ["press"]\n[sources.mes]\n'


def export(hours, **reasons):
    """Ten minutes of "jam" at each hour, but for those named as in `h3="door"`."""
    rows = [f"press,2026-03-02 {h:02}:00,2026-03-02 {h:02}:10,{reasons.get(f'h{h}', 'jam')}" for h in hours]
    return "\n".join(["machine,start,end,reason", *rows, ""]).encode()


def stops(project):
    return {each.failure: each.count for each in project.summary().failures}


@pytest.fixture
def project(tmp_path):
    project = project_in(tmp_path, PRESS)
    project.ingest(("stops.csv", export(range(1, 9))), ("fix.csv", export([3, 4], h3="door", h4="door")))
    return project


@pytest.mark.parametrize(
    ("name", "content", "expected"),
    [
        ("stops-0302.csv", export(range(1, 11)), {"jam": 8, "door": 2}),
        ("rolling.csv", export(range(3, 11)), {"jam": 8, "door": 2}),
        ("restored.csv", export(range(1, 7)), {"jam": 6, "door": 2}),
        ("stops.csv", export(range(1, 9), h4="tip", h7="tip"), {"jam": 5, "door": 1, "tip": 2}),
        ("back.csv", export([3]), {"jam": 7, "door": 1}),
    ],
    ids=["grown and renamed", "a window that moves on", "an older copy", "edited", "a correction taken back"],
)
def test_only_the_rows_that_changed_overrule_a_correction(project, name, content, expected):
    project.ingest((name, content))
    assert stops(project) == expected


def test_a_correction_outlasts_a_series_of_exports_and_a_new_reading(project):
    for last in (10, 11, 12):
        project.ingest((f"{last}.csv", export(range(1, last))))
    project = project_in(project.folder, PRESS + 'encoding = "utf-8"')
    assert project.ingest(("12.csv", export(range(1, 12))))[0].status == "replaced"
    assert stops(project) == {"jam": 9, "door": 2}


def test_one_row_takes_a_correction_back_though_the_first_log_has_grown(project):
    with writing(project.store) as writer:
        found = project.reader().recognise("stops.csv", export([9]))
        writer.land(project.reader().batch(found), found.digest, found.source, 1)
    project.ingest(("back.csv", export([3])))
    assert stops(project) == {"jam": 8, "door": 1}


def test_a_grown_copy_does_not_bring_back_what_a_newer_export_replaced(tmp_path):
    project = project_in(tmp_path, PRESS + "replaces = true")
    project.ingest(("stops.csv", export(range(1, 9))), ("fix.csv", export([3, 5], h3="door")))
    project.ingest(("stops-0302.csv", export(range(1, 11))))
    assert stops(project) == {"jam": 8, "door": 1}


def test_a_landing_that_is_brought_back_has_its_old_place(project):
    before = project.query("from events order by all"), project.query("from landings")
    with writing(project.store) as writer:
        writer.forget(writer.landing(1))
    assert stops(project) == {"door": 2}
    with writing(project.store) as writer:
        writer.bring_back(1)
    assert stops(project) == {"jam": 6, "door": 2}
    assert project.query("from events order by all").equals(before[0])
    assert project.query("from landings").equals(before[1])
    assert project.store.forgotten() == []


def test_files_that_are_joined_into_one_are_no_change(project):
    project.ingest(("later.csv", export(range(9, 13))), ("fix 2.csv", export([10], h10="door")))
    project.ingest(("joined.csv", export(range(1, 13))))
    assert stops(project) == {"jam": 9, "door": 3}
