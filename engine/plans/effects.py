"""From a plan's x to the dials that it turns in one sample path.

A mode whose stops can be removed is split into classes of stops that go together. Each class has two dials: one on the
reducible part of its repairs, and one on the rest. Of several offers on one dial, each takes its share of what the
others leave. At most one of them is continuous, so a dial is linear once the others are chosen, and an LP can hold it.
"""

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..base import Floats, Ints, within
from ..model import LEVER_KINDS, Bundle, Change
from ..paths import AnyPath, NetworkPath, marks_of, rebuilt_path
from ..simulation import Dials
from .menu import Menu

_MOST_CLASSES = 2_000  # of one mode

DialTurn = tuple[
    int, float, float, float
]  # an offer, and the x from which, the rate at which and how far it turns a dial


@dataclass(frozen=True, eq=False)
class Effects:
    """`hands` is dials x depth x the entries of a `DialTurn`. Only a dial's first may be continuous."""

    menu: Menu
    path: AnyPath
    dials: Dials
    hands: Floats

    @classmethod
    def of(cls, path: AnyPath, wear: bool = False) -> "Effects":
        menu = Menu(path.line)
        if menu.only_repairs:
            hands = [(k, 0.0, 1.0, np.inf) for k in range(len(menu.offers))]
            return cls(menu, path, Dials.of(path), np.array(hands).reshape(-1, 1, 4))
        return _split(menu, path, wear)

    def given(self, taken: Floats) -> "Effects":
        """With the offers that rebuild the line settled as in `taken`, and the path of that line."""
        menu, dials = self.menu, self.dials
        bought = (each for k in np.flatnonzero(taken) for each in menu.improvements(int(k), float(taken[k])))
        change = Change.of(menu.line, bought)
        path, source = rebuilt_path(change, self.path)
        of_machine = np.full(len(menu.line.machines), -1)
        of_machine[dials.machines] = dials.of_machine
        of_machine = np.append(of_machine, of_machine[change.originals])
        machines = np.flatnonzero(of_machine >= 0)
        dials = replace(dials, of_repair=dials.of_repair[source], machines=machines, of_machine=of_machine[machines])
        return Effects(menu.given(taken), path, dials, self.hands)

    @cached_property
    def offers(self) -> Ints:
        return self.hands[..., 0].astype(np.int64)

    def _turned(self, x: Floats) -> Floats:
        """How far each hand turns its dial, where `x` is the amount of its offer."""
        _, start, rate, top = np.moveaxis(self.hands, -1, 0)
        taken = 0.0 if self.menu.taken is None else self.menu.taken[self.offers]
        return np.clip((x + taken - start) * rate, 0.0, top)

    @cached_property
    def at_corners(self) -> list[list[tuple[int, list[float]]]]:
        """For each hand on each dial: its offer, and how far each corner of that offer turns the dial."""
        terms = self.menu.terms
        most = max((terms[k].x.size for k in np.unique(self.offers)), default=0)
        corners = np.array([np.resize(each.x, most) for each in terms]).reshape(len(terms), most)
        turned = np.moveaxis(self._turned(np.moveaxis(corners[self.offers], -1, 0)), 0, -1).tolist()
        return [
            [(k, shares[: terms[k].x.size]) for k, shares in zip(offers, hands, strict=True) if any(shares)]
            for offers, hands in zip(self.offers.tolist(), turned, strict=True)
        ]

    def __call__(self, x: Floats) -> Floats:
        """The dials of one plan, or of a row of each."""
        if self.menu.only_repairs:
            return x
        first, *others = np.moveaxis(self._turned(x[..., self.offers]), -1, 0)
        for share in others:
            first = first + share * (1 - first)
        return np.ascontiguousarray(first)

    def slopes(self, x: Floats, cut: Floats) -> Floats:
        """By a plan's cut: what each offer saves for each unit of x, from none to its limit, the others as they are."""
        if self.menu.only_repairs:
            return cut
        limits, left = self.menu.limits, 1 - self._turned(x[self.offers])
        others = np.column_stack([np.delete(left, n, axis=1).prod(axis=1) for n in range(left.shape[1])])
        saved = np.bincount(self.offers.ravel(), (cut[:, np.newaxis] * others * self._reach).ravel(), limits.size)
        return saved / np.where(limits > 0, limits, 1.0)

    @cached_property
    def _reach(self) -> Floats:
        return self._turned(self.menu.limits[self.offers]) - self._turned(np.zeros(self.offers.shape))


