"""From uploaded logs to rows in the store, by asking what cannot be guessed."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from typing import TYPE_CHECKING, cast
from zoneinfo import available_timezones

from ....ingest.base import fold
from ....ingest.disk import Landing
from ....ingest.formats import members, unpacked
from ....ingest.store import Landed
from ....service.base import TomlTable
from ....service.project import Delivery, Project, copies_of, deliver, free_name, is_of_uploads
from ..bench import Workbench
from ..shown import Progress
from .choices import Choices, LineGuess, Log, SourceKeys, are_alike, read_with
from .effects import file_words
from .form import Control, Form
from .machines import ask_joins, ask_strangers, machine_in, named
from .meanings import Values, ask_meanings
from .source_questions import TYPED, ask_ambiguities, ask_layout, ask_tags, ask_typed, say_unreadable, values_of
from .trial import Trial

if TYPE_CHECKING:
    from ....service.onboarding import Inspection

NEW_LINE = "(a new line)"
_LOOKS = 6  # that one round of questions may take at a log, each with other answers


class Intake:
    """Keep it between rounds of answers, so that the logs are read again only when an answer changes."""

    def __init__(
        self, bench: Workbench, uploads: Sequence[Log], zone: str | None = None, again: Sequence[Landing] = ()
    ) -> None:
        """`zone` is that of the user's own clock, and so likely the plant's. `again` are the logs' own landings."""
        self._zone = zone if zone in available_timezones() and not bench.project.keys else None
        self._logs = [log for name, content in uploads for log in members(name, unpacked(name, content))]
        self._again, self._trial, self._begun_with = again, Trial(), None
        self._look = lru_cache(maxsize=_LOOKS * len(self._logs))(
            lambda choices, n, machines: choices.look(self._logs[n], machines)
        )
        self._guess_lines = lru_cache(maxsize=3)(partial(Choices.guess_lines, logs=self._logs))

    def interview(self, bench: Workbench, form: Form) -> Callable[[Progress], list[Landed]] | None:
        """Asks as far as the answers so far allow. Once nothing is open, it says what would change, and gives the
        function that adds the logs."""
        project = bench.project
        self._begin(project)
        for (name, _), earlier in zip(self._logs, self._earlier, strict=True):
            if earlier and not self._again:
                words = f"“{name}” has been added before, as {file_words(earlier, project)}."
                form.say(f"{words} If you change an answer, it is read anew in that one's place.", "caution")
        line = self._ask_line(project, form)
        self._machines = tuple(
            m for name, own in project.settings.lines.items() if line in (None, name) for m in own.machines
        )
        if (choices := self._ask_reading(project, form)) is None:
            return None
        if (delivery := self._ask_contents(project, form, choices, line)) is None:
            return None
        if self._again:
            pairs = zip(delivery.uploads, self._again, strict=True)
            delivery = replace(delivery, uploads=[replace(each, replaces=[own.first]) for each, own in pairs])
        delivery = self._trial.interview(form, project, delivery)
        return delivery and partial(deliver, project.folder, delivery)

    def _begin(self, project: Project) -> None:
        """The first guesses, which rest on what the project holds."""
        if self._begun_with != (now := (project.keys, list(project.store.landings()["landing"]))):
            with project.store.catalog() as catalog:
                found = (_own_copy(name, copies_of(catalog, content)) for name, content in self._logs)
                self._earlier: Sequence[Landing | None] = self._again or list(found)
            self._first, self._begun_with = Choices.first(project, self._logs[0], self._earlier[0]), now

    def _looks(self, form: Form, choices: Choices, most: int | None = None) -> list["Inspection"]:
        with form.busy("Reading the log"):
            plain = replace(choices, sole_machines=())
            return [self._look(plain, n, self._machines) for n in range(most or len(self._logs))]

    def _ask_line(self, project: Project, form: Form) -> str | None:
        if not project.lines:
            return NEW_LINE
        options, hint = {line: line for line in (*project.lines, NEW_LINE)}, "as its machines or its line column say"
        guess = read_with(self._earlier[0]).get("line") or self._first.keys.get("line")
        question = Control("line", "The log is of the line", options, guess if guess in options else None, hint)
        return form.one_of_many(question)

    def _ask_reading(self, project: Project, form: Form) -> Choices | None:
        """All that decides which rows are stored."""
        choices, count = self._first, len(self._logs)
        form.heading("How the file is read")
        (found,) = self._looks(form, choices.having(SourceKeys(sheet=None)), 1)
        if found.error and found.error.setting == "sheet":
            sheets, guess = {name: name for name in found.error.choices}, choices.keys.get("sheet")
            question = Control("sheet", "The log is on the sheet", sheets, guess if guess in sheets else None)
            if (sheet := form.one_of_many(question)) is None:
                return None
            choices = choices.having(SourceKeys(sheet=sheet))
        key, typed = f"sheet {choices.keys.get('sheet')}", set[str]()
        rest = f", which stands for all {count} files" if count > 1 else ""
        form.say(f"The first rows of {found.file}{rest}", "note")
        form.preview(self._looks(form, choices, 1)[0].preview)
        if (choices := self._ask_typed(form, key, choices, typed)) is None:
            return None
        choices = choices.having(ask_layout(form, key, self._looks(form, choices, 1)[0]))
        if choices.keys.get("shape") == "tags":
            choices = choices.having(ask_tags(form, key, self._looks(form, choices, 1)[0], choices.keys))
        if (choices := self._ask_typed(form, key, choices, typed)) is None:
            return None
        sole = self._ask_sole_machines(project, form, key, choices)
        choices = choices.having(ask_ambiguities(form, key, self._looks(form, choices), choices.keys))
        zones = {zone: zone for zone in sorted({*available_timezones(), choices.timezone})}
        label = "The plant's time zone in this log" if project.lines else "The plant's time zone"
        zone = form.one_of_many(Control("zone", label, zones, self._zone or choices.timezone))
        choices = replace(choices, timezone=zone, sole_machines=sole)
        for found, machine in zip(looks := self._looks(form, choices), sole, strict=True):
            if found.error or found.open.keys() - {"machine"} or machine == "":
                words = f"{found.error.cause}." if found.error else "Answer the questions above to go on."
                form.say(words, "caution")
                return None
        for found in looks:
            say_unreadable(form, found)
        return choices

    def _ask_typed(self, form: Form, key: str, choices: Choices, asked: set[str]) -> Choices | None:
        """The settings without which the file cannot be read at all, and those of them that were given before."""
        while True:
            (found,) = self._looks(form, choices, 1)
            needed = found.error.setting if found.error else None
            waiting = [each for each in TYPED if each not in asked and (each == needed or each in choices.keys)]
            if found.error and not waiting and needed in TYPED:
                form.say(f"{found.error.cause}.", "caution")
                return None
            if not waiting:
                return choices
            asked.add(waiting[0])
            choices = choices.having(ask_typed(form, key, waiting[0], choices.keys))

    def _ask_sole_machines(self, project: Project, form: Form, key: str, choices: Choices) -> tuple[str | None, ...]:
        """None for a log that names its machines, and "" while it is not known whose it is."""
        like, looks, answers = choices.like, self._looks(form, choices), []
        usual = project.settings.sources[like].machine if like and not is_of_uploads(like) else None
        for n, (found, earlier) in enumerate(zip(looks, self._earlier, strict=True)):
            if not (found.layout and found.layout.machine):
                answers.append(None)
                continue
            guess = read_with(earlier).get("machine") or machine_in(found.file, self._machines) or usual
            if not guess:
                alone = self._look(choices, n, ())
                guess = alone.layout.machine if alone.layout and "machine" not in alone.open else ""
            whose = f"“{found.file}” has" if len(looks) > 1 else "The file has"
            label = f"{whose} no machine column. Which machine is it of?"
            answers.append(form.text(Control(f"{key} sole {n}", label, guess=guess or "")).strip())
        return tuple(answers)

    def _ask_contents(self, project: Project, form: Form, choices: Choices, line: str | None) -> Delivery | None:
        """Its machines, what its values mean, and a new line's layout."""
        key, values = f"sheet {choices.keys.get('sheet')}", values_of(self._looks(form, choices), choices.sole_machines)
        if line == NEW_LINE:
            names, machines = ask_joins(form, key, {"": (values.source, values.machines)})[""], []
            choices = choices.having(SourceKeys(line=None))
        else:
            home = line or _likeliest_line(project, values)
            row = [station[-1] for station in project.settings.lines[home].flow] if home else []
            if not (placed := ask_strangers(form, key, values.source, values.machines, self._machines, row)):
                return None
            names, machines = placed.names, [(home, *each) for each in placed.new if home]
        if values.states or values.events:
            form.heading("What its values mean")
        if (meanings := ask_meanings(form, key, {"": values}, {"": dict(choices.keys)})) is None:
            return None
        choices = choices.having(cast(SourceKeys, meanings[""] | {"machines": names or None}))
        lines: dict[str, TomlTable] | None = {}
        if line == NEW_LINE:
            with form.busy("Looking for the flow order"):
                guesses = self._guess_lines(choices)
            if (lines := _ask_lines(form, key, guesses, project.lines)) is None:
                return None
            line = next(iter(lines)) if len(lines) == 1 else None
        is_alike = choices.keys.get("line") == self._first.keys.get("line") and choices.like is not None
        is_alike = is_alike and all(map(are_alike, self._looks(form, choices), self._looks(form, self._first)))
        return replace(choices.delivery(self._logs, is_alike), line=line, new_lines=lines, new_machines=machines)


