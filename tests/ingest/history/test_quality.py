import pytest

from linelift.service import LogError
from support.plants import project_in

INTERVALS = "machine,start,end,state,reason"


def test_every_row_is_accounted_for_and_those_set_aside_can_be_listed(tmp_path, log, figures):
    rows = (
        *("press,2026-03-01 08:00,2026-03-01 09:00,running,", "press,08:00,08:10,down,jam"),
        *("press,08:00,08:10,down,jam", "", "saw,08:00,08:10,down,", "crane,08:00,08:10,down,"),
        *("press,soon,08:10,down,", "press,08:30,08:20,down,", "Total,,,,"),
    )
    settings = '[lines.a]\nmachines = ["press"]\n[lines.b]\nmachines = ["saw"]'
    project = project_in(tmp_path, settings, log(INTERVALS, *rows))
    found = figures(project, "a", start="2026-03-02")
    once = dict.fromkeys(("used", "repeated", "outside_window", "on_other_lines", "on_no_machine"), 1)
    assert found.rows == {"read": 9, "set_aside": 2, "blank": 2, **once}
    assert "Set aside 2 rows" in found.warnings["rows_set_aside"]
    assert project.query("from set_aside").to_numpy().tolist() == [
        ["log0.csv", 8, "its start is not a date and time", "press | soon | 2026-03-02 08:10 | down"],
        ["log0.csv", 9, "it ends before it starts", "press | 2026-03-02 08:30 | 2026-03-02 08:20 | down"],
    ]


@pytest.mark.parametrize(
    ("header", "good", "bad", "cause"),
    [
        ("machine,time,state", "press,08:00,down", ",08:10,down", "no machine"),
        ("machine,time,state", "press,08:00,down", "press,,down", "no time"),
        ("machine,start,end,state", "press,08:00,08:10,down", "press,08:10,08:20,", "no state"),
        ("machine,time,state", "press,08:00,down", "press,2026-02-30 08:00,down", "its time is not a date and time"),
        ("machine,start,end", "press,09:00,09:10", "press,08:00,", "no end"),
        ("machine,start,minutes", "press,08:00,5", "press,09:00,", "no duration"),
        ("machine,part,time,event", "press,1,08:00,start", "press,,08:10,finish", "no part"),
    ],
)
def test_a_bad_row_is_set_aside_and_a_file_of_mostly_bad_rows_refused(read, log, header, good, bad, cause):
    assert read(log(header, good, bad, good)).aside == {3: cause}
    with pytest.raises(LogError, match=f"2 of 3 rows cannot be read.*Row 3.*{cause}"):
        read(log(header, good, bad, bad))


def test_unknown_time_overlaps_and_missing_reasons_are_measured(summed, log):
    found = summed(
        log(INTERVALS, "press,08:00,08:30,running,", "press,08:20,08:30,down,", "press,08:45,09:00,down,jam")
    )
    quality = found.summary.quality
    assert (quality.unknown_share, quality.overlap_seconds, quality.stops_without_reason) == (0.25, 600, 1)
    assert set(found.warnings) == {"unknown_time", "overlaps", "no_reason"}


def test_a_stop_that_decides_its_mode_s_mean_is_named(summed, log):
    rows = ("press,08:00,08:01,jam", "press,08:10,08:11,jam", "press,09:00,09:38,jam")
    found = summed(log("machine,start,end,reason", *rows))
    assert [(stop.failure, stop.seconds, stop.share) for stop in found.summary.quality.long_stops] == [
        ("jam", 2280, 0.95)
    ]
    assert "from 2026-03-02 09:00" in found.warnings["long_stop"]


def test_a_clean_log_raises_no_warning(summed, log):
    assert summed(log(INTERVALS, "press,08:00,08:30,running,", "press,08:30,08:40,down,jam")).warnings == {}


@pytest.mark.parametrize(
    ("name", "planned", "other"), [("is_planned", "True", "False"), ("Geplant", "ja", "nein"), ("Unplanned", 0, 1)]
)
def test_a_stop_marked_as_planned_is_no_failure(summed, log, name, planned, other):
    found = summed(
        log(
            f"machine,start,end,reason,{name}", f"press,08:00,08:10,jam,{other}", f"press,08:30,09:00,new die,{planned}"
        )
    )
    assert (found.stops, found.seconds()["planned"]) == ({"jam": (1, 600)}, 1800)


def test_a_reason_with_a_word_for_planned_work_in_it_is_pointed_out(summed, log):
    restful, others = (
        ["Geplante Wartung", "Rüsten / Nachjustieren", "PM - die"],
        ["web break", "non-scheduled stop", "rpm low"],
    )
    rows = [f"press,08:{n}0,08:{n}2,{reason}" for n, reason in enumerate(restful + others)]
    warning = summed(log("machine,start,end,reason", *rows)).warnings["planned_reason"]
    assert [reason for reason in restful + others if reason in warning] == restful
