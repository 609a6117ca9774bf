"""What the other methods say, and what following each would win."""

from ....service.report import (
    METHODS,
    Alternative,
    Bar,
    Bars,
    PlanResult,
    Table,
    gain_title,
    is_same,
    opening,
    rival_words,
    shift_figure,
    subject_words,
    tables,
)
from ....service.report.render import usual_map
from ..bench import Latest

_MAIN = ("pareto", "arrow")


class Comparison:
    def __init__(self, latest: Latest) -> None:
        self._report = latest.report
        self.machines = tables.machines(latest.report)
        self.reasons = Table("", ["Method", "What it says on this line"], list(rival_words(latest.report)), 2)
        plan, others = latest.report.plans.budget, {each.method: each for each in latest.report.alternatives}
        self._ours = "linelift" if plan and is_same(plan, latest.report.advised) else "linelift, paying or not"
        self._advice: dict[str, PlanResult | Alternative] = {self._ours: plan} if plan and others else {}
        self._advice |= {METHODS[method]: others[method] for method in _MAIN if plan and method in others}

    def words(self) -> str:
        return opening(self._report).headline

    def drawing(self) -> str:
        return usual_map(self._report, has_arrows=True).html()

    def gains(self) -> list[Bars]:
        """By the model, and for a simulated log also on the line that it came from."""
        plan, found = self._report.plans.budget, []
        for title, key in (("on the true line", "true_gain"), ("by linelift's model", "gain")):
            gains = {name: getattr(each, key) for name, each in self._advice.items()}
            if gains and None not in gains.values():
                rows = [
                    Bar(name, gain, shift_figure(self._report, gain, plan and plan.gain_interval), name == self._ours)
                    for name, gain in gains.items()
                ]
                found.append(Bars(f"{gain_title(self._report)}, {title}", rows))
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
        if self._report.paying_plan:
            note += " Here all three spend the whole budget, whether or not each step pays."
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
