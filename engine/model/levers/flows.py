"""Levers on where items go, and on when a machine lets them go on."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from ...base import Floats, Graph, require
from ..speeds import Control
from .kind import Quantity, Setting, Share, Site

if TYPE_CHECKING:
    from ..changes import Change
    from ..line import Line


_LEVELS = (0.0, 0.05, 0.15, 0.3, 0.5, 0.8)  # shares of a buffer, that are tried as a restart level


class _Lost(Share):
    """A sample path has the jobs that today's share needs, so the share can only fall."""

    only_helps = False

    def quantities(self, line: "Line", site: Site) -> list[Quantity]:
        return [Quantity(site[0], site, None)]

    def can_matter(self, graph: Graph, critical: Floats, s: int) -> bool:
        """What is lost after the constraint has taken its time too."""
        return True

    def _check_factor(self, what: Quantity, by: float) -> None:
        require(by <= 1, f"{self.name} of {what.name} can only be cut; to see what more would do, change the line")


class LessRework(_Lost):
    """On every route that leads back from its station."""

    name, lack = "rework", "sends nothing back"

    def sites(self, line: "Line") -> list[Site]:
        graph = line.graph
        back = (each for each in graph.routes if each.share and graph.end_of(each).is_return)
        return list(dict.fromkeys((graph.stations[each.source].name, None) for each in back))

    def machines(self, graph: Graph, machine: str) -> Sequence[str]:
        return self.side_by_side(graph, machine)

    def alter(self, change: "Change", line: "Line", what: Quantity, by: float) -> None:
        def edit(graph: Graph) -> Graph:
            own = (each.source == graph.place_of(what.name) and graph.end_of(each).is_return for each in graph.routes)
            routes = (
                replace(x, share=x.share * by) if is_own else x for x, is_own in zip(graph.routes, own, strict=True)
            )
            return replace(graph, routes=tuple(routes))

        self._check_factor(what, by)
        change.edits.append(edit)


class LessScrap(_Lost):
    name, lack = "scrap", "scraps nothing"

    def sites(self, line: "Line") -> list[Site]:
        return [(name, None) for name in line.graph.names if line.scrap.get(name)]

    def alter(self, change: "Change", line: "Line", what: Quantity, by: float) -> None:
        self._check_factor(what, by)
        change.revisions.append(("scrap", lambda scrap: {**scrap, what.name: scrap[what.name] * by}))


class RestartLevel(Setting):
    """Where a machine has two, they go by "capper/items" and "capper/places"."""

    name, lack = "restart", 'is not a restart level of this line; where a machine has two, add "/items" or "/places"'
    leans_on = ("speeds", "waits", "items")

    def _levels(self, line: "Line") -> dict[str, tuple[str, str, int, int]]:
        """By name: its machine, its key, its value and the most that it may be."""
        found = {}
        for control in line.speeds:
            own = [
                (control.machine, key, getattr(control, key), most)
                for key, most in control.highest_levels(line.graph).items()
                if most > 1 and (control.delay or getattr(control, key) > 1)
            ]
            found |= {control.machine + (f"/{each[1].partition('_')[2]}" if own[1:] else ""): each for each in own}
        return found

    def sites(self, line: "Line") -> list[Site]:
        return [(name, None) for name in self._levels(line)]

    def quantities(self, line: "Line", site: Site) -> list[Quantity]:
        return [Quantity(site[0], site, self._levels(line)[site[0]][2], least=1)]

    def check(self, x: float, name: str) -> None:
        require(x >= 1 and x % 1 == 0, f'{name} of kind "{self.name}" is a level in items, 1 or more, not {x:g}')

    def alter(self, change: "Change", line: "Line", what: Quantity, by: float) -> None:
        machine, key, *_ = self._levels(line)[what.name]

        def revised(speeds: tuple[Control, ...]) -> tuple[Control, ...]:
            return tuple(replace(each, **{key: int(by)}) if each.machine == machine else each for each in speeds)

        change.revisions.append(("speeds", revised))

    def settings(self, line: "Line", site: Site, urgencies: Floats) -> list[tuple[float, tuple[str, ...]]]:
        *_, now, most = self._levels(line)[site[0]]
        return [(level, ()) for level in sorted({max(round(share * most), 1) for share in _LEVELS} - {now})]
