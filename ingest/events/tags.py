"""A historian's rows as events: each keeps its one value, and the queries put a machine's together."""

import numpy as np

from ..base import BITS, LogError, Source, fold, quoted
from ..columns import Layout, TagPatterns, bit_of
from ..formats import Column, Flags, Labels, Sheet
from ..values import numbers
from .sieve import Sieve
from .table import Events

_NO_VALUE = ("unavailable", "bad")


def tag_labels(sheet: Sheet, layout: Layout, source: Source, sieve: Sieve, refuse: bool) -> dict[str, Labels]:
    """Each row's `kind`, and the `machine` and `line` where its tag names them. Other tags are passed over."""
    patterns, names = TagPatterns(layout.tags), Labels.of(sheet.columns[layout.columns["tag"][0]])
    tags = {name: tag for name in names.values if (tag := patterns.get(name))}
    if refuse and not tags:
        seen = f"; it has {quoted(names.used())}" if names.used() else ""
        raise LogError(
            f"{sheet.name} has no tag that fits {quoted(layout.tags)}{seen}",
            mend=f"Check tags {source.section}",
            setting="tags",
        )
    sieve.skip(~names.where(tags.__contains__) & ~(names.blank & ~sieve.usable))
    labels = {"kind": names.map(lambda name: tags[name].role if name in tags else None).map("tag {}".format)}
    for place in ("machine", "line"):
        if any(getattr(tag, place) for tag in tags.values()):
            labels[place] = names.map(lambda name, place=place: getattr(tags.get(name), place, None))
    return labels | {"tag": names}


def read_values(events: Events, sheet: Sheet, cells: Column, source: Source, sieve: Sieve, bad: Flags) -> None:
    """A state or a bit with no value is unknown from then on, and a count with none is passed over."""
    labels, values = events.labels, Labels.of(cells, [each for own in source.states.values() for each in own])
    _check_one_tag_each(events, labels.pop("tag"), sheet, source, sieve.usable)

    def having(*roles: str) -> Flags:
        return labels["kind"].where({f"tag {role}" for role in roles}.__contains__) & ~bad

    is_missing = values.blank | values.where(lambda value: fold(value) in _NO_VALUE)
    bits = values.map(bit_of).with_value(~having(*BITS), None)
    sieve.reject(having(*BITS) & bits.blank & ~is_missing, "its value is not on or off", "give that tag another role")
    labels["state"] = values.with_value(~having("state"), None)
    labels["flag"] = bits.with_value(having("state"), sheet.preset) if sheet.preset else bits
    reasons = values.map(lambda value: None if bit_of(value) == "off" or fold(value) in _NO_VALUE else value)
    labels["reason"] = reasons.with_value(~having("reason"), None)
    labels["product"] = values.with_value(~having("product") | is_missing, None)
    labels["event"] = Labels.same(None, len(events)).with_value(bad, "bad")
    for role in ("count", "counter", "scrap"):
        if (rows := np.flatnonzero(having(role) & sieve.usable & ~is_missing)).size:
            amounts = events.amounts[role] = np.full(len(events), np.nan)
            amounts[rows] = numbers(sheet, cells.take(rows), source, are_whole=True)
            least = min(source.counter_min or 0, 0) if role == "counter" else 0
            sieve.reject(
                having(role) & ~is_missing & ~(amounts >= least), f"its {role} is not a number of {least:g} or more"
            )


def _check_one_tag_each(events: Events, names: Labels, sheet: Sheet, source: Source, usable: Flags) -> None:
    """Two tags with one role would take turns to overwrite each other."""
    keys = [events.labels[name] for name in ("machine", "kind", "line") if name in events.labels]
    seen: dict[tuple[int, ...], str] = {}
    for *key, code in np.unique(np.column_stack([each.codes[usable] for each in (*keys, names)]), axis=0).tolist():
        if fold(other := seen.setdefault(tuple(key), names.values[code])) != fold(names.values[code]):
            machine, role = (each.values[n] for each, n in zip(keys[:2], key, strict=False))
            raise LogError(
                f'{sheet.name}: "{other}" and "{names.values[code]}" are both the {role[4:]} of "{machine}"',
                mend=f"Give tags {source.section} patterns that fit only one of them",
                setting="tags",
            )
