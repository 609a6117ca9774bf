"""A project: a folder with `linelift.toml`, its store and its reports."""

import json
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any, Literal, TypedDict, Unpack

import pandas as pd

from ...ingest.base import DAY, LogError, Note, moment, quoted
from ...ingest.databases import Pulled, without_password
from ...ingest.disk import Damage, DamageError
from ...ingest.events import Reader
from ...ingest.formats import PROJECTS, SUFFIXES, expand, unpacked
from ...ingest.history import History, Scope, as_set_aside, extent_of
from ...ingest.store import Landed, Store, delete_retired, land, run_query, survey
from ..base import SettingsError, TomlTable, When, bounds, instant, units
from ..report import SCHEMA_VERSION, Notice, Report, Summary, Understood, log_warnings
from ..settings import DAYS_TO_SHOW, FILE_NAME, Settings, checked, read_projects
from ..summary import implausible, summarise, understood
from . import upkeep
from .additions import ranked_sources
from .archive import Archive
from .following import catch_up_if_possible, written_keys
from .ledger import Ledger
from .pulls import pull_source
from .swapping import finish_swap
from .verification import SCRUB_BYTES, Verification, damage_of, described, mend

if TYPE_CHECKING:
    from ...engine.discovery import Found
    from ..analysis import Analysis, Inputs, KeptModel, Scenario

_MONTH = 31 * DAY

Log = str | Path | pd.DataFrame | tuple[str, bytes | pd.DataFrame] | list[Any]
Item = Path | tuple[str, bytes | pd.DataFrame]
Progress = Callable[[str], None]


class Options(TypedDict, total=False):
    """Of an analysis. `budget`, `target`, `payback_years`, `cycle` and `buffers` stand in for the line's settings."""

    start: When | None
    end: When | None
    last: str | float | None
    budget: float | None
    target: str | float | None
    payback_years: float | None
    cycle: str | float | Mapping[str, str | float] | None
    buffers: Sequence[int | str] | None
    parts: int | None
    seed: int
    path: Literal["replay", "resample"] | None
    by: Literal["shift", "day", "week"] | None
    split: When | None
    what_if: "Scenario | None"
    progress: Progress | None


