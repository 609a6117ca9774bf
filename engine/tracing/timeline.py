"""All machines' stretches in one table, with the stop that each down stretch belongs to."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..base import STATES, Flags, Floats, Ints, Stops, Stretches

RUNNING, DOWN, STARVED, BLOCKED, IDLE, PLANNED, UNKNOWN = range(len(STATES))


class Mark(NamedTuple):
    """From then on, that machine's down time belongs to that stop."""

    machine: int
    time: float
    stop: int


class Timeline(NamedTuple):
    """Machine by machine, on the line's clock. A machine's rows begin at its entry of `first`."""

    first: Ints
    machine: Ints
    start: Floats
    end: Floats
    state: Ints
    stop: Ints  # its place in the `StopTable`, or -1. In a queue for the crew, that of the stop which holds it
    halt: Ints  # the machine's latest row, up to this one, in which it did not run; or -1
    halted: Floats  # when it last ran before that

    def rows(self, j: int) -> slice:
        return slice(self.first[j], self.first[j + 1])

    def at(self, j: int, times: Floats) -> Ints:
        """Its rows just before these moments."""
        return self.first[j] + np.searchsorted(self.end[self.rows(j)][:-1], times)

    @property
    def is_wait(self) -> Flags:
        return (self.state >= STARVED) & (self.state <= IDLE)


@dataclass(frozen=True, eq=False)
class StopTable:
    """The stops of these modes, one mode after the other. Losses from outside have none."""

    modes: Sequence[Stops]

    @cached_property
    def mode(self) -> Ints:
        return np.repeat(np.arange(len(self.modes)), [len(each) * (not each.outside) for each in self.modes])

    def column(self, name: str) -> Floats:
        own = [getattr(each, name) for each in self.modes if not each.outside]
        return np.concatenate(own) if own else np.empty(0)

    @cached_property
    def start(self) -> Floats:
        return self.column("line_start")

    @cached_property
    def seconds(self) -> Floats:
        return self.column("repair")

    @cached_property
    def position(self) -> Ints:
        return np.array([each.position for each in self.modes], dtype=np.int64)[self.mode]


def timeline_of(machines: Sequence[Stretches], stops: StopTable, owners: Ints, turns: Iterable[Mark] = ()) -> Timeline:
    """`owners` has the machine that each stop halts."""
    marks = np.vstack([np.column_stack([owners, stops.start, np.arange(owners.size)]), *turns])
    is_turn = np.arange(len(marks)) >= owners.size
    tables = [
        _merged(each, marks[own := marks[:, 0] == j, 1:], marks[own & is_turn, 1]) for j, each in enumerate(machines)
    ]
    start, end, state, stop = (np.concatenate(each) for each in zip(*tables, strict=True))
    sizes = [each[0].size for each in tables]
    first, machine, rows = np.cumsum([0, *sizes]), np.repeat(np.arange(len(sizes)), sizes), np.arange(start.size)
    is_halt, is_first = state != RUNNING, rows == first[machine]
    halt = np.maximum.accumulate(np.where(is_halt, rows, -1))
    began = np.maximum.accumulate(np.where(is_halt & (is_first | ~np.roll(is_halt, 1)), rows, 0))
    return Timeline(first, machine, start, end, state, stop, np.where(halt < first[machine], -1, halt), start[began])


def _merged(stretches: Stretches, marks: Floats, cuts: Floats) -> tuple[Floats, Floats, Ints, Ints]:
    """`marks` has rows of a time and a stop. The stretches are also cut at the `cuts`."""
    start, end, state = stretches.start, stretches.finish, stretches.state.astype(np.int64)
    if cuts.size:
        cuts = np.unique(cuts.round(6))
        rows = np.searchsorted(start, cuts).clip(1) - 1
        is_inside = (cuts > start[rows] + 1e-5) & (cuts < end[rows] - 1e-5)
        rows, cuts = rows[is_inside], cuts[is_inside]
        start, end, state = (
            np.insert(start, rows + 1, cuts),
            np.insert(end, rows, cuts),
            np.insert(state, rows, state[rows]),
        )
    times, own = marks[np.argsort(marks[:, 0], kind="stable")].T
    stop, down = np.full(start.size, -1), np.flatnonzero(state == DOWN)
    stop[down] = np.append(-1, own)[np.searchsorted(times, (start[down] + end[down]) / 2)]
    is_new = (np.diff(state, prepend=-1) != 0) | (np.diff(stop, prepend=-1) != 0)
    return start[is_new], end[np.roll(is_new, -1)], state[is_new], stop[is_new]
