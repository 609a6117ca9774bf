"""Writing a line as a model file."""

from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...engine import Empirical, Failure, Fixed, Machine
from ...engine.base import row_keys
from ...engine.paths import AnyPath
from ...engine.simulation import history
from ...ingest.base import checked_path, folder_name
from ..base import TomlTable, toml_value
from ..report.render import write_csv
from ..settings import keys_of
from .model import Model
from .offers import offer_keys
from .plant_keys import stated_keys


def export(model: Model, file: Path) -> None:
    """A recorded sample path goes into a second file beside it."""
    keys = model_keys(model)
    if model.recorded is not None:
        beside = file.with_name(_path_name(file.stem))
        write_csv(_path_table(model.recorded), beside)
        keys = {"sample_path": beside.name} | keys
    file.write_text(_text(keys), encoding="utf-8")


def _path_name(stem: str) -> str:
    """One that a model file may give as its `sample_path`."""
    try:
        return checked_path(f"{stem}-path.csv")
    except ValueError:
        return f"{folder_name(stem)}-path.csv"


def _path_table(path: AnyPath) -> pd.DataFrame:
    work, repairs, names = [], [], np.array([mode.failure.name for mode in path.line.modes], dtype=object)
    for machine, jobs in zip(path.line.machines, history(path), strict=True):
        parts, failure = np.arange(path.parts) + 1, names[path.mode[jobs.repairs]]
        work.append(pd.DataFrame({"part": parts, "machine": machine.name, "failure": "", "time": jobs.work}))
        met = {"part": parts[jobs.repaired], "machine": machine.name, "failure": failure}
        repairs.append(pd.DataFrame(met).assign(time=path.time[jobs.repairs]))
    return pd.concat([*work, *(each for each in repairs if len(each))]).sort_values("part", kind="stable")


def model_keys(model: Model) -> TomlTable:
    """What `ModelKeys` reads back as the same line. It calls the main row its `flow`."""
    line = model.line
    keys = {"buffers": []} | row_keys(line.graph)
    flow = keys.pop("machines")
    if not line.is_serial:
        lots = [{"product": lot.product, "parts": int(lot.parts)} for lot in line.sequence]
        more = {"flow": flow, "scrap": {name: float(share) for name, share in line.scrap.items()}, "sequence": lots}
        more |= {key: list(map(stated_keys, getattr(line, key))) for key in ("crews", "operators", "speeds")}
        keys |= {key: value for key, value in more.items() if value}
    keys |= model.money.model_dump(exclude_defaults=True) | ({} if model.may_use_lots else {"lots": False})
    machines = list(map(_machine, line.machines))
    if model.shifts:
        keys["shifts"], machines = stated_keys(model.shifts), [{"shifts": []} | each for each in machines]
    keys |= {"parts": model.parts, "seed": model.seed, "budget": model.budget, "target": f"{model.target * 100:.12g}%"}
    return keys | {"machines": machines} | offer_keys(line)


def _machine(machine: Machine) -> TomlTable:
    more = {
        "products": {product: _written(cycle) for product, cycle in machine.products.items()},
        "changeover": machine.changeover and _written(machine.changeover),
        "shifts": machine.shifts and stated_keys(machine.shifts),
        "failures": list(map(_failure, machine.failures)),
    }
    keys = {"name": machine.name, "cycle": _written(machine.cycle)}
    return keys | {key: value for key, value in more.items() if value not in (None, {}, [])}


def _failure(failure: Failure) -> TomlTable:
    keys = {"name": failure.name, "uptime": _written(failure.uptime), "repair": _written(failure.repair)}
    keys |= {} if failure.by == "running" else {"by": failure.by}
    return keys | ({"outside": failure.outside} if failure.outside else keys_of(failure.lever))


def _written(times: Any) -> float | TomlTable:
    if isinstance(times, Fixed):
        return float(times.value)
    if isinstance(times, Empirical):
        return {"dist": "empirical", "values": np.asarray(times.values).tolist()} | (
            {"block": times.block} if times.block > 1 else {}
        )
    return {"dist": type(times).__name__.lower()} | {f.name: float(getattr(times, f.name)) for f in fields(times)}


def _text(keys: TomlTable) -> str:
    def table(keys: TomlTable, title: str) -> list[str]:
        nested = {key: each for key, each in keys.items() if key in ("machines", "failures", "levers", "projects")}
        lines = [f"{key} = {toml_value(each)}" for key, each in keys.items() if key not in nested]
        for key, rows in nested.items():
            for row in rows:
                lines += ["", f"[[{title}{key}]]", *table(row, f"{title}{key}.")]
        return lines

    return "\n".join(["# Exported by linelift. Times are seconds.", *table(keys, ""), ""])
