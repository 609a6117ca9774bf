"""Routes, and stations that log nothing. A sign in the log suggests each, and it stays if the model fits better."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..base import Buffer, Graph, MachineSamples, ModelError, Samples, graph_of, grouped, row_keys
from ..discovery import Found, find_layout, routed_machines
from ..model import Lever
from .cycles import hidden_waiting, measured_cycles
from .fitted import Fitted
from .known import Known
from .modelling import BETTER, calibrated, inside, measured, with_what_shows

# benchmarks/plants_from_logs.py guards these.
_ALIKE = 0.3  # by which the jobs that a station does again may differ from those of the machine that mends them
_STOPPED, _PACED = 0.001, 0.003  # of the time, in which a machine is blocked and the next starved: for long, and at all
_LONG = 2  # takts, beyond the travel time
_PACKER = 0.6  # of a route's misfit. A machine that seldom holds others up passes for a packer at the line's end too
_FITS = 0.025  # a misfit beyond which a route explains too little to be given that lead
_MOST_TRIED = 3  # places for a station that logs nothing

Keys = Mapping[str, Any]


@dataclass(frozen=True, eq=False)
class _Trial:
    samples: Samples
    keys: Keys
    unlogged: tuple[str, ...] = ()

    @cached_property
    def first(self) -> Fitted | None:
        """Before any tuning. None if the line cannot run."""
        samples = self.samples.of_machines([*(each.name for each in self.samples.machines), *self.unlogged])
        names = [each.name for each in samples.machines]
        try:
            known = _bare(graph_of(self.keys, names), tuple(map(names.index, self.unlogged)))
            known = replace(known, stated={"routes": [{}] * len(known.graph.routes)}) if known.graph.routes else known
            return measured(samples, with_what_shows(samples, known))
        except ModelError:
            return None

    @cached_property
    def tuned(self) -> Fitted | None:
        return self.first and calibrated(self.first)

    def misfit(self, is_tuned: bool = True) -> float:
        fitted = self.tuned if is_tuned else self.first
        return fitted.misfit if fitted and fitted.replay.is_long_enough else math.inf


def _bare(graph: Graph, unlogged: tuple[int, ...] = ()) -> Known:
    return Known(graph, (None,) * len(graph.names), lambda *_: (Lever(), False), lambda *_: False, unlogged=unlogged)


def find_line(samples: Samples, order: Sequence[str], order_is_shown: bool, stated: Fitted | None = None) -> Found:
    """As `find_layout`, with what only a model can tell. That must also fit better than the `stated` line."""
    found, names = find_layout(samples, order, order_is_shown), [each.name for each in samples.machines]
    if any(hidden_waiting(samples)) or not all(each.parts for each in samples.machines) or len(names) < 2:
        return found
    samples, known = inside(samples), _bare(graph_of({"machines": names}))
    if not all(measured_cycles(samples, known)):
        return found
    best = given = _Trial(samples, row_keys(found.graph.unsized))
    by_product = _by_product(samples)
    by_chance = [own for own in routed_machines(samples) if not any(set(own) & set(each) for each in by_product)]
    if aside := [*by_product, *by_chance]:
        routed = _with_routes(samples, [[names[j] for j in each] for each in aside], order)
        is_packer = any(names[j] in found.graph.packs for each in aside for j in each)
        lead = 1 if routed.misfit() > _FITS else _PACKER if is_packer else BETTER  # the counts speak for it already
        best = best if best.misfit() < lead * routed.misfit() else routed
    shown = with_what_shows(samples, known)
    if best.keys.keys() & {"loops", "travel"} and (shown.stated or not shown.graph.is_in_step):
        plainer = _Trial(samples, {key: each for key, each in best.keys.items() if key not in ("loops", "travel")})
        best = best if best.misfit() < BETTER * plainer.misfit() else plainer  # those may have stood in for it
    for source, target in _unlogged_places(best, shown):
        other = _with_station(best, source, target)
        best = other if other.misfit() < BETTER * best.misfit() else best
    if best is given or not best.tuned or (stated and best.misfit() > BETTER * stated.misfit):
        return found
    sizes = (
        each.size if each.low == each.high and not way.is_return else None
        for each, way in zip(best.tuned.buffers, best.tuned.line.graph.buffers, strict=True)
    )
    graph = graph_of(row_keys(best.tuned.line.graph))  # which numbers the machines as settings do
    return Found(graph.with_sizes(sizes), found.order_is_shown or bool(graph.routes), True, unlogged=best.unlogged)


def _products(machine: MachineSamples) -> frozenset[str]:
    """Those that it has worked on. It may name another while it waits."""
    lots = machine.lots
    return frozenset(lots.product[np.diff(lots.clock, append=machine.seconds["running"]) > 1e-3].tolist())


def _by_product(samples: Samples) -> list[list[int]]:
    """The machines that make only some of the products, by those. Where they make all between them, the busiest are
    the line's own way, which the others pass by."""
    own = list(map(_products, samples.machines))
    every, groups = max(own, key=len), dict[frozenset[str], list[int]]()
    for j in (j for j, each in enumerate(own) if each and each < every):
        groups.setdefault(own[j], []).append(j)
    found = sorted(groups.values(), key=lambda each: -samples.machines[each[0]].jobs)
    return found[1:] if sorted(name for each in groups for name in each) == sorted(every) else found


