"""A simulated line, halted at a moment when a machine is down, and what the simulator says of that moment."""

from copy import copy
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from linelift.engine import sample
from linelift.engine.base.rows import row_keys
from linelift.engine.simulation import history, run_by_clock
from linelift.ingest.base import micros
from linelift.service import simulated_log
from linelift.service.base import toml_value
from linelift.service.live import look
from linelift.service.model_file import stated_keys
from linelift.service.model_file.simulated_logs import START
from support.plants import project_in

BEGAN = pd.Timestamp(START, tz="UTC")


def settings_of(line):
    keys = row_keys(line.graph)
    keys |= {
        key: list(map(stated_keys, own)) for key in ("crews", "operators", "speeds") if (own := getattr(line, key))
    }
    keys["cycle"] = {machine.name: float(cycle) for machine, cycle in zip(line.machines, line.cycles, strict=True)}
    return "\n".join(["[lines.a]", *(f"{key} = {toml_value(value)}" for key, value in keys.items())])


def seconds(stamps):
    return (stamps - pd.Timestamp(START)).dt.total_seconds().to_numpy()


@dataclass
class Watched:
    """The line's first `known` share has landed and has a report. Moments must be looked at in order."""

    line: object
    folder: object
    parts: int = 3000
    seed: int = 1
    shape: str = "changes"
    known: float = 0.6
    unlogged: tuple = ()

    def __post_init__(self):
        self.path = sample(self.line, self.parts, self.seed)
        stops = simulated_log(self.path, "stops")
        self.start, self.end = seconds(stops["start"]), seconds(stops["end"])
        self.mode = np.array([self.line.index(*each) for each in zip(stops["machine"], stops["reason"], strict=True)])
        self.log = stops if self.shape == "stops" else simulated_log(self.path, self.shape)
        self.log = self.log[~self.log["machine"].isin(self.unlogged)]
        self.stamps = seconds(self.log["start" if self.shape == "stops" else "time"])
        more = f"\nunlogged = {list(self.unlogged)}" * bool(self.unlogged) + '\n[service]\nlive = "1d"'
        self.project, self.landed = project_in(self.folder, settings_of(self.line) + more), -1.0
        self._land(self.known * self.end.max())
        self.report = self.project.analyze(target=0)

    def _land(self, at):
        rows = self.log[(self.stamps <= at) & (self.stamps > self.landed - 86_400 * (self.shape == "stops"))]
        if self.shape == "stops":
            rows = rows.assign(end=rows["end"].where(seconds(rows["end"]) <= at))
        if len(rows):
            self.project.ingest((f"{at}.csv", rows))
        self.landed = at

    def moments(self, count):
        """Each in a random stop, with that stop's number."""
        rng = np.random.default_rng(self.seed)
        late = np.flatnonzero((self.start > self.landed) & (self.end < 0.95 * self.end.max()))
        chosen = rng.choice(late, min(count, late.size), replace=False)
        return sorted(
            zip(
                self.start[chosen] + rng.uniform(0.05, 0.6, chosen.size) * (self.end - self.start)[chosen],
                chosen,
                strict=True,
            )
        )

    def look(self, at):
        self._land(at)
        return look(self.project, "a", micros(BEGAN + pd.Timedelta(seconds=at)), self.report)

    def levels(self, at):
        jobs, stations = history(self.path), self.line.graph.stations
        return [
            sum((jobs[j].depart[~jobs[j].scrapped] <= at).sum() for j in stations[way.source].machines)
            - way.takes * sum((jobs[j].start <= at).sum() for j in stations[way.target].machines)
            for way in self.line.graph.buffers
        ]

    def late_by(self, at, stop, more, later=None):
        """How much later the line makes its parts, long afterwards, if this stop lasts `more` seconds from `at` and not
        none. Every other stop ends at `at`, and only those in `later` come after it."""
        begun, horizon = self.start <= at, at + 3 * more + 600 * self.line.cycles.max()
        made = []
        for extra in (0.0, more):
            end = np.where(np.arange(self.end.size) == stop, at + extra, np.minimum(self.end, at))
            stops = [self.mode[begun], self.start[begun], end[begun]]
            if later is not None:
                stops = [np.append(*pair) for pair in zip(stops, later, strict=True)]
            made.append(run_by_clock(replace(self.line), *stops, horizon, self.seed))
        if self.line.speeds:  # those that follow keep a lag for good, so only the leader's lost time is lost output
            return float((made[0][0].running - made[1][0].running)[self.line.index(self.line.speeds[0].follows)])
        made = [each[1] for each in made]
        last = np.searchsorted(made[1], horizon) - 1
        return float((made[1][last - 24 : last] - made[0][last - 24 : last]).mean())

    def true_free(self, at, machine):
        """As `true_slack`, of a machine that is running."""
        other, mode = copy(self), self.line.index(machine, "stop")
        other.mode, other.start, other.end = (
            np.append(self.mode, mode),
            np.append(self.start, at),
            np.append(self.end, at),
        )
        return other.true_slack(at, self.mode.size)

    def true_slack(self, at, stop, most=7200.0):
        """The longest that it can go on without making the line's later parts later, to within a few seconds."""
        low, high, tolerance = 0.0, most, 0.3 * self.line.cycles.min()
        if self.late_by(at, stop, most) <= tolerance:
            return np.inf
        while high - low > 4:
            middle = (low + high) / 2
            low, high = (middle, high) if self.late_by(at, stop, middle) <= tolerance else (low, middle)
        return low


def up_to_now(line, folder, parts, settings=""):
    """A project whose log of changes ends just now, and the rows that are still to come."""
    log = simulated_log(sample(line, parts), "changes").sort_values("time", kind="stable")
    cut = log["time"].iloc[int(0.8 * len(log))]
    known = log["time"] <= cut
    log["time"] += pd.Timestamp.now("UTC").tz_localize(None).floor("ms") - cut
    return project_in(folder, f"{settings_of(line)}\n{settings}", log[known]), log[~known]
