"""A serial line in SimPy: a process for each machine, blocking after service."""

from typing import NamedTuple

import numpy as np
import simpy


class Events(NamedTuple):
    """Parts x machines."""

    start: np.ndarray
    finish: np.ndarray
    depart: np.ndarray

    @property
    def makespan(self):
        return float(self.depart[-1, -1])


def run_in_simpy(delays, buffers):
    """`delays` is parts x machines: processing plus repair time."""
    parts, machines = delays.shape
    env = simpy.Environment()
    # A Store cannot have capacity 0, so a station's room is counted apart: its buffer plus the place in its machine.
    queues = [simpy.Store(env) for _ in buffers]
    rooms = [simpy.Container(env, init=size + 1) for size in buffers]
    logs = [[] for _ in range(machines)]

    def machine(j, times):
        for part in range(parts):
            if j > 0:
                yield queues[j - 1].get()
            start = env.now
            yield env.timeout(times[part])
            finish = env.now
            if j < machines - 1:
                yield rooms[j].get(1)
                queues[j].put(part)
            if j > 0:
                rooms[j - 1].put(1)
            logs[j].append((start, finish, env.now))

    for j in range(machines):
        env.process(machine(j, delays[:, j].tolist()))
    env.run()
    return Events(*np.array(logs).transpose(2, 1, 0))
