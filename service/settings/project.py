"""The project file, `linelift.toml`."""

import re
from datetime import date
from pathlib import Path
from typing import Annotated, Any, Literal
from zoneinfo import ZoneInfo, available_timezones

from pydantic import AfterValidator, Field, model_validator

from ...engine.base import STATES
from ...ingest.base import (
    EVENTS,
    IGNORE,
    ROLES,
    TAG_ROLES,
    UNATTENDED,
    UNUSED,
    Calendar,
    QualityCodes,
    Shape,
    Source,
    data,
    fold,
    preset_named,
)
from ...ingest.databases import Database, check_url
from ..base import units
from .hours import DailySettings
from .layout import LayoutKeys
from .levers import ActionKeys, DoneKeys, LeverRule, ProjectKeys, Subject
from .money import MoneyKeys
from .plant import OperatorKeys, ProjectCrewKeys, SpeedKeys, check_plant
from .service import ServiceSettings
from .topics import UMH, UMH_ADD, Topic
from .validation import Keys, Name, Names, PathText, Positive, Seconds, Share, check_keys

FILE_NAME = "linelift.toml"
DEFAULT_BUDGET, DEFAULT_TARGET = 180.0, 0.03
_NOT_OF_READING = ("timezone", "topic", "url", "table", "query", "look_back")


def _zone(name: str) -> str:
    try:
        return ZoneInfo(name).key
    except (KeyError, ValueError, OSError):
        zones = sorted(available_timezones())
        same = [zone for zone in zones if name.lower() in (zone.lower(), zone.lower().rpartition("/")[2])]
        near = same[0] if same else units.nearest(name, zones)
        hint = f'did you mean "{near}"?' if near else "write it as in Europe/Berlin"
        raise ValueError(f'unknown time zone "{name}"; {hint}') from None


Zone = Annotated[str, AfterValidator(_zone)]


def _flat(given: object) -> list[str]:
    return [name for each in given for name in _flat(each)] if isinstance(given, list | tuple) else [str(given)]


