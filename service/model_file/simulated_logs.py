"""The log that a simulated line would write."""

from collections.abc import Callable
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd

from ...engine import Line
from ...engine.base import Floats, within
from ...engine.paths import AnyPath, NetworkPath
from ...engine.simulation import (
    BLOCKED,
    CHANGEOVER,
    IDLE,
    OFF_SHIFT,
    RUNNING,
    STARVED,
    Spans,
    Worked,
    history,
    spans_of,
)
from ...ingest.base import Shape
from ..base import SettingsError
from ..report.render import write_csv

MAX_LOG_CELLS = 20_000_000
MAX_LOG_JOBS = 10_000_000  # of a line that is not serial
START = "2026-01-05 06:00"

_STATES = {
    RUNNING: ("running", None),
    STARVED: ("starved", None),
    BLOCKED: ("blocked", None),
    IDLE: ("idle", None),
    CHANGEOVER: ("planned", "changeover"),
    OFF_SHIFT: ("planned", "off shift"),
}
_NO_LABEL = min(_STATES) - 1

Clock = Callable[[Floats], pd.DatetimeIndex]


def steady_clock(start: str | datetime = START, unit: float = 1.0) -> Clock:
    """From the model's time, with `unit` seconds to one of its own, to stamps."""
    if not unit > 0:
        raise SettingsError("the unit of time must be above 0")
    first = np.datetime64(pd.Timestamp(start), "us")
    return lambda times: pd.DatetimeIndex(first + np.rint(times * unit * 1000).astype("m8[ms]"))


def fits_a_log(line: Line, parts: int) -> bool:
    return min(parts, 10**18) * line.jobs_per_part <= (MAX_LOG_CELLS if line.is_serial else MAX_LOG_JOBS)


def check_log_size(line: Line, parts: int) -> None:
    if line.is_serial:
        within(parts * len(line.machines), MAX_LOG_CELLS, "parts x machines in one log", "use fewer parts")
    else:
        within(min(parts, 10**18) * line.jobs_per_part, MAX_LOG_JOBS, "jobs in one log", "use fewer parts")


def simulated_log(path: AnyPath, shape: Shape = "intervals", clock: Clock | None = None) -> pd.DataFrame:
    """Stamps are to the millisecond, and a changeover is planned time. A line that scraps, has products or has a crew
    gets those columns, in each shape that has a place for them."""
    check_log_size(path.line, path.parts)
    line, clock, names = path.line, clock or steady_clock(), list(path.line.graph.names)
    used = {"scrap": any(line.scrap.values()), "product": line.sequence, "attended": line.crews}
    unused = [name for name, is_used in used.items() if not is_used]
    if shape == "parts":
        return _part_events(line, history(path), clock).drop(columns=unused, errors="ignore")
    if isinstance(path, NetworkPath) and line.needs_events:
        spans, end = spans_of(path)
    else:
        worked = history(path)
        spans, end = [_spread(path, jobs) for jobs in worked], max(float(jobs.depart.max(initial=0)) for jobs in worked)
    each = [_intervals(line, j, own, end, clock) for j, own in enumerate(spans)]
    rows = pd.concat(each, ignore_index=True).sort_values("start", kind="stable", ignore_index=True)
    if shape == "intervals":
        return rows.drop(columns=unused)
    if shape == "stops":
        stops = rows.loc[rows["state"] == "down", ["machine", "start", "end", "reason", "product", "attended"]]
        return stops.drop(columns=unused, errors="ignore").reset_index(drop=True)
    rows["counter"] = rows.groupby("machine")["count"].cumsum() - rows["count"]
    made = [int(own["count"].sum()) for own in each]
    last = pd.DataFrame({"machine": names, "start": rows["end"].max(), "state": "planned", "counter": made, "scrap": 0})
    changes = pd.concat([rows, last], ignore_index=True).rename(columns={"start": "time"})
    if shape == "changes":
        return changes[["machine", "time", "state", "reason", "counter", "scrap", "product"]].drop(
            columns=unused, errors="ignore"
        )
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


def _spread(path: AnyPath, jobs: Worked) -> Spans:
    """With each job's stops spread evenly over its processing."""
    job, mode, repair, count = jobs.repaired, path.mode[jobs.repairs], path.time[jobs.repairs], jobs.part.size
    first, stops = np.searchsorted(job, job), np.bincount(job, minlength=count)[job]
    place, lost, begun = np.arange(job.size) - first, np.cumsum(repair) - repair, jobs.start + jobs.changeover
    failed = begun[job] + jobs.work[job] * (place + 1) / (stops + 1) + lost - lost[first]
    every, after, changed = np.arange(count), 2 * int(stops.max(initial=0)), np.flatnonzero(jobs.changeover)
    marks = [  # job, order within the job, time, label
        (np.array([-1]), 0, np.zeros(1), STARVED),
        (changed, -1, jobs.start[changed], CHANGEOVER),
        (every, 0, begun, RUNNING),
        (job, 2 * place + 1, failed, mode),
        (job, 2 * place + 2, failed + repair, RUNNING),
        (every, after + 1, jobs.finish, BLOCKED),
        (every, after + 2, jobs.depart, STARVED),
    ]
    owner, steps, times, label = (np.concatenate([np.broadcast_to(m[n], m[0].shape) for m in marks]) for n in range(4))
    order = np.lexsort((steps, owner))
    owner, ends = np.maximum(owner[order], 0), np.append(steps[order][1:] == after + 1, False)
    scrapped = ends & np.append(jobs.scrapped, False)[owner]
    product, attended = np.append(jobs.product, 0)[owner], np.full(order.size, np.nan)
    return Spans(times[order], label[order], product, 1 * (ends & ~scrapped), 1 * scrapped, attended)


def _intervals(line: Line, j: int, spans: Spans, end: float, clock: Clock) -> pd.DataFrame:
    """What a job makes is counted in the row in which it last ran."""
    labels = [(m.failure.outside or "down", None if m.failure.outside else m.failure.name) for m in line.modes]
    labels += [_STATES[n] for n in sorted(_STATES)]
    stamps, label, product = clock(np.maximum.accumulate(np.append(spans.start, end))), spans.label, spans.product
    kept = np.flatnonzero(stamps[1:] > stamps[:-1])
    is_new = (np.diff(label[kept], prepend=_NO_LABEL) != 0) | (np.diff(product[kept], prepend=-1) != 0)
    kept = kept[is_new | (np.diff(spans.attended[kept], prepend=np.nan) > 0)]
    states, reasons = (np.array(column, dtype=object)[label[kept]] for column in zip(*labels, strict=True))
    ran = np.maximum.accumulate(np.where(label == RUNNING, np.arange(label.size), 0))
    row, items = (
        (np.searchsorted(kept, ran, "right") - 1).clip(0),
        line.lots.items[line.graph.station_of[j]] if line.lots else 1,
    )
    good, scrap = (
        items * np.bincount(row, each, kept.size).astype(np.int64)[: kept.size] for each in (spans.good, spans.scrapped)
    )
    attended = spans.attended[kept]
    return pd.DataFrame(
        {
            "machine": line.machines[j].name,
            "start": stamps[kept],
            "end": stamps[np.append(kept[1:], -1)[: kept.size]],
            "state": states,
            "reason": reasons,
            "count": good,
            "scrap": scrap,
            "product": _products(line)[product[kept]],
            "attended": clock(np.nan_to_num(attended)).where((attended <= end) & (states == "down")),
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
