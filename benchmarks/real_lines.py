"""The lines that `networks.py` and `events.py` time: one of each kind, and a large one with everything."""

from dataclasses import replace

import numpy as np
from common import random_line

from linelift.engine import Control, Crew, Feeder, Fixed, Line, Loop, Lot, Machine, Operators, Route

SEQUENCE = (Lot("A", 300), Lot("B", 120), Lot("C", 80))


def _paced(machine: Machine, factor: float) -> Machine:
    return replace(machine, cycle=Fixed(machine.cycle.average() * factor))


def _mixed(machine: Machine) -> Machine:
    mean = machine.cycle.average()
    return replace(machine, products={"B": Fixed(1.1 * mean), "C": Fixed(0.9 * mean)}, changeover=Fixed(8.0))


def kinds() -> dict[str, Line]:
    """Twenty machines and forty modes each, from one serial line."""
    serial = random_line(1, 20, 40)
    machines, sizes, names = serial.machines, serial.buffers, [machine.name for machine in serial.machines]
    feeders = (Feeder(tuple(names[14:17]), sizes[13:16], "m5"), Feeder(tuple(names[17:]), sizes[16:], "m16"))
    packed = (*machines[:15], *(_paced(machine, 4) for machine in machines[15:]))
    loops = (Loop("m2", "m8", 25), Loop("m11", "m18", 30))
    pairs = (
        *names[:3],
        tuple(names[3:5]),
        *names[5:9],
        tuple(names[9:12]),
        *names[12:16],
        tuple(names[16:18]),
        "m19",
        "m20",
    )
    widths = {name: len(each) for each in pairs if isinstance(each, tuple) for name in each}
    parallel = Line(tuple(_paced(m, widths.get(m.name, 1)) for m in machines), sizes[: len(pairs) - 1], pairs)
    all_pairs = tuple(zip(names[::2], names[1::2], strict=True))
    return {
        "serial": serial,
        "feeders": Line(machines, sizes[:13], feeders=feeders),
        "loops": replace(serial, loops=loops),
        "travel": replace(serial, travel=tuple(0.4 * size for size in sizes)),
        "packs": Line(packed, (*sizes[:14], 12, *sizes[15:]), packs={"m16": 4}),
        "scrap": replace(serial, scrap={"m4": 0.03, "m12": 0.05, "m19": 0.02}),
        "products": replace(serial, machines=tuple(map(_mixed, machines)), sequence=SEQUENCE),
        "three parallel stations": parallel,
        "every station parallel": Line(tuple(_paced(m, 2) for m in machines), sizes[:9], all_pairs),
        "parallel stations in loops": replace(parallel, loops=loops),
    }


def event_kinds() -> dict[str, Line]:
    """The serial one of `kinds`, with what only the event kernel can run."""
    serial = random_line(1, 20, 40)
    machines, names = serial.machines, [machine.name for machine in serial.machines]
    sizes, oven = (
        (*serial.buffers[:9], 12, *serial.buffers[10:]),
        (*machines[:10], _paced(machines[10], 6), *machines[11:]),
    )
    routes = (Route("m4", "m6", ("m19",), (4,), 0.4), Route("m15", "m13", ("m20",), (4, 4), 0.1))
    each = {
        "routes": {"routes": routes, "buffers": serial.buffers[:17]},
        "a batch": {"machines": oven, "buffers": sizes, "batches": {"m11": 6}},
        "a crew": {"crews": (Crew("fitters", 2, response=1.0),)},
        "operators": {"operators": (Operators("cell", 1, tuple(names[:4]), load=0.2),)},
        "speeds": {"speeds": tuple(Control(name, follows="m9", restart_items=2, delay=0.5) for name in names[11:18])},
    }
    every = {key: value for keys in each.values() for key, value in keys.items()} | {"buffers": sizes[:17]}
    return {name: replace(serial, **keys) for name, keys in (each | {"all of these": every}).items()}


def everything(seed: int) -> Line:
    """Sixty machines and 120 modes: six parallel stations, three feeders of which one is nested, two loops, travel,
    packs of 4, scrap and three products."""
    rng, names = np.random.default_rng(seed), iter(f"m{j + 1}" for j in range(60))
    widths = {4: 2, 9: 3, 15: 2, 22: 2, 28: 3, 33: 2}
    flow = tuple(tuple(next(names) for _ in range(widths.get(s, 1))) for s in range(40))
    pace = {name: len(group) * (4 if s >= 36 else 1) for s, group in enumerate(flow) for name in group}

    def sizes(count: int) -> tuple[int, ...]:
        return tuple(rng.integers(4, 16, count).tolist())

    def feeder(into: str) -> Feeder:
        return Feeder(tuple(next(names) for _ in range(4)), sizes(4), into)

    buffers = sizes(39)
    return Line(
        tuple(_mixed(_paced(m, pace.get(m.name, 1))) for m in random_line(seed, 60, 120).machines),
        buffers,
        flow,
        travel=tuple(0.3 * size * (s % 3 == 0) for s, size in enumerate(buffers)),
        feeders=(feeder(flow[12][0]), feeder("m51"), feeder(flow[25][0])),
        loops=(Loop(flow[2][0], flow[11][0], 45), Loop(flow[20][0], flow[30][0], 50)),
        packs={flow[36][0]: 4},
        scrap={flow[7][0]: 0.02, flow[18][0]: 0.04, flow[34][0]: 0.01},
        sequence=SEQUENCE,
    )
