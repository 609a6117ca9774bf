"""What people are told, and when."""

import time
from pathlib import Path

from ...report import Report, brief, changes_words, named
from ...settings import AlertSettings
from ..state import Alert, State
from .outbox import Outbox


class Alerts:
    def __init__(self, state: State) -> None:
        self._state, self.outbox = state, Outbox(state)

    def on_report(self, settings: AlertSettings, report: Report, page: Path) -> None:
        """A move is told once it is sure and has held for `runs` runs in a row. The first bottleneck is no move."""
        found, name = report.bottleneck, report.line
        is_sure = found is not None and (found.probability or 0) >= settings.confidence and not report.is_unsound
        now = named(found) if found and is_sure else None
        with self._state.line(name) as line:
            line.candidate, line.streak = now, line.streak + 1 if now == line.candidate else 1
            if now and now != line.announced and (line.announced is None or line.streak >= settings.runs):
                if line.announced is not None:
                    body = f"{brief(report)}\nThe bottleneck moved from {line.announced} to {now}."
                    self._queue(settings, "bottleneck", f"{name}: the bottleneck has moved", body, page)
                line.announced = now
            is_due = time.time() - line.reported_at >= 0.98 * settings.report_every
            if is_due and "report" in settings.on and settings.urls:
                line.reported_at = time.time()
                self._queue(settings, "report", f"{name}: report", f"{brief(report)}\n{changes_words(report)}", page)

    def on_freshness(self, settings: AlertSettings, name: str, stale: str | None) -> None:
        """`stale` says how, if the line's data is."""
        with self._state.line(name) as line:
            if stale and not line.is_stale:
                self._queue(settings, "stale", f"{name}: no new data", f"The line's data is stale: {stale}.")
            line.is_stale = bool(stale)

    def has_told_shift(self, name: str, end: int) -> bool:
        with self._state.line(name) as line:
            return line.shift_end >= end

    def on_shift(self, settings: AlertSettings, name: str, end: int, shift: str, summary: str) -> None:
        with self._state.line(name) as line:
            line.shift_end = end
            self._queue(settings, "shift", f"{name}: {shift}", summary)

    def _queue(self, settings: AlertSettings, kind: str, title: str, body: str, page: Path | None = None) -> None:
        if kind in settings.on and settings.urls:
            attachment = str(page.absolute()) if page else None
            self.outbox.add(Alert(title=title, body=body, urls=list(settings.urls), attachment=attachment))
