"""`linelift serve`: logs stream in, and reports and alerts go out."""

from .backups import Backup, backup, restore
from .health import Health, analysis_problem, has_dates, health, staleness
from .viewer import LOCAL_ONLY, PASSWORD, Viewer, is_loopback
