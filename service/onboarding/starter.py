"""A first project file, from a look at the logs. Each guess is marked, and each unknown is asked for."""

import re
import textwrap
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, count
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from ...engine.base import STATES, Graph, Samples
from ...engine.discovery import Found
from ...engine.fitting import SEEN_FULL, hidden_waiting, measured_cycles
from ...engine.model import LEVER_KINDS, Line
from ...ingest.base import DRAFT, EVENTS, IGNORE, UNUSED, Meaning, Source, plain, quoted, write_whole
from ...ingest.events import place
from ...ingest.formats import PROJECTS, expand, load, members
from ...ingest.history import History, Scope, samples_of
from ...ingest.store import Store, writing
from ..analysis import DEFAULT_LINE, discover, known_of, proposed_keys
from ..base import SettingsError, TomlTable, toml_key, toml_value
from ..report import log_warnings, model_warnings
from ..report.render import spreadsheet_csv
from ..settings import FILE_NAME, LineSettings, Settings, SourceSettings, blank_projects, checked, toml_of
from .inspection import STAND_INS, Inspection, inspect, preset_for
from .questions import Answers, Question, questions_of

_LISTED = 20  # failures, in the form for projects
_HEAD = """\
# linelift's settings for this project.
# GUESS marks what was read from the logs and should be checked. TO DO marks what they do not say.
"""
_LAYOUT = {
    "routes": "Some items take another way: back for rework, or forward by a branch.",
    "batches": "A job of each of these takes that many items at once.",
    "unlogged": "The waits show a station that logs nothing. Give it its real name, here and in machines.",
    "travel": "An item spends at least these seconds in each buffer, as on a conveyor.",
    "feeders": "These side rows supply the station that each goes into.",
    "loops": "A fixed number of pallets goes round between these stations.",
    "packs": "A job on this machine takes that many items and gives one.",
}
_TIME_OFF = """\
# breaks = [{ start = "12:00", end = "12:30" }]
# holidays = [2026-12-24]
# short_stop = "5s"  # shorter stops count as running
"""
_LINE_TAIL = """
# What a repair cut costs. Until you say, each costs 10 points to begin, and 80 more to go all the way.
budget = 180
target = "3%"

# For plans in money, give these three, and list what you could buy in linelift-projects.csv, a row for each change.
# currency = "EUR"
# value_per_part = 3.20  # what one more good part earns
# levers = [{ fixed_cost = 500, unit_cost = 4000 }]  # what any repair cut costs; [{ max = 0 }] rules them out
"""


@dataclass
class SettingsDraft:
    lines: list[str] = field(default_factory=list)
    sources: int = 0
    questions: list[Question] = field(default_factory=list)
    _entries: list[tuple[str, range, tuple[str, str]]] = field(default_factory=list)  # a key, its lines and its remark
    _remarks: list[tuple[str, str]] = field(default_factory=list)

    def remarks(self, mark: str) -> list[str]:
        return [words for each, words in self._remarks if each == mark]

    def remark(self, mark: str, words: str) -> None:
        words = re.sub(r"[\x00-\x1f\x7f]", " ", words)
        self._remarks.append((mark, words))
        self.lines += textwrap.wrap(f"{mark}: {words}", 116, initial_indent="# ", subsequent_indent="#   ")

    def guess(self, key: str, value: Any, words: str) -> None:
        self._about(key, "GUESS", words, f"{key} = {toml_value(value)}")

    def ask(self, key: str, example: Any, words: str) -> None:
        self._about(key, "TO DO", words, f"# {key} = {toml_value(example)}")

    def _about(self, key: str, mark: str, words: str, line: str) -> None:
        start = len(self.lines)
        self.remark(mark, words)
        self.lines.append(line)
        self._entries.append((key, range(start, len(self.lines)), self._remarks[-1]))

    def settle(self, start: int, given: TomlTable) -> None:
        """In the table from that line on, put the user's own keys in place of what was guessed or asked of them."""
        stale = {n for n, line in enumerate(self.lines) if n >= start and line.partition(" = ")[0] in given}
        for _, lines, remark in (each for each in self._entries if each[0] in given and each[1].start >= start):
            stale |= set(lines)
            self._remarks.remove(remark)
        kept = [line for n, line in enumerate(self.lines) if n not in stale]
        self.lines, self._entries = (
            [*kept[:start], *(f"{k} = {toml_value(v)}" for k, v in given.items()), *kept[start:]],
            [],
        )

    def table(self, kind: str, name: str) -> None:
        self.lines += ["", f"[{kind}.{toml_key(name)}]"]


