"""Time that runs back, and rows that contradict one another. The long logs are simulated."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

from linelift.ingest.base import Source
from linelift.ingest.events import Reader
from linelift.service import LogError
from linelift.service.onboarding import inspect

DOUBTS = {"time_runs_back", "rows_contradict"}
SHAPES = ["changes", "polls", "intervals", "stops", "alarms", "tags", "wide", "parts"]
TAGS = {"{machine}.State": "state"}


@cache
def simulated(shape, first="2026-03-02", days=3, seed=0, stretch=900):
    """Two machines whose states last `stretch` seconds on average, in order of time."""
    random, begin, seconds, tables = np.random.default_rng(seed), pd.Timestamp(first), int(days * 86_400), []
    for machine in ("press", "weld"):
        edges = np.cumsum(1 + random.geometric(1 / stretch, 2 * seconds // stretch))
        edges = begin + pd.to_timedelta(np.append(0, edges[edges < seconds]), unit="s")
        runs = np.arange(len(edges) - 1) % 2 == 0
        table = pd.DataFrame({"machine": machine, "time": edges[:-1], "end": edges[1:]})
        table["state"] = np.where(runs, "running", "down")
        table["reason"] = np.where(runs, "", random.choice(["jam", "door", "oil"], len(runs)))
        if shape in ("polls", "wide"):
            polls = pd.date_range(begin, edges[-1], freq=f"{stretch // 3}s")
            table = table.iloc[edges[:-1].searchsorted(polls, "right") - 1].assign(time=polls)
        tables.append(table)
    table = pd.concat(tables).sort_values("time", kind="stable", ignore_index=True)
    spans = table.rename(columns={"time": "start"})
    if shape in ("changes", "polls"):
        return table.drop(columns="end")
    if shape == "stops":
        return spans.query("state == 'down'").drop(columns="state")
    if shape == "alarms":
        stops = table.query("state == 'down'")
        events = pd.concat([stops.assign(event="raised"), stops.assign(event="cleared", time=stops["end"])])
        return events[["machine", "time", "reason", "event"]].sort_values("time")
    if shape == "tags":
        return pd.DataFrame({"time": table["time"], "tag": table["machine"] + ".State", "value": table["state"]})
    if shape == "wide":
        return table.pivot(index="time", columns="machine", values="state").reset_index()
    if shape == "parts":
        return spans[["machine", "start", "end"]].assign(part=spans.groupby("machine").cumcount())
    return spans


def stamped(table, change):
    return table.assign(**{name: change(table[name]) for name in ("time", "start", "end") if name in table})


def when(table):
    return table["time" if "time" in table else "start"]


@pytest.fixture
def doubts(read):
    def doubts(table, **settings):
        settings |= {"tags": TAGS} if "tag" in table else {}
        found = read(table if isinstance(table, str) else table.to_csv(index=False), **settings)
        return {note.code: note.message for note in found.batch.notes if note.code in DOUBTS}

    return doubts


def late(table, rows, by):
    places = np.arange(len(table), dtype=float)
    places[rows] += by + 0.5
    return table.iloc[np.argsort(places)]


def daily(table):
    return [day for _, day in table.groupby(when(table).dt.date)]


ORDERS = {
    "newest first": lambda t: t[::-1],
    "shuffled": lambda t: t.sample(frac=1, random_state=1),
    "late rows": lambda t: late(t, [5, 40, 41, 120], 17),
    "late rows at the end": lambda t: late(t, [5, 40, 90, 120], len(t)),
    "a late batch": lambda t: late(t, np.arange(50, 80), 40),
    "days out of order": lambda t: pd.concat([daily(t)[n] for n in (0, 2, 1)]),
    "the last day first": lambda t: pd.concat(daily(t)[::-1]),
    "exported twice": lambda t: pd.concat([t, t]),
    "each row twice": lambda t: t.iloc[np.arange(len(t)).repeat(2)],
    "overlapping exports": lambda t: pd.concat([t[:150], t[100:]]),
    "by shift": lambda t: t.iloc[np.argsort(when(t).dt.hour.to_numpy() // 8, kind="stable")],
    "by each day's machines": lambda t: pd.concat([d.sort_values(d.columns[0], kind="stable") for d in daily(t)]),
}


@pytest.mark.long
@pytest.mark.parametrize("shape", SHAPES)
def test_a_sound_log_may_be_in_any_order(doubts, shape):
    table = simulated(shape)
    tables = {name: order(table) for name, order in ORDERS.items()}
    tables |= {f"by {name}": table.sort_values(name, kind="stable") for name in table}
    assert {name: found for name, each in tables.items() if (found := doubts(each))} == {}


@pytest.mark.parametrize("shape", ["changes", "polls", "tags", "wide"])
def test_a_machine_may_change_its_state_several_times_within_one_stamp(doubts, shape):
    table = stamped(simulated(shape, days=0.25, stretch=45), lambda times: times.dt.floor("min"))
    table = table.assign(shift=when(table).dt.hour // 2) if shape != "wide" else table
    orders = ("newest first", "exported twice", "each row twice", "overlapping exports")
    assert [doubts(each) for each in (table, *(ORDERS[name](table) for name in orders))] == [{}] * 5


def test_stops_that_lie_within_others_may_be_sorted_by_their_ends(doubts, log):
    rows = ["08:10,08:12", "08:20,08:22", "08:30,08:32", "08:05,08:40", "08:15,08:41", "08:25,08:42", "09:00,09:05"]
    assert doubts(log("start,end", *rows), machine="press", shape="stops") == {}


@pytest.mark.parametrize("step", [1, -1], ids=["oldest first", "newest first"])
@pytest.mark.parametrize("shape", SHAPES)
def test_a_12_hour_clock_needs_its_am_and_pm(doubts, shape, step):
    table = simulated(shape)[::step]
    with pytest.raises(LogError, match="12-hour clock with no AM or PM"):
        doubts(stamped(table, lambda times: times.dt.strftime("%Y-%m-%d %I:%M:%S")))
    assert doubts(stamped(table, lambda times: times.dt.strftime("%Y-%m-%d %I:%M:%S %p"))) == {}


@pytest.mark.parametrize(
    "rows",
    [
        ["machine,start,minutes", "press,08:15,5", "press,10:40,7", "press,02:30,4"],
        ["machine,start,minutes", "a,08:15,5", "b,09:40,7", "a,10:00,2", "b,11:00,2", "a,11:30,2", "c,02:30,4"],
        ["machine,start,end", "press,09:00,09:10", "press,12:50,01:05"],
        ["machine,date,from,to", "press,2026-03-02,9:00,9:10", "press,2026-03-02, 12:50,1:05"],
    ],
    ids=["few stops", "no machine's own time falls", "one stop", "one date for both"],
)
def test_a_12_hour_clock_shows_in_a_short_list(doubts, log, rows):
    with pytest.raises(LogError, match=r"row \d: time runs back from 2026-03-02 1.* AM or PM"):
        doubts(log(*rows), shape="stops")


def test_a_log_of_mornings_is_on_no_12_hour_clock(doubts):
    for first in (2, 6):
        table = simulated("changes").loc[lambda t, first=first: t["time"].dt.hour.between(first, 12)]
        tables = [ORDERS[name](table) for name in ("shuffled", "exported twice", "by each day's machines")]
        assert [doubts(each) for each in (*tables, late(table, [5, 40], 17))] == [{}] * 4


@pytest.mark.parametrize("shape", ["changes", "polls", "intervals", "tags", "wide"])
@pytest.mark.parametrize(
    ("zone", "eve"),
    [
        ("Europe/Berlin", "2026-10-24"),
        ("Europe/London", "2025-10-25"),
        ("America/Chicago", "2026-10-31"),
        ("Australia/Melbourne", "2026-04-04"),
        ("America/Santiago", "2026-04-04"),
    ],
)
def test_a_clock_change_needs_the_time_zone(doubts, shape, zone, eve):
    table = simulated(shape, eve, days=2, stretch=600)
    table = stamped(table, lambda times: times.dt.tz_localize("UTC").dt.tz_convert(zone).dt.tz_localize(None))
    for wrong in ("UTC", "Asia/Tokyo"):
        with pytest.raises(LogError, match=f"clocks go back in .* but the timezone is {wrong}") as refusal:
            doubts(table, timezone=wrong)
    assert refusal.value.setting == "timezone"
    assert doubts(table, timezone=zone) == doubts(table, timezone=refusal.value.choices[0]) == {}


def test_a_stop_that_ends_before_it_starts_may_show_the_clock_change(doubts):
    text = "machine,start,end\npress,2026-10-24 08:00,2026-10-24 08:10\npress,2026-10-25 02:50,2026-10-25 02:10"
    with pytest.raises(LogError, match="row 3: .* Europe/Berlin"):
        doubts(text, shape="stops")


def test_one_of_many_late_rows_may_fall_in_a_night_of_clock_change(doubts):
    table = simulated("changes", "2026-10-24", stretch=600).query("machine == 'press'")
    at_night = table["time"].searchsorted(pd.Timestamp("2026-10-25 02:00"))
    assert doubts(late(table, [10, 30, 50, 70, 90, 110, at_night], 1)) == {}


def through_a_spreadsheet(times):
    return times.dt.strftime("%Y-%d-%m %H:%M:%S").where(times.dt.day <= 12, times.dt.strftime("%d/%m/%Y %H:%M:%S"))


@pytest.mark.parametrize(
    ("first", "days", "order"),
    [
        ("2026-03-12", 3, None),
        ("2026-03-01", 31, "newest first"),
        ("2026-03-01", 31, "shuffled"),
        ("2026-03-25", 9, None),
        ("2026-01-01", 365, None),
    ],
)
def test_day_and_month_are_swapped_in_part_of_the_rows(doubts, first, days, order):
    table = simulated("changes", first, days, stretch=7200)
    table = ORDERS[order](table) if order else table
    assert doubts(table) == {}
    with pytest.raises(LogError, match="day and month are swapped"):
        doubts(stamped(table, through_a_spreadsheet))


@pytest.mark.parametrize("shape", ["changes", "polls", "intervals", "alarms", "tags", "wide", "parts"])
def test_a_clock_that_is_set_back_gets_a_warning(doubts, shape):
    noon, by = pd.Timestamp("2026-03-03 12:00"), pd.Timedelta("4h 1s")
    table = stamped(simulated(shape, stretch=600), lambda times: times.where(times < noon, times - by))
    assert "time runs back from 2026-03-03 1" in doubts(table)["time_runs_back"]


def test_one_row_shows_it_where_the_states_no_longer_alternate(doubts, log):
    rows = ["08:00,running", "08:20,down", "08:25,running", "08:50,down", "08:10,running", "10:30,planned"]
    (message,) = doubts(log("time,state", *rows), machine="press").values()
    assert "row 6: time runs back from 2026-03-02 08:50:00 to 2026-03-02 08:10:00" in message


@pytest.mark.long
def test_one_clock_change_is_found_in_over_a_million_rows(read):
    times = pd.date_range("2026-10-01", periods=1_100_000, freq="4s", tz="Europe/Berlin")
    table = pd.DataFrame({"machine": np.resize(["press", "weld"], len(times)), "time": times, "state": "running"})
    assert read(table).notes == set()
    with pytest.raises(LogError, match="from 2026-10-25 02:59:5. to 2026-10-25 02:00:0., in the night"):
        read(table.assign(time=times.tz_localize(None)))


def two_halls(shape):
    return pd.concat([simulated(shape, seed=n, stretch=1800).assign(Hall=hall) for n, hall in enumerate("AB")])


@pytest.mark.parametrize("order", ["hall by hall", "by time", "shuffled"])
@pytest.mark.parametrize("shape", ["changes", "polls", "intervals", "tags"])
def test_two_halls_contradict_each_other_until_their_column_is_read(doubts, shape, order):
    table = stamped(two_halls(shape), lambda times: times.dt.floor("min"))
    if order != "hall by hall":
        table = table.iloc[np.argsort(when(table), kind="stable")] if order == "by time" else ORDERS[order](table)
    assert 'The column "Hall" tells them apart' in doubts(table)["rows_contradict"]
    assert doubts(table, columns={"line": ("Hall",)}) == {}


@pytest.mark.parametrize("by_time", [False, True])
@pytest.mark.parametrize("shape", ["polls", "wide"])
def test_two_halls_contradict_each_other_with_no_such_column(doubts, shape, by_time):
    table = two_halls(shape).drop(columns="Hall")
    table = table.sort_values("time", kind="stable") if by_time else table
    assert "export each alone" in doubts(table)["rows_contradict"]


def test_two_halls_contradict_each_other_though_they_share_no_stamp(doubts):
    table = two_halls("changes").drop_duplicates(["machine", "time"]).sort_values("time")
    assert '"Hall" tells' in doubts(table)["rows_contradict"]


@pytest.mark.parametrize("shape", ["changes", "polls", "intervals"])
def test_columns_that_tell_rows_apart_make_no_second_machine(doubts, shape):
    table = stamped(simulated(shape, days=0.25, stretch=90), lambda times: times.dt.floor("min"))
    table["Before"] = table.groupby("machine")["state"].shift(fill_value="off")
    table["Crew"] = np.random.default_rng(1).choice(["red", "blue", "green"], len(table))
    exports = pd.concat([table[:300].assign(Export="first"), table[100:].assign(Export="second")])
    assert doubts(table) == doubts(exports) == doubts(exports.iloc[np.argsort(when(exports), kind="stable")]) == {}


def test_a_column_that_only_spells_the_state_is_not_named(doubts, log):
    rows = ["08:00,running,1,A", "08:10,down,2,A", "08:20,down,2,A", "08:30,running,1,A"]
    rows += ["08:10,running,1,B", "08:20,running,1,B"]
    message = doubts(log("time,state,lamp,Hall", *rows), machine="press")["rows_contradict"]
    assert 'rows such as 3 and 6 disagree in "state" for "press"' in message
    assert '"Hall" tells' in message


@pytest.mark.long
def test_the_advice_on_two_halls_brings_back_their_stops(summed, log):
    rows = [
        f"{hall},press,08:{n}0,{state}"
        for hall, n, state in (
            ("a", 0, "running"),
            ("a", 1, "down"),
            ("a", 2, "running"),
            ("b", 0, "running"),
            ("b", 1, "running"),
            ("b", 2, "running"),
        )
    ]
    text = log("Hall,machine,time,state", *rows)
    assert 'columns = { line = "Hall" }' in summed(text).warnings["rows_contradict"]
    found = summed(text, more='[sources.s]\ncolumns = { line = "Hall" }')
    assert (found.seconds()["down"], "rows_contradict" in found.warnings) == (600, False)


@pytest.mark.parametrize(
    ("rows", "code"),
    [
        (["time,state", "09:30,down", "12:50,running", "01:05,down"], "time_runs_back"),
        (["start,Duration", "09:30,5", "12:50,7"], "guessed_duration_unit"),
    ],
)
def test_a_stream_goes_on_with_a_warning_where_a_file_is_refused(log, rows, code):
    reader = Reader({}, [Source(machine="press")])
    batch = reader.batch(reader.recognise("topic", log(*rows).encode()), refuse=False)
    assert (len(batch.events), code in {note.code for note in batch.notes}) == (len(rows) - 1, True)


def test_a_first_look_asks_for_the_unit_of_durations_and_reads_on(log):
    found = inspect("stops.csv", log("machine,start,Duration", "press,08:00,2", "press,09:10,25").encode(), Source())
    assert (list(found.open), found.error, len(found.batch.events)) == (["duration_unit"], None, 2)


@pytest.mark.parametrize("column", ["reason", "Area"])
def test_a_morning_that_is_sorted_by_another_column_is_on_no_12_hour_clock(doubts, log, column):
    rows = ["06:10,06:20,a", "09:00,09:10,a", "11:40,11:50,a", "05:30,05:40,b", "08:00,08:10,b", "10:00,10:10,b"]
    assert doubts(log(f"start,end,{column}", *rows), machine="press", shape="stops") == {}
