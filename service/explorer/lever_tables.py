"""A line's levers, proposals and projects as tables that people can edit, and the way back."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import pandas as pd

from ...engine.base import RARE_REASONS
from ...engine.model import LEVER_KINDS, Kind, Line
from ..base import SettingsError, TomlTable
from ..project import Project
from ..report import Report, lever_words, unit_of
from ..settings import LeverKeys, LeverRule, LineSettings, Subject, rule_among, save_line

LEVER, ALLOWED, LARGEST, UNITS = "Improvement", "May be planned", "At most", "Unit"
FIXED, UNIT, FLOOR = "Price to begin", "Price for each unit", "Shortest repair (s)"
PROPOSAL, PROJECT, AMOUNT, COST = "Proposal", "Project", "How much", "Price"

_NUMBERS = dict.fromkeys((FIXED, UNIT, LARGEST, FLOOR), "float64")
_ANY = Subject()


class LeverTables(NamedTuple):
    levers: pd.DataFrame
    proposals: pd.DataFrame
    projects: pd.DataFrame


@dataclass(frozen=True)
class Offers:
    project: Project
    report: Report

    @property
    def _settings(self) -> LineSettings:
        return self.project.settings.lines[self.report.line]

    def subjects(self) -> dict[str, Subject]:
        """By their words: those that would win most first, and last any others that a project names."""
        report = self.report
        graph, modes = report.graph, [(f.machine, RARE_REASONS if f.pooled else f.failure) for f in report.failures]
        line = replace(Line.on(graph), scrap={each.name: each.scrap for each in report.machines if each.scrap})
        found: list[tuple[Kind, str, str | None]] = [
            (kind.name, machine, failure)
            for kind in LEVER_KINDS.values()
            for machine, failure in (modes if kind.is_on_failure else kind.sites(line))
        ]
        gains: dict[object, float] = {
            (each.kind, each.machine, each.failure): each.gain for each in report.opportunities
        }
        ranked = sorted(found, key=lambda each: (LEVER_KINDS[each[0]].adds_machines, -gains.get(each, 0.0)))
        own = [Subject(kind=kind, machine=machine, failure=failure) for kind, machine, failure in ranked]
        subjects = {_words(each): each for each in own}
        named = {_words(each): each for project in self._settings.projects for each in project.changes}
        return subjects | {words: each for words, each in named.items() if words not in subjects}

    def _rules(self, settings: LineSettings) -> dict[str, tuple[Subject, LeverRule | None]]:
        """The first stands for every failure that has no rule of its own."""
        rules, graph = settings.levers, self.report.graph
        general = [rule for rule in rules if (rule.kind, rule.machine, rule.failure) == ("repair", None, None)]
        found: dict[str, tuple[Subject, LeverRule | None]] = {}
        if self.report.failures:
            found["shorter repairs of any other failure"] = _ANY, general[-1] if general else None
        for words, each in self.subjects().items():
            if type(each) is Subject and each.machine:
                machines = LEVER_KINDS[each.kind].machines(graph, each.machine)
                found[words] = each, rule_among(rules, each.kind, machines, each.failure)
        return found

    def tables(self) -> LeverTables:
        """A `shift` is cut in seconds and not in per cent, so its amounts are left to the project file."""
        levers, proposals = [], []
        for words, (subject, rule) in self._rules(self._settings).items():
            levers.append({LEVER: words, **_row(subject, rule)})
            if rule and rule.reduction != "shift" and subject is not _ANY:
                proposals += [(p.name, p.cost, words, p.x * _scale(subject.kind)) for p in rule.proposals]
        projects = [
            (project.name, None if n else project.cost, _words(each), each.x * _scale(each.kind))
            for project in self._settings.projects
            for n, each in enumerate(project.changes)
        ]
        return LeverTables(
            pd.DataFrame(levers, columns=[LEVER, ALLOWED, FIXED, UNIT, UNITS, LARGEST, FLOOR]).astype(_NUMBERS),
            _priced(PROPOSAL, proposals),
            _priced(PROJECT, projects),
        )

    def save(self, new: LeverTables, keys: TomlTable | None = None) -> int:
        """Only the rows that changed get a rule of their own. Returns how many rules, projects and `keys` changed."""
        old = self.tables()
        rows = pd.concat([new.levers, old.levers]).drop_duplicates(LEVER)  # a later report may have brought more
        new = LeverTables(rows, new.proposals.dropna(how="all"), new.projects.dropna(how="all"))
        for words in sorted({*new.proposals[LEVER].dropna(), *new.projects[LEVER].dropna()} - self.subjects().keys()):
            raise SettingsError(f"the latest report no longer has {words}; choose another improvement")
        if new.proposals.isna().any(axis=None):
            raise SettingsError("each proposal needs a name, a price, an improvement and how much of it")
        levers = []
        for words, (subject, rule) in self._rules(self._settings).items():
            was, now = (_keys(words, subject.kind, rule, each) for each in (old, new))
            if changed := {key: value for key, value in now.items() if value != was.get(key)}:
                levers.append(_rule_keys(words, subject, rule, now, changed))
        subjects = self.subjects()
        before, projects = (_projects(each.projects, subjects) for each in (old, new))
        _keep_yearly_costs(before, projects, {each.name: each.yearly_cost for each in self._settings.projects})
        keys = {key: each for key, each in (keys or {}).items() if each != getattr(self._settings, key)}
        if count := len(levers) + len(keys) + (projects != before):
            lists = {"projects": projects} if projects != before else {}
            save_line(self.project.folder, self.report.line, keys, levers, lists, self._check_prices)
        return count

    def _check_prices(self, saved: LineSettings) -> None:
        """Points and money in one plan would make what has no price look as good as free."""
        priced = {
            (words, subject.kind): bool(rule and rule.has_own_costs)
            for words, (subject, rule) in self._rules(saved).items()
            if subject is not _ANY and (rule.max != 0 if rule else subject.kind == "repair")
        }
        unpriced, kind = next((each for each, has_price in priced.items() if not has_price), ("", None))
        if unpriced and (saved.currency or saved.value_per_part) and (saved.projects or any(priced.values())):
            mend = ', or do so for "any other failure" in the first row' if kind == "repair" else ""
            raise SettingsError(
                f"nothing was saved: there is no price for {unpriced}, though others have one. "
                f"Give it a price or untick it{mend}."
            )


def _words(subject: Subject) -> str:
    return lever_words(subject.kind, subject.machine, subject.failure)


def _scale(kind: Kind) -> int:
    return 1 if LEVER_KINDS[kind].is_counted else 100


def _priced(name: str, rows: list[tuple[str, float | None, str, float]]) -> pd.DataFrame:
    kinds = {name: "string", COST: "float64", LEVER: "string", AMOUNT: "float64"}
    return pd.DataFrame(rows, columns=list(kinds)).astype(kinds).round(7)


def _row(subject: Subject, rule: LeverRule | None) -> dict[str, Any]:
    """Ruling a lever out takes the place of its limit, so that has to be typed again."""
    kind = subject.kind
    row = {ALLOWED: rule.max != 0 if rule else kind == "repair", UNITS: unit_of(kind)}
    row[LARGEST] = round(LEVER_KINDS[kind].tried * _scale(kind))
    if rule is None:
        return row
    row[LARGEST] = None if rule.max == 0 and rule.machine else row[LARGEST]
    lever, in_shares = rule.lever(), rule.reduction != "shift"
    has_prices = not rule.proposals and bool({"fixed_cost", "unit_cost", "cost_curve"} & rule.model_fields_set)
    return row | {
        LARGEST: (rule.max and rule.max * _scale(kind)) or row[LARGEST] if in_shares and not rule.proposals else None,
        FIXED: lever.fixed_cost if has_prices else None,
        UNIT: lever.unit_cost / _scale(kind) if has_prices and in_shares and not rule.cost_curve else None,
        FLOOR: rule.floor,
    }


def _keys(words: str, kind: Kind, rule: LeverRule | None, tables: LeverTables) -> TomlTable:
    """None takes a key out. Beside a price, one that is left empty is 0."""
    row, scale = tables.levers[tables.levers[LEVER] == words].iloc[0], _scale(kind)

    def number(column: str, factor: float = 1.0) -> float | None:
        return None if pd.isna(row[column]) else round(float(row[column]) * factor, 9)

    keys: TomlTable = {"floor": number(FLOOR) if kind == "repair" else None, "fixed_cost": number(FIXED)}
    if rule and rule.reduction == "shift":
        return keys | {"max": (rule.max or None) if row[ALLOWED] else 0}
    own = tables.proposals.loc[tables.proposals[LEVER] == words, [PROPOSAL, AMOUNT, COST]].to_numpy()
    listed = [{"name": str(name), "x": round(x / scale, 9), "cost": float(cost)} for name, x, cost in own]
    if scale > 1 and max([number(LARGEST) or 0, *own[:, 1]]) > 100:
        raise SettingsError(f"{words} can be 100% at most")
    keys |= {"unit_cost": number(UNIT, scale), "proposals": listed or None}
    has_price = keys["fixed_cost"] is not None or keys["unit_cost"] is not None
    if has_price and not (rule and rule.cost_curve and keys["unit_cost"] is None):
        keys |= {key: keys[key] or 0 for key in ("fixed_cost", "unit_cost")}
    is_allowed = row[ALLOWED] or (rule is None and kind != "repair" and (has_price or bool(listed)))
    return keys | {"max": (None if listed else number(LARGEST, 1 / scale)) if is_allowed else 0}


def _rule_keys(words: str, subject: Subject, rule: LeverRule | None, now: TomlTable, changed: TomlTable) -> TomlTable:
    """A rule is taken whole, so a new one starts from the one that covered its subject."""
    named = {"kind": subject.kind, "machine": subject.machine, "failure": subject.failure}
    if LEVER_KINDS[subject.kind].is_counted and now["max"] != 0 and now["unit_cost"] is None and not now["proposals"]:
        raise SettingsError(f"{words} needs a price")
    if "max" in changed and now["max"] is None and not now.get("proposals", True):
        raise SettingsError(f'say under "{LARGEST}" how much of {words} a plan may buy')
    is_own = rule is not None and (bool(rule.machine), bool(rule.failure)) == (
        bool(subject.machine),
        bool(subject.failure),
    )
    inherited = rule.model_dump(include=set(LeverKeys.model_fields), exclude_unset=True) if rule and not is_own else {}
    return inherited | changed | ({"cost_curve": None} if changed.keys() & {"proposals", "unit_cost"} else {}) | named


def _keep_yearly_costs(before: list[TomlTable], after: list[TomlTable], yearly: dict[str, float]) -> None:
    """The table does not show them. A project is known again by its name, or else by what it changes."""
    for old in (each for each in before if yearly.get(each["name"])):
        unknown = (each for each in after if each["name"] not in yearly and each["changes"] == old["changes"])
        for each in (old, next((each for each in after if each["name"] == old["name"]), next(unknown, {}))):
            each["yearly_cost"] = yearly[old["name"]]


def _projects(table: pd.DataFrame, subjects: dict[str, Subject]) -> list[TomlTable]:
    """A row with no name belongs to the project above it."""
    names, found = table[PROJECT].fillna("").astype(str).str.strip().replace("", None).ffill(), []
    for row, is_lacking in enumerate(names.isna() | table[[LEVER, AMOUNT]].isna().any(axis=1), 1):
        if is_lacking:
            raise SettingsError(f"row {row} of the projects needs a name, an improvement and how much of it")
    for name, rows in table.groupby(names, sort=False):
        if len(prices := rows[COST].dropna().unique()) != 1:
            raise SettingsError(f'give the whole price of "{name}" once')
        changes = [
            subjects[words].model_dump(include={"kind", "machine", "failure"}, exclude_none=True)
            | {"x": round(amount / _scale(subjects[words].kind), 9)}
            for words, amount in rows[[LEVER, AMOUNT]].to_numpy()
        ]
        found.append({"name": name, "cost": float(prices[0]), "changes": changes})
    return found
