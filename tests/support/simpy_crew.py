"""A row of machines that share a crew, in SimPy, on a sample path's own draws."""

from itertools import cycle

import numpy as np
import simpy


def makespan_with_a_crew(path):
    """Each buffer needs a place."""
    line, streams, env = path.line, path.processing, simpy.Environment()
    (crew,), last = line.crews, len(line.machines) - 1
    fitters, buffers = simpy.Resource(env, crew.size), [simpy.Store(env, size) for size in line.buffers]

    def machine(j):
        own = np.flatnonzero(line.positions[path.mode] == j)
        stops, ran = list(zip(path.clock[own], path.time[own], strict=True))[::-1], 0.0
        times = cycle((streams.cycle[j] * streams.times(streams.work[j, 0])).tolist())
        for part in range(path.parts if j == last else streams.jobs[j]):
            if j:
                yield buffers[j - 1].get()
            end = ran + next(times)
            while stops and stops[-1][0] <= end:
                at, repair = stops.pop()
                yield env.timeout(at - ran)
                with fitters.request() as fitter:
                    yield fitter
                    yield env.timeout(crew.response + repair)
                ran = at
            yield env.timeout(end - ran)
            ran = end
            if j < last:
                yield buffers[j].put(part)

    env.run([env.process(machine(j)) for j in range(last + 1)][-1])
    return env.now
