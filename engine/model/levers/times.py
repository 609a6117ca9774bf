"""Levers that shorten the times of a sample path, so that cuts can hold them."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from ...base import require
from ..terms import DEFAULT_MAX, Lever
from .kind import LeverKind, Quantity, Share, Site

if TYPE_CHECKING:
    from ..changes import Change
    from ..line import Line
    from ..offers import Improvement


class ShorterRepairs(LeverKind):
    name, dial, tried, is_on_failure = "repair", "repair", DEFAULT_MAX, True
    leans_on = ()

    def quantities(self, line: "Line", site: Site) -> list[Quantity]:
        return [Quantity(f"{site[0]}/{site[1]}", site, line.modes[line.index(*site)].failure.repair.average())]

    def alter(self, change: "Change", line: "Line", what: Quantity, by: float) -> None:
        change.repair[line.index(*what.site)] *= by

    def apply(self, change: "Change", line: "Line", site: Site, what: "Improvement") -> None:
        """Its x is on the failure's own terms, which keep a floor."""
        k = line.index(*site)
        if most := line.modes[k].terms.most:
            change.cut[k] += what.x * (1 - change.cut[k] / most)

    def after(self, line: "Line", what: Quantity, xs: Sequence[float]) -> float:
        mode = line.modes[line.index(*what.site)]
        most = mode.terms.most
        cut = most * (1 - math.prod(1 - x / most for x in xs)) if most and xs else 0.0
        return mode.mttr_after(cut)


class FewerStops(Share):
    name, dial, is_on_failure, leans_on = "stops", "stops", True, ()

    def quantities(self, line: "Line", site: Site) -> list[Quantity]:
        return [Quantity(f"{site[0]}/{site[1]}", site, None)]

    def alter(self, change: "Change", line: "Line", what: Quantity, by: float) -> None:
        change.failures[line.index(*what.site)] *= by


class ShorterCycle(LeverKind):
    name, dial, tried = "cycle", "cycle", 0.1
    usual = Lever(max=tried, unit_cost=800)
    leans_on = ("speeds",)

    def quantities(self, line: "Line", site: Site) -> list[Quantity]:
        return [Quantity(site[0], site, float(line.cycles[line.index(*site)]))]

    def alter(self, change: "Change", line: "Line", what: Quantity, by: float) -> None:
        require(by > 0, f"cycle of {what.name}: a cycle must stay above 0")
        change.cycle[line.index(*what.site)] *= by

    def check(self, x: float, name: str) -> None:
        self._check_share(x, name, x < 1, "below 1")
