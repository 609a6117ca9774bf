"""What a pull makes of purges, deletions, corrections, and rows that are long, late, open or bad."""

import json

import pandas as pd
import pytest

from linelift.ingest.store import writing
from linelift.service import Project
from support.plants import SETTINGS, project_in, run

pytestmark = pytest.mark.long
FIRST = pd.Timestamp("2026-03-02")
DAY, HOUR, MINUTE = pd.Timedelta("1D"), pd.Timedelta("1h"), pd.Timedelta("1min")


def stops(first_day, days=1):
    """48 a day, of two minutes each."""
    starts = pd.date_range(FIRST + first_day * DAY, periods=48 * days, freq="30min")
    return pd.DataFrame({"machine": "weld", "start": starts, "finish": starts + 2 * MINUTE, "reason": "jam"})


def stop(start, length, reason, machine="paint"):
    rows = pd.DataFrame({"machine": [machine], "start": FIRST + start, "finish": FIRST + start, "reason": reason})
    return rows.assign(finish=rows["finish"] + length if length else rows["finish"].where([False]))


def at(moment):
    """Just before it, since SQLite compares the text."""
    return f"'{FIRST + moment - pd.Timedelta('1s')}'"


def between(first, last):
    return f"start > {at(first)} and start < {at(last)}"


def reasons(project):
    return dict(project.query("select reason, count(*) from events group by 1").to_numpy().tolist())


def counted(project):
    return {each.failure: each.count for each in project.summary().failures}


def set_aside(project):
    return sorted(project.query("select cause from set_aside")["cause"])


class Plant:
    def __init__(self, database, folder):
        self.database, self.folder, self.run = database, folder, database.run

    def begin(self, *rows, **settings):
        self.database.put("stops", pd.concat(rows), "replace")
        return self.configure(**settings)

    def configure(self, keys='table = "stops"', zone="UTC"):
        source = f'[sources.mes]\nurl = "{self.database.url}"\n{keys}'
        self.project = project_in(self.folder, f'timezone = "{zone}"\n{SETTINGS}{source}')
        self.pull()
        return self.project

    def pull(self, *rows, everything=False):
        if rows:
            self.database.put("stops", pd.concat(rows))
        return self.project.pull(everything=everything)[0]

    def is_at_rest(self):
        """Neither kind of pull changes anything more."""
        return not self.pull().changed and not self.pull(everything=True).changed and self.project.verify().whole


@pytest.fixture
def plant(database, tmp_path):
    return Plant(database, tmp_path / "plant")


@pytest.fixture
def small(sqlite, tmp_path):
    """For what does not depend on the kind of database."""
    return Plant(sqlite, tmp_path / "plant")


def test_a_table_that_keeps_one_day_loses_no_row(plant):
    project = plant.begin(stops(0))
    for day in range(1, 6):
        plant.run("delete from stops")
        assert plant.pull(stops(day)).added == 48
    plant.run("delete from stops")
    assert plant.is_at_rest()
    plant.pull(stops(6))
    assert reasons(project) == {"jam": 7 * 48}
    assert plant.is_at_rest()


@pytest.mark.parametrize("purged", ["start < {}", "finish < {}", "start < {} and reason = 'jam'"])
def test_a_purge_in_the_middle_of_a_day_may_leave_old_rows(small, purged):
    left = [stop(HOUR, None, "open", "washer"), stop(2 * HOUR, 30 * HOUR, "rebuild"), stop(5 * HOUR, HOUR, "x", "weld")]
    project = small.begin(stops(0), *left)
    for day in range(1, 4):
        small.database.put("stops", stops(day))
        for hours in (0, 1, 13):
            small.run(f"delete from stops where {purged.format(at((day - 1) * DAY + (7 + hours) * HOUR))}")
            assert small.pull().deleted == 0
    small.run(f"delete from stops where {between(3 * DAY + HOUR, 3 * DAY + 2 * HOUR)}")
    assert small.pull().deleted == 2
    assert small.is_at_rest()
    assert reasons(project) == {"jam": 4 * 48 - 2, "open": 1, "rebuild": 1, "x": 1}


def test_a_table_that_keeps_so_many_rows_may_split_a_stamp_and_spare_each_machines_last(small):
    times = pd.date_range(FIRST, periods=30, freq="h").repeat(2)
    rows = pd.DataFrame({"id": range(60), "machine": "weld", "time": times, "state": ["down", "running"] * 30})
    idle = pd.DataFrame({"id": [100, 101], "machine": ["washer", "paint"], "time": FIRST - HOUR, "state": "idle"})
    project = small.begin(idle, rows[:20])
    for count in range(20, 26):
        small.run(f"delete from stops where id <= {count - 20}")
        assert small.pull(rows[count : count + 1]).added == 1
    assert small.is_at_rest()
    assert len(project.query("from events")) == 28


