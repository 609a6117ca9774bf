"""What an analysis starts from: what is asked, and what the log says before any study."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from ...engine import Line
from ...engine.base import Samples
from ...engine.discovery import Found
from ...engine.fitting import Fitted, Known, in_doubt, with_guessed_cycles
from ...ingest.history import History, samples_of
from ..base import TomlTable
from ..report import Notice, Quality
from ..settings import LineSettings
from ..study import Scenario
from ..summary import quality_of, stands_as_one
from .modelling import fit_log, known_of
from .over_time import By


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
