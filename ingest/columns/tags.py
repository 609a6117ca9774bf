"""A historian's tags: which machine and role each has, by the settings' patterns or by its name and values."""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd

from ..base import Meaning, Source, fold, is_no_value, known, plain, squeezed
from ..formats import PART_TAGS, Labels, subtype_in

_PLACES = re.compile(r"(\{machine\}|\{line\}|\*)")
_PATH_COUNT = re.compile(r"(?i)l?p\d?partcount")  # Okuma's
_LEVELS = "./\\:"
LOOKED_AT = 500_000  # rows


@dataclass(frozen=True)
class Tag:
    role: str
    machine: str | None = None
    line: str | None = None


class TagPatterns:
    """Case does not matter. A pattern with no placeholder wins; then the first that fits."""

    def __init__(self, patterns: Mapping[str, str]) -> None:
        ranked = sorted(patterns, key=lambda pattern: bool(_PLACES.search(pattern)))
        self._patterns = [(_regex(pattern), patterns[pattern]) for pattern in ranked]

    def get(self, name: str) -> Tag | None:
        for regex, role in self._patterns:
            if found := regex.fullmatch(name.strip()):
                return Tag(role, **found.groupdict())
        return None


@lru_cache(1000)
def _regex(pattern: str) -> re.Pattern[str]:
    """A name never reaches over the mark that parts it from its neighbours, so it is one level of the path."""
    pieces = _PLACES.split(pattern.strip())
    for n in range(1, len(pieces), 2):
        marks = "".join(mark for mark in (pieces[n - 1][-1:], pieces[n + 1][:1]) if mark and mark in _LEVELS)
        name = f"[^{re.escape(marks)}]+" if marks else ".+"
        pieces[n] = ".*" if pieces[n] == "*" else f"(?P<{pieces[n][1:-1]}>{name})"
    return re.compile("".join(each if n % 2 else re.escape(each) for n, each in enumerate(pieces)), re.I)


def bit_of(value: str) -> str | None:
    """Whether it is "on" or "off", if it is either."""
    word = {"-1": "1"}.get(fold(value)) or squeezed(fold(value))
    return known("flags").get(word) or known("noes").get(word) or known("bits").get(word)


def proposed_tags(names: Labels, values: Labels, machines: Collection[str], placed: Labels | None) -> dict[str, str]:
    """Patterns for the tags whose names and values say what they are. `placed` has each row's machine, where that is
    known without them. Each machine gets at most one tag for a role: that with the most rows."""
    columns = {"name": names.codes, "value": values.codes, "machine": (placed or names).codes}
    rows = pd.DataFrame({key: codes[:LOOKED_AT] for key, codes in columns.items()}).query("name >= 0")
    texts, found = np.array([*values.values, ""], dtype=object), dict[tuple[str, str, str], tuple[list[str], int]]()
    are_joined = not PART_TAGS.keys().isdisjoint(names.values)  # MTConnect's counts of parts, by its reader
    for _, own in sorted(rows.groupby(["name", "machine"]), key=lambda pair: -len(pair[1])):
        name = names.values[own["name"].iloc[0]]
        levels = [name] if name in PART_TAGS else _levels(name)
        role, length = _role(levels[::2], texts[own["value"].to_numpy()[:2000]].tolist())
        if are_joined and (name in PART_TAGS or subtype_in(name) or role in ("count", "counter")):
            role = PART_TAGS.get(name)
        if role and placed:
            found.setdefault(("", str(own["machine"].iloc[0]), role), (levels, -1))
        elif role:
            at = _machine_level(levels, length, machines)
            found.setdefault(("".join(levels[: max(at, 0)]), fold(levels[at]) if at >= 0 else "", role), (levels, at))
    return dict(_patterns(found))


def _levels(name: str) -> list[str]:
    """Names and the marks between them, in turn."""
    marks = _LEVELS if any(mark in name for mark in _LEVELS) else "_ "
    return re.split(f"([{re.escape(marks)}]+)", name)


def _role(levels: list[str], given: list[str]) -> tuple[str | None, int]:
    """Also gives how many of the last levels say it."""
    named = ((known("tags").get(_word("".join(levels[-n:]))), n) for n in range(min(3, len(levels)), 0, -1))
    role, length = next(((role, n) for role, n in named if role), (None, 1))
    role = role or ("counter" if _PATH_COUNT.fullmatch(levels[-1]) else None)
    is_execution = "exec" in squeezed(levels[-1])
    if not (role or is_execution):
        return None, 1
    missing = set(filter(is_no_value, set(given)))
    values = [each for each in given if each and each not in missing]
    are_bits = bool(values) and all(map(bit_of, values))
    if role is None:
        return "state" if any(map(Meaning(Source(preset="mtconnect")).stated, values)) else None, 1
    if role in ("count", "counter", "scrap"):
        numbers = pd.to_numeric(pd.Series(values, dtype=object), errors="coerce").dropna()
        rises, falls = (numbers.diff() > 0).sum(), (numbers.diff() < 0).sum()
        is_total = rises >= 1 and rises >= 4 * falls
        return (None if numbers.empty else "counter" if role == "count" and is_total else role), length
    if role == "down" and not are_bits:
        return "reason", length
    if role == "running" and not are_bits:
        return None, length
    return (role if are_bits or role not in ("starved", "blocked") else None), length


def _word(text: str) -> str:
    return squeezed(re.sub(r"^[bix](?=[A-Z])|_\d+$", "", text))


def _machine_level(levels: list[str], length: int, machines: Collection[str]) -> int:
    """Its place among the levels and marks: a known machine's, or the last that is no word for a machine's part."""
    places = range(len(levels) - 1 - 2 * length, -1, -2)
    named = (n for n in places if fold(levels[n]) in map(fold, machines))
    return next(
        named, next((n for n in places if plain(levels[n]) and squeezed(levels[n]) not in known("folders")), -1)
    )


def _patterns(found: Mapping[tuple[str, str, str], tuple[list[str], int]]) -> Iterator[tuple[str, str]]:
    """Where machines of one name stand under several parents, the parent is their line."""
    parents: dict[str, set[str]] = {}
    for (_, machine, _), (levels, at) in found.items():
        parents.setdefault(machine, set()).add(fold(levels[at - 2]) if at >= 2 else "")
    has_lines = any(len(each) > 1 for each in parents.values())
    for (*_, role), (levels, at) in found.items():
        places = {at: "{machine}"} | ({at - 2: "{line}"} if has_lines else {}) if at >= 0 else {}
        yield "".join(places.get(n, level) for n, level in enumerate(levels)), role
