"""Telling people, through Apprise. A message that cannot be delivered is kept and tried again."""

import os
import time
from pathlib import Path
from string import Template
from typing import Any

from ..errors import SettingsError
from ..render import tables
from ..report import Report
from ..service_settings import AlertSettings
from ..verdict import named, plan_words
from .state import Memory, Message, State, log

_KEPT = 50  # undelivered messages
_RETRY = 60.0  # seconds


def notifier(url: str) -> Any:
    """Errors never show the address, since it often holds a password."""
    try:
        import apprise
    except ImportError:
        raise SettingsError(
            '[service.alerts] needs an extra; install it with: pip install "linelift[alerts]"'
        ) from None
    try:
        address = Template(url).substitute(os.environ) if "${" in url else url
    except (KeyError, ValueError) as error:
        raise SettingsError(f"urls under [service.alerts] needs the environment variable {error}") from None
    sender = apprise.Apprise()
    if not sender.add(address):
        raise SettingsError(
            f'Apprise does not know the address that starts "{url.partition("://")[0][:30]}" under [service.alerts]'
        )
    return sender


class Alerts:
    def __init__(self, state: State) -> None:
        self._state, self._not_before = state, 0.0

    def on_report(self, settings: AlertSettings, report: Report, page: Path) -> None:
        """A move is told once it is sure and has held for `runs` runs in a row. The first bottleneck is no move."""
        found, name = report.bottleneck, report.line
        is_sure = (
            found is not None
            and (found.probability or 0) >= settings.confidence
            and not (report.fit and report.fit.grade == "poor")
        )
        now = named(found) if found and is_sure else None
        with self._state.changing() as memory, self._state.line(name) as line:
            line.candidate, line.streak = now, line.streak + 1 if now == line.candidate else 1
            if now and now != line.announced and (line.announced is None or line.streak >= settings.runs):
                if line.announced is not None:
                    body = f"It was {line.announced}.\n{_body(report)}"
                    _queue(memory, settings, "bottleneck", f"{name}: the bottleneck is now {now}", body, page)
                line.announced = now
            if (
                "report" in settings.on
                and settings.urls
                and time.time() - line.reported_at >= 0.98 * settings.report_every
            ):
                line.reported_at = time.time()
                _queue(
                    memory, settings, "report", f"{name}: report", " ".join(report.changes) + f"\n{_body(report)}", page
                )

    def on_freshness(self, settings: AlertSettings, name: str, stale: str | None) -> None:
        """`stale` says how, if the line's data is."""
        with self._state.changing() as memory, self._state.line(name) as line:
            if stale and not line.is_stale:
                _queue(memory, settings, "stale", f"{name}: no new data", f"The line's data is stale: {stale}.")
            line.is_stale = bool(stale)

    def deliver(self) -> None:
        if time.monotonic() < self._not_before:
            return
        failing: set[str] = set()
        for message in list(self._state.memory.outbox):
            for url in [url for url in message.urls if url not in failing]:
                if _sent(url, message):
                    log.info("Alert sent: %s", message.title)
                    with self._state.changing():
                        message.urls.remove(url)
                else:
                    failing.add(url)
        with self._state.changing() as memory:
            memory.outbox = [message for message in memory.outbox if message.urls]
        self._not_before = time.monotonic() + _RETRY * bool(failing)
        self._state.problem("alerts", "an alert could not be delivered, and will be tried again" if failing else None)

    def keep_only(self, settings: AlertSettings) -> None:
        """Nothing more goes to an address that was taken out of the settings."""
        with self._state.changing() as memory:
            for message in memory.outbox:
                message.urls = [url for url in message.urls if url in settings.urls]
        self._not_before = 0.0


def _queue(memory: Memory, settings: AlertSettings, kind: str, title: str, body: str, page: Path | None = None) -> None:
    if kind in settings.on and settings.urls:
        message = Message(title=title, body=body, urls=list(settings.urls), attachment=str(page) if page else None)
        memory.outbox = [*memory.outbox, message][-_KEPT:]


def _body(report: Report) -> str:
    plan = report.plans.budget
    lines = ["Simulated data."] * report.simulated + [report.verdict, tables.throughput_words(report)]
    if plan and plan.actions:
        lines += [
            plan_words(report, plan),
            *(f"{row[1]} on {row[0]}: {row[-3]} to {row[-2]}" for row in tables.actions(report, plan).rows),
        ]
    return "\n".join(lines)


def _sent(url: str, message: Message) -> bool:
    """The report's page goes with a mail. Chat services want a token of their own for files."""
    is_mail = "mail" in url.partition("://")[0].lower()
    page = message.attachment if is_mail and message.attachment and Path(message.attachment).exists() else None
    try:
        return bool(notifier(url).notify(title=message.title, body=message.body, body_format="text", attach=page))
    except SettingsError:
        return False
