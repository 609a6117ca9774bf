"""The answer, at a glance."""

from ....service.report import changes_words, opening, plan_tables, tables
from ....service.serving import analysis_problem, staleness
from ..bench import Latest
from ..hints import for_a_page, warning_words
from ..shown import Download, Words, line_title


class Overview:
    def __init__(self, latest: Latest) -> None:
        report = latest.report
        window = tables.window_words(report.window) if report.window else ""
        self.subject = f"{line_title(report.line, report.simulated)}: {window}"
        self.opening, self.changes = opening(report), changes_words(report)
        self.advice, self.opportunities = plan_tables.advice(report), plan_tables.opportunity_bars(report, 5)
        self.warnings = list(dict.fromkeys(map(warning_words, report.warnings)))
        self.is_doubtful = report.basis == "trace" or (report.fit is not None and report.fit.grade != "good")
        self.is_wrong = report.is_unsound
        self.downloads = {"Download the report": Download.page(report), "As a workbook": Download.book(report)}
        self._stale, self._failed = (each(latest.project, report.line) for each in (staleness, analysis_problem))
        self.is_stale = bool(self._stale)

    def alarms(self) -> list[Words]:
        stale = self._stale and f"This line's data is old: {self._stale}."
        failed = self._failed and f"This is an older report, since the newest failed: {for_a_page(self._failed)}"
        return [Words(each, "alarm") for each in (stale, failed) if each]

    def in_short(self) -> list[Words]:
        """To stand beside other lines."""
        headline, _, _, trust = self.opening
        doubt = [Words(trust, "caution")] if self.is_doubtful else []
        return [*self.alarms(), Words(headline, "alarm" if self.is_wrong else "lead"), *doubt]
