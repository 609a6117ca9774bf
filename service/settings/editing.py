"""Changing the project file without losing its comments or its layout."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import ParseError
from tomlkit.items import AoT

from ...ingest.base import fold, write_whole
from ..base import TomlTable, toml_value
from .project import FILE_NAME, LineSettings, Settings
from .validation import checked, read_text, toml_of

_TEXT_OR_COMMENT = re.compile(r'''"""(?:\\.|.)*?"""|\'\'\'.*?\'\'\'|"(?:\\.|[^"\\\n])*"|'[^'\n]*'|(#[^\r\n]*)''', re.S)


@contextmanager
def _edited(folder: Path, check: Callable[[Settings], object] = bool) -> Iterator[Any]:
    """The file is replaced only if the result is valid. A comment that has lost its place goes to the end."""
    file = folder / FILE_NAME
    before = read_text(file) if file.exists() else "# linelift's settings for this project.\n"
    toml_of(before, FILE_NAME)
    document = tomlkit.parse(before)
    yield document
    text = tomlkit.dumps(document)
    if lost := list((_comments(before) - _comments(text)).elements()):
        text = "\n".join([text.rstrip("\n"), "", "# These stood beside settings that have been changed:", *lost, ""])
    check(checked(Settings, toml_of(text, FILE_NAME), FILE_NAME))
    write_whole(file, text)


def _comments(text: str) -> Counter[str]:
    return Counter(filter(None, _TEXT_OR_COMMENT.findall(text)))


def _update(table: Any, keys: Mapping[str, object]) -> None:
    """None removes a key. A value that stays the same keeps its spelling."""
    for key, value in keys.items():
        if value is None:
            table.pop(key, None)
        elif key not in table or table[key] != value:
            table[key] = _item(value)


def _item(value: Any) -> Any:
    try:
        return tomlkit.value(toml_value(value))
    except ParseError:  # it holds a time of day
        return tomlkit.item(value)


def save_settings(folder: Path, top: Mapping[str, object], **groups: Mapping[str, Mapping[str, object] | None]) -> None:
    """Set top-level keys, and keys of the named `lines` and `sources`. None removes one of those."""
    with _edited(folder) as document:
        _update(document, top)
        for group, tables in groups.items():
            for name, keys in tables.items():
                if keys is None:
                    document.get(group, {}).pop(name, None)
                    continue
                if group not in document:
                    document[group] = tomlkit.table(is_super_table=True)
                if name not in document[group]:
                    document[group][name] = tomlkit.table()
                _update(document[group][name], keys)
            if tables and not document.get(group):
                document.pop(group, None)


def save_line(
    folder: Path,
    line: str,
    keys: TomlTable,
    levers: Sequence[TomlTable] = (),
    lists: Mapping[str, Sequence[TomlTable]] | None = None,
    check: Callable[[LineSettings], object] = bool,
) -> None:
    """Set a line's `keys`, give each of the `levers` its own rule, and make its lists of named tables these."""
    with _edited(folder, lambda settings: check(settings.lines[line])) as document:
        table = document["lines"][line]
        _update(table, keys)
        for rule in levers:
            _put(table, "levers", rule | {"kind": None} if rule["kind"] == "repair" else rule, _subject)
        for key, wanted in (lists or {}).items():
            names = set(map(_name, wanted))
            for n in reversed([n for n, each in enumerate(table.get(key, ())) if _name(each) not in names]):
                del table[key][n]
            if not table.get(key):
                table.pop(key, None)
            for each in wanted:
                _put(table, key, each, _name)


def _subject(rule: Mapping[str, Any]) -> object:
    return rule.get("kind") or "repair", *(fold(str(rule.get(key) or "")) for key in ("machine", "failure"))


def _name(table: Mapping[str, Any]) -> object:
    return str(table["name"]), str(table.get("date"))


def _put(line: Any, key: str, keys: TomlTable, identity: Callable[[Mapping[str, Any]], object]) -> None:
    """Into the last table of the list that is about the same, or else a new one."""
    tables = line.get(key, [])
    if own := [each for each in tables if identity(each) == identity(keys)]:
        _update(own[-1], keys)
        return
    table: Any = tomlkit.table() if isinstance(tables, AoT) or key not in line else tomlkit.inline_table()
    _update(table, dict.fromkeys(("name", "kind", "machine", "failure")) | keys)
    if key in line:
        tables.append(table)
    else:
        line[key] = AoT([table])
