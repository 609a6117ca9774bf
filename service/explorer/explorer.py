"""Further questions to a line's latest report."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import cached_property
from typing import Unpack

import numpy as np
import pandas as pd

from ...engine.base import Floats, sum_until
from ...engine.plans import Budget, goal_of
from ...engine.study import Study, TraceStudy, paying_plan
from ...ingest.base import LogError, Span, micros, moment
from ..analysis import Analysis, Appraisal, By, Inputs, Scenario, kept_study, what_if_of
from ..base import SettingsError
from ..project import Options, Project
from ..report import BeforeAfter, OverTime, PlanResult, Plans, Report, WhatIf, Window, mode_words
from .losses import TracedLosses, Wait

_BEYOND = 1.25
_STRETCHES, _SLICES = 6000, 900  # a timeline with more stretches than a browser draws well is cut into slices


@dataclass(frozen=True, eq=False)
class Explorer:
    project: Project
    report: Report
    _over_time: dict[By, OverTime | None] = field(default_factory=dict)

    @property
    def window(self) -> Window:
        if self.report.window is None:
            raise SettingsError("this report is not of a log")
        return self.report.window

    @property
    def _same_window(self) -> Options:
        return Options(start=self.window.start, end=self.window.end)

    @cached_property
    def _inputs(self) -> Inputs:
        """Of the same window, with today's settings."""
        with self.project.inputs(self.report.line, False, self._same_window) as found:
            _ = found.traced
            return found

    @property
    def study(self) -> Study | TraceStudy:
        """That of the report's basis."""
        if self.report.no_advice:
            raise LogError(f"this log backs no advice. {self.report.no_advice.message.removesuffix('.')}")
        return (self.report.basis == "trace" and self._inputs.trace_study) or self._modelled

    @cached_property
    def _modelled(self) -> Study:
        """From the model that was saved with the report. A replay, or a model that is gone, is made again."""
        kept, run = self.project.archive.model(self.report), self.report.run
        return kept_study(kept) if kept and run and run.path == "resample" else self.again().study

    def again(self, **options: Unpack[Options]) -> Analysis:
        """The same window, with today's settings."""
        return self.project.analysis(self.report.line, strict=False, **(self._same_window | options))

    def within(self, window: Span) -> "Explorer":
        """Of another window, for what the log alone says of it."""
        edges = {key: moment(at, self.window.timezone) for key, at in zip(("start", "end"), window, strict=True)}
        if (other := self.window.model_copy(update=edges)) == self.window:
            return self
        return Explorer(
            self.project, self.report.model_copy(update={"window": other, "over_time": None, "basis": None})
        )

    def over_time(self, by: By) -> OverTime | None:
        own = self.report.over_time
        if own and own.by == by and "constraint" in own.model_fields_set:
            return own
        if by not in self._over_time:
            with self.project.inputs(self.report.line, False, self._same_window | Options(by=by)) as found:
                self._over_time[by] = found.periods
                vars(self).setdefault("_inputs", found)
        return self._over_time[by]

    @property
    def comparing(self) -> timedelta:
        """The time on each side of a change, where the data has it."""
        return max(self.window.end - self.window.start, timedelta(weeks=1))

    def before_after(self, at: datetime) -> BeforeAfter:
        line, length = self.report.line, self.comparing
        first, last = self.project.extent(line) or (self.window.start, self.window.end)
        if not first < at < last:
            raise SettingsError(f"the data runs from {first:%Y-%m-%d} to {last:%Y-%m-%d}, so it has nothing to compare")
        with self.project.inputs(
            line, False, Options(start=max(first, at - length), end=min(last, at + length))
        ) as found:
            return found.compared_at(micros(at))

    @property
    def _appraisal(self) -> Appraisal:
        return Appraisal.of(self.report, self.project.settings.lines[self.report.line])

    def plan(self, **asked: float) -> PlanResult:
        (advice,) = self.study.plans(
            [goal := goal_of(**asked)], each_interval=bool(self.report.money and self.report.hourly)
        )
        return self._appraisal.plan(advice, goal)

    def recommended(self, budget: float) -> PlanResult:
        """The best plan for that budget; with prices, the one in which every action pays."""
        unlimited = self.report.money and self.report.money.worth_spending
        if not (unlimited and (earnings := self._appraisal.earnings)):
            return self.plan(budget=budget)
        if (unlimited.cost or 0) <= budget:
            return unlimited.model_copy(update={"budget": budget})
        return self._appraisal.plan(paying_plan(self.study, earnings, budget), Budget(budget))

    def with_plan(self, plan: PlanResult) -> Report:
        """The report with this plan in place of its own. What it has for another budget goes."""
        report, own = self.report, self.report.advised
        if plan.budget is None:
            changed = {"plans": report.plans.model_copy(update={"target": plan})}
        elif own and own.budget == plan.budget:
            changed = {
                "plans": report.plans.model_copy(update={"recommended" if report.paying_plan else "budget": plan})
            }
        else:
            plans = Plans(budget=None if report.paying_plan else plan, target=report.plans.target, recommended=plan)
            changed = {"plans": plans, "alternatives": []}
        return report.model_copy(update=changed).with_one_value([plan])

    @cached_property
    def useful_budget(self) -> float:
        """Enough for the failures that make nearly all the possible gain and for the three dearest other offers, and at
        least twice the report's budget. With prices, a little more than pays."""
        if (paying := self.report.money and self.report.money.worth_spending) and paying.cost:
            return _BEYOND * paying.cost
        costs = {(m.machine, m.failure.name): float(m.terms.cost[-1]) for m in self.study.line.modes}
        ranked = sorted(self.report.failures, key=lambda failure: -failure.worth)
        leading = [f for f in ranked[:6] if f.worth >= 0.03 * ranked[0].worth]
        own = self.report.plans.budget.budget if self.report.plans.budget else 0
        offered = self.study.offered
        others = sorted(float(each.terms.cost[-1]) for each in (*offered.options, *offered.projects))[-3:]
        return max(sum(costs.get((f.machine, f.failure), 0.0) for f in leading) + sum(others), 2 * (own or 0), 1.0)

    def what_if(self, scenario: Scenario) -> WhatIf:
        settings = self.project.settings.lines[self.report.line]
        return what_if_of(self.report, settings, scenario, lambda: self._inputs.trace_study, lambda: self._modelled)

    @cached_property
    def losses(self) -> dict[tuple[str, str], float]:
        """For each failure, the gain if it never stopped its machine."""
        if self.report.no_advice:
            return {}
        modes = self.study.line.modes
        return {(m.machine, m.failure.name): float(gain) for m, gain in zip(modes, self.study.losses(), strict=True)}

    @cached_property
    def _stops(self) -> pd.DataFrame:
        with self.project.history(self.report.line, self.window.start, self.window.end, strict=False) as history:
            return self._local(history.readable("stops"))

    @cached_property
    def traced(self) -> TracedLosses | None:
        trace = self._inputs.trace if self.report.trace or self.report.basis is None else None
        return trace and TracedLosses(trace, self.window.timezone)

    def waits(self, machine: str, start: pd.Timestamp) -> list[Wait]:
        """That one of its `stops` caused."""
        return self.traced.waits(machine, start) if self.traced else []

    def stops(self, machine: str, failure: str | None = None) -> pd.DataFrame:
        """With times on the plant's wall clock."""
        stops = self._stops
        stops = stops[stops["machine"] == machine]
        if failure is None:
            return stops
        singles = [f.failure for f in self.report.failures if f.machine == machine and not f.pooled]
        is_pool = any(f.pooled for f in self.report.failures if (f.machine, f.failure) == (machine, failure))
        return stops[~stops["failure"].isin(singles) if is_pool else stops["failure"] == failure]

    def repairs(self, machine: str, failure: str) -> tuple[Floats, Floats, bool]:
        """A mode's repair times now and after the plan's cut, or at its limit; and whether the plan cuts it."""
        if self.report.no_advice:
            return (seconds := self.stops(machine, failure)["seconds"].to_numpy()), seconds, False
        mode = next((m for m in self.study.line.modes if (m.machine, m.failure.name) == (machine, failure)), None)
        if mode is None:
            raise SettingsError(f"{mode_words(machine, failure)} is not in today's model; analyse the line again")
        actions = self.report.advised.actions if self.report.advised else []
        planned = next((a.x for a in actions if (a.kind, a.machine, a.failure) == ("repair", machine, failure)), None)
        before, cut = mode.failure.repair.typical(), planned if isinstance(planned, float) else mode.terms.limit
        return before, before - cut * mode.terms.reducible(before), planned is not None

    def timeline(self, start: datetime, length: timedelta) -> tuple[pd.DataFrame, bool]:
        """Each machine's states, and whether they had to be coarsened to the commonest in each slice of time."""
        with self.project.history(self.report.line, start, start + length, strict=False) as history:
            table = self._local(history.readable("timeline"))
        if len(table) <= _STRETCHES:
            return table, False
        return pd.concat(_coarse(rows) for _, rows in table.groupby("machine", sort=False)), True

    def _local(self, table: pd.DataFrame) -> pd.DataFrame:
        zone = self.window.timezone
        return table.assign(**{key: table[key].dt.tz_convert(zone).dt.tz_localize(None) for key in ("start", "finish")})


def _coarse(rows: pd.DataFrame) -> pd.DataFrame:
    labels, kinds = pd.MultiIndex.from_frame(rows[["state", "failure"]].fillna("")).factorize()
    moments = np.append(0, rows["seconds"].cumsum())
    edges = np.linspace(0, moments[-1], _SLICES + 1)
    spent = [np.diff(sum_until(edges, moments, rows["seconds"].to_numpy() * (labels == n))) for n in range(len(kinds))]
    winner = np.argmax(spent, axis=0)
    turns = np.flatnonzero(np.diff(winner, prepend=-1, append=-1))
    times = rows["start"].iloc[0] + pd.to_timedelta(edges[turns], unit="s")
    table = pd.DataFrame([kinds[n] for n in winner[turns[:-1]]], columns=["state", "failure"])
    return table.assign(
        machine=rows["machine"].iloc[0], start=times[:-1], finish=times[1:], seconds=np.diff(edges[turns])
    )
