"""Rows whose stamps lie far from all the others, as after a mistyped date or a clock that was reset.

They are found anew from the catalog at each reading. So the first rows after a long pause count once more follow.
"""

import time
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa

from ...engine.base import Flags, Ints
from ..base import CLOCK_SLACK, DAY, SECOND, moment
from ..formats import pc
from ..store import Store

CAUSE = "its date is far from all the others"  # as one in the future is
STREAM = ["source", "machine", "kind", "pinned"]
NO_STRAYS = pd.DataFrame(columns=["file", "row", "machine", "number", "first", "last", "landing", "position"])

_TIMES = ("first", "last_start", "last")
_FEW = 3  # rows of one machine
_TYPED = 10  # the same, where their place in the file speaks against them too
_FEWEST = 4  # rows, for there to be any "others"
_SPACINGS = 8  # a gap counts only if it is this many times the mean time between the other rows
_MOST = 0.2  # of all the rows
_NEAR = DAY // 4  # no shorter gap counts
_MONTH = 27 * DAY

Limits = tuple[int, int, int]  # the earliest and the latest start, and the latest end, that are no strays


@dataclass(frozen=True)
class _Far:
    """The gaps beyond which a few rows are strays, and beyond which any small share of them is."""

    few: int
    many: int


_IN_A_FILE = _Far(5 * DAY, 300 * DAY)  # longer than a long weekend
_OUT_OF_PLACE = _Far(_NEAR, _NEAR)  # for rows that stand amid rows of other dates, in a file that is in order
_IN_A_LINE = _Far(60 * DAY, 1800 * DAY)  # whole files may lie far apart for good reasons


