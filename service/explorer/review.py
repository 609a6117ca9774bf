"""Where the output went in any shift, day or week of a line's data, beside the period before."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

import pandas as pd

from ...ingest.base import DAY, SECOND, Span, micros, moment
from ..analysis import By, periods_of
from ..base import figure
from ..report import Bar, Bars, Period, Tile, TimeAccount, account, mode_words, opening
from .explorer import Explorer

STOPS = ("own_stops", "others_stops")  # the losses that have a failure behind them
_WEEK = 7 * DAY
_STEP = 900 * SECOND  # in which the period that is still going on grows
_CAUSES = 6


def periods(explorer: Explorer, by: By) -> dict[Span, str]:
    """All that the line has data of, oldest first, with their names."""
    scope, window = explorer.project.scope(explorer.report.line), explorer.window
    first, last = scope.extent() or (micros(window.start), micros(window.end))
    return dict(periods_of(scope.calendar, by, first, min(last, max(micros(window.end), last // _STEP * _STEP))))


def _home_of(explorer: Explorer, during: Span) -> Span:
    """The window whose trace accounts for a period: the report's if that holds it, and else the period's own week.
    So a period has the same figures wherever it is shown."""
    own = micros(explorer.window.start), micros(explorer.window.end)
    if own[0] <= during[0] and during[1] <= own[1]:
        return own
    scope = explorer.project.scope(explorer.report.line)
    first, last = scope.extent() or own
    ((_, monday), _), *_ = periods_of(scope.calendar, "week", during[0], during[0] + 2 * _WEEK)
    end = max(during[1], monday if monday <= last else 0)
    return max(first, min(during[0], end - _WEEK)), end


@dataclass(frozen=True, eq=False)
class Review:
    """Of that period; or of the report's whole window. `within` gives an explorer of a window, and may keep it."""

    own: Explorer
    by: By
    during: Span | None
    within: Callable[[Span], Explorer]

    @cached_property
    def explorer(self) -> Explorer:
        return self.within(_home_of(self.own, self.during)) if self.during else self.own

    @cached_property
    def period(self) -> Period | None:
        found = self.explorer.over_time(self.by) if self.during else None
        first, last = self.during or (0, 0)
        return next((each for each in (found.periods if found else ()) if first <= micros(each.start) < last), None)

    @cached_property
    def before(self) -> "Review | None":
        """The last one in which the line worked."""
        if self.during is None:
            return None
        earlier = [each for each in periods(self.own, self.by) if each[1] <= self.during[0]]
        reviews = (Review(self.own, self.by, each, self.within) for each in earlier[:-5:-1])
        return next((each for each in reviews if each.period), None)

    @property
    def account(self) -> TimeAccount | None:
        own = self.period and self.period.account if self.during else self.own.report.trace
        return own if own and own.scheduled else None

    @property
    def constraint(self) -> str | None:
        found = self.explorer.over_time(self.by) if self.during else self.own.report.trace
        return found.constraint if found else None

    def tiles(self) -> list[Tile]:
        was = self.before._figures() if self.before else {}
        return [Tile(name, now, f"was {was[name]}" if name in was else "") for name, now in self._figures().items()]

    def _figures(self) -> dict[str, str]:
        own, period, found = self.account, self.period, {}
        if period and period.parts is not None:
            found["Parts made"] = f"{period.parts:,.0f}"
        if pace := period.throughput if period else None if self.during else self.own.report.throughput.observed:
            found["Parts an hour"] = figure(pace * 3600)
        return found | ({"Lost to stops": account.hours(own.own_stops + own.others_stops)} if own else {})

    def against(self) -> str:
        if not (self.period and self._figures()):
            return ""
        words = f"The figures are up to {self.period.end:%a %H:%M}." if self.period.name.endswith("(part)") else ""
        if not (self.before and self.before.period):
            return words
        words = f"{words} “Was” is {self.before.period.name}.".strip()
        if self.constraint and self.before.constraint not in (None, self.constraint):
            words += f" The constraint was {self.before.constraint} then."
        return words

    def waterfall(self) -> Bars | None:
        if not (self.account and self.constraint):
            return None
        return account.waterfall(self.constraint, self.account, self.before and self.before.account)

    def behind(self, *losses: str) -> pd.DataFrame:
        """As in `TracedLosses`, with the `name` of each stop's failure."""
        window, traced = self.explorer.window, self.explorer.traced
        edges: list[datetime] = list(map(moment, self.during)) if self.during else [window.start, window.end]
        if traced is None:
            return pd.DataFrame(columns=["machine", "failure", "start", "seconds", "name"])
        rows = pd.concat([traced.behind(loss, *edges) for loss in losses], ignore_index=True)
        names = [mode_words(*each) for each in zip(rows["machine"], rows["failure"], strict=True)]
        return rows.assign(name=names).sort_values("seconds", ascending=False, kind="stable")

    def causes(self, *losses: str, most: int | None = _CAUSES) -> Bars:
        """The failures behind those losses, or behind all stops."""
        now, was = (each._by_failure(losses or STOPS) if each else None for each in (self, self.before))
        rows = []
        for name, lost in list((now or {}).items())[:most]:
            detail = "" if was is None else f"was {account.hours(was[name]) if name in was else 'none'}"
            rows.append(Bar(name, lost, account.hours(lost), detail=detail, address={"failure": name}))
        return Bars(f"{account.PARTS[losses[0]]}, by failure" if losses else "The stops that cost most", rows)

    def _by_failure(self, losses: tuple[str, ...]) -> dict[str, float] | None:
        if self.account is None:
            return None
        totals = self.behind(*losses).groupby("name")["seconds"].sum().sort_values(ascending=False)
        return {str(name): float(lost) for name, lost in totals.items()}

    def summary(self) -> str:
        """As plain text, for a mail."""
        report = self.own.report
        lines = [*map(str, self.tiles())] or ["The log has nothing of this time."]
        for bars in filter(None, [self.waterfall(), self.causes()]):
            rows = [f"- {Tile(each.name, each.words, each.detail)}" for each in bars.rows]
            lines += ["", f"{bars.title}:", *rows] if rows else []
        last = [self.against(), f"From the latest report: {opening(report).headline}"]
        return "\n".join([*lines, "", *filter(None, last), *(["Simulated data."] if report.simulated else [])])
