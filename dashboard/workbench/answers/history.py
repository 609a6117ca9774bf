"""The line over time, and its earlier reports."""

from collections import Counter
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from functools import cached_property, lru_cache
from pathlib import Path
from typing import TYPE_CHECKING
from zoneinfo import ZoneInfo

import pandas as pd

from ....service.base import figure, span
from ....service.project import load_report
from ....service.report import BeforeAfter, OverTime, Period, Table, account, mode_words, sureness, tables
from ....service.report.render import PLAIN, SERIES, STATE_COLOURS
from ..bench import Latest
from ..shown import Download, Plot

if TYPE_CHECKING:
    from ....service.analysis import By

_OTHER = "other or none"
_MOST_REPORTS, _MOST_STOPS = 200, 50
_OF_COUNTS = ("scrap", "output")  # parts of an account that no stop or wait is behind


@dataclass(frozen=True)
class PastReports:
    """Newest first."""

    table: Table
    files: list[Path]

    def label(self, n: int) -> str:
        return f"Data up to {self.table.rows[n][0]}, made {self.table.rows[n][1]}"

    def download(self, n: int) -> Download:
        return Download.page(load_report(self.files[n]))


class Trends:
    """Days and times of day are the plant's."""

    def __init__(self, latest: Latest) -> None:
        self._latest, own = latest, latest.report.over_time
        has_shifts = bool(latest.project.settings.lines[latest.line].shifts)
        self.periods: list[By] = ["shift", "day", "week"] if has_shifts else ["day", "week"]
        self.usual_period: By = own.by if own and own.by in self.periods else "day"

    @cached_property
    def extent(self) -> tuple[datetime, datetime]:
        """Of the line's data, which may reach beyond the report."""
        window = self._latest.explorer.window
        return self._latest.project.extent(self._latest.line) or (window.start, window.end)

    @property
    def middle(self) -> date:
        first, last = self.extent
        return (first + (last - first) / 2).date()

    def bottlenecks(self, by: "By") -> Plot | None:
        """Rows of period, bottleneck, kind and value."""
        found = _over_time(self._latest, by)
        return _bottlenecks(found) if found and found.periods else None

    def accounts(self, by: "By") -> dict[str, Period | None]:
        """The periods whose lost time can be told, by their names, after the whole window."""
        found = _over_time(self._latest, by) if self._latest.report.trace else None
        return {"The whole window": None} | {each.name: each for each in found.periods if each.account} if found else {}

    def account(self, period: Period | None) -> tuple[Table, dict[str, str]]:
        """Its table, and the parts that can be opened, by their titles."""
        report = self._latest.report
        own = period.account if period else report.trace
        lost = [name for name, seconds in (account.parts_of(own) if own else {}).items() if seconds]
        return account.table(report, own), {account.PARTS[name]: name for name in lost if name not in _OF_COUNTS}

    def behind(self, period: Period | None, part: str) -> Table:
        traced, during = self._latest.explorer.traced, period or self._latest.explorer.window
        found = traced.behind(part, during.start, during.end).to_dict("records") if traced else []
        rows = [
            [
                f"{each['start']:%a %Y-%m-%d %H:%M}",
                each["failure"] and mode_words(each["machine"], each["failure"]),
                span(each["seconds"]),
            ]
            for each in found[:_MOST_STOPS]
        ]
        note = f"These are the longest {len(rows)} of {len(found):,}." if len(found) > len(rows) else ""
        table = Table("", ["Began", "Stop", "Time lost"], rows, 2, note)
        return table if any(row[1] for row in rows) else table.without("Stop")

    def states(self, day: date, clock: time, hours: int) -> Plot:
        """Rows of machine, start, finish, kind, reason and minutes, up to the end of that minute."""
        last, length = self.extent[1], timedelta(hours=hours)
        return _states(self._latest, min(self._at(day, clock) + timedelta(minutes=1), last) - length, length, last)

    def before_after(self, day: date) -> tuple[str, Table, Table]:
        result = compared(self._latest, day)
        repairs = replace(tables.repair_changes(result, None), note="")
        return result.verdict, repairs, tables.other_changes(result, None)

    def past(self) -> PastReports:
        return _past(self._latest)

    def _at(self, day: date, clock: time) -> datetime:
        return datetime.combine(day, clock, ZoneInfo(self._latest.explorer.window.timezone))


