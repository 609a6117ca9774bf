"""A check that anyone can follow: a model of the earlier days foretells each later day's output from its stops."""

from dataclasses import replace

import numpy as np

from ...engine import Failure, Fixed, Line
from ...engine.base import Floats, ModelError
from ...engine.fitting import Fitted, Known, by_the_clock
from ...engine.simulation import run_by_clock
from ...ingest.base import LogError, moment
from ...ingest.history import History, samples_of
from ..base import SettingsError
from ..report import Backtest, BacktestDay
from .modelling import fit_log, output_of
from .over_time import periods_of

_MOST_DAYS = 14  # on each side
_FEWEST_PARTS = 50  # in a day
_MOST_JOBS = 20_000_000


def backtest(history: History, whole: Fitted, known: Known, seed: int) -> Backtest | None:
    """None without counts, true cycle times and buffers, and two working days that the log covers."""
    if whole.counter is None or whole.has_waiting_in_cycles or any(each.origin == "unknown" for each in whole.buffers):
        return None
    counting, counted = whole.line.graph.stations[whole.counter].machines, history.frame("counted_until")
    until = min(
        [history.end, *counted.loc[counted["position"].isin(counting), "until"]]
    )  # an open run has no count yet
    spans = [span for span, _ in periods_of(history.scope.calendar, "day", history.start, int(until))]
    days = output_of(whole, history, spans)
    days = days.assign(ended=days["line_seconds"].cumsum())
    edges = np.column_stack([days["ended"] - days["line_seconds"], days["ended"]])
    unknown = np.max([_inside(m.stretches.spells("unknown"), edges) for m in whole.samples.machines], axis=0)
    is_busy = days["line_seconds"] * (whole.observed_throughput or 0) >= _FEWEST_PARTS
    days = days[is_busy & (unknown <= 0.01 * days["line_seconds"])]
    room = int(_MOST_JOBS / 2 / (whole.line.jobs_per_part * max(days["parts"].max() if len(days) else 0, 1)))
    days = days[-2 * min(_MOST_DAYS, room) :] if room else days[:0]
    earlier, later = days[: (len(days) + 1) // 2], days[(len(days) + 1) // 2 :]
    if not (later := later[later["parts"] > 0]).size:
        return None
    try:
        with History(history.scope, int(earlier["t0"].iloc[0]), int(earlier["t1"].iloc[-1]), strict=False) as before:
            line = _fed(fit_log(samples_of(before), known).line, whole)
    except (LogError, SettingsError, ModelError):  # those days alone hold too little for a model
        return None
    edges = np.column_stack([later["ended"] - later["line_seconds"], later["ended"]])
    since = 0.0 if line.sequence else float(earlier["ended"].iloc[-1] - earlier["line_seconds"].iloc[-1])
    mode, start, end = by_the_clock(whole.stops)
    fed = end > since
    made = run_by_clock(line, mode[fed], start[fed] - since, end[fed] - since, edges.max() - since, seed)[1] + since
    predicted, naive, zone = (
        np.diff(np.searchsorted(made, edges))[:, 0],
        _naive(line, whole, edges),
        history.scope.calendar.timezone,
    )
    return Backtest(
        days=[
            BacktestDay(
                day=moment(int(t0), zone).date(), observed=round(parts), predicted=int(ours), naive=round(other)
            )
            for t0, parts, ours, other in zip(later["t0"], later["parts"], predicted, naive, strict=True)
        ],
        fitted_days=len(earlier),
        error=float(np.median(np.abs(predicted / later["parts"] - 1))),
        naive_error=float(np.median(np.abs(naive / later["parts"] - 1))),
    )


def _fed(early: Line, whole: Fitted) -> Line:
    """The early days' line, with a place for each stop of the whole window, and all its orders."""
    sequence, machines = whole.line.sequence, []
    for machine, late in zip(early.machines, whole.line.machines, strict=True):
        places = tuple(Failure(failure.name, Fixed(1.0), Fixed(1.0)) for failure in late.failures)
        products = {name: times for name, times in machine.products.items() if name in whole.line.product_shares}
        machines.append(
            replace(machine, failures=places, products=products, changeover=machine.changeover if sequence else None)
        )
    return replace(early, machines=tuple(machines), sequence=sequence)


def _naive(line: Line, whole: Fitted, edges: Floats) -> Floats:
    """What the station with the least capacity that day could make in the time that it was not down."""
    up = np.tile(np.diff(edges), len(line.machines))
    for stops in (stops for stops in whole.stops if not stops.outside):
        up[:, stops.position] -= _inside(np.column_stack([stops.line_start, stops.line_start + stops.repair]), edges)
    capacity = np.array([whole.by_station(day / line.cycles.clip(1e-9)) for day in up])
    return (capacity * whole.yields / whole.units).min(axis=1)


def _inside(spells: Floats, edges: Floats) -> Floats:
    """The time of these (start, end) rows within each of those."""
    return (np.minimum(spells[:, 1], edges[:, 1:]) - np.maximum(spells[:, 0], edges[:, :1])).clip(0).sum(axis=1)
