"""Which lists are a whole line's, and which machine a reason names."""

import pytest

from linelift.ingest.base import Meaning, Source
from linelift.ingest.columns.owners import owner_of, proposed_machines, proposed_owner
from linelift.service import LogError


@pytest.mark.parametrize(
    ("reason", "machine"),
    [
        ("Caser - Open Flap", "Caser"),
        ("Tray Packer: glue", "Tray Packer"),
        ("OP10 - gripper", "OP10"),
        ("Breakdown / Kayat – film", "Kayat"),
        ("Wrapper film out", "Wrapper"),
        ("Case Conveyor", "Case Conveyor"),
        ("Station 20 gripper", "Station 20"),
        ("Mechanical - jam", None),
        ("Break - Lunch", None),
        ("E17 - overload", None),
        ("E-Stop", None),
        ("Cambio de formato - 1L", None),
        ("Panne électrique - Disjoncteur", None),
        ("Dirty machine", None),
    ],
)
def test_the_machine_that_a_reason_seems_to_name(reason, machine):
    assert proposed_owner(reason) == machine


@pytest.mark.parametrize(
    ("reason", "position"),
    [("PRESS-jam", 0), ("Press 2 - jam", 1), ("Press 3 - jam", None), ("Pressure low", None), ("Fault / press", 0)],
)
def test_a_machine_of_the_line_begins_a_reason_as_whole_words(reason, position):
    assert owner_of([reason], Meaning(Source()), {"press": 0, "press 2": 1}) == position


@pytest.mark.parametrize(
    ("name", "table", "shape"),
    [
        ("log.csv", ("reason", "Caser - flap", "Filler - jam", "Unassigned"), "line_stops"),
        ("log.csv", ("EventCategoryName,Type", "Caser - flap,Downtime", "Filler - jam,Downtime"), "line_stops"),
        ("log.csv", ("machine,reason", "Line 2,Caser - flap", "Line 2,Filler - jam"), "line_stops"),
        ("log.csv", ("machine,reason", "a,jam", ",no staff", ",no orders"), "line_stops"),
        ("log.csv", ("machine,reason", "a,jam", "b,jam", ",jam"), "stops"),
        ("log.csv", ("machine,reason", "a,Conveyor - jam", "b,Robot - jam"), "stops"),
        ("log.csv", ("reason", "Mechanical - jam", "Electrical - fuse"), "stops"),
        ("log.csv", ("reason", "Remplisseuse - Bourrage", "Étiqueteuse - Colle"), "line_stops"),
        ("log.csv", ("machine,reason", "Line 3,no staff", "Filler,jam", "Line 3,power"), "line_stops"),
        ("log.csv", ("machine,reason", "Line 1,jam", "Line 2,jam", "Line 1,power"), "stops"),
        ("Press.csv", ("reason", "Conveyor - jam", "Robot - fault"), "stops"),
    ],
)
def test_which_lists_are_a_whole_lines(read, log, name, table, shape):
    rows = log(f"start,end,{table[0]}", *(f"0{n}:00,0{n}:05,{cells}" for n, cells in enumerate(table[1:])))
    assert read(rows, name=name).layout.shape == shape


def test_blank_machines_beside_stops_that_overlap_are_asked_about(read, log):
    rows = ("a,08:00,08:30,jam", "b,08:05,08:35,jam", ",09:00,09:30,jam", ",09:05,09:35,jam")
    with pytest.raises(LogError, match="two stops at once"):
        read(log("machine,start,end,reason", *rows))


@pytest.mark.parametrize("settings", [{}, {"shape": "stops"}])
def test_blank_machines_in_a_grouped_list_are_the_one_above(read, log, settings):
    rows = ("a,08:00,08:10,jam", ",09:00,09:10,door", ",10:00,10:10,jam", "b,08:30,08:40,jam", ",09:30,09:40,jam")
    found = read(log("machine,start,end,reason", *rows), **settings)
    assert (found.rows("machine"), found.notes) == (list("aaabb"), {"guessed_merged"})


@pytest.mark.parametrize("order", [1, -1])
def test_blank_machines_in_a_list_by_time_are_the_lines(read, log, order):
    rows = ("a,08:00,08:10,jam", ",09:00,09:10,power", "b,10:00,10:10,jam", ",11:00,11:10,power", "c,13:00,13:10,jam")
    assert read(log("machine,start,end,reason", *rows[::order])).layout.shape == "line_stops"


@pytest.mark.parametrize(("reason", "position"), [("Case-Packer - flap", 2), ("Filler2 - jam", 1), ("Filler20", None)])
def test_a_machine_is_known_however_its_words_are_joined(reason, position):
    assert owner_of([reason], Meaning(Source()), {"filler": 0, "filler 2": 1, "case packer": 2}) == position


def test_the_line_is_not_proposed_as_its_own_machine():
    rows = {("Line 3", "Filler 2 - jam"): 2, ("Line 3", "Filler2 - jam"): 1, ("Line 3", "No operator"): 1}
    assert proposed_machines({**rows}, Meaning(Source())) == {"Filler 2": 3}
