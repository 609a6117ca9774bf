"""The log that a simulated line would write."""

from collections.abc import Callable
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd

from ...engine import Line
from ...engine.base import Floats, within
from ...engine.paths import AnyPath
from ...engine.simulation import Worked, history
from ...ingest.base import Shape
from ..base import SettingsError
from ..report.render import write_csv

MAX_LOG_CELLS = 20_000_000
MAX_LOG_JOBS = 10_000_000  # of a line that is not serial
START = "2026-01-05 06:00"

Clock = Callable[[Floats], pd.DatetimeIndex]


def steady_clock(start: str | datetime = START, unit: float = 1.0) -> Clock:
    """From the model's time, with `unit` seconds to one of its own, to stamps."""
    if not unit > 0:
        raise SettingsError("the unit of time must be above 0")
    first = np.datetime64(pd.Timestamp(start), "us")
    return lambda times: pd.DatetimeIndex(first + np.rint(times * unit * 1000).astype("m8[ms]"))


def check_log_size(line: Line, parts: int) -> None:
    if line.is_serial:
        within(parts * len(line.machines), MAX_LOG_CELLS, "parts x machines in one log", "use fewer parts")
    else:
        within(min(parts, 10**18) * line.jobs_per_part, MAX_LOG_JOBS, "jobs in one log", "use fewer parts")


def simulated_log(path: AnyPath, shape: Shape = "intervals", clock: Clock | None = None) -> pd.DataFrame:
    """Stamps are to the millisecond. A part's stops are spread evenly over its processing, and a changeover is
    planned time. A line that scraps or has products gets those columns, in each shape that has a place for them."""
    check_log_size(path.line, path.parts)
    line, clock, worked = path.line, clock or steady_clock(), history(path)
    names = [machine.name for machine in line.machines]
    unused = [name for name, given in (("scrap", any(line.scrap.values())), ("product", line.sequence)) if not given]
    if shape == "parts":
        return _part_events(line, worked, clock).drop(columns=unused)
    end = max(float(jobs.depart.max(initial=0)) for jobs in worked)
    each = [_intervals(path, jobs, end, clock).assign(machine=name) for name, jobs in zip(names, worked, strict=True)]
    rows = pd.concat(each, ignore_index=True).sort_values("start", kind="stable", ignore_index=True)
    if shape == "intervals":
        return rows.drop(columns=unused)
    if shape == "stops":
        stops = rows.loc[rows["state"] == "down", ["machine", "start", "end", "reason", "product"]]
        return stops.drop(columns=unused, errors="ignore").reset_index(drop=True)
    rows["counter"] = rows.groupby("machine")["count"].cumsum() - rows["count"]
    made = [int(np.count_nonzero(~jobs.scrapped)) for jobs in worked]
    last = pd.DataFrame({"machine": names, "start": rows["end"].max(), "state": "planned", "counter": made, "scrap": 0})
    changes = pd.concat([rows, last], ignore_index=True).rename(columns={"start": "time"})
    if shape == "changes":
        return changes[["machine", "time", "state", "reason", "counter", "scrap", "product"]].drop(columns=unused)
    return changes.pivot(index="time", columns="machine", values="state")[names].ffill().reset_index()


def _products(line: Line) -> np.ndarray:
    return np.array(list(line.product_shares) or [None], dtype=object)


def _part_events(line: Line, worked: list[Worked], clock: Clock) -> pd.DataFrame:
    """A part starts when the changeover before it is done."""
    order = np.argsort(np.concatenate([jobs.part for jobs in worked]), kind="stable")

    def column(name: str) -> np.ndarray:
        return np.concatenate([getattr(jobs, name) for jobs in worked])[order]

    return pd.DataFrame(
        {
            "machine": np.repeat([m.name for m in line.machines], [jobs.part.size for jobs in worked])[order],
            "part": column("part"),
            "start": clock(column("start") + column("changeover")),
            "finish": clock(column("finish")),
            "depart": clock(column("depart")),
            "scrap": column("scrapped").astype(np.int64),
            "product": _products(line)[column("product")],
        }
    )


def _intervals(path: AnyPath, jobs: Worked, end: float, clock: Clock) -> pd.DataFrame:
    job, mode, repair, count = jobs.repaired, path.mode[jobs.repairs], path.time[jobs.repairs], jobs.part.size
    first, stops = np.searchsorted(job, job), np.bincount(job, minlength=count)[job]
    place, lost, begun = np.arange(job.size) - first, np.cumsum(repair) - repair, jobs.start + jobs.changeover
    failed = begun[job] + jobs.work[job] * (place + 1) / (stops + 1) + lost - lost[first]
    labels = [(m.failure.outside or "down", None if m.failure.outside else m.failure.name) for m in path.line.modes]
    running, blocked, starved, changeover = range(len(labels), len(labels) + 4)
    labels += [("running", None), ("blocked", None), ("starved", None), ("planned", "changeover")]
    every, after, changed = np.arange(count), 2 * int(stops.max(initial=0)), np.flatnonzero(jobs.changeover)
    marks = [  # job, order within the job, time, label
        (np.array([-1]), 0, np.zeros(1), starved),
        (changed, -1, jobs.start[changed], changeover),
        (every, 0, begun, running),
        (job, 2 * place + 1, failed, mode),
        (job, 2 * place + 2, failed + repair, running),
        (every, after + 1, jobs.finish, blocked),
        (every, after + 2, jobs.depart, starved),
    ]
    owner, steps, times, label = (np.concatenate([np.broadcast_to(m[n], m[0].shape) for m in marks]) for n in range(4))
    order = np.lexsort((steps, owner))
    label, done = label[order], np.cumsum(steps[order] == after + 1)
    product = np.append(jobs.product, 0)[np.maximum(owner[order], 0)]
    stamps = clock(np.maximum.accumulate(np.append(times[order], end)))
    kept = np.flatnonzero(stamps[1:] > stamps[:-1])
    kept = kept[(np.diff(label[kept], prepend=-1) != 0) | (np.diff(product[kept], prepend=-1) != 0)]
    states, reasons = (np.array(column, dtype=object)[label[kept]] for column in zip(*labels, strict=True))
    edges = np.append(np.append(0, done[kept[1:]]), count)[: kept.size + 1]
    scrap = np.diff(np.append(0, np.cumsum(jobs.scrapped))[edges])
    return pd.DataFrame(
        {
            "machine": None,
            "start": stamps[kept],
            "end": stamps[np.append(kept[1:], -1)[: kept.size]],
            "state": states,
            "reason": reasons,
            "count": np.diff(edges) - scrap,
            "scrap": scrap,
            "product": _products(path.line)[product[kept]],
        }
    )


def write_table(table: pd.DataFrame, file: Path) -> None:
    """In the format that the file's name asks for."""
    name = file.name.lower().removesuffix(".gz")
    if name.endswith(".parquet"):
        table.to_parquet(file, index=False)
    elif name.endswith((".json", ".jsonl", ".ndjson")):
        table.to_json(file, orient="records", lines=not name.endswith(".json"), date_format="iso", date_unit="ms")
    elif name.endswith((".csv", ".tsv", ".txt")):
        write_csv(table, file, "\t" if name.endswith(".tsv") else ",")
    else:
        raise SettingsError(f"{file.name}: a log is written as .csv, .tsv, .json, .jsonl or .parquet")
