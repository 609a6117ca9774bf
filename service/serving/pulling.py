"""The service's pulls: each database on the schedule, a little before the lines' turn, and sooner after a failure."""

import time

from ...ingest.base import LogError
from ..project import Project, pull_problems
from .state import State, log

_RETRY = 30  # polls


class Puller:
    def __init__(self, state: State) -> None:
        self._state, self._due = state, dict[str, tuple[float, str]]()

    def poll(self, project: Project) -> int:
        """Returns how many sources changed."""
        service, changed = project.settings.service, 0
        for name in project.settings.databases():
            keys = repr(project.keys["sources"][name])
            due, known = self._due.get(name, (0.0, keys))
            if time.time() < due and known == keys:
                continue
            began = time.time()
            try:
                (pulled,) = project.pull(name)
            except LogError as error:
                self._state.problem(f"database/{name}", pull_problems(project.folder).get(name, str(error)))
                self._due[name] = (
                    min(began + _RETRY * service.poll, service.next_turn(began, project.settings.timezone)),
                    keys,
                )
                continue
            self._state.problem(f"database/{name}", None)
            lead = 2 * service.poll + time.time() - began if service.cron else 0.0
            self._due[name] = service.next_turn(began + lead, project.settings.timezone) - lead, keys
            if pulled.changed:
                log.info("%s: %s rows read", name, f"{pulled.rows:,}")
            changed += pulled.changed
        return changed