def start_project(
    folder: Path,
    logs: Sequence[str | Path],
    line: str | None,
    force: bool,
    say: Callable[[str], None],
    answers: Answers | None = None,
    ask: Callable[[Question], Any] | None = None,
) -> tuple[Path, SettingsDraft]:
    """With `ask`, each open question is put, and the logs are looked at again with its answer."""
    file, answers, passed = folder / FILE_NAME, answers or Answers(), set[str]()
    if file.exists() and not force:
        raise SettingsError(f"{file} is already there; edit it, or give --force to replace it")
    draft, subjects = _drafted(logs, line, say, answers)
    while ask and (waiting := [each for each in draft.questions if each.needed or each.key not in passed]):
        needed = [each for each in waiting if each.needed][:1]
        for question in needed or waiting:
            passed.add(question.key)
            if (answer := ask(question)) is not None:
                answers.add(question, answer)
        draft, subjects = _drafted(logs, line, say, answers)
    text = "\n".join(draft.lines) + "\n"
    if answers.given:
        checked(Settings, toml_of(text, FILE_NAME), "the answers")
    write_whole(file, text)
    if subjects and not any(folder.glob(f"{PROJECTS}.*")):
        write_whole(folder / f"{PROJECTS}.csv", "\ufeff" + spreadsheet_csv(blank_projects(subjects)))
    return file, draft


def _drafted(
    logs: Sequence[str | Path], line: str | None, say: Callable[[str], None], answers: Answers
) -> tuple[SettingsDraft, dict[str, list[tuple[str, str, str]]]]:
    """Also gives, for each line, what its projects might change."""
    groups: dict[str, list[Inspection]] = {}
    draft, subjects, zone = (
        SettingsDraft([_HEAD]),
        dict[str, list[tuple[str, str, str]]](),
        answers.given.get((None, "timezone")),
    )
    if zone:
        draft.lines.append(f"timezone = {toml_value(zone)}")
    else:
        words = "In which time zone are the stamps and the shifts? Until you say, it is UTC."
        draft.ask("timezone", "Europe/Berlin", words)
        draft.questions.append(Question("timezone", words, needed=False))
    with TemporaryDirectory(prefix="linelift-", ignore_cleanup_errors=True) as scratch:
        store, sources = Store(Path(scratch) / "store"), dict[str, Source]()
        with writing(store, durable=False) as writer:
            for title, content in (each for path in expand(logs) for each in members(path.name, load(path))):
                say(f"Looking at {title}")
                found = _inspected(title, content, answers, groups)
                name = _source_name(found, groups)
                groups.setdefault(name, []).append(found)
                sources[name] = replace(
                    groups[name][0].source, name=name, preset=found.source.preset or preset_for(groups[name])
                )
                for each in groups[name]:
                    each.source = replace(each.source, name=name, preset=sources[name].preset)
                if found.batch and "machine" not in found.open:
                    found.batch.source = name
                    place(found.batch, found.source, {}, refuse=False)
                    writer.land(found.batch)
        say("Looking for the layout")
        lines = discover(store, list(sources.values())) if store.exists() else {}
        machines = {name: each.graph.names for name, each in lines.items()}
        for name, each in lines.items():
            scope = Scope(store, name, machines, list(sources.values()), given=each.graph)
            draft.table("lines", title := line if line and (len(lines) == 1 or name == DEFAULT_LINE) else name)
            if each.is_of_line_stops:
                _listed_line(draft, each, answers.of_line(), is_only=len(lines) == 1)
            else:
                subjects[title] = _subjects(_line(draft, scope, each, answers.of_line()), each.graph)
    if not lines:
        hint = " Once the source below is mended, linelift summary LOG lists the log's machines."
        draft.lines += ["", f"# [lines.{toml_key(line or DEFAULT_LINE)}]"]
        draft.ask("machines", ["first", "second"], "Which machines has the line, in flow order?" + hint)
    for name, found in groups.items():
        draft.table("sources", name)
        _source(draft, found, answers.of_log(found[0].file))
    draft.questions[:0] = [question for found in groups.values() for question in questions_of(found)]
    draft.sources = len(groups)
    return draft, subjects


def _inspected(name: str, content: bytes, answers: Answers, groups: dict[str, list[Inspection]]) -> Inspection:
    """A file with the columns of an earlier one takes that one's answers."""

    def look(like: str) -> Inspection:
        keys = checked(SourceSettings, answers.of_log(like), "the answers")
        return inspect(name, content, keys.source(DRAFT, answers.given.get((None, "timezone"), "UTC")))

    found = look(name)
    first = groups.get(_source_name(found, groups), [found])[0]
    return found if answers.of_log(first.file) == answers.of_log(name) else look(first.file)


