"""Signs in a log that the model, or a setting, is wrong."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..base import Graph, Samples, mostly_down_machines
from ..bottlenecks import Bottleneck
from ..discovery import Found, differences
from ..fitting import BY_THE_CLOCK, TIME_OFF, Fitted
from ..model import Empirical
from .cycle_runs import swing_of

_SHORT_LOG, _TINY_LOG = 1000, 100  # parts; on the second, almost any model seems to fit
_SWING = 0.01  # of the longest cycle; runs that differ by less hardly move a gain
# Where there are two, the fit is fair from the first and poor from the second. benchmarks/trust.py guards them.
_TIME_OFF = (0.02, 0.2)  # of the line's time
_COUNTS_DIFFER = (0.01, 0.1)  # of the parts
_UNKNOWN = (0.1, 0.5)  # of a machine's time
_WAITED_IN_MODEL, _ENOUGH = 0.3, 10  # of the stops, where the waits are inferred; and events to judge by
_OFF_TAKTS = 50  # that a wait lasts at least to be time off, on a line that is slow
_SLOW, _USUAL, _FEWEST_SLOW, _SLOW_SHARE = 4, 0.9, 3, 0.03  # a hidden stop's times that quantile; their number and time
_SURE_PLACES, _SURE_SHARE = 0.75, 0.15  # the error up to which a gauge's size may gainsay a setting
_OVERFULL, _OFF_PLACES, _OFF_SHARE = 3, 2, 0.25  # by which a level or a size must differ from the setting to matter
_FULL_BELT = 0.75  # of its places, that items in travel fill
_WRONG_CYCLE = 0.03  # by which a machine's output may miss the line's, as its counts may
_SHARED = 0.02  # of its parts that overlap the next; fewer are slips in the stamps
_OUTSIDE = 0.05  # of the critical path; less explains no misfit
_LEADING, _STAMPS_IN_A_REPAIR = 3, 4  # the failures that decide a verdict, and the stamps' steps that time one well


@dataclass(frozen=True)
class Cause:
    """With `weight` 1 the fit is at best fair, and with 2 it is poor. With 0 it only helps to explain a misfit."""

    code: str  # the name of its words in service/report/warnings/misfit.py
    facts: tuple[Any, ...] = ()  # the names and figures that show it
    weight: int = 1
    is_root: bool = False  # it brings other signs about


def causes_of(fitted: Fitted, given: Graph, bottleneck: Bottleneck, found: Found | None, is_off: bool) -> list[Cause]:
    """`is_off` says that the model's figures miss the log's. A wrong layout makes right buffers look wrong."""
    layout = list(_layout(fitted, given, found, is_off))
    return [
        *misread(fitted.samples),
        *layout,
        *_time_off(fitted),
        *_unlogged_stops(fitted),
        *(() if layout else (*_buffers(fitted), *_cycles(fitted), *_counts(fitted))),
        *_cycle_runs(fitted),
        *_plant(fitted, bottleneck),
        *_record(fitted, bottleneck),
    ]


def misread(samples: Samples) -> Iterator[Cause]:
    """One machine may really be down for most of its time. If all of several are, the rows are not what they seem."""
    shares = mostly_down_machines({machine.name: machine.seconds for machine in samples.machines})
    if len(shares) == len(samples.machines) > 1:
        yield Cause("mostly_down", (shares,), 2, True)


def _layout(fitted: Fitted, given: Graph, found: Found | None, is_off: bool) -> Iterator[Cause]:
    if still := [m.name for m in fitted.samples.machines if m.known_seconds > 0 and m.seconds["running"] == 0]:
        yield Cause("never_runs", (still,), 2, True)
    elif found and (found.graph.routes or found.unlogged):
        routes = [[found.graph.stations[s].name for s in each.stations] for each in found.graph.routes]
        yield Cause("wrong_layout", ((), {}, (), {}, False, routes, found.unlogged), 1 + bool(routes or is_off), True)
    elif found and (found.order_is_shown or is_off) and (found.is_traced or (found.order_is_shown and given.is_plain)):
        shown = found.graph
        other = differences(shown, given, fitted.samples.line_seconds / fitted.log_parts)
        if other.rerouted and shown.is_plain and given.is_plain:
            if found.order_is_shown:
                yield Cause("wrong_order", (shown.names,), 2, True)
        # The search can go astray on a short log, so it never overrules a given shape whose model fits.
        elif other and (is_off or given.is_plain or not other.is_another_shape):
            facts = other.parallel, other.packs, other.loops, other.travel, other.rerouted
            yield Cause("wrong_layout", facts, 1 + (is_off and other.is_another_shape), True)


def _time_off(fitted: Fitted) -> Iterator[Cause]:
    """Nights that no calendar covers show as hours of waiting for parts, or as a part that takes hours."""
    samples = fitted.samples
    waits = [stops.repair for stops in samples.stops if stops.outside and stops.name != "planned"]
    least = max(TIME_OFF, _OFF_TAKTS * samples.line_seconds / fitted.log_parts)
    lengths = [each[each >= least] for each in (*waits, *(m.work.seconds for m in samples.machines))]
    longest = max(lengths, key=np.sum)
    if (share := longest.sum() / samples.line_seconds) > _TIME_OFF[0]:
        yield Cause("time_off", (share,), 1 + int(share > _TIME_OFF[1]))


def _unlogged_stops(fitted: Fitted) -> Iterator[Cause]:
    """In a log of parts, a stop that no row records is a part that takes far longer than all the others."""
    found = []
    for machine in fitted.samples.machines:
        work = machine.work.seconds[machine.work.seconds < TIME_OFF]
        slow = work[work > _SLOW * np.quantile(work, _USUAL)] if work.any() else work[:0]
        if slow.size >= _FEWEST_SLOW and slow.sum() > _SLOW_SHARE * work.sum():
            found.append((slow.sum() / work.sum(), machine.name))
    if found:
        yield Cause("unlogged_stops", (sorted(found, reverse=True),))


def _buffers(fitted: Fitted) -> Iterator[Cause]:
    graph, takt = fitted.line.graph, fitted.samples.line_seconds / fitted.log_parts
    for way, buffer, gauge in zip(graph.buffers, fitted.buffers, fitted.gauges, strict=True):
        most, times = fitted.samples.seen_buffers.get(graph.stations[way.source].machines[0], (None, 0))
        if gauge is None and (fitted.line.needs_events or fitted.known.unlogged):
            continue
        if gauge and gauge.lead.before.is_blurred(fitted.samples.stamp_step):
            continue
        if way.travel > _FULL_BELT * buffer.size * takt / graph.visits[way.source]:  # so it is never seen empty
            continue
        if gauge and gauge.size is not None:
            shown = gauge.size if gauge.error <= max(_SURE_PLACES, _SURE_SHARE * gauge.size) else None
        elif most is not None:
            shown = most if most > buffer.size or times >= _ENOUGH else None
        else:
            shown = (
                gauge.most_seen
                if gauge and not gauge.lead.drifts and gauge.most_seen > buffer.size + _OVERFULL
                else None
            )
        if (
            buffer.origin == "settings"
            and shown is not None
            and abs(shown - buffer.size) >= max(_OFF_PLACES, _OFF_SHARE * max(buffer.size, shown))
        ):
            yield Cause("wrong_buffer", (way.name, buffer.size, shown))


def _cycles(fitted: Fitted) -> Iterator[Cause]:
    line, known = fitted.line, np.array([m.known_seconds or 1.0 for m in fitted.samples.machines])
    made = fitted.worked / known[[station.machines[0] for station in line.graph.stations]]
    usual = fitted.observed_throughput or float(np.median(made[made > 0]))
    for j, (cycle, s) in enumerate(zip(fitted.cycles, line.graph.station_of, strict=True)):
        off = made[s] / usual - 1
        if (
            cycle.origin == "settings"
            and j not in fitted.two_speeds
            and made[s] > 0
            and abs(off) > _WRONG_CYCLE + fitted.held / fitted.log_parts
        ):
            if fitted.hidden[j]:
                yield Cause("wrong_cycles_or_buffers", (), 0)
                return
            yield Cause("wrong_cycle", (line.machines[j].name, line.cycles[j], line.cycles[j] * (1 + off)))


def _counts(fitted: Fitted) -> Iterator[Cause]:
    graph = fitted.line.graph
    routed = {s for each in graph.routes for s in each.stations}  # they get their share only by and large
    counting = [(rate, graph.stations[s].name) for s, rate in enumerate(fitted.part_rates) if rate and s not in routed]
    if len(counting) > 1:
        (low, fewest), (high, most) = (pick(counting, key=lambda pair: pair[0]) for pick in (min, max))
        excess = 1 - low / high - fitted.held / (high * fitted.samples.line_seconds)
        if excess > _COUNTS_DIFFER[0]:
            yield Cause("counts_differ", (fewest, most, 1 - low / high), 1 + int(excess > _COUNTS_DIFFER[1]))
    single = [m for m, s in zip(fitted.samples.machines, graph.station_of, strict=True) if graph.stations[s].batch == 1]
    if shared := [m.name for m in single if m.work.is_shared.size and m.work.is_shared.mean() > _SHARED]:
        yield Cause("two_parts_at_once", (shared,), 2)


def _cycle_runs(fitted: Fitted) -> Iterator[Cause]:
    """Their order is nothing to a lone machine, or to one that is twice as fast as the line even in its slow runs."""
    line, graph, loads, found = fitted.line, fitted.line.graph, fitted.loads, {}
    for j, (machine, s) in enumerate(zip(fitted.samples.machines, graph.station_of, strict=True)):
        beside = [way.size for way in graph.buffers if s in (way.source, way.target)]
        is_plain = not (fitted.mix or j in fitted.two_speeds or graph.stations[s].batch > 1)
        if beside and loads[j] and is_plain and (machine.work.seconds.size or not fitted.hidden[j]):
            swing = swing_of(machine, min(beside)) / line.cycles[j]
            if swing * loads[j] > _SWING * max(loads) and (1 + 2 * swing) * loads[j] > max(loads) / 2:
                found[machine.name] = swing
    if found:
        yield Cause("cycle_runs", (found,))


def _plant(fitted: Fitted, bottleneck: Bottleneck) -> Iterator[Cause]:
    own = [each for each, by in zip(fitted.stops, fitted.wear, strict=True) if not each.outside and by != "clock"]
    if bottleneck.outside > _OUTSIDE:
        yield Cause("outside_losses", (bottleneck.outside,), 0)
    yield from (Cause("crew_is_off", (each.name,), 0, True) for each in fitted.line.crews if each.shifts)
    waited = np.concatenate([np.zeros(0, bool), *(stops.waited for stops in own)])
    if waited.sum() >= _ENOUGH and not any(fitted.hidden) and waited.mean() > BY_THE_CLOCK:
        yield Cause("fails_while_waiting", (waited.mean(),))
    elif waited.sum() >= _ENOUGH and waited.mean() > _WAITED_IN_MODEL and any(fitted.hidden):
        yield Cause("stops_while_idle", (waited.mean(),), 2)
    modes = [(mode.machine, mode.failure) for mode in fitted.now.modes if not mode.failure.outside]
    if bursty := [(machine, f.name) for machine, f in modes if isinstance(f.uptime, Empirical) and f.uptime.block > 1]:
        yield Cause("bursts", (bursty,))


def _record(fitted: Fitted, bottleneck: Bottleneck) -> Iterator[Cause]:
    samples = fitted.samples
    unknown = {m.name: 1 - m.known_seconds / samples.line_seconds for m in fitted.logged}
    if gappy := {name: share for name, share in unknown.items() if share > _UNKNOWN[0]}:
        yield Cause("much_unknown", (gappy,), 1 + int(max(gappy.values()) > _UNKNOWN[1]))
    repairs = {(m.machine, m.failure.name): m.failure.repair.average() for m in fitted.line.modes}
    shortest = min(
        (repairs[rank.machine, rank.failure or ""] for rank in bottleneck.failures[:_LEADING]), default=np.inf
    )
    if samples.stamp_step * _STAMPS_IN_A_REPAIR > shortest or (
        samples.stamp_step >= 60
        and not all(fitted.hidden)
        and len(unknown) > 1
        and samples.stamp_step > 0.5 / bottleneck.throughput / fitted.units.max()
    ):
        yield Cause("coarse_stamps", (samples.stamp_step,))
    if (jobs := fitted.log_parts * fitted.units.max()) < _SHORT_LOG:
        yield Cause("short_log", (fitted.log_parts,), int(jobs < _TINY_LOG))
