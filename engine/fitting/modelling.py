"""From a log's samples to a line that the engine can run."""

from dataclasses import replace

import numpy as np

from ..base import Floats, Graph, Ints, Samples, Stops, graph_of, require, row_keys
from ..discovery import gauges_of, tracks_of
from ..model import Fixed, Gamma, Line, Machine
from ..paths import AnyPath, sample
from ..simulation import recover, run_by_clock
from . import buffers, unlogged
from .cycles import Cycle, hidden_waiting, measured_cycles
from .fitted import Fitted
from .known import Known
from .modes import Pooled, failures_of, modelled_stops, on_clock
from .products import mix_of

_TRIAL_CELLS, _TRIAL_JOBS = 1_000_000, 300_000  # of a serial line, and of any other
_FAR_BETTER = 0.5  # of the mismatch, that steady cycles must leave to overrule the counts' spread
_AT_THE_ENDS = ("starved", "blocked", "standstill")  # losses from outside that depend on the layout
_LONG_IDLE = 3  # of the longest cycle; a shorter wait is within what the model cannot time


def fit_line(samples: Samples, known: Known, pooled: Pooled | None = None) -> Fitted:
    """Some machine must run, and each needs a cycle. `pooled` is for a part of a window that has the whole's."""
    graph, hidden = known.graph, hidden_waiting(samples)
    means = [cycle.times.average() for cycle in _cycles(samples, known)]
    tracks = [None if hides else track for track, hides in zip(tracks_of(samples, means), hidden, strict=True)]
    gauges = gauges_of(graph, tracks)
    sizes = buffers.measured(samples, graph, gauges, hidden)
    samples = unlogged.with_changeovers(unlogged.with_long_cycles(samples), graph, gauges)
    samples, inferred_scrap = unlogged.with_scrap(samples, graph, [each.size for each in sizes])
    cycles = _cycles(samples, known)
    mix = mix_of(samples, graph, cycles, hidden)
    if mix:
        samples = replace(samples, stops=[s for s in samples.stops if not (s.outside and s.name == "changeover")])
    drain = 2 * (sum(each.size for each in sizes) + len(means)) * max(means)
    stops, pooled = modelled_stops(samples, known, drain, pooled)
    running = np.array([machine.seconds["running"] for machine in samples.machines])
    blank = Line.on(graph)
    fitted = _built(
        Fitted(samples, blank, stops, pooled, cycles, mix, sizes, gauges, inferred_scrap, hidden, running), known
    )
    if any(hidden):
        fitted = _built(_recovered(fitted), known)
    if any(each.is_open for each in sizes):
        fitted = _built(replace(fitted, buffers=buffers.fitted(trial_path(fitted), samples, sizes)), known)
    timed = [cycle for own in mix.cycles for cycle in own.values()] if mix else cycles
    if any(isinstance(cycle.times, Gamma) for cycle in timed):  # a spread may be only the counts' coarseness
        mix = mix and replace(mix, cycles=[{name: _steady(cycle) for name, cycle in own.items()} for own in mix.cycles])
        other = _built(replace(fitted, cycles=list(map(_steady, cycles)), mix=mix), known)
        if buffers.mismatch(trial_path(other), samples) < _FAR_BETTER * buffers.mismatch(trial_path(fitted), samples):
            return other
    return fitted


def line_of_stops(samples: Samples, known: Known) -> tuple[Samples, Line, list[Stops], Pooled]:
    """A row of machines with their failures and levers alone, as the trace needs it; and the modes' stops."""
    samples, names = unlogged.with_long_cycles(samples), [machine.name for machine in samples.machines]
    stops, pooled = modelled_stops(replace(samples, stops=[s for s in samples.stops if not s.outside]), known, 0.0)
    failures = list(zip(failures_of(stops, names, known), stops, strict=True))
    machines = (
        Machine(name, Fixed(1.0), tuple(failure for failure, own in failures if own.position == j))
        for j, name in enumerate(names)
    )
    return samples, Line(tuple(machines), (0,) * (len(names) - 1)), stops, pooled


