"""The demo's project, and the log that its line writes."""

from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from importlib.resources import files
from pathlib import Path
from typing import cast
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from ....engine import NetworkPath, sample
from ...base import SettingsError
from ...model_file import load_model, simulated_log, steady_clock
from ...project import Project
from ...report import Report
from ...settings import FILE_NAME, read_text

TRUE_LINE = "true-line.toml"
PAST = timedelta(days=15)

_MARK = "# A sample plant. Its logs are simulated, not measured."
_ZONE = "Europe/Berlin"
_PARTS, _SEED = {"pumps": 40_000, "bottling": 330_000}, 7  # enough for the past, and for two more weeks of live events
_MENDED_AFTER = timedelta(days=7)  # of the past; before that, the screw feed took far longer to clear
_MENDED, _WAS = ("assembly", "screw feed"), 5


def make_demo(folder: Path, say: Callable[[str], None], plant: str = "pumps") -> tuple[Project, Report]:
    """Write the plant's logs, ingest them and analyse them. A demo that is already there is kept."""
    is_ours = (folder / FILE_NAME).exists() and read_text(folder / FILE_NAME).startswith(_MARK)
    if not is_ours and folder.exists() and any(folder.iterdir()):
        raise SettingsError(f"{folder} is not empty; give the demo a new folder with --project DIR")
    if is_ours and plant not in Project.open(folder).lines:
        raise SettingsError(f"{folder} has the demo of another plant; give this one a new folder with --project DIR")
    (folder / "logs").mkdir(parents=True, exist_ok=True)
    now = datetime.now(UTC).replace(microsecond=0)
    if not (is_ours and Project.open(folder).store.exists()):
        done_on = (now - PAST + _MENDED_AFTER + timedelta(hours=12)).astimezone(ZoneInfo(_ZONE)).date()
        for name in (FILE_NAME, TRUE_LINE):
            text = files(str(__package__)).joinpath(plant).joinpath(name).read_text(encoding="utf-8")
            (folder / name).write_text(text.replace("DONE_ON", done_on.isoformat()), encoding="utf-8")
        say("Simulating the plant's logs")
        log = plant_log(folder, plant, now - PAST)
        log = log[log["time"] <= now]
        for week, rows in log.groupby(log["time"].dt.isocalendar()["week"]):
            write_rows(rows, folder / "logs" / f"simulated-week{week:02}.csv")
        Project.open(folder).ingest(folder / "logs", progress=say)
    project = Project.open(folder)
    return project, project.analyze(last=project.settings.service.window, progress=say)


def plant_log(folder: Path, plant: str, start: datetime) -> pd.DataFrame:
    """Every change of state from `start` on, in order, and the same each time."""
    line = load_model(folder / TRUE_LINE).line
    path = cast(NetworkPath, sample(line, _PARTS[plant], _SEED))
    is_mended = np.array([(each.machine, each.failure.name) == _MENDED for each in line.modes])
    is_early = is_mended[path.mode] & (path.clock < 0.76 * _MENDED_AFTER.total_seconds())  # the share that it runs
    path = replace(path, time=np.where(is_early, _WAS * path.time, path.time))
    log = simulated_log(path, "changes", steady_clock(start.astimezone(UTC).replace(tzinfo=None)))
    return log.assign(time=log["time"].dt.tz_localize(UTC))


def write_rows(rows: pd.DataFrame, file: Path) -> None:
    """At the end of the file, if it is there."""
    stamps = np.datetime_as_string(rows["time"].to_numpy("M8[ms]"), timezone="UTC")
    text = rows.assign(time=stamps).to_csv(index=False, header=not file.exists(), lineterminator="\n")
    with file.open("a", encoding="utf-8", newline="") as output:
        output.write(text)
