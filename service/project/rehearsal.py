"""Trying a change on a copy of a project, to see what it would do to the totals."""

import shutil
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from ...ingest.disk import CATALOG, Draft, current
from ...ingest.history import seconds_by_state, whole_line_seconds
from ...ingest.store import Store
from ..settings import FILE_NAME
from .project import Project


class Totals(NamedTuple):
    """Of one machine, over all that is stored. Times are seconds."""

    stops: int = 0
    down: float = 0.0
    running: float = 0.0
    parts: float = 0.0


@contextmanager
def copy_of(project: Project, is_empty: bool = False) -> Iterator[Project]:
    """Without its reports. The stored files never change, so they are linked where the system allows it."""
    with TemporaryDirectory(prefix="linelift-", ignore_cleanup_errors=True) as scratch:
        folder, root = Path(scratch), project.store.root
        if not is_empty and (project.folder / FILE_NAME).exists():
            shutil.copyfile(project.folder / FILE_NAME, folder / FILE_NAME)
        if not is_empty and (image := current(root)):
            (folder / "store").mkdir()
            (folder / "store" / CATALOG).write_bytes(image)
            with closing(Draft(image)) as catalog:
                for file in catalog.files("retired_at is null"):
                    _link(root / file.path, folder / "store" / file.path)
        yield replace(project, folder=folder, store=Store(folder / "store"))


def _link(file: Path, place: Path) -> None:
    place.parent.mkdir(parents=True, exist_ok=True)
    try:
        place.symlink_to(file.absolute())
    except OSError:
        shutil.copyfile(file, place)


def changed_totals(before: Project, after: Project) -> dict[tuple[str, str], tuple[Totals, Totals]]:
    """For each machine of the lines whose totals differ."""
    found = {}
    for line in dict.fromkeys([*after.lines, *before.lines]):
        if _grounds(before, line) != _grounds(after, line):
            old, new = _totals(before, line), _totals(after, line)
            own = {(line, name): (old.get(name, Totals()), new.get(name, Totals())) for name in new | old}
            found |= own if any(first != second for first, second in own.values()) else {}
    return found


def _grounds(project: Project, line: str) -> object:
    """All that a line's totals rest on."""
    if line not in project.lines or not (scope := project.scope(line)).extent():
        return None
    sources = [scope.meanings[n].source for n in scope.members["meaning"]]
    return project.keys["lines"][line], scope.calendar, sources, scope.spans.groupby("landing")["rows"].sum().to_dict()


def _totals(project: Project, line: str) -> dict[str, Totals]:
    if line not in project.lines or not project.scope(line).extent():
        return {}
    with project.history(line, strict=False) as history:
        stops = history.stops.loc[history.stops["failure"].notna(), "position"].value_counts()
        parts, seconds = history.parts["parts"].dropna(), seconds_by_state(history)
        seconds += filter(None, [whole_line_seconds(history)])
    return {
        name: Totals(int(stops.get(j, 0)), round(own["down"], 3), round(own["running"], 3), round(parts.get(j, 0), 3))
        for j, (name, own) in enumerate(zip(history.scope.subjects, seconds, strict=True))
    }
