import numpy as np
import pytest

from linelift.engine import Exponential, Failure, Fixed, Line, Machine
from linelift.engine.paths.sampling import draw_history, draw_processing, place
from linelift.engine.simulation.watching.recovery import recover
from support.simpy_line import run_in_simpy


@pytest.mark.parametrize("buffers", [(0, 0), (3, 1), (50, 7)])
def test_stops_by_the_clock_give_back_the_running_clock_that_simpy_ran_them_on(buffers):
    cycles, stop = np.array([1.0, 1.3, 0.9]), Failure("f", Exponential(60), Exponential(9))
    line = Line(tuple(Machine(f"m{j}", Fixed(cycle), (stop,)) for j, cycle in enumerate(cycles)), buffers)
    processing = draw_processing(line, 2000, 1)
    history = draw_history(line, processing, 1)
    started = run_in_simpy(place(line, processing, history).delays(), buffers).start
    starts = []
    for j, (clock, repair) in enumerate(history):
        part, lost = (clock // cycles[j]).astype(int), np.cumsum(repair) - repair
        starts.append(np.array(started)[part, j] + clock % cycles[j] + lost - lost[np.searchsorted(part, part)])
    machine = np.repeat(np.arange(3), [each.size for each in starts])
    start, clock, repair = (np.concatenate(each) for each in (starts, *zip(*history, strict=True)))
    found = recover(cycles, buffers, machine, start, start + repair, (start + repair).max())
    assert found.clock == pytest.approx(clock, abs=1e-6)
    assert not found.idle_for.any()


def test_a_stop_of_a_machine_that_cannot_have_been_working_is_marked():
    found = recover(np.ones(2), [0], np.array([0, 1]), np.array([10.0, 40.0]), np.array([110.0, 50.0]), 120.0)
    assert found.clock.tolist() == [10, 10]
    assert found.idle_for.tolist() == [0, 29]
    assert found.running.tolist() == [20, 19]
