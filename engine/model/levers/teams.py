"""Levers on those who repair and load."""

from dataclasses import replace
from itertools import permutations
from typing import TYPE_CHECKING, Any

import numpy as np

from ...base import Floats, require
from ..people import Team
from .kind import Added, LeverKind, Quantity, Setting, Share, Site

if TYPE_CHECKING:
    from ..changes import Change
    from ..line import Line
    from ..offers import Improvement


_EVERY_ORDER = 4  # machines, up to which all are tried


class _OnATeam(LeverKind):
    is_on_team, field, lack = True, "crews", "is not a crew of this line"

    def teams(self, line: "Line") -> dict[str, Any]:
        return {each.name: each for each in getattr(line, self.field)}

    def sites(self, line: "Line") -> list[Site]:
        return [(name, None) for name in self.teams(line)]

    def revise(self, change: "Change", name: str, key: str, new: Any) -> None:
        """`new` gives the key's value from the one that it has by then."""

        def revised(teams: tuple[Team, ...]) -> tuple[Team, ...]:
            return tuple(replace(x, **{key: new(getattr(x, key))}) if x.name == name else x for x in teams)

        change.revisions.append((self.field, revised))


class MoreCrew(_OnATeam, Added):
    name, tried, most_added = "crew", 1, 100

    def quantities(self, line: "Line", site: Site) -> list[Quantity]:
        return [Quantity(site[0], site, self.teams(line)[site[0]].size, least=1)]

    def alter(self, change: "Change", line: "Line", what: Quantity, by: float) -> None:
        self.revise(change, what.name, "size", lambda size: size + int(by))


class MoreOperators(MoreCrew):
    name, field, lack = "operator", "operators", "is not among the operators of this line"


class ShorterResponse(_OnATeam, Share):
    name, lack = "response", "is not a crew with a response time"

    def sites(self, line: "Line") -> list[Site]:
        return [(each.name, None) for each in line.crews if each.response]

    def quantities(self, line: "Line", site: Site) -> list[Quantity]:
        return [Quantity(site[0], site, self.teams(line)[site[0]].response)]

    def alter(self, change: "Change", line: "Line", what: Quantity, by: float) -> None:
        self.revise(change, what.name, "response", lambda response: response * by)


class Priority(_OnATeam, Setting):
    """Its value is an improvement's `order`."""

    name = "priority"

    def quantities(self, line: "Line", site: Site) -> list[Quantity]:
        return [Quantity(site[0], site, None)]

    def alter(self, change: "Change", line: "Line", what: Quantity, by: float) -> None:
        require(False, "a priority is a list of machines")

    def apply(self, change: "Change", line: "Line", site: Site, what: "Improvement") -> None:
        self.revise(change, site[0], "priority", lambda _: what.order)

    def settings(self, line: "Line", site: Site, urgencies: Floats) -> list[tuple[float, tuple[str, ...]]]:
        """First come, first served is among them. The last in an order need not be named."""
        crew = self.teams(line)[site[0]]
        served = list(dict.fromkeys(mode.machine for mode in line.modes if line.crew_of(mode) is crew))
        ranks = urgencies[:, [line.index(name) for name in served]]
        orders = [tuple(served[n] for n in np.argsort(-each, kind="stable")) for each in ranks]
        orders += permutations(served) if len(served) <= _EVERY_ORDER else ()
        tried = (each[:-1][:count] for count in (0, 1, 2, 3, len(served)) for each in orders)
        return [(1, each) for each in dict.fromkeys(tried) if each != crew.priority and len(served) > crew.size + 1]
