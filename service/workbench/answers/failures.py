"""What each failure costs, and what its stops look like."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ...base import counted, from_to, span, time_unit
from ...render import BOTTLENECK, PLAIN, SERIES
from ...report import Table, extra_parts, named, tables
from ..bench import Latest
from ..shown import Plot

_WARNINGS = ("no_room", "rare_reasons", "reason_groups")
_BARS, _POINTS = 24, 2000


class Stops(NamedTuple):
    words: str
    repair_times: Plot
    trend: Plot
    longest: Table


class Failures:
    def __init__(self, latest: Latest) -> None:
        self._latest, self._report = latest, latest.report
        self._modes = {named(f): f for f in latest.report.failures}
        self.names = list(self._modes)
        self.warnings = [warning.message for warning in latest.report.warnings if warning.code in _WARNINGS]

    def words(self) -> str:
        report = self._report
        longest = min(report.failures, key=lambda f: f.pareto_rank)
        richest = max(report.failures, key=lambda f: f.worth)
        words = f"The most minutes go to {named(longest)}. Cutting it wins {extra_parts(report, longest.worth)}"
        if richest is longest:
            return f"{words}, the most of any failure."
        return f"{words}, while cutting {named(richest)} wins {extra_parts(report, richest.worth)}."

    def table(self) -> Table:
        return tables.failures(self._report, None)

    def minutes_and_parts(self) -> tuple[Plot, Plot]:
        """Rows of name, value and colour in the Pareto's order, with those worth most however far down it they are."""
        failures = self._report.failures
        richest = sorted(failures, key=lambda f: -f.worth)[:5]
        shown = [f for f in sorted(failures, key=lambda f: f.pareto_rank) if f.pareto_rank <= 12 or f in richest]
        rows = pd.DataFrame({"name": [named(f) for f in shown]})
        minutes = rows.assign(value=[f.seconds / 60 for f in shown], colour=PLAIN)
        parts = rows.assign(value=[self._latest.hourly(f.worth) for f in shown], colour=BOTTLENECK)
        return (
            Plot(minutes, "Minutes down: the Pareto", "Minutes"),
            Plot(parts, f"{self._latest.gain_unit} won, if cut to its limit", self._latest.gain_unit),
        )

    def stops(self, name: str) -> Stops:
        mode, explorer = self._modes[name], self._latest.explorer
        before, after, is_planned = explorer.repairs(mode.machine, mode.failure)
        stops = explorer.stops(mode.machine, mode.failure)
        cut = "The plan takes" if is_planned else "Cut to its limit, that takes"
        return Stops(
            f"{counted(mode.count, 'stop')}, one for each {span(mode.mttf)} of running. "
            f"{cut} the mean repair {from_to(float(before.mean()), float(after.mean()))}.",
            _repair_times(before, after, "With the plan" if is_planned else "At its limit"),
            _trend(stops),
            _longest(stops),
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


def _longest(stops: pd.DataFrame) -> Table:
    total = stops["seconds"].sum()
    rows = [
        [f"{start:%a %Y-%m-%d %H:%M}", f"{span(length)} or more" if is_cut else span(length), f"{length / total:.0%}"]
        for start, length, is_cut in stops.nlargest(8, "seconds")[["start", "seconds", "is_cut"]].to_numpy()
    ]
    return Table("", ["Its longest stops began", "Lasted", "Share of its down time"], rows)
