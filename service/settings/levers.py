"""Lever keys and projects, as project files and model files share them."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, model_validator

from ...engine.model import LEVER_KINDS, Kind, Lever, Proposal
from ...ingest.base import fold
from ..base import TomlTable, units
from .validation import Keys, Name, Seconds, Share, check_keys

DAYS_TO_SHOW = 2  # of data beside an action's date, before the log says anything of it
_COSTS = {"fixed_cost", "unit_cost", "cost_curve", "proposals", "yearly_cost"}


def _amount(value: object) -> object:
    if not isinstance(value, str):
        return value
    return units.share(value) if value.strip().endswith("%") else units.seconds(value)


def _kind(value: object) -> object:
    check_keys([str(value)], LEVER_KINDS, "kind")
    return value


Amount = Annotated[float, BeforeValidator(_amount)]
KindKey = Annotated[Kind, BeforeValidator(_kind)]


class _Priced(Keys):
    name: Name
    cost: float

    @model_validator(mode="before")
    @classmethod
    def _has_a_cost(cls, given: Any) -> Any:
        if isinstance(given, dict) and "name" in given and "cost" not in given:
            check_keys(given, cls.model_fields)
            raise ValueError(f'"{given["name"]}" has no cost')
        return given


class ProposalKeys(_Priced):
    x: Amount


class LeverKeys(Keys):
    """With `shift`, x is a time, so `max` and a proposal's `x` may be written as durations."""

    kind: KindKey = "repair"
    reduction: Literal["shift", "scale", "combination"] = "scale"
    floor: Seconds | None = None
    shift: Seconds | None = None
    max: Amount | None = None
    fixed_cost: float = 10.0
    unit_cost: float = 100.0
    cost_curve: tuple[tuple[Amount, float], ...] = ()
    proposals: tuple[ProposalKeys, ...] = ()
    yearly_cost: float = 0.0

    @model_validator(mode="after")
    def _is_a_lever(self) -> "LeverKeys":
        lever = self.lever()
        if LEVER_KINDS[self.kind].is_counted and not self.has_own_costs:
            raise ValueError(
                f"{self.title} has no cost; give unit_cost, fixed_cost, cost_curve or proposals, or a yearly_cost"
            )
        try:
            if self.kind != "repair":
                LEVER_KINDS[self.kind].terms(lever)
        except ValueError as error:
            raise ValueError(f"{self.title}: {error}") from None
        return self

    @property
    def title(self) -> str:
        return f"the {self.kind} lever"

    def lever(self) -> Lever:
        proposals = tuple(Proposal(p.name, p.x, p.cost) for p in self.proposals)
        numbers = (self.floor, self.shift, self.max, self.fixed_cost, self.unit_cost)
        usual = {  # points are no money, so they never stand beside a yearly cost
            key: 0.0 if "yearly_cost" in self.model_fields_set else getattr(LEVER_KINDS[self.kind].usual, key)
            for key in {"fixed_cost", "unit_cost"} - self.model_fields_set
        }
        return replace(Lever(self.reduction, *numbers, self.cost_curve, proposals, self.yearly_cost), **usual)

    @property
    def has_own_costs(self) -> bool:
        return bool(_COSTS & self.model_fields_set) or self.max == 0


def keys_of(lever: Lever, kind: Kind = "repair") -> TomlTable:
    """Only those that differ from the defaults."""
    default, names = (
        replace(LEVER_KINDS[kind].usual, max=None),
        [key for key in LeverKeys.model_fields if key != "kind"],
    )
    keys = {key: getattr(lever, key) for key in names if getattr(lever, key) != getattr(default, key)}
    if lever.proposals:
        keys["proposals"] = [{"name": p.name, "x": p.x, "cost": p.cost} for p in lever.proposals]
    if lever.cost_curve:
        keys["cost_curve"] = [list(point) for point in lever.cost_curve]
    stated = ["fixed_cost", "unit_cost"] if lever.yearly_cost else ["unit_cost"] if LEVER_KINDS[kind].is_counted else []
    return keys | {key: getattr(lever, key) for key in stated}


class Subject(Keys):
    """What a lever or a change is about. Without `machine` or `failure` it covers all.

    A crew's or the operators' `name` stands in `machine`.
    """

    kind: KindKey = "repair"
    machine: Name | None = None
    failure: Name | None = None

    @model_validator(mode="before")
    @classmethod
    def _of_a_team(cls, given: Any) -> Any:
        kind = LEVER_KINDS.get(str(given.get("kind"))) if isinstance(given, dict) else None
        if not (kind and kind.is_on_team):
            return given
        keys = {"machine" if key == "name" else key: value for key, value in given.items()}
        if kind.is_setting and "x" in keys and "order" not in keys:
            order = keys["x"]
            keys |= {"x": 1, "order": units.names(order) if isinstance(order, str) else order}
        return keys

    @model_validator(mode="after")
    def _suits_its_kind(self) -> "Subject":
        if self.failure is not None and not LEVER_KINDS[self.kind].is_on_failure:
            raise ValueError(
                f'"{self.kind}" is about a whole machine, so it takes no failure, such as "{self.failure}"'
            )
        return self

    @property
    def is_on_team(self) -> bool:
        return LEVER_KINDS[self.kind].is_on_team

    def covers(self, machine: str, failure: str | None) -> bool:
        pairs = ((self.machine, machine), (self.failure, failure or ""))
        return all(mine is None or fold(mine) == fold(theirs) for mine, theirs in pairs)


class LeverRule(LeverKeys, Subject):
    @property
    def title(self) -> str:
        return (
            super().title
            + (f' for "{self.failure}"' if self.failure else "")
            + (f' on "{self.machine}"' if self.machine else "")
        )


class ChangeKeys(Subject):
    x: Amount
    order: tuple[Name, ...] = ()  # what a priority gives as its x

    @model_validator(mode="after")
    def _is_a_change(self) -> "ChangeKeys":
        if self.machine is None and self.failure is None:
            raise ValueError(f"a change needs a {'name' if LEVER_KINDS[self.kind].is_on_team else 'machine'}")
        LEVER_KINDS[self.kind].check(self.x, "x")
        return self


class ProjectKeys(_Priced):
    changes: Annotated[tuple[ChangeKeys, ...], Field(min_length=1)]
    yearly_cost: float = 0.0

    @model_validator(mode="before")
    @classmethod
    def _may_cost_only_yearly(cls, given: Any) -> Any:
        return {"cost": 0} | given if isinstance(given, dict) and "yearly_cost" in given else given


class ActionKeys(Keys):
    """An action that is planned, with the `gain` that is expected of it. Its `cost` is money."""

    name: Name
    owner: Name | None = None
    due: date | None = None
    changes: tuple[ChangeKeys, ...] = ()
    cost: Annotated[float, Field(ge=0)] | None = None
    gain: Share | None = None


class DoneKeys(ActionKeys):
    """One that has been carried out."""

    day: date = Field(alias="date")


def rule_among(
    rules: Sequence[LeverRule], kind: Kind, machines: Sequence[str], failure: str | None = None
) -> LeverRule | None:
    """The most specific rule, whole. A failure's name is more specific than a machine's; of equals, the last wins."""
    covering = [r for r in reversed(rules) if r.kind == kind and any(r.covers(name, failure) for name in machines)]
    return max(covering, key=lambda rule: (rule.failure is not None, rule.machine is not None), default=None)


def rule_for(rules: Sequence[LeverRule], machine: str, failure: str) -> LeverRule:
    """Of a failure's repairs, which always have a lever."""
    return rule_among(rules, "repair", [machine], failure) or LeverRule()
