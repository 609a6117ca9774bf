"""What the service remembers between starts, and shows to `linelift status`."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout
from pydantic import BaseModel, Field

from ...ingest.base import read_whole, write_whole

log = logging.getLogger("linelift")


def line_subject(name: str) -> str:
    """Under which a line's problem is kept."""
    return f"line {name}"


class LineState(BaseModel):
    fingerprint: str = ""  # of the data and settings of its last run
    checked_at: float = 0.0  # when its report was last known to be up to date
    announced: str | None = None  # the bottleneck that people were last told of
    candidate: str | None = None
    streak: int = 0
    reported_at: float = 0.0
    is_stale: bool = False
    shift_end: int = 0  # of the last shift whose summary was sent


class Alert(BaseModel):
    title: str
    body: str
    urls: list[str]  # as the settings write them, so with no secret from the environment
    attachment: str | None = None
    tries: dict[str, int] = Field(default_factory=dict)  # those that failed, by the target's key
    settled: list[str] = Field(default_factory=list)  # the targets that took it, or were given up


class Memory(BaseModel):
    running: bool = False  # still set after a crash
    lines: dict[str, LineState] = Field(default_factory=dict)
    problems: dict[str, str] = Field(default_factory=dict)  # by what has the problem
    outbox: list[Alert] = Field(default_factory=list)


class State:
    def __init__(self, project_folder: Path) -> None:
        self._file, self._lock = project_folder / "service" / "state.json", threading.RLock()
        self.lock_file = self._file.with_name("service.lock")
        try:
            self.memory = Memory.model_validate_json(read_whole(self._file))
        except (OSError, ValueError):  # all that is lost is one needless run for each line
            self.memory = Memory()
        self._saved = self.memory.model_dump_json(indent=1)

    @contextmanager
    def changing(self) -> Iterator[Memory]:
        with self._lock:
            yield self.memory
            if (text := self.memory.model_dump_json(indent=1)) != self._saved:
                try:
                    write_whole(self._file, text)
                    self._saved = text
                except OSError as error:
                    log.error("The service's state cannot be saved: %s", error)

    @contextmanager
    def line(self, name: str) -> Iterator[LineState]:
        with self.changing() as memory:
            yield memory.lines.setdefault(name, LineState())

    def problem(self, subject: str, message: str | None) -> None:
        """Set or clear a problem. Only a change is logged, so that a lasting one does not flood the log."""
        if self.memory.problems.get(subject) == message:
            return
        with self.changing() as memory:
            if message is None:
                memory.problems.pop(subject, None)
                log.info("%s: in order again", subject)
            else:
                memory.problems[subject] = message
                log.error("%s: %s", subject, message)

    def is_served(self) -> bool:
        """Whether a service holds this project now."""
        try:
            if self.memory.running:
                with FileLock(self.lock_file, timeout=0):
                    return False
        except (Timeout, OSError):
            return True
        return False
