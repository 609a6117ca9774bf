"""From a log's samples to a line that the engine can run."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from ..base import Graph, ModelError, Samples, Stops, graph_of, require, row_keys, with_route
from ..discovery import gauges_of, tracks_of
from ..model import Control, Fixed, Gamma, Line, Machine, least_sizes
from ..simulation import recover, run_by_clock
from . import buffers, unlogged
from .crews import Staffing, crews_in, with_crews
from .cycles import Cycle, hidden_waiting, measured_cycles
from .fitted import Fitted
from .known import Entry, Knob, Known
from .modes import Pooled, by_the_clock, failures_of, modelled_stops, on_clock
from .operators import operators_of, operators_shown, without_their_waits
from .products import mix_of
from .routes import routes_shown, with_batches, with_shares
from .speeds import speeds_shown, top_cycles
from .tuning import Values, searched, tuned
from .wear import on_own_clock, wear_of, worn_shares

_FAR_BETTER = 0.5  # of the mismatch, that steady cycles must leave to overrule the counts' spread
_AT_THE_ENDS = ("starved", "blocked", "standstill")  # losses from outside that depend on the layout
_LONG_IDLE = 3  # of the longest cycle; a shorter wait is within what the model cannot time
BETTER = 0.94  # of the misfit, that the model must leave with whatever the log seems to show
_TUNED_ERROR = 0.03  # the relative standard error of a cycle that was searched for
_RESTART = 3, 1000  # lots, at which the search for a restart level starts and ends
_SPREAD = 0.2, 0.02, 2.0  # of a cycle that nothing logs: at first, at least and at most


def fit_line(samples: Samples, known: Known, pooled: Pooled | None = None) -> Fitted:
    """Some machine must run, and each needs a cycle. `pooled` is for a part of a window that has the whole's.

    Routes, batches, operators and speeds that the log seems to show are kept if the model then fits it better.
    """
    plain = measured(samples, known, pooled)
    if (shown := with_what_shows(samples, plain.known)) != plain.known and plain.replay.is_long_enough:
        try:
            other = calibrated(measured(samples, shown, pooled))
            if other.misfit < BETTER * (plain := calibrated(plain)).misfit:
                return other
        except ModelError:  # it does not go with the settings
            pass
    return calibrated(plain)


def with_what_shows(samples: Samples, known: Known) -> Known:
    """A mix of products has other speeds anyway."""
    if any(hidden_waiting(samples)) or known.guessed or known.tuned is not None or len(samples.machines) == 1:
        return known
    graph = known.graph if "batches" in known.stated else with_batches(known.graph, samples)
    routes = [] if "routes" in known.stated or known.graph.routes else list(routes_shown(graph, samples))
    for each in routes:
        graph = with_route(graph, each, len(graph.stations), lambda name, _: known.graph.place_of(name), None)
    means = np.array([each.times.average() for each in _cycles(samples, replace(known, graph=graph))])
    operators = [] if known.is_relative else list(operators_shown(samples, means.tolist()))
    shown: dict[str, list[Entry]] = {"routes": routes, "operators": operators}
    shown["speeds"] = (
        [] if any(each.lots.clock.size > 1 for each in samples.machines) else list(speeds_shown(samples, graph, means))
    )
    return replace(known, graph=graph, stated={key: own for key, own in shown.items() if own} | dict(known.stated))


def measured(samples: Samples, known: Known, pooled: Pooled | None = None) -> Fitted:
    """With what is open still at its first guess."""
    known = replace(known, graph=with_shares(known.graph, samples, known.stated.get("routes", ())))
    graph, hidden = known.graph, hidden_waiting(samples)
    means = [cycle.times.average() for cycle in _cycles(samples, known)]
    operators = tuple(operators_of(samples, each, means) for each in known.stated.get("operators", ()))
    speeds = tuple(Control(**each) for each in known.stated.get("speeds", ()))
    tracks = [None if hides else track for track, hides in zip(tracks_of(samples, means), hidden, strict=True)]
    gauges, least = gauges_of(graph, tracks), least_sizes(graph, speeds)
    is_blurred = buffers.are_blurred(graph, [each.machine for each in speeds], known.unlogged)
    sizes = buffers.measured(samples, graph, gauges, hidden, least, is_blurred)
    gauges = [None if blurred else gauge for gauge, blurred in zip(gauges, is_blurred, strict=True)]
    samples = unlogged.with_changeovers(
        unlogged.with_long_cycles(without_their_waits(samples, operators)), graph, gauges
    )
    samples, inferred_scrap = unlogged.with_scrap(samples, graph, [each.size for each in sizes])
    cycles = _cycles(samples, known)
    mix = mix_of(samples, graph, cycles, hidden)
    if mix:
        samples = replace(samples, stops=[s for s in samples.stops if not (s.outside and s.name == "changeover")])
    drain = 2 * (sum(each.size for each in sizes) + len(means)) * max(means)
    stops, pooled = modelled_stops(samples, known, drain, pooled)
    stops, staffing = with_crews(stops, graph.names, crews_in(samples, known), samples.stamp_step)
    wear = wear_of(samples, stops, hidden, min(means))
    worn = worn_shares(graph.names, means, operators)
    stops = [
        on_own_clock(x, samples.machines[x.position], by, worn[x.position]) for x, by in zip(stops, wear, strict=True)
    ]
    running = np.array([machine.seconds["running"] for machine in samples.machines])
    parts = stops, pooled, cycles, mix, sizes, gauges, inferred_scrap, hidden, running
    fitted = _built(Fitted(samples, Line.on(graph), *parts, known, staffing, wear, operators, speeds))
    return _built(_recovered(fitted)) if any(hidden) else fitted


def calibrated(fitted: Fitted) -> Fitted:
    if (values := fitted.known.tuned) is None:
        ranges, tops = dict(_open(fitted)), list[Knob](("cycle", j) for j in fitted.two_speeds)
        values = searched(partial(_misfit, fitted), ranges, tops) if ranges else {}
    line = tuned(fitted.line, values, fitted.known)
    sizes = zip(fitted.buffers, line.sizes, least_sizes(line.graph, line.speeds), strict=True)
    cycles = [
        replace(each, error=_TUNED_ERROR) if ("cycle", j) in values else each for j, each in enumerate(fitted.cycles)
    ]
    found = [each.settled(size, least, ("size", b) in values) for b, (each, size, least) in enumerate(sizes)]
    return _steadied(_built(replace(fitted, buffers=found, cycles=cycles, known=replace(fitted.known, tuned=values))))


def _open(fitted: Fitted) -> Iterator[tuple[Knob, tuple[float, float, float]]]:
    known, line = fitted.known, fitted.line
    if any(fitted.hidden):
        return
    for j, mean in enumerate(line.cycles.tolist()):
        if known.cycles[j] is None and (j in known.unlogged or j in fitted.two_speeds):
            yield ("cycle", j), (mean, mean / 2, 2 * mean if j in known.unlogged else fitted.cycles[j].times.average())
    for j in known.unlogged:
        yield ("spread", j), _SPREAD
    lot = int(fitted.replay.lot) if line.needs_events or known.unlogged else 1
    for b, each in ((b, each) for b, each in enumerate(fitted.buffers) if each.is_open):
        yield ("size", b), (max(each.size, buffers.FIRST_GUESS * lot * (lot > 1)), each.low, each.high * lot)
    entries, takt = known.stated.get("speeds", ()), float(line.cycles.min()) * lot
    if any(not {"restart_items", "restart_places"} <= each.keys() for each in entries):
        yield ("restart", 0), (_RESTART[0] * lot, 1, _RESTART[1] * lot)
    if any("delay" not in each for each in entries):
        yield ("delay", 0), (takt, takt / 20, _RESTART[1] * takt)


def _misfit(fitted: Fitted, values: Values) -> float:
    """The shares of waiting alone are enough for the sizes on a line of the quicker kernels."""
    line = tuned(fitted.line, values, fitted.known)
    if line.needs_events or fitted.known.unlogged:
        return fitted.replay.misfit(line)
    return buffers.mismatch(replace(fitted.trial_path, line=line), fitted.samples)


def _steadied(fitted: Fitted) -> Fitted:
    """A spread may be only the counts' coarseness."""
    mix, cycles = fitted.mix, fitted.cycles
    if not any(
        isinstance(x.times, Gamma) for x in ([x for own in mix.cycles for x in own.values()] if mix else cycles)
    ):
        return fitted
    mix = mix and replace(mix, cycles=[{name: _steady(cycle) for name, cycle in own.items()} for own in mix.cycles])
    other = _built(replace(fitted, cycles=list(map(_steady, cycles)), mix=mix))
    steady, spread = (buffers.mismatch(each.trial_path, fitted.samples) for each in (other, fitted))
    return other if steady < _FAR_BETTER * spread else fitted


