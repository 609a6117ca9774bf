"""Names, gains, money and plans in words."""

from collections.abc import Iterable, Sequence

from ...engine.base import RARE_REASONS, Interval
from ...engine.model import Kind, Quantity
from ...ingest.base import WHOLE_LINE
from ..base import counted, figure, percent, supported
from .lever_words import LEVER_WORDS
from .schema import (
    ActionResult,
    Candidate,
    ChangeResult,
    FailureResult,
    NextBottleneck,
    NoRoom,
    OtherChange,
    PlanResult,
    RepairChange,
    Report,
    Worth,
)

_OVERSHOOT = 1.02  # times the target; more than a solver's tolerance explains
_NEVER = 100  # years
_PAYBACK_UNITS = ((("years", 1), 2), (("months", 12), 1 / 6), (("days", 365.25), 0))


def machine_words(machine: str) -> str:
    """A bare number would read as an amount."""
    if machine == WHOLE_LINE:
        return "the line as a whole"
    return f"machine {machine}" if machine.isdecimal() else machine


def mode_words(machine: str, failure: str | None) -> str:
    if not failure:
        return machine_words(machine)
    words = "the mix of rare reasons" if failure == RARE_REASONS else failure
    return f"code {words} on {machine_words(machine)}" if words.isdecimal() else f"{words} on {machine_words(machine)}"


Named = Candidate | FailureResult | ActionResult | ChangeResult | RepairChange | OtherChange | NoRoom | NextBottleneck


def named(each: Named) -> str:
    return mode_words(each.machine, each.failure)


def improvement_words(each: ChangeResult | ActionResult) -> str:
    words, site = LEVER_WORDS[each.kind], mode_words(each.machine, each.failure)
    if isinstance(x := each.x, list):
        order = (
            ", then ".join([f"{machine_words(x[0])} first", *map(machine_words, x[1:])]) if x else "stops as they come"
        )
        return words.bought.format(site=site, order=order)
    if each.kind == "machine" and x == 1:
        return f"another {site}"
    return words.bought.format(site=site, x=x, share=f"{x * 100:.3g}%", more=counted(x, f"more {words.unit}"))


def lever_words(kind: Kind, machine: str | None, failure: str | None) -> str:
    """What a lever or a change is about, whatever its amount."""
    return LEVER_WORDS[kind].about.format(site=mode_words(machine or "any machine", failure))


def unit_of(kind: Kind) -> str:
    """Of a lever's amount, wherever it is typed. No repair gets shorter than its floor."""
    unit = LEVER_WORDS[kind].unit
    return f"{unit}s" if unit else "% of what can be cut" if kind == "repair" else "%"


def trial_words(kind: str, what: Quantity, by: float) -> str:
    """`by` is a factor, or how many are added."""
    words, now, (machine, failure) = LEVER_WORDS[kind], round(what.now or 0), what.site
    figures = {"by": by - 1, "percent": percent(by - 1, signed=True), "now": now, "new": now + round(by)}
    site = mode_words(machine, failure) if failure else machine_words(what.name)
    return words.tried.format(site=site, more=counted(by, f"more {words.unit}"), **figures)


def subject_words(action: ActionResult) -> str:
    """A repair goes by its failure alone."""
    if action.kind == "project":
        return action.proposal or ""
    return named(action) if action.kind == "repair" else lever_words(action.kind, action.machine, action.failure)


def sureness(probability: float) -> str:
    """A hundred or so resampled logs cannot show certainty."""
    return "over 99%" if probability > 0.99 else f"{probability:.0%}"


def extra_parts(report: Report, gain: float) -> str:
    return percent(gain) if report.hourly is None else f"{figure(gain * report.hourly, 2)} parts an hour"


def gain_figures(report: Report, gain: float, interval: Interval | None = None) -> list[str]:
    """A gain and its edges in parts a shift, or in per cent where the line's pace is not known."""
    scale, unit = (report.shiftly, "") if report.shiftly else (100, "%")
    return [each + unit for each in supported(gain * scale, interval and [edge * scale for edge in interval])]


def shift_figure(report: Report, gain: float, interval: Interval | None = None) -> str:
    return gain_figures(report, gain, interval)[0]


def shift_unit(report: Report) -> str:
    return (
        "of output" if report.shiftly is None else "parts a shift" + (" of 8 hours" if not report.shift_seconds else "")
    )


def shift_parts(report: Report, gain: float, interval: Interval | None = None) -> str:
    return f"{shift_figure(report, gain, interval)} {shift_unit(report)}"


def unit_words(report: Report) -> str:
    return report.cost_unit if report.has_prices else "points"


def points_words(report: Report) -> str:
    if report.has_prices:
        return ""
    return "Points stand in for prices that you have not given: one failure's repairs, cut all the way, cost 90."


def gain_words(report: Report, gain: float, interval: tuple[float, float] | None, doubt: str | None = None) -> str:
    words = percent(gain, signed=True)
    if report.hourly:
        words += f", or {shift_parts(report, gain, interval)}"
    if interval is None:
        return words
    between = f"between {percent(interval[0])} and {percent(interval[1])}"
    return f"{words} ({between} if the model is right)" if doubt else f"{words} (90% sure to lie {between})"


