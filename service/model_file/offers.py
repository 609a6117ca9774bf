"""What a line's plans may buy beside repair cuts: from the keys of its levers and projects to the engine, and back."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Literal

from ...engine import Bundle, Improvement, Line, ModelError, Option
from ...engine.base import require
from ...engine.model import LEVER_KINDS, Kind, Site
from ...ingest.base import fold
from ..base import TomlTable, units
from ..report import lever_words
from ..settings import ChangeKeys, LeverRule, ProjectKeys, Subject, keys_of, rule_among


@dataclass(frozen=True)
class Unknown:
    """A lever or a change that names a machine or a failure which the line does not have."""

    subject: Subject
    cause: str
    hint: str

    @property
    def message(self) -> str:
        return f"{self.cause}; {self.hint}"


def unknown_names(line: Line, rules: Sequence[LeverRule], projects: Sequence[ProjectKeys]) -> Iterator[Unknown]:
    named: list[tuple[Subject, str]] = [(rule, f"a {rule.kind} lever") for rule in rules]
    named += [(each, f'the project "{project.name}"') for project in projects for each in project.changes]
    modes = line.sites("repair")
    for each, who in named:
        known, what = _names(line, each.kind), "crew or operators" if each.is_on_team else "machine"
        if each.machine is not None and fold(each.machine) not in map(fold, known):
            hint = units.suggestion(each.machine, known) if known else "the line has none"
            yield Unknown(each, f'{who} names the unknown {what} "{each.machine}"', hint)
        elif each.failure is not None and not any(each.covers(*mode) for mode in modes):
            own = [failure or "" for machine, failure in modes if each.covers(machine, each.failure)]
            others = [machine for machine, failure in modes if fold(failure or "") == fold(each.failure)]
            hint = f'"{others[0]}" has it' if others else units.suggestion(each.failure, dict.fromkeys(own))
            where = f' on "{each.machine}"' if each.machine else ""
            yield Unknown(each, f'{who} names the unknown failure "{each.failure}"{where}', hint)


def _names(line: Line, kind: Kind) -> list[str]:
    """That a lever of that kind may name, whether or not each has one."""
    own = [each.name for each in (line.teams if LEVER_KINDS[kind].is_on_team else line.machines)]
    return list(dict.fromkeys([*own, *(name for name, _ in line.sites(kind))]))


def with_offers(line: Line, rules: Sequence[LeverRule], projects: Sequence[ProjectKeys]) -> Line:
    """Whatever names a failure that the line does not have is left out."""
    for rule in (rule for rule in rules if LEVER_KINDS[rule.kind].lack):
        try:
            require(_sites(line, rule), f"the line has nowhere for {lever_words(rule.kind, None, None)}")
        except ModelError as error:
            raise ModelError(f"{rule.title}: {error}") from None
    options = [
        Option(kind.name, machine, failure, rule.lever())
        for kind in LEVER_KINDS.values()
        for machine, failure in line.sites(kind.name)
        if kind.name != "repair" and (rule := rule_among(rules, kind.name, kind.machines(line.graph, machine), failure))
    ]
    bundles = []
    for project in projects:
        try:
            if changes := tuple(each for change in project.changes for each in _improvements(line, change)):
                bundles.append(Bundle(project.name, project.cost, changes, project.yearly_cost))
        except ModelError as error:
            raise ModelError(f'the project "{project.name}": {error}') from None
    return replace(line, options=tuple(options), projects=tuple(bundles)) if options or bundles else line


def _sites(line: Line, named: Subject) -> list[Site]:
    if named.machine is None or LEVER_KINDS[named.kind].is_on_failure:
        return [subject for subject in line.sites(named.kind) if named.covers(*subject)]
    return [line.site(named.kind, name) for name in _names(line, named.kind) if named.covers(name, None)]


def _improvements(line: Line, change: ChangeKeys) -> list[Improvement]:
    order = spelt_order(line, change.order)
    return [Improvement(change.kind, machine, change.x, failure, order) for machine, failure in _sites(line, change)]


def spelt_order(line: Line, order: Sequence[str]) -> tuple[str, ...]:
    names = {fold(name): name for name in line.graph.names}
    for name in (name for name in order if fold(name) not in names):
        raise ModelError(f'a priority names the unknown machine "{name}"; {units.suggestion(name, line.graph.names)}')
    return tuple(names[fold(name)] for name in order)


def is_priced(rules: Sequence[LeverRule], kind: Kind | Literal["project"], machine: str, failure: str | None) -> bool:
    """Whether the cost is the user's own, and not the default in effort points."""
    if kind == "project" or not LEVER_KINDS[kind].usual.unit_cost:
        return True
    rule = rule_among(rules, kind, [machine], failure)
    return rule is not None and rule.has_own_costs


def are_priced(line: Line, rules: Sequence[LeverRule], every_failure: bool = False) -> list[bool]:
    """For each thing that a plan could buy."""
    modes = [m for m in line.modes if not m.failure.outside and (every_failure or m.terms.limit > 0)]
    repairs = [is_priced(rules, "repair", mode.machine, mode.failure.name) for mode in modes]
    options = [is_priced(rules, each.kind, each.machine, each.failure) for each in line.options if each.terms.limit]
    return repairs + options + [True] * len(line.projects)


def offer_keys(line: Line) -> TomlTable:
    """As a model file has them."""

    def given(keys: TomlTable) -> TomlTable:
        return {key: value for key, value in keys.items() if value not in (None, ())}

    levers = [
        given({"kind": each.kind, "machine": each.machine, "failure": each.failure})
        | (keys_of(each.lever, each.kind) if each.lever else {})
        for each in line.options
    ]
    projects = [
        {"name": each.name, "cost": each.cost, "changes": [given(asdict(change)) for change in each.changes]}
        | given({"yearly_cost": each.yearly_cost or None})
        for each in line.projects
    ]
    return {key: value for key, value in (("levers", levers), ("projects", projects)) if value}