class LineSettings(MoneyKeys, LayoutKeys):
    crews: tuple[ProjectCrewKeys, ...] = ()
    operators: tuple[OperatorKeys, ...] = ()
    speeds: tuple[SpeedKeys, ...] = ()
    cycle: dict[str, Positive] = Field(default_factory=dict)
    shifts: tuple[DailySettings, ...] = ()
    breaks: tuple[DailySettings, ...] = ()
    holidays: tuple[date, ...] = ()
    short_stop: Seconds = 0.0
    budget: Annotated[float, Field(ge=0)] = DEFAULT_BUDGET
    target: Share = DEFAULT_TARGET
    levers: tuple[LeverRule, ...] = ()
    projects: tuple[ProjectKeys, ...] = ()
    projects_file: PathText | None = None
    planned: tuple[ActionKeys, ...] = ()
    done: tuple[DoneKeys, ...] = ()
    true_line: PathText | None = None

    @model_validator(mode="before")
    @classmethod
    def _one_cycle_for_all(cls, given: Any) -> Any:
        if not isinstance(given, dict) or isinstance(given.get("cycle", {}), dict):
            return given
        sides = [
            each for key in ("feeders", "routes") if isinstance(given.get(key), list | tuple) for each in given[key]
        ]
        rows = [each.get("machines", ()) for each in (given, *sides) if isinstance(each, dict)]
        return given | {"cycle": dict.fromkeys(_flat(rows), given["cycle"])}

    @model_validator(mode="after")
    def _fits_machines(self) -> "LineSettings":
        for name in self.cycle:
            self.spelt(name, "cycle")
        for name in (rule.machine for rule in self.levers if rule.machine is not None and not rule.is_on_team):
            self.spelt(name, "a lever")
        for project in self.projects:
            for name in (each.machine for each in project.changes if each.machine is not None and not each.is_on_team):
                self.spelt(name, f'the project "{project.name}"')
        if (stated := self.stated).keys() & {"crews", "operators", "speeds"}:
            check_plant(self.graph, stated)
        return self

    @property
    def stated(self) -> dict[str, list[dict[str, Any]]]:
        """Of what a log can show too, the entries that are given, each with only the keys that it gives."""

        def spelt(key: str, value: Any, title: str) -> Any:
            if key in ("machines", "priority") and title != "routes":
                return tuple(self.spelt(name, title) for name in value)
            return self.spelt(value, title) if key in ("machine", "follows") else value

        found: dict[str, list[dict[str, Any]]] = {key: [] for key in self.model_fields_set & {"batches", "unlogged"}}
        for title in self.model_fields_set & {"routes", "crews", "operators", "speeds"}:
            entries = (each.model_dump(exclude_unset=True, exclude_none=True) for each in getattr(self, title))
            found[title] = [{key: spelt(key, value, title) for key, value in each.items()} for each in entries]
        return found

    @property
    def subjects(self) -> list[Subject]:
        """Of every lever, and of every project's changes."""
        return [*self.levers, *(each for project in self.projects for each in project.changes)]

    def without_done(self, unseen_from: date = date.max) -> "LineSettings":
        """What has been bought is no longer on offer. Nor is more of what was done too late for the log to show."""
        done = {fold(each.name) for each in self.done}
        levers = []
        for rule in self.levers:
            left = tuple(each for each in rule.proposals if fold(each.name) not in done)
            changed = {"proposals": left, "max": None if left and rule.max != 0 else 0}
            levers.append(rule if left == rule.proposals else rule.model_copy(update=changed))
        for each in (change for action in self.done if unseen_from <= action.day for change in action.changes):
            if each.kind == "repair" or any(rule.kind == each.kind for rule in levers):
                keys = {"kind": each.kind, "machine": each.machine, "failure": each.failure, "max": 0}
                levers.append(LeverRule.model_construct({"machine", "failure", "max"}, **keys))
        projects = [each for each in self.projects if fold(each.name) not in done]
        return self.model_copy(update={"levers": tuple(levers), "projects": tuple(projects)})

    def cycle_of(self, machine: str) -> float | None:
        return next((cycle for name, cycle in reversed(self.cycle.items()) if fold(name) == fold(machine)), None)

    def calendar(self, timezone: str) -> Calendar:
        shifts, breaks = (tuple(each.daily() for each in group) for group in (self.shifts, self.breaks))
        return Calendar(timezone, shifts, breaks, frozenset(self.holidays))


LINE_KEYS = {field.alias or name for name, field in LineSettings.model_fields.items()}


