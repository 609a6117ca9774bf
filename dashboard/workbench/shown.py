"""The forms in which the workbench hands things out, beside a report's `Table`. All their text is plain."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Literal, NamedTuple
from zoneinfo import ZoneInfo

import pandas as pd

from ...service.base import SettingsError, is_bad_input
from ...service.report import Report
from ...service.report.render import html_page, workbook
from .hints import for_a_page

Tone = Literal["lead", "plain", "note", "alarm", "caution", "done"]
Progress = Callable[[str], None]
_WORKBOOK = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


class Words(NamedTuple):
    text: str
    tone: Tone = "plain"


@dataclass(frozen=True)
class Plot:
    """A chart's data in the units that people read, with times on the plant's wall clock."""

    rows: pd.DataFrame
    title: str = ""
    x: str = ""  # the axes' titles
    y: str = ""
    colours: Mapping[str, str] = field(default_factory=dict)  # of each `kind` in the rows
    marks: pd.DataFrame = field(default_factory=pd.DataFrame)  # what is pointed out on top of them
    note: str = ""


@dataclass(frozen=True)
class Download:
    name: str
    media_type: str
    content: Callable[[], str | bytes]

    @classmethod
    def csv(cls, name: str, text: Callable[[], str]) -> "Download":
        """With the mark by which spreadsheets know UTF-8."""
        return cls(name, "text/csv", lambda: "\ufeff" + text())

    @classmethod
    def text(cls, name: str, text: Callable[[], str]) -> "Download":
        return cls(_file_name(name), "text/plain", text)

    @classmethod
    def page(cls, report: Report) -> "Download":
        return cls(cls.name_of(report, "report", "html"), "text/html", partial(html_page, report))

    @classmethod
    def book(cls, report: Report) -> "Download":
        return cls(cls.name_of(report, "report", "xlsx"), _WORKBOOK, partial(workbook, report))

    @staticmethod
    def name_of(report: Report, what: str, suffix: str) -> str:
        made = report.run.created.astimezone(ZoneInfo(report.window.timezone)) if report.run and report.window else None
        return _file_name(f"linelift {report.line} {what}{f' {made:%Y-%m-%d %H%M%S}' if made else ''}.{suffix}")


def _file_name(words: str) -> str:
    return re.sub(r"[^\w.-]+", "-", words)


def problem_words(error: Exception) -> str | None:
    """The message of an error that the user can mend. One that begins with a file's name keeps its spelling."""
    if not (isinstance(error, OSError) or is_bad_input(error)):
        return None
    words = for_a_page(str(error))
    return words[:1].upper() + words[1:] if words.partition(" ")[0].isalpha() else words


def typed_number(text: str, label: str) -> float | None:
    """One above 0, with a decimal point or comma. A browser's field for numbers would make 405 of 40,5."""
    if not (text := text.strip()):
        return None
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", text):
        readings = f"{text.replace(',', '')} or {float(text.replace(',', '.'))}"
        raise SettingsError(f'{label}: "{text}" may be {readings}; type the one that you mean')
    if not re.fullmatch(r"\d+[.,]?\d*|[.,]\d+", text) or not (number := float(text.replace(",", "."))):
        raise SettingsError(f'{label}: "{text}" is no number above 0; type it as 40.5 or 40,5')
    return number


def line_title(line: str, is_simulated: bool) -> str:
    return f"{line} (simulated data)" if is_simulated else line