def _subjects(samples: Samples, graph: Graph) -> list[tuple[str, str, str]]:
    """The kind, machine and failure of what a project might change. Only the costliest failures are listed."""
    own = sorted((each for each in samples.stops if not each.outside), key=lambda each: -each.seconds.sum())[:_LISTED]
    rows, kinds, line = [], LEVER_KINDS.values(), Line.on(graph)
    for j, name in enumerate(graph.names):
        rows += [
            (kind.name, name, each.name) for each in own if each.position == j for kind in kinds if kind.is_on_failure
        ]
        rows += [(kind.name, name, "") for kind in kinds if (kind.machines(graph, name)[0], None) in kind.sites(line)]
    return rows


def _source_name(found: Inspection, groups: dict[str, list[Inspection]]) -> str:
    """Files with the same columns are one source."""
    same = (
        name for name, group in groups.items() if list(map(plain, group[0].columns)) == list(map(plain, found.columns))
    )
    base = found.layout.shape if found.layout else "log"
    names = chain([base], (f"{base}_{n}" for n in count(2)))
    return next(chain(same, (name for name in names if name not in groups)))


def _line(draft: SettingsDraft, scope: Scope, found: Found, given: TomlTable) -> Samples:
    """`given` are the user's own keys. A flow order among them takes the place of all the layout that was found."""
    keys = found.keys()
    if "machines" in given:
        keys = {key: given[key] for key in ("machines", *_LAYOUT) if key in given}
        found = Found(checked(LineSettings, keys, "the answers").graph, order_is_shown=False)
        scope = replace(scope, lines={scope.name: found.graph.names}, given=found.graph)
    start, settings = len(draft.lines), LineSettings.model_validate(keys)
    names, row = settings.machines, [name for station in settings.flow for name in station]
    if found.order_is_shown:
        words = f"The machines, in the flow order that the log suggests, are {quoted(row, 30)}."
        draft.guess(
            "machines",
            keys["machines"],
            words + "".join(f" {quoted(each)} work in parallel." for each in settings.flow if len(each) > 1),
        )
    elif "machines" not in given:
        draft.remark("TO DO", words := f"The log does not show the flow order. Is it {quoted(row, 30)}?")
        if len(scope.lines) == 1:
            draft.questions.append(Question("machines", words, row, needed=False))
        draft.lines.append(f"machines = {toml_value(keys['machines'])}")
    with History(scope, strict=False) as history:
        samples = samples_of(history)
    cycles, hidden = measured_cycles(samples, known_of(settings)), hidden_waiting(samples)
    plant = proposed_keys(samples, settings)
    sizes = list[int | None]()
    for buffer in found.graph.buffers[: len(settings.flow) - 1]:
        most, times = samples.seen_buffers.get(found.graph.stations[buffer.source].machines[0], (None, 0))
        size = buffer.places if found.order_is_shown else None
        sizes.append(most if size is None and times >= SEEN_FULL and (most or not buffer.travel) else size)
    if any(size is not None for size in sizes) and not plant.keys() & {"batches", "speeds"}:
        shown = ["?" if size is None else size for size in sizes]
        rest = ' A "?" is estimated at each analysis.' if None in sizes else ""
        draft.guess(
            "buffers",
            shown,
            f"The buffers hold {', '.join(map(str, shown))} parts, not counting the machines' own places.{rest}",
        )
    elif sizes:
        rest = " Until you say, any usual size is allowed for." if any(hidden) else " Until you say, it is estimated."
        draft.ask("buffers", [5] * len(sizes), f"How many parts fit between each machine and the next?{rest}")
    for key in (key for key in _LAYOUT if key in keys):
        draft.guess(key, keys[key], _LAYOUT[key])
    for key, value in plant.items():
        draft.guess(key, value, f"The log shows {model_warnings.PLANT_WORDS[key]}.")
    if "crews" not in plant and len(names) > 1:
        words = "Do stops wait for a technician whom several machines share? The log does not show that they do."
        draft.ask("crews", [{"name": "technicians", "size": 1}], words)
    for question in log_warnings.layout_questions(found):
        draft.remark("TO DO", question)
    if len(names) > 2 and not found.is_traced:
        draft.remark(
            "TO DO", "This log cannot show parallel machines, feeders, pallets, conveyors or packs. Has the line any?"
        )
    if missing := [name for j, name in enumerate(names) if cycles[j] is None or hidden[j]]:
        draft.ask(
            "cycle",
            dict.fromkeys(missing, "60s"),
            words := f"How long does one part take on {quoted(missing)}? The log does not say.",
        )
        words += ' Give one time such as 42s, or one for each as { "a" = "42s" }.'
        if "cycle" not in given and len(scope.lines) == 1:
            draft.questions.append(Question("cycle", words, needed=False))
    _calendar(draft)
    draft.lines += _LINE_TAIL.splitlines()
    draft.settle(start, given)
    return samples