class SourceSettings(Keys):
    files: Names = ()
    topic: str | None = None
    url: Annotated[str, AfterValidator(check_url)] | None = None
    table: Name | None = None
    query: str | None = None
    look_back: Seconds = 2 * 86_400.0
    shape: Shape | None = None
    columns: dict[str, Names] = Field(default_factory=dict)
    machine: Name | None = None
    line: Name | None = None
    timezone: Zone | None = None
    sheet: Name | None = None
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    day_first: bool | None = None
    time_format: str | None = None
    time_unit: Literal["ns", "us", "ms", "s", "min", "h", "d", "excel"] | None = None
    duration_unit: Literal["ms", "s", "min", "h", "d"] | None = None
    stamp_at: Literal["start", "end"] = "start"
    header: Names = ()
    tags: dict[str, str] = Field(default_factory=dict)
    counter_min: float | None = None
    quality_codes: QualityCodes | None = None
    states: dict[str, Names] = Field(default_factory=dict)
    preset: str | None = None
    events: dict[str, Names] = Field(default_factory=dict)
    reasons: dict[str, Name] = Field(default_factory=dict)
    machines: dict[str, Name] = Field(default_factory=dict)
    counter_max: Annotated[float, Field(gt=0)] | None = None
    max_silence: Positive | None = None
    replaces: bool = False
    work_orders: bool = False

    @model_validator(mode="before")
    @classmethod
    def _united_manufacturing_hub(cls, given: Any) -> Any:
        """Its ready setting, for `topic = "umh"` or any topic of its state messages."""
        topic = given.get("topic") if isinstance(given, dict) else None
        if not isinstance(topic, str) or not (topic == "umh" or topic.endswith(UMH_ADD)):
            return given
        ready = {"shape": "changes", "preset": "umh", "time_unit": "ms"}
        ready |= {"columns": {"time": "start_time_unix_ms", "state": "state"}}
        return ready | given | {"topic": UMH if topic == "umh" else topic}

    @model_validator(mode="after")
    def _known_names(self) -> "SourceSettings":
        if self.topic is not None:
            Topic(self.topic)
        if self.url is not None and ((self.table is None) == (self.query is None) or self.topic is not None):
            raise ValueError("a source with a url needs a table or a query, only one of them, and no topic")
        if self.url is None and self.model_fields_set & {"query", "look_back"}:
            raise ValueError("query and look_back need the url of a database")
        check_keys(self.columns, (*ROLES, UNUSED), "role in columns,")
        check_keys(self.tags.values(), TAG_ROLES, "role in tags,")
        for pattern in self.tags:
            places = re.findall(r"\{.*?\}", pattern)
            if not set(places) <= {"{machine}", "{line}"} or len(set(places)) < len(places) or pattern.count("*") > 3:
                raise ValueError(f'the tag "{pattern}" may hold {{machine}} and {{line}} once each, and up to three *')
        if self.counter_min is not None and self.counter_max is not None and self.counter_min >= self.counter_max:
            raise ValueError("counter_min must be below counter_max")
        for key, lists, known in (
            ("state", self.states, (*STATES, UNATTENDED)),
            ("event", self.events, (*EVENTS, IGNORE)),
        ):
            check_keys(lists, known, key)
            meanings: dict[str, str] = {}
            for meaning, value in ((meaning, value) for meaning, values in lists.items() for value in values):
                if meanings.setdefault(fold(value), meaning) != meaning:
                    raise ValueError(f'{key}s has "{value}" both as {meanings[fold(value)]} and as {meaning}')
        if self.preset is not None and not preset_named(self.preset):
            check_keys([self.preset], data("presets"), "preset")
        try:
            "a".encode(self.encoding or "utf-8")
        except LookupError:
            raise ValueError(f'unknown encoding "{self.encoding}"; write it as "cp1252" or "utf-16"') from None
        return self

    def source(self, name: str, timezone: str) -> Source:
        keys = {key: getattr(self, key) for key in SourceSettings.model_fields if key not in _NOT_OF_READING}
        keys["sheet"] = self.sheet or (None if self.url else self.table)  # of a SQLite file
        return Source(name=name, timezone=self.timezone or timezone, **keys)

    def database(self, folder: Path) -> Database:
        return Database(self.url or "", self.table, self.query, self.look_back, folder)


class Settings(Keys):
    timezone: Zone = "UTC"
    simulated: bool = False
    lines: dict[str, LineSettings] = Field(default_factory=dict)
    sources: dict[str, SourceSettings] = Field(default_factory=dict)
    service: ServiceSettings = Field(default_factory=ServiceSettings)

    @model_validator(mode="after")
    def _sources_name_lines(self) -> "Settings":
        check_keys([each.line for each in self.sources.values() if each.line is not None], self.lines, "line")
        if self.service.mqtt and not self.topics():
            raise ValueError('[service.mqtt] needs a source with a topic, such as topic = "plant/{machine}/state"')
        if "" in self.lines:
            raise ValueError("a line needs a name")
        return self

    def all_sources(self) -> list[Source]:
        return [each.source(name, self.timezone) for name, each in self.sources.items()] or [
            Source(timezone=self.timezone)
        ]

    def topics(self) -> dict[str, Topic]:
        return {name: Topic(each.topic) for name, each in self.sources.items() if each.topic is not None}

    def databases(self) -> list[str]:
        return [name for name, each in self.sources.items() if each.url is not None]

    def machines(self) -> dict[str, tuple[str, ...]]:
        return {name: line.machines for name, line in self.lines.items()}
