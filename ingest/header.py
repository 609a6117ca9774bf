"""Finding the header among title rows."""

import re
from collections.abc import Collection, Sequence

from .words import fold, known, plain, squeezed

LOOKED_AT = 60  # rows

_STAMP = re.compile(r"\d{1,4}[-./]\d{1,2}[-./]\d{1,4}.*|\d{1,2}:\d\d.*|\d+[.,]\d*[1-9]\d*|\d{5,}")
_BRACKETS = re.compile(r"[(\[].*?[)\]]")
_NOISE = ("utc", "local", "unix", "epoch", "us", "ns", "in", "en")


def role_of(name: str) -> tuple[str, int] | None:
    """What a column of this name usually holds, and the rank of the name among those for it."""
    names = known("columns")
    words = plain(_BRACKETS.sub(" ", name.rpartition(".")[2] or name)).split()
    for candidate in (plain(_BRACKETS.sub(" ", name)).split(), words):
        while candidate:
            key = "".join(candidate)
            if key in names:
                return names[key], list(names).index(key)
            if candidate[-1] not in known("units") and candidate[-1] not in _NOISE:
                break
            candidate = candidate[:-1]
    if words and len(words[0]) > 2 and words[0] in known("units") and len(words) <= 2:  # "Minutes", "minutes lost"
        return "duration", len(names)
    return None


def unit_in(name: str) -> float | None:
    """The seconds in the unit that a column's name gives, as in `Duration (min)` or `dauer_s`."""
    if re.search(r"h:m|m:s", name.lower()):
        return None
    units = {known("units")[word] for word in plain(name).split() if word in known("units")}
    return float(units.pop()) if len(units) == 1 else None


def find_header(rows: Sequence[Sequence[str]], expected: Collection[str]) -> tuple[int, tuple[int, int]] | None:
    """The header's place, and a score that is higher the more it looks like one.

    `expected` are the names that the settings mention.
    """
    wanted = {fold(name) for name in expected}
    best = None
    for place, row in enumerate(rows[:LOOKED_AT]):
        cells = [cell.strip() for cell in row if cell.strip()]
        if len(cells) < 2 or any(_STAMP.fullmatch(cell) and fold(cell) not in wanted for cell in cells):
            continue
        if not any(squeezed(cell) and not squeezed(cell).isdecimal() for cell in cells):
            continue
        hits = sum(len(cell) < 80 and (fold(cell) in wanted or role_of(cell) is not None) for cell in cells)
        if best is None or (hits, len(cells)) > best[1]:
            best = (place, (hits, len(cells)))
    return best
