"""Where a machine's rows cannot be one history: its time runs back, or it has two states at one stamp.

Row order is free, so a fall alone says nothing. It counts where the stamps show a cause, or where the rows after it
cover the same time again in a way that late rows, a repeated export or another sorting would not.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ...engine.base import Flags, Ints
from ..base import LogError, Note, Source, fold, known, plain
from ..columns import SheetLayout
from ..formats import Labels, Sheet, picked
from ..values import NEVER, OutOfOrderError, Stamps, clocks
from .sieve import Sieve

_SAMPLE = 20_000  # rows that are looked at closely
_LONG, _BLOCK = 1_000_000, 65_536  # rows; a long log is first scanned in blocks that fit the processor's cache
_FALLS = 8  # that are looked at closely
_DEPTHS = (1, 2, 4, 16, 64, 256)  # rows after a fall, by which its depth is ranked
_RARE, _RARE_EACH = 0.02, 2  # falls in a file that is in order: a share of its rows, or so many for each machine
_BY_CHANCE = 5  # among more falls than this, one in a night of clock change may be a late row
_AROUND = 10  # rows on each side of a fall that show whether states alternate
_WOVEN = 3  # two passes over one time alternate at least this often, and at least once in so many rows
_PLACES = 6  # the most halls or lines that one name is taken to stand for
_GROUPED = 0.5  # runs to a row, at the most; a column of values that mostly differ sorts nothing
_MOST, _SOME = 0.9, 0.2  # of rows or stamps


@dataclass(frozen=True, eq=False)
class _Order:
    """Rows as they happened, one machine or tag after the other. Its other arrays count places in `rows`."""

    rows: Ints
    key: np.ndarray
    at: Ints
    ends: Ints | None  # of all the sheet's rows

    @cached_property
    def goes_on(self) -> Flags:
        return np.append(False, self.key[1:] == self.key[:-1])

    @cached_property
    def edges(self) -> Ints:
        return np.append(np.flatnonzero(~self.goes_on), len(self.rows))

    @cached_property
    def falls(self) -> Ints:
        """A file that is sorted by its ends has none."""
        falls = np.flatnonzero(self.goes_on[1:] & (self.at[1:] < self.at[:-1])) + 1
        if self.ends is None:
            return falls
        return falls[self.ends[self.rows[falls]] < np.maximum(self.ends[self.rows[falls - 1]], self.at[falls - 1])]

    def has_rare_falls(self) -> bool:
        return len(self.falls) <= max(_RARE * len(self.rows), _RARE_EACH * (len(self.edges) - 1))

    def passes(self) -> Iterator["_Passes"]:
        """Of the falls that the most rows follow, if the file is otherwise in order."""
        if not self.has_rare_falls():
            return
        at, falls = self.at, self.falls
        depth = np.sum([at.take(falls + rows, mode="clip") <= at[falls - 1] for rows in _DEPTHS], axis=0)
        for fall in falls[np.argsort(-depth, kind="stable")[:_FALLS]]:
            first, stop = self.edges[np.searchsorted(self.edges, fall) - 1 :][:2]
            after = at[fall : min(stop, fall + _SAMPLE)]
            length = np.argmin(np.append((after >= at[fall]) & (after <= at[fall - 1]), False))
            until = after.max() if length == _SAMPLE else at[fall - 1]
            earlier = first + np.flatnonzero((at[first:fall] >= at[fall]) & (at[first:fall] <= until))[:_SAMPLE]
            if earlier.size:
                yield _Passes(earlier, fall + np.arange(length), first, stop)

    def sample(self) -> Ints:
        """The places in one stretch of time, around the stamps that rows share."""
        if len(self.rows) <= _SAMPLE:
            return np.arange(len(self.rows))
        ties = self.at[1:][self.goes_on[1:] & (self.at[1:] == self.at[:-1])]
        step = len(self.rows) // _SAMPLE + 1
        marks = np.sort(self.at[::step])
        middle, half = np.searchsorted(marks, np.median(ties if ties.size else marks)), _SAMPLE // step // 2 + 1
        since, until = marks.take([middle - half, middle + half], mode="clip")
        return np.flatnonzero((self.at >= since) & (self.at <= until))[: 2 * _SAMPLE]


@dataclass(frozen=True, eq=False)
class _Passes:
    """The places before and after a fall that cover the same time. Their machine's are from `first` up to `stop`."""

    earlier: Ints
    later: Ints
    first: int
    stop: int


