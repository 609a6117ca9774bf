"""No count is lost without a word, and no harmless column is complained of."""

import pytest

COUNTER = '[sources.s]\ncolumns = { counter = "out" }'
SPANS = ("08:00,08:01,idle", "08:01,08:30,running", "08:30,08:40,down", "08:40,09:00,running", "09:00,09:01,idle")


@pytest.mark.parametrize(
    "totals", [(5000, 5290, 5290, 5490, 5490), (5000, 5000, 5290, 5290, 5490)], ids=["at the end", "at the start"]
)
def test_a_counter_on_intervals_rises_while_the_machine_runs(summed, log, totals):
    rows = log("machine,start,end,state,out", *(f"press,{a},{b}" for a, b in zip(SPANS, totals, strict=True)))
    assert summed(rows, more=COUNTER).parts == 490
    assert summed(rows, more=COUNTER, start="2026-03-02 08:35").parts == 200


@pytest.mark.parametrize(("name", "more"), [("out", COUNTER), ("Zählerstand", "")])
def test_a_counter_in_a_stop_list_gives_the_parts_between_the_stops(summed, log, name, more):
    rows = ("press,08:00,08:05,jam,100", "press,08:30,08:35,jam,350", "press,09:00,09:05,jam,590")
    found = summed(log(f"machine,start,end,reason,{name}", *rows), more=more)
    assert (found.parts, found.stops) == (490, {"jam": (3, 900)})


@pytest.mark.parametrize(("name", "cells"), [("Counter", (1, 2, 3, 4)), ("Total count", (50, 7, 61, 12))])
def test_what_is_no_running_total_of_parts_is_not_read_as_one(read, log, name, cells):
    found = read(log(f"machine,start,end,reason,{name}", *(f"a,0{n}:00,0{n}:05,jam,{x}" for n, x in enumerate(cells))))
    assert ("counter" in found.layout.columns, found.notes) == (False, {"unread_column"})


@pytest.mark.parametrize(
    ("header", "read_as"),
    [
        ("GoodUnitsProduced,ScrapUnitsProduced", (50, 2)),
        ("Fabricadas,Rechazadas", (50, 2)),
        ("OK pcs,NOK pcs", (50, 2)),
        ("Units produced,Good units", (2, None)),
        ("Actual output,Target output", (50, None)),
    ],
)
def test_a_count_is_known_by_the_words_of_its_name(read, log, header, read_as):
    found = read(log(f"machine,time,state,{header}", "press,08:00,running,50,2"))
    assert (found.rows("count", "scrap"), "unread_column" in found.notes) == ([read_as], False)


def stops_with(log, name, first, second):
    return log(f"machine,start,end,reason,{name}", f"a,08:00,08:30,jam,{first}", f"a,09:00,09:30,jam,{second}")


@pytest.mark.parametrize(
    "column",
    [
        ("Spare fetched", "08:20", "09:10"),
        ("Response time (min)", 20, 10),
        ("Trays produced", 20, 10),
        ("Sub reason", "infeed", "outfeed"),
    ],
)
def test_a_useful_column_with_no_role_is_named_until_it_is_listed_as_unused(read, log, column):
    (note,) = read(stops_with(log, *column)).batch.notes
    assert (note.code, f'columns = {{ unused = ["{column[0]}"] }}' in note.message) == ("unread_column", True)
    assert read(stops_with(log, *column), columns={"unused": (column[0],)}).notes == set()


@pytest.mark.parametrize(
    "column",
    [
        ("CreatedAt", "08:31", "09:31"),
        ("Start (UTC)", "07:00", "08:00"),
        ("Shift start", "06:00", "07:00"),
        ("Operator", "A", "B"),
        ("Description", "belt torn", "cleared by hand"),
        ("Reason code", 17, 17),
        ("Target qty", 500, 600),
        ("Motor temperature", 61, 64),
        ("Rejects lost", "", ""),
    ],
)
def test_a_harmless_column_is_not_complained_of(read, log, column):
    assert read(stops_with(log, *column)).notes == set()


def test_a_role_that_the_shape_cannot_use_is_said(read, log):
    (note,) = read(stops_with(log, "Q", 4, 2), shape="stops", columns={"depart": ("Q",)}).batch.notes
    assert '"Q" is not read, since a log of stops has no depart' in note.message


def polls(log, header, *cells):
    return log(f"machine,time,state,{header}", *(f"press,08:{n:02},running,{each}" for n, each in enumerate(cells)))


@pytest.mark.parametrize(
    ("name", "cells", "parts"),
    [
        ("TotalUnitsProduced", [5000] * 12 + [5001] * 12 + [5002], 2),
        ("Good Parts Total", (0, 50, 98, 98, 150), 150),
        ("count", (5000, 5050, 5098, 5098, 5150), 150),
    ],
)
def test_a_running_total_with_few_steps_is_not_added_up(summed, log, name, cells, parts):
    found = summed(polls(log, name, *cells))
    assert (found.parts, "guessed_counter" in found.warnings) == (parts, True)


@pytest.mark.parametrize("cells", [(40, 45, 50), (60, 60, 61), (5000, 5010, 4990), (50, 50, 50)])
def test_a_few_counts_that_are_alike_stay_counts(read, log, cells):
    assert read(polls(log, "count", *cells)).rows("count") == list(cells)


@pytest.mark.parametrize("name", ["Filled %", "Output (kW)", "Output [pcs/h]", "Scrap %", "Count (pcs)"])
def test_a_measurement_is_no_count(read, log, name):
    assert ((name,) in read(polls(log, name, 80, 82, 79)).layout.columns.values()) == (name == "Count (pcs)")


@pytest.mark.parametrize(("name", "parts"), [("Total Units Produced", 125), ("Total good", 135), ("Quantity", 135)])
def test_a_total_beside_the_scrap_includes_it(summed, log, name, parts):
    found = summed(polls(log, f"{name},Rejected Units", "0,0", "50,5", "40,5", "45,0"))
    assert (found.parts, "guessed_good" in found.warnings) == (parts, parts == 125)


@pytest.mark.parametrize(
    ("name", "cells", "is_named"),
    [
        ("Aantal", (0, 50, 48, 0, 52), True),
        ("Strokes", (5000, 5050, 5050, 5098), True),
        ("Completed", (1, 1, 0, 1), True),
        ("Program no", (0, 50, 48, 0, 52), False),
        ("Torque", (80, 82, 79, 80), False),
    ],
)
def test_whole_numbers_that_may_be_the_only_count_are_named(read, log, name, cells, is_named):
    found = read(polls(log, name, *cells))
    assert (found.layout.shape, "unread_column" in found.notes) == ("changes", is_named)
