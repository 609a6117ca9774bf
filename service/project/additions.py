"""The sources, lines and machines that uploads add to the settings, and that leave and return with them."""

import re
import tomllib
from collections.abc import Collection, Sequence
from copy import deepcopy
from itertools import chain, count

import tomlkit

from ...ingest.base import Source, fold
from ..base import SettingsError, TomlTable
from ..settings import FILE_NAME, LineSettings, Settings, checked
from .ledger import Addition

ONLY_UPLOADS = "<uploads>"  # as a source's `files`, it fits no file's name
_BETWEEN = {"buffers": "?", "travel": 0}  # a line's lists with an entry after each station, and what says nothing


def is_of_uploads(source: str) -> bool:
    return bool(re.fullmatch(r"upload\d*", source))


def free_name(name: str, taken: Collection[str], gap: str = " ") -> str:
    return next(each for each in chain([name], (f"{name}{gap}{n}" for n in count(2))) if each not in taken)


def ranked_sources(settings: Settings) -> list[Source]:
    """Stored rows of no source take the meanings of the first that fits, which must never be an upload's own."""
    sources = settings.all_sources()
    if not (own := [each for each in sources if each.files == (ONLY_UPLOADS,)]):
        return sources
    plain = Source(free_name("log", settings.sources, ""), timezone=settings.timezone)
    return [*(each for each in sources if each not in own), plain, *own]


def with_machine(line: TomlTable, name: str, after: Collection[str], own: TomlTable | None = None) -> TomlTable:
    """In the main row, behind the last of `after`. `own` is what `without_machine` took out with it."""
    line, own, before = deepcopy(line), own or {}, set(map(fold, after))
    flow = LineSettings.model_validate(line).flow
    at = max((n + 1 for n, station in enumerate(flow) if before & set(map(fold, station))), default=0)
    row = line["machines"] if isinstance(line["machines"], list) else [line["machines"]]
    line["machines"] = [*row[:at], name, *row[at:]]
    for key, blank in _BETWEEN.items():
        if line.get(key) or key in own:
            line.setdefault(key, [blank for _ in row[1:]]).insert(at, own.get(key, blank))
    if "cycle" in own and isinstance(line.setdefault("cycle", {}), dict):
        line["cycle"][name] = own["cycle"]
    return line


def without_machine(line: TomlTable, name: str) -> tuple[TomlTable, TomlTable]:
    """The line without a station of its main row, and that one's buffer, travel and cycle."""
    line, own, flow = deepcopy(line), {}, LineSettings.model_validate(line).flow
    if len(flow) < 2 or (name,) not in flow:
        raise SettingsError(f'"{name}" is no station of its own in the main row; take it off the line first')
    at = flow.index((name,))
    del line["machines"][at]
    for key in filter(line.get, _BETWEEN):
        own[key] = line[key].pop(min(at, len(flow) - 2))
    if isinstance(line.get("cycle"), dict) and name in line["cycle"]:
        own["cycle"] = line["cycle"].pop(name)
    return {key: value for key, value in line.items() if key not in own or value}, own


def follow_rows(additions: list[Addition], keys: TomlTable, live: set[int]) -> TomlTable:
    """The settings without the additions that no stored row needs, and with those that are needed again."""
    for each in [each for each in additions if each.kept is None]:
        if not _is_there(each, keys):  # its user has deleted it
            additions.remove(each)
        elif each.kind == "machine":
            _note_place(each, LineSettings.model_validate(keys["lines"][each.line]).machines)
    order = ("sources", "machine", "lines")
    for each in sorted(additions, key=lambda each: order.index(each.kind)):
        if each.kept is None and live.isdisjoint(each.users):
            keys = _taken_out(each, keys)
    for each in sorted(additions, key=lambda each: -order.index(each.kind)):
        if each.kept is not None and not live.isdisjoint(each.users):
            keys = _put_back(each, keys)
    return keys


def _is_there(addition: Addition, keys: TomlTable) -> bool:
    if addition.kind != "machine":
        return addition.name in keys.get(addition.kind, {})
    line = keys.get("lines", {}).get(addition.line)
    return line is not None and addition.name in LineSettings.model_validate(line).machines


def _note_place(addition: Addition, machines: Sequence[str]) -> None:
    """Those that came before it and are out at present are remembered too."""
    absent = [name for name in addition.after if name not in machines]
    addition.after = [*absent, *machines[: machines.index(addition.name)]]


def _taken_out(addition: Addition, keys: TomlTable) -> TomlTable:
    """What other settings have come to depend on stays, and so does a source that now reads a stream."""
    try:
        if addition.kind == "machine":
            line, kept = without_machine(keys["lines"][addition.line], addition.name)
            changed = with_table(keys, "lines", addition.line, line)
        else:
            kept, changed = keys[addition.kind][addition.name], with_table(keys, addition.kind, addition.name, None)
        checked(Settings, changed, FILE_NAME)
    except SettingsError:
        return keys
    if "topic" in kept or "url" in kept:
        return keys
    addition.kept = tomlkit.dumps(kept)
    return changed


def _put_back(addition: Addition, keys: TomlTable) -> TomlTable:
    """Where a line of that name has come since, it serves if it shares a machine; else this takes another name."""
    kept, lines, name = tomllib.loads(addition.kept or ""), keys.get("lines", {}), addition.name
    if addition.kind == "machine":
        if addition.line not in lines or _is_there(addition, keys):
            return keys
        changed = with_table(
            keys, "lines", addition.line, with_machine(lines[addition.line], name, addition.after, kept)
        )
    else:
        if name in keys.get(addition.kind, {}):
            if addition.kind == "sources" or _machines(kept) & _machines(lines[name]):
                return keys
            name = free_name(name, lines)
        changed = with_table(keys, addition.kind, name, kept)
    checked(Settings, changed, f'{FILE_NAME}, with "{name}" back in it')
    addition.name, addition.kept = name, None
    return changed


def _machines(line: TomlTable) -> set[str]:
    return set(map(fold, LineSettings.model_validate(line).machines))


def with_table(keys: TomlTable, group: str, name: str, table: TomlTable | None) -> TomlTable:
    """With that line or source, or with None without it."""
    tables = {each: own for each, own in (keys.get(group, {}) | {name: table}).items() if own is not None}
    return {key: value for key, value in (keys | {group: tables}).items() if key != group or tables}
