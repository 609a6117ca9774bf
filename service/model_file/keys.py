"""The keys of a model file."""

from dataclasses import fields
from functools import cached_property
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, PlainValidator, model_validator

from ...engine import Distribution, Empirical, Fixed, Lever
from ...engine.model import LEVER_KINDS, Wear, distributions
from ..base import units
from ..settings import (
    DEFAULT_BUDGET,
    DEFAULT_TARGET,
    FeederKeys,
    Keys,
    LeverKeys,
    LeverRule,
    LoopKeys,
    MoneyKeys,
    Name,
    PathText,
    ProjectKeys,
    RouteKeys,
    Seconds,
    Share,
    Size,
    SpeedKeys,
    Stations,
    check_keys,
    rule_for,
)
from .plant_keys import ModelCrewKeys, ModelOperatorKeys, ShiftKeys

_KINDS: dict[str, Any] = {
    kind.__name__.lower(): kind
    for kind in (
        *(Fixed, distributions.Exponential, distributions.Uniform, distributions.Triangular),
        *(distributions.Lognormal, distributions.Weibull, distributions.Gamma, Empirical),
    )
}


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _distribution(given: Any) -> Distribution:
    if _is_number(given):
        return Fixed(float(given))
    if not isinstance(given, dict) or not isinstance(given.get("dist"), str):
        raise ValueError('write a number, or a distribution such as { dist = "exponential", mean = 200 }')
    check_keys([given["dist"]], _KINDS, "distribution")
    kind, values = _KINDS[given["dist"]], {key: value for key, value in given.items() if key != "dist"}
    needed = ["values"] if kind is Empirical else [field.name for field in fields(kind)]
    if set(values) - ({"block"} if kind is Empirical else set()) != set(needed):
        raise ValueError(
            f"a {given['dist']} distribution takes {', '.join(needed)}, not {', '.join(values) or 'nothing'}"
        )
    is_list = kind is Empirical and isinstance(values["values"], list)
    numbers = [*values["values"], values.get("block", 1)] if is_list else values.values()
    if not all(map(_is_number, numbers)):
        raise ValueError(f"{' and '.join(needed)} of a {given['dist']} distribution must be numbers")
    return kind(**values)


def _scrap_share(given: object) -> float:
    try:
        return units.share(given)
    except ValueError:
        raise ValueError(f'"{given}" is not a share of the jobs; write 0.05 or "5%", below 1') from None


Times = Annotated[Any, PlainValidator(_distribution)]


class FailureKeys(LeverKeys):
    name: Name
    uptime: Times = None
    repair: Times = None
    outside: Literal["starved", "blocked", "planned"] | None = None
    by: Wear = "running"

    @model_validator(mode="after")
    def _is_its_own(self) -> "FailureKeys":
        if not LEVER_KINDS[self.kind].is_on_failure:
            raise ValueError(f'"{self.kind}" is about a whole machine, so give its lever in a [[levers]] table')
        return self


class MachineKeys(Keys):
    name: Name
    cycle: Times = None
    failures: tuple[FailureKeys, ...] = ()
    products: dict[str, Times] = Field(default_factory=dict)
    changeover: Times = None
    shifts: ShiftKeys = None


class LotKeys(Keys):
    product: Name
    parts: int


class ModelKeys(MoneyKeys):
    machines: Annotated[tuple[MachineKeys, ...], Field(min_length=1)]
    buffers: tuple[Size, ...] = ()
    flow: Stations = ()
    travel: tuple[Seconds, ...] = ()
    feeders: tuple[FeederKeys, ...] = ()
    loops: tuple[LoopKeys, ...] = ()
    packs: dict[str, int] = Field(default_factory=dict)
    scrap: dict[str, Annotated[float, BeforeValidator(_scrap_share)]] = Field(default_factory=dict)
    sequence: tuple[LotKeys, ...] = ()
    routes: tuple[RouteKeys, ...] = ()
    batches: dict[str, int] = Field(default_factory=dict)
    crews: tuple[ModelCrewKeys, ...] = ()
    operators: tuple[ModelOperatorKeys, ...] = ()
    speeds: tuple[SpeedKeys, ...] = ()
    shifts: ShiftKeys = None
    lots: bool = True
    parts: Annotated[int, Field(ge=1)] = 100_000
    seed: Annotated[int, Field(ge=0)] = 1
    sample_path: PathText | None = None
    budget: Annotated[float, Field(ge=0)] = DEFAULT_BUDGET
    target: Share = DEFAULT_TARGET
    levers: tuple[LeverRule, ...] = ()
    projects: tuple[ProjectKeys, ...] = ()
    projects_file: PathText | None = None

    @model_validator(mode="after")
    def _can_be_judged(self) -> "ModelKeys":
        if self.value_per_part and self.sample_path:
            raise ValueError("value_per_part needs distributions to draw from, and this model has only a sample_path")
        return self

    @cached_property
    def rules(self) -> list[LeverRule]:
        """A failure's own lever keys count as a rule that names it, and stands before the `levers`."""
        own = [
            LeverRule.model_validate(keys | {"machine": machine.name, "failure": failure.name})
            for machine in self.machines
            for failure in machine.failures
            if (keys := failure.model_dump(include=set(LeverKeys.model_fields), exclude_unset=True))
            and not failure.outside
        ]
        return [*own, *self.levers]

    def repair_lever(self, machine: MachineKeys, failure: FailureKeys) -> Lever:
        return rule_for(self.rules, machine.name, failure.name).lever()
