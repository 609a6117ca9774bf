"""Rows whose start and end are cut to the minute, beside a duration that is exact."""

import numpy as np
import pandas as pd

from ..base import SECOND
from ..formats import Floats, Ints

MINUTE = 60 * SECOND
_MOST = 0.9  # of the rows


def are_minutes(start: Ints, end: Ints) -> bool:
    return bool(start.size) and not (start % MINUTE).any() and not (end % MINUTE).any()


def is_finer(seconds: Floats, start: Ints, end: Ints) -> bool:
    """Whether these durations agree with the stamps to within a minute, and say more."""
    gaps = np.abs(seconds * SECOND - (end - start))[np.isfinite(seconds)]
    return bool(gaps.size and (gaps < MINUTE).mean() >= _MOST and (gaps >= SECOND).any())


def placed(rows: pd.DataFrame, gap: int) -> tuple[Ints, Ints]:
    """Starts and ends, from each row's machine, start, end, length, turn and all else that it `says`.

    A row begins as early in its minute as the one before it allows, and `gap` after that one. A repeat keeps its twin's
    times, and a row that the stamps show to overlap another keeps its own.
    """
    same = ["machine", "start", "end", "length", "says"]
    own = rows.drop_duplicates(same).sort_values(["machine", "start", "turn"], kind="stable")
    is_first = (own["machine"] != own["machine"].shift()) | (own["start"] < own["end"].shift())
    chain, step = is_first.cumsum(), own["length"] + gap
    before = step.groupby(chain).cumsum() - step
    begins = np.minimum(before + (own["start"] - before).groupby(chain).cummax(), own["start"] + MINUTE - SECOND)
    start = rows.merge(own[same].assign(begins=begins), how="left", on=same)["begins"].to_numpy(np.int64)
    return start, start + rows["length"].to_numpy(np.int64)
