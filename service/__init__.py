"""Projects, model files and reports. Names load on first use, so that the command line starts at once."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ..ingest.base.errors import LogError
    from ..ingest.store.landing import Landed
    from .analysis.models import compare_model, solve_model, what_if_model
    from .analysis.scenario import Scenario
    from .base.errors import SettingsError
    from .model_file.model import Model, load_model
    from .model_file.simulated_logs import simulated_log
    from .project.archive import load_report
    from .project.project import Project
    from .report.render.actions_csv import actions_csv
    from .report.render.html import html_page
    from .report.schema import Report, Summary
    from .serving.backups import backup, restore

__all__ = [
    "Landed",
    "LogError",
    "Model",
    "Project",
    "Report",
    "Scenario",
    "SettingsError",
    "Summary",
    "actions_csv",
    "backup",
    "compare_model",
    "html_page",
    "load_model",
    "load_report",
    "restore",
    "simulated_log",
    "solve_model",
    "what_if_model",
]

_HOMES = {
    "..ingest.base.errors": "LogError",
    "..ingest.store.landing": "Landed",
    ".project.archive": "load_report",
    ".base.errors": "SettingsError",
    ".model_file.model": "Model load_model",
    ".analysis.models": "compare_model solve_model what_if_model",
    ".project.project": "Project",
    ".report.render.actions_csv": "actions_csv",
    ".report.render.html": "html_page",
    ".report.schema": "Report Summary",
    ".serving.backups": "backup restore",
    ".analysis.scenario": "Scenario",
    ".model_file.simulated_logs": "simulated_log",
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names.split():
            return getattr(import_module(module, __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
