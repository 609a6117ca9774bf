"""In Berlin, 02:00-03:00 comes twice on 25 October 2026, and not at all on 29 March."""

import re

import pytest

PRESS = [
    ("press", "01:30", "23:30"),
    ("press", "02:40", "00:40"),
    ("press", "02:10", "01:10"),
    ("press", "03:30", "02:30"),
]
WELD = [("weld", "01:45", "23:45"), ("weld", "02:20", "00:20"), ("weld", "02:15", "01:15"), ("weld", "03:10", "02:10")]


@pytest.fixture
def night(read):
    def night(day, *rows):
        return read(re.sub(r"\d\d:\d\d", rf"2026-{day} \g<0>", "\n".join(rows)), timezone="Europe/Berlin")

    return night


def clocks(found, column="start"):
    return [stamp[11:16] for stamp in found.rows(column)]


@pytest.mark.parametrize("step", [1, -1], ids=["oldest first", "newest first"])
@pytest.mark.parametrize(
    "rows",
    [
        [*PRESS, ("press", "04:00", "03:00")],
        PRESS + WELD,
        [PRESS[0], WELD[0], WELD[1], PRESS[1], PRESS[2], WELD[2], WELD[3], PRESS[3]],
        [*PRESS[:3], ("weld", "02:30", "01:30"), PRESS[3], ("press", "04:00", "03:00")],
        PRESS,
    ],
    ids=["one machine", "machine by machine", "in order of time", "a machine with one row", "four rows"],
)
def test_row_order_settles_the_repeated_hour(night, rows, step):
    found = night("10-25", "machine,time,state", *(f"{machine},{local},down" for machine, local, _ in rows[::step]))
    assert (clocks(found), found.notes) == ([utc for _, _, utc in rows[::step]], set())


@pytest.mark.parametrize("step", [1, -1], ids=["oldest first", "newest first"])
def test_intervals_through_the_repeated_hour_keep_their_lengths(night, step):
    rows = ["01:00,01:30", "01:30,02:40", "02:40,02:10", "02:10,02:50", "02:50,03:30", "03:30,04:00"]
    found = night("10-25", "machine,start,end,state", *(f"press,{row},running" for row in rows[::step]))
    assert found.lengths[::step] == [1800, 4200, 1800, 2400, 2400, 1800]


def test_an_end_is_in_the_second_pass_where_the_machine_s_next_row_starts_there(night):
    rows = ["press,01:30,02:30", "weld,02:40,02:10", "weld,02:10,03:10", "press,02:30,03:30"]
    found = night("10-25", "machine,start,end,state", *(f"{row},running" for row in rows))
    assert found.lengths == [7200, 1800, 3600, 3600]


def test_a_lone_row_in_the_repeated_hour_is_taken_for_the_first_pass_aloud(night):
    found = night("10-25", "machine,start,end", "press,02:10,02:20")
    assert (clocks(found), found.lengths, found.notes) == (["00:10"], [600], {"repeated_hour", "guessed_layout"})


def test_the_skipped_hour_takes_no_time(night):
    assert night("03-29", "machine,start,end", "press,01:50,03:10").lengths == [1200]
    assert clocks(night("03-29", "machine,time,state", "press,03:10,up", "press,01:50,down")) == ["01:10", "00:50"]


def test_a_stamp_in_the_skipped_hour_is_set_aside(night):
    found = night("03-29", "machine,time,state", "press,01:50,down", "press,02:30,up", "press,03:10,up")
    assert found.aside == {3: "a clock change in Europe/Berlin skips its time"}
