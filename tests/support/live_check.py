"""The live figures at random moments, against the outside simulator, on a clock that the test sets."""

import json
import sqlite3
from collections import Counter
from contextlib import ExitStack, closing
from unittest import mock

import numpy as np
import pandas as pd

from linelift.service.base import toml_value
from linelift.service.live import look
from linelift.service.serving.mqtt import Listener
from linelift.service.serving.service import Service
from support.plants import project_in
from support.processes import Broker, until
from support.real_plants import START, Plant
from support.streams import mqtt, stored

SHAPES = ("changes", "intervals", "tags", "parts", "stops", "wide")
FEEDS = [*((shape, "files") for shape in SHAPES), ("changes", "mqtt"), ("changes", "database")]
DAY, SHIFT, BREAK, STAND = 86_400, 8 * 3600, 1800, 105 * 60
KNOWN, WATCHED = 2 * DAY, 2 * DAY
HOURS = """
shifts = [{ start = "06:00", end = "14:00" }, { start = "14:00", end = "22:00" }, { start = "22:00", end = "06:00" }]
breaks = [{ start = "02:00", end = "02:30" }, { start = "10:00", end = "10:30" }, { start = "18:00", end = "18:30" }]
"""
SOURCES = {
    "tags": 'tags = { "{machine}.State" = "state", "{machine}.Code" = "reason", "{machine}.Count" = "counter" }',
    "mqtt": 'topic = "plant/{machine}"',
    "database": 'url = "sqlite:///plant.db"\ntable = "changes"',
}
BREAKS = np.arange(2 * 3600, 9 * DAY, SHIFT)
CLOCKS = {"right": 0, "ahead": -3600, "behind": 3600}  # ours less the plant's


def worked(at):
    return at - np.clip(at - BREAKS, 0, BREAK).sum()


def stamps(seconds):
    return START + pd.to_timedelta(np.rint(np.asarray(seconds, float) * 1000), unit="ms")


