"""`demo --live`: the plant goes on working, and writes its events into the inbox as they happen."""

import threading
import time
from datetime import UTC, datetime

from ...base import SettingsError
from ...project import Project
from .plant import TRUE_LINE, plant_log, write_rows

_EVERY = 0.5  # seconds


class Feed:
    """It takes up where the store ends."""

    def __init__(self, project: Project) -> None:
        too_old = SettingsError(
            f"the demo in {project.folder} is too old to go on; give it a new folder with --project DIR"
        )
        extent, inbox = project.extent(), project.inbox
        if not (extent and inbox and (project.folder / TRUE_LINE).exists()):
            raise too_old
        log = plant_log(project.folder, project.lines[0], extent[0])
        if log["time"].iloc[-1] < datetime.now(UTC):
            raise too_old
        inbox.mkdir(exist_ok=True)
        self._inbox, self._coming = inbox, log[log["time"] > extent[1]]

    def write_until(self, now: datetime) -> None:
        """A file for each hour, so that none grows large."""
        count = int(self._coming["time"].searchsorted(now, side="right"))
        if count:
            write_rows(self._coming.iloc[:count], self._inbox / f"simulated-{now.astimezone(UTC):%Y%m%d-%H}.csv")
            self._coming = self._coming.iloc[count:]

    def start(self) -> None:
        """Until the process ends."""

        def feed() -> None:
            while True:
                self.write_until(datetime.now(UTC))
                time.sleep(_EVERY)

        threading.Thread(target=feed, name="demo", daemon=True).start()
