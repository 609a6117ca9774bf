"""Where a later file of a source covers time that an earlier one covers too."""

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd

from ..base import Span


class Overlap(NamedTuple):
    """One machine of an earlier landing, whose rows have the numbers `earlier` to `earlier_last`, and a later file.
    The file is news only to the rows that last changed `before` that number.

    The later file's rows of this machine cover `own_t0` to `own_t1`. It would hold any that starts from `t0`, its first
    start, and before `t1`. Another machine's row may end after that, but an export by the time of starting says nothing
    about what else began meanwhile.
    """

    position: int
    meaning: int
    kind: str
    earlier: int
    earlier_last: int
    before: int
    t0: int
    t1: int
    own_t0: int
    own_t1: int
    earlier_t0: int
    later: int
    replaces: bool


@dataclass
class _Cover:
    """The rows of one kind in one landing. A later copy of a log stands in the order where the log `began`."""

    began: int
    number: int
    last_number: int
    is_file: bool
    is_table: bool
    first: int
    last: int = 0
    last_start: int = 0
    machines: dict[int, Span] = field(default_factory=dict)


def overlaps(spans: pd.DataFrame, replacing: set[int]) -> list[Overlap]:
    """`spans` are in order of their first rows. `replacing` are the meanings of the sources that set `replaces`."""
    kinds: dict[tuple[int, str], dict[int, _Cover]] = {}
    names = ("meaning", "kind", "began_as", "landing", "last_landing", "position", "first", "last", "last_start")
    columns = [spans["digest"].notna(), spans["is_table"] == 1, *(spans[name] for name in names)]
    for is_file, is_table, meaning, kind, began, number, last_number, j, first, last, last_start in zip(
        *map(list, columns), strict=True
    ):
        cover = _Cover(began, number, last_number, is_file, is_table, first)
        cover = kinds.setdefault((meaning, kind), {}).setdefault(number, cover)
        cover.last, cover.last_start = max(cover.last, last), max(cover.last_start, last_start)
        own = cover.machines.get(j, (first, last))
        cover.machines[j] = own[0], max(own[1], last)
    found = []
    for (meaning, kind), landings in kinds.items():
        covers = list(landings.values())
        firsts = [cover.first for cover in covers]
        for n, one in enumerate(covers):
            for other in covers[n + 1 : bisect_right(firsts, one.last)]:
                old, new = sorted((one, other), key=lambda cover: (cover.began, cover.number))
                found += _of_pair(old, new, meaning, kind, meaning in replacing)
    return found


def _of_pair(old: _Cover, new: _Cover, meaning: int, kind: str, replaces: bool) -> Iterator[Overlap]:
    """A machine that the later file lacks is not replaced. It is listed if the two share another, for a warning.

    A database has two landings if it was forgotten, pulled afresh and brought back. The later is the table as it is.
    """
    is_pulled_afresh = old.is_table and new.is_table
    replaces = replaces or is_pulled_afresh
    if not (new.is_file or is_pulled_afresh) or not old.machines.keys() & new.machines.keys():
        return
    numbers = old.number, old.last_number, new.number if new.began == old.began else new.began
    for j in old.machines:
        own = new.machines.get(j, (new.first, new.first))
        reach = new.first, max(new.last_start + 1, own[1])
        yield Overlap(j, meaning, kind, *numbers, *reach, *own, old.first, new.number, replaces and j in new.machines)
        if _is_same_export(old, new) and kind == "stop":  # a first or last stop that was deleted lies outside its span
            for edge in ((old.first, new.first), (reach[1], old.last_start + 1)):
                yield Overlap(j, meaning, kind, *numbers, *edge, *own, old.first, new.number, False)


def _is_same_export(old: _Cover, new: _Cover) -> bool:
    """The later file shares one end with the earlier, and has most of its span."""
    shares_an_end = old.first == new.first or old.last_start == new.last_start
    return shares_an_end and new.last_start - new.first >= 0.6 * (old.last_start - old.first)
