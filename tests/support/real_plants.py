"""Simulated plants of many kinds, their logs, and what is truly best on each. Nothing here imports linelift."""

from copy import copy
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, pairwise

import numpy as np
import pandas as pd

from support import plant_simulator as simulator

KINDS = ("serial", "parallel", "feeder", "pallets", "conveyors", "packing", "scrap", "mix", "all together", "bursts")
ODD_KINDS = ("rework", "branch", "batch", "unlogged", "bottling")
SHARED_KINDS = ("technician", "operator")
WEEK = 7 * 86_400.0
START = pd.Timestamp("2026-01-05")
_PRODUCTS = np.array(["A", "B", "C"])
_LONG = 200_000  # parts through the first station, for the truth


@dataclass(frozen=True)
class Truth:
    needed: dict  # for each machine and failure, the cut in mean repair that adds 0.1%
    best_gain: float  # of a budget for two full cuts
    best_cuts: np.ndarray

    def is_bottleneck(self, machine, failure, within=0.0):
        return self.needed.get((machine, failure), np.inf) <= min(self.needed.values()) * (1 + within)


class Plant:
    """5 to 8 stations within 15% of the takt, buffers of 2 to 15, and one or two failures on each machine. Each takes
    1% to 6% of its time, in repairs of 3 to 30 takts. On half the lines cycles vary by 10% either way, and on half
    scrap is logged. The machines' names tell nothing of their order. Kinds may be joined, as in "rework+batch".

    A bottling line's items are cases, at a fifth of the takt."""

    _history = 1  # on which changes are tried; the log's is 0

    def __init__(self, kind, seed, takt=30.0, pack=None):
        self.kind, self.seed, self.later = kind, seed, np.inf
        self.takt = takt / 5 if self.has("bottling") else takt
        numbers = [(*KINDS, *ODD_KINDS, *SHARED_KINDS).index(each) for each in kind.split("+")]
        rng = self._rng = np.random.default_rng((*numbers, seed))
        self._lay_out(rng, pack)
        self._add_routes(rng)
        self._equip(rng)
        self._add_oddities(rng)

    def has(self, kind):
        return kind in self.kind.split("+") or (self.kind == "all together" and kind in KINDS)

    def _lay_out(self, rng, pack):
        count = int(rng.integers(5, 9))
        sides = [int(rng.integers(1, 4)) for _ in range(rng.integers(1, 3) * self.has("feeder"))]
        edges = np.cumsum([0, *sides, count])
        *self.sides, self.main = (list(range(a, b)) for a, b in pairwise(edges))
        stations = self.stations = np.zeros(edges[-1], simulator.STATION)
        stations["feeds"], stations["takes"] = np.arange(edges[-1]) + 1, 1
        stations["size"], packer = rng.integers(2, 16, edges[-1]), edges[-1] - rng.integers(1, 3)
        for n, side in enumerate(self.sides):
            options = [*self.main[1:-2], *(s for later in self.sides[n + 1 :] for s in later[1:])]
            stations["feeds"][side[-1]], stations["is_side"][side[-1]] = rng.choice(options), 1
        stations["pace"], stations["batch"], stations["into"], stations["aside"] = 1.0, 1, np.arange(edges[-1]), -1
        stations["feeds"][-1] = -1
        if self.has("packing"):
            stations["takes"][packer - 1] = pack = pack or rng.integers(4, 13)
            stations["size"][packer - 1] += pack
            stations["pace"][packer:] = 1 / pack
        if self.has("conveyors"):
            slack = (stations["size"] - stations["takes"] + 1) * self.takt / stations["pace"]
            stations["travel"] = np.round(rng.uniform(0.2, 0.7, stations.size) * slack)
        stations["travel"][-1] = 0
        widths = np.ones(stations.size, int)
        for s in rng.choice(self.main, rng.integers(1, 3) * self.has("parallel"), replace=False):
            widths[s] = rng.integers(2, 4)
        stations["beyond"] = np.cumsum(widths)
        stations["first"] = stations["beyond"] - widths
        self.loops, self.held = np.zeros((0, 3), np.int64), np.zeros((0, stations.size), np.int64)
        if self.has("pallets"):
            free = [s for s in self.main if stations["pace"][s] == 1]
            first = int(rng.integers(len(free) - 2))
            way = free[first : int(rng.integers(first + 3, len(free) + 1))]
            moving = widths[way].sum() + stations["travel"][way[:-1]].sum() / self.takt
            room = widths[way].sum() + stations["size"][way[:-1]].sum() - moving
            self.loops = np.array([[way[0], way[-1], round(moving + rng.uniform(0.2, 0.5) * room) + 1]])
            self.held = np.isin(np.arange(stations.size), way).astype(np.int64)[np.newaxis]

    def _add_routes(self, rng):
        """A route is two more stations: one with no machine, which stands for the buffer before it, and its own."""
        for kind in filter(self.has, ("rework", "branch")):
            stations, new, at = self.stations, np.zeros(2, simulator.STATION), int(rng.choice(self.main[2:-1]))
            share = rng.uniform(0.08, 0.2) if kind == "rework" else rng.uniform(0.25, 0.5)
            stations["aside"][at], stations["share"][at] = stations.size, share
            new["takes"], new["batch"], new["aside"], new["pace"] = 1, 1, -1, share * stations["pace"][at]
            new["size"], new["into"] = rng.integers(4, 11), stations.size + np.arange(2)
            new["first"], new["beyond"] = stations["beyond"][-1], stations["beyond"][-1] + np.arange(2)
            new["feeds"] = stations.size + 1, -1
            if kind == "rework":
                to = at - int(rng.integers(1, 3))
                new["feeds"][1], new["is_side"][1], new["size"][1] = to, 2, 100  # room for all that the loop holds
                new["pace"] /= 1 - share
                stations["pace"][to : at + 1] /= 1 - share
            else:
                new["into"][1] = at
            self.stations, self.held = np.append(stations, new), np.pad(self.held, ((0, 0), (0, 2)))

    def _add_oddities(self, rng):
        stations, machines, modes, self.unlogged = self.stations, self.machines, self.modes, []
        machines["later_cycle"] = modes["later_uptime"] = modes["later_repair"] = 1.0
        self.people, first = np.array([1 if self.has("technician") else 99, 1]), stations["first"]
        if self.has("bottling"):  # speeds rise with the distance from the filler, and stops are short and many
            filler = self.filler = int(rng.choice(self.main[1:-2]))
            away = np.abs(machines["station"] - filler)
            machines["cycle"] = (self.takt / (1 + (away > 0) * rng.uniform(0.08, 0.16, away.size) + 0.03 * away))[
                :, None
            ]
            machines["slow_cycle"], machines["spread"] = self.takt, 0.0
            stations["follows"], stations["size"] = np.sign(filler - np.arange(stations.size)), stations["size"] * 3 + 6
            stations["restart"], stations["delay"] = 4, self.takt
            modes["repair"] *= 2
            modes["uptime"] *= 2
        if self.has("batch"):
            oven, batch = int(rng.choice(self.main[1:-1])), int(rng.integers(8, 21))
            stations["batch"][oven] = batch
            stations["size"][oven - 1 : oven + 1] += batch
            machines["cycle"][first[oven]] *= batch
        if self.has("unlogged"):  # by hand: it varies more, seldom stops, and may be the slowest
            j = int(first[rng.choice(self.main[1:-1])])
            machines["cycle"][j] *= rng.uniform(0.95, 1.15)
            machines["spread"][j], self.unlogged = 0.3, [j]
            modes["uptime"][modes["machine"] == j] *= 3
        if self.has("operator"):
            start = int(rng.integers(len(self.main) - 2))
            machines["load"][first[self.main[start : start + 3]]] = self.takt * rng.uniform(0.28, 0.38)

    def _equip(self, rng):
        stations = self.stations
        widths = stations["beyond"] - stations["first"]
        machines = self.machines = np.zeros(widths.sum(), simulator.MACHINE)
        machines["station"] = station = np.repeat(np.arange(stations.size), widths)
        pace = self.takt * (widths / stations["pace"])[station] * rng.uniform(0.85, 1, machines.size)
        machines["cycle"], machines["spread"] = np.round(pace, 1)[:, np.newaxis], 0.1 * (self.seed % 2)
        self.lots = np.array([[0, 10**9]])
        if self.has("mix"):
            machines["cycle"][:, 1:] *= rng.uniform(0.85, 1.15, (machines.size, 2))
            machines["changeover"] = self.takt * rng.integers(5, 16, machines.size) * (rng.random(machines.size) < 0.5)
            self.lots = np.column_stack([[0, 1, 0, 2, 1, 2], rng.integers(100, 600, 6)])
        if self.has("scrap"):
            chosen = rng.choice(machines.size, rng.integers(1, 4), replace=False)
            machines["scrap"][chosen] = rng.uniform(0.01, 0.06, chosen.size)
        owner = np.repeat(np.arange(machines.size), rng.integers(1, 3, machines.size))
        modes = self.modes = np.zeros(owner.size, simulator.MODE)
        modes["machine"], modes["bursts"] = owner, self.kind == "bursts"
        modes["repair"] = self.takt * np.exp(rng.uniform(np.log(3), np.log(30), owner.size))
        modes["uptime"] = modes["repair"] / rng.uniform(0.01, 0.06, owner.size)
        self.names = np.array(
            [
                f"{a}{b}"
                for a, b in zip(rng.permutation(list("abcdefghijklmnopqrstuvwxyz")), "x" * machines.size, strict=False)
            ]
        )
        self.failures = [
            (str(self.names[j]), "jam" if k and owner[k - 1] == j else "fault") for k, j in enumerate(owner)
        ]

    def _seeds(self, seed):
        return np.random.default_rng((self.seed, seed)).integers(2**63, size=2 * self.machines.size + self.modes.size)

    def _run(self, seed, cuts=None, parts=10**12, until=np.inf, keep=0):
        seeds = seed if isinstance(seed, np.ndarray) else self._seeds(seed)
        cuts = np.zeros(self.modes.size) if cuts is None else cuts
        arrays = self.stations, self.machines, self.modes, self.loops, self.held, self.lots, self.people, self.later
        return simulator.run(*arrays, cuts, seeds.astype(np.uint64), parts, until, keep)

    def settings(self):
        """The line's true keys."""

        def row(stations, buffered):
            groups = [self.names[a:b].tolist() for a, b in self.stations[stations][["first", "beyond"]].tolist()]
            keys = {"machines": [group if len(group) > 1 else group[0] for group in groups]}
            keys["buffers"] = self.stations["size"][buffered].tolist()
            return keys | ({"travel": self.stations["travel"][buffered].tolist()} if self.has("conveyors") else {})

        def name(s):
            return str(self.names[self.stations["first"][s]])

        keys = {
            "feeders": [row(side, side) | {"into": name(self.stations["feeds"][side[-1]])} for side in self.sides],
            "loops": [{"from": name(a), "to": name(b), "pallets": count} for a, b, count in self.loops.tolist()],
            "packs": {name(s + 1): takes for s, takes in enumerate(self.stations["takes"].tolist()) if takes > 1},
        }
        keys |= {"routes": [], "speeds": [], "unlogged": self.names[self.unlogged].tolist()}
        keys["batches"] = {name(s): batch for s, batch in enumerate(self.stations["batch"].tolist()) if batch > 1}
        for s in np.flatnonzero(self.stations["share"]):
            way, own = self.stations[self.stations["aside"][s] :][:2]
            is_back, machine = own["is_side"] == 2, str(self.names[own["first"]])
            route = {"from": name(s), "machines": [machine], "to": name(own["feeds"] if is_back else s + 1)}
            sizes = [int(way["size"]), int(own["size"])][: 1 + is_back]
            keys["routes"].append(route | {"buffers": sizes, "share": float(self.stations["share"][s])})
        if self.has("technician"):
            keys["crews"] = [{"name": "fitters", "size": 1}]
        if (loaded := self.machines["load"] > 0).any():
            load = float(self.machines["load"].max())
            keys["operators"] = [{"name": "cell", "machines": self.names[loaded].tolist(), "load": load}]
        for s in self.main if self.has("bottling") else ():
            fed, feeds = s != self.main[0], s != self.main[-1]
            entry = {"machine": name(s), "restart_items": 4 if fed else 1, "restart_places": 4 if feeds else 1}
            keys["speeds"].append(entry | ({"follows": name(self.filler)} if s != self.filler else {}))
            keys["cycle"] = dict(zip(self.names.tolist(), self.machines["cycle"][:, 0].tolist(), strict=True))
        return row(self.main, self.main[:-1]) | {key: value for key, value in keys.items() if value}

    def serial_settings(self):
        """All the machines in one row, each feeder just before its station, with what buffer each has after it."""

        def leading_to(s):
            inputs = sorted(np.flatnonzero(self.stations["feeds"] == s), key=lambda u: self.stations["is_side"][u])
            return [
                *(j for u in inputs for j in leading_to(u)),
                *range(*self.stations[["first", "beyond"]][s].tolist()),
            ]

        order = leading_to(self.main[-1])
        return {
            "machines": self.names[order].tolist(),
            "buffers": self.stations["size"][self.machines["station"][order[:-1]]].tolist(),
        }

    def _rows(self, seconds):
        room = int(4 * seconds / self.takt * self.machines.size) + 5000
        rows = pd.DataFrame(self._run(0, until=seconds + 150 * self.takt, keep=room)[2], columns=simulator.COLUMNS)
        whole = {name: int for name in rows if name not in ("start", "end", "attended")}
        rows = rows[~rows["machine"].isin(self.unlogged)]
        return rows.astype(whole).sort_values(["machine", "start", "end"], kind="stable")

    def blame(self, machine, seconds=WEEK):
        """That machine's waits for a logged stop: their `start` and `end`, the `culprit`, and when it `stopped`."""
        rows = self._rows(seconds)
        stops = rows[rows["label"] >= 0].set_index("cause")
        waits = rows[(self.names[rows["machine"]] == machine) & (rows["label"] < 0) & rows["cause"].isin(stops.index)]
        culprits = stops.loc[waits["cause"]]
        waits = waits.assign(culprit=self.names[culprits["machine"]], stopped=culprits["start"].to_numpy())
        return waits.loc[waits["end"] < seconds, ["start", "end", "culprit", "stopped"]]

    def hands_on(self, seconds=WEEK):
        """Each failure's mean repair in the log, without the wait for the crew."""
        stops = self._rows(seconds).query("label >= 0 and end < @seconds")
        return (stops["end"] - stops["attended"]).groupby(stops["label"]).mean()

    def _written(self, table, times, columns):
        stamps = {name: START + pd.to_timedelta(np.rint(table[name] * 1000), unit="ms") for name in times}
        table = table.assign(machine=self.names[table["machine"]], product=_PRODUCTS[table["product"]], **stamps)
        more = ["scrap"] * (self.has("scrap") and self.seed % 4 < 2) + ["product"] * self.has("mix")
        return table.sort_values(["start", "machine"], kind="stable")[["machine", *times, *columns, *more]].reset_index(
            drop=True
        )

    def states(self, seconds=WEEK):
        """A row for each stretch of one state, with its counts. On half the lines idle is called starved."""
        rows = self._rows(seconds).replace({"label": {simulator.IDLE: simulator.STARVED} if self.seed % 4 > 1 else {}})
        rows = rows[rows["start"] < seconds]
        rows.loc[rows["end"] > seconds, ["end", "count", "scrap"]] = seconds, 0, 0
        keys = rows[["machine", "label", "product"]]
        how = dict.fromkeys(("machine", "start", "label", "product"), "first") | {
            "end": "last",
            "count": "sum",
            "scrap": "sum",
        }
        rows = rows.groupby((keys != keys.shift()).any(axis=1).cumsum()).agg(how)
        states = np.array([*["down"] * self.modes.size, "idle", "planned", "blocked", "starved", "running"])
        reasons = np.array([*(failure for _, failure in self.failures), *[None] * 5])
        rows = rows.assign(state=states[rows["label"]], reason=reasons[rows["label"]])
        return self._written(rows, ["start", "end"], ["state", "reason", "count"])

    def parts(self, seconds=WEEK):
        """A row for each part on each machine."""
        rows = self._rows(seconds).query("part > 0")
        rows["finish"] = rows["end"].where(rows["ends"] > 0)
        how = {"start": "min", "finish": "max", "end": "max", "scrap": "sum", "product": "first", "part": "first"}
        stays = rows.groupby(["machine", "job"], as_index=False).agg(how).rename(columns={"end": "depart"})
        return self._written(stays[stays["depart"] < seconds], ["start", "finish", "depart"], ["part"])

    def stops(self, seconds=WEEK):
        return self.states(seconds).query("state == 'down'")[["machine", "start", "end", "reason"]]

    @cached_property
    def _before(self):
        return self._makespan(np.zeros(self.modes.size))

    @property
    def throughput(self):
        return self._length() / self._before

    def _makespan(self, cuts):
        return self._run(self._history, cuts, self._length())[0]

    def _length(self, share=1.0):
        return round(share * _LONG * self.stations["pace"][self.main[-1]] * (2 if self.has("bottling") else 1))

    def gain(self, cuts):
        return self._before / self._makespan(cuts) - 1 if cuts.any() else 0.0

    def gain_of(self, actions):
        """Of taking off each mean repair the share that the plan says."""
        cuts = np.zeros(self.modes.size)
        for action in actions:
            if (action.machine, action.failure) in self.failures:
                k = self.failures.index((action.machine, action.failure))
                cuts[k] = min((1 - action.mttr_after / action.mttr_before) / 0.8, 1.0)
        return self.gain(cuts)

    def gain_of_x(self, actions):
        """Of the plan's x on the plant's own floor, which is what the best plan has too."""
        chosen = {(action.machine, action.failure): action.x for action in actions}
        return self.gain(np.array([chosen.get(failure, 0.0) for failure in self.failures]))

    def levers(self):
        """The kind, machine and failure of each thing that could be changed."""
        first = [str(self.names[j]) for j in self.stations["first"]]
        found = [(kind, *failure) for kind in ("repair", "stops") for failure in self.failures]
        found += [(kind, str(name), None) for kind in ("cycle", "machine") for name in self.names]
        return (
            found
            + [("buffer", name, None) for name in first[:-1]]
            + [("pallets", first[s], None) for s in self.loops[:, 0]]
        )

    def gain_with(self, changes, share=1.0):
        """Of changes given as kind, machine, failure and x, on a run of that share of the usual length."""
        other, cuts, names = copy(self), np.zeros(self.modes.size), self.names.tolist()
        other.stations, other.machines, other.modes, other.loops = (
            each.copy() for each in (self.stations, self.machines, self.modes, self.loops)
        )
        copies = np.zeros(len(names), int)
        for kind, machine, failure, x in changes:
            j = names.index(machine) if machine in names else None
            if kind in ("crew", "operator"):
                other.people = other.people + int(x) * (np.arange(2) == (kind == "operator"))
            elif kind == "rework":
                is_back = self.stations["is_side"][self.stations["aside"][self.machines["station"][j]] + 1] == 2
                other.stations["share"][self.machines["station"][j]] *= 1 - x * is_back
            elif kind == "repair":
                cuts[self.failures.index((machine, failure))] = x
            elif kind == "stops":
                other.modes["uptime"][self.failures.index((machine, failure))] /= 1 - x
            elif kind == "cycle":
                other.machines["cycle"][j] *= 1 - x
                if self.has("bottling") and self.machines["station"][j] == self.filler:  # the others follow it
                    other.machines["slow_cycle"] = np.maximum(self.takt * (1 - x), other.machines["cycle"][:, 0])
            elif kind == "buffer":
                other.stations["size"][self.machines["station"][j]] += int(x)
            elif kind == "pallets":
                other.loops[self.loops[:, 0] == self.machines["station"][j], 2] += int(x)
            else:
                copies[j] += int(x)
        original = np.repeat(np.arange(len(names)), 1 + copies)
        modes = np.concatenate([np.flatnonzero(self.modes["machine"] == j) for j in original])
        other.machines, other.modes = other.machines[original], other.modes[modes]
        other.modes["machine"] = np.repeat(np.arange(original.size), np.bincount(self.modes["machine"])[original])
        other.stations["beyond"] = np.cumsum(np.bincount(other.machines["station"], minlength=self.stations.size))
        other.stations["first"] = np.append(0, other.stations["beyond"][:-1])
        parts, seeds = self._length(share), self._seeds(self._history)
        drawn = np.concatenate([original, len(names) + original, 2 * len(names) + modes])
        is_copy = np.ones(drawn.size, bool)
        is_copy[np.unique(drawn, return_index=True)[1]] = False
        seeds = np.where(is_copy, other._seeds(2), seeds[drawn])
        before = self.__dict__.setdefault("_befores", {})
        before[parts] = before.get(parts) or self._run(self._history, parts=parts)[0]
        return before[parts] / other._run(seeds, cuts[modes], parts)[0] - 1

    def truth(self):
        """By differences on one long run. Where parts can overtake, a step must be larger to stand out from noise."""
        alone = 0.8 * np.eye(self.modes.size)
        alone[np.isin(self.modes["machine"], self.unlogged)] = 0
        worth, needed = np.array([self.gain(cuts) for cuts in alone]), {}
        rate = np.where(worth >= 0.001, worth / self.modes["repair"], 0.0)
        for k in np.flatnonzero(rate > 0.4 * rate.max()):
            share = min((0.001 if self.kind in KINDS and not self.has("parallel") else 0.006) / worth[k], 1.0)
            gain = self.gain(share * alone[k]) if share < 1 else worth[k]
            needed[self.failures[k]] = share * 0.64 * self.modes["repair"][k] * 0.001 / max(gain, 1e-9)
        pairs = combinations(np.argsort(-worth)[:4], 2)
        gain, a, b = max((self.gain(alone[a] + alone[b]), a, b) for a, b in pairs)
        return Truth(needed, gain, alone[a] + alone[b])


