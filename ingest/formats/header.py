"""Finding the header among title rows."""

import re
from collections.abc import Collection, Mapping, Sequence
from itertools import chain, groupby, pairwise, zip_longest

from ..base import fold, known, plain, squeezed

LOOKED_AT = 60  # rows
_NEAR = 4  # rows, from a header to its first of data; units or a blank row may come between

_STAMP = re.compile(r"\d{1,4}[-./]\d{1,2}[-./]\d{1,4}.*|(.*\d{4},? )?\d{1,2}:\d\d.*|\d+[.,]\d*[1-9]\d*|\d{5,}")
_DATE = re.compile(r"\d{1,4}[-./]\d{1,2}[-./]\d{1,4}.*|.*\d{4},? \d{1,2}:\d\d.*")
_TIMES = ("time", "date", "start", "end")
_BRACKETS = re.compile(r"[(\[].*?[)\]]")
_NOISE = ("utc", "gmt", "local", "unix", "epoch", "us", "ns", "in", "en", "dttm", "dtm", "dt", "ts", "tm")
_OF_A_LOSS = ("lost", "down", "downtime", "stopped", "total", "elapsed", "verloren", "perdidos")
_KEYS = ("id", "no", "nr", "num", "number", "nummer", "numero", "code", "codigo", "name", "nombre", "text")
_KEYED = ("machine", "line", "state", "reason")
_EDGES = {
    "start": r"\b(start|started|begin|inicio)\b|^(start|anfangs)|(beginn|anfang)\b",
    "end": r"\b(end|ended|finish|fin)\b|^end|ende\b|^stop (date ?time|time ?stamp)$",
}
_SUMMARY = re.compile(r"summar|pivot|kpi|overview|totals|pareto|zusammenfassung|ubersicht|auswertung|resumen")
_OF_EVENTS = re.compile(r"downtime|\b(stop|stoppage|event|alarm|fault|failure)s?\b|stillstand|storung|parada|averia")
_LOG_HITS = 3  # known names, as of a machine, a time and a state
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
        has_stamp = any(_STAMP.fullmatch(cell) and fold(cell) not in wanted for cell in cells)
        if len(cells) < 2 or (has_stamp and not _heads_times(rows[place : place + _NEAR], wanted)):
            continue
        if not any(squeezed(cell) and not squeezed(cell).isdecimal() for cell in cells):
            continue
        hits = sum(len(cell) < 80 and _is_name(cell, wanted) for cell in cells)
        if has_stamp and hits < 2:
            continue
        if best is None or (hits, len(cells)) > best[1]:
            best = (place, (hits, len(cells)))
    return best


def has_times(rows: Sequence[Sequence[str]]) -> bool:
    """Whether they are a table with stamps in it, or with a name for a time at its head."""
    if rows and len(rows[0]) > 1 and any(_names_time(cell) and len(cell.split()) <= 2 for cell in rows[0]):
        return True
    return any(len(above) == len(row) and is_data(row) for above, row in pairwise(rows))


def likely_logs(tables: Mapping[str, tuple[int, Sequence[Sequence[str]]]]) -> list[str]:
    """Of a file's sheets or tables, each with its header's known names and its first rows: those that may be the log.

    A summary by the hour often has plainer names than the log that it was made from, so those alone do not decide.
    """
    dated = [title for title, (_, rows) in tables.items() if any(map(_DATE.fullmatch, chain(*rows)))]
    enough = min(max((hits for hits, _ in tables.values()), default=0), _LOG_HITS)
    logs = {title for title, (hits, _) in tables.items() if hits >= enough}
    summaries = {title for title in tables if _SUMMARY.search(plain(title))}
    if all(title in summaries or _is_by_the_hour(tables[title][1]) for title in logs):
        logs |= {title for title in dated if not _is_by_the_hour(tables[title][1])}
    if not any(_OF_EVENTS.search(plain(title)) for title in logs - summaries):
        logs |= {title for title in dated if _OF_EVENTS.search(plain(title))}
    return [title for title in tables if title in (logs - summaries or logs)]


def _is_by_the_hour(rows: Sequence[Sequence[str]]) -> bool:
    """Or by the shift or the day. One row on the hour shows nothing."""
    cells = list(chain(*rows))
    dated = sum(any(map(_DATE.fullmatch, row)) for row in rows)
    return dated > 1 and not any(re.search(r"\d:(?!00)\d\d", cell) for cell in cells)


def _is_name(cell: str, wanted: Collection[str]) -> bool:
    return bool(fold(cell) in wanted or role_of(cell) or squeezed(cell) in known("tables"))


def _names_time(cell: str) -> bool:
    return len(cell) < 80 and ((role_of(cell) or ("",))[0] in _TIMES or bool(edge_in(cell)))


def _columns(rows: Sequence[Sequence[str]]) -> list[list[str]]:
    return [[cell.strip() for cell in column] for column in zip_longest(*rows, fillvalue="")]


def _heads_times(rows: Sequence[Sequence[str]], wanted: Collection[str]) -> bool:
    """Whether the first row has a name for a time right above a stamp, as no row of data has."""
    return any(
        _STAMP.fullmatch(next(filter(None, below), "")) and (fold(name) in wanted or _names_time(name))
        for name, *below in _columns(rows)
    )


def beside_table(rows: Sequence[Sequence[str]], place: int, expected: Collection[str]) -> set[int]:
    """The columns that a report's filters or its print date take up, where the header is at `place`.

    They are a block of labels and values beyond an empty column, or a date in the header's row with its label.
    """
    if place < 0:
        return set()
    wanted, columns = {fold(name) for name in expected}, _columns(rows[: place + LOOKED_AT])
    names = [column[place] for column in columns]
    dated = {n for n, name in enumerate(names) if _DATE.fullmatch(name) and fold(name) not in wanted}
    runs = groupby(range(len(columns)), lambda n: any(columns[n][place:]))
    blocks = [list(block) for is_filled, block in runs if is_filled]
    table = max(blocks, key=lambda block: (sum(_is_name(names[n], wanted) for n in block), len(block)), default=[])
    own, beside = {fold(names[n]) for n in table} - {""}, set[int]()
    for block in blocks:
        is_pair = block != table and len(block) <= 2
        if is_pair and (dated & set(block) or _are_labels(columns[block[0]], columns[block[-1]], place, own)):
            beside |= set(block)
    for n in dated - beside:
        if n and _is_label(columns[n - 1][place:]):
            beside |= {n - 1, n}
    return beside


def _are_labels(labels: Sequence[str], values: Sequence[str], place: int, names: Collection[str]) -> bool:
    """Of filters, which never come twice. `names` are the table's, and a filter often has one of them."""
    said = [(label, value) for label, value in zip(labels, values, strict=True) if label]
    is_filter = any(label.endswith(":") or (_names_time(label) and _DATE.fullmatch(value)) for label, value in said)
    is_twin = labels is not values and fold(labels[place]) in names and not _is_name(values[place], ())
    return len(dict(said)) == len(said) and (is_filter or is_twin)


def _is_label(column: Sequence[str]) -> bool:
    """Such as `Printed:`, or `From` with no times below it."""
    name, *below = column
    return name.endswith(":") or (_names_time(name) and not any(cell[:1].isdigit() for cell in below))