def line_of_stops(samples: Samples, known: Known) -> tuple[Samples, Line, list[Stops], Pooled, tuple[Staffing, ...]]:
    """A row of machines with their failures and levers alone, as the trace needs it; the modes' stops and crews."""
    samples, names = unlogged.with_long_cycles(samples), [machine.name for machine in samples.machines]
    stops, pooled = modelled_stops(replace(samples, stops=[s for s in samples.stops if not s.outside]), known, 0.0)
    stops, staffing = with_crews(stops, names, crews_in(samples, known), samples.stamp_step)
    failures = list(zip(failures_of(stops, names, known), stops, strict=True))
    machines = (
        Machine(name, Fixed(1.0), tuple(failure for failure, own in failures if own.position == j))
        for j, name in enumerate(names)
    )
    return samples, Line(tuple(machines), (0,) * (len(names) - 1)), stops, pooled, staffing


def inside(samples: Samples) -> Samples:
    """Without the losses that a layout puts down to the outside."""
    return replace(samples, stops=[s for s in samples.stops if not (s.outside and s.name in _AT_THE_ENDS)])


def fits_better(samples: Samples, known: Known, other: Graph) -> bool:
    """Whether that layout gives the log's waits better than the known one."""
    renumbered = graph_of(row_keys(other.unsized), known.graph.names)
    graphs = known.graph, renumbered.with_sizes(each.places for each in other.buffers)
    given, found = (calibrated(measured(inside(samples), replace(known, graph=graph))).trial_path for graph in graphs)
    return buffers.mismatch(found, samples) < buffers.mismatch(given, samples)


