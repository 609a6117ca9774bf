"""Durations and counts."""

import pytest

from linelift.service import LogError


def stops(name, *cells, mark=";"):
    rows = [f'press{mark}2026-03-{13 + n} 08:00{mark}"{cell}"' for n, cell in enumerate(cells)]
    return "\n".join([f"machine{mark}start{mark}{name}", *rows])


@pytest.mark.parametrize(
    ("cell", "seconds"),
    [
        ("0:03:30", 210),
        ("25:00:00", 90_000),
        ("00:03:30.500", 210.5),
        ("2 days 01:00:00", 176_400),
        ("1.02:00:00", 93_600),
        ("90 s", 90),
        ("1h 30min", 5400),
        ("1h30", 5400),
        ("1,5 h", 5400),
        ("1 Std. 30 Min.", 5400),
        ("1 hora y 30 minutos", 5400),
        ("1godz30min", 5400),
        ("PT1M30S", 90),
        ("250 ms", 0.25),
    ],
)
def test_a_duration_that_gives_its_unit(read, cell, seconds):
    assert read(stops("duration", cell)).lengths == [seconds]


@pytest.mark.parametrize(
    ("name", "cell", "seconds"),
    [
        ("Duration (min)", "2,5", 150),
        ("Duration [h]", "0.5", 1800),
        ("dauer_s", "1.234,5", 1234.5),
        ("Minutes", "3", 180),
        ("Stop time (min)", "15", 900),
        ("Time (min)", "15", 900),
        ("Downtime (hh:mm)", "01:30", 5400),
        ("Downtime (mm:ss)", "01:30", 90),
    ],
)
def test_the_column_s_name_gives_the_unit(read, name, cell, seconds):
    assert read(stops(name, cell)).lengths == [seconds]


def test_a_row_of_units_gives_the_unit(read):
    assert read("machine,start,duration\n,,min\npress,2026-03-13 08:00,3\n").lengths == [180]


def test_the_time_between_rows_gives_the_unit(read, log):
    found = read(log("machine,start,duration,state", "a,08:00,10,running", "a,08:10,5,down", "a,08:15,1,running"))
    assert (found.lengths, found.notes) == ([600, 300, 60], {"guessed_duration_unit"})


def test_a_plain_duration_is_seconds_and_says_so(read):
    found = read(stops("duration", "15"))
    assert (found.lengths, found.notes) == ([15], {"guessed_duration_unit", "guessed_layout"})


@pytest.mark.parametrize("cells", [(2, 25, 7), (2.5, 10), (45, 90, 150)])
def test_a_plain_duration_beside_stamps_cut_to_the_minute_is_asked_about(read, cells):
    with pytest.raises(LogError, match="have no unit") as refusal:
        read(stops("Duration", *cells))
    assert refusal.value.setting == "duration_unit"
    assert read(stops("Duration", *cells), duration_unit="min").lengths == [60 * each for each in cells]


@pytest.mark.parametrize(
    "rows",
    [["08:00:13,2", "09:10:00,25"], ["08:00,120", "16:00,1500"], ["08:00,95", "08:30,212", "09:10,47"]],
    ids=["exact stamps", "whole minutes", "too long for minutes"],
)
def test_a_plain_duration_stays_seconds_where_nothing_speaks_for_minutes(read, log, rows):
    found = read(log("start,Duration", *rows), machine="press")
    assert found.lengths == [int(row.partition(",")[2]) for row in rows]
    assert "guessed_duration_unit" in found.notes


def test_the_stamp_may_be_the_end(read):
    assert read(stops("duration", "5 min"), stamp_at="end").rows("start") == ["2026-03-13 07:55:00"]


@pytest.mark.parametrize(
    ("text", "setting", "value", "seconds"),
    [
        (stops("Downtime", "15"), "duration_unit", "min", 900),
        (stops("Stop time", "15"), "duration_unit", "min", 900),
        (stops("duration", "1:30"), "duration_unit", "h", 5400),
        (stops("seconds", "1,200", mark=","), "decimal", ".", 1200),
        (stops("seconds", "1.200", mark=";"), "decimal", ",", 1200),
    ],
)
def test_an_ambiguous_duration_is_refused_until_its_setting_is_given(read, text, setting, value, seconds):
    with pytest.raises(LogError, match=f"set {setting}"):
        read(text)
    assert read(text, **{setting: value}).lengths == [seconds]


@pytest.mark.parametrize("cell", ["until noon", "-5", "5'", "1.200 s"])
def test_an_unreadable_duration_sets_its_row_aside(read, cell):
    found = read(stops("Duration (s)", "5", "6", cell))
    assert (found.lengths, found.aside) == ([5, 6], {4: "its duration cannot be read"})


@pytest.mark.parametrize("cell", ["1200", "1,200", "1.200", "1 200", "1'200", "1200.0", "１２００"])
def test_spellings_of_a_count(read, cell):
    assert read(f"machine;time;state;count\npress;2026-03-13 08:00;running;{cell}\n").rows("count") == [1200]


@pytest.mark.parametrize("cell", ["Bad", "-1", "#DIV/0!", "inf"])
def test_a_bad_count_does_not_cost_the_change_of_state(read, log, cell):
    found = read(log("machine,time,state,counter", "press,08:00,running,5", f"press,08:10,down,{cell}"))
    assert (found.rows("state", "counter"), found.notes) == ([("running", 5), ("down", None)], {"unreadable_counts"})


@pytest.mark.parametrize("order", [1, -1])
def test_a_running_total_called_count_is_a_counter(summed, log, order):
    rows = [f"{name},08:0{n},running,{first + 10 * n}" for n in range(8) for name, first in (("press", 900), ("b", 5))]
    found = summed(log("machine,time,state,PartCount", *rows[::order]))
    assert found.parts == 70
    assert "guessed_counter" in found.warnings


def test_counts_that_rise_and_fall_or_are_named_in_the_settings_stay_counts(read, log):
    rising = log("machine,time,state,count", *(f"press,08:{n:02},running,{n}" for n in range(20)))
    varying = log("machine,time,state,count", *(f"press,08:{n:02},running,{n % 3}" for n in range(20)))
    assert "count" in read(rising, columns={"count": ("count",)}).layout.columns
    assert "count" in read(varying).layout.columns
