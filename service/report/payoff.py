"""Whether an action that was carried out has paid, in words."""

import math
from collections.abc import Sequence
from typing import Literal

from ..base import figure, from_to, listed, percent
from ..settings import ChangeKeys, DoneKeys
from .schema import BeforeAfter, Report, Worth
from .wording import mode_words, payback_words, shift_figure, shift_parts

Outcome = Literal["paid", "unclear", "failed"]


def payoff(
    report: Report, found: BeforeAfter, action: DoneKeys, together: Sequence[DoneKeys] = (), has_others: bool = False
) -> tuple[Outcome, str]:
    """Output moves for many reasons, so a rise is put down to the action only where nothing else explains it.

    Those done `together` with it share the rise, by what was expected of each. `has_others` is of other dates.
    """
    meant, gains = action.changes, [each.gain or 0.0 for each in (action, *together)]
    expected, share = (sum(gains), gains[0] / sum(gains)) if all(gains) else (action.gain, 1 / len(gains))
    own, theirs = _own_changes(found, meant), _own_changes(found, [*meant, *(x for y in together for x in y.changes)])
    verdicts, words = [verdict for verdict, _ in own], [sentence for _, sentence in own]
    changed = [each for each in (*found.failures, *found.stops, *found.cycles) if each.verdict != "unclear"]
    low, high = found.gain_observed_interval or (-1.0, 1.0)
    explained = sum(verdict != "unclear" for verdict, _ in theirs)
    has_company = has_others or len(changed) > explained or low > 2 * (expected or 1.0)
    is_measurable = any(each.kind in ("repair", "stops", "cycle") for each in meant)
    if high < (expected or 0) / 2 or ("rose" in verdicts and "fell" not in verdicts):
        outcome, first = "failed", "It has not won what was expected."
    elif low > 0 and "fell" in verdicts:
        outcome, first = "paid", "It worked, and output rose."
    elif low > 0 and not (is_measurable or has_company or explained):
        outcome, first = "paid", "Output rose after it, and nothing else that the log shows has changed."
    elif low > 0:
        outcome, first = "unclear", "Output rose, but the log does not show that this is the reason."
    elif "fell" in verdicts:
        outcome, first = "unclear", "It worked, but the output does not show yet what that wins."
    elif found.gain_observed is None and not is_measurable:
        outcome, first = "unclear", "This log cannot tell."
    else:
        outcome, first = "unclear", "It is too early to tell."
    words.append(_output_words(report, found, expected))
    if has_company:
        words.append("Other things have changed too, so how much of that is its own cannot be told.")
    elif outcome == "paid":
        if together:
            words.append(f"It shares that with {listed(each.name for each in together)}; its own part is {share:.0%}.")
        words.append(_money_words(report, found, action.cost, share))
    return outcome, " ".join(filter(None, [first, *words]))


def _money_words(report: Report, found: BeforeAfter, cost: float | None, share: float) -> str:
    if not (report.money and found.throughput_before and found.throughput_after):
        return ""
    before, after = (
        min(each * 3600 * report.money.hours_per_year, report.money.demand or math.inf)
        for each in (found.throughput_before, found.throughput_after)
    )
    yearly = share * (after - before) * report.money.value_per_part
    words = f"That is worth {figure(float(f'{yearly:.2g}'), 1)} {report.money.currency or ''}".strip() + " a year"
    payback = payback_words(Worth(payback_years=cost / yearly)) if cost and yearly > 0 else "never"
    return words + (f", which pays its price back in {payback}" if payback != "never" else "") + "."


def _own_changes(found: BeforeAfter, meant: Sequence[ChangeKeys]) -> list[tuple[str, str]]:
    """The verdict on each, and its sentence."""

    def is_meant(kind: str, machine: str, failure: str | None) -> bool:
        return any(each.kind == kind and each.covers(machine, failure) for each in meant)

    chance = {"unclear": ", which may be chance"}
    own = [
        (
            each.verdict,
            f"The mean repair of {mode_words(each.machine, each.failure)} went "
            f"{from_to(each.mttr_before, each.mttr_after)}{chance.get(each.verdict, '')}.",
        )
        for each in found.failures
        if is_meant("repair", each.machine, each.failure)
    ]
    return own + [
        (
            each.verdict,
            f"The {kind} of {mode_words(each.machine, each.failure)} changed by "
            f"{percent(each.change, signed=True)}{chance.get(each.verdict, '')}.",
        )
        for kind, changes in (("stops", found.stops), ("cycle", found.cycles))
        for each in changes
        if each.before and is_meant(kind, each.machine, each.failure)
    ]


def _output_words(report: Report, found: BeforeAfter, expected: float | None) -> str:
    if found.gain_observed is None:
        return "The log has no counts to show what output did."
    before, model, gain = found.throughput_before, report.throughput.model, found.gain_observed
    base = before / model if before and model else 1.0  # a gain is a share of the output before
    least, most = found.gain_observed_interval or (gain, gain)
    edges = least * base, most * base
    words = f"Output {'rose' if gain >= 0 else 'fell'} by {shift_parts(report, abs(gain) * base, edges)}"
    if found.gain_observed_interval:
        low, high = (percent(edge, signed=True) for edge in found.gain_observed_interval)
        words += f", or {percent(found.gain_observed, signed=True)} (90% sure: {low} to {high})"
    return f"{words}." + (
        f" A rise of {shift_figure(report, expected * base, edges)} was expected." if expected else ""
    )
