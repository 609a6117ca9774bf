"""A device's counts of parts, of all MTConnect's subtypes, as one tag for its output and one for its scrap."""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import pandas as pd

GOOD_TOTAL, GOOD_EACH, SCRAP_TOTAL, SCRAP_EACH = "good total", "good each", "scrap total", "scrap each"
PART_TAGS = {GOOD_TOTAL: "counter", GOOD_EACH: "count", SCRAP_TOTAL: "scrap", SCRAP_EACH: "scrap"}  # and their roles

_SCRAP = ("BAD", "FAILED", "ABORTED")
_PART_COUNT = re.compile(r"(?i)parts?[ _.-]?count")
_SUBTYPES = {  # by a key's name, where nothing else says it; the first that fits
    "TARGET": r"target|remain|rem$|req|preset|type|reset|limit",
    "BAD": r"bad|scrap|reject|nok",
    "FAILED": r"fail",
    "ABORTED": r"abort",
    "GOOD": r"good",
    "ALL": r"",
}


class CountReading(NamedTuple):
    """A discrete one gives the parts since the last, and any other a running total."""

    row: int
    time: str
    device: str
    key: str
    subtype: str
    is_discrete: bool
    value: str


@lru_cache(4096)
def subtype_in(key: str) -> str | None:
    """None for a key that counts no parts. Okuma's is `ppartcount`, and Mazak's `PartCountAct`."""
    if not _PART_COUNT.search(key):
        return None
    return next(subtype for subtype, words in _SUBTYPES.items() if re.search(words, key.lower()))


def good_and_scrap(readings: list[CountReading]) -> Iterator[tuple[int, str, str, str, str]]:
    """Row, time, device, tag and value. ALL is the good parts and the scrap together, so any two give the third."""
    table = pd.DataFrame(readings, columns=list(CountReading._fields))
    table = table.assign(value=pd.to_numeric(table["value"], errors="coerce")).dropna()
    for device, own in table.groupby("device"):
        totals, discrete = _totals(own)
        good = [subtype for subtype in ("GOOD", "COMPLETE") if subtype in totals][:1]
        scrap = [subtype for subtype in _SCRAP if subtype in totals]
        has_all = "ALL" in totals
        terms = {  # the subtypes to add, and those to take away
            (GOOD_TOTAL, GOOD_EACH): (["ALL"], scrap) if has_all and not good else (good, []),
            (SCRAP_TOTAL, SCRAP_EACH): (["ALL"], good) if has_all and good and not scrap else (scrap, []),
        }
        rows = own.groupby("time")["row"].max()
        for (total, each), (added, taken) in terms.items():
            if not added:
                continue
            held = totals[added + taken].dropna(how="all").ffill().bfill()
            values, is_discrete = held[added].sum(axis=1), discrete.issuperset(added)
            values = _less(values, held[taken].sum(axis=1)) if taken else values
            values = values.diff().fillna(values) if is_discrete else values
            for time, row, value in zip(values.index, rows[values.index], values, strict=True):
                yield row, time, str(device), each if is_discrete else total, f"{value:.0f}"


def _totals(own: pd.DataFrame) -> tuple[pd.DataFrame, set[str]]:
    """A running total for each subtype by time, and the subtypes that are discrete. Of several keys for one, as on a
    machine with two spindles, that with the most readings counts."""
    totals, discrete = pd.DataFrame(index=own["time"].unique()), set[str]()
    for subtype, items in own.groupby("subtype"):
        item = items[items["key"] == items["key"].mode()[0]].drop_duplicates("time", keep="last").set_index("time")
        totals[subtype] = item["value"]
        if item["is_discrete"].any():
            totals[subtype] = totals[subtype].cumsum()
            totals.loc[totals.index[0], str(subtype)] = item["value"].get(totals.index[0], 0)
            discrete.add(str(subtype))
    return totals, discrete


def _less(whole: pd.Series, share: pd.Series) -> pd.Series:
    """A part is in the whole a moment before it is in either share. Between resets, their difference never falls."""
    since_reset = ((whole.diff() < 0) | (share.diff() < 0)).cumsum()
    return (whole - share).iloc[::-1].groupby(since_reset).cummin().iloc[::-1].clip(lower=0)
