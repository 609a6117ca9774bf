"""A history's samples, from its queries."""

from dataclasses import fields
from typing import Any

import numpy as np
import pandas as pd

from ...engine.base import STATES, Counts, Floats, Lots, MachineSamples, Samples, Stops, Stretches, Work
from .history import History


def seconds_by_state(history: History, column: str = "seconds") -> list[dict[str, float]]:
    """For each machine."""
    return _seconds_by_subject(history, column)[: len(history.scope.machines)]


def whole_line_seconds(history: History) -> dict[str, float] | None:
    """Of a line with a list of its own. It is `down` for its own stops, and `idle` for those of its machines."""
    return _seconds_by_subject(history, "seconds")[-1] if history.scope.has_line_stops else None


def _seconds_by_subject(history: History, column: str) -> list[dict[str, float]]:
    found: list[dict[str, float]] = [dict.fromkeys(STATES, 0.0) for _ in history.scope.subjects]
    for position, state, seconds in history.seconds[["position", "state", column]].to_numpy():
        found[position][state] = float(seconds)
    return found


def stops_by_mode(history: History) -> list[Stops]:
    found = []
    table = history.stops.assign(
        failure=history.stops["failure"].fillna(-1),
        outside=history.stops["outside"].astype(object).fillna(""),
        unattended=_seconds_until(history, history.attended),
    )
    for _, rows in table.groupby(["position", "outside", "failure"]):
        position, outside, failure = (rows[key].iloc[0] for key in ("position", "outside", "failure"))
        names = ("t0", "seconds", "line_start", "line_seconds", "clock", "uptime", "is_cut", "waited", "unattended")
        name = outside or history.failures[int(failure)]
        found.append(Stops(int(position), name, bool(outside), *(rows[column].to_numpy() for column in names)))
    return found


def _seconds_until(history: History, moments: pd.Series) -> Floats:
    """From each stop's start, on the line's clock."""
    if moments.isna().all():
        return moments.to_numpy(float)
    clock, stops = history.frame("line_clock"), history.stops
    times = np.interp(moments - history.start, clock["moment"] - history.start, clock["seconds"])
    return np.clip(times - stops["line_start"].to_numpy(), 0, stops["line_seconds"].to_numpy())


def samples_of(history: History) -> Samples:
    names = history.scope.machines
    columns = ("seconds", "line_seconds", "inferred", "short_stops")
    seconds, line_seconds, inferred, short = (seconds_by_state(history, column) for column in columns)
    clock = history.frame("line_clock")
    work = _by_position(_on_line_clock(history, clock, history.frame("processing")), len(names), Work)
    counts = _by_position(history.frame("counted").rename(columns={"parts": "good"}), len(names), Counts)
    stretches = _by_position(history.frame("stretches"), len(names), Stretches)
    lots = _by_position(history.frame("lots"), len(names), Lots)
    parts, scrap = (history.parts[column].dropna().to_dict() for column in ("parts", "scrap"))
    machines = [
        MachineSamples(
            *(name, seconds[j], line_seconds[j], parts.get(j), scrap.get(j), short[j]["running"]),
            *(work[j], counts[j], stretches[j], lots[j], inferred[j]["running"] > 0),
        )
        for j, name in enumerate(names)
    ]
    seen = {int(j): (int(size), int(times)) for j, size, times in history.seen_buffers.to_numpy()}
    modes = stops_by_mode(history)
    stops, own = ([each for each in modes if (each.position == len(names)) == is_own] for is_own in (False, True))
    window, marks = (history.scope.name, history.start, history.end), clock[["moment", "seconds"]].to_numpy(float).T
    return Samples(*window, machines, stops, seen, history.stamp_step, own, marks)


def _on_line_clock(history: History, clock: pd.DataFrame, work: pd.DataFrame) -> pd.DataFrame:
    times = {
        name: np.interp(work[name] - history.start, clock["moment"] - history.start, clock["seconds"])
        for name in ("start", "finish", "gone")
    }
    return work.assign(began=work["start"], **times)


def _by_position(table: pd.DataFrame, count: int, kind: type[Any]) -> list[Any]:
    """One of `kind` for each machine, from the columns named as its fields. The table is sorted by position."""
    edges = np.searchsorted(table["position"].to_numpy(), np.arange(count + 1))
    arrays = [table[each.name].to_numpy() for each in fields(kind)]
    return [kind(*(array[edges[j] : edges[j + 1]] for array in arrays)) for j in range(count)]
