"""Warnings about what the model of a log had to assume."""

from collections.abc import Iterator

from ...engine.base import LONG_CYCLES
from ...engine.fitting import FEW_STOPS, PLAUSIBLE, Fitted
from ..report import Notice, Report, model_warnings
from ..settings import LineSettings
from .plant_parts import shown_keys
from .tracing import Traced


def assumptions(fitted: Fitted, settings: LineSettings, fits: bool) -> Iterator[Notice]:
    line, samples = fitted.line, fitted.samples
    names = [machine.name for machine in line.machines]
    means = {name: cycle.times.average() for name, cycle in zip(names, fitted.cycles, strict=True)}

    def cycles_from(origin: str) -> dict[str, float]:
        return {name: means[name] for name, cycle in zip(names, fitted.cycles, strict=True) if cycle.origin == origin}

    if fits and (shown := shown_keys(fitted, settings)):
        yield model_warnings.found_in_log(samples.line, shown)
    if fitted.known.is_relative:  # the rest would give figures in its made-up unit
        return
    if unlogged := {names[j]: float(line.cycles[j]) for j in fitted.known.unlogged if not any(fitted.hidden)}:
        yield model_warnings.unlogged_station(unlogged, names[int(fitted.loads.argmax())])
    if given := cycles_from("settings"):
        yield model_warnings.assumed_cycle(given)
    if unused := [
        (name, mean, stated)
        for name, mean in means.items()
        if line.index(name) not in fitted.two_speeds
        and (stated := settings.cycle_of(name))
        and abs(mean / stated - 1) > 0.05
    ]:
        yield model_warnings.unused_cycle(unused)
    if borrowed := cycles_from("line counts"):
        yield model_warnings.borrowed_counts(borrowed)
    if derived := {name: x for name, x in cycles_from("waits").items() if name not in unlogged}:
        yield model_warnings.borrowed_cycle(derived)
    if hidden := [name for name, is_hidden in zip(names, fitted.hidden, strict=True) if is_hidden]:
        yield model_warnings.waiting_inferred(hidden, line.sizes)
    if fitted.has_waiting_in_cycles:
        yield model_warnings.cycle_includes_waiting()
    if any(m.only_stops for m in samples.machines) and not settings.shifts and samples.line_seconds > 2 * 86_400:
        yield model_warnings.no_shifts()
    buffers = {way.name: each for way, each in zip(line.graph.buffers, fitted.buffers, strict=True)}
    if estimates := {name: each.size for name, each in buffers.items() if each.origin == "estimate"}:
        yield model_warnings.buffers_estimated(estimates)
    if rarely := {
        name: each.size for name, each in buffers.items() if each.origin == "parts" and each.high > each.size
    }:
        yield model_warnings.buffer_never_full(rarely)
    if unknown := [name for name, each in buffers.items() if each.origin == "unknown"]:
        yield model_warnings.buffers_unknown(unknown, *PLAUSIBLE)
    if fitted.inferred_scrap:
        yield model_warnings.scrap_inferred(fitted.inferred_scrap)


def about_stops(traced: Traced, report: Report) -> Iterator[Notice]:
    if slow := [mode.machine for mode in traced.line.modes if mode.failure.name == LONG_CYCLES]:
        yield model_warnings.long_cycles(slow)
    plans = [plan for plan in (report.plans.budget, report.plans.target) if plan]
    acted_on = {(action.machine, action.failure) for plan in plans for action in plan.actions}
    scarce = [f for f in report.failures if f.few_stops]
    scarce.sort(key=lambda f: (f.machine, f.failure) not in acted_on)
    if scarce:
        yield model_warnings.few_stops(scarce, FEW_STOPS)
    names = [machine.name for machine in traced.line.machines]
    if cut := [(names[s.position], s.name) for s in traced.stops if s.is_cut.all()]:
        yield model_warnings.only_cut_stops(cut)
    if traced.pooled:
        rare = frozenset[str]().union(*traced.pooled.values())
        yield model_warnings.rare_reasons(len(rare), [names[position] for position in sorted(traced.pooled)])
    if report.basis == "model" and report.run and (report.run.noise or 0) > 0.5:
        yield model_warnings.simulation_noise()