def test_deleted_rows_leave_the_store_and_an_export_of_them_and_can_be_brought_back(plant):
    project = plant.begin(stops(0, 4))
    project.ingest(("export.csv", stops(0, 4).to_csv(index=False).encode()))
    plant.run(f"delete from stops where start > {at(3 * DAY)}")
    pulled = plant.pull()
    assert (pulled.added, pulled.deleted, counted(project)) == (-48, 48, {"jam": 144})
    assert plant.is_at_rest()
    assert run("forget", "--undo", "database:mes (deleted rows)", "--project", project.folder).status == 0
    assert counted(project) == {"jam": 192}


def test_one_of_two_equal_rows_is_deleted_and_the_other_counts(small):
    project = small.begin(stops(0), stops(0)[20:21])
    project.ingest(("export.csv", stops(0).to_csv(index=False).encode()))
    small.run("delete from stops where rowid = 49")
    assert (small.pull().added, counted(project)) == (-1, {"jam": 48})


@pytest.mark.parametrize("change", ["machine = 'paint'", f"start = {at(MINUTE)}"])
def test_the_oldest_row_is_not_taken_for_purged_when_it_is_corrected(small, change):
    project = small.begin(stops(0))
    small.run(f"update stops set {change} where rowid = 1")
    assert small.pull().changed
    assert reasons(project) == {"jam": 48}


def as_durations(rows, form):
    return rows.assign(duration=form(rows["finish"] - rows["start"])).drop(columns="finish")


