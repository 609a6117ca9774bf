"""What an analysis starts from: what is asked, and what the log says before any study."""

from dataclasses import dataclass, replace
from functools import cached_property
from importlib.metadata import version
from typing import Literal

from ...engine import Line
from ...engine.base import Samples
from ...engine.discovery import Found
from ...engine.fitting import Fitted, Known, in_doubt, with_guessed_cycles
from ...engine.study import Fingerprint, fingerprint_of
from ...ingest.base import moment
from ...ingest.history import History, samples_of
from ..base import SettingsError, TomlTable
from ..model_file import unknown_names, with_offers
from ..report import BeforeAfter, Notice, OverTime, Quality, model_warnings
from ..settings import LeverRule, LineSettings
from ..summary import quality_of, stands_as_one
from .modelling import fit_log, known_of
from .over_time import By, before_after, default_period, over_time
from .scenario import Scenario


@dataclass(frozen=True)
class Request:
    """What may be asked beyond the line's settings. `split` is in microseconds since 1970."""

    parts: int | None = None
    seed: int = 1
    path: Literal["replay", "resample"] | None = None
    by: By | None = None
    split: int | None = None
    what_if: Scenario | None = None
    guessed: Found | None = None  # where the layout is not the user's word, but was taken from the log
    strict: bool = True  # whether a lever on an unknown failure is an error
    true_line: Line | None = None  # that a simulated log came from


@dataclass(frozen=True, eq=False)
class Inputs:
    history: History
    settings: LineSettings
    request: Request
    about: TomlTable  # the project's settings, to be kept with the report
    samples: Samples
    known: Known
    quality: Quality
    warnings: list[Notice]  # of the log alone

    @classmethod
    def of(cls, history: History, settings: LineSettings, request: Request, about: TomlTable) -> "Inputs":
        samples = samples_of(history)
        known = known_of(settings) if stands_as_one(history) else with_guessed_cycles(samples, known_of(settings))
        return cls(history, settings, request, about, samples, known, *quality_of(history, samples))

    @cached_property
    def fitted(self) -> Fitted:
        return in_doubt(fit_log(self.samples, self.known), self.known.guessed)

    @cached_property
    def offered(self) -> tuple[Line, list[Notice]]:
        """The line with its levers and projects, and the warnings about those."""
        return _offered_line(self.fitted.line, self.history, self.settings, self.request.strict)

    @cached_property
    def periods(self) -> OverTime | None:
        by = self.request.by or default_period(self.history)
        return by and over_time(self.history, self.fitted, by, self.request.seed)

    @cached_property
    def before_after(self) -> BeforeAfter | None:
        at, seed = self.request.split, self.request.seed
        return None if at is None else before_after(self.history, self.fitted, self.known, at, seed)

    @property
    def fingerprint(self) -> Fingerprint:
        asked = repr(replace(self.request, strict=False))
        return fingerprint_of(
            self.fitted, [version("linelift"), self.about, asked, [each.code for each in self.warnings]]
        )


def _offered_line(line: Line, history: History, settings: LineSettings, strict: bool) -> tuple[Line, list[Notice]]:
    """A failure that a lever names may be missing from the window, but not from the store.

    A repair lever that gives no `kind` only gets a warning, as programs rely on that.
    """
    unknown = list(unknown_names(line, settings.levers, settings.projects))
    binding = [
        each for each in unknown if not isinstance(each.subject, LeverRule) or "kind" in each.subject.model_fields_set
    ]
    if strict and binding:
        with History(history.scope, strict=False) as whole:
            seen = set(whole.readable("stops")[["machine", "failure"]].itertuples(index=False))
        for each in binding:
            if not any(each.subject.covers(*mode) for mode in seen):
                raise SettingsError(each.message)
    warnings = [model_warnings.unused_lever(each.subject.machine, each.subject.failure, each.hint) for each in unknown]
    began = moment(history.start, history.scope.calendar.timezone).date()
    warnings += [model_warnings.done_in_window(each.name, each.day) for each in settings.done if began < each.day]
    return with_offers(line, settings.levers, settings.projects), warnings
