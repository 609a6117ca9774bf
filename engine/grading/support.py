"""What each kind of gain leans on, beyond a model that makes as much as the line does."""

from collections.abc import Iterator

import numpy as np

from ..base import Floats
from ..fitting import Fitted, catches_up, keeps_pace, share_gaps, waits_of
from ..model import Support
from ..simulation.watching import observe
from ..tracing import Trace
from .causes import Cause

# benchmarks/tracing.py guards these.
_GAINSAID = 0.001  # of a machine's time
_SHARES = 0.03  # of a machine's time, by which its waiting may differ from the log's
_LONGER = 1.5  # times, by which the length of a usual wait may differ from the log's


def unsupported(fitted: Fitted, trace: Trace | None) -> dict[Support, Cause]:
    """A list of stops shows none of this. Its intervals allow for that."""
    found: dict[Support, Cause] = {"items": Cause("no_items")} if fitted.known.is_relative else {}
    if trace is None or len(fitted.cycles) == 1:
        return found
    graph, names = fitted.line.graph, [machine.name for machine in fitted.samples.machines]
    starts = {loop.stations[0] for loop in graph.loops} | _gathering(fitted)
    if behind := [
        name
        for name, s, share in zip(names, graph.station_of, trace.gainsaid, strict=True)
        if share > _GAINSAID and s not in starts and not any(each.travel for each in graph.inputs[s])
    ]:
        return dict.fromkeys(("speeds", "waits"), Cause("unlogged_station", (behind,)))
    if fast := list(_with_surplus(fitted)):
        return dict.fromkeys(("speeds", "waits"), Cause("changing_speed", (fast,)))
    seen = observe(fitted.trial_path)
    if (
        gap := float(np.abs(share_gaps(waits_of(seen), fitted.samples)).max())
    ) > _SHARES + fitted.held / fitted.log_parts:
        return dict.fromkeys(("speeds", "waits"), Cause("shares_differ", (gap,)))
    logged = [each.stretches.spells("starved", "blocked", "idle") for each in fitted.samples.machines]
    modelled = [x.ravel()[1:-1].reshape(-1, 2) for j, x in enumerate(seen.spells) if j not in fitted.known.unlogged]
    theirs, ours = (_usual_length(np.concatenate(each)) for each in (logged, modelled))
    if max(theirs, ours) > _LONGER * min(theirs, ours) + fitted.line.cycles.min() + fitted.samples.stamp_step:
        found["waits"] = Cause("waits_differ", (theirs, ours))
    return found


def _gathering(fitted: Fitted) -> set[int]:
    """The stations that the model too has wait, while the one before them has items to give."""
    line, graph = fitted.line, fitted.line.graph
    own = {graph.place_of(x.machine) for x in line.speeds} | {
        graph.after[graph.station_of[j]].target for j in fitted.known.unlogged
    }
    own |= {graph.place_of(name) for name in graph.names if any(each.serves(name) for each in line.operators)}
    own |= {s for s, each in enumerate(graph.stations) if each.batch > 1}
    return own | {s for x in graph.routes for s in (graph.after[x.source].target, graph.end_of(x).target, *x.stations)}


def _usual_length(spells: Floats) -> float:
    """Longer waits make up a quarter of all the waiting."""
    lengths = np.sort(np.append(0, spells[:, 1] - spells[:, 0]))
    sums = np.cumsum(lengths)
    return float(lengths[np.searchsorted(sums, 0.75 * sums[-1])])


def _with_surplus(fitted: Fitted) -> Iterator[str]:
    """Machines that run faster than their mean when they must, or that may, for all that the log shows."""
    loads = fitted.line.cycles * np.array(fitted.line.graph.visits)[list(fitted.line.graph.station_of)]
    for j, (machine, cycle) in enumerate(zip(fitted.samples.machines, fitted.cycles, strict=True)):
        own = [each for each in fitted.samples.stops if each.position == j and not each.outside]
        if j in fitted.two_speeds or fitted.line.batches.get(machine.name):
            continue
        if cycle.origin in ("line counts", "waits", "guess") and machine.known_seconds:
            if keeps_pace(loads, j):
                yield machine.name
        elif cycle.origin != "settings" and catches_up(machine, own, cycle.times.average()):
            yield machine.name
