"""A line's levers as two tables that people can edit, and the way back."""

from typing import TypedDict

import pandas as pd

from ..base import SettingsError
from ..project import Project
from ..report import RARE_REASONS, Report, mode_words
from ..settings import LeverKeys, LeverRule, rule_for, save_levers

MODE, ALLOWED, LARGEST, FLOOR = "Failure", "May be cut", "Largest cut (%)", "Shortest repair (s)"
FIXED, UNIT = "Cost to begin", "Cost for each 1% cut"
NAME, CUT, COST = "Proposal", "Cut (%)", "Cost"
_NUMBERS = dict.fromkeys((LARGEST, FLOOR, FIXED, UNIT), "float64")


class _Proposal(TypedDict):
    name: str
    x: float
    cost: float


class _RowKeys(TypedDict, total=False):
    """The keys of a lever that the tables can set. None takes a key out."""

    floor: float | None
    fixed_cost: float | None
    max: float | None
    unit_cost: float | None
    proposals: list[_Proposal] | None


def _rules(project: Project, report: Report) -> dict[str, tuple[tuple[str, str], LeverRule]]:
    rules = project.settings.lines[report.line].levers
    modes = [(f.machine, RARE_REASONS if f.pooled else f.failure) for f in report.failures]
    return {mode_words(*mode): (mode, rule_for(rules, *mode)) for mode in modes}


def lever_tables(project: Project, report: Report) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A `shift` is cut in seconds and not in per cent, so its amounts are left to the project file."""
    levers, proposals = [], []
    for label, (_, rule) in _rules(project, report).items():
        in_shares = rule.reduction != "shift"
        largest = 100 * rule.max if in_shares and rule.max else None
        unit = rule.unit_cost / 100 if in_shares and not rule.cost_curve else None
        levers.append((label, rule.max != 0, largest, rule.floor, rule.fixed_cost, unit))
        proposals += [(label, p.name, 100 * p.x, p.cost) for p in rule.proposals if in_shares]
    return (
        pd.DataFrame(levers, columns=[MODE, ALLOWED, *_NUMBERS]).astype(_NUMBERS),
        pd.DataFrame(proposals, columns=[MODE, NAME, CUT, COST]).astype(
            {MODE: "string", NAME: "string", CUT: float, COST: float}
        ),
    )


def save_lever_tables(project: Project, report: Report, levers: pd.DataFrame, proposals: pd.DataFrame) -> int:
    """Only the failures whose rows changed get a rule of their own. Returns how many."""
    proposals, (old_levers, old_proposals) = proposals.dropna(how="all"), lever_tables(project, report)
    if proposals.isna().any(axis=None):
        raise SettingsError("each proposal needs a failure, a name, a cut and a cost")
    if (proposals[CUT] > 100).any() or (levers[LARGEST] > 100).any():
        raise SettingsError("a cut can be 100% at most")
    changed = {}
    for label, (mode, rule) in _rules(project, report).items():
        was, now = (_keys(label, rule, *tables) for tables in ((old_levers, old_proposals), (levers, proposals)))
        if now != was:
            inherited = (
                {}
                if rule.machine and rule.failure
                else rule.model_dump(include=set(LeverKeys.model_fields) - {"kind"}, exclude_unset=True)
            )
            changed[mode] = inherited | {key: value for key, value in now.items() if value != was.get(key)}
            changed[mode] |= {"cost_curve": None} if changed[mode].get("proposals") else {}
    if changed:
        save_levers(project.folder, report.line, changed)
    return len(changed)


def _keys(label: str, rule: LeverRule, levers: pd.DataFrame, proposals: pd.DataFrame) -> _RowKeys:
    row = levers[levers[MODE] == label].iloc[0]

    def number(column: str, factor: float = 1.0) -> float | None:
        return None if pd.isna(row[column]) else round(float(row[column]) * factor, 9)

    keys = _RowKeys(floor=number(FLOOR), fixed_cost=number(FIXED))
    if rule.reduction == "shift":
        return keys | {"max": (rule.max or None) if row[ALLOWED] else 0}
    own = proposals.loc[proposals[MODE] == label, [NAME, CUT, COST]].to_numpy()
    listed = [_Proposal(name=str(name), x=round(cut / 100, 9), cost=float(cost)) for name, cut, cost in own]
    return keys | {
        "max": number(LARGEST, 0.01) if row[ALLOWED] else 0,
        "unit_cost": number(UNIT, 100),
        "proposals": listed or None,
    }