def _with_routes(samples: Samples, aside: list[list[str]], order: Sequence[str]) -> _Trial:
    """Each route in turn is tried wherever the counts allow."""
    rest = [name for name in order if not any(name in each for each in aside)]
    main, trials = samples.of_machines(rest), []
    for graph in dict.fromkeys([find_layout(main, rest, False).graph.unsized, graph_of({"machines": rest})]):
        keys = row_keys(graph)
        places = [list(_places(samples, keys, sorted(own, key=list(order).index))) for own in aside]
        routes = [each[0] for each in places if each]
        for n, own in enumerate(places if all(places) else ()):
            tried = [_Trial(samples, keys | {"routes": [*routes[:n], each, *routes[n + 1 :]]}) for each in own]
            trials.append(min(tried, key=lambda each: each.misfit(is_tuned=False)))
            routes = trials[-1].keys["routes"]
    return min(trials, key=lambda each: each.misfit(is_tuned=False), default=_Trial(samples, {"machines": order}))


def _places(samples: Samples, keys: Keys, machines: list[str]) -> Iterator[Keys]:
    """Rework shows as stations that do as many jobs more as these machines do, and a bypass as those that do as many
    fewer. Any other branch may lie anywhere."""
    jobs, row = {each.name: each.jobs for each in samples.machines}, grouped(keys["machines"])
    made = np.array([sum(map(jobs.__getitem__, each)) for each in row])
    more = (made - made[[0, -1]].min()) / jobs[machines[0]]
    again, skipped = (np.flatnonzero(np.abs(more - sign) < _ALIKE) for sign in (1, -1))
    makes = {each.name: _products(each) for each in samples.machines}
    passed = [s for s, each in enumerate(row) if makes[each[0]] and not makes[each[0]] & makes[machines[0]]]
    skipped = np.array(passed) if passed and makes[machines[0]] else skipped
    ends = [(again[-1], again[0])] if again.size else [(s, s + 1) for s in range(len(row) - 1)]
    ends = [(skipped[0] - 1, skipped[-1] + 1)] if skipped.size and skipped[0] and skipped[-1] < len(row) - 1 else ends
    for a, b in ends:
        is_chosen = a < b and makes[machines[0]] < makes[row[a][0]]
        which = (
            {"products": sorted(makes[machines[0]])} if is_chosen else {"share": jobs[machines[0]] / max(made[a], 1)}
        )
        yield {"from": row[a][0], "machines": machines, "to": row[b][0], **which}


def _unlogged_places(trial: _Trial, shown: Known) -> list[tuple[str, str]]:
    """Where a machine is blocked while the next is starved, and nothing else on the line explains it."""
    names, samples = [each.name for each in trial.samples.machines], trial.samples
    try:
        graph = graph_of(trial.keys, names)
    except ModelError:
        return []
    loaded = {name for each in shown.stated.get("operators", ()) for name in each["machines"]}
    odd = {each.stations[0] for each in graph.loops} | {each.target for each in graph.buffers if each.is_side}

    def strength(way: Buffer) -> float:
        before, after = (samples.machines[graph.stations[s].machines[0]] for s in (way.source, way.target))
        blocked, takt = before.stretches.spells("blocked"), samples.line_seconds / max(after.jobs, 1)
        both = np.diff(after.stretches.time_in("starved", blocked))[:, 0] / samples.line_seconds
        longest = way.travel + _LONG * takt * shown.graph.stations[names.index(after.name)].batch
        is_usual = way.travel or after.name in loaded or "speeds" in shown.stated or graph.routes
        return max(both[both * samples.line_seconds > longest].sum() / _STOPPED, 0 if is_usual else both.sum() / _PACED)

    split = {each.source for each in graph.routes}  # it may be blocked by the other way
    found = {x: strength(x) for x in graph.buffers if not (x.target in odd or x.source in split or x.is_on_route)}
    ways = sorted((way for way in found if found[way] > 1), key=lambda way: -found[way])[:_MOST_TRIED]
    return [(graph.stations[way.source].name, graph.stations[way.target].name) for way in ways]


def _with_station(trial: _Trial, source: str, target: str) -> _Trial:
    name = f"between {source} and {target}"

    def row(keys: Keys) -> Keys:
        firsts = [each[0] for each in grouped(keys["machines"])]
        if source not in firsts:
            return keys
        n, travel = firsts.index(source) + 1, keys.get("travel")
        more = {"travel": [*travel[: n - 1], 0.0, 0.0, *travel[n:]]} if travel else {}
        return {**keys, **more, "machines": [*keys["machines"][:n], name, *keys["machines"][n:]]}

    keys = {**row(trial.keys), "feeders": list(map(row, trial.keys.get("feeders", ())))}
    return _Trial(trial.samples, keys, (*trial.unlogged, name))
