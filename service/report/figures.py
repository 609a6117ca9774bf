"""Figures as tiles and bars. All their text is plain."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ...engine.base import Interval
from .schema import ActionResult, Opportunity, PlanResult, Report, WhatIf
from .wording import cost_figure, gain_figures, money_figures, payback_figures, range_words, shift_unit, unit_words


class Tile(NamedTuple):
    title: str
    value: str
    detail: str = ""

    def __str__(self) -> str:
        return f"{self.title}: {self.value}" + (f" ({self.detail})" if self.detail else "")


class Bar(NamedTuple):
    """In a waterfall it floats from its `start`. On a page, a click on it leads to its `address`."""

    name: str
    value: float
    words: str  # the value, as people read it
    is_marked: bool = False
    interval: Interval | None = None
    start: float = 0.0
    detail: str = ""
    address: Mapping[str, str] | None = None


@dataclass(frozen=True)
class Bars:
    title: str
    rows: Sequence[Bar]
    note: str = ""

    @property
    def top(self) -> float:
        return max([1e-12, *(max(bar.start + bar.value, *(bar.interval or (0.0,))) for bar in self.rows)])


def gain_title(report: Report) -> str:
    return shift_unit(report).capitalize() if report.shiftly else "Gain"


def yearly_title(report: Report) -> str:
    return f"{(report.money and report.money.currency) or 'Value'} a year"


def tiles(report: Report, each: ActionResult | Opportunity | PlanResult | WhatIf, has_doubt: bool) -> list[Tile]:
    """What it wins, earns and costs, and when it has paid, as far as those are known."""
    if each.gain is None:
        return []
    gain, *edges = gain_figures(report, each.gain, each.gain_interval)
    between = range_words(edges)
    between = between and (f"{between}, if the model is right" if has_doubt else f"90% sure: {between}")
    found = [Tile(gain_title(report), gain if gain.startswith("-") else f"+{gain}", between)]
    if each.yearly_value is not None:
        value, *edges = money_figures(each.yearly_value, each.yearly_value_interval)
        found.append(Tile(yearly_title(report), value, range_words(edges)))
    if isinstance(each, ActionResult | PlanResult) and (report.has_prices or isinstance(each, PlanResult)):
        yearly = f"and {each.yearly_cost:,.0f} a year" if each.yearly_cost else ""
        found.append(Tile(f"Cost in {unit_words(report)}", cost_figure(each.cost or 0), yearly))
    if "payback_years" in each.model_fields_set:
        value, *edges = payback_figures(each)
        found.append(Tile("Pays back in", value, range_words(edges)))
    return found
