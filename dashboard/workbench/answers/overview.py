"""The answer, at a glance."""

from ....service.report import Table, changes_words, opening, plan_tables, plan_words, tables
from ....service.serving import staleness
from ..bench import Latest
from ..hints import warning_words
from ..shown import Words, line_title


class Overview:
    def __init__(self, latest: Latest) -> None:
        self._project, self._report = latest.project, latest.report
        report = latest.report
        window = tables.window_words(report.window) if report.window else ""
        self.subject = f"{line_title(report.line, report.simulated)}: {window}"
        self.opening, self.changes = opening(report), changes_words(report)
        self.warnings = list(dict.fromkeys(map(warning_words, report.warnings)))
        self.is_doubtful = report.fit is not None and report.fit.grade != "good"
        self.is_wrong = report.is_unsound

    def alarms(self) -> list[Words]:
        stale = staleness(self._project, self._report.line)
        return [Words(f"This line's data is old: {stale}.", "alarm")] if stale else []

    def in_short(self) -> list[Words]:
        """To stand beside other lines."""
        headline, wins, why, trust = self.opening
        rest = [Words(wins), Words(why), Words(trust, "caution" if self.is_doubtful else "note")]
        return [*self.alarms(), Words(headline, "alarm" if self.is_wrong else "lead"), *rest]

    def advice(self) -> tuple[str, Table] | None:
        report, plan = self._report, self._report.plans.budget
        if self.is_wrong or not (plan and plan.actions):
            return None
        return plan_words(report, plan), plan_tables.actions(report, plan)