@pytest.mark.parametrize(
    ("form", "keys"),
    [
        (None, ""),
        (lambda lengths: lengths / HOUR, 'duration_unit = "h"'),
        (lambda lengths: (lengths // MINUTE).astype(str) + " min", ""),
    ],
    ids=["end", "number", "text"],
)
def test_a_long_stop_that_is_written_when_it_ends_arrives_and_is_followed(plant, form, keys):
    def written(rows):
        return as_durations(rows, form) if form else rows

    project = plant.begin(written(stops(0, 12)), keys=f'table = "stops"\n{keys}')
    for start, reason in ((9 * DAY + 2 * HOUR, "rebuild"), (DAY, "move")):
        assert plant.pull(written(stop(start, 12 * DAY - start, reason))).added == 1
    seconds = project.query("select epoch(finish - start) from events where machine = 'paint' order by 1")
    assert seconds.to_numpy().ravel().tolist() == [70 * 3600, 11 * 86_400]
    assert plant.pull().rows < 150 or (form and not keys)  # a database cannot compare durations that are text
    plant.run("update stops set reason = 'gearbox' where reason = 'rebuild'")
    plant.pull()
    assert reasons(project) == {"jam": 576, "gearbox": 1, "move": 1}
    assert plant.is_at_rest()


def test_a_long_stop_that_began_before_the_tables_oldest_row_deletes_nothing(small):
    project = small.begin(stops(0))
    for day in range(1, 5):
        small.run("delete from stops")
        small.pull(stops(day))
    assert small.pull(stop(HOUR, 5 * DAY - 2 * HOUR, "rebuild")).added == 1
    assert small.is_at_rest()
    assert reasons(project) == {"jam": 240, "rebuild": 1}


def test_a_rising_key_finds_a_row_that_is_written_late(plant):
    project = plant.begin(stops(0, 12).assign(order_no=7, event_id=range(576)))
    pulled = plant.pull(stop(7 * DAY, MINUTE, "late").assign(order_no=7, event_id=576))
    assert (pulled.added, reasons(project)["late"]) == (1, 1)
    assert pulled.rows < 450
    assert plant.pull().rows < 150


def test_a_column_that_says_when_a_row_was_changed_finds_an_old_correction(plant):
    rows = stops(0, 8)
    project = plant.begin(rows.assign(modified_at=rows["finish"].where(rows.index < 0), is_modified=False))
    for day in (1, 2):
        one = between(day * DAY, day * DAY + MINUTE)
        plant.run(f"update stops set reason = 'door', modified_at = {at((8 + day) * DAY)} where {one}")
        plant.pull()
        assert reasons(project) == {"jam": 384 - day, "door": day}
    assert plant.pull().rows < 150


def test_the_latest_change_wins_between_a_table_and_files(plant):
    project = plant.begin(stops(0, 2))
    project.ingest(("export.csv", stops(0, 2).to_csv(index=False).encode()))
    project.ingest(("notes.csv", stops(0, 2)[60:62].assign(reason="wire").to_csv(index=False).encode()))
    plant.run(f"update stops set reason = 'door' where {between(DAY, DAY + 3 * HOUR)}")
    plant.pull(stops(2))
    assert counted(project) == {"jam": 136, "door": 6, "wire": 2}
    assert plant.is_at_rest()


def test_a_first_pull_of_rows_that_a_file_brought_undoes_no_correction(small):
    project = project_in(small.folder, SETTINGS, stops(0), stops(0)[5:8].assign(reason="wire"))
    small.begin(stops(0, 2))
    assert counted(Project.open(project.folder)) == {"jam": 93, "wire": 3}


def test_a_correction_keeps_the_order_of_rows_with_one_stamp(small):
    times = FIRST + HOUR * pd.Series([0, 1, 1, 2, 3, 4])
    states = ["running", "down", "running", "down", "running", "running"]
    project = small.begin(
        pd.DataFrame({"id": range(6), "machine": "weld", "time": times, "state": states, "reason": ""})
    )
    small.run("update stops set reason = 'jam' where state = 'down'")
    small.pull()
    assert [(each.failure, each.seconds) for each in project.summary().failures] == [("jam", 3600)]


@pytest.mark.parametrize("day", [1, 7])
def test_bad_and_open_rows_leave_set_aside_once_they_are_corrected(plant, day):
    start = day * DAY + 10 * MINUTE
    bad = [stop(start, -MINUTE, "backwards"), stop(start + HOUR, None, "open", "weld"), stop(start, None, "x", None)]
    project = plant.begin(stops(0, 8), *bad, stop(start, MINUTE, "undated", "washer").assign(start=pd.NaT))
    assert len(set_aside(project)) == 4
    assert not plant.pull().changed
    for left, statement in enumerate(
        [
            f"update stops set finish = {at(start + 5 * MINUTE)} where reason = 'backwards'",
            f"update stops set finish = {at(start + HOUR + MINUTE)} where reason = 'open'",
            "delete from stops where reason = 'x'",
            f"update stops set start = {at(start)} where reason = 'undated'",
        ]
    ):
        plant.run(statement)
        assert plant.pull().changed
        assert len(set_aside(project)) == 3 - left
    assert reasons(project) == {"jam": 384, "backwards": 1, "open": 1, "undated": 1}
    assert project.query("select rows, events from landings").to_numpy().tolist() == [[387, 387]]


def test_a_stop_that_is_open_while_later_ones_come_is_closed_in_the_end(small):
    project = small.begin(stops(0), stop(DAY - MINUTE, None, "open", "weld"))
    for day in range(1, 6):
        assert small.pull(stops(day)).deleted == 0
    assert (set_aside(project), reasons(project)) == (["no end"], {"jam": 288})
    small.run(f"update stops set finish = {at(DAY)} where reason = 'open'")
    small.pull()
    assert (set_aside(project), reasons(project)) == ([], {"jam": 288, "open": 1})


def test_a_bad_row_that_is_purged_stays_set_aside(small):
    project = small.begin(stops(0, 4), stop(5 * HOUR, -MINUTE, "backwards"))
    small.run(f"delete from stops where start < {at(DAY)}")
    assert small.is_at_rest()
    assert (len(set_aside(project)), reasons(project)) == (1, {"jam": 192})


def test_a_span_of_bad_quality_goes_when_its_row_is_corrected(small):
    rows = stops(0).assign(quality=192)
    project = small.begin(rows.assign(quality=rows["quality"].where(rows.index != 10, 0)))
    assert not small.pull().changed
    assert project.summary().machines[1].seconds["unknown"] == 1800
    small.run("update stops set quality = 192")
    small.pull()
    assert (project.summary().machines[1].seconds["unknown"], counted(project)) == (0, {"jam": 48})


@pytest.mark.parametrize("key", ["id", "event_id", "StopNo"])
def test_a_key_tells_the_two_passes_of_the_hour_that_a_clock_change_repeats(plant, key):
    true = pd.date_range("2025-10-25 12:00", periods=400, freq="10min", tz="UTC")
    clock = true.tz_convert("Europe/Berlin").tz_localize(None)
    rows = pd.DataFrame({"shift_id": 1, key: range(400), "machine": "weld", "start": clock, "finish": clock + MINUTE})
    rows["reason"] = "jam"
    project = plant.begin(rows[:75], zone="Europe/Berlin")
    for first, last in ((75, 81), (81, 366), (366, 370), (370, 400)):  # the look-back, too, comes to begin in that hour
        assert plant.pull(rows[first:last]).deleted == 0
    assert project.query("select epoch(start) as at from events order by 1")["at"].tolist() == [
        each.timestamp() for each in true
    ]


def purged_to_a_day(plant):
    plant.begin(stops(0, 3), stop(HOUR, MINUTE, "left"))
    plant.run(f"delete from stops where start < {at(2 * DAY)} and reason = 'jam'")
    plant.run(f"update stops set reason = 'break' where start > {at(2 * DAY + 5 * HOUR)}")
    plant.pull()


def test_another_look_back_or_query_keeps_what_was_purged(small):
    purged_to_a_day(small)
    assert reasons(small.configure('table = "stops"\nlook_back = "1h"')) == {"jam": 106, "break": 38, "left": 1}
    narrowed = small.configure("query = \"select * from stops where reason <> 'break'\"")
    assert reasons(narrowed) == {"jam": 106, "left": 1}


@pytest.mark.parametrize("zone", ["America/New_York", "Asia/Tokyo"])
def test_another_time_zone_moves_every_row_and_doubles_none(small, zone):
    small.begin(stops(0, 3))
    project = small.configure(zone=zone)
    found = project.query("select epoch(start) as at from events order by 1")["at"].tolist()
    assert found == [each.timestamp() for each in stops(0, 3)["start"].dt.tz_localize(zone)]
    assert "timezone_changed" not in {each.code for each in project.summary().warnings}


def test_the_newest_of_two_landings_is_followed(small):
    project = small.begin(stops(0, 4))
    assert run("forget", "database:mes", "--project", project.folder).status == 0
    assert small.pull().added == 192
    assert run("forget", "--undo", "database:mes", "--project", project.folder).status == 0
    small.run(f"update stops set reason = 'door' where start > {at(4 * DAY - HOUR)}")
    assert small.pull(stops(4)).added == 48
    assert counted(project) == {"jam": 238, "door": 2}


def test_a_landing_that_is_brought_back_adds_only_what_the_table_has_purged(small):
    project = small.begin(stops(0, 4))
    assert run("forget", "database:mes", "--project", project.folder).status == 0
    small.run(f"delete from stops where start < {at(DAY)}")
    earlier = f"start = {at(2 * DAY - 10 * MINUTE)}, finish = {at(2 * DAY - 8 * MINUTE)}"
    small.run(f"update stops set {earlier} where {between(2 * DAY, 2 * DAY + MINUTE)}")
    assert small.pull().added == 144
    assert run("forget", "--undo", "database:mes", "--project", project.folder).status == 0
    assert counted(project) == {"jam": 192}


def test_a_cursor_of_the_second_release_goes_on_and_finds_a_long_row(small):
    project = small.begin(stops(0, 8))
    known = project.store.cursor("database/mes")
    with writing(project.store) as writer:
        keys = ("settings", "settled", "order", "least", "since", "rows")
        writer.catalog.put("cursors", [("database/mes", json.dumps({key: known[key] for key in keys}))])
    pulled = small.pull(stops(8))
    assert (pulled.added, pulled.rows < 200) == (48, True)
    assert small.pull(stop(DAY, 8 * DAY, "rebuild")).added == 1


TIMES = pd.date_range(FIRST, periods=120, freq="h")
BASE = pd.DataFrame({"n": range(120), "machine": "weld", "time": TIMES})
SHAPES = {
    "wide": (BASE.drop(columns="machine").assign(weld="running", paint=["down", "running"] * 60), ""),
    "alarms": (BASE.assign(reason="jam", event=["start", "finish"] * 60), ""),
    "parts": (BASE.assign(part=BASE["n"] // 2, event=["start", "finish"] * 60), ""),
    "tags": (BASE.drop(columns="machine").assign(tag="weld.Run", value=1), 'tags = { "{machine}.Run" = "running" }'),
    "line_stops": (BASE.drop(columns="machine").assign(duration=60, reason="weld - jam"), 'duration_unit = "s"'),
    "stops": (BASE.assign(duration=60, reason="jam"), 'stamp_at = "end"\nduration_unit = "s"'),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_every_shape_keeps_its_purged_rows_and_loses_its_deleted_ones(small, tmp_path, shape):
    rows, keys = SHAPES[shape]
    undated = rows[60:61].assign(time=pd.NaT)
    project = small.begin(rows[:100], undated, keys=f'table = "stops"\nshape = "{shape}"\n{keys}')
    small.run("delete from stops where n < 70 or n in (80, 81)")
    small.pull(rows[100:])
    assert small.is_at_rest()
    settings = f'{SETTINGS}[sources.mes]\nshape = "{shape}"\n{keys}'
    whole = project_in(tmp_path / "whole", settings, rows.drop([80, 81]))
    query = "select machine, kind, start, finish, state, event, part from events order by all"
    assert project.query(query).equals(whole.query(query))
    assert set_aside(project) == []