def fits_better(samples: Samples, known: Known, other: Graph) -> bool:
    """Whether that layout gives the log's waits better than the known one. Neither may put any down to the outside."""
    samples = replace(samples, stops=[s for s in samples.stops if not (s.outside and s.name in _AT_THE_ENDS)])
    renumbered = graph_of(row_keys(other.unsized), known.graph.names)
    graphs = known.graph, renumbered.with_sizes(each.places for each in other.buffers)
    given, found = (trial_path(fit_line(samples, replace(known, graph=graph))) for graph in graphs)
    return buffers.mismatch(found, samples) < buffers.mismatch(given, samples)


def _cycles(samples: Samples, known: Known) -> list[Cycle]:
    found = [cycle for cycle in measured_cycles(samples, known) if cycle]
    require(len(found) == len(samples.machines), "each machine needs a cycle")
    return found


def _steady(cycle: Cycle) -> Cycle:
    return replace(cycle, times=Fixed(cycle.times.average())) if isinstance(cycle.times, Gamma) else cycle


def _built(fitted: Fitted, known: Known) -> Fitted:
    """With the line that its parts make."""
    logged, mix = fitted.samples.machines, fitted.mix
    failures, machines = failures_of(fitted.stops, [machine.name for machine in logged], known), []
    for j, (machine, cycle) in enumerate(zip(logged, fitted.cycles, strict=True)):
        own = tuple(failure for failure, stops in zip(failures, fitted.stops, strict=True) if stops.position == j)
        products = {name: each.times for name, each in mix.cycles[j].items()} if mix else {}
        machines.append(Machine(machine.name, cycle.times, own, products, mix and mix.changeovers[j]))
    scrap = {m.name: m.scrap / m.jobs for m in logged if m.scrap and m.parts}
    line = replace(fitted.line, machines=tuple(machines), scrap=scrap, sequence=mix.sequence if mix else ())
    return replace(fitted, line=line.with_sizes([each.size for each in fitted.buffers]))


def trial_path(fitted: Fitted) -> AnyPath:
    """To compare with the log. Its own order of stops is best, unless it is too long to run many times."""
    most = int((_TRIAL_CELLS if fitted.line.is_serial else _TRIAL_JOBS) / fitted.line.jobs_per_part) + 1
    return fitted.replayed(1)[0] if fitted.log_parts <= most else sample(fitted.line, most)


def by_the_clock(modes: list[Stops]) -> tuple[Ints, Floats, Floats]:
    """Each stop's place among the modes, and its start and end on the line's clock."""
    start, repair = (
        np.concatenate([np.empty(0), *(getattr(s, name) for s in modes)]) for name in ("line_start", "repair")
    )
    return np.repeat(np.arange(len(modes)), [len(s) for s in modes]), start, start + repair


def _recovered(fitted: Fitted) -> Fitted:
    """A stop that finds the model's machine long idle is marked as having `waited`: it casts doubt on the model."""
    line, samples, (mode, start, end) = fitted.line, fitted.samples, by_the_clock(fitted.stops)
    if line.is_serial:
        found = recover(line.cycles, line.buffers, line.positions[mode], start, end, samples.line_seconds)
    else:
        found = run_by_clock(line, mode, start, end, samples.line_seconds, seed=1)[0]
    running = np.where(fitted.hidden, np.maximum(found.running, line.cycles), fitted.running)
    limit = _LONG_IDLE * line.cycles.max() + 2 * samples.stamp_step
    stops = [
        replace(on_clock(s, found.clock[mode == k], running[s.position]), waited=found.idle_for[mode == k] > limit)
        if fitted.hidden[s.position]
        else s
        for k, s in enumerate(fitted.stops)
    ]
    return replace(fitted, stops=stops, running=running)
