"""The report in a sentence or two."""

from .report import Candidate, PlanResult, Report
from .units import counted, figure, from_to, listed, percent


def named(candidate: Candidate) -> str:
    return f"{candidate.failure} on {candidate.machine}" if candidate.failure else candidate.machine


def sureness(probability: float) -> str:
    """A hundred or so resampled logs cannot show certainty."""
    return "over 99%" if probability > 0.99 else f"{probability:.0%}"


def extra_parts(report: Report, gain: float) -> str:
    """A model file has no hours, so its gains stay shares."""
    if report.window is None:
        return percent(gain)
    return f"{figure(gain * report.throughput.model * 3600, 2)} parts an hour"


def gain_words(report: Report, gain: float, interval: tuple[float, float] | None) -> str:
    words = percent(gain, signed=True)
    if report.window:
        words += f", or {extra_parts(report, gain)}"
    return words + (f" (90% sure to lie between {percent(interval[0])} and {percent(interval[1])})" if interval else "")


def cost_words(report: Report, cost: float) -> str:
    return f"{figure(cost).rstrip('0').rstrip('.') if 0 < cost < 100 else f'{cost:,.0f}'} {report.cost_unit}"


def plan_words(report: Report, plan: PlanResult) -> str:
    if plan.status == "infeasible":
        best = percent(plan.best_gain or 0)
        return (
            f"A gain of {percent(plan.target or 0)} is out of reach: with every repair cut to its limit, "
            f"the line gains {best}."
        )
    gain, cost = gain_words(report, plan.gain or 0, plan.gain_interval), cost_words(report, plan.cost or 0)
    if plan.target is not None:
        words = f"The cheapest way to {percent(plan.target)} costs {cost}. It gains {gain}."
        words = words if plan.actions else "That needs no repair cut."
    else:
        budget = cost_words(report, plan.budget or 0)
        words = f"The best use of {budget} gains {gain}." + f" It needs only {cost}." * (cost != budget)
        words = words if plan.actions else f"No repair cut that {budget} can buy gains anything."
    if plan.status == "limit":
        words += f" The search ran out of time; a better plan can differ by at most {percent(plan.gap or 0)}."
    elif plan.status == "heuristic":
        words += " This plan is not proven to be the best."
    return words + (" Do not rely on this plan: the model fits the log poorly." if plan.reliable is False else "")


def verdict(report: Report) -> str:
    doubt = "The model does not fit this log, so do not act on what follows." * bool(
        report.fit and report.fit.grade == "poor"
    )
    return " ".join(filter(None, [doubt, *sentences(report)]))


def sentences(report: Report) -> tuple[str, str]:
    """What holds the line back, and what follows from that."""
    headline, rest = _finding(report)
    return headline, " ".join(filter(None, [rest, _caveat(report)]))


def _caveat(report: Report) -> str:
    """A probability covers only chance, so any other doubt stands right beside it."""
    if report.bottleneck and report.bottleneck.failure and report.failures[0].few_stops:
        return f"This rests on only {counted(report.failures[0].count, 'stop')}, so collect more before you act on it."
    if report.fit and report.fit.grade == "unchecked" and len(report.machines) > 1:
        return "This holds only if the assumed cycle times and buffers are right; the log cannot check them."
    if report.fit and report.fit.grade == "fair":
        return "The model fits the log only fairly, so read the warnings first."
    return ""


def _finding(report: Report) -> tuple[str, str]:
    found = report.bottleneck
    if found is None:
        return "", ""
    sure = f" ({sureness(found.probability)} sure)" if found.probability is not None else ""
    rivals = listed(f"{named(each)} ({each.probability or 0:.0%})" for each in (found, *found.rivals))
    if found.failure is None:
        rest = "No repair that can be cut holds it up." if report.failures else "The line has no failures to cut."
        if found.rivals:
            return f"Too close to call between the cycle times of {rivals}.", rest
        return f"The cycle time of {found.machine} limits the line{sure}.", rest
    if found.limited_by != "repairs":
        limit = (
            f"The cycle time of {found.slowest} limits" if found.limited_by == "cycle" else "Losses from outside limit"
        )
        headline = f"{limit} the line, and all repair cuts together gain no more than {percent(found.best_gain)}."
        if found.rivals:
            return headline, f"Among the failures it is too close to call between {rivals}."
        return headline, f"The failure that matters most is {named(found)}{sure}."
    if found.rivals:
        return f"Too close to call between {rivals}.", _worth(report, f"the mean repair of {named(found)}")
    return f"{_capital(named(found))} holds the line back{sure}.", _worth(report, "its mean repair")


def _worth(report: Report, subject: str) -> str:
    top = report.failures[0]
    if top.mttr_at_limit >= top.mttr:
        return ""
    cut = (
        from_to(top.mttr, top.mttr_at_limit)
        if report.window
        else f"from {figure(top.mttr)} to {figure(top.mttr_at_limit)}"
    )
    words = f"Cutting {subject} {cut} adds about {extra_parts(report, top.worth)}."
    richest = max(report.failures, key=lambda failure: failure.worth)
    if richest.worth > 1.5 * top.worth:
        words += (
            f" Cut to its limit, {richest.failure} on {richest.machine} is worth more: "
            f"{extra_parts(report, richest.worth)}."
        )
    return words


def _capital(words: str) -> str:
    """A code such as pH or e401 stays as it was typed."""
    first = words.partition(" ")[0]
    return words[0].upper() + words[1:] if first.isalpha() and first.islower() else words
