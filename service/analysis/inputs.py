"""What an analysis starts from: what is asked, and what the log says before any study."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from importlib.metadata import version
from typing import Literal

import numpy as np

from ...engine import Line
from ...engine.base import Samples
from ...engine.discovery import Found
from ...engine.fitting import Fitted, Known, in_doubt, line_since, measured_cycles, with_guessed_cycles
from ...engine.study import Fingerprint, TraceStudy, fingerprint_of, replayed_holds
from ...engine.tracing import StopTable, Trace, account_of
from ...ingest.base import LogError, Span, moment
from ...ingest.history import History, samples_of
from ..base import SettingsError, TomlTable
from ..model_file import unknown_names, with_offers
from ..report import BeforeAfter, Notice, Oee, OverTime, Quality, TimeAccount, model_warnings
from ..settings import LeverRule, LineSettings
from ..summary import oee_of, quality_of, stands_as_one
from .modelling import fit_log, known_of, nothing_runs, output_of
from .over_time import By, before_after, default_period, over_time
from .parts import account_part
from .scenario import Scenario
from .tracing import Traced

_STOPS_TO_FIT = 30  # with fewer, some cycles and buffers would match their waits by chance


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
        if not any(machine.seconds["running"] for machine in samples.machines):
            raise nothing_runs(samples.line)
        known = with_guessed_cycles(samples, known_of(settings, history.scope.calendar.timezone))
        return cls(history, settings, request, about, samples, known, *quality_of(history, samples))

    @cached_property
    def traced(self) -> Traced:
        found, as_one = self.request.guessed, stands_as_one(self.history)
        stated = self.known.graph if not found or found.order_is_shown or found.is_traced else None
        return Traced.of(self.samples, self.known, self.settings, stated, as_one)

    @cached_property
    def has_model(self) -> bool:
        """Cycles are guessed only where there is no trace to take their place. A model that takes them from running
        times fits nearly any log, so the trace must vouch for that log."""
        if stands_as_one(self.history):
            return False
        if not (trace := self.traced.trace):
            return True
        if any(not self.samples.machines[j].only_stops for j in self.known.guessed):
            return False
        cycles = enumerate(measured_cycles(self.samples, self.known))
        is_derived = any(each and each.origin == "waits" and j not in self.known.unlogged for j, each in cycles)
        return not is_derived or (self.traced.sound is not None and trace.stops.mode.size >= _STOPS_TO_FIT)

    @cached_property
    def fitted(self) -> Fitted:
        fitted, changes = in_doubt(fit_log(self.samples, self.known)), self.traced.changes
        return replace(fitted, changes=changes, since=line_since(fitted.line, fitted.stops, changes, self.known))

    @cached_property
    def counting(self) -> list[int] | None:
        """The machines at the line's end, if they count their parts and the model's own station does not stand in."""
        graph, machines, trace = self.known.graph, self.samples.machines, self.traced.trace
        last = list(graph.stations[graph.last].machines)
        routed = {j for each in graph.routes for s in each.stations for j in graph.stations[s].machines}
        ends = (
            [j for j in trace.ends if j not in routed] if trace else []
        )  # one that mends is never seen to wait for room
        ends = ends if ends and not set(ends) & set(last) else last
        return ends if all(machines[j].parts for j in ends) and (ends != last or not self.has_model) else None

    @property
    def observed_throughput(self) -> float | None:
        if self.counting is None:
            return self.fitted.observed_throughput if self.has_model else None
        return sum((each.parts or 0) / each.known_seconds for each in (self.samples.machines[j] for j in self.counting))

    @cached_property
    def trace(self) -> Trace | None:
        """If it can say where the time went. It takes the operators from the model."""
        trace = self.traced.sound
        teams = self.fitted.operators if trace and self.has_model else ()
        return trace.with_operators(teams) if trace and teams else trace

    @cached_property
    def trace_study(self) -> TraceStudy | None:
        return self.traced.study(self.observed_throughput)

    @cached_property
    def oee(self) -> list[Oee | None]:
        return oee_of(self.samples, self.settings)

    def accounts(self, spans: Sequence[Span]) -> list[TimeAccount | None]:
        if (trace := self.trace) is None:
            return [None] * len(spans)
        own = self.oee[[each.counts for each in self.samples.machines].index(trace.machine.counts)]
        found = account_of(trace, self.samples.line_time(np.array(spans).reshape(-1, 2)), own and own.ideal_cycle)
        return list(map(account_part, found))

    @cached_property
    def offered(self) -> tuple[Line, list[Notice]]:
        """The line with its levers and projects, and the warnings about those."""
        return _offered_line(self.fitted.now if self.has_model else self.traced.line, self)

    @cached_property
    def periods(self) -> OverTime | None:
        by = self.request.by or default_period(self.history)
        if by is None or not (self.trace or self.has_model):
            return None
        trace, names = self.trace, [machine.name for machine in self.traced.line.machines]
        held = (
            (trace.stops, trace.holds)
            if trace
            else (StopTable(self.fitted.stops), replayed_holds(self.fitted, self.request.seed))
        )
        fitted = self.fitted if self.has_model and self.counting is None else None
        return over_time(
            self.history,
            by,
            partial(output_of, fitted, self.history, machines=self.counting, samples=self.samples),
            held,
            names,
            self.accounts,
            trace and trace.machine.name,
        )

    @cached_property
    def before_after(self) -> BeforeAfter | None:
        return None if self.request.split is None else self.compared_at(self.request.split)

    def compared_at(self, at: int) -> BeforeAfter:
        if stands_as_one(self.history):
            raise no_model(self.history, "comparing before and after")
        return before_after(
            self.history, self.fitted, at, self.request.seed, self.has_model and not self.known.is_relative
        )

    @property
    def fingerprint(self) -> Fingerprint:
        asked = repr(replace(self.request, strict=False))
        codes = [each.code for each in (*self.warnings, *self.traced.vetoes)]
        return fingerprint_of(self.fitted, [version("linelift"), self.about, asked, codes])


def no_model(history: History, what: str = "that") -> LogError:
    why, mend = "its log has no counts, and no cycle time is set", "Set cycle in linelift.toml, or give --cycle 42s"
    if stands_as_one(history):
        why = "in a list of the whole line's stops all machines stand together"
        mend = "A log of each machine's states gives one"
    return LogError(f'{what} needs a model, and line "{history.scope.name}" has none: {why}', mend=mend)


def _offered_line(line: Line, inputs: Inputs) -> tuple[Line, list[Notice]]:
    """A failure that a lever names may be missing from the window, but not from the store.

    A repair lever that gives no `kind` only gets a warning, as programs rely on that.
    """
    history, settings, strict = inputs.history, inputs.settings, inputs.request.strict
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
    return with_offers(line, settings.levers, settings.projects) if inputs.has_model else line, warnings
