"""How some uploaded logs are to be read, and trying that out."""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, TypedDict, cast

from ....engine.base import Graph
from ....ingest.base import LogError, Meaning, Source
from ....ingest.disk import Landing
from ....ingest.history import samples_of
from ....ingest.store import land
from ....service.base import TomlTable
from ....service.project import Delivery, Project, Upload, copy_of, is_of_uploads
from ....service.settings import SourceSettings, checked
from .line_draft import LineDraft

if TYPE_CHECKING:
    from ....service.onboarding import Inspection

Log = tuple[str, bytes]
_NOT_OF_AN_UPLOAD = ("files", "topic", "url", "query", "look_back", "machine", "timezone")


class SourceKeys(TypedDict, total=False):
    """Those of a source's keys that an upload asks for; its others pass through. None takes a key out."""

    line: str | None
    sheet: str | None
    shape: str
    columns: dict[str, str | list[str]]
    day_first: bool | None
    duration_unit: str | None
    time_unit: str | None
    decimal: str | None
    preset: str | None
    states: dict[str, list[str]] | None
    events: dict[str, list[str]] | None
    reasons: dict[str, str] | None
    machines: dict[str, str] | None
    tags: dict[str, str] | None


class LineGuess(NamedTuple):
    """`drafts` has the likeliest first, and each layout that the log fits about as well, by its words."""

    drafts: dict[str, LineDraft]
    order_is_shown: bool


@dataclass(frozen=True)
class Choices:
    """A source's keys as the user has them so far. `like` is the project's source that they began as."""

    timezone: str
    keys: SourceKeys = field(hash=False)
    like: str | None = None
    sole_machines: tuple[str | None, ...] = ()  # of each log that has no machine column

    @classmethod
    def first(cls, project: Project, log: Log, earlier: Landing | None) -> "Choices":
        """As the source of the `earlier` landing of this log reads it, or else as logs like it were last read."""
        names = [earlier.source] if earlier else _fitting(project, log)
        if (name := next((each for each in names if each in project.settings.sources), None)) is None:
            return cls(read_with(earlier).get("timezone", project.settings.timezone), {})
        own = project.settings.sources[name]
        left_out = (*_NOT_OF_AN_UPLOAD, "table") if own.url else _NOT_OF_AN_UPLOAD
        keys = {key: value for key, value in project.keys["sources"][name].items() if key not in left_out}
        return cls(own.timezone or project.settings.timezone, cast(SourceKeys, keys), name)

    def having(self, keys: SourceKeys) -> "Choices":
        return replace(self, keys=self.keys | keys)

    @property
    def written(self) -> TomlTable:
        return {key: each for key, each in self.keys.items() if each is not None} | {"timezone": self.timezone}

    @property
    def source(self) -> Source:
        return checked(SourceSettings, self.written | {"line": None}, "the answers").source("upload", self.timezone)

    def look(self, log: Log, machines: Sequence[str]) -> "Inspection":
        """`machines` are those that the log may hold, and stand for its line."""
        from ....service.onboarding import inspect  # it loads the engine

        return inspect(*log, self.source, machines)

    def uploads(self, logs: Sequence[Log]) -> list[Upload]:
        return [Upload(*log, machine) for log, machine in zip(logs, self.sole_machines, strict=True)]

    def delivery(self, logs: Sequence[Log], is_alike: bool) -> Delivery:
        return Delivery(self.uploads(logs), self.written, self.like if is_alike else None)

    def guess_lines(self, logs: Sequence[Log]) -> dict[str, LineGuess]:
        from ....engine.fitting import hidden_waiting, measured_cycles
        from ....service.analysis import discover, known_of

        guesses, keys = {}, {"timezone": self.timezone, "sources": {"upload": self.written | {"line": None}}}
        with copy_of(Project.of(Path(), keys), is_empty=True) as project:
            for each in self.uploads(logs):
                reader = replace(project.reader(), sources=[replace(self.source, machine=each.machine)])
                land(project.store, reader, [(each.name, each.content)], durable=False)
            lines = discover(project.store, project.settings.all_sources())
            for name, found in lines.items():
                project = project.with_line(name, **found.keys(with_sizes=False))
            for name, found in lines.items():
                with project.history(name) as history:
                    samples = samples_of(history)
                cycles, hidden = (
                    measured_cycles(samples, known_of(project.settings.lines[name])),
                    hidden_waiting(samples),
                )
                unknown = [
                    m.name
                    for m, cycle, hides in zip(samples.machines, cycles, hidden, strict=True)
                    if hides or not cycle
                ]
                layouts = [found.graph, *(each.graph for each in found.unsettled)]
                needs = {"needs_cycle": unknown, "needs_buffers": any(hidden), "unlogged": found.unlogged}
                needs["can_do_without"] = all(m.only_stops for m in samples.machines if m.name in unknown)
                drafts = {_layout_words(each): replace(LineDraft.found(each), **needs) for each in layouts}
                guesses[name] = LineGuess(drafts, found.order_is_shown)
        return guesses


def read_with(landing: Landing | None) -> Mapping[str, str]:
    """The settings under which its rows were stored."""
    return json.loads(landing.reading) if landing and landing.reading else {}


def are_alike(one: "Inspection", other: "Inspection") -> bool:
    """Whether two sources give this log the same rows with the same meanings, whatever either leaves to a guess."""
    if not (one.layout and other.layout and one.batch and other.batch) or one.open.keys() != other.open.keys():
        return False
    compared_below = {"shape": None, "columns": {}, "tags": {}, "states": {}, "events": {}}
    return all(
        view(one) == view(other)
        for view in (
            lambda each: replace(each.source, **compared_below),
            lambda each: replace(each.layout, guessed=frozenset(), is_called_stops=True),
            lambda each: (each.meanings("state"), each.meanings("event")),
            lambda each: [Meaning(each.source).state(None, reason) for reason in each.values("reason")],
        )
    )


def _fitting(project: Project, log: Log) -> Iterator[str]:
    """The sources that can read the log: those of the latest uploads, and then the one that `ingest` would take."""
    latest = dict.fromkeys(project.store.landings()["source"][::-1])
    for name in [*(each for each in latest if is_of_uploads(each) and each in project.settings.sources), None]:
        reader = project.reader(name)
        with suppress(LogError):
            try:
                yield reader.recognise(*log).source.name
            except LogError as error:
                if error.setting == "machine":  # which is asked of each log
                    yield reader.candidates(log[0])[0].name


def _layout_words(graph: Graph) -> str:
    def row(number: int) -> str:
        return " → ".join(" + ".join(each.names) for each in graph.stations if each.row == number)

    words = [row(0), *(f"{row(number)} feeds {each.named[0]}" for number, each in enumerate(graph.sides, 1))]
    words += [f"{loop.size} pallets go round from {' to '.join(loop.ends)}" for loop in graph.loops]
    return "; ".join([*words, *(f"{name} packs {count}" for name, count in graph.packs.items())])
