"""The answer that the dashboard, the terminal, the mail and the HTML report all begin with."""

from collections.abc import Sequence
from typing import NamedTuple

from ..base import figure, from_to
from .account import changed_words
from .figures import Tile, tiles
from .money import recommended_words
from .plan_tables import action_words
from .schema import ActionResult, ChangeResult, Opportunity, Report
from .verdicts import caveats, far_better, finding, instead_of_repairs, no_advice_words
from .wording import capital, improvement_words, named, sureness

_WORTH_DOING = 0.001  # a gain
_SURE = 0.8

First = ActionResult | Opportunity


class Opening(NamedTuple):
    """Any of these may be empty. Where there is no advice, the headline is the alarm."""

    headline: str
    tiles: Sequence[Tile] = ()
    why: str = ""
    trust: str = ""

    def lines(self) -> list[str]:
        return [each for each in (self.headline, *map(str, self.tiles), self.why, self.trust) if each]


def opening(report: Report) -> Opening:
    """What to do and what it wins, why that, and how far all of it can be trusted."""
    changed = list(changed_words(report))
    if report.is_unsound:
        headline, shown = no_advice_words(report)
        return Opening(headline, (), _joined(shown, *changed))
    if report.window is None or (bottleneck := report.bottleneck) is None:
        return Opening(report.verdict)
    (found, rest), doubts = finding(report, stands_alone=False), list(caveats(report))
    first, plan = first_step(report), report.advised
    why = [rest, "" if isinstance(first, Opportunity) else far_better(report), *changed]
    trust = _joined(*doubts, _fit_words(report))
    if first is None:
        unpaid = recommended_words(report, plan) if plan and report.paying_plan and not plan.actions else ""
        return Opening(found, _bottleneck(report), _joined(unpaid, *why), trust)
    is_other = (bottleneck.machine, bottleneck.failure) not in {(x.machine, x.failure) for x in changes_of(first)}
    if is_other and bottleneck.failure and bottleneck.limited_by == "repairs" and isinstance(first, ActionResult):
        found = "That wins more for its cost than shorter repairs of the bottleneck."
        found += " Which failure is the bottleneck is too close to call." if bottleneck.rivals else ""
    if isinstance(first, ActionResult) and not (first.proposal or report.has_prices):
        why.insert(1, "The size of the step is assumed, until you say what can be done.")
    is_sure = not doubts and (bottleneck.probability or 0) >= _SURE
    figures = [*tiles(report, first, bool(plan and plan.doubt)), *_bottleneck(report)]
    return Opening(_headline(report, first, is_sure), figures, _joined(found, *why), trust)


def first_step(report: Report) -> First | None:
    """The recommended plan's first action; or the lever that wins, where repairs and the plan win next to nothing."""
    plan, other = report.advised, instead_of_repairs(report)
    if report.is_unsound:
        return None
    if other and not (plan and (plan.gain or 0) >= other.gain / 3):
        return other
    return plan.steps()[0] if plan and plan.actions and (plan.gain or 0) >= _WORTH_DOING else None


def changes_of(first: First) -> Sequence[ChangeResult | ActionResult]:
    return first.changes if isinstance(first, ActionResult) and first.changes else [first]


def brief(report: Report) -> str:
    """The opening and the recommended plan in a few lines, as for an alert."""
    lines, plan = opening(report).lines(), report.advised
    if plan and len(plan.actions) > 1 and not report.is_unsound:
        lines += ["The whole plan:", *(f"- {action_words(report, each)}" for each in plan.steps())]
    return "\n".join([*lines, *(["Simulated data."] if report.simulated else [])])


def _joined(*sentences: str) -> str:
    return " ".join(filter(None, sentences))


def _headline(report: Report, first: First, is_sure: bool) -> str:
    if isinstance(first, Opportunity):
        return f"Find out what this would cost: {improvement_words(first)}."
    words = action_words(report, first)
    if first.kind == "repair" and not first.proposal:
        words = f"cut the mean repair of {named(first)} {from_to(first.mttr_before or 0, first.mttr_after or 0)}"
    return f"{'Do this first' if is_sure else 'Best guess so far'}: {words}."


def _bottleneck(report: Report) -> list[Tile]:
    if (found := report.bottleneck) is None or found.failure is None:
        return []
    sure = "" if found.probability is None else f"; {sureness(found.probability)} sure"
    return [Tile("Bottleneck", capital(named(found)), f"where a second off the repair wins most{sure}")]


def _fit_words(report: Report) -> str:
    """The caveats tell of a fair fit."""
    grade, model, made = report.fit and report.fit.grade, report.hourly, report.throughput.observed
    if grade == "good" and model and made and not report.changed:
        return (
            f"The model, a simulation built from the log, fits well: it makes {figure(model)} parts an hour, and the "
            f"line made {figure(made * 3600)}."
        )
    if grade == "good":
        return "The model, a simulation built from the log, fits well: its machines wait as the real ones do."
    return "The log holds nothing to check the model against." if grade == "unchecked" else ""
