"""Finding the header among title rows."""

import re
from collections.abc import Collection, Sequence

from ..base import fold, known, plain, squeezed

LOOKED_AT = 60  # rows

_STAMP = re.compile(r"\d{1,4}[-./]\d{1,2}[-./]\d{1,4}.*|(.*\d{4},? )?\d{1,2}:\d\d.*|\d+[.,]\d*[1-9]\d*|\d{5,}")
_BRACKETS = re.compile(r"[(\[].*?[)\]]")
_NOISE = ("utc", "gmt", "local", "unix", "epoch", "us", "ns", "in", "en", "dttm", "dtm", "dt", "ts", "tm")
_OF_A_LOSS = ("lost", "down", "downtime", "stopped", "total", "elapsed", "verloren", "perdidos")
_KEYS = ("id", "no", "nr", "num", "number", "nummer", "numero", "code", "codigo", "name", "nombre", "text")
_KEYED = ("machine", "line", "state", "reason")
_EDGES = {
    "start": r"\b(start|started|begin|inicio)\b|^(start|anfangs)|(beginn|anfang)\b",
    "end": r"\b(end|ended|finish|fin)\b|^end|ende\b|^stop (date ?time|time ?stamp)$",
}
_OWNED_STATE = re.compile(r"(?i)(.+?)[ ._/:-]+(?:state|status|zustand|estado)|(?:zustand|estado)[ ._/:-]+(.+)")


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
    stem = "".join(word for word in words if word not in (*_KEYS, "de", "of"))  # "Machine code", "Código de máquina"
    if names.get(stem) in _KEYED:
        return names[stem], len(names)
    is_unit = bool(words) and len(words[0]) > 2 and words[0] in known("units")
    if is_unit and (len(words) == 1 or (len(words) == 2 and words[1] in _OF_A_LOSS)):  # "Minutes lost", not "tag id"
        return "duration", len(names)
    return None


def edge_in(name: str) -> str | None:
    """Whether a column of times, such as `Downtime Start` or `Störungsende`, is the "start" or the "end"."""
    edges = [edge for edge, pattern in _EDGES.items() if re.search(pattern, plain(name))]
    is_other = re.search(r"shift|schicht|turno|plan|sched|order|auftrag|batch|week", plain(name))
    return edges[0] if len(edges) == 1 and not is_other else None


def owner_of_state(name: str) -> str | None:
    """The machine of a wide log's column such as `press.state`. `Machine state` is no one machine's."""
    found = _OWNED_STATE.fullmatch(name)
    if not found or squeezed(name) in known("columns") or squeezed(name) in known("former"):
        return None
    return found[1] or found[2]


def says_utc(name: str) -> bool:
    """As `Start (UTC)` does, and `Start (UTC+1)` does not."""
    return bool({"utc", "gmt"} & set(plain(name).split())) and not re.search(r"(?i)(utc|gmt) ?[+-] ?\d", name)


def unit_in(name: str) -> float | None:
    """The seconds in the unit that a column's name gives, as in `Duration (min)` or `dauer_s`."""
    if re.search(r"h:m|m:s", name.lower()):
        return None
    units = {known("units")[word] for word in plain(name).split() if word in known("units")}
    return float(units.pop()) if len(units) == 1 else None


def is_data(row: Sequence[str]) -> bool:
    return len(row) >= 2 and any(_STAMP.fullmatch(cell.strip()) for cell in row)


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
        hits = sum(
            len(cell) < 80 and bool(fold(cell) in wanted or role_of(cell) or squeezed(cell) in known("tables"))
            for cell in cells
        )
        if best is None or (hits, len(cells)) > best[1]:
            best = (place, (hits, len(cells)))
    return best
