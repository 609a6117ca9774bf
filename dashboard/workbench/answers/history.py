"""The line's states at any time, before against after, and its earlier reports."""

from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from functools import cached_property, lru_cache
from zoneinfo import ZoneInfo

import pandas as pd

from ....service.base import SettingsError, figure
from ....service.project import load_report
from ....service.report import BeforeAfter, Table, mode_words, sureness, tables
from ....service.report.render import STATE_COLOURS
from ..bench import Latest
from ..shown import Download, Plot

_MOST_REPORTS = 200


class Trends:
    """Days and times of day are the plant's."""

    def __init__(self, latest: Latest) -> None:
        self._latest, self._zone = latest, ZoneInfo(latest.project.settings.timezone)

    @cached_property
    def extent(self) -> tuple[datetime, datetime]:
        """Of the line's data, which may reach beyond the report."""
        window = self._latest.explorer.window
        return self._latest.project.extent(self._latest.line) or (window.start, window.end)

    @staticmethod
    def moment(written: str | None) -> datetime | None:
        if not written:
            return None
        with suppress(ValueError):
            if 1970 <= (found := datetime.fromisoformat(written)).year < 2200:
                return found.replace(tzinfo=None)
        raise SettingsError(f'the address has "{written}" in the place of a date')

    def states(self, until: datetime | None, hours: int) -> Plot:
        """Rows of machine, start, finish, kind, reason and minutes, up to that moment or else the newest."""
        last, length = self.extent[1], timedelta(hours=hours)
        return _states(
            self._latest, (min(until.replace(tzinfo=self._zone), last) if until else last) - length, length, last
        )

    def before_after(self, day: date) -> tuple[str, Table, Table]:
        result = compared(self._latest, day)
        repairs = replace(tables.repair_changes(result, None), note="")
        return result.verdict, repairs, tables.other_changes(result, None)

    def past(self) -> Table:
        return _past(self._latest)

    def reports(self) -> dict[str, str]:
        """Every one, newest first."""
        made = {
            file.stem: datetime.fromisoformat(file.stem).astimezone(self._zone)
            for file in self._latest.project.archive.files(self._latest.line)[::-1]
        }
        return {key: f"Made {at:%a %Y-%m-%d %H:%M:%S}" for key, at in made.items()}

    def downloads(self, key: str) -> tuple[Download, Download]:
        report = load_report(self._latest.project.archive.folder(self._latest.line) / f"{key}.json")
        return Download.page(report), Download.book(report)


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
def _past(latest: Latest) -> Table:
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
    note = (
        "The table has an even choice, and the list below has all."
        if len(rows) < len(archive.files(latest.line))
        else ""
    )
    return Table("", ["Data up to", "Made", "Bottleneck", "Fit", "Sure", "Model's parts an hour"], rows, 4, note)
