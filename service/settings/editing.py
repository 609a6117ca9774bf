"""Changing the project file without losing its comments or its layout."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.items import AoT

from ...ingest.base import fold, write_whole
from ..base import toml_value
from .project import FILE_NAME, Settings
from .validation import checked, read_text, toml_of


@contextmanager
def _edited(folder: Path) -> Iterator[Any]:
    """The file is replaced only if the result is valid."""
    file = folder / FILE_NAME
    text = read_text(file) if file.exists() else "# linelift's settings for this project.\n"
    toml_of(text, FILE_NAME)
    document = tomlkit.parse(text)
    yield document
    text = tomlkit.dumps(document)
    checked(Settings, toml_of(text, FILE_NAME), FILE_NAME)
    write_whole(file, text)


def _update(table: Any, keys: Mapping[str, object]) -> None:
    """None removes a key. A value that stays the same keeps its spelling."""
    for key, value in keys.items():
        if value is None:
            table.pop(key, None)
        elif key not in table or table[key] != value:
            table[key] = tomlkit.value(toml_value(value))


def save_settings(folder: Path, top: Mapping[str, object], **groups: Mapping[str, Mapping[str, object]]) -> None:
    """Set top-level keys, and keys of the named `lines` and `sources`."""
    with _edited(folder) as document:
        _update(document, top)
        for group, tables in groups.items():
            for name, keys in tables.items():
                if group not in document:
                    document[group] = tomlkit.table(is_super_table=True)
                if name not in document[group]:
                    document[group][name] = tomlkit.table()
                _update(document[group][name], keys)


def save_levers(folder: Path, line: str, levers: Mapping[tuple[str, str], Mapping[str, object]]) -> None:
    """Give each machine and failure its own repair rule with these keys."""
    with _edited(folder) as document:
        table = document["lines"][line]
        for (machine, failure), keys in levers.items():
            named = {"machine": machine, "failure": failure}
            rules = table.get("levers", [])
            own = [
                rule
                for rule in rules
                if rule.get("kind", "repair") == "repair"
                and all(fold(str(rule.get(key, ""))) == fold(name) for key, name in named.items())
            ]
            if own:
                _update(own[-1], keys)
                continue
            rule: Any = tomlkit.table() if isinstance(rules, AoT) or "levers" not in table else tomlkit.inline_table()
            _update(rule, {**named, **keys})
            if "levers" not in table:
                table["levers"] = AoT([rule])
            else:
                rules.append(rule)
