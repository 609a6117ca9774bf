"""A what-if, from the user's words to factors on a line."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from ...engine.base import ModelError
from ...engine.model import LEVER_KINDS, MOST_TIMES, Bundle, Change, Improvement, LeverKind, Line, Quantity
from ...ingest.base import fold
from ..base import SettingsError, units
from ..model_file import spelt_order
from ..report import ChangeResult, improvement_words, trial_words
from ..settings import ProjectKeys
from .parts import change_keys

Amounts = Mapping[str, str | float]
_KEYS = {"stops": "failures"}  # of the kinds whose field has another name


@dataclass(frozen=True)
class Scenario:
    """Each key is a machine; for `repair` and `failures` it may also be "machine/failure", a failure, or "all".

    A value is a change such as "-30%". It may also be a new mean such as "90s" for `repair` and `cycle`, and a new
    size, or "+5", for the `buffer` after a machine's station. So it may for how many of a `machine` stand side by side,
    and for the `pallets` of the loop that starts at one. Of several loops, "load/wash" is the one from load to wash.
    `levers` has such changes by the name of any kind of lever; a priority's is machines with commas between them.
    `projects` are the names of some of the line's, and all other changes start from what those leave.
    `improvements` are taken with them, and have amounts as a lever counts them.
    """

    repair: Amounts = field(default_factory=dict)
    failures: Amounts = field(default_factory=dict)
    cycle: Amounts = field(default_factory=dict)
    buffer: Amounts = field(default_factory=dict)
    machine: Amounts = field(default_factory=dict)
    pallets: Amounts = field(default_factory=dict)
    projects: Sequence[str] = ()
    levers: Mapping[str, Amounts] = field(default_factory=dict)
    improvements: Sequence[Improvement] = ()

    def __bool__(self) -> bool:
        return any(vars(self).values())

    def _amounts(self, kind: str) -> Amounts:
        return {**getattr(self, _KEYS.get(kind, kind), {}), **self.levers.get(kind, {})}

    def kinds(self, projects: Iterable[ProjectKeys]) -> set[str]:
        """Of the levers that it moves, given the line's projects."""
        taken = [each for each in projects if fold(each.name) in map(fold, self.projects)]
        changes = [*(change for each in taken for change in each.changes), *self.improvements]
        return {each.kind for each in changes} | set(filter(self._amounts, LEVER_KINDS))

    def needs_items(self, projects: Iterable[ProjectKeys]) -> bool:
        is_absolute = any(not str(each).strip().endswith("%") for each in self._amounts("cycle").values())
        return is_absolute or any("items" in LEVER_KINDS[x].leans_on for x in self.kinds(projects) & LEVER_KINDS.keys())

    def on(self, line: Line) -> tuple[Change, list[str]]:
        """The change, and a few words for each part of it."""
        taken = list(dict.fromkeys(_project(line, name) for name in self.projects))
        done = [*(each for own in taken for each in own.changes), *self.improvements]
        change, words = Change.of(line, done), [own.name for own in taken]
        words += [improvement_words(ChangeResult(**change_keys(each))) for each in self.improvements]
        sites = [(each.kind, line.site(each.kind, each.machine, each.failure), each.x) for each in done]
        for kind in self.levers.keys() - LEVER_KINDS.keys():
            raise SettingsError(f'unknown kind "{kind}"; {units.suggestion(kind, LEVER_KINDS)}')
        for kind in LEVER_KINDS.values():
            key, amounts = _KEYS.get(kind.name, kind.name), dict[Quantity, float]()
            for name, value in self._amounts(kind.name).items():
                for found in _named(line, kind, name):
                    if kind.is_setting:
                        kind.apply(change, line, found.site, what := _setting(line, kind, found, value))
                        words.append(improvement_words(ChangeResult(**change_keys(what))))
                        continue
                    xs = [x for of, site, x in sites if (of, site) == (kind.name, found.site)]
                    each = found._replace(now=kind.after(line, found, xs))
                    amounts[each] = by = (_added if kind.is_counted else _factor)(value, each, f"{key} of {name}")
                    words.append(trial_words(kind.name, each, by))
            for each, by in amounts.items():
                try:
                    kind.alter(change, line, each, by)
                except ModelError as error:
                    raise SettingsError(str(error)) from None
        for team in line.operators:
            for name in (
                name
                for name, cycle in zip(line.graph.names, line.cycles * change.cycle, strict=True)
                if team.serves(name) and cycle < team.load * (1 - 1e-9)
            ):
                raise SettingsError(
                    f'cycle of {name} cannot be below {team.load:g}, as the load of "{team.name}" is part of it'
                )
        return change, words