def cost_figure(cost: float) -> str:
    return figure(cost).rstrip("0").rstrip(".") if 0 < cost < 99.95 else f"{cost:,.0f}"


def cost_words(report: Report, cost: float) -> str:
    return f"{cost_figure(cost)} {unit_words(report)}"


def money_figures(amount: float, interval: Interval | None = None) -> list[str]:
    return [each.partition(".")[0] for each in supported(round(amount), interval)]


def amount_words(amount: float | None, interval: Interval | None = None) -> str:
    return "" if amount is None else with_range(money_figures(amount, interval))


def range_words(edges: Iterable[str]) -> str:
    """Nothing where both read the same, as at the limit of demand."""
    shown = dict.fromkeys(edges)
    return " to ".join(shown) if len(shown) > 1 else ""


def with_range(figures: Sequence[str], unit: str = "") -> str:
    between = range_words(figures[1:])
    return " ".join(filter(None, [figures[0], unit, between and f"({between})"]))


def payback_figures(each: Worth) -> list[str]:
    """With its unit, and then its edges in the same."""
    years = each.payback_years
    if years is None or years > _NEVER:
        return ["never"]
    if not years:
        return ["no time"]
    unit, size = next(pair for pair, least in _PAYBACK_UNITS if years >= least)
    edges = [min(edge or _NEVER, _NEVER) for edge in each.payback_years_interval or ()]
    value, *shown = supported(years * size, [edge * size for edge in edges] or (0.9 * years * size, 1.1 * years * size))
    shown = ["never" if edge == _NEVER else words for edge, words in zip(edges, shown, strict=False)]
    return [f"{value} {unit.removesuffix('s') if value == '1' else unit}", *shown]


def payback_words(each: Worth) -> str:
    return with_range(payback_figures(each))


def pays_back_words(each: Worth) -> str:
    is_never = each.payback_years is None or each.payback_years > _NEVER
    return "never pays back" if is_never else f"pays back in {payback_words(each)}"


def worth_words(report: Report, each: Worth) -> str:
    if not report.money or each.yearly_value is None:
        return ""
    unit = f"{report.money.currency or ''} a year".strip()
    words = f"That is worth {with_range(money_figures(each.yearly_value, each.yearly_value_interval), unit)}"
    if each.payback_years is not None or each.yearly_cost:
        words += f", and {pays_back_words(each)}"
    if each.npv is not None:
        words += f". Its net present value is {amount_words(each.npv, each.npv_interval)}"
    return f"{words}."


def years_words(years: float) -> str:
    return f"{years:g} year{'' if years == 1 else 's'}"


def plan_words(report: Report, plan: PlanResult) -> str:
    yearly = f"It also costs {cost_words(report, plan.yearly_cost)} a year." if plan.yearly_cost else ""
    words = [_outcome(report, plan), yearly, worth_words(report, plan)]
    if report.no_room and report.no_room.whole_line and all(each.kind == "repair" for each in plan.actions):
        words.append("The levers leave no room for more.")
    if plan.status == "limit":
        words.append(f"The search was cut short; a better plan can differ by at most {percent(plan.gap or 0)}.")
    elif plan.status == "heuristic":
        words.append("This plan is not proven to be the best.")
    if after := plan.next_bottleneck:
        subject = named(after) if after.failure else f"the cycle time of {named(after)}"
        is_same = report.bottleneck is not None and named(report.bottleneck) == named(after)
        words.append(f"After it, {subject} {'still holds' if is_same else 'holds'} the line back.")
    if plan.reliable is False and plan.status != "infeasible":
        words.append("Do not rely on this plan: the model fits the log poorly.")
    return " ".join(filter(None, [*words, plan.doubt]))


def _outcome(report: Report, plan: PlanResult) -> str:
    if plan.status == "infeasible":
        best = percent(plan.best_gain or 0)
        return (
            f"A gain of {percent(plan.target or 0)} is out of reach: with every lever at its limit, "
            f"the line gains {best}."
        )
    gain, cost = gain_words(report, plan.gain or 0, plan.gain_interval, plan.doubt), cost_words(report, plan.cost or 0)
    if plan.target is None:
        budget = cost_words(report, plan.budget or 0)
        if not plan.actions:
            return f"Nothing that {budget} can buy gains anything."
        words = f"The best use of {budget} gains {gain}."
        return words if cost == budget else f"{words} It needs only {cost}."
    if not plan.actions:
        return f"A gain of {percent(plan.target)} needs no action."
    words = f"The cheapest way to {percent(plan.target)} costs {cost}. It gains {gain}."
    if percent(plan.gain or 0) == percent(plan.target):
        return words
    if min(plan.gain or 0, plan.gain_optimised or plan.gain or 0) > _OVERSHOOT * plan.target:
        return f"{words} The actions on offer come in steps, so it gains more than the target."
    if plan.gain_interval:
        return f"{words} The gain is checked on new simulations, so it differs from the target."
    return words


def capital(words: str) -> str:
    """A code such as pH or e401 stays as it was typed."""
    first = words.partition(" ")[0]
    return words[0].upper() + words[1:] if first.isalpha() and first.islower() else words
