"""When each repair began: by a column, by a state, or by work orders."""

import numpy as np
import pytest

from linelift.ingest.history import samples_of
from support.plants import codes, project_in

LINE = '[lines.a]\nmachines = ["press"]\n'
ORDERS = LINE + '[sources.plc]\nfiles = ["log*"]\n[sources.cmms]\nfiles = ["orders*"]\nwork_orders = true\n'
STOPS = ("machine,start,end,reason", "press,08:00,08:27,jam", "press,09:00,09:10,jam", "press,10:00,10:05,jam")


def waits(project, **window):
    """For each failure, the minutes of each stop and those of them in which nobody had come."""
    with project.history("a", **window) as history:
        return {
            each.name: [
                (a / 60, None if np.isnan(b) else b / 60) for a, b in zip(each.repair, each.unattended, strict=True)
            ]
            for each in samples_of(history).stops
            if not each.outside
        }


@pytest.mark.parametrize("name", ["attended", "Technician arrived", "Repair start", "Reparaturbeginn"])
def test_a_column_says_when_each_repair_began(tmp_path, log, name):
    rows = (f"{row},{more}" for row, more in zip(STOPS, (name, "08:23", "09:00", ""), strict=True))
    assert waits(project_in(tmp_path, LINE, log(*rows))) == {"jam": [(27, 23), (10, 0), (5, None)]}


@pytest.mark.parametrize("row", ["46027.25,46027.26875,46027.26597222222", "1767592800,1767594420,1767594180"])
def test_it_may_be_a_number_where_the_start_is(tmp_path, row):
    ((minutes,),) = waits(project_in(tmp_path, LINE, f"machine,reason,start,end,attended\npress,jam,{row}\n")).values()
    assert minutes == pytest.approx((27, 23), abs=0.001)


def test_a_stamp_that_is_wrong_costs_no_stop(tmp_path, log):
    rows = (f"{row},{more}" for row, more in zip(STOPS, ("attended", "07:00", "10:02", "soon"), strict=True))
    project = project_in(tmp_path, LINE + '[sources.plc]\ncolumns = { attended = "attended" }', log(*rows))
    assert waits(project) == {"jam": [(27, 0), (10, pytest.approx(10)), (5, None)]}
    assert "unreadable_attended" in codes(project.summary())


def test_a_list_with_no_other_start_begins_with_the_repair(tmp_path, log):
    project = project_in(tmp_path, LINE, log("machine,Repair start,Repair end,reason", *STOPS[1:]))
    assert waits(project) == {"jam": [(27, None), (10, None), (5, None)]}


def test_a_later_export_fills_in_who_came(tmp_path, log):
    later = log(f"{STOPS[0]},attended", f"{STOPS[2]},09:04")
    assert waits(project_in(tmp_path, LINE, log(*STOPS), later)) == {"jam": [(27, None), (10, 4), (5, None)]}


def test_a_break_is_no_waiting(tmp_path, log):
    settings = LINE + 'breaks = [{ start = "08:05", end = "08:15" }]'
    rows = log(f"{STOPS[0]},attended", f"{STOPS[1]},08:23", f"{STOPS[2]},09:01")
    assert waits(project_in(tmp_path, settings, rows)) == {"jam": [(17, 13), (10, 1)]}


@pytest.mark.parametrize(
    ("state", "more"),
    [("Waiting for maintenance", ""), ("7", "[sources.plc]\nstates = { unattended = [7], down = [1] }")],
)
def test_a_wait_and_its_repair_are_one_stop(tmp_path, log, state, more):
    rows = log(
        "machine,time,state,reason",
        *("press,07:00,running,", f"press,08:00,{state},", f"press,08:10,{state},", "press,08:23,down,jam"),
        *("press,08:27,running,", "press,09:00,down,jam", f"press,09:01,{state},", "press,09:06,repair,"),
        *("press,09:10,running,", "press,10:00,down,jam", "press,10:05,running,"),
        *("press,11:00,down,sensor", "press,11:01,running,", "press,12:00,running,"),
    )
    assert waits(project_in(tmp_path, LINE + more, rows)) == {"jam": [(27, 23), (10, 6), (5, 0)], "sensor": [(1, None)]}


def test_so_are_two_rows_of_a_stop_list(tmp_path, log):
    rows = log(STOPS[0], "press,08:00,08:23,Waiting for technician", "press,08:23,08:27,jam", STOPS[2])
    assert waits(project_in(tmp_path, LINE, rows)) == {"jam": [(27, 23), (10, 0)]}


def test_work_orders_say_when_repairs_began_and_nothing_else(tmp_path, log):
    project = project_in(tmp_path, ORDERS, log(*STOPS))
    before = project.summary()
    orders = log(
        "equipment,start,repair start,end,description",
        *("Press,06:00,06:10,06:30,greasing", "Press,08:00,08:23,11:00,chute", "Press,08:57,08:58,09:30,chute"),
    )
    project.ingest(("orders.csv", orders.encode()))
    assert waits(project) == {"jam": [(27, 23), (10, 0), (5, None)]}
    after = project.summary()
    assert (after.window, after.failures, after.machines) == (before.window, before.failures, before.machines)
    project.ingest(("orders 2.csv", log("equipment,start,repair start,end", "Press,08:00,08:20,11:00").encode()))
    assert waits(project)["jam"][0] == (27, 20)
    project.forget("orders 2.csv")
    assert waits(project)["jam"][0] == (27, 23)
    project.forget("orders.csv")
    assert waits(project)["jam"][0] == (27, None)
