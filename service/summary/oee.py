"""Overall equipment effectiveness, and the losses behind its three factors."""

import numpy as np

from ...engine.base import Flags, Floats, MachineSamples, Samples
from ..report import Losses, Oee
from ..settings import LineSettings

_STRETCH = 20  # jobs
_BEST = 0.1  # the ideal cycle is the pace of this share of such stretches, the fastest


def oee_of(samples: Samples, settings: LineSettings) -> list[Oee | None]:
    changeovers = {s.position: float(s.repair.sum()) for s in samples.stops if s.outside and s.name == "changeover"}
    return [_oee(m, settings.cycle_of(m.name), changeovers.get(j, 0.0)) for j, m in enumerate(samples.machines)]


def _oee(machine: MachineSamples, given: float | None, changeovers: float) -> Oee | None:
    time, jobs = machine.line_seconds, machine.jobs
    ideal = given or _best_pace(machine)
    if not (jobs and ideal and time["running"]):
        return None
    planned = machine.known_seconds - time["planned"] + changeovers
    factors = {"availability": time["running"] / planned, "performance": ideal * jobs / time["running"]}
    quality = None if machine.scrap is None else 1 - machine.scrap / jobs
    return Oee(
        **factors,
        quality=quality,
        oee=factors["availability"] * factors["performance"] * (1.0 if quality is None else quality),
        ideal_cycle=ideal,
        ideal_from="settings" if given else "log",
        losses=Losses(
            down=time["down"],
            changeovers=changeovers,
            waiting=time["starved"] + time["blocked"] + time["idle"],
            short_stops=machine.short_stops,
            slow_running=max(time["running"] - machine.short_stops - ideal * jobs, 0.0),
            scrap=ideal * (machine.scrap or 0.0),
        ),
    )


def _best_pace(machine: MachineSamples) -> float | None:
    """Each product has its own, and counts by its jobs."""
    work, counts, lots = machine.work, machine.counts, machine.lots
    jobs, seconds, clock, is_exact = (
        (np.ones(work.clock.size), work.seconds, work.clock, np.ones(work.clock.size, bool))
        if work.clock.size
        else (counts.parts, counts.seconds, counts.clock, counts.at_rest)
    )
    products = lots.product[lots.at(clock)] if lots.clock.size else np.zeros(clock.size)
    paces = [
        (_fastest(jobs[own], seconds[own], is_exact[own]), jobs[own].sum())
        for own in (products == each for each in np.unique(products))
        if jobs[own].any()
    ]
    return float(np.average([pace for pace, _ in paces], weights=[made for _, made in paces])) if paces else None


def _fastest(jobs: Floats, seconds: Floats, is_exact: Flags) -> float:
    """A count that is not exact may leave a job half done, so there a stretch must be a whole job ahead to be fast."""
    done, clock = np.cumsum(jobs), np.cumsum(seconds)
    mean = float(clock[jobs > 0][-1] / done[-1])
    for usable, slack in ((is_exact, 0), (jobs > 0, 1)):
        edges = np.flatnonzero(usable)[np.diff(done[usable] // _STRETCH, prepend=-1) > 0]
        if edges.size > 5:
            made = np.diff(done[edges])
            best = float(np.quantile(np.diff(clock[edges]) / made, _BEST))
            return best if best * (1 + slack / np.median(made)) < mean else mean
    return mean