def _own_copy(name: str, copies: Sequence[Landing]) -> Landing | None:
    """Two machines' files may have the same bytes, and then only their names tell them apart."""
    own = [each for each in copies if each.file == name or not read_with(each).get("machine")]
    return own[-1] if own else None


def _likeliest_line(project: Project, values: Values) -> str | None:
    """The only line, or the only one that has any of the log's machines."""
    names = set(map(fold, named(values.source, values.machines)))
    lines = [name for name, own in project.settings.machines().items() if names & set(map(fold, own))] or project.lines
    return lines[0] if len(lines) == 1 else None


def _ask_lines(
    form: Form, key: str, guesses: dict[str, LineGuess], taken: Sequence[str]
) -> dict[str, TomlTable] | None:
    """None while the log leaves open a layout or a cycle time that is needed."""
    lines = {}
    for line, (drafts, order_is_shown) in guesses.items():
        form.heading("The line")
        own, words = f"{key} line {line}", next(iter(drafts))
        if len(drafts) > 1:
            form.say(
                "The log fits more than one layout. Choose the nearest, and then correct it if need be.", "caution"
            )
            options = {each: each for each in drafts}
            if (words := form.meanings([Control(f"{own} layout", "The line is", options, is_long=True)])[0]) is None:
                return None
        caution = "" if order_is_shown or len(drafts) > 1 else "The log does not show the flow order, so check it."
        guess = free_name(line, taken) if len(guesses) == 1 else line
        name, draft = form.line(Control(own, "Its name", guess=guess), len(guesses) == 1, caution, drafts[words])
        form.say(draft.lacking, "caution")
        if not draft.is_whole:
            return None
        lines[name.strip() or guess] = draft.written()
    return lines