class LiveLine:
    """Its times are seconds since the start. It pauses for breaks, and it stands for long in three stops, of its last
    machine if it can."""

    def __init__(self, seed):
        self.plant = plant = Plant("serial", seed)
        states, parts, self.last = plant.states(KNOWN + WATCHED), plant.parts(KNOWN + WATCHED), str(plant.names[-1])

        def seconds(table, key):
            return (table[key] - START).dt.total_seconds().to_numpy()

        start, end, self.stands = seconds(states, "start"), seconds(states, "end"), []
        is_late = (states["state"] == "down") & (start > KNOWN)
        for at in np.append(end[is_late & (states["machine"] == self.last)], end[is_late]) - 1:
            if not ((states["state"] == "running") & (start <= at) & (end > at)).any():
                self.stands.append(at)
        self.stands = np.sort(list(dict.fromkeys(self.stands))[:3])
        self.states = states.assign(start=self.clock(start), end=self.clock(end))
        self.parts = parts.assign(**{key: self.clock(seconds(parts, key)) for key in ("start", "finish", "depart")})

    def clock(self, seconds):
        seconds = seconds + STAND * np.searchsorted(self.stands, seconds)
        return seconds + BREAK * np.searchsorted(BREAKS - BREAK * np.arange(BREAKS.size), seconds)

    def rows(self, shape, since, at):
        """What a source of that shape has written between the two. A row that has no end yet is written again."""
        if shape == "parts":
            own = self.parts[(self.parts["depart"] > since) & (self.parts["depart"] <= at)]
            return own.assign(**{key: stamps(own[key]) for key in ("start", "finish", "depart")})
        states = self.states.assign(counter=self.states.groupby("machine")["count"].cumsum() - self.states["count"])
        if shape in ("intervals", "stops"):
            own = states[(states["end"] > since) & (states["start"] <= at)].drop(columns="counter")
            is_over = own["end"] <= at
            own = own.assign(start=stamps(own["start"]), end=stamps(own["end"].where(is_over)))
            own["count"] = own["count"].where(is_over)
            return (
                own if shape == "intervals" else own.loc[own["state"] == "down", ["machine", "start", "end", "reason"]]
            )
        if shape == "wide":
            table = states.pivot_table("state", "start", "machine", "last").ffill()
            table = table[(table.index > since) & (table.index <= at)]
            return table.reset_index(drop=True).assign(time=stamps(table.index))
        own = states[(states["start"] > since) & (states["start"] <= at)]
        own = own.assign(time=stamps(own["start"]))[["machine", "time", "state", "reason", "counter"]]
        if shape == "changes":
            return own
        made = self.parts.assign(value=self.parts.groupby("machine").cumcount() + 1)
        made = made[(made["finish"] > since) & (made["finish"] <= at) & (made["machine"] == self.last)]
        tags = [(own, ".State", own["state"]), (own, ".Code", own["reason"].fillna("0"))]
        tags.append((made.assign(time=stamps(made["finish"])), ".Count", made["value"].astype(str)))
        rows = [pd.DataFrame({"tag": x["machine"] + name, "time": x["time"], "value": v}) for x, name, v in tags]
        return pd.concat(rows).sort_values("time", kind="stable")

    def state_at(self, at):
        own = self.states[(self.states["start"] <= at) & (self.states["end"] > at)]
        return dict(zip(own["machine"], own["state"], strict=True))

    def made(self, start, end):
        return int(self.parts.loc[self.parts["machine"] == self.last, "finish"].between(start, end).sum())

    def moments(self, count, rng):
        """Half are anywhere. The others are in a long stop, or near a break, a change of shift or midnight."""
        edges = np.concatenate([BREAKS + BREAK / 2, BREAKS + 4 * 3600, np.arange(9) * DAY])
        edges = edges[(edges > KNOWN + 3600) & (edges < KNOWN + WATCHED - 3600)]
        near = rng.choice(edges, count // 4) + rng.uniform(-1500, 1500, count // 4)
        stood = rng.choice(self.clock(self.stands), count // 4) + rng.uniform(0, STAND, count // 4)
        return np.sort([*near, *stood, *rng.uniform(KNOWN, KNOWN + WATCHED, count - 2 * (count // 4))])


class Feed:
    """From a line into a project, as far as `send` says."""

    def __init__(self, line, shape, way, folder, stack):
        self.line, self.shape, self.way, self.sent, self.now = line, shape, way, -1.0, 0.0
        stack.enter_context(mock.patch("time.time", lambda: START.timestamp() + self.now))
        stack.enter_context(mock.patch("time.time_ns", lambda: round((START.timestamp() + self.now) * 1e9)))
        keys = line.plant.settings() | {"cycle": dict(zip(line.plant.names.tolist(), self._cycles(), strict=True))}
        settings = "\n".join(["[lines.a]", *(f"{key} = {toml_value(value)}" for key, value in keys.items())]) + HOURS
        settings += f'[sources.plc]\nshape = "{shape}"\n{SOURCES.get(way) or SOURCES.get(shape, "")}\n'
        folder.mkdir(parents=True, exist_ok=True)
        self.broker = stack.enter_context(Broker(folder)) if way == "mqtt" else None
        self.project = project_in(folder / "plant", settings + (mqtt(self.broker) if self.broker else ""))
        if self.broker:
            self.service, own = Service(self.project.folder), self.project.settings
            listening = own.service.mqtt, own.topics(), self.project.folder, self.project.store.root, self.service.state
            self.service._listener = listener = Listener(*listening)
            self.service._schedule = mock.Mock()
            listener.start()
            stack.callback(listener.stop)
            until(lambda: listener.caught_up)

    def _cycles(self):
        return self.line.plant.machines["cycle"][:, 0].tolist()

    def send(self, at, now):
        rows, self.now = self.line.rows(self.shape, self.sent, at), now
        self.sent = at
        if self.way == "database":
            with closing(sqlite3.connect(self.project.folder / "plant.db")) as database:
                rows.to_sql("changes", database, if_exists="append", index=False)
            self.project.pull()
        elif self.way == "mqtt":
            count = stored(self.project) + len(rows)
            events = json.loads(rows.to_json(orient="records", date_format="iso", date_unit="ms"))
            self.broker.publish([(f"plant/{each.pop('machine')}", json.dumps(each)) for each in events])
            until(lambda: self.service._land_messages() or stored(self.project) >= count)
            until(lambda: self.service._listener.caught_up >= round((START.timestamp() + now) * 1e6) - 1)
            self.service._land_messages()
        elif len(rows):
            self.project.ingest((f"{at}.csv", rows))

    def look(self, now, report):
        self.now = now
        return look(self.project, "a", round((START.timestamp() + now) * 1e6), report)


def checked(shape, way, folder, count, seed):
    """A tally of what was found at so many moments, and each fault. The last two have a wrong clock."""
    line, rng, tally, faults = LiveLine(seed), np.random.default_rng(seed), Counter(), []
    with ExitStack() as stack:
        feed = Feed(line, shape, way, folder, stack)
        feed.send(KNOWN, KNOWN)
        report = feed.project.analyze(target=0, budget=0)
        for n, at in enumerate(line.moments(count, rng).tolist()):
            clock = "ahead" if n % 20 == 9 else "behind" if n == count - 1 else "right"
            if clock == "behind":  # which shows once a row has come that was not there at the contact before
                feed.send(at, at + CLOCKS[clock])
                at = float(line.states.loc[line.states["start"] > at, "start"].iloc[0])
            feed.send(at, at + CLOCKS[clock])
            is_dead = n % 10 == 4
            present = feed.look(at + CLOCKS[clock] + is_dead * rng.uniform(601, 7200), report)
            if is_dead or clock != "right":
                # A clock that is ahead does not show on a line that has stood for as long.
                is_hidden = clock == "ahead" and line.state_at(at) == line.state_at(at + CLOCKS[clock])
                is_shown = present.is_live and not (present.ahead or is_hidden)
                found = {"stale moments": 1, "stale shown as live": int(is_shown)}
            else:
                found = _compared(line, at, present, report)
            tally.update(found)
            faults += [(at, key) for key in WRONG if found.get(key)]
    return tally, faults


WRONG = ("stale shown as live", "wrong states", "made off by more", "expected off by more")


def _compared(line, at, present, report):
    found, is_off = {"moments": 1, "live": int(present.is_live)}, worked(at) == worked(at - 1)
    at = at if present.is_live else present.at / 1e6 - START.timestamp()
    true = line.state_at(at)
    for name, machine in present.machines.items():
        is_said = machine.state == true[name] or machine.state in ("unknown", "planned" if is_off else None)
        is_said |= machine.state == "planned" and worked(at) == worked(at - 1)
        is_said |= machine.only_stops and (machine.state, true[name] == "down") == ("running", False)
        found["wrong states"] = found.get("wrong states", 0) + (not is_said)
    if (shift := present.shift) and shift.expected is not None:
        until, start = shift.until / 1e6 - START.timestamp(), (at - 6 * 3600) // SHIFT * SHIFT + 6 * 3600
        expected = report.throughput.observed * (worked(until) - worked(start))
        found["outputs"], found["late"] = 1, int(shift.is_late or bool(shift.unknown))
        found["made off by more"] = int(abs(shift.made - line.made(start, until)) > 1)
        found["expected off by more"] = int(abs(shift.expected - expected) > 1)
    return found
