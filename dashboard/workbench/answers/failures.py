"""What each failure costs, what its stops look like, and what each of them did to the rest of the line."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, ClassVar

import numpy as np
import pandas as pd

from ....service.base import counted, from_to, listed, span, time_unit
from ....service.report import (
    Bar,
    Bars,
    FailureResult,
    Table,
    changes_of,
    first_step,
    gain_title,
    named,
    shift_figure,
    shift_parts,
    tables,
)
from ....service.report.render import BOTTLENECK, SERIES
from ..bench import Latest
from ..hints import warning_words
from ..shown import Plot
from .stops import around, stop_keys

if TYPE_CHECKING:
    from ....service.explorer import Wait

_WARNINGS = ("no_room", "rare_reasons", "reason_groups")
_BARS, _POINTS, _RANKED, _STOPS = 24, 2000, 10, 10
_ROUGHLY = 0.3  # of a loss, as the width of an interval that nobody has worked out


class Failures:
    ORDERS: ClassVar = {"longest": "Longest first", "newest": "Newest first"}

    def __init__(self, latest: Latest) -> None:
        self._latest, self._report = latest, latest.report
        self._modes = {named(f): f for f in latest.report.failures}
        self.names = list(self._modes)
        self.warnings = [warning_words(each) for each in latest.report.warnings if each.code in _WARNINGS]

    def _lost(self, failure: FailureResult) -> float:
        return self._latest.explorer.losses.get((failure.machine, failure.failure), 0.0)

    def _rough(self, failure: FailureResult) -> tuple[float, tuple[float, float]]:
        lost = self._lost(failure)
        return lost, (lost, lost * (1 + _ROUGHLY))

    @property
    def culprit(self) -> str:
        """The failure that the headline names, or else the one that costs most."""
        first = first_step(self._report)
        own = [f for f in self._report.failures for x in (changes_of(first) if first else ()) if named(f) == named(x)]
        return named(max(own or self._report.failures, key=self._lost))

    def words(self) -> str:
        report = self._report
        longest, dearest = min(report.failures, key=lambda f: f.pareto_rank), max(report.failures, key=self._lost)
        if report.no_advice:
            return f"The most minutes go to {named(longest)}. What that costs in parts, this log cannot tell."
        words = f"The most minutes go to {named(longest)}. It costs {shift_parts(report, *self._rough(longest))}"
        if dearest is longest:
            return f"{words}, the most of any failure."
        return (
            f"{words}, while {named(dearest)} costs {shift_figure(report, *self._rough(dearest))}. "
            "A stop costs parts only if it outlasts the buffers between it and the machine that sets the line's pace."
        )

    def table(self) -> Table:
        return tables.failures(self._report, None)

    def minutes_and_parts(self) -> list[Bars]:
        """The same failures in each one's own order: the leaders of both."""
        by_time, report, culprit = (
            sorted(self._report.failures, key=lambda f: f.pareto_rank),
            self._report,
            self.culprit,
        )
        by_parts = sorted(by_time, key=lambda f: -self._lost(f))
        shown = {culprit, *map(named, (*by_time[:_RANKED], *by_parts[: _RANKED // 2]))}

        def bar(each: FailureResult, value: float, words: str) -> Bar:
            return Bar(named(each), value, words, named(each) == culprit, address={"failure": named(each)})

        minutes = [bar(f, f.seconds / 60, f"{f.seconds / 60:,.0f}") for f in by_time if named(f) in shown]
        parts = [bar(f, self._lost(f), shift_figure(report, *self._rough(f))) for f in by_parts if named(f) in shown]
        lost = Bars(f"{gain_title(report) if report.shiftly else 'Output'} lost", parts)
        return [Bars("Minutes down: the Pareto", minutes), *([] if report.no_advice else [lost])]

    def _stops(self, name: str, order: str) -> pd.DataFrame:
        stops = self._latest.explorer.stops(self._modes[name].machine, self._modes[name].failure)
        stops = stops.sort_values("seconds" if order == "longest" else "start", ascending=False, kind="stable")
        lengths = [
            span(each) + (" or more" if is_cut else "") for each, is_cut in stops[["seconds", "is_cut"]].to_numpy()
        ]
        return stops.assign(key=stop_keys(stops["start"]), length=lengths)

    def stops(self, name: str, order: str) -> dict[str, str]:
        """The words for every one, by its key."""
        rows = self._stops(name, order)[["key", "start", "length"]].to_numpy()
        return {key: f"{start:%a %d %b %H:%M}, for {length}" for key, start, length in rows}

    def around(self, name: str, stop: str) -> tuple[str, Plot] | None:
        return around(self._latest.explorer, self._modes[name].machine, stop)

    def repairs(self, name: str) -> tuple[str, Plot, Plot]:
        """In words, by their length, and over time."""
        mode, explorer = self._modes[name], self._latest.explorer
        before, after, is_planned = explorer.repairs(mode.machine, mode.failure)
        words = f"{counted(mode.count, 'stop')} of {name}, one for each {span(mode.mttf)} of running."
        steps = [x for x in (self._report.advised.actions if self._report.advised else []) if x.kind == "repair"]
        if planned := next((each for each in steps if named(each) == name), None):
            words += f" The plan takes the mean repair {from_to(planned.mttr_before or 0, planned.mttr_after or 0)}."
        elif after.mean() < before.mean():
            words += f" Cut as far as they may go, its repairs go {from_to(mode.mttr, mode.mttr_at_limit)}."
        times = _repair_times(before, after, "With the plan" if is_planned else "Cut all the way")
        return words, times, _trend(explorer.stops(mode.machine, mode.failure))

    @property
    def _pace_setter(self) -> list[str]:
        report, graph = self._report, self._report.graph
        name = report.trace.constraint if report.trace else max(report.machines, key=lambda m: m.critical).name
        return list(graph.stations[graph.place_of(name)].names) if name in graph.names else [name]

    def listed(self, name: str, order: str, stop: str) -> Table:
        """That one and the next few."""
        stops, machine, setter = self._stops(name, order), self._modes[name].machine, self._pace_setter
        first, rows = list(stops["key"]).index(stop), []
        for start, length in stops[["start", "length"]].to_numpy()[first : first + _STOPS]:
            waits = self._latest.explorer.waits(machine, start)
            held = length if machine in setter else _total([each for each in waits if each.machine in setter])
            sides = (_total([each for each in waits if each.state == state]) for state in ("starved", "blocked"))
            rows.append([f"{start:%a %Y-%m-%d %H:%M}", length, *sides, held])
        columns = ["Began", "Lasted", "Starved others for", "Blocked others for", f"Held up {listed(setter)} for"]
        note = f"These are {len(rows)} of its {len(stops):,} stops, from the chosen one on. " if stops[1:].size else ""
        if not self._report.shows_waiting:
            return Table("", columns[:2], [row[:2] for row in rows], 1, f"{note}The log does not show waiting.")
        note += f"{tables.WAITING} Waits are added up over the machines. The line's pace is set by {listed(setter)}."
        return Table("", columns, rows, 1, note)


def _total(waits: Sequence["Wait"]) -> str:
    return span(sum(each.finish - each.start for each in waits)) if waits else "–"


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
