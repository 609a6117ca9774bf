"""Rows whose stamps are cut to the minute, beside a duration that is exact."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from ...engine.base import Floats, Ints
from ..base import SECOND

MINUTE = 60 * SECOND
_MOST = 0.9  # of the rows
_HEAD = 1000  # rows, which spare most logs a look at the rest


def are_minutes(*stamps: Ints) -> bool:
    return all(each.size and not (each[:_HEAD] % MINUTE).any() and not (each % MINUTE).any() for each in stamps)


def finer(readings: Iterable[Floats], stamped: Ints) -> Ints | None:
    """Each row's length, by the first reading of the durations that agrees with the stamps to within a minute.

    None if there is none, or if it says no more than they do.
    """
    for seconds in readings:
        gaps = np.abs(seconds * SECOND - stamped)
        if (agrees := (gaps < MINUTE) & (seconds >= 0)).mean() >= _MOST:
            lengths = np.where(agrees, np.rint(seconds * SECOND), stamped).astype(np.int64)
            return lengths if (gaps >= SECOND).any() else None
    return None


def placed(rows: pd.DataFrame, are_stops: bool) -> tuple[Ints, Ints, Ints]:
    """Starts and ends, from each row's machine, start, end, length, turn and all else that it `says`.
    Also gives the rows that may be corrections.

    A row begins as early in its minute as the one before it allows. A repeat keeps its twin's times, and a row that the
    stamps show to overlap another keeps its own. The stops of one minute go shortest first, so that they fit however
    the list is sorted, and a second apart, so that they do not join. Two rows that both outlast their minute cannot
    follow one another, so they get one start, and their common time counts once.
    """
    machine, start, end, length = (rows[name].to_numpy() for name in ("machine", "start", "end", "length"))
    order = np.argsort(machine, kind="stable")
    goes_on, steps = np.diff(machine[order]) == 0, np.diff(start[order])
    if (goes_on & (steps < 0)).any():
        order = np.lexsort((start, machine))
        goes_on, steps = np.diff(machine[order]) == 0, np.diff(start[order])
    is_tied = np.append(goes_on & (steps == 0), False)
    is_tied |= np.roll(is_tied, 1)
    ties = rows.iloc[order[is_tied]].assign(
        row=order[is_tied], stamp=np.cumsum(np.append(0, ~goes_on | (steps > 0)))[is_tied]
    )
    ties = ties.sort_values(["stamp", "end", "length" if are_stops else "turn"])
    ties["outlasts"] = ties["end"] > ties["start"]
    same = [ties["stamp"], *(ties[name].astype(np.int64).mask(ties["outlasts"], -1) for name in ("length", "says"))]
    order[is_tied], twin = ties["row"], np.arange(len(rows))
    twin[ties["row"]] = ties.groupby(same)["row"].transform("first")
    own = order[twin[order] == order]
    stamps, step = start[own], length[own] + (SECOND if are_stops else 0)
    chain = np.cumsum(np.append(False, (np.diff(machine[own]) != 0) | (stamps[1:] < end[own[:-1]])))
    before = np.cumsum(step) - step
    begins = np.empty_like(start)
    earliest = before + pd.Series(stamps - before).groupby(chain).cummax().to_numpy()
    begins[own] = np.minimum(earliest, stamps + MINUTE - SECOND)
    return begins[twin], begins[twin] + length, _maybe_corrected(ties[twin[ties["row"]] == ties["row"]])


def _maybe_corrected(ties: pd.DataFrame) -> Ints:
    """Rows that differ from another of their minute only in the reason, or only in going on beyond it.

    Where most minutes that are shared hold other stops, these are chance too.
    """
    ties = ties[ties.duplicated("stamp", keep=False)]
    is_odd = ties.duplicated(["stamp", "length"]) | (ties.duplicated(["stamp", "says"]) & ties["outlasts"])
    rows = ties.loc[is_odd, "row"].to_numpy()
    return rows if 2 * rows.size > ties["stamp"].nunique() else rows[:0]
