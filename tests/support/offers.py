"""Random levers of every kind and projects for a line, and a plan's worth on a path by the plainest means."""

import math
from dataclasses import replace
from itertools import count, product

import numpy as np

from linelift.engine import Bundle, Improvement, Lever, NetworkPath, Option, Proposal, simulate, solve
from linelift.engine.model.changes import Change
from linelift.engine.paths.changing import marks_of, rebuilt_path
from linelift.engine.plans import Menu
from support.instances import COSTS, random_lever, random_line
from support.networks import random_network

TIMING, BUILDING = ("stops", "cycle"), ("buffer", "machine", "pallets")
_SIZES = {"repair": 0.5, "stops": 0.7, "cycle": 0.2}


def with_offers(line, seed, kinds=TIMING, projects=0, chance=0.7, cost=None):
    """Each thing gets a lever of each of the `kinds` by `chance`. Projects change repairs and those kinds."""
    rng = np.random.default_rng((seed, 2))

    def lever(kind):
        if kind in BUILDING:
            most, unit = {"buffer": (4, 8), "pallets": (3, 12), "machine": (1, 70)}[kind]
            fixed = rng.uniform(0, 15) * rng.integers(2)
            return Lever(max=int(rng.integers(1, most + 1)), fixed_cost=fixed, unit_cost=unit * rng.uniform(0.5, 1.5))
        given, size = random_lever(rng, "scale", cost or str(rng.choice(COSTS)), 0), _SIZES[kind]
        return replace(
            given,
            max=given.max * size,
            unit_cost=given.unit_cost / size,
            cost_curve=tuple((x * size, paid) for x, paid in given.cost_curve),
            proposals=tuple(Proposal(p.name, p.x * size, p.cost) for p in given.proposals),
        )

    def improvement(kind, machine, failure):
        most = line.modes[line.index(machine, failure)].terms.most if kind == "repair" else 1
        return Improvement(kind, machine, 1 if kind in BUILDING else most * _SIZES[kind] * rng.uniform(0.3, 1), failure)

    things = [(kind, *subject) for kind in ("repair", *kinds) for subject in line.sites(kind)]
    options = [Option(*each, lever(each[0])) for each in things if each[0] != "repair" and rng.random() < chance]
    chosen = [rng.permutation(len(things))[: rng.integers(1, 4)] for _ in range(projects)]
    bundles = [
        Bundle(f"project {n}", rng.uniform(20, 50) * len(own), tuple(improvement(*things[k]) for k in own))
        for n, own in enumerate(chosen)
    ]
    return replace(line, options=tuple(options), projects=tuple(bundles))


def makespan_with(path, actions):
    """Each stop and each cycle is changed by hand, and the path is run with no plan. Stops stay with their parts."""
    line, time, built = path.line, path.time.copy(), []
    paces, left, kept = np.ones(len(line.machines)), np.ones(len(line.modes)), np.ones(time.size, bool)
    for action in actions:
        key = [each.name for each in line.projects].index(action.proposal) + 1 if action.kind == "project" else 0
        for each in action.improvements:
            n = line.index(each.machine, each.failure)
            if each.kind == "repair":
                left[n] *= 1 - each.x / line.modes[n].terms.most
            elif each.kind == "stops":
                kept &= (path.mode != n) | (marks_of(path, key) >= each.x)
            elif each.kind == "cycle":
                paces[n] *= 1 - each.x
            else:
                built.append(each)
    cuts = (1 - left) * [mode.terms.most for mode in line.modes]
    changed = replace(
        path, processing=path.processing.scaled(paces), time=(time - cuts[path.mode] * path.reducible) * kept
    )
    if isinstance(path, NetworkPath):
        changed = replace(changed, clock=path.clock * paces[line.positions[path.mode]])
    return simulate(rebuilt_path(Change.of(line, built), changed)[0]).makespan


def every_choice(line):
    """Each plan's actions, on a line whose levers all come in steps."""
    menu = Menu(line)
    return [menu.actions(np.array(x)) for x in product(*(np.unique(terms.x) for terms in menu.terms))]


def builds_of(line):
    """Each choice of places, machines, pallets and the projects that add those."""
    menu = Menu(line)
    levels = [terms.x if rebuilds else [0.0] for terms, rebuilds in zip(menu.terms, menu.rebuilds, strict=True)]
    return [menu.actions(np.array(x)) for x in product(*levels)]


def small_stepped_line(seed, most):
    """With places, machines, pallets and projects on offer, and proposals for some repairs: at most `most` choices."""
    keys = {"reduction": "scale", "cost": "proposals"}
    for n in count(1000 * seed):
        line = (
            random_line(n, machines=2 + n % 2, **keys)
            if seed % 2
            else random_network(n, ("loops",), stations=3, **keys)
        )
        machines = [
            replace(
                m,
                failures=tuple(
                    f if j + k < 1 + n % 2 else replace(f, lever=Lever(max=0)) for k, f in enumerate(m.failures)
                ),
            )
            for j, m in enumerate(line.machines)
        ]
        line = with_offers(replace(line, machines=tuple(machines)), n, BUILDING, projects=n % 3, chance=0.6)
        if most / 8 <= math.prod(terms.x.size for terms in Menu(line).terms) <= most:
            return line


def best_by_hand(path, budget):
    """Every build, each with the best repair cuts for the money that is left."""
    found = []
    for actions in builds_of(path.line):
        if (left := budget - sum(action.cost for action in actions)) >= 0:
            change = Change.of(path.line, [each for action in actions for each in action.improvements])
            built = rebuilt_path(change, path)[0]
            found.append(solve(replace(built, line=replace(built.line, options=())), budget=left).throughput)
    return max(found)