def _listed_line(draft: SettingsDraft, found: Found, given: TomlTable, is_only: bool) -> None:
    """Of a list of the whole line's stops, which has no use for buffers or prices."""
    start, names = len(draft.lines), list(found.graph.names)
    words = (
        f"The stops seem to name the machines {quoted(names, 30)}. Put them in flow order, and take out what is no "
        "machine: a stop on none of them is the line's own, and still counts."
    )
    draft.guess("machines", names, words)
    if is_only and "machines" not in given:
        draft.questions.append(Question("machines", words, names, needed=False))
    _calendar(draft)
    draft.settle(start, given)


def _calendar(draft: SettingsDraft) -> None:
    shift = {"days": ["mon", "tue", "wed", "thu", "fri"], "start": "06:00", "end": "22:00"}
    draft.ask(
        "shifts", [shift], "When is the line meant to work? Until you say, only the log's planned states are time off."
    )
    draft.lines += _TIME_OFF.splitlines()


def _source(draft: SettingsDraft, group: list[Inspection], given: TomlTable) -> None:
    first, layout, start = group[0], group[0].layout, len(draft.lines)
    if layout:
        if first.shape:
            described = replace(layout, machine=None).describe()
            draft.guess("shape", layout.shape, f"{first.file} has the shape {described}.")
        columns = {role: names[0] if len(names) == 1 else names for role, names in layout.columns.items()}
        ruled_out = {role: list(names) for role, names in first.source.columns.items() if not names or role == UNUSED}
        draft.lines.append(f"columns = {toml_value(columns | ruled_out)}")
        if layout.tags:
            draft.guess(
                "tags",
                dict(layout.tags),
                f"The tags are read as {quoted(f'{a} = {b}' for a, b in layout.tags.items())}.",
            )
        if layout.machine and len(group) == 1 and "machine" not in first.open:
            draft.guess(
                "machine", layout.machine, f"{first.file} has no machine column, so it is taken to be one machine."
            )
    for problem in dict.fromkeys(str(each.error) for each in group if each.error):
        draft.remark("TO DO", problem)
    for key, words in {key: words for each in group for key, words in each.open.items()}.items():
        draft.ask(key, "NAME" if key == "machine" else STAND_INS[key], words)
    for note in first.batch.notes if first.batch else ():
        draft.remark("GUESS", f"{note.message}.")
    for note in layout.unread_notes(first.file, first.source) if layout else ():
        draft.remark("TO DO", f"{note.message}.")
    if preset := first.source.preset:
        draft.guess("preset", preset, f"The states are those of the preset {preset}.")
    for role, known in (("state", STATES), ("event", (*EVENTS, IGNORE))):
        _mapping(
            draft,
            role,
            known,
            {value: means for each in group for value, means in each.meanings(role).items()},
            Meaning(first.source),
        )
    draft.lines.append('# reasons = { "E17" = "jam", "jam*" = "jam" }  # renames and groups')
    draft.settle(start, {key: each for key, each in given.items() if key != "columns" or not layout})


def _mapping(
    draft: SettingsDraft, role: str, known: tuple[str, ...], meanings: dict[str, str | None], meaning: Meaning
) -> None:
    guessed = {
        value: means for value, means in meanings.items() if means and not (meaning.stated(value) or value in known)
    }
    lists = {name: values for name in known if (values := [value for value, means in guessed.items() if means == name])}
    if lists:
        words = "; ".join(f"{quoted(values)} is {name}" for name, values in lists.items())
        draft.guess(f"{role}s", lists, f"The {role} {words}.")
    if unknown := sorted(
        (value for value, means in meanings.items() if means is None), key=lambda value: (len(value), value)
    ):
        words = f"What does each {role} mean: {quoted(unknown, 40)}? Put each under one of {', '.join(known)}"
        if lists:
            draft.remark("TO DO", f"{words}, in the line above.")
        else:
            preset = ', or set preset = "packml" if the codes are those.' if role == "state" else ""
            draft.ask(f"{role}s", {name: [] for name in known}, words + preset)
