"""What the other methods say, and what following each would win."""

from ....service.report import (
    METHODS,
    Alternative,
    PlanResult,
    Table,
    first_step,
    machine_words,
    shift_figure,
    subject_words,
    tables,
)
from ....service.report.render import line_drawing
from ..bench import Latest
from ..shown import Bar, Bars

_MAIN = ("pareto", "arrow")


class Comparison:
    def __init__(self, latest: Latest) -> None:
        self._latest, self._report = latest, latest.report
        self.picks, self.machines = tables.baselines(latest.report), tables.machines(latest.report)
        plan, others = latest.report.plans.budget, {each.method: each for each in latest.report.alternatives}
        self._advice: dict[str, PlanResult | Alternative] = {"linelift": plan} if plan and others else {}
        self._advice |= {METHODS[method]: others[method] for method in _MAIN if plan and method in others}

    def words(self) -> str:
        report, arrow = self._report, tables.arrow_words(self._report)
        ours = f"linelift names {machine_words(report.bottleneck.machine)}" if report.bottleneck else ""
        if report.bottleneck and (first := first_step(report)) and first.machine != report.bottleneck.machine:
            ours += f" as the bottleneck, and would start at {machine_words(first.machine)}, where more is to be won"
        if ours:
            ours += "."
        pareto = report.baselines.get("pareto")
        return " ".join(filter(None, [ours, arrow, pareto and f"A Pareto of downtime names {machine_words(pareto)}."]))

    def drawing(self) -> str:
        return line_drawing(self._report)

    def gains(self) -> list[Bars]:
        """By the model, and for a simulated log also on the line that it came from."""
        unit, found = self._latest.gain_unit, []
        for title, key in (("on the true line", "true_gain"), ("by linelift's model", "gain")):
            gains = {name: getattr(each, key) for name, each in self._advice.items()}
            if gains and None not in gains.values():
                rows = [Bar(name, g, shift_figure(self._report, g), name == "linelift") for name, g in gains.items()]
                found.append(Bars(f"{unit} won, {title}", rows))
        return found

    def advice(self) -> Table:
        rows, ranks = [], {(f.machine, f.failure or None): f.pareto_rank for f in self._report.failures}
        for name, each in self._advice.items():
            first = each.machine if isinstance(each, Alternative) else None
            own = sorted(
                each.actions,
                key=lambda a: (a.machine != first, ranks.get((a.machine, a.failure), 0)) if first else (False, 0),
            )
            rows.append([name, "; ".join(map(subject_words, own)) or "nothing"])
        note = (
            "The other two name a machine, and make no plan. So each gets the same budget, to be spent on the repairs "
            "of its machine first and then on the rest, each time the failure with most downtime first."
        )
        plan = self._report.plans.budget
        if plan and any(each.kind != "repair" for each in plan.actions):
            note += " Only linelift's plan can buy anything but shorter repairs, which is part of its lead."
        return Table("", ["Method", "Spends the budget on"], rows, 2, note)

    def caveat(self) -> str:
        plan = self._report.plans.budget
        if plan and plan.true_gain is not None:
            return (
                "This plant is simulated, so its true line is known, and each method's advice can be tried on it. "
                "A demo is chosen to show a difference: on many lines the methods agree."
            )
        ours, *others = [each.gain or 0.0 for each in self._advice.values()] or [0.0]
        if others and max(others) >= 0.95 * ours:
            return "On this line another method does about as well. Differences this small may be chance."
        return (
            "The model that judges these gains also made linelift's plan, so its errors favour linelift."
            if self._advice
            else ""
        )
