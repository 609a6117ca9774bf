"""A fast line in lots, against the same line item by item and second by second."""

from dataclasses import replace

import pytest
from pytest import approx

from linelift.engine import (
    Control,
    Exponential,
    Failure,
    Fixed,
    Improvement,
    Line,
    Lot,
    Machine,
    Operators,
    Route,
    Uniform,
    sample,
    simulate,
)
from linelift.engine.model import Change
from linelift.engine.paths import changed_path
from linelift.engine.simulation import in_lots
from support.by_seconds import bottling_line, output

WEEK = 7 * 86_400
BLIP = Failure("jam", Exponential(3000), Exponential(10))
JAM = Failure("jam", Exponential(1500), Exponential(150))


def machines(*cycles):
    return tuple(Machine(f"m{j}", each, (JAM,)) for j, each in enumerate(cycles))


ROW = Line(machines(Fixed(0.18), Fixed(0.2), Fixed(0.17)), (900, 700))
LINES = {
    "a row": ROW,
    "a block with no buffer inside": replace(ROW, buffers=(0, 700)),
    "rare short stops": Line(tuple(replace(each, failures=(BLIP,)) for each in ROW.machines), (40, 30)),
    "varying cycles": Line(machines(Uniform(0.1, 0.3), Exponential(0.19), Fixed(0.17)), (900, 700)),
    "scrap and a conveyor": replace(ROW, scrap={"m1": 0.04}, travel=(60, 0)),
    "packs": Line(machines(Fixed(0.18), Fixed(0.2), Fixed(4.3)), (900, 700), packs={"m2": 24}),
    "rework": Line(
        machines(Fixed(0.18), Fixed(0.2), Fixed(1.5)), (900,), routes=(Route("m1", "m0", ("m2",), (80, 80), 0.1),)
    ),
    "a tool change": Line(
        (*ROW.machines[:2], Machine("m2", Fixed(0.17), (Failure("reel", Fixed(9000), Fixed(200), by="parts"),))),
        (900, 700),
    ),
}


@pytest.mark.long
@pytest.mark.parametrize("name", LINES)
def test_lots_make_what_single_items_do_and_gain_as_much(name):
    line, found = LINES[name], []
    parts, what = (
        round(4_000_000 / max(line.graph.visits)),
        [Improvement("buffer", "m0", 1500), Improvement("repair", "m1", 0.5, "jam")],
    )
    coarse = in_lots(line, parts)
    assert max(coarse.lots.items) >= 8
    for each in (line, coarse):
        path = sample(each, parts // each.unit)
        found.append([simulate(path).throughput, simulate(changed_path(Change.of(each, what), path)).throughput])
    (before, after), (in_lots_before, in_lots_after) = found
    assert in_lots_before == approx(before, rel=0.004)
    assert in_lots_after / in_lots_before - 1 == approx(after / before - 1, rel=0.06)


@pytest.mark.long
@pytest.mark.parametrize("seed", range(3))
def test_a_bottling_line_makes_what_a_simulation_of_every_second_does(seed):
    coarse = in_lots(line := bottling_line(seed), 10 * WEEK)
    assert coarse.unit > 100
    made = simulate(sample(coarse, 400 * WEEK // coarse.unit)).throughput
    assert made == approx(output(line, 40 * WEEK), rel=0.005)


@pytest.mark.parametrize(
    ("line", "parts"),
    [
        (ROW, 100_000),
        (replace(LINES["varying cycles"], buffers=(900, 5)), 10**7),
        (replace(ROW, operators=(Operators("cell", load=0.05),)), 10**7),
        (Line(machines(Fixed(30), Fixed(30)), (900,)), 10**7),
        (replace(ROW, buffers=(900, 48), speeds=(Control("m1", delay=10),)), 10**7),
        (replace(LINES["rework"], sequence=(Lot("A", 50_000), Lot("B", 50_000))), 10**7),
    ],
    ids=[
        "a short run",
        "a small buffer between varying cycles",
        "operators",
        "a slow line",
        "a long delay",
        "mixed products",
    ],
)
def test_no_lots_where_they_would_not_help_or_would_be_wrong(line, parts):
    assert in_lots(line, parts) is line


@pytest.mark.long
def test_lots_stay_small_where_restarts_set_the_pace():
    speeds = Control("m0", restart_places=80, delay=3), Control("m1", restart_items=80, delay=3)
    line = Line(machines(Fixed(0.1), Fixed(0.1)), (100,), speeds=speeds)
    single, in_all = (simulate(sample(x, 4_000_000 // x.unit)).throughput for x in (line, in_lots(line, 4_000_000)))
    assert in_all == approx(single, rel=0.01)
