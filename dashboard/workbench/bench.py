"""A project as it stands now, and each line's latest report."""

import time
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

from ...service.base import SettingsError
from ...service.project import SCRUB_BYTES, Ledger, Project, damage_words, load_report
from ...service.report import Report
from ...service.serving import analysis_problem
from .hints import for_a_page
from .shown import Progress, line_title

if TYPE_CHECKING:
    from ...service.explorer import Explorer

_DAMAGE_EVERY = 5  # seconds
_last_good: dict[Path, Project] = {}
_report = lru_cache(maxsize=200)(load_report)


@dataclass(frozen=True)
class Latest:
    """Two are equal while the report and the settings are the same, so answers can be cached under one."""

    file: Path
    settings: str
    project: Project = field(compare=False)
    report: Report = field(compare=False)

    @property
    def line(self) -> str:
        return self.report.line

    @property
    def explorer(self) -> "Explorer":
        return _explorer(self)

    def shiftly(self, gain: float) -> float:
        """A gain in parts a shift, or else in per cent."""
        return gain * (self.report.shiftly or 100)

    def analyse_again(self, progress: Progress) -> None:
        """The same window gets a new report, with the settings as saved by now."""
        from ...service.explorer import Explorer  # it loads the engine

        project = Project.open(self.project.folder)
        analysis = Explorer(project, self.report).again(progress=progress)
        project.archive.save(analysis.report, analysis.kept())


@lru_cache(maxsize=3)
def _explorer(latest: Latest) -> "Explorer":
    from ...service.explorer import Explorer  # it loads the engine

    return Explorer(latest.project, latest.report)


@dataclass(frozen=True)
class Workbench:
    """Open it again to see what has changed since."""

    folder: Path
    project: Project = field(compare=False)
    problem: str = ""  # of the project file

    @classmethod
    def open(cls, folder: Path) -> "Workbench":
        """While the project file is broken, the settings that it last had stand in."""
        try:
            project = _last_good[folder] = Project.open(folder, missing_ok=True)
        except SettingsError as error:
            problem = f"The project file cannot be used, so nothing can be changed here until it is mended. {error}"
            return cls(folder, _last_good.get(folder) or Project.of(folder, {}), problem)
        return cls(folder, project)

    @property
    def lines(self) -> list[str]:
        return self.project.lines

    def title(self, line: str) -> str:
        return line_title(line, self.project.settings.simulated)

    def damage(self) -> list[str]:
        return _damage(self, time.monotonic() // _DAMAGE_EVERY)

    def newest_reports(self) -> dict[str, list[Path]]:
        """For each line, its newest file or none. It is cheap, and tells when there is something new to show."""
        return {line: self.project.archive.files(line)[-1:] for line in self.lines}

    def latest(self, line: str) -> Latest | None:
        """A damaged report is passed over."""
        for file in reversed(self.project.archive.files(line)):
            with suppress(SettingsError):
                return Latest(file, repr(self.project.keys), self.project, _report(file))
        return None

    def why_no_report(self, line: str) -> str:
        if failed := analysis_problem(self.project, line):
            return f"There is no report, since the analysis failed: {for_a_page(failed)}"
        return "There is no report yet."

    def has_data(self, line: str) -> bool:
        return self.project.store.exists() and self.project.extent(line) is not None

    def outdated(self) -> list[str]:
        """The lines whose report on show was made with other rows or settings than they have now, or that have none."""
        project, lines = Project.open(self.folder, missing_ok=True), []
        with project.store.catalog() as catalog:
            landed = {each.first: each.landed_at for each in catalog.landings()}
            uploads = Ledger.of(catalog).uploads  # their going hides the reports that were made with them
            gone = [each.forgotten_at for each in catalog.forgotten() if each.landing.first not in uploads]
        for line in filter(project.extent, project.lines):
            run = report.run if (report := project.latest_report(line)) else None
            changed = max(*gone, 0, *(landed.get(number, 0) for number in project.scope(line).spans["landing"]))
            if not run or run.created.timestamp() < int(changed) or run.settings != project.settings_of(line):
                lines.append(line)
        return lines

    def analyse(self, line: str | None, progress: Progress) -> None:
        """That line or all, with the settings as saved by now: over the service's window if set, else all the data."""
        project = Project.open(self.folder)
        last = project.settings.service.window if "window" in project.keys.get("service", {}) else None
        for each in filter(project.extent, project.lines if line is None else [line]):
            project.analyze(each, last=last, progress=progress)


@lru_cache(maxsize=1)
def _damage(bench: Workbench, period: float) -> list[str]:
    return damage_words(bench.project.damage(SCRUB_BYTES))
