"""Between a project and the engine's trace: a log's failures with their levers, and what its own waits say of them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from ...engine.base import Graph, MachineSamples, Samples, Stops
from ...engine.fitting import (
    Known,
    Pooled,
    Staffing,
    StepChange,
    hidden_waiting,
    line_of_stops,
    line_since,
    step_changes,
)
from ...engine.grading import Cause, trace_doubts, trace_faults, vetoes
from ...engine.model import Line
from ...engine.study import NEEDS_A_MODEL, TraceStudy
from ...engine.tracing import Trace, trace_of
from ...ingest.base import WHOLE_LINE
from ..model_file import with_offers
from ..settings import LineSettings


@dataclass(frozen=True, eq=False)
class Traced:
    """The `line` is as it is now, and `stops` follow its modes. A log that hides a machine's waits has no `trace`."""

    line: Line
    stops: list[Stops]
    pooled: Pooled
    changes: tuple[StepChange, ...]
    trace: Trace | None
    vetoes: list[Cause]
    staffing: tuple[Staffing, ...]

    @classmethod
    def of(cls, samples: Samples, known: Known, settings: LineSettings, stated: Graph | None, as_one: bool) -> "Traced":
        if as_one:  # no two of its stops are open at once
            samples, known = _with_the_line(samples), replace(known, stated={"crews": ()})
        samples, line, stops, pooled, staffing = line_of_stops(samples, known)
        changes = step_changes(samples, stops)
        shows_waits, queues = as_one or not any(hidden_waiting(samples)), [each.queued for each in staffing]
        trace = trace_of(samples, stops, stated, as_one, queues) if shows_waits else None
        rules = [each for each in settings.levers if each.kind not in NEEDS_A_MODEL]
        projects = [each for each in settings.projects if not any(c.kind in NEEDS_A_MODEL for c in each.changes)]
        line = with_offers(line_since(line, stops, changes, known), rules, projects)
        return cls(line, stops, pooled, changes, trace, list(vetoes(samples, staffing, trace)), staffing)

    @cached_property
    def _faults(self) -> list[Cause]:
        return list(trace_faults(self.trace)) if self.trace else []

    @property
    def sound(self) -> Trace | None:
        """The trace, if it can say where the time went."""
        return None if self._faults else self.trace

    @cached_property
    def doubts(self) -> list[Cause]:
        return [*self.vetoes, *self._faults, *(trace_doubts(self.trace) if self.trace else ())]

    def study(self, throughput: float | None) -> TraceStudy | None:
        """None unless its gains can be trusted."""
        is_trusted = self.trace and not self.doubts
        return TraceStudy(self.trace, self.line, self.changes, throughput or 1.0) if self.trace and is_trusted else None


def _with_the_line(samples: Samples) -> Samples:
    """As one more machine, which has the stops that are on none of the others."""
    machines: Sequence[MachineSamples] = [each for each in samples.machines if each.only_stops] or samples.machines
    line = replace(machines[-1], name=WHOLE_LINE)
    return replace(samples, machines=[*samples.machines, line], stops=[*samples.stops, *samples.own_stops])
