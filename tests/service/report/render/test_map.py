import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from linelift.engine import Fixed, Line, Machine, sample
from linelift.engine.base.rows import graph_of
from linelift.engine.simulation import buffer_fills
from linelift.service import load_model
from linelift.service.report.render.grid import grid_of
from support.plants import GEARBOX
from support.simpy_network import run_network


@st.composite
def layouts(draw):
    rows, names = [], []
    for row in range(draw(st.integers(1, 6))):
        own = [f"m{row}.{n}" for n in range(draw(st.integers(1, 5)))]
        into = {"into": draw(st.sampled_from(names))} if row else {}
        rows.append({"machines": own, "buffers": [1] * (len(own) - (not row)), "travel": []} | into)
        names += own
    return graph_of(rows[0] | {"feeders": rows[1:]})


@given(layouts())
def test_following_the_lines_of_the_map_leads_from_each_station_to_the_one_that_it_feeds(given):
    columns, line = grid_of(given).columns, given.after
    places = {c.number: (x, lane) for x, own in enumerate(columns) for lane, c in own.items() if c.kind == "station"}
    assert sorted(places) == list(range(len(line)))
    for s, (x, lane) in places.items():
        if s != given.last:
            while columns[x + 1][lane].kind != "station":
                lane -= 1
                assert columns[x + 1][lane].kind == "riser" or columns[x + 1][lane].is_fed
            assert columns[x + 1][lane].number == line[s].target


def test_a_buffer_is_full_before_the_slowest_machine_and_holds_what_travels_after_it():
    machines = tuple(Machine(name, Fixed(cycle)) for name, cycle in (("a", 5), ("b", 10), ("c", 4)))
    assert buffer_fills(sample(Line(machines, (6, 8), travel=(0, 25)), 5000)) == pytest.approx([6, 2.5], abs=0.02)


def test_the_usual_fills_are_those_counted_in_an_outside_simulation():
    line = load_model(GEARBOX).line
    path, stations = sample(line, 400, 2), line.graph.stations
    jobs, end = run_network(path)
    moments, counted = np.linspace(0, 0.98 * end, 3000), []
    for way in line.graph.buffers:
        entered = sorted(job.depart for j in stations[way.source].machines for job in jobs[j] if not job.scrapped)
        taken = sorted(job.start for j in stations[way.target].machines for job in jobs[j])
        counted.append((np.searchsorted(entered, moments) - way.takes * np.searchsorted(taken, moments)).mean())
    assert buffer_fills(path) == pytest.approx(counted, abs=0.1)
