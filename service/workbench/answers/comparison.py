"""What the other methods say, and what following each would win."""

import pandas as pd

from ...render import BOTTLENECK, PLAIN, STATE_COLOURS
from ...report import METHODS, layout, tables
from ..bench import Latest
from ..shown import Plot


class Comparison:
    def __init__(self, latest: Latest) -> None:
        self._latest, self._report = latest, latest.report
        self.arrow_words = tables.arrow_words(latest.report)
        self.picks, self.machines = tables.baselines(latest.report), tables.machines(latest.report)

    def arrows(self) -> Plot:
        """Rows of machine, kind and share. The marks give the way of each machine's arrow, and the method's pick."""
        report = self._report
        shares = [(m.name, kind, getattr(m, kind)) for m in report.machines for kind in ("blocked", "starved")]
        marks = pd.DataFrame({"machine": [m.name for m in report.machines]})
        stations = [station for row in layout.rows(report) for station in row.stations if station[0].buffer is not None]
        ways = {machine.name: way for station, way in zip(stations, report.arrows, strict=False) for machine in station}
        return Plot(
            pd.DataFrame(shares, columns=["machine", "kind", "share"]),
            y="Share of time",
            colours={kind: STATE_COLOURS[kind] for kind in ("starved", "blocked")},
            marks=marks.assign(
                way=marks["machine"].map(ways), is_picked=marks["machine"] == report.baselines.get("arrow")
            ),
            note="An arrow points down the line where a machine is blocked more than the next is starved, and "
            "otherwise back. The method names a machine that no arrow leaves; the dot marks it.",
        )

    def gains(self) -> Plot | None:
        """Rows of name, value and colour."""
        others, plan, hourly = self._report.alternatives, self._report.plans.budget, self._latest.hourly
        if not (others and plan):
            return None
        rows = [("linelift", hourly(plan.gain or 0), BOTTLENECK)]
        rows += [(METHODS[each.method], hourly(each.gain), PLAIN) for each in others]
        return Plot(
            pd.DataFrame(rows, columns=["name", "value", "colour"]),
            f"{self._latest.gain_unit} won on the same budget",
            self._latest.gain_unit,
            note="Each other method gets the same budget. It goes to the failures of that method's machine, most "
            "downtime first, and what is left goes to the rest of the line in the same order.",
        )
