"""The waits that a stop caused, against the same line run without that stop."""

from collections import Counter

import pytest

from linelift.engine import Failure, Feeder, Fixed, Line, Loop, Machine
from linelift.service.explorer import Explorer
from support.moments import settings_of
from support.plants import log_of, project_in

pytestmark = pytest.mark.long

JAM = Failure("jam", Fixed(20_003), Fixed(600))


def line_of(names, buffers, **joins):
    return Line(tuple(Machine(name, Fixed(10), (JAM,) * (name == "c")) for name in names), buffers, **joins)


@pytest.mark.parametrize(
    "line",
    [
        line_of("abcde", (5, 10, 3, 3)),
        line_of("abdec", (5, 10, 3), travel=(0, 0, 20), feeders=(Feeder(("c",), (4,), "d"),)),
        line_of("abcde", (5, 10, 3, 3), loops=(Loop("b", "d", 8),)),
    ],
    ids=["serial", "feeder", "pallets"],
)
def test_on_a_line_that_otherwise_never_waits_every_wait_is_put_down_to_the_stop(line, tmp_path):
    log = log_of(line, parts=3000)
    project = project_in(tmp_path, settings_of(line), log)
    explorer = Explorer(project, project.analyze())
    ((start, finish),) = explorer.stops("c", "jam")[["start", "finish"]].to_numpy()
    waits = log[log["state"].isin(["starved", "blocked"]) & (log["start"] >= start) & (log["start"] <= finish)]
    true, found = Counter(), Counter()
    for row in waits.itertuples():
        true[row.machine, row.state] += (row.end - row.start).total_seconds()
    for wait in explorer.waits("c", start):
        found[wait.machine, wait.state] += wait.finish - wait.start
    assert len(true) == 4
    assert found == pytest.approx(true)


def test_a_wait_behind_another_machines_stop_is_not_put_down_to_it(tmp_path):
    rows = """machine,start,end,state,reason,count
a,00:00,01:00,running,,60
a,01:00,01:20,down,jam,0
a,01:20,02:00,running,,40
b,00:00,01:02,running,,62
b,01:02,01:05,starved,,0
b,01:05,01:30,down,leak,0
b,01:30,02:00,running,,30
c,00:00,01:03,running,,63
c,01:03,01:31,starved,,0
c,01:31,02:00,running,,29
""".replace(",0", ",2026-03-02 0").replace(",2026-03-02 0\n", ",0\n")
    project = project_in(tmp_path, '[lines.a]\nmachines = ["a", "b", "c"]\nbuffers = [2, 2]', rows)
    explorer = Explorer(project, project.analyze())
    waits = explorer.waits("a", explorer.stops("a", "jam")["start"].iloc[0])
    assert [(each.machine, each.state, each.finish - each.start) for each in waits] == [
        ("b", "starved", 180),
        ("c", "starved", 180),
    ]


def test_an_assemblys_wait_has_one_cause_which_is_the_input_that_was_empty(tmp_path):
    wash, seal = Failure("bath", Fixed(8_976), Fixed(200)), Failure("jam", Fixed(8_653), Fixed(400))
    machines = (
        Machine("washer", Fixed(9), (wash,)),
        Machine("assembly", Fixed(10)),
        Machine("seal", Fixed(9), (seal,)),
    )
    line = Line(machines, (40,), feeders=(Feeder(("seal",), (1,), "assembly"),))
    project = project_in(tmp_path, settings_of(line), log_of(line, parts=1500))
    explorer = Explorer(project, project.analyze())
    (bath,), (jam,) = (explorer.stops(*site).itertuples() for site in (("washer", "bath"), ("seal", "jam")))
    assert bath.start < jam.start < bath.finish < jam.finish
    assert explorer.waits("washer", bath.start) == []
    starved = [each.finish - each.start for each in explorer.waits("seal", jam.start) if each.machine == "assembly"]
    assert sum(starved) == pytest.approx(400, abs=20)
