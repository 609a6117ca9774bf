"""A model's sample path, from a table with the columns part, machine, failure and time."""

from pathlib import Path

import numpy as np

from ...engine import Empirical, Failure, Fixed, Lever, Machine, replay
from ...engine.base import Flags
from ...engine.paths import AnyPath
from ...ingest.base import Source, fold
from ...ingest.formats import Labels, load, read_sheet
from ...ingest.values import numbers
from ..base import SettingsError
from .joining import in_flow_order, joined
from .keys import ModelKeys

_COLUMNS = ("part", "machine", "failure", "time")


def read_path(file: Path, keys: ModelKeys) -> AnyPath:
    sheet = read_sheet(file.name, load(file), Source(), _COLUMNS)
    columns = {fold(name): column for name, column in sheet.columns.items()}
    if missing := [name for name in _COLUMNS if name not in columns]:
        raise SettingsError(f'{file.name} has no column "{missing[0]}"; a sample path needs {", ".join(_COLUMNS)}')
    part, time = (numbers(sheet, columns[name], Source()) for name in ("part", "time"))
    names = [each.name for machine in keys.machines for each in (machine, *machine.failures)]
    machine, failure = (Labels.of(columns[name], names).map(fold) for name in ("machine", "failure"))
    used = ~(np.isnan(part) & np.isnan(time) & machine.blank)

    def refuse(rows: Flags, cause: str) -> None:
        if (rows & used).any():
            raise SettingsError(f"{file.name} row {sheet.rows[(rows & used).argmax()]}: {cause}")

    if not used.any():
        raise SettingsError(f"{file.name} has no rows below its header")
    refuse(~(part >= 1) | (part != np.round(part)), "part must be a whole number from 1")
    refuse(part > used.sum(), "parts must be numbered from 1 without a gap")
    refuse(~(time >= 0), "time must be a number, 0 or more")
    index, parts = np.where(used, part, 1).astype(np.int64) - 1, int(np.nanmax(part))
    times, repairs, machines, known = np.empty((parts, len(keys.machines))), [], [], np.zeros(len(sheet), bool)
    refuse(~machine.where({fold(m.name) for m in keys.machines}.__contains__), "its machine is not in the model")
    for j, each in enumerate(in_flow_order(keys)):
        here = machine.where(fold(each.name).__eq__)
        work = here & failure.blank
        seen = np.bincount(index[work], minlength=parts)
        if (seen != 1).any():
            first = int((seen != 1).argmax())
            raise SettingsError(
                f'{file.name}: part {first + 1} has {seen[first]} processing times on "{each.name}", not one'
            )
        times[index[work], j], failures = time[work], []
        known |= work
        for f in each.failures:
            rows = here & failure.where(fold(f.name).__eq__)
            known |= rows
            repairs.append((index[rows], time[rows]))
            uptime = Fixed(max(float(times[:, j].sum()), 1e-300) / max(int(rows.sum()), 1))
            # With no repair on the path, the lever has nothing to act on, and no bound of it can be wrong.
            repair, lever = (
                (Empirical(time[rows]), keys.repair_lever(each, f)) if rows.any() else (Fixed(0.0), Lever(max=0))
            )
            failures.append(Failure(f.name, uptime, repair, lever, f.outside, f.by))
        more = each.products, each.changeover, each.shifts or keys.shifts
        machines.append(Machine(each.name, Empirical(times[:, j]), tuple(failures), *more))
    refuse(~known, "its failure is not listed for that machine in the model")
    return replay(joined(tuple(machines), keys), times, repairs)
