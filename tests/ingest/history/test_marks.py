"""What a stream says about its own rows: that some were missed, or that some are void."""

import pandas as pd
import pytest

from linelift.ingest.events.marks import Mark
from linelift.ingest.store.writer import writing
from support.plants import project_in


def at(clock):
    return pd.Timestamp(f"2026-03-02 {clock}", tz="UTC").value // 1000


@pytest.fixture
def streamed(tmp_path, log, figures):
    """Lands each pair of rows and marks as a batch of messages."""

    def streamed(header, *batches, source=""):
        project = project_in(tmp_path, f'[lines.a]\nmachines = ["press"]\n{source}')
        for rows, marks in batches:
            found = project.reader().recognise("stream", log(header, *rows).encode())
            batch = project.reader().batch(found)
            batch.marks = marks
            with writing(project.store) as writer:
                writer.land(batch, None, found.source, separately=True)
        return figures(project)

    return streamed


@pytest.mark.parametrize(
    ("header", "before", "after", "seconds"),
    [
        (
            "machine,time,state",
            ["press,08:00,running", "press,08:09,down"],
            ["press,09:00,running", "press,09:10,planned"],
            {"running": 1140, "down": 60},
        ),
        (
            "machine,start,end,reason",
            ["press,08:00,08:01,jam", "press,08:09,08:10,jam"],
            ["press,09:00,09:10,jam"],
            {"running": 480, "down": 720},
        ),
        (
            "machine,part,start,finish",
            ["press,1,08:00,08:09"],
            ["press,2,09:00,09:10"],
            {"running": 1140, "starved": 60},
        ),
    ],
    ids=["changes", "stops", "parts"],
)
def test_missed_time_is_unknown_in_every_shape(streamed, header, before, after, seconds):
    found = streamed(header, (before, []), (after, [Mark("missed", None, at("08:10"), at("09:00"))]))
    assert found.seconds() == seconds | {"unknown": 3000}
    assert "from 2026-03-02 08:10 to 2026-03-02 09:00" in found.warnings["missed_messages"]


def test_an_overwrite_voids_only_earlier_rows_in_its_span(streamed):
    first = ["press,08:00,running", "press,08:10,down", "press,08:20,starved", "press,08:30,running"]
    later = ["press,08:10,blocked", "press,08:25,idle", "press,09:00,planned"]
    found = streamed(
        "machine,time,state", (first, []), (later, [Mark("overwritten", "PRESS", at("08:10"), at("08:30"), 2)])
    )
    assert found.seconds() == {"running": 2400, "blocked": 900, "idle": 300}


GAP = Mark("missed", None, at("08:15"), at("21:00"))
TAGS = '[sources.plc.tags]\n"{machine}.Run" = "running"\n"{machine}.Fault" = "down"\n"{machine}.Code" = "reason"'


@pytest.mark.parametrize("stop", ["press.Fault,1", "press.Code,17"])
def test_a_gap_ends_a_stop_that_a_tag_holds(streamed, stop):
    """Its clearing was lost, and the machine's other tags go on."""
    before = ["07:00,press.Run,1", "08:00,press.Run,0", f"08:00,{stop}", "08:15,press.Run,0"]
    after = ["21:00,press.Run,1", "21:20,press.Run,0", "21:30,press.Run,1"]
    found = streamed("time,tag,value", (before, []), (after, [GAP]), source=TAGS)
    assert found.seconds() == {"running": 4800, "down": 900, "idle": 600, "unknown": 45_900}


def test_a_gap_ends_an_alarm_and_the_next_raising_is_a_new_stop(streamed):
    before = ["press,08:00,jam,raised", "press,08:15,door,raised", "press,08:15,door,cleared"]
    after = ["press,21:00,door,raised", "press,21:01,door,cleared", "press,21:20,jam,raised", "press,21:30,jam,cleared"]
    found = streamed("machine,time,alarm,event", (before, []), (after, [GAP]))
    assert found.stops == {"jam": (2, 1500), "door": (1, 60)}
    assert found.seconds() == {"running": 1140, "down": 1560, "unknown": 45_900}
    assert "unpaired_alarms" not in found.warnings


def test_a_part_that_is_finished_after_a_gap_was_not_worked_on_all_through_it(streamed):
    found = streamed("machine,part,time,event", (["press,1,08:05,start"], []), (["press,1,21:00,finish"], [GAP]))
    assert found.seconds() == {"running": 600, "unknown": 45_900}
