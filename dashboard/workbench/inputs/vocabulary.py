"""The meanings of a line's stored rows. They are applied each time that those are read, so they can be changed."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

from ....ingest.base import WHOLE_LINE, fold, tidy
from ....service.base import TomlTable, listed
from ....service.project import Project, changed_totals, with_table, without_machine
from ....service.settings import save_settings
from ..bench import Workbench
from .effects import show_totals
from .form import Form
from .machines import ask_joins, named
from .meanings import Values, ask_meanings

_COLUMNS = ("machine", "state", "event", "reason")


class Vocabulary:
    def __init__(self, bench: Workbench, line: str) -> None:
        self._bench, self._line = bench, line

    def interview(self, form: Form) -> Callable[[], None] | None:
        """Once nothing is open, says what the answers would change, and gives the function that saves them."""
        project, line = self._bench.project, self._line
        found = _stored(self._bench, line, repr(project.keys), project.store.stamp())
        if not found:
            form.say("The line has no rows yet.")
            return None
        written = {name: project.keys.get("sources", {}).get(name, {}) for name in found}
        key = f"{line} {written}"  # a change to the file resets the controls
        if (sources := ask_meanings(form, key, found, written)) is None:
            return None
        machines = {name: (each.source, each.machines) for name, each in found.items()}
        joins = ask_joins(form, key, machines, project.settings.lines[line].machines)
        sources = {name: keys | {"machines": joins[name] or None} for name, keys in sources.items()}
        own = before = project.keys["lines"][line]
        for name in _emptied(found, joins, project.settings.lines[line].machines):
            form.say(f"“{name}” then has no rows of its own, and leaves the line.")
            own = without_machine(own, name)[0]
        keys = with_table(project.keys, "lines", line, own)
        for name, answers in sources.items():
            kept = {key: each for key, each in (written[name] | answers).items() if each is not None}
            keys = with_table(keys, "sources", name, kept)
        with form.busy("Working out what would change"):
            show_totals(form, changed_totals(project, Project.of(project.folder, keys)), "")
        layout: TomlTable = {key: own.get(key) for key in before if own.get(key) != before[key]}
        return lambda: save_settings(project.folder, {}, sources=sources, lines={line: layout})


def _emptied(found: dict[str, Values], joins: dict[str, dict[str, str]], machines: tuple[str, ...]) -> list[str]:
    """The line's machines that the joins leave with no row."""
    before = {fold(name) for each in found.values() for name in named(each.source, each.machines)}
    after = {
        fold(machine)
        for name, each in found.items()
        for machine in named(replace(each.source, machines=joins[name]), each.machines)
    }
    return [name for name in machines if fold(name) in before - after]


@lru_cache(maxsize=2)
def _stored(bench: Workbench, line: str, settings: str, stamp: object) -> dict[str, Values]:
    """By the name of the source whose keys apply to them. Machines that are on no line are listed too."""
    scope, found = bench.project.scope(line), dict[int, dict[str, Counter[str]]]()
    if scope.streams.empty:
        return {}
    rows = bench.project.query(
        "select line, source, machine, kind, state, event, reason, file, count(*) as n from events group by all"
    )
    rows = rows.merge(scope.members[["line", "source", "machine", "kind", "meaning"]].drop_duplicates())
    for meaning, kind, file, *raw, count in rows[["meaning", "kind", "file", *_COLUMNS, "n"]].to_numpy():
        counts = found.setdefault(meaning, {name: Counter() for name in (*_COLUMNS, "kind", "file")})
        counts["kind"][kind] += count
        counts["file"][file] += count
        is_told = (
            raw[0] != WHOLE_LINE,
            not kind.startswith("tag") or kind == "tag state",
            not kind.startswith("tag"),
            True,
        )
        for column, value, is_wanted in zip(_COLUMNS, raw, is_told, strict=True):
            if isinstance(value, str) and tidy(value) and is_wanted:
                counts[column][tidy(value)] += count
    for meaning, machine, count in scope.streams.query("homeless")[["meaning", "machine", "rows"]].to_numpy():
        if meaning in found and machine != WHOLE_LINE:
            found[meaning]["machine"][tidy(machine)] += count
    return {
        scope.meanings[n].source.name or "log": Values(
            scope.meanings[n].source,
            "alarms" if "alarm" in counts["kind"] else "stops" if "stop" in counts["kind"] else "",
            dict(counts["machine"].most_common()),
            dict(counts["state"].most_common()),
            dict(counts["event"].most_common()),
            dict(counts["reason"].most_common()),
            title=f"In {listed(sorted(counts['file']), 3)}",
        )
        for n, counts in sorted(found.items())
    }
