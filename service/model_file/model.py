"""Model files: a line without logs."""

from dataclasses import dataclass
from pathlib import Path

from ...engine import Distribution, Failure, Line, Machine, ModelError, sample
from ...engine.paths import AnyPath
from ..base import SettingsError
from ..settings import DEFAULT_BUDGET, DEFAULT_TARGET, ProjectKeys, checked, read_projects, read_text, toml_of
from .joining import in_flow_order, joined
from .keys import FailureKeys, MachineKeys, ModelKeys
from .offers import are_priced
from .path_file import read_path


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

    def length(self, parts: int | None = None) -> int:
        if self.recorded is None:
            return self.parts if parts is None else parts
        if parts not in (None, self.recorded.parts):
            raise SettingsError(f"the model's sample_path has {self.recorded.parts:,} parts, so parts cannot be set")
        return self.recorded.parts

    def path(self, parts: int | None = None, seed: int | None = None) -> AnyPath:
        length = self.length(parts)
        return self.recorded or sample(self.line, length, self.seed if seed is None else seed)


def load_model(file: str | Path) -> Model:
    file = Path(file)
    keys = checked(ModelKeys, toml_of(read_text(file), file.name), file.name)
    if keys.projects_file:
        names = [machine.name for machine in keys.machines]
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
    return Model(file.stem, line, keys.parts, keys.seed, keys.budget, keys.target, recorded, own)


def line_of(keys: ModelKeys, name: str) -> Line:
    def given(value: Distribution | None, what: str) -> Distribution:
        if value is None:
            raise SettingsError(f"{name}: {what} is missing; give a number or a distribution, or a sample_path")
        return value

    def failure(machine: MachineKeys, f: FailureKeys) -> Failure:
        uptime, repair = (
            given(getattr(f, key), f'{key} of "{f.name}" on "{machine.name}"') for key in ("uptime", "repair")
        )
        return Failure(f.name, uptime, repair, keys.repair_lever(machine, f), f.outside)

    def machine(m: MachineKeys) -> Machine:
        has_all = keys.sequence and all(lot.product in m.products for lot in keys.sequence)
        cycle = given(m.cycle or (m.products[keys.sequence[0].product] if has_all else None), f'cycle of "{m.name}"')
        return Machine(m.name, cycle, tuple(failure(m, f) for f in m.failures), m.products, m.changeover)

    return joined(tuple(map(machine, in_flow_order(keys))), keys)
