"""One list for a whole line: every stop counts, once, whichever machine it names."""

import numpy as np
import pytest

from linelift.service import LogError
from support.plants import project_in

MACHINES = ("Filler", "Caser")
SOURCE = '[sources.tracker]\nshape = "line_stops"\n'
HEADER = "start,end,reason"
ROWS = (
    "08:00,08:10,Caser - Open Flap",
    "08:20,08:25,Filler - Jam",
    "08:30,08:50,Unassigned",
    "09:00,09:05,Labeler - Glue",
    "09:28,09:40,Caser - Open Flap",
)
STOPS = {
    ("Caser", "Caser - Open Flap"): (2, 1320),
    ("Filler", "Filler - Jam"): (1, 300),
    ("(line)", "Unassigned"): (1, 1200),
    ("(line)", "Labeler - Glue"): (1, 300),
}


def stops(found):
    return {(each.machine, each.failure): (each.count, each.seconds) for each in found.summary.failures}


@pytest.mark.parametrize("more", [SOURCE, ""])
def test_every_stop_counts_and_only_its_owner_is_down(summed, log, more):
    found = summed(log(HEADER, *ROWS), machines=MACHINES, more=more)
    assert stops(found) == STOPS
    assert found.seconds("Filler") == {"running": 2880, "down": 300, "idle": 2820}
    assert found.seconds("Caser") == {"running": 2880, "down": 1320, "idle": 1800}
    assert (found.summary.line_stops.availability, found.summary.line_stops.own) == (0.48, 1500)
    assert (found.rows, set(found.warnings) - {"guessed_layout"}) == ({"read": 5, "used": 5}, set())


def test_a_machine_column_comes_first_and_may_be_blank(summed, log):
    rows = ("08:00,08:10,Filler - jam,Caser", "08:20,08:25,Filler - jam,", "08:30,08:50,jam,", "09:00,09:05,,Oven")
    assert stops(summed(log(f"{HEADER},machine", *rows), machines=MACHINES)) == {
        ("Caser", "Filler - jam"): (1, 600),
        ("Filler", "Filler - jam"): (1, 300),
        ("(line)", "jam"): (1, 1200),
        ("(line)", "Oven"): (1, 300),
    }


def test_the_settings_give_stops_their_machine_or_make_them_planned(summed, log):
    more = 'machines = { Labeler = "Filler" }\nreasons = { "*flap" = "flap" }\nstates = { planned = ["Unassigned"] }'
    rows = log(f"{HEADER},kind", *(f"{row},unplanned" for row in ROWS))
    found = summed(rows, machines=MACHINES, more=f'{SOURCE}columns = {{ state = "kind" }}\n{more}')
    assert set(stops(found)) == {("Caser", "flap"), ("Filler", "Filler - Jam"), ("Filler", "Labeler - Glue")}
    assert (found.seconds("Caser")["planned"], found.summary.line_stops.availability) == (1200, 0.6)


def test_a_corrected_reason_moves_its_stop(summed, log):
    found = summed(log(HEADER, *ROWS), log(HEADER, "08:30,08:45,Filler - Jam"), machines=MACHINES, more=SOURCE)
    expected = {key: each for key, each in STOPS.items() if key[1] != "Unassigned"}
    assert stops(found) == expected | {("Filler", "Filler - Jam"): (2, 1200)}


@pytest.mark.parametrize("replaces", [True, False])
def test_a_newer_export_speaks_for_a_machine_that_it_no_longer_names(summed, log, replaces):
    newer, more = log(HEADER, ROWS[0], *ROWS[2:]), f"{SOURCE}replaces = {str(replaces).lower()}"
    found = summed(log(HEADER, *ROWS), newer, machines=MACHINES, more=more)
    is_kept = ("Filler", "Filler - Jam") in stops(found)
    assert is_kept == ("missing_from_newer" in found.warnings) == (not replaces)


def test_a_counter_gives_the_lines_oee(summed, log):
    rows = log(f"{HEADER},counter", *(f"{row},{n}" for row, n in zip(ROWS, (0, 50, 75, 125, 240), strict=True)))
    for machine in summed(rows, machines=MACHINES, more=f'cycle = "9s"\n{SOURCE}').summary.machines:
        assert (machine.parts, machine.oee.availability, machine.oee.oee) == (240, 0.48, pytest.approx(0.36))


def test_a_machine_with_states_of_its_own_takes_only_its_own_stops(summed, log):
    states = log("machine,start,end,state", "Filler,08:00,09:40,running")
    found = summed(log(HEADER, *ROWS), states, machines=MACHINES)
    assert (found.seconds("Filler"), stops(found)) == ({"running": 5700, "down": 300}, STOPS)


@pytest.mark.parametrize("seed", range(3))
def test_overlapping_stops_give_what_a_count_by_the_minute_does(summed, log, seed):
    random, reasons = np.random.default_rng(seed), ["Caser - jam", "Filler - jam", "no staff", "lunch"]
    starts = np.sort(random.choice(600, 40, replace=False))
    rows = [(a, a + random.integers(1, 30), random.choice(reasons)) for a in starts]
    minutes = {}
    for start, end, reason in sorted(rows, key=lambda row: row[2] != "lunch"):
        for minute in range(start, end):
            minutes.setdefault(minute, str(reason))
    texts = (f"{a // 60:02}:{a % 60:02},{b // 60:02}:{b % 60:02},{reason}" for a, b, reason in rows)
    found = summed(log(HEADER, *texts), machines=MACHINES, more=SOURCE + 'states = { planned = ["lunch"] }')
    running = 60 * (max(minutes) + 1 - min(minutes) - len(minutes))
    assert found.seconds("Caser")["running"] == found.seconds("Filler")["running"] == running
    assert found.seconds("Caser")["planned"] == 60 * list(minutes.values()).count("lunch")
    assert sum(seconds for _, seconds in stops(found).values()) == 60 * sum(x != "lunch" for x in minutes.values())


def test_a_list_goes_to_the_line_whose_machines_it_names(tmp_path, log):
    lines = '[lines.a]\nmachines = ["Filler", "Oven"]\n[lines.b]\nmachines = ["Filler", "Caser"]\n'
    project = project_in(tmp_path, lines + SOURCE, log(HEADER, *ROWS))
    assert (project.extent("a"), project.summary("b").line_stops.availability) == (None, 0.48)
    with pytest.raises(LogError, match="choose with --line"):
        project.ingest(("more.csv", log(HEADER, "10:00,10:05,Filler - Jam").encode()))
