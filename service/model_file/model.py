"""Model files: a line without logs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from ...engine import Distribution, Failure, Line, Machine, ModelError, Shifts, sample
from ...engine.paths import AnyPath
from ...engine.simulation import in_lots
from ..base import SettingsError
from ..settings import (
    DEFAULT_BUDGET,
    DEFAULT_TARGET,
    LeverRule,
    MoneyKeys,
    ProjectKeys,
    checked,
    read_projects,
    read_text,
    toml_of,
)
from .joining import in_flow_order, joined
from .keys import FailureKeys, MachineKeys, ModelKeys
from .offers import are_priced
from .path_file import read_path

HOURS_A_YEAR = 365.25 * 24


@dataclass(frozen=True)
class Model:
    """A line, and how to get its sample path."""

    name: str
    line: Line
    parts: int = 100_000
    seed: int = 1
    budget: float = DEFAULT_BUDGET
    target: float = DEFAULT_TARGET
    recorded: AnyPath | None = None
    own_costs: bool = False
    money: MoneyKeys = field(default_factory=MoneyKeys)
    shifts: Shifts | None = None  # the line's own, which its `hours_per_year` are of
    rules: Sequence[LeverRule] = ()
    may_use_lots: bool = True

    @property
    def worked(self) -> float:
        """The share of the model's time in which the line works."""
        own = self.shifts or min(_all_shifts(self.line), key=lambda each: each.share, default=None)
        return own.share if own else 1.0

    @property
    def hours_per_year(self) -> float:
        """Of the model's time, which goes on outside the line's shifts."""
        return self.money.hours_per_year / self.worked if self.money.hours_per_year else HOURS_A_YEAR

    def length(self, parts: int | None = None) -> int:
        if self.recorded is None:
            return self.parts if parts is None else parts
        if parts not in (None, self.recorded.parts):
            raise SettingsError(f"the model's sample_path has {self.recorded.parts:,} parts, so parts cannot be set")
        return self.recorded.parts

    def path(self, parts: int | None = None, seed: int | None = None) -> AnyPath:
        length = self.length(parts)
        return self.recorded or sample(self.line, length, self.seed if seed is None else seed)

    def in_lots(self, parts: int | None = None, also: Line | None = None) -> "Model":
        """With that many parts. Where it is fast, its line and its `parts` count in lots, which suit `also` too."""
        length = self.length(parts)
        line = in_lots(self.line, length, also) if self.may_use_lots and self.recorded is None else self.line
        return replace(self, line=line, parts=math.ceil(length / line.unit))


def load_model(file: str | Path) -> Model:
    file = Path(file)
    keys = checked(ModelKeys, toml_of(read_text(file), file.name), file.name)
    if keys.projects_file:
        names = [each.name for each in (*keys.machines, *keys.crews, *keys.operators)]
        listed = read_projects(file.parent / keys.projects_file, {"": names}).get("", [])
        keys = keys.model_copy(update={"projects": (*keys.projects, *map(ProjectKeys.model_validate, listed))})
    try:
        if keys.sample_path is None:
            line, recorded = line_of(keys, file.name), None
        else:
            recorded = read_path(file.parent / keys.sample_path, keys)
            line = recorded.line
    except ModelError as error:
        raise SettingsError(f"{file.name}: {error}") from None
    own = all(are_priced(line, keys.rules, every_failure=True))
    shifts = keys.shifts if any(each.shifts == keys.shifts for each in line.machines) else None
    if keys.value_per_part and not (keys.hours_per_year or keys.shifts or _all_shifts(line)):
        raise SettingsError(f"{file.name}: value_per_part needs hours_per_year, or shifts")
    if keys.hours_per_year and not shifts and _all_shifts(line):
        raise SettingsError(
            f"{file.name}: it is not clear which shifts hours_per_year is of; leave it out, or give the line's usual "
            "shifts at the top of the file"
        )
    money = MoneyKeys(**keys.model_dump(include=set(MoneyKeys.model_fields), exclude_unset=True))
    more = own, money, shifts, keys.rules, keys.lots
    return Model(file.stem, line, keys.parts, keys.seed, keys.budget, keys.target, recorded, *more)


def _all_shifts(line: Line) -> list[Shifts]:
    return [each.shifts for each in (*line.machines, *line.operators) if each.shifts]


def line_of(keys: ModelKeys, name: str) -> Line:
    def given(value: Distribution | None, what: str) -> Distribution:
        if value is None:
            raise SettingsError(f"{name}: {what} is missing; give a number or a distribution, or a sample_path")
        return value

    def failure(machine: MachineKeys, f: FailureKeys) -> Failure:
        uptime, repair = (
            given(getattr(f, key), f'{key} of "{f.name}" on "{machine.name}"') for key in ("uptime", "repair")
        )
        return Failure(f.name, uptime, repair, keys.repair_lever(machine, f), f.outside, f.by)

    def machine(m: MachineKeys) -> Machine:
        has_all = keys.sequence and all(lot.product in m.products for lot in keys.sequence)
        cycle = given(m.cycle or (m.products[keys.sequence[0].product] if has_all else None), f'cycle of "{m.name}"')
        shifts = m.shifts if "shifts" in m.model_fields_set else keys.shifts
        return Machine(m.name, cycle, tuple(failure(m, f) for f in m.failures), m.products, m.changeover, shifts)

    return joined(tuple(map(machine, in_flow_order(keys))), keys)
