"""Columns that have no role, and whose loss the user should hear of."""

import json
import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from ..base import UNUSED, Note, Shape, Source, fold, known, plain, quoted, squeezed
from ..formats import Labels, edge_in, pc, role_of, unit_in
from .contents import amount_in, is_measurement, is_running_total, steps_of
from .guess import AMOUNTS, Guess

_HEAD = 5000  # rows
_FEWEST_VALUES = 3  # two are a flag
_KEY = re.compile(r"\b(code|no|nr|index|row|unnamed|mode|step|program|level|operator|alarm|error|fault)\b")
_REASON = re.compile(r"\b(reason|cause|failure|fault|motivo|causa)|grund\b|ursache")


@dataclass(frozen=True)
class Unread:
    """`role` is the one that the settings give it, or else the one that it looks like."""

    column: str
    role: str


def unread_columns(guess: Guess, shape: Shape, dropped: Mapping[str, tuple[str, ...]]) -> Iterator[Unread]:
    """`dropped` are the roles that the shape cannot use. A wide log's other columns are its machines."""
    given = {name: role for role, names in dropped.items() if role in guess.given for name in names}
    yield from (Unread(name, role) for name, role in given.items())
    for name in guess.free() if shape not in ("wide", "tags") else ():
        if name not in given and not _is_harmless(guess, name) and (role := _look_of(guess, name, shape)):
            yield Unread(name, role)


def _is_harmless(guess: Guess, name: str) -> bool:
    """It is about the record or the plan, says the same in every row, or repeats a column that is read."""
    sample, read = guess.samples[name], (each for names in guess.roles.values() for each in names)
    is_about_other = any(known("aside").get(word) for word in plain(name).split()) or "%" in name
    is_constant = guess.content[name] != "number" and len(sample) > 1 and len(pc.unique(sample)) == 1
    return is_about_other or is_constant or any(guess.samples[each] == sample for each in read)


def _look_of(guess: Guess, name: str, shape: Shape) -> str | None:
    roles, content, words = guess.roles, guess.content[name], set(plain(name).split())
    role = (role_of(name) or (amount_in(name),))[0]
    if content == "number":
        kinds = {known("amounts").get(word) for word in words}
        if role not in AMOUNTS and not unit_in(name):
            is_count = kinds & {"good", "made"} or (not role and _moves_like_a_count(guess, name, shape))
            role = (None if role == "end" else role) or ("scrap" if "scrap" in kinds else "count" if is_count else None)
        if role in AMOUNTS and guess.share(name, lambda value: fold(value) != "0"):
            is_served = roles.keys() & ({"scrap"} if role == "scrap" else {"count", "counter"})
            is_told = shape == "parts" and role == "count" and not guess.source.shape  # as parts in doubt
            return None if is_served or is_told else role
    if content in ("stamp", "clock") or (content == "number" and (unit_in(name) or "time" in words)):
        is_twin = role in ("time", "date", "duration", *roles) or edge_in(name) in roles
        is_of_repair = any(known("repairs").get(word) for word in words)
        return "time" if not is_twin and (is_of_repair or content == "stamp") else None
    is_reason = role == "reason" or _REASON.search(plain(name))
    if is_reason and content in ("text", "number") and shape != "parts":
        return "reason" if "reason" not in roles or _is_finer(guess, name) else None
    return None


def _moves_like_a_count(guess: Guess, name: str, shape: Shape) -> bool:
    """Whole numbers that are 0 at times, as a row's own count is, or that rise and rest, as a running total does."""
    if shape not in ("changes", "intervals") or is_measurement(name) or _KEY.search(plain(name)):
        return False
    values = set(guess.samples[name].to_pylist())
    if len(values) < _FEWEST_VALUES or not all(fold(value).isdecimal() for value in values):
        return False
    steps = steps_of(guess.sheet, name, guess.roles.get("machine", (None,))[0], guess.source)
    return "0" in map(fold, values) or bool((steps["step"] == 0).any() and is_running_total(name, steps))


def _is_finer(guess: Guess, name: str) -> bool:
    """Whether it tells apart rows of one reason, as a sub-reason does. A code beside its text does not."""
    if known("tables").get(squeezed(name)) == "description" or guess.content[name] != "text":
        return False
    own, *read = (Labels.of(guess.sheet.columns[each][:_HEAD]).map(fold) for each in (name, *guess.roles["reason"]))
    rows = np.array([each.codes[~own.blank] for each in (own, *read)])
    return np.unique(rows, axis=1).shape[1] > np.unique(rows[1:], axis=1).shape[1]


def unread_notes(
    file: str, unread: Collection[Unread], shape: Shape, uses: Collection[str], source: Source
) -> Iterator[Note]:
    """`uses` are the shape's roles. Nothing is said of one that the settings rule out."""
    for role in dict.fromkeys(each.role for each in unread if source.columns.get(each.role, True)):
        names = [each.column for each in unread if each.role == role]
        opening, passed = (
            f"{file}: {quoted(names)} is not read",
            f"columns = {{ {UNUSED} = {json.dumps(names, ensure_ascii=False)} }}",
        )
        if role == "time" and names[0] not in source.columns.get(role, ()):
            why, mend = "and looks like a time", f"If it does not matter, set {passed} {source.section}"
        elif role in uses:
            why = f"and looks like a {'count of scrap' if role == 'scrap' else role}"
            mend = f"If it is one, name it under {role} in columns {source.section}, and ingest the file again"
            mend += f"; if not, set {passed}"
        else:
            why = f"since a log of {shape} has no {role}"
            mend = (
                "If this file is of another kind, take it out with linelift forget, give it a source of its own, "
                f"and each source its files; if not, set {passed} {source.section}"
            )
            if role == "count" and "counter" in uses:
                mend = f'a running total can be read with columns = {{ counter = "..." }}. {mend}'
        yield Note("unread_column", f"{opening}, {why}", mend)
