"""Stamps that are cut to the minute, beside exact durations."""

import numpy as np
import pandas as pd
import pytest

HEADER = "machine,start,Duration (s),reason"
SHORT = ["press,08:10,20,jam", "press,08:10,25,door", "press,08:31,15,jam", "press,08:31,18,jam", "press,08:50,40,door"]
STOPS = {"jam": (3, 53), "door": (2, 65)}


@pytest.mark.parametrize(
    ("header", "more"),
    [(HEADER, ""), (HEADER, '[sources.s]\nstamp_at = "end"'), (HEADER.replace("start", "end"), "")],
    ids=["start", "stamp_at", "end"],
)
def test_short_stops_that_share_a_stamp_all_count(summed, log, header, more):
    found = summed(log(header, *SHORT), more=more)
    assert (found.stops, "overlaps" in found.warnings) == (STOPS, False)


@pytest.mark.parametrize(
    "exports",
    [[SHORT + SHORT], [sorted(SHORT + SHORT)], [SHORT[:4], SHORT[2:]], [SHORT[1:2], SHORT], [SHORT[:4], SHORT[::-1]]],
    ids=["in one file", "each row twice", "overlapping", "grown", "sorted another way"],
)
def test_a_repeated_export_is_still_a_repeat(summed, log, exports):
    found = summed(*(log(HEADER, *rows) for rows in exports))
    assert (found.stops, "overlaps" in found.warnings) == (STOPS, False)


def test_rows_share_a_minute_with_those_of_their_own_machine_however_it_is_spelt(read, log):
    rows = ["a,PRESS,08:10,20,jam", "a,press,08:10,25,door", "a,press,08:10,20,Jam", "b,press,08:10,30,jam"]
    found = read(log(f"line,{HEADER}", *rows))
    assert [stamp[-5:] for stamp in found.rows("start")] == ["10:00", "10:21", "10:00", "10:00"]


def test_states_that_share_a_stamp_follow_one_another(summed, log):
    rows = ["08:00,610,running", "08:10,20,down", "08:10,15,running", "08:10,195,down", "08:14,360,running"]
    assert summed(log("start,Duration (s),state", *rows)).seconds() == {"running": 985, "down": 215}


def test_stops_that_truly_overlap_still_do(summed, log):
    found = summed(log(HEADER, "press,08:00,305,jam", "press,08:02,20,door"))
    assert (found.seconds(), found.summary.quality.overlap_seconds) == ({"down": 305}, 20)


def test_durations_in_whole_minutes_move_nothing(summed, log):
    assert summed(log(HEADER, "press,13:50,600,jam", "press,14:00,120,jam")).stops == {"jam": (1, 720)}


@pytest.mark.parametrize("stamps", [["start"], ["end"], ["start", "end"]], ids=" and ".join)
def test_a_simulated_list_in_any_order_keeps_every_stop_and_second(summed, stamps):
    random = np.random.default_rng(1)
    lengths, pauses = random.geometric(1 / 25, 400), 1 + random.geometric(1 / 30, 400)
    end = pd.Timestamp("2026-03-02 06:00") + pd.to_timedelta(np.cumsum(lengths + pauses), unit="s")
    times = {"start": (end - pd.to_timedelta(lengths, unit="s")).floor("min"), "end": end.floor("min")}
    table = pd.DataFrame({role: times[role] for role in stamps} | {"Downtime (s)": lengths, "reason": "jam"})
    table = table.drop_duplicates().sample(frac=1, random_state=1)
    assert summed(table).stops == {"jam": (len(table), table["Downtime (s)"].sum())}


@pytest.mark.parametrize(
    ("first", "second", "down", "is_warned"),
    [
        ("15,Unassigned", "15,jam", 30, True),
        ("25,jam", "645,jam", 670, True),
        ("25,door", "645,jam", 670, False),
        ("645,Unassigned", "300,jam", 645, False),
    ],
)
def test_a_row_that_may_correct_another_does_so_or_is_warned_of(summed, log, first, second, down, is_warned):
    found = summed(log(HEADER, f"press,08:31,{first}", f"press,08:31,{second}"))
    assert (found.seconds()["down"], "guessed_stops" in found.warnings) == (down, is_warned)