def _cycles(samples: Samples, known: Known) -> list[Cycle]:
    found = [cycle for cycle in measured_cycles(samples, known) if cycle]
    require(len(found) == len(samples.machines), "each machine needs a cycle")
    return found


def _steady(cycle: Cycle) -> Cycle:
    return replace(cycle, times=Fixed(cycle.times.average())) if isinstance(cycle.times, Gamma) else cycle


def _built(fitted: Fitted) -> Fitted:
    """With the line that its parts make."""
    logged, mix, known = fitted.samples.machines, fitted.mix, fitted.known
    failures, machines = failures_of(fitted.stops, [machine.name for machine in logged], known), []
    failures = [replace(each, by=by) for each, by in zip(failures, fitted.wear, strict=True)]
    tops = top_cycles({j: (logged[j], fitted.cycles[j].times.average()) for j in fitted.two_speeds})
    for j, (machine, cycle) in enumerate(zip(logged, fitted.cycles, strict=True)):
        own = tuple(failure for failure, stops in zip(failures, fitted.stops, strict=True) if stops.position == j)
        times, products = cycle.times, {name: each.times for name, each in mix.cycles[j].items()} if mix else {}
        if j in fitted.two_speeds:
            times, products = Fixed(known.cycles[j] or tops[j]), {}
        machines.append(Machine(machine.name, times, own, products, mix and mix.changeovers[j]))
    line = fitted.line.with_sizes(
        [each.size for each in fitted.buffers],
        machines=tuple(machines),
        scrap={m.name: m.scrap / m.jobs for m in logged if m.scrap and m.parts},
        sequence=mix.sequence if mix else (),
        crews=tuple(each.crew for each in fitted.staffing),
        operators=fitted.operators,
        speeds=fitted.speeds,
    )
    return replace(fitted, line=tuned(line, known.tuned or {}, known))


def _recovered(fitted: Fitted) -> Fitted:
    """A stop that finds the model's machine long idle is marked as having `waited`: it casts doubt on the model."""
    line, samples, (mode, start, end) = replace(fitted.line, crews=()), fitted.samples, by_the_clock(fitted.stops)
    if line.is_serial:
        found = recover(line.cycles, line.buffers, line.positions[mode], start, end, samples.line_seconds)
    else:
        found = run_by_clock(line, mode, start, end, samples.line_seconds, seed=1)[0]
    running = np.where(fitted.hidden, np.maximum(found.running, line.cycles), fitted.running)
    limit = _LONG_IDLE * line.cycles.max() + 2 * samples.stamp_step
    worn = worn_shares(line.graph.names, line.cycles.tolist(), line.operators)
    clock, lasted = found.clock * worn[line.positions[mode]], running * worn
    stops = [
        replace(on_clock(s, clock[mode == k], lasted[s.position]), waited=found.idle_for[mode == k] > limit)
        if fitted.hidden[s.position]
        else s
        for k, s in enumerate(fitted.stops)
    ]
    return replace(fitted, stops=stops, running=running)
