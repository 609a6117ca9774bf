"""A report's machines, failures and bottleneck: the model's figures beside the log's."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...engine import Bottleneck, Observation, compare
from ...engine.base import RARE_REASONS
from ...engine.fitting import FEW_STOPS, Fitted
from ..report import Candidate, Report, Shares
from ..study import Study, findings
from .confidence import add_chances, tempered


def _seen(fitted: Fitted, simulated: Observation) -> tuple[Observation, list[bool]]:
    """What the baselines look at: the log, for each machine whose waiting it shows and puts on one side."""
    machines = fitted.samples.machines
    shown = [
        not hidden and m.known_seconds > 0 and m.share("idle") <= 0.25 * (m.share("blocked") + m.share("starved"))
        for m, hidden in zip(machines, fitted.hidden, strict=True)
    ]
    blocked, starved = (
        np.where(shown, [m.share(s) for m in machines], getattr(simulated, s)) for s in ("blocked", "starved")
    )
    seen = replace(simulated, blocked=blocked, starved=starved, down=np.array([m.share("down") for m in machines]))
    if not any(fitted.hidden) and all(map(len, spells := [m.stretches.spells("running", "down") for m in machines])):
        seen = replace(seen, spells=tuple(spells))
    if all(m.work.gone.size > 2 and m.seconds["planned"] == 0 for m in machines):
        seen = replace(seen, departure_variance=np.array([np.diff(np.sort(m.work.gone)).var() for m in machines]))
    return seen, shown


def add_findings(
    report: Report, fitted: Fitted, study: Study, bottleneck: Bottleneck, simulated: Observation, doubt: float
) -> None:
    line, (seen, shown) = fitted.line, _seen(fitted, simulated)
    baselines = compare(line, seen, findings.pareto_machine(line, fitted.down_seconds))
    findings.add_baselines(report, line, baselines)
    report.machines = findings.machine_results(line, bottleneck, seen, baselines)
    findings.add_fills(report.machines, line, study.seed)
    modelled = findings.machine_results(line, bottleneck, simulated, baselines)
    origins: dict[int, Any] = {
        way.source: each.origin for way, each in zip(line.graph.buffers, fitted.buffers, strict=True)
    }
    for j, (result, own, machine) in enumerate(zip(report.machines, modelled, fitted.samples.machines, strict=True)):
        result.shares_from, result.cycle_from = "log" if shown[j] else "model", fitted.cycles[j].origin
        result.buffer_from, result.parts = origins.get(line.graph.station_of[j]), machine.parts
        if shown[j]:
            result.running = machine.share("running")
        else:  # its down time is the log's, so the model's shares divide only the rest
            rest = (1 - result.down) / (1 - own.down)
            result.running, result.blocked, result.starved = (rest * x for x in (own.running, own.blocked, own.starved))
        result.model = Shares(running=own.running, down=own.down, blocked=own.blocked, starved=own.starved)
    counts = np.array([len(s) for s in fitted.stops])
    report.failures = findings.failure_results(line, bottleneck, counts, fitted.down_seconds)
    chances = tempered(study.probabilities(bottleneck), np.sqrt(counts) * (line.limits > 0), doubt)
    places = {(m.machine, m.failure.name): k for k, m in enumerate(line.modes)}
    for failure in report.failures:
        k = places[failure.machine, failure.failure]
        failure.probability, failure.few_stops = float(chances[k]), failure.count < FEW_STOPS
        failure.pooled = len(fitted.pooled[line.modes[k].position]) if failure.failure == RARE_REASONS else 0
    found = report.bottleneck = findings.bottleneck_result(bottleneck, study.planner)
    if found.failure is None:
        field = [
            Candidate(machine=m.name, failure=None, probability=p)
            for m, p in zip(line.machines, tempered(study.slowest_shares(), line.cycles, doubt), strict=True)
        ]
    else:
        field = [Candidate(machine=f.machine, failure=f.failure, probability=f.probability) for f in report.failures]
    add_chances(found, field, study.resampled.rounds)