@dataclass(frozen=True, eq=False)
class Project:
    """Make one with `Project.open`. Where there is one line or one source, no method needs its name."""

    folder: Path
    keys: TomlTable  # the settings as written
    settings: Settings
    store: Store
    _notes: tuple[Note, ...] = field(default=(), repr=False)
    _guessed: Mapping[str, "Found"] = field(default_factory=dict, repr=False)  # as `reading` took them from the logs
    _home: Path | None = field(default=None, repr=False)  # the settings' folder, where `reading` gave it another

    @classmethod
    def open(cls, folder: str | Path = ".", *, missing_ok: bool = False) -> "Project":
        folder = Path(folder).expanduser().absolute()
        folder = folder.parent if folder.name == FILE_NAME else folder
        finish_swap(folder)
        catch_up_if_possible(folder)
        if not missing_ok and not (folder / FILE_NAME).exists():
            raise SettingsError(
                f"there is no {FILE_NAME} in {folder}; make one with linelift init LOG, or give --project DIR"
            )
        return cls.of(folder, written_keys(folder))

    @classmethod
    def of(cls, folder: Path, keys: TomlTable) -> "Project":
        """With these settings, whatever the folder's file holds."""
        return cls(folder, keys, checked(Settings, keys, FILE_NAME), Store(folder / "store"))

    @property
    def lines(self) -> list[str]:
        return list(self.settings.lines)

    @property
    def archive(self) -> Archive:
        return Archive(self.folder / "reports")

    @property
    def inbox(self) -> Path | None:
        folder = self.settings.service.inbox
        return self.folder / Path(folder).expanduser() if folder else None

    def line_name(self, line: str | None) -> str:
        if not self.lines:
            raise SettingsError(
                f"{FILE_NAME} has no line; add [lines.NAME] with its machines, or run linelift init LOG"
            )
        if line is None and len(self.lines) > 1:
            raise SettingsError(f"the project has the lines {quoted(self.lines, 20)}; choose one with --line")
        if line is not None and line not in self.lines:
            raise SettingsError(f'unknown line "{line}"; {units.suggestion(line, self.lines)}')
        return line or self.lines[0]

    def with_line(self, line: str, **keys: Any) -> "Project":
        """The same project with some keys of a line set otherwise. Nothing is saved."""
        lines, given = self.keys.get("lines", {}), {key: value for key, value in keys.items() if value is not None}
        changed = self.keys | {"lines": lines | {line: lines.get(line, {}) | given}}
        return (
            replace(self, keys=changed, settings=checked(Settings, changed, "the settings and arguments"))
            if given
            else self
        )

    def projects_files(self, line: str) -> list[Path]:
        """The spreadsheets that list the line's priced projects."""
        home, given = self._home or self.folder, self.settings.lines[line].projects_file
        if given:
            return [home / Path(given).expanduser()]
        return [
            file for suffix in SUFFIXES if line not in self._guessed and (file := home / (PROJECTS + suffix)).is_file()
        ]

    def with_listed_projects(self, line: str) -> "Project":
        """With those of its spreadsheets among the line's `projects`."""
        listed = []
        for file in self.projects_files(line):
            users = {name: each for name, each in self.settings.machines().items() if file in self.projects_files(name)}
            listed += read_projects(file, users).get(line, [])
        return self.with_line(
            line, projects=[*self.keys["lines"][line].get("projects", ()), *listed] if listed else None
        )

    def _items(self, logs: Iterable[Log]) -> list[Item]:
        """A folder or a glob may also hold a list of projects."""
        lists = {file.resolve() for line in self.lines for file in self.projects_files(line)}
        items = [each for each in _items(logs) if not (isinstance(each, Path) and each.resolve() in lists)]
        if not items:
            raise SettingsError("give at least one log")
        return items

    def reader(self, source: str | None = None, line: str | None = None) -> Reader:
        if source is not None and source not in self.settings.sources:
            raise SettingsError(f'unknown source "{source}"; {units.suggestion(source, self.settings.sources)}')
        line = self.line_name(line) if line is not None and self.lines else None
        streamed = {
            name for name, each in self.settings.sources.items() if (each.topic or each.url) and not each.files
        } - {source}
        sources = [each for each in self.settings.all_sources() if each.name not in streamed]
        return Reader(
            self.settings.machines(),
            sources,
            source,
            line if len(self.lines) > 1 else None,
            self.settings.timezone,
        )

    def scope(self, line: str | None = None) -> Scope:
        name, settings = self.line_name(line), self.settings
        own = settings.lines[name]
        calendar = own.calendar(settings.timezone)
        return Scope(
            self.store.frozen(),
            name,
            settings.machines(),
            ranked_sources(settings),
            calendar,
            own.graph,
            own.short_stop,
            [own.spelt(each, "unlogged") for each in own.unlogged],
        )

    def extent(self, line: str | None = None) -> tuple[datetime, datetime] | None:
        """The line's oldest and newest event, if it has any."""
        found, zone = self.scope(line).extent(), self.settings.timezone
        return found and (moment(found[0], zone), moment(found[1], zone))

    def history(
        self,
        line: str | None,
        start: When | None = None,
        end: When | None = None,
        last: str | float | None = None,
        strict: bool = True,
    ) -> History:
        scope = self.scope(line)
        history = History(scope, *bounds(extent_of(scope), self.settings.timezone, start, end, last), strict)
        history.notes += self._notes
        return history

    def ingest(
        self, *logs: Log, source: str | None = None, line: str | None = None, progress: Progress | None = None
    ) -> list[Landed]:
        """Land files, folders, globs or pandas tables. All of them land, or none does."""
        reader, items = self.reader(source, line), self._items(logs)
        with self.store.catalog() as catalog:
            replaced = Ledger.of(catalog).replaced
        landed = land(self.store, reader, items, progress=progress, kept_out=replaced)
        with suppress(OSError):  # the logs have landed, and the next change tidies up
            delete_retired(self.store)
        strays = Counter[int]()
        for name in self.lines:
            with suppress(DamageError):  # each answer about that line says so
                strays.update(self.scope(name).strays["landing"])
        return [
            replace(each, set_aside=each.set_aside + strays[each.landing]) if each.rows else each for each in landed
        ]

    def pull(self, source: str | None = None, *, everything: bool = False) -> list[Pulled]:
        """Fetch what is new in each database, or in one. A database that fails keeps no other from being read."""
        names, pulled, errors = self.settings.databases(), [], []
        if source not in (None, *names) or not names:
            hint = units.suggestion(source, names) if source and names else "give one a url, and a table or a query"
            which = f'no source "{source}"' if source else "no source"
            raise SettingsError(f"{which} is a database; {hint}")
        for name in [source] if source else names:
            try:
                pulled.append(pull_source(self.folder, self.settings, self.store, self.reader(name), name, everything))
            except LogError as error:
                errors.append(error)
        if errors:
            raise errors[0] if len(errors) == 1 else type(errors[0])("; and ".join(map(str, errors)))
        return pulled

    def understood(self, landings: Iterable[int]) -> list[tuple[Understood, list[Notice]]]:
        """For each line that these landings have rows of: what their last month says, and what is implausible in it."""
        found, numbers = [], list(landings)
        for name in self.lines:
            with suppress(DamageError):  # each answer about that line says so
                scope = self.scope(name)
                spans = scope.spans[scope.spans["landing"].isin(numbers)] if scope.extent() else scope.spans
                if len(spans) and (last := int(spans["last"].max())) > (first := int(spans["first"].min())):
                    with History(scope, max(first, last - _MONTH), last, strict=False) as history:
                        found.append(
                            (understood(history, moment(first, self.settings.timezone)), list(implausible(history)))
                        )
        return found

    def set_aside(self) -> pd.DataFrame:
        """The rows that could not be read, and then those whose dates are far from all the others."""
        strays = [as_set_aside(self.scope(name).strays, self.settings.timezone) for name in self.lines]
        return pd.concat([self.store.set_aside(), *(each for each in strays if len(each))], ignore_index=True)

    def forget(
        self, file: str | None = None, *, landing: int | None = None, undo: bool = False, purge: bool = False
    ) -> int:
        """Take every file of that name out of the store again, or just one landing. Returns how many rows went.

        `undo` brings them back, and `purge` removes them for good. The settings that an upload added go and return
        with it, so open the project again afterwards.
        """
        outcome = upkeep.forget(self.folder, file, [] if landing is None else [landing], undo, purge)
        return sum(each.rows for each in (outcome.back if undo else outcome.purged if purge else outcome.gone))

    def verify(self, *, repair: bool = False, accept_loss: bool = False) -> Verification:
        """Check every stored file against its checksum. `accept_loss` also gives up those that cannot be mended."""
        is_mending = repair or accept_loss
        mended = mend(self.store, self.archive, self.reader(), self.inbox, accept_loss) if is_mending else []
        damaged = described(self.damage())
        return Verification(schema_version=SCHEMA_VERSION, whole=not damaged, damaged=damaged, mended=mended)

    def damage(self, most: int | None = None) -> list[Damage]:
        """With `most`, only that many bytes of the files that look unchanged are read, and only the latest reports."""
        return damage_of(self.store, self.archive, most)

    def scrub(self) -> None:
        """Check a few more of the stored files, so that `status` learns of one that rots unread."""
        survey(self.store, SCRUB_BYTES, with_journal=False)

    @contextmanager
    def reading(
        self,
        *logs: Log,
        source: str | None = None,
        line: str | None = None,
        machines: Sequence[str] | None = None,
        progress: Progress | None = None,
    ) -> Iterator["Project"]:
        """A project with these settings that holds only these logs, and keeps nothing.

        If the settings name no line, it is guessed from the logs.
        """
        from ..analysis import DEFAULT_LINE, discover

        with TemporaryDirectory(prefix="linelift-", ignore_cleanup_errors=True) as folder:
            project = replace(
                self, folder=Path(folder), store=Store(Path(folder) / "store"), _home=self._home or self.folder
            )
            if machines:
                project = project.with_line(
                    self.line_name(line) if self.lines else line or DEFAULT_LINE, machines=list(machines)
                )
            land(project.store, project.reader(source, line), self._items(logs), durable=False, progress=progress)
            for name, found in ({} if project.lines else discover(project.store, self.settings.all_sources())).items():
                project = replace(
                    project.with_line(name, **found.keys(with_sizes=False)), _guessed={**project._guessed, name: found}
                )
                if len(found.graph.names) > 1 and line in (None, name):
                    project = replace(project, _notes=tuple(log_warnings.layout_notes(found)))
            yield project

    def summary(
        self,
        line: str | None = None,
        *,
        start: When | None = None,
        end: When | None = None,
        last: str | float | None = None,
    ) -> Summary:
        """Time in each state and stops for each failure."""
        with self.history(line, start, end, last) as history:
            return summarise(history, self.settings.lines[history.scope.name], self.settings.simulated)

    def analyze(self, line: str | None = None, *, save: bool = True, **options: Unpack[Options]) -> Report:
        """The bottleneck and the best repair cuts."""
        analysis = self.analysis(line, **options)
        if save:
            self.archive.save(analysis.report, analysis.kept())
        return analysis.report

    def analysis(self, line: str | None = None, *, strict: bool = True, **options: Unpack[Options]) -> "Analysis":
        """Unless `strict`, a stored state that nothing maps is unknown time and no error, and nor is a lever on an
        unknown failure."""
        from ..analysis import analyse  # the engine loads only when it is needed

        with self.inputs(line, strict, options) as inputs:
            return analyse(inputs, options.get("progress") or (lambda _: None))

    def scheduled(self, line: str) -> "tuple[Report, KeptModel]":
        """The report on the service's window, and its model."""
        from ..analysis import analyse_again

        with self.inputs(line, False, Options(last=self.settings.service.window)) as inputs:
            return analyse_again(inputs, last := self.archive.latest(line), self.archive.model(last))

    @contextmanager
    def inputs(self, line: str | None, strict: bool, options: Options) -> Iterator["Inputs"]:
        """What an analysis starts from, while its history is open."""
        from ..analysis import Inputs, Request
        from ..model_file import load_model

        for key in options.keys() - Options.__annotations__.keys():
            raise TypeError(f'unknown option "{key}"; {units.suggestion(key, Options.__annotations__)}')
        name, say, get = self.line_name(line), options.get("progress") or (lambda _: None), options.get
        cycle, split = get("cycle"), get("split")
        cycle = {**self.settings.lines[name].cycle, **cycle} if isinstance(cycle, Mapping) else cycle
        given = {key: get(key) for key in ("budget", "target", "payback_years", "buffers")}
        project = self.with_listed_projects(name).with_line(name, cycle=cycle, **given)
        at = None if split is None else instant(split, self.settings.timezone, "--split")
        window = get("start"), get("end"), get("last")
        guessed = self._guessed.get(name)
        request = Request(get("parts"), get("seed", 1), get("path"), get("by"), at, get("what_if"), guessed, strict)
        if true_line := self.settings.lines[name].true_line:
            request = replace(request, true_line=load_model((self._home or self.folder) / true_line).line)
        say("Reading the history")
        with project.history(name, *window, strict) as history:
            say("Building the model")
            unseen_from = moment(history.end - DAYS_TO_SHOW * DAY, self.settings.timezone).date()
            yield Inputs.of(
                history, project.settings.lines[name].without_done(unseen_from), request, project.settings_of(name)
            )

    def settings_of(self, line: str) -> TomlTable:
        """All the settings that bear on a line's results, as JSON holds them."""
        keys = {key: self.keys[key] for key in ("timezone", "simulated", "sources") if key in self.keys}
        for name in self.settings.databases():
            keys["sources"] = keys["sources"] | {
                name: (own := keys["sources"][name]) | {"url": without_password(own["url"])}
            }
        own = {key: value for key, value in self.keys["lines"][line].items() if key != "planned"}
        return json.loads(json.dumps(keys | {"lines": {line: own}}, default=str))

    def latest_report(self, line: str | None = None) -> Report | None:
        return self.archive.latest(self.line_name(line))

    def query(self, sql: str) -> pd.DataFrame:
        """Read-only SQL on the tables events, set_aside, landings, timeline, stops and reports."""
        more = {name: lambda name=name: self._of_every_line(name) for name in ("timeline", "stops")}
        return run_query(self.store, sql, more | {"set_aside": self.set_aside, "reports": self.archive.table})

    def _of_every_line(self, table: str) -> pd.DataFrame:
        frames = []
        for name in [name for name in self.lines if self.scope(name).extent()] or self.lines[:1] or [None]:
            with self.history(name, strict=False) as history:
                frames.append(history.readable(table))
        return pd.concat(frames, ignore_index=True)


def _items(logs: Iterable[Log]) -> list[Item]:
    items: list[Item] = []
    for log in logs:
        if isinstance(log, pd.DataFrame):
            items.append(("table", log))
        elif isinstance(log, tuple):
            name, content = log
            items.append((name, unpacked(name, content) if isinstance(content, bytes) else content))
        elif isinstance(log, list):
            items += _items(log)
        else:
            items += expand([log])
    return items