def _split(menu: Menu, path: AnyPath, wear: bool) -> Effects:
    line, on = menu.line, defaultdict[tuple[str | None, int], list[tuple[int, float]]](list)
    for k, limit in enumerate(menu.limits):
        for each in menu.improvements(k, float(limit)) if limit else ():
            if each.x and LEVER_KINDS[each.kind].dial:
                on[LEVER_KINDS[each.kind].dial, line.index(each.machine, each.failure)].append((k, each.x))

    def cuts(dial: str, n: int, most: float = 1.0) -> list[DialTurn]:
        return [
            (k, 0.0, (x if isinstance(menu.offers[k], Bundle) else 1.0) / most, np.inf) for k, x in on[dial, n] if most
        ]

    hands: list[list[DialTurn]] = []
    dial, scale, rest = np.zeros(path.time.size, np.int64), np.ones(len(line.modes)), np.zeros(path.time.size, bool)
    for n, mode in enumerate(line.modes):
        rows, scale[n] = np.flatnonzero(path.mode == n), mode.terms.most
        classes, removers = _classes(menu, path, rows, on["stops", n])
        first = len(hands) + np.cumsum([0, *(1 + bool(each) for each in removers)])
        dial[rows], rest[rows] = first[classes], np.diff(first)[classes] > 1
        for each in removers:
            hands += [[*cuts("repair", n, mode.terms.most), *each], *([each] if each else [])]
    machines = np.array([j for j in range(len(line.machines)) if on["cycle", j]], np.int64)
    of_machine = len(hands) + np.arange(machines.size)
    # Stops come with running time. Those that are saved count as that much more off the processing time. A share x
    # turns the dial to x / worn, so `worn` is held to its square root at least, which keeps the dial below 1. The
    # event kernel removes them instead, since there a stop also holds people and followers.
    wears, wear = wear and bool(line.needs_events), wear and not line.needs_events
    down = [mode.failure.repair.average() for mode in line.modes] / line.uptimes.clip(1e-300)
    down *= line.going_by("running") & (line.pacers[line.positions] == line.positions)
    worn = 1 / (1 + wear * np.bincount(line.positions, down, len(line.machines)))
    hands += [cuts("cycle", j, max(worn[j], *(x**0.5 for _, x in on["cycle", j]))) for j in machines]
    table = np.zeros((len(hands), max([1, *map(len, hands)]), 4))
    for row, each in zip(table, hands, strict=True):
        row[: len(each)] = np.reshape(each, (-1, 4))
    # A stop that can be removed stands in the path twice: with its time, and again with none for the second dial.
    source = np.repeat(np.arange(rest.size), 1 + rest)
    is_second, time = np.diff(source, prepend=-1) == 0, path.time[source]
    reducible = np.minimum(path.reducible[source] * scale[path.mode[source]], time)
    place = {"clock": path.clock[source]} if isinstance(path, NetworkPath) else {"cell": path.cell[source]}
    path = replace(
        path,
        mode=path.mode[source],
        time=np.where(is_second, 0.0, time),
        reducible=np.where(is_second, time - reducible, reducible),
        **place,
    )
    return Effects(menu, path, Dials(len(hands), dial[source] + is_second, machines, of_machine, wears), table)


def _classes(
    menu: Menu, path: AnyPath, rows: Ints, offers: list[tuple[int, float]]
) -> tuple[Ints, list[list[DialTurn]]]:
    """The class of each of these stops, and for each class the hands that remove it. Each project has its own marks."""
    if not offers:
        return np.zeros(rows.size, np.int64), [[]]
    steps = []
    for k, x in offers:
        is_project = isinstance(menu.offers[k], Bundle)
        key = 1 + menu.line.projects.index(menu.offers[k]) if is_project else 0
        shares = np.array([0.0, x]) if is_project else menu.terms[k].x
        steps.append(np.searchsorted(shares, marks_of(path, key)[rows], side="right"))
    found, classes = np.unique(np.column_stack(steps), axis=0, return_inverse=True)
    within(len(found), _MOST_CLASSES, "ways to combine the projects on one failure's stops", "join some of them")
    corners = [menu.terms[k].x.tolist() for k, _ in offers]
    removers = [
        [
            (k, x[step - 1], 1 / (x[step] - x[step - 1]), 1.0)
            for (k, _), x, step in zip(offers, corners, row, strict=True)
            if step < len(x)
        ]
        for row in found
    ]
    return classes.ravel(), removers
