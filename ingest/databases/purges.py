"""Which of the rows that a table no longer has were purged for their age, and which were deleted.

A purge goes by start, by end or by count, and may leave a few old rows. Whichever it is, it does not take a row and
leave many that were over before that one began. Those are the witnesses of a deletion.
"""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from ...engine.base import Flags, Ints
from ..events import Batch
from ..values import NEVER

_MANY = 100  # witnesses before the rows that are compared; so many are no leftovers of a purge


def witnesses(batches: Iterable[Batch]) -> Ints:
    """When each of a table's rows was over, in order. An open row is not.

    Where rows have no ends, each machine's oldest is left out, since a purge may spare the value that is in force.
    """
    found, oldest = [np.empty(0, np.int64)], dict[tuple[str, str], int]()
    for events in (batch.events for batch in batches if len(batch.events)):
        if (ends := events.times.get("finish")) is not None:
            found.append(np.maximum(ends, events.start + 1)[ends != NEVER])
            continue
        found.append(events.start + 1)
        machine, kind = events.labels["machine"], events.labels["kind"]
        for n in pd.Series(events.start).groupby([machine.codes, kind.codes]).idxmin():
            whose, moment = (machine.values[machine.codes[n]], kind.values[kind.codes[n]]), int(events.start[n]) + 1
            oldest[whose] = min(moment, oldest.get(whose, moment))
    over, spared = np.sort(np.concatenate(found)), np.sort(np.array(list(oldest.values()), np.int64))
    return np.delete(over, np.searchsorted(over, spared) + np.arange(len(spared)) - np.searchsorted(spared, spared))


def are_purged(starts: Ints, over: Ints, since: int | None, follows_a_purge: bool, weight: int = 1) -> Flags:
    """For the starts of the rows that are gone. The purge ends where they most outnumber the witnesses.

    A witness counts for `weight` rows. It takes a majority to begin a purge, and a tie to go on with one.
    """
    if not len(starts) or (since is not None and np.searchsorted(over, since, "right") >= _MANY):
        return np.zeros(len(starts), bool)
    ordered = np.sort(starts)
    lead = np.arange(1, len(starts) + 1) - weight * np.searchsorted(over, ordered, "right")
    if lead.max() < (0 if follows_a_purge else 1):
        return np.zeros(len(starts), bool)
    return starts <= ordered[np.flatnonzero(lead == lead.max())[-1]]