@dataclass(frozen=True, eq=False)
class Sequence:
    """`stamps` are each row's first time and, if it has one, its end, as they are written. The others are in UTC."""

    sheet: Sheet
    layout: SheetLayout
    source: Source
    labels: dict[str, Labels]
    stamps: list[Stamps]
    start: Ints
    end: Ints | None

    def check(self, sieve: Sieve, turn: Ints) -> None:
        usable = sieve.usable & (self.sheet.rows > 0)  # those numbered 0 have landed, and are read only for their form
        if not usable.any():
            return
        roles = ["machine", "line", "tag", *(["reason"] if self.layout.shape == "alarms" else [])]
        filed = (
            slice(None, None, -1 if turn[0] else 1) if usable.all() else turn[usable[turn]]
        )  # a slice copies nothing
        rows, key, at = (
            turn if isinstance(filed, slice) else filed,
            keys_of(self.labels, *roles)[filed],
            self.start[filed],
        )
        if len(rows) > _LONG and _always_rises(key, at):
            rows, key, at = rows[:_BLOCK], key[:_BLOCK], at[:_BLOCK]
        places = np.argsort(key, kind="stable")
        own = _Order(rows[places], key[places], at[places], self.end)
        orders, machines = [own], len(own.edges) - 1
        if np.count_nonzero(key[1:] != key[:-1]) >= machines:  # so it is not sorted by machine
            orders.append(_Order(rows, np.zeros(len(rows), bool), at, None))
        passes = list(own.passes())
        setbacks = [each.later[0] for each in passes if self._is_set_back(own, each)]
        pairs = [own.rows[[fall - 1, fall]] for fall in setbacks]
        if error := self._twelve_hours(orders) or self._clock_change(orders, pairs) or self._swapped(own):
            sieve.doubt(error, Note("time_runs_back", error.cause, error.mend))
        elif note := self._contradiction(own, passes):
            self.sheet.notes.append(note)
        elif pairs:
            message = (
                f"{self._fall(*pairs[0])}, and goes over the same time again, as when a clock is set back or two "
                "machines have one name. The rows are taken in the order of their stamps, so check the stops there"
            )
            self.sheet.notes.append(Note("time_runs_back", message))

    def _fall(self, before: int, after: int) -> str:
        """From one row to another, or from one row's start to its end."""
        times = self.stamps[0].micros[before], self.stamps[-1 if before == after else 0].micros[after]
        since, until = map(clocks.written, times)
        return f"{self.sheet.name} row {self.sheet.rows[after]}: time runs back from {since} to {until}"

    def _twelve_hours(self, orders: list[_Order]) -> LogError | None:
        rows, (start, end) = orders[0].rows, (self.stamps[n].micros for n in (0, -1))
        times = (each[some] for some in (rows[:_SAMPLE], rows) for each in (start, end))
        if not all(clocks.fits_twelve_hours(each[each != NEVER]) for each in times):
            return None
        if any(day.half for _, day in self.stamps[0].days):
            return None
        pairs = [(row, row) for row in rows[clocks.is_past_twelve(start[rows], end[rows])][:1]]
        for order in orders:
            if clocks.first_afternoon(start[order.rows], order.goes_on) is None:
                continue
            goes_on = order.goes_on & ~self._group_starts(order)
            if (fall := clocks.first_afternoon(start[order.rows], goes_on)) is not None:
                pairs.append((order.rows[fall - 1], order.rows[fall]))
        if not pairs:
            return None
        return OutOfOrderError(
            f"{self._fall(*pairs[0])}, and no stamp has an hour above 12, so they are on a 12-hour clock with no AM or "
            "PM. Export the log again with AM and PM, or on a 24-hour clock; if the stamps are right, sort it by time"
        )

    def _group_starts(self, order: _Order) -> Flags:
        """Where a column changes whose values have one run each, as after a sort. Not a shift, which follows time."""
        starts, owner = np.zeros(len(order.rows), bool), np.cumsum(~order.goes_on)
        own = {name for role in ("time", "start", "end", "machine") for name in self.layout.columns.get(role, ())}
        for name in self.sheet.columns.keys() - own:
            if any(word in known("aside") for word in plain(name).split()):
                continue
            codes = self._codes(name, order.rows)
            is_first = ~order.goes_on | (codes != np.roll(codes, 1))
            if (
                is_first.mean() <= _GROUPED
                and not pd.MultiIndex.from_arrays([owner[is_first], codes[is_first]]).has_duplicates
            ):
                starts |= is_first
        return starts

    def _clock_change(self, orders: list[_Order], setbacks: list[Ints]) -> LogError | None:
        start, end = (self.stamps[n].micros for n in (0, -1))
        groups = [np.column_stack([o.rows[o.falls - 1], o.rows[o.falls]]) for o in orders if o.has_rare_falls()]
        if self.end is not None:
            groups.append(np.flatnonzero((self.end < self.start) & (self.end != NEVER))[:, None].repeat(2, axis=1))
        for pairs in (*groups, *(pair[None] for pair in setbacks)):
            before, after = pairs.T
            since, until = start[before], np.where(before == after, end[after], start[after])
            small = np.flatnonzero((since - until <= clocks.HOUR) & ~self.stamps[0].absolute[after])
            small = small[:: small.size // _BY_CHANCE**3 + 1]
            found = [(n, zone) for n in map(int, small) if (zone := clocks.zone_that_repeats(since[n], until[n]))]
            if found and _BY_CHANCE * len(found) >= small.size:
                return OutOfOrderError(
                    f"{self._fall(*pairs[found[0][0]])}, in the night in which the clocks go back in {found[0][1]}, "
                    f"but the timezone is {self.source.timezone}",
                    mend=f'Set the plant\'s, such as timezone = "{found[0][1]}", at the top of linelift.toml',
                    setting="timezone",
                    choices=[found[0][1]],
                )
        return None

    def _swapped(self, order: _Order) -> LogError | None:
        step = len(order.rows) // _SAMPLE + 1
        rows, key = order.rows[::step], order.key[::step]
        wall = self.stamps[0].micros[rows]
        if (place := clocks.first_swapped(wall, np.append(False, key[1:] == key[:-1]))) is None:
            return None
        read = clocks.written(wall[place])
        meant = read.replace(month=read.day, day=read.month)
        return OutOfOrderError(
            f"{self.sheet.name} row {self.sheet.rows[rows[place]]}: day and month are swapped in part of the rows, so "
            f"that {meant.day} {meant:%B} reads as {read.day} {read:%B}. A spreadsheet does that to the days up to the "
            "12th; export the log again, and do not save it from a spreadsheet"
        )

    def _is_set_back(self, order: _Order, passes: _Passes) -> bool:
        """Rows that are merely late fill the gaps that they left, and do not disturb the others."""
        at, rows = order.at, order.rows
        earlier = passes.earlier[np.argsort(at[passes.earlier], kind="stable")]
        fresh = passes.later[~np.isin(at[passes.later], at[earlier])]
        gaps = np.searchsorted(at[earlier], at[fresh])
        woven = np.unique(gaps).size
        if _WOVEN * woven < max(fresh.size, earlier.size):
            return False
        if self.end is not None:
            overlap = (gaps > 0) & (at[fresh] < self.end[rows[earlier[gaps - 1]]])
            return woven > 1 and 2 * overlap.sum() >= fresh.size
        if not (names := self.layout.columns.get("state") or self.layout.columns.get("event")):
            names = self.layout.columns.get("value") or self.layout.machine_columns
        if not names:
            return woven >= _WOVEN
        near = np.arange(max(passes.earlier[0] - _AROUND, passes.first), min(fresh[-1] + _AROUND, passes.stop))
        near = near[-3 * _SAMPLE :]
        says = self._codes(names[0], rows[near])
        as_filed, as_stamped = (
            np.count_nonzero(np.diff(each) == 0) for each in (says, says[np.argsort(at[near], kind="stable")])
        )
        if not as_filed:  # a log of changes, in which a state never follows itself
            return bool(as_stamped and at[fresh[0]] > at[passes.first])
        shares_states = np.intersect1d(says[near < fresh[0]], says[np.isin(near, fresh)]).size > 0
        return bool(woven >= _WOVEN and as_stamped > _SOME * near.size and shares_states)

    def _codes(self, name: str, rows: Ints) -> np.ndarray:
        rising, places = np.unique(rows, return_inverse=True)
        return Labels.of(picked(self.sheet.columns[name], rising)).map(fold).codes[places]

    def _contradiction(self, order: _Order, passes: list[_Passes]) -> Note | None:
        columns = self.layout.columns
        roles = {"intervals": ["state"], "changes": ["state", "counter"], "tags": ["value"]}.get(self.layout.shape, [])
        names = [*(name for role in roles for name in columns.get(role, ())), *self.layout.machine_columns]
        if not names:
            return None
        unread = self.sheet.columns.keys() - {*names, *(name for each in columns.values() for name in each)}
        looks = [(np.append(each.earlier, each.later), each.later[0]) for each in passes] + [(order.sample(), None)]
        for places, fall in looks:
            if self.end is not None:
                places = places[self.end[order.rows[places]] > order.at[places]]
            places = places[np.lexsort((order.at[places], order.key[places]))]
            key, at, row = order.key[places], order.at[places], order.rows[places]
            values = {name: self._codes(name, row) for name in self.sheet.columns if name in unread}
            values = {name: each for name, each in values.items() if _may_be_places(each)}
            if not values and not ((key[1:] == key[:-1]) & (at[1:] == at[:-1])).any():
                continue
            rows = pd.DataFrame({"key": key, "at": at, "row": row, "is_later": fall is not None and places >= fall})
            for name in names:
                said = rows.assign(says=self._codes(name, row)).query("says >= 0")
                column, apart = _telling_apart(said, values)
                if len(clashes := _clashes(said, are_spans=self.end is not None).union(apart)):
                    key, at = clashes[0]
                    twins = said[(said["key"] == key) & (said["at"] >= at)].drop_duplicates("says")["row"][:2]
                    return self._contradicts(twins.to_numpy(), name, column)
        return None

    def _contradicts(self, rows: Ints, name: str, column: str | None) -> Note:
        machine = name if self.layout.shape == "wide" else "".join(self.labels["machine"].take(rows).used())
        hint = "If they are two machines, export each alone or with its own name; else take out the wrong rows"
        mend = f'set columns = {{ line = "{column}" }} {self.source.section}, or join it to the machine\'s column there'
        numbers = " and ".join(map(str, np.sort(self.sheet.rows[rows])))
        return Note(
            "rows_contradict",
            f'{self.sheet.name}: rows such as {numbers} disagree in "{name}" for "{machine}" at one time, so stops or '
            "parts may be lost. " + (f'The column "{column}" tells them apart' if column else hint),
            mend if column else "",
        )


def keys_of(labels: dict[str, Labels], *roles: str) -> np.ndarray:
    """For each row, a number for its values in those roles, however they are spelt. It has few bytes, to sort fast."""
    columns = [labels[role].map(fold) for role in roles if role in labels]
    kind = np.min_scalar_type(math.prod(len(each.values) + 1 for each in columns))
    key = np.zeros(len(labels["machine"].codes), kind)
    for each in columns:
        key = key * kind.type(len(each.values) + 1) + (each.codes.astype(kind) + kind.type(1))
    return key


def _always_rises(key: np.ndarray, at: Ints) -> bool:
    """Whether each machine's stamps do, in blocks that overlap and in one of rows from all over the log."""
    blocks = [slice(first, first + _BLOCK + _BLOCK // 8) for first in range(0, len(at), _BLOCK)]
    for block in (slice(None, None, len(at) // _BLOCK), *blocks):
        places = np.argsort(key[block], kind="stable")
        keys, times = key[block][places], at[block][places]
        if ((keys[1:] == keys[:-1]) & (times[1:] <= times[:-1])).any():
            return False
    return True


def _clashes(rows: pd.DataFrame, are_spans: bool) -> pd.Index:
    """The keys and stamps at which rows disagree. A machine may run, stop and run again within one, so more is needed.

    That is two spans with one start, a second pass that lacks the state in which the first left the stamp, or stamps
    that come in twins which often agree, and which disagree in the same way from one stamp to the next.
    """
    stamps = rows.groupby(["key", "at"])["says"].agg(["size", "first", "last", "nunique"])
    differs = stamps["nunique"] > 1
    if are_spans or not differs.any():
        return stamps.index[differs]
    if rows["is_later"].any():
        left = rows[~rows["is_later"]].drop_duplicates("at", keep="last")
        pairs = left.merge(rows[rows["is_later"]], on=["key", "at"], suffixes=("", "_later"))
        agrees = (pairs["says"] == pairs["says_later"]).groupby([pairs["key"], pairs["at"]]).any()
        return agrees.index[~agrees]
    edges = stamps[["first", "last"]]
    lasts = (edges == edges.shift()).all(axis=1) | (edges == edges.shift(-1)).all(axis=1)
    lasts &= (edges["first"] != edges["last"]) & (stamps["size"] < 2 * stamps["nunique"])  # else all are repeated
    are_twins = (stamps["size"] > 1).mean() >= _MOST and (~differs).mean() >= _SOME and lasts[differs].mean() > 0.5
    return stamps.index[differs & are_twins]


def _may_be_places(codes: np.ndarray) -> bool:
    return bool(codes.size and codes.min() >= 0 and 0 < codes.max() < min(_PLACES, codes.size / 2))


def _telling_apart(rows: pd.DataFrame, columns: dict[str, np.ndarray]) -> tuple[str | None, pd.Index]:
    """A column that parts the rows of each shared stamp, or makes logs of changes of them; and where those disagree.

    One that says the state in other words does not count. A shift's name may, but its values do not take turns from
    row to row, so they prove no second machine.
    """
    none = pd.MultiIndex.from_frame(rows[["key", "at"]][:0])
    doubles = (rows.groupby("key")["says"].diff() == 0).mean()
    for name, codes in columns.items():
        own = rows.assign(value=codes[rows.index])
        parts, stamps = own.groupby(["key", "value"])["says"], own.groupby(["key", "at"])["value"]
        are_parted = (stamps.nunique()[stamps.size() > 1] > 1).mean() >= _MOST
        alternate = len(own) > _AROUND and (parts.diff() == 0).mean() < _SOME * doubles
        if (are_parted or alternate) and parts.nunique().max() > 1:
            if min((own.groupby("key")["value"].diff().abs() > 0).mean(), doubles) < _SOME:
                return name, none
            said = own.pivot_table("says", ["key", "at"], "value", "last").groupby("key")
            held = said.ffill().where(said.bfill().notna())
            return name, held.index[held.max(axis=1) > held.min(axis=1)]
    return None, none
