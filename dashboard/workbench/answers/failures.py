"""What each failure costs, what its stops look like, and what each of them did to the rest of the line."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from ....service.base import counted, from_to, listed, span, time_unit
from ....service.report import FailureResult, Table, machine_words, named, shift_figure, shift_parts, tables
from ....service.report.render import BOTTLENECK, SERIES, STATE_COLOURS
from ..bench import Latest
from ..hints import warning_words
from ..shown import Bar, Bars, Plot
from .history import states_plot

if TYPE_CHECKING:
    from ....service.explorer import Wait

_WARNINGS = ("no_room", "rare_reasons", "reason_groups")
_BARS, _POINTS, _RANKED, _STOPS, _ALL_MACHINES = 24, 2000, 10, 40, 15


class StopList(NamedTuple):
    """`listed` has a row, and `labels` an entry, for each stop that can be looked at."""

    words: str
    repair_times: Plot
    trend: Plot
    listed: Table
    labels: list[str]


class _Stop(NamedTuple):
    start: pd.Timestamp
    finish: pd.Timestamp
    length: str
    waits: Sequence["Wait"]


class Failures:
    ORDERS = ("Longest first", "Newest first")

    def __init__(self, latest: Latest) -> None:
        self._latest, self._report = latest, latest.report
        self._modes = {named(f): f for f in latest.report.failures}
        self.names = list(self._modes)
        self.warnings = [warning_words(each) for each in latest.report.warnings if each.code in _WARNINGS]

    def _lost(self, failure: FailureResult) -> float:
        return self._latest.explorer.losses.get((failure.machine, failure.failure), 0.0)

    @property
    def dearest(self) -> str:
        return named(max(self._report.failures, key=self._lost))

    def words(self) -> str:
        report = self._report
        longest, dearest = min(report.failures, key=lambda f: f.pareto_rank), max(report.failures, key=self._lost)
        if report.no_advice:
            return f"The most minutes go to {named(longest)}. What that costs in parts, this log cannot tell."
        words = f"The most minutes go to {named(longest)}. It costs {shift_parts(report, self._lost(longest))}"
        if dearest is longest:
            return f"{words}, the most of any failure."
        return (
            f"{words}, while {named(dearest)} costs {shift_figure(report, self._lost(dearest))}. "
            "A stop costs parts only if it outlasts the buffers between it and the machine that sets the line's pace."
        )

    def table(self) -> Table:
        return tables.failures(self._report, None)

    def minutes_and_parts(self) -> list[Bars]:
        """The same failures in each one's own order: the leaders of both. The one that costs most is marked."""
        by_time = sorted(self._report.failures, key=lambda f: f.pareto_rank)
        by_parts = sorted(by_time, key=lambda f: -self._lost(f))
        shown = {named(f) for f in (*by_time[:_RANKED], *by_parts[: _RANKED // 2])}
        minutes = [Bar(named(f), f.seconds / 60, f"{f.seconds / 60:,.0f}", f is by_parts[0]) for f in by_time]
        parts = [
            Bar(named(f), self._lost(f), shift_figure(self._report, self._lost(f)), f is by_parts[0]) for f in by_parts
        ]
        return [
            Bars("Minutes down: the Pareto", [bar for bar in minutes if bar.name in shown]),
            Bars(f"{self._latest.gain_unit} lost", [bar for bar in parts if bar.name in shown]),
        ][: 1 if self._report.no_advice else 2]

    def stops(self, name: str, order: str) -> StopList:
        mode, explorer = self._modes[name], self._latest.explorer
        before, after, is_planned = explorer.repairs(mode.machine, mode.failure)
        chosen, words = (
            _chosen(self._latest, mode.machine, mode.failure, order),
            f"{counted(mode.count, 'stop')} of {name}",
        )
        words += f", one for each {span(mode.mttf)} of running."
        if after.mean() < before.mean():
            cut = "The plan takes" if is_planned else "Cutting its repairs as far as they may go takes"
            words += f" {cut} the mean repair {from_to(float(before.mean()), float(after.mean()))}."
        return StopList(
            words,
            _repair_times(before, after, "With the plan" if is_planned else "Cut all the way"),
            _trend(explorer.stops(mode.machine, mode.failure)),
            self._listed(chosen, mode.count, mode.machine),
            [f"{stop.start:%a %d %b %H:%M}, for {stop.length}" for stop in chosen],
        )

    @property
    def _pace_setter(self) -> list[str]:
        report, graph = self._report, self._report.graph
        name = report.trace.constraint if report.trace else max(report.machines, key=lambda m: m.critical).name
        return list(graph.stations[graph.place_of(name)].names) if name in graph.names else [name]

    @property
    def _shows_waiting(self) -> bool:
        return self._report.line_stops is None and any(each.shares_from == "log" for each in self._report.machines)

    def _listed(self, stops: Sequence[_Stop], count: int, machine: str) -> Table:
        setter = self._pace_setter
        rows = [
            [f"{stop.start:%a %Y-%m-%d %H:%M}", stop.length]
            + [_total([w for w in stop.waits if w.state == state]) for state in ("starved", "blocked")]
            + [stop.length if machine in setter else _total([w for w in stop.waits if w.machine in setter])]
            for stop in stops
        ]
        columns = ["Began", "Lasted", "Starved others for", "Blocked others for", f"Held up {listed(setter)} for"]
        note = f"These are {len(rows)} of its {count:,} stops. " if len(rows) < count else ""
        if not (self._shows_waiting or any(stop.waits for stop in stops)):
            return Table("", columns[:2], [row[:2] for row in rows], 1, f"{note}The log does not show waiting.")
        note += f"{tables.WAITING} Waits are added up over the machines. The line's pace is set by {listed(setter)}."
        return Table("", columns, rows, 1, note)

    def around(self, name: str, order: str, number: int) -> tuple[str, Plot]:
        """The states around one stop. The rows that are `is_marked` are the stop and the waits that it caused."""
        mode = self._modes[name]
        stop = _chosen(self._latest, mode.machine, mode.failure, order)[number]
        starved, blocked = (
            list(dict.fromkeys(machine_words(w.machine) for w in stop.waits if w.state == state))
            for state in ("starved", "blocked")
        )
        done = [f"{verb} {listed(names)}" for verb, names in (("starved", starved), ("blocked", blocked)) if names]
        words = f"This stop {', and '.join(done)}." if done else "No other machine had to wait for this stop."
        hidden = "The log does not show waiting, so the other machines seem to run on."
        return (words if done or self._shows_waiting else hidden), _around(self._latest, mode.machine, stop)


def _total(waits: Sequence["Wait"]) -> str:
    return span(sum(each.finish - each.start for each in waits)) if waits else "–"


@lru_cache(maxsize=20)
def _chosen(latest: Latest, machine: str, failure: str, order: str) -> list[_Stop]:
    stops = latest.explorer.stops(machine, failure)
    rows = stops.nlargest(_STOPS, "seconds" if order == Failures.ORDERS[0] else "start")
    return [
        _Stop(
            start,
            finish,
            span(seconds) + (" or more" if is_cut else ""),
            tuple(latest.explorer.waits(machine, start)),
        )
        for start, finish, seconds, is_cut in rows[["start", "finish", "seconds", "is_cut"]].to_numpy()
    ]


@lru_cache(maxsize=10)
def _around(latest: Latest, machine: str, stop: _Stop) -> Plot:
    caused = pd.DataFrame(
        [(w.machine, w.start, w.finish, w.state) for w in stop.waits], columns=["machine", "start", "finish", "kind"]
    )
    caused = caused.assign(**{key: pd.to_datetime(caused[key].astype(float), unit="s") for key in ("start", "finish")})
    last = max([stop.finish, *caused["finish"]])
    margin = max(timedelta(minutes=2), (last - stop.start) / 4)
    names = [each.name for each in latest.report.machines]
    names = [name for name in names if len(names) <= _ALL_MACHINES or name == machine or name in set(caused["machine"])]
    start = (stop.start - margin).floor("s").to_pydatetime().replace(tzinfo=ZoneInfo(latest.explorer.window.timezone))
    plot = states_plot(
        *latest.explorer.timeline(start, (last - stop.start + 2 * margin).floor("s").to_pytimedelta()), names
    )
    rows = plot.rows
    is_stop = (
        (rows["machine"] == machine)
        & (rows["kind"] == "down")
        & (rows["start"] < stop.finish)
        & (rows["finish"] > stop.start)
    )
    caused = caused.assign(
        reason="", minutes=(caused["finish"] - caused["start"]).dt.total_seconds() / 60, is_marked=True
    )
    colours = {state: colour for state, colour in STATE_COLOURS.items() if state in {*rows["kind"], *caused["kind"]}}
    note = f"The stop{' and the waiting that it caused are' if len(caused) else ' is'} in full colour. {plot.note}"
    return replace(
        plot,
        note=note.strip(),
        rows=pd.concat([rows.assign(is_marked=is_stop), *([caused] if len(caused) else [])]),
        colours=colours,
    )


def _repair_times(before: np.ndarray, after: np.ndarray, label: str) -> Plot:
    """The longest hundredth shares the last bar, so that one endless stop does not squeeze the rest."""
    size, unit = time_unit(float(before.mean()))
    edges = np.linspace(0, float(np.quantile(before, 0.99)) * 1.0001 + 1e-9, _BARS + 1)
    bars = pd.DataFrame({"low": edges[:-1] / size, "high": edges[1:] / size})
    rows = pd.concat(
        bars.assign(kind=kind, count=np.histogram(np.clip(times, 0, edges[-1]), edges)[0])
        for kind, times in (("Now", before), (label, after))
    )
    return Plot(rows, "Repair times", f"Repair time ({unit})", "Stops", {"Now": BOTTLENECK, label: SERIES[0]})


def _trend(stops: pd.DataFrame) -> Plot:
    size, unit = time_unit(float(stops["seconds"].mean()) if len(stops) else 0)
    run, repairs = max(5, len(stops) // 10), stops["seconds"] / size
    rows = stops[["start"]].assign(repair=repairs, mean=repairs.rolling(run, center=True, min_periods=3).mean())
    title = f"Each repair, and the mean of {run} in a row"
    return Plot(rows.iloc[:: len(stops) // _POINTS + 1], title, y=f"Repair time ({unit})")
