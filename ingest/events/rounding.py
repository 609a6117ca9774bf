"""Rows whose stamps are cut to the minute, beside a duration that is exact."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from ..base import SECOND
from ..formats import Floats, Ints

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


def placed(rows: pd.DataFrame, are_stops: bool) -> tuple[Ints, Ints]:
    """Starts and ends, from each row's machine, start, end, length, turn and all else that it `says`.

    A row begins as early in its minute as the one before it allows. A repeat keeps its twin's times, and a row that the
    stamps show to overlap another keeps its own. The stops of one minute go shortest first, so that they fit however
    the list is sorted, and a second apart, so that they do not join.
    """
    same = ["machine", "start", "end", "length", "says"]
    own = rows.drop_duplicates(same).sort_values(["machine", "start", "end", "length" if are_stops else "turn"])
    is_first = (own["machine"] != own["machine"].shift()) | (own["start"] < own["end"].shift())
    chain, step = is_first.cumsum(), own["length"] + (SECOND if are_stops else 0)
    before = step.groupby(chain).cumsum() - step
    begins = np.minimum(before + (own["start"] - before).groupby(chain).cummax(), own["start"] + MINUTE - SECOND)
    start = rows.merge(own[same].assign(begins=begins), how="left", on=same)["begins"].to_numpy(np.int64)
    return start, start + rows["length"].to_numpy(np.int64)
