"""OPC UA and OPC DA give 0 opposite meanings."""

import sqlite3
from contextlib import closing

import pytest

from support.plants import project_in

GIVEN = {"columns": {"quality": ("quality",)}}
STATES = ("running", "down", "running")


@pytest.fixture
def coded(log):
    def coded(*codes, states=STATES):
        rows = (f"press,08:0{n},{state},{code}" for n, (state, code) in enumerate(zip(states, codes, strict=True)))
        return log("machine,time,state,quality", *rows)

    return coded


@pytest.mark.parametrize("settings", [GIVEN, {}])
@pytest.mark.parametrize(
    ("good", "bad"),
    [
        ("0", "2147811328"),
        ("0x00000000", "0x80050000"),
        ("00000000", "80AC0000"),
        ("0.0", "2.147811328E9"),
        ("0", "-2147155968"),
        ("0", "0x40900000"),
        ("192", "0"),
        ("0xC0", "0x18"),
        ("0x400C0", "0x40018"),
        ("192", "-2147483133"),
    ],
)
def test_the_standard_is_told_by_the_values(read, coded, settings, good, bad):
    assert read(coded(good, bad, good), **settings).rows("state") == ["running", "unknown", "running"]


def test_a_good_code_of_opc_ua_need_not_be_0(read, coded):
    assert read(coded(0, "0x00960000", 0), **GIVEN).rows("state") == list(STATES)


def test_nothing_but_0_is_a_guess_that_the_setting_settles(read, coded):
    guessed = read(coded(0, 0, 0), **GIVEN)
    assert (guessed.rows("state"), guessed.notes) == (list(STATES), {"guessed_states"})
    assert read(coded(0, 0, 0, states=["down"] * 3), **GIVEN).rows("state") == ["unknown"] * 3
    for codes, states in (("opc_ua", list(STATES)), ("opc_da", ["unknown"] * 3)):
        told = read(coded(0, 0, 0), quality_codes=codes)
        assert (told.rows("state"), told.notes) == (states, set())


def test_a_setting_that_the_values_speak_against_is_warned_of(read, coded):
    assert read(coded(192, 0, 192), quality_codes="opc_ua").notes == {"bad_quality"}


def test_a_tags_status_code_is_its_quality(summed, log):
    rows = ("08:00,press.Run,1,0", "08:10,press.Run,0,0x80050000", "08:15,press.Run,1,0", "08:20,press.Run,1,0")
    assert summed(log("time,tag,value,StatusCode", *rows)).seconds() == {"running": 900, "unknown": 300}


@pytest.mark.long
@pytest.mark.parametrize(("first", "later"), [(192, "unknown"), (0, "down")])
def test_a_later_pull_of_nothing_but_0_is_read_as_the_first(tmp_path, first, later):
    source = '[sources.db]\nurl = "sqlite:///plant.db"\ntable = "log"\nlook_back = "1s"'
    project = project_in(tmp_path, f'[lines.a]\nmachines = ["press"]\n{source}')
    with closing(sqlite3.connect(tmp_path / "plant.db", isolation_level=None)) as db:
        db.execute("create table log (machine text, time text, state text, quality integer)")
        for rows in ([(0, "running", first), (1, "idle", first)], [(2, "down", 0)], [(3, "down", 0)], [(4, "down", 0)]):
            db.executemany("insert into log values ('press', '2026-03-02 08:0' || ? || ':00', ?, ?)", rows)
            project.pull()
    assert list(project.query("select state from events order by start")["state"][2:]) == [later] * 3
