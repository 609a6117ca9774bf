"""Fail when a folder imports one that it may not."""

import ast
import sys
from collections.abc import Iterator
from pathlib import Path

ALLOWED: dict[str, set[str]] = {
    "engine": set(),
    "sql": set(),
    "ingest": {"sql"},
    "service": {"ingest", "engine"},
    "dashboard": {"service"},
}


def imported(file: Path, root: Path) -> Iterator[tuple[int, str]]:
    """Each import's line number and absolute dotted name."""
    package = ["linelift", *file.relative_to(root).parts[:-1]]
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from ((node.lineno, alias.name) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) - node.level + 1] if node.level else []
            module = [node.module] if node.module else []
            yield from ((node.lineno, ".".join([*base, *module, alias.name])) for alias in node.names)


def breaches(root: Path) -> Iterator[str]:
    for folder, allowed in ALLOWED.items():
        for file in sorted((root / folder).rglob("*.py")):
            for line, name in imported(file, root):
                target = name.removeprefix("linelift.").split(".")[0]
                if target in ALLOWED and target != folder and target not in allowed:
                    yield f"{file.relative_to(root)}:{line}: {folder} may not import {target}"


if __name__ == "__main__":
    found = list(breaches(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).resolve().parents[1]))
    print("\n".join(found) or "Folders import only what they may.")
    sys.exit(bool(found))