class Hindsight(Plant):
    """The logged week itself, run again with each cut: what a reader who made no error would conclude from it."""

    _history = 0

    @cached_property
    def _parts(self):
        parts = super()._length(0.05)
        return round(parts * WEEK / self._run(0, parts=parts)[0])

    def _length(self, share=1.0):
        return self._parts


def structure(keys):
    """Of a line's keys, what each station feeds and packs, and the ends of the loops. Which of two rows that meet is
    called the feeder makes no difference."""
    rows = [
        [frozenset(np.atleast_1d(each).tolist()) for each in row["machines"]]
        for row in (keys, *keys.get("feeders", ()))
    ]
    station = {name: group for row in rows for group in row for name in group}
    links = {}
    for row, given in zip(rows, (keys, *keys.get("feeders", ())), strict=True):
        fed = [*row[1:], *([station[given["into"]]] if "into" in given else [])]
        times = given.get("travel") or [0] * len(fed)
        links |= {
            (a, b): (size, time)
            for a, b, size, time in zip(row, fed, given.get("buffers") or ["?"] * len(fed), times, strict=False)
        }
    loops = {(station[each["from"]], station[each["to"]]): each["pallets"] for each in keys.get("loops", ())}
    return links, loops, {station[name]: count for name, count in keys.get("packs", {}).items()}


def outline(keys):
    """The `structure` without its buffers' sizes and times, and its numbers of pallets."""
    links, loops, packs = structure(keys)
    return links.keys(), loops.keys(), packs
