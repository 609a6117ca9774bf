import subprocess
import sys
from dataclasses import replace

import pytest

from linelift.engine import Line
from linelift.engine.base import Graph, graph_of, row_keys
from linelift.engine.base.graph import Buffer
from support.networks import random_network


@pytest.mark.parametrize("seed", range(30))
def test_a_printed_graph_is_read_back_as_it_was(seed):
    line = random_network(seed)
    assert graph_of(row_keys(line.graph), line.graph.names, line.scrap) == line.graph
    assert line.laid_out(line.graph).graph == line.graph


def test_keys_are_printed_as_they_were_written():
    keys = {
        "machines": ["load", ["turn A", "turn B"], ["box A", "box B"]],
        "buffers": ["?", 6],
        "feeders": [{"machines": ["press"], "travel": [2.0], "into": "turn B"}],
        "loops": [{"from": "load", "to": "turn B", "pallets": 4}],
        "packs": {"box A": 3, "box B": 3},
    }
    assert row_keys(graph_of(keys | {"buffers": [None, 6]})) == keys


def test_loops_from_one_station_have_names_of_their_own():
    loops = [{"from": a, "to": b, "pallets": 3} for a, b in ("ab", "ac", "ac", "bc")]
    assert [each.name for each in graph_of({"machines": "abc", "loops": loops}).loops] == ["a/b", "a/c", "a/c (2)", "b"]


def test_a_graph_holds_a_route_that_leads_back():
    row = graph_of({"machines": ["fit", "test", "pack"]})
    graph = Graph(row.stations, (*row.buffers, Buffer("rework", source=1, target=0, places=5)))
    assert [[each.name for each in own] for own in graph.inputs] == [["rework"], ["fit"], ["test"]]
    assert (graph.upstream, graph.downstream(0)) == ((2, 1, 0), [0, 1, 2])


def test_visits_count_packs_and_scrap():
    line = replace(Line.on(graph_of({"machines": "abc", "packs": {"c": 6}})), scrap={"b": 0.25, "c": 0.5})
    assert line.graph.visits == (16, 16, 2)


@pytest.mark.long
def test_a_line_and_its_levers_need_no_numba():
    code = "import sys; from linelift.engine import Line, Option; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
