"""The service's parts, each in a thread of its own so that none can hold up another."""

import logging
import os
import signal
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from filelock import FileLock, Timeout

from ...ingest.base import SECOND
from ...ingest.store import compact
from ..base import SettingsError, safe
from ..project import Project, note_contact
from ..settings import FILE_NAME
from .alerts import Alerts, targets, tell_ended_shifts
from .health import staleness
from .inbox import Inbox
from .messages import land_messages
from .mqtt import Listener
from .pulling import Puller
from .runs import Cluster, Pool, Schedule
from .state import State, log
from .viewer import Viewer

_TIDY = 15  # polls between compactions, checks of the store and looks at the data's age
_CONTACTS = 20  # notes that the broker is still there, in the time for which a line counts as live
_CHORES = 0.02  # the share of a core that a check may take, though its work grows with the number of lines


class _Duty(NamedTuple):
    name: str
    work: Callable[[], object]
    polls: int = 1  # between its turns
    is_chore: bool = False  # it rests for longer where it would take more than its share of a core
    on_failure: str = ""  # follows the error's own words


class Service:
    def __init__(self, folder: str | Path, cluster: str | None = None, viewer: Viewer | None = None) -> None:
        self.project = Project.open(folder)
        self.project.store.exists()
        self.state, self.stopping = State(self.project.folder), threading.Event()
        self._cluster, self._viewer, self._listener, self._contact = cluster, viewer, None, 0
        self._inbox, self._alerts, self._puller = Inbox(self.state), Alerts(self.state), Puller(self.state)

    def run(self) -> None:
        """Until `stopping` is set."""
        self.state.lock_file.parent.mkdir(exist_ok=True)
        try:
            lock = FileLock(self.state.lock_file, timeout=2).acquire()
        except Timeout:
            raise SettingsError(f"linelift serve is already running on {self.project.folder}") from None
        with lock:
            workers = self.project.settings.service.workers or max(2, min(8, os.cpu_count() or 1))
            runner = Cluster(self._cluster) if self._cluster else Pool(workers)
            self._schedule, threads = Schedule(lambda: self.project, runner, self.state, self._alerts), []
            try:
                with self.state.changing() as memory:
                    memory.running, memory.problems = True, {}
                self._follow(self.project)
                if self._viewer:
                    self._viewer.start()
                self._schedule.start()
                log.info("Serving %s", self.project.folder)
                threads = [
                    threading.Thread(target=self._repeat, args=[duty], name=duty.name, daemon=True)
                    for duty in self._duties()
                ]
                for thread in threads:
                    thread.start()
                while not self.stopping.wait(0.2):
                    pass
            finally:
                self._stop(threads)

    def _duties(self) -> list[_Duty]:
        return [
            _Duty("settings", self._reload, is_chore=True, on_failure="; the last good settings stay"),
            _Duty("reading the inbox", lambda: self._inbox.poll(self.project) and self._schedule.on_data()),
            _Duty("pulling", lambda: self._puller.poll(self.project) and self._schedule.on_data()),
            _Duty("landing messages", self._land_messages),
            _Duty("compaction", lambda: compact(self.project.store), _TIDY),
            _Duty("checking the store", lambda: self.project.scrub(), _TIDY, is_chore=True),
            _Duty("freshness", self._check_freshness, _TIDY, is_chore=True),
            _Duty("shift summaries", lambda: tell_ended_shifts(self.project, self._alerts), _TIDY),
            _Duty("sending alerts", self._alerts.outbox.dispatch),
            *([_Duty("dashboard", self._viewer.keep_alive, 5)] if self._viewer else []),
        ]

    def _repeat(self, duty: _Duty) -> None:
        while not self.stopping.is_set():
            began = time.thread_time()
            try:
                duty.work()
                self.state.problem(duty.name, None)
            except Exception as error:
                if not isinstance(error, OSError | ValueError) and duty.name not in self.state.memory.problems:
                    log.exception("%s failed", duty.name)
                self.state.problem(duty.name, f"{error}{duty.on_failure}")
            rest = (time.thread_time() - began) / _CHORES if duty.is_chore else 0
            self.stopping.wait(max(duty.polls * self.project.settings.service.poll, rest))

    def _land_messages(self) -> None:
        project, caught_up = self.project, self._listener.caught_up if self._listener else 0
        if land_messages(project, self.state):
            self._schedule.on_data()
        elif caught_up - self._contact > project.settings.service.live * SECOND / _CONTACTS:
            self._contact = caught_up
            for name in project.settings.topics():
                if not {"spool", f"mqtt/{name}"} & self.state.memory.problems.keys():
                    note_contact(project.folder, project.store, name, caught_up)

    def _check_freshness(self) -> None:
        project = self.project
        for line in project.lines:
            self._alerts.on_freshness(project.settings.service.alerts, line, staleness(project, line))

    def _reload(self) -> None:
        edited = Project.open(self.project.folder)
        if edited.keys != self.project.keys:
            time.sleep(0.2)  # an editor may be halfway through saving, and half a file can be valid TOML
            if Project.open(self.project.folder).keys == edited.keys:
                if self.project.lines and not edited.lines:
                    raise SettingsError(f"{FILE_NAME} has no line")
                self._follow(edited)
                log.info("Took up the new settings")

    def _follow(self, project: Project) -> None:
        """All that can be refused is checked before anything changes."""
        settings, topics, old = project.settings.service, project.settings.topics(), self._listener
        for url in settings.alerts.urls:
            targets(url)
        if old is None or (old.settings, old.topics) != (settings.mqtt, topics):
            new = settings.mqtt and Listener(settings.mqtt, topics, project.folder, project.store.root, self.state)
            if old:
                old.stop()
                self.state.problem("mqtt", None)
            self._listener = new
            if new:
                new.start()
        self.project = project
        self._alerts.outbox.keep_only(settings.alerts.urls)
        self._schedule.plan()

    def _stop(self, threads: list[threading.Thread]) -> None:
        self.stopping.set()
        self._schedule.stop()
        deadline = time.monotonic() + 10  # a landing that takes longer is dropped whole, and done at the next start
        for thread in threads:
            thread.join(max(0.0, deadline - time.monotonic()))
        self._alerts.outbox.wait(deadline - time.monotonic())
        if self._listener:
            self._listener.stop()
        if self._viewer:
            self._viewer.stop()
        with self.state.changing() as memory:
            memory.running = False
        log.info("Stopped")


class _Plain(logging.Formatter):
    def formatMessage(self, record: logging.LogRecord) -> str:
        return safe(super().formatMessage(record)).replace("\n", " ")


def serve(folder: str | Path, cluster: str | None = None, viewer: Viewer | None = None) -> None:
    """Log to standard error, and run until SIGTERM or Ctrl-C."""
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(_Plain("%(asctime)s %(levelname)s %(message)s", "%Y-%m-%d %H:%M:%S"))
    logging.basicConfig(handlers=[handler], level=logging.ERROR)
    log.setLevel(logging.INFO)
    service = Service(folder, cluster, viewer)
    for name in ("SIGINT", "SIGTERM", "SIGBREAK"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), lambda *_: threading.Thread(target=service.stopping.set).start())
    service.run()
