"""When the repair of each stop began: by the log's own rows, or by a maintenance system's work orders."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..base import DAY, SECOND
from .loading import Queries, load_stored
from .marked import marks_on
from .scope import Scope

_SKEW = 300 * SECOND  # by which a work order, which is typed on another clock, may seem to begin before its stop


def work_orders(scope: Scope, start: int, end: int) -> pd.DataFrame | None:
    """The `position` of each, and the moment `t`."""
    own = replace(scope, of_work_orders=True)
    if not any(each.work_orders for each in scope.sources) or own.members.empty or not own.extent():
        return None
    queries = Queries({"start": start, "end": end, "since": start - DAY, "until": end + DAY})
    with queries.db:
        load_stored(queries, own, list(marks_on(own)))
        return queries.frame("work_orders")


def first_attended(stops: pd.DataFrame, said: pd.DataFrame, orders: pd.DataFrame | None) -> pd.Series:
    """Where a failure's waits are a state, a stop with no such state had no wait."""
    own = stops[stops["failure"].notna()]
    found, is_wait = np.full(len(stops), np.nan), np.zeros(len(stops), bool)
    for told, skew in ((orders, _SKEW), (said, 0)):
        for position, moments in () if told is None else told.groupby("position"):
            rows, t = own[own["position"] == position], moments["t"].to_numpy()
            t0, t1 = rows["t0"].to_numpy(), rows["t1"].to_numpy()
            ended = moments["is_wait"].to_numpy() if "is_wait" in moments else np.zeros(t.size, bool)
            n = np.where(ended, np.searchsorted(t1, t), np.searchsorted(t1, t, "right"))  # the first to end after it
            inside = np.flatnonzero(np.append(t0 - skew, np.inf)[n] <= t)[::-1]
            found[rows.index[n[inside]]] = np.maximum(t[inside], t0[n[inside]])
            is_wait[rows.index[n[inside]]] = ended[inside]
    has_waits = pd.Series(is_wait).groupby([stops["position"], stops["failure"]], dropna=False).transform("any")
    return pd.Series(found).mask(has_waits & np.isnan(found), stops["t0"])
