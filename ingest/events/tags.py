"""A historian's rows as events: each keeps its one value, and the queries put a machine's together."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ...engine.base import Flags
from ..base import BITS, SECOND, LogError, Meaning, Note, Source, fold, quoted
from ..columns import SheetLayout, TagPatterns, bit_of
from ..formats import SCRAP_TOTAL, Column, Labels, Sheet
from ..values import numbers
from .sieve import Sieve
from .table import Events

_A_MOMENT = 10 * SECOND  # between a stop and its reason, which may be scanned apart


def tag_labels(sheet: Sheet, layout: SheetLayout, source: Source, sieve: Sieve, refuse: bool) -> dict[str, Labels]:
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
    if sheet.preset and "machine" in sheet.columns and len((devices := Labels.of(sheet.columns["machine"])).values) > 1:
        labels.setdefault("machine", devices)  # the source's `machine` is only for what names no device
    return labels | {"tag": names}


def read_values(events: Events, sheet: Sheet, cells: Column, source: Source, sieve: Sieve, bad: Flags) -> None:
    """A state, a bit or a reason with no value is unknown from then on, and a count with none is passed over."""
    mapped = [each for own in source.states.values() for each in own]
    labels, values = events.labels, Labels.of(cells, ["#N/A", *mapped])
    names = labels.pop("tag")
    _check_one_tag_each(events, names, sheet, source, sieve.usable)

    def having(*roles: str) -> Flags:
        return labels["kind"].where({f"tag {role}" for role in roles}.__contains__) & ~bad

    is_bit, is_reason = having(*BITS), having("reason")
    bits = values.map(bit_of).with_value(~is_bit, None)
    is_lost = _lost(values, is_reason, Meaning(source), sieve.usable, sheet) | _strays(values, bits, is_bit, names)
    if (odd := is_lost & is_reason & sieve.usable).any() and not sheet.preset:
        odd &= ~values.where(set(values.take(is_lost & ~is_reason).used()).__contains__)
        stands = (having("running") & bits.where("off".__eq__)) | (having("down") & bits.where("on".__eq__))
        is_lost &= ~_come_with_a_stop(events, odd, having("running", "down") & sieve.usable, stands)
    is_missing = values.blank | is_lost
    sheet.notes += _lost_notes(sheet, values, is_lost & sieve.usable & ~bad & ~having("state"))
    sieve.reject(is_bit & bits.blank & ~is_missing, "its value is not on or off", "give that tag another role")
    labels["state"] = values.with_value(~having("state"), None)
    labels["flag"] = bits.with_value(having("state"), sheet.preset) if sheet.preset else bits
    if (is_lost & is_reason).any():
        labels["flag"] = labels["flag"].with_value(is_lost & is_reason, "lost")
    if SCRAP_TOTAL in names.values:
        labels["flag"] = labels["flag"].with_value(having("scrap") & names.where(SCRAP_TOTAL.__eq__), "total")
    reasons = values.map(lambda value: None if bit_of(value) == "off" else value)
    labels["reason"] = reasons.with_value(~is_reason | is_lost, None)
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


def _lost(values: Labels, is_reason: Flags, meaning: Meaning, usable: Flags, sheet: Sheet) -> Flags:
    """The rows with a historian's word for a value. Among reasons in words, one such as Comm Fail is the machine's
    own, unless other tags have it too."""
    words = {value for value in values.values if not value[-1:].isdecimal()}
    lost = set(filter(meaning.lacks_value, words))
    if not lost:
        return np.zeros(len(usable), bool)
    reasons, others = (set(values.take(rows & usable).used()) for rows in (is_reason, ~is_reason))
    are_worded = sheet.preset or any(map(_is_word, reasons - lost))
    doubtful = {word for word in lost - others if not meaning.lacks_value(word, surely=True)}
    return values.where((lost - doubtful if are_worded else lost).__contains__)


def _come_with_a_stop(events: Events, rows: Flags, is_bit: Flags, stands: Flags) -> Flags:
    """Those of the rows at which a bit of their machine says that it has just stopped. They give its reason."""
    table = pd.DataFrame({"at": events.start, "machine": events.labels["machine"].codes})
    bits = table.assign(kind=events.labels["kind"].codes, stands=stands)[is_bit].sort_values("at", kind="stable")
    stops = bits[bits["stands"] & ~bits.groupby(["machine", "kind"])["stands"].shift(fill_value=False)]
    own, found = table[rows].sort_values("at"), np.zeros(len(rows), bool)
    near = pd.merge_asof(own, stops, on="at", by="machine", tolerance=_A_MOMENT, direction="nearest")
    found[own.index] = near["stands"].notna()
    return found


def _strays(values: Labels, bits: Labels, is_bit: Flags, names: Labels) -> Flags:
    """Any other word in a tag that is mostly on or off. Each historian has words of its own, in each language."""
    odd = is_bit & bits.blank & ~values.blank
    if not odd.any():
        return odd
    read, unread = (np.bincount(names.codes[rows], minlength=len(names.values)) for rows in (~bits.blank, odd))
    return odd & values.where(_is_word) & (read > unread)[names.codes]


def _is_word(value: str) -> bool:
    return any(map(str.isalpha, value)) and not bit_of(value)


def _lost_notes(sheet: Sheet, values: Labels, rows: Flags) -> Iterator[Note]:
    """In MTConnect, every item is unavailable whenever its machine is off."""
    if rows.any() and not sheet.preset:
        yield Note(
            "bad_quality",
            f"{sheet.name}: {rows.sum():,} row(s), from row {sheet.rows[rows.argmax()]}, hold "
            f"{quoted(values.take(rows).used())} in place of a value, so that tag is unknown until its next row",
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
