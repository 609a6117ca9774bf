"""The verdict, at a glance."""

from ...base import figure, percent, span
from ...render import line_drawing
from ...report import Table, changes_words, misfit_words, money_basis_words, plan_tables, plan_words, sentences, tables
from ...serving import data_age, has_dates, staleness
from ..bench import Latest
from ..shown import Words, line_title


class Overview:
    def __init__(self, latest: Latest) -> None:
        self._project, self._report = latest.project, latest.report
        report = latest.report
        self._grade = report.fit.grade if report.fit else "unchecked"
        rate = report.throughput.observed or report.throughput.model
        self._rate = figure(rate * 3600) if rate else "?"
        self.changes = changes_words(report)
        self.warnings = [warning.message for warning in report.warnings]
        self.is_doubtful = report.fit is not None and report.fit.grade != "good"

    def verdict(self) -> list[Words]:
        report, (headline, rest) = self._report, sentences(self._report)
        window = tables.window_words(report.window) if report.window else ""
        subject = Words(f"{line_title(report.line, report.simulated)}: {window}", "note")
        return [*self._alarms(), subject, Words(headline, "verdict"), Words(rest, "lead")]

    def in_short(self) -> list[Words]:
        """To stand beside other lines."""
        words, plan = f"{self._rate} parts an hour. Fit: {self._grade}.", self._report.plans.budget
        if plan and plan.actions:
            words += f" The plan for its budget gains {percent(plan.gain or 0)}."
        return [*self._alarms(), Words(sentences(self._report)[0], "lead"), Words(words)]

    def figures(self) -> dict[str, str]:
        report = self._report
        return {
            "Parts an hour (model)" if report.throughput.observed is None else "Parts an hour": self._rate,
            "linelift names": report.bottleneck.machine if report.bottleneck else "none",
            "The arrow method names": report.baselines.get("arrow") or "none",
            "The model's fit": self._grade,
            "Age of the data, in working time": self._age(),
        }

    def drawing(self) -> str:
        """The line, as a piece of HTML."""
        return line_drawing(self._report)

    def advice(self) -> tuple[str, Table] | None:
        report, plan = self._report, self._report.plans.budget
        if plan and (report.failures or plan.actions):
            return " ".join(filter(None, [plan_words(report, plan), money_basis_words(report)])), plan_tables.actions(
                report, plan
            )
        return None

    def _alarms(self) -> list[Words]:
        stale = staleness(self._project, self._report.line)
        alarms = (stale and f"This line's data is old: {stale}.", misfit_words(self._report))
        return [Words(each, "alarm") for each in alarms if each]

    def _age(self) -> str:
        age = data_age(self._project, self._report.line)
        if age is None or not has_dates(age[0]):
            return "unknown"
        return span(age[1]) if age[1] >= 60 else "under a minute"
