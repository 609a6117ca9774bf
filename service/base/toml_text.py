"""Values as TOML writes them."""

import json
import re
from datetime import date
from typing import Any

TomlTable = dict[str, Any]  # as users wrote it, or will read it; only a settings model knows its keys


def toml_key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z_][A-Za-z0-9_-]*", key) else toml_value(key)


def toml_value(item: Any) -> str:
    """On one line. tomlkit's own tables take minutes over a long list of samples."""
    if isinstance(item, dict):
        return "{ " + ", ".join(f"{toml_key(key)} = {toml_value(each)}" for key, each in item.items()) + " }"
    if isinstance(item, list | tuple):
        return "[" + ", ".join(map(toml_value, item)) + "]"
    if isinstance(item, date):
        return item.isoformat()
    if isinstance(item, str):
        return json.dumps(item, ensure_ascii=False).replace("\x7f", "\\u007f")  # JSON's escapes are all TOML's too
    return str(item).lower() if isinstance(item, bool) else str(item)