def _setting(line: Line, kind: LeverKind, quantity: Quantity, value: str | float) -> Improvement:
    if kind.is_on_team:
        return Improvement(kind.name, quantity.name, 1, order=spelt_order(line, units.names(str(value))))
    return Improvement(
        kind.name, quantity.name, (quantity.now or 0) + _added(value, quantity, f"{kind.name} of {quantity.name}")
    )


def pairs(given: Iterable[str], flag: str) -> dict[str, str]:
    """From NAME=VALUE on the command line."""
    split = [each.rpartition("=") for each in given]
    if bad := [value for name, _, value in split if not name.strip()]:
        raise SettingsError(f'{flag} takes NAME=VALUE, as in {flag} "press=-20%", not "{bad[0]}"')
    return {name.strip(): value.strip() for name, _, value in split}


def _named(line: Line, kind: LeverKind, name: str) -> list[Quantity]:
    every = [each for site in line.sites(kind.name) for each in kind.quantities(line, site)]
    for names_of in (
        lambda each: [each.name],
        lambda each: kind.machines(line.graph, each.site[0]),
        lambda each: each.aliases,
        lambda each: filter(None, each.site[1:]),
        lambda each: ["all"],
    ):
        if found := [each for each in every if fold(name) in map(fold, names_of(each))]:
            return found
    hint = units.suggestion(name, (each.name for each in every))
    if kind.is_on_failure:
        raise SettingsError(f'no failure matches "{name}"; {hint}')
    if kind.is_on_team or fold(name) in map(fold, line.graph.names):
        raise SettingsError(f'"{name}" {kind.lack}' + (f"; {hint}" if every else ""))
    raise SettingsError(f'unknown machine "{name}"; {hint}')


def _project(line: Line, name: str) -> Bundle:
    for project in line.projects:
        if fold(project.name) == fold(name):
            return project
    raise SettingsError(f'unknown project "{name}"; {units.suggestion(name, (each.name for each in line.projects))}')


def _factor(value: str | float, quantity: Quantity, what: str) -> float:
    text, mean = str(value).strip(), quantity.now
    if re.fullmatch(r"[+-]\d+(\.\d+)? ?%", text):
        factor = 1 + float(text[:-1]) / 100
    else:
        try:
            factor = units.seconds(text) / (mean or 0)
        except (ValueError, ZeroDivisionError):
            ways = '"-30%" or "+10%"' + (', or a new mean such as "90s"' if mean else "")
            raise SettingsError(f'{what}: "{text}" is not a change; write {ways}') from None
    if not 0 <= factor <= MOST_TIMES:
        raise SettingsError(f'{what}: "{text}" must leave between nothing and {MOST_TIMES} times today\'s value')
    return factor


def _added(value: str | float, quantity: Quantity, what: str) -> int:
    now, least, most = round(quantity.now or 0), quantity.least, quantity.most
    found = re.fullmatch(r"([+-]?)(\d{1,9})(%?)", str(value).strip())
    if found and (found[1] or not found[3]):
        step = int(found[1] + found[2])
        new = round(now * (1 + step / 100)) if found[3] else now + step if found[1] else step
        if least <= new <= most:
            return new - now
    leaves = f"{least} or more" if math.isinf(most) else f"{least} to {most}"
    raise SettingsError(f'{what}: "{value}" must be a number such as 3, or a change such as +1, that leaves {leaves}')
