"""Random lines with routes, batches, people, speeds and shifts, from a seed."""

from dataclasses import replace

import numpy as np

from linelift.engine import (
    Control,
    Crew,
    Exponential,
    Failure,
    Lever,
    Machine,
    Operators,
    Option,
    Proposal,
    Route,
    Shifts,
    Uniform,
)
from support.networks import FEATURES, random_network

NEWER = ("rework", "branch", "batch", "crew", "operators", "speeds", "shifts", "wear")


def random_event_line(seed, features=NEWER, older=FEATURES, *, chance=0.45, **keys):
    """Each of `features` is there by `chance`, and a single one always. No cycle is fixed, so that events do not tie.
    It may come to a deadlock."""
    rng, line = np.random.default_rng((seed, 2)), random_network(seed, older, chance=0.4, **keys)
    has = {each for each in features if len(features) == 1 or rng.random() < chance} or {features[0]}
    spread = [Uniform(0.6 * mean, 1.4 * mean) for mean in (each.cycle.average() for each in line.machines)]
    line = replace(line, machines=tuple(replace(m, cycle=c) for m, c in zip(line.machines, spread, strict=True)))
    for feature in (each for each in NEWER if each in has):
        line = globals()[f"_with_{feature}"](line, rng)
    return line


def small_priced_line(seed):
    """Four stations with up to four newer features, and eight things to buy, each whole or not at all."""
    rng = np.random.default_rng((seed, 4))
    line = random_event_line(seed, ("rework", "branch", "batch", "crew", "operators", "speeds"), ("parallel", "scrap"))

    def priced(x):
        return Lever(proposals=(Proposal("it", x, float(rng.integers(20, 100))),))

    amounts = {"crew": 1, "operator": 1, "response": 0.5, "rework": 0.5, "scrap": 0.5, "buffer": 4, "cycle": 0.1}
    offers = [(kind, *site) for kind in amounts for site in line.sites(kind)]
    newer = [each for each in offers if each[0] in list(amounts)[:5]]
    others = [each for each in offers if each not in newer] + [("repair", *site) for site in line.sites("repair")]
    chosen = [*newer[:4], *(others[n] for n in rng.permutation(len(others)))][:8]

    def failures(machine):
        return tuple(
            replace(each, lever=priced(0.6) if ("repair", machine.name, each.name) in chosen else Lever(max=0))
            for each in machine.failures
        )

    options = tuple(Option(*each, priced(amounts[each[0]])) for each in chosen if each[0] != "repair")
    return replace(line, machines=tuple(replace(m, failures=failures(m)) for m in line.machines), options=options)


def _some(rng, names, least=1):
    return tuple(str(each) for each in rng.permutation(names)[: rng.integers(least, len(names) + 1)])


def _shifts(rng):
    period = rng.uniform(20, 80)
    return Shifts(period, tuple(map(tuple, (period * np.sort(rng.random(4)) ** [2, 1, 0.8, 0.2]).reshape(2, 2))))


def _with_route(line, rng, name, start, end, more):
    row = [np.atleast_1d(each)[0].item() for each in line.main_row]
    names = tuple(f"{name}{n}" for n in range(rng.integers(end == start + 1, 3)))
    added = tuple(Machine(each, Uniform(1, 3), line.machines[0].failures) for each in names)
    products = ("B",) if line.sequence and rng.random() < 0.5 else ()
    share = None if products and not more else rng.uniform(0.1, 0.4)
    route = Route(row[start], row[end], names, (*rng.integers(0, 4, len(names)).tolist(), *more), share, products)
    if share is None and any(each.start == route.start for each in line.routes):
        route = replace(route, share=0.5)
    return replace(line, machines=(*line.machines, *added), routes=(*line.routes, route))


def _with_rework(line, rng):
    end, start = np.sort(rng.integers(len(line.main_row), size=2))
    return _with_route(line, rng, "mend", start, end, (60,))


def _with_branch(line, rng):
    return _with_route(line, rng, "hone", *np.sort(rng.choice(len(line.main_row), 2, replace=False)), ())


def _with_batch(line, rng):
    graph, count = line.graph, int(rng.integers(2, 5))
    s = int(rng.integers(len(graph.stations)))
    sizes = [max(each.size, count * each.takes + 1) if each.target == s else each.size for each in graph.buffers]
    line = line.with_sizes(sizes)
    loops = tuple(replace(each, pallets=each.pallets * count + 2) for each in line.loops)
    return replace(line, loops=loops, batches={graph.stations[s].name: count})


def _with_crew(line, rng):
    names = _some(rng, line.graph.names, 2)
    keys = {"priority": _some(rng, names, 0), "response": rng.choice([0, rng.random()])}
    first = Crew("fitters", int(rng.integers(1, 3)), names, failures=("f0",), **keys)
    has_two = any(mode.failure.name == "f1" for mode in line.modes)
    second = [Crew("wiremen", failures=("f1",), shifts=_shifts(rng))] if has_two and rng.random() < 0.5 else []
    return replace(line, crews=(first, *second))


def _with_operators(line, rng):
    names = _some(rng, line.graph.names, 2)
    load = rng.uniform(0.2, 0.9) * min(line.cycles[line.index(name)] for name in names)
    shifts = _shifts(rng) if rng.random() < 0.3 else None
    return replace(line, operators=(Operators("cell", int(rng.integers(1, 3)), names, names[-1:], shifts, load),))


def _with_speeds(line, rng):
    graph, speeds = line.graph, []
    leader = graph.stations[rng.integers(len(line.main_row))]
    for station, after in zip(graph.stations[: len(line.main_row)], graph.after, strict=False):
        before = [
            each.size for each in graph.inputs[graph.place_of(station.name)] if not (each.is_return or each.is_side)
        ]
        keys = {"delay": rng.choice([0, rng.random()])}
        if rng.random() < 0.5:
            keys["restart_places"] = max(1, min(after.size, 2))
        elif before and all(each.pallets >= 2 * max(line.packs.values(), default=1) ** 2 for each in line.loops):
            keys["restart_items"] = max(1, min(before[0], 2))
        if station is not leader:
            is_fixed = before and rng.random() < 0.3
            keys |= (
                {"slow": 1.3, "watches": "before", "level": min(before[0], 1)} if is_fixed else {"follows": leader.name}
            )
        speeds.append(Control(station.name, **keys))
    return replace(line, speeds=tuple(speeds))


def _with_shifts(line, rng):
    machines = (
        replace(each, shifts=_shifts(rng)) if j == 1 or rng.random() < 0.2 else each
        for j, each in enumerate(line.machines)
    )
    return replace(line, machines=tuple(machines))


def _with_wear(line, rng):
    more = (
        Failure("air", Exponential(40), Uniform(1, 4), by="clock"),
        Failure("tool", Uniform(5, 15), Uniform(1, 2), by="parts"),
    )
    machines = (
        replace(each, failures=(*each.failures, *more[j % 2 : 1 + rng.integers(2)]))
        for j, each in enumerate(line.machines)
    )
    return replace(line, machines=tuple(machines))