def without_strays(store: Store, spans: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A line's spans as they are without the strays, and the strays themselves.

    Each file is judged alone too, since a wrong date may fall among the rows of other files.
    """
    spans = spans.sort_values("first", ignore_index=True)
    landings, (first, last_start, last) = spans["landing"].to_numpy(), (spans[key].to_numpy().copy() for key in _TIMES)
    is_misplaced = _misplaced(spans)
    suspects = _with_a_gap(spans, landings, _IN_A_FILE.few) | set(landings[is_misplaced | (last - first > _MONTH)])
    present = _present_limits(store, spans)
    if not (suspects or present or _with_a_gap(spans, 0 * landings, _IN_A_LINE.few)):
        return spans, NO_STRAYS
    limits = np.tile([np.iinfo(np.int64).min, np.iinfo(np.int64).max, np.iinfo(np.int64).max], (len(spans), 1))

    def narrow(rows: Flags, found: Limits | None) -> None:
        if found:
            limits[rows, 0], limits[rows, 1:] = (
                np.maximum(limits[rows, 0], found[0]),
                np.minimum(limits[rows, 1:], found[1:]),
            )

    for own in (landings == landing for landing in suspects):
        narrow(own, _limits(spans[own], _IN_A_FILE, others=spans[~own]))
        if is_misplaced[own].any():
            narrow(own, _limits(spans[own], _OUT_OF_PLACE, may_be=is_misplaced[own]))
    narrow(landings >= 0, _limits(spans[(first >= limits[:, 0]) & (first <= limits[:, 1])], _IN_A_LINE))
    narrow(landings >= 0, present)
    is_hit = (first < limits[:, 0]) | (last_start > limits[:, 1]) | (last > limits[:, 2])
    strays, sound = [], spans[~is_hit]
    for at in np.flatnonzero(is_hit):
        span, (low, high, end) = spans.iloc[at], limits[at]
        rows = _rows(store, span)
        is_stray = ~rows["first"].between(low, high) & ~rows["first"].isin(_stored_starts(store, sound, span))
        is_stray |= (rows["last"] > end) & rows["first"].between(low, high)
        strays.append(rows[is_stray].assign(landing=span["landing"], position=span["position"]))
        rest = rows[~is_stray]
        figures = [len(rest), rest["first"].min(), rest["last"].max(), rest["first"].max()] if len(rest) else 0
        spans.loc[at, ["rows", "first", "last", "last_start"]] = figures
    return spans[spans["rows"] > 0].sort_values("first"), pd.concat(strays or [NO_STRAYS], ignore_index=True)


def _present_limits(store: Store, spans: pd.DataFrame) -> Limits | None:
    """Where a few rows begin in the future. They count once their time has come. More are a clock that is wrong."""
    limit = int(time.time() * SECOND) + CLOCK_SLACK
    ahead = spans[spans["last_start"] > limit]
    if not 0 < len(ahead) <= _FEW or spans["rows"].sum() <= _FEWEST / _MOST:
        return None
    count = sum((_rows(store, span)["first"] > limit).sum() for _, span in ahead.iterrows())
    return (np.iinfo(np.int64).min, limit, np.iinfo(np.int64).max) if count <= _FEW else None


def _with_a_gap(spans: pd.DataFrame, groups: Ints, gap: int) -> set[int]:
    """The groups that have such a gap before a start or their last end. Few do, and the others need no closer look."""
    order = np.argsort(groups, kind="stable")
    groups, (first, last_start, last) = groups[order], (spans[key].to_numpy()[order] for key in _TIMES)
    reached = pd.Series(last_start).groupby(groups).cummax().to_numpy()
    is_first = np.append(True, groups[1:] != groups[:-1])
    latest = reached[np.roll(is_first, -1)][np.cumsum(is_first) - 1]
    return set(groups[(~is_first & (first - np.roll(reached, 1) > gap)) | (last - latest > gap)].tolist())


def _misplaced(spans: pd.DataFrame) -> Flags:
    """The days at either end of a machine's rows in a file that break an order which nearly all the others keep."""
    found = np.zeros(len(spans), bool)
    is_file, first_row, rows = (
        spans["digest"].notna().to_numpy(),
        spans["first_row"].to_numpy(),
        spans["rows"].to_numpy(),
    )
    for days in spans.groupby(["landing", "position", "kind"]).indices.values():
        if len(days) > _FEWEST and is_file[days[0]]:
            steps = np.sign(np.diff(first_row[days]))
            way = np.sign(steps.sum())
            if 0 < (steps != way).sum() <= max(1, len(steps) // 10):
                # A mistyped day may break the order at its own step or, with several, at the first of them.
                broken = np.flatnonzero(steps != way)
                early, late = broken[broken < len(steps) / 2], broken[broken >= len(steps) / 2]
                for edge in (days[: early.max(initial=-1) + 1], days[late.min(initial=len(days)) + 1 :]):
                    found[edge] = rows[edge].sum() <= _TYPED  # more are a block of the file that was put elsewhere
    return found


def _limits(
    spans: pd.DataFrame, far: _Far, may_be: Flags | None = None, others: pd.DataFrame | None = None
) -> Limits | None:
    """The spans are in order. Only those that `may_be` are strays, and none from which one of the `others` goes on."""
    total = spans["rows"].sum()
    if total <= _FEWEST:
        return None
    group = (spans["first"] - spans["last_start"].cummax().shift() > far.few).cumsum().rename("group")
    groups = spans.groupby(group).agg(first=("first", "min"), last=("last_start", "max"), rows=("rows", "sum"))
    first, last, rows = (groups[name].to_numpy() for name in groups)
    is_few = spans.groupby([group, "position"])["rows"].sum().groupby("group").max().to_numpy() <= _FEW
    is_free = np.bincount(group, np.zeros(len(spans)) if may_be is None else ~may_be) == 0
    if others is not None and len(others):
        edges = others.groupby("landing").agg(first=("first", "min"), last=("last_start", "max"))
        is_free[-1] &= not (edges["first"] - last[-1]).abs().le(DAY).any()
        is_free[0] &= not (edges["last"] - first[0]).abs().le(DAY).any()
    # Take off all that might be strays, to see how the rest are spaced. Then put back what is near enough.
    gaps = first[1:] - last[:-1]
    oldest = _after_resets(first, gaps, far) if may_be is None else 0
    low, high, least = oldest, len(groups) - 1, max(_FEWEST, (1 - _MOST) * rows[oldest:].sum())
    while ends := [
        (gap, n)
        for gap, n in ([(gaps[low], low), (gaps[high - 1], high)] if low < high else [])
        if is_free[n] and (is_few[n] or gap > far.many) and rows[low : high + 1].sum() - rows[n] >= least
    ]:
        low, high = (low + 1, high) if max(ends)[1] == low else (low, high - 1)
    spacing = _SPACINGS * (last[high] - first[low]) // max(rows[low : high + 1].sum() - 1, 1)
    while low > oldest and gaps[low - 1] <= spacing:
        low -= 1
    while high < len(groups) - 1 and gaps[high] <= spacing:
        high += 1
    return int(first[low]), int(last[high]), _latest_end(spans[group.between(low, high)], spacing, far)


def _after_resets(first: Ints, gaps: Ints, far: _Far) -> int:
    """The first group after those, however large, that a clock wrote which had fallen back: years before the rest, or
    long before and from the start of a year. A group in the future is no proof that the others are old."""
    is_real = first[1:] <= time.time() * SECOND + _IN_A_FILE.many
    is_new_year = np.array([moment(at + DAY).timetuple().tm_yday <= 3 for at in first[:-1]], bool)
    is_old = (gaps > _IN_A_LINE.many) & (is_new_year | (far is _IN_A_FILE)) | (gaps > 2 * far.many) & is_new_year
    return int(np.flatnonzero(is_old & is_real).max(initial=-1)) + 1


def _latest_end(spans: pd.DataFrame, spacing: int, far: _Far) -> int:
    """An end that machines share is no slip, as when all go off for the holidays. A month-long row needs less gap."""
    ends, latest = spans["last"], spans["last_start"].max()
    reach = np.where(ends - spans["first"] > _MONTH, _NEAR, max(far.few, _IN_A_FILE.few))
    is_sound = (ends <= latest + np.maximum(spacing, reach)) | ends.duplicated(keep=False)
    return int(max([latest + max(spacing, _NEAR), *ends[is_sound]]))


def _stored_starts(store: Store, sound: pd.DataFrame, span: pd.Series) -> list[int]:
    """Those of that machine and day in earlier files. A row that corrects one of them is no stray."""
    is_same = (sound["position"] == span["position"]) & (sound["first"] // DAY == span["first"] // DAY)
    earlier = sound[is_same & (sound["landing"] < span["landing"])]
    return [start for _, each in earlier.iterrows() for start in _rows(store, each)["first"]]


def _rows(store: Store, span: pd.Series) -> pd.DataFrame:
    table = store.read(span["path"])
    is_its = (pc.field("landing") >= int(span["landing"])) & (pc.field("landing") <= int(span["last_landing"]))
    for name in STREAM:
        is_its &= pc.field(name) == (bool(span[name]) if name == "pinned" else span[name])
    table = table.filter(
        is_its & (pc.field("file") == span["log"]) if span["last_landing"] > span["landing"] else is_its
    )
    times = [pc.cast(table[name], pa.int64()) for name in ("depart", "finish", "start")]
    columns = {name: table[name] for name in ("file", "row", "machine")}
    return pa.table(columns | {"number": table["landing"], "first": times[-1], "last": pc.coalesce(*times)}).to_pandas()


def as_set_aside(strays: pd.DataFrame, zone: str) -> pd.DataFrame:
    """In the columns of the rows that could not be read."""
    texts = [
        " | ".join([machine, *dict.fromkeys(f"{moment(at, zone):%Y-%m-%d %H:%M:%S}" for at in times)])
        for machine, *times in strays[["machine", "first", "last"]].to_numpy()
    ]
    return strays[["file", "row"]].assign(cause=CAUSE, text=texts)