@lru_cache(maxsize=20)
def _over_time(latest: Latest, by: "By") -> OverTime | None:
    own = latest.report.over_time
    return own if own and own.by == by else latest.explorer.over_time(by)


def _bottlenecks(found: OverTime) -> Plot:
    names = [mode_words(p.machine, p.failure) if p.machine else "none" for p in found.periods]
    common = [name for name, _ in Counter(names).most_common() if name != "none"]
    colours = dict(zip(common, SERIES, strict=False))
    kinds = [name if name in colours else _OTHER for name in names]
    has_counts = found.periods[0].throughput is not None
    values = [(p.throughput or 0) * 3600 if has_counts else p.holding_seconds / 60 for p in found.periods]
    return Plot(
        pd.DataFrame({"period": [p.name for p in found.periods], "bottleneck": names, "kind": kinds, "value": values}),
        x=found.by.capitalize(),
        y="Parts an hour" if has_counts else "Minutes for which it held the line",
        colours=colours | {_OTHER: PLAIN} if _OTHER in kinds else colours,
        note=f"A colour is the failure that most often held the whole line up. One {found.by} holds few stops, "
        "so act on the whole window's verdict.",
    )


@lru_cache(maxsize=10)
def _states(latest: Latest, start: datetime, length: timedelta, newest: datetime) -> Plot:
    """With `newest` in the cache's key, rows that came after the report are seen. The marks are the machines."""
    return states_plot(*latest.explorer.timeline(start, length), [machine.name for machine in latest.report.machines])


def states_plot(table: pd.DataFrame, is_coarse: bool, machines: list[str]) -> Plot:
    table, present = table[table["machine"].isin(machines)], set(table["state"])
    return Plot(
        table[["machine", "start", "finish"]].assign(
            kind=table["state"], reason=table["failure"].fillna(""), minutes=table["seconds"] / 60
        ),
        colours={state: colour for state, colour in STATE_COLOURS.items() if state in present},
        marks=pd.DataFrame({"machine": machines}),
        note="Each slice of time shows its commonest state; choose a shorter length to see all." if is_coarse else "",
    )


@lru_cache(maxsize=20)
def compared(latest: Latest, day: date) -> BeforeAfter:
    return latest.explorer.before_after(datetime.combine(day, time(), ZoneInfo(latest.explorer.window.timezone)))


@lru_cache(maxsize=5)
def _past(latest: Latest) -> PastReports:
    archive, zone = latest.project.archive, latest.project.settings.timezone
    past = archive.table(latest.line, most=_MOST_REPORTS)[::-1]
    rows = [
        [
            *(f"{each[key].tz_convert(zone):%Y-%m-%d %H:%M}" for key in ("window_to", "created")),
            ""
            if pd.isna(each["machine"])
            else mode_words(each["machine"], None if pd.isna(each["failure"]) else each["failure"]),
            *(
                "" if pd.isna(each["fit"]) else each["fit"],
                "" if pd.isna(each["probability"]) else sureness(each["probability"]),
                "" if pd.isna(each["throughput"]) else figure(each["throughput"] * 3600),
            ),
        ]
        for each in past.to_dict("records")
    ]
    note = "An even choice of the reports is shown." if len(rows) < len(archive.files(latest.line)) else ""
    table = Table("", ["Data up to", "Made", "Bottleneck", "Fit", "Sure", "Model's parts an hour"], rows, 4, note)
    return PastReports(table, [archive.root / file for file in past["file"]])
