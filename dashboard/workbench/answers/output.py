"""Where the output went in a shift, a day or a week: from each loss to its causes and their stops."""

from collections import Counter
from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING

import pandas as pd

from ....ingest.base import Span, moment
from ....service.report import Bar, Bars, Period, Tile, account, mode_words
from ....service.report.render import PLAIN, SERIES
from ..bench import Latest
from ..shown import Download, Plot
from .stops import around, stop_keys

if TYPE_CHECKING:
    from ....service.analysis import By
    from ....service.explorer import Explorer, Review

WHOLE = "window"
_OTHER = "other or none"
_CHARTED = {"shift": 15, "day": 10, "week": 5}  # periods, of which the chosen one is the last but two
_STOPS = 8


@lru_cache(maxsize=12)
def _within(latest: Latest, window: Span, rows: object) -> "Explorer":
    return latest.explorer.within(window)


def kinds_of_period(latest: Latest) -> tuple[dict[str, str], str]:
    """Those that the line has, with their words, and the usual one."""
    kinds = ["shift", "day", "week"] if latest.project.settings.lines[latest.line].shifts else ["day", "week"]
    own = latest.report.over_time
    return {each: each.capitalize() for each in kinds}, own.by if own and own.by in kinds else "day"


class Output:
    """`periods` are all that the line has data of, newest first, each under the key that an address names it by."""

    def __init__(self, latest: Latest, by: "By") -> None:
        from ....service.explorer import periods  # it loads the engine

        self._by: By = by
        self._latest, zone = latest, latest.project.settings.timezone
        found = periods(latest.explorer, by)
        self._spans = {f"{moment(each[0], zone):%Y-%m-%dT%H:%M}": each for each in found}
        years = {key[:4] for key in self._spans} if by != "week" else set()
        names = {key: found[each] + (f", {key[:4]}" if len(years) > 1 else "") for key, each in self._spans.items()}
        self.periods = {WHOLE: "The report's whole window"} | dict(reversed(names.items()))

    def _review(self, period: str) -> "Review":
        from ....service.explorer import Review

        return Review(self._latest.explorer, self._by, self._spans.get(period), self._explorer)

    def _explorer(self, window: Span) -> "Explorer":
        """It is made anew once the rows of its window have changed."""
        return _within(self._latest, window, self._rows(window))

    @cached_property
    def _stored(self) -> pd.DataFrame:
        return self._latest.project.scope(self._latest.line).spans

    def _rows(self, window: Span) -> tuple[int, int]:
        own = self._stored[(self._stored["last"] >= window[0]) & (self._stored["last"] <= window[1])]
        return int(own["rows"].sum()), int(own["landing"].max()) if len(own) else 0

    def chart(self, period: str) -> Plot | None:
        """Rows of period, bottleneck, kind and value; the one that is chosen `is_marked`."""
        if period == WHOLE:
            found = self._latest.explorer.over_time(self._by)
            shown = [(each, True) for each in found.periods] if found else []
        else:
            keys = list(self._spans)
            last = min(max(keys.index(period) + 3, _CHARTED[self._by]), len(keys))
            near = ((self._review(key).period, key == period) for key in keys[:last][-_CHARTED[self._by] :])
            shown = [(each, is_marked) for each, is_marked in near if each]
        return _chart(self._by, shown) if shown else None

    def of(self, period: str) -> "Losses":
        return Losses(self._review(period), self.periods[period], f"{self._latest.line} {period[:16]}")


class Losses:
    """Of one period. `loss` and `failure` are as an address has them."""

    def __init__(self, review: "Review", title: str, file: str) -> None:
        self._review, self.title = review, title
        self.tiles: Sequence[Tile] = review.tiles()
        self.waterfall, self.against = review.waterfall(), review.against()
        self.summary = Download.text(f"linelift {file}.txt", self._summary)

    def _summary(self) -> str:
        return f"{self._review.own.report.line}: {self.title}\n\n{self._review.summary()}\n"

    @property
    def lacks(self) -> str:
        if self._review.during and not self._review.period:
            return "The log has no working time in this period."
        return "" if self.waterfall else "This log does not show which stop held the line, so its time is not divided."

    def causes(self, loss: str | None) -> Bars:
        """The failures behind a loss or behind all stops; of another loss, its longest stretches."""
        from ....service.explorer import STOPS

        if loss not in account.PARTS:
            return self._review.causes()
        if loss in STOPS:
            return self._review.causes(loss, most=None)
        rows = self._review.behind(loss)
        bars = [
            Bar(
                f"{at:%a %d %b %H:%M}",
                lost,
                account.hours(lost),
                address={"at": f"{at + pd.Timedelta('1h'):%Y-%m-%dT%H:%M}"},
            )
            for at, lost in rows[["start", "seconds"]].to_numpy()[:_STOPS]
        ]
        return Bars(f"{account.PARTS[loss]}: the longest of {len(rows):,} stretches", bars)

    def stops(self, failure: str) -> tuple[Bars, dict[str, str]]:
        """The dearest, and the words for all of them by their keys."""
        rows = self._stops(failure)
        own = list(zip(stop_keys(rows["start"]), rows["start"], rows["seconds"], strict=True))
        bars = [
            Bar(f"{at:%a %d %b %H:%M}", lost, account.hours(lost), address={"stop": key})
            for key, at, lost in own[:_STOPS]
        ]
        title = f"{failure}: what {len(bars)} of its {len(own):,} stops that held the line took from it"
        title = title if len(own) > len(bars) else f"{failure}: what each stop took from the line"
        return Bars(title, bars), {key: f"{at:%a %d %b %H:%M}, cost {account.hours(lost)}" for key, at, lost in own}

    def around(self, failure: str, stop: str) -> tuple[str, Plot] | None:
        return around(self._review.explorer, self._stops(failure)["machine"].iloc[0], stop)

    def _stops(self, failure: str) -> pd.DataFrame:
        from ....service.explorer import STOPS

        rows = self._review.behind(*STOPS)
        return rows[rows["name"] == failure]


def _chart(by: str, shown: Sequence[tuple[Period, bool]]) -> Plot:
    periods = [each for each, _ in shown]
    names = [mode_words(p.machine, p.failure) if p.machine else "none" for p in periods]
    common = [name for name, _ in Counter(names).most_common() if name != "none"]
    colours = dict(zip(common, SERIES, strict=False))
    kinds = [name if name in colours else _OTHER for name in names]
    has_counts = periods[0].throughput is not None
    values = [(p.throughput or 0) * 3600 if has_counts else p.holding_seconds / 60 for p in periods]
    columns = {"period": [p.name for p in periods], "bottleneck": names, "kind": kinds, "value": values}
    return Plot(
        pd.DataFrame(columns | {"is_marked": [is_marked for _, is_marked in shown]}),
        x=by.capitalize(),
        y="Parts an hour" if has_counts else "Minutes for which it held the line",
        colours=colours | {_OTHER: PLAIN} if _OTHER in kinds else colours,
        note=f"A colour is the failure that most often held the whole line up. One {by} holds few stops, "
        "so act on the whole window's verdict.",
    )
