"""What a change would do, in words and tables, before it is made."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from zoneinfo import ZoneInfo

import pandas as pd

from ....ingest.base import WHOLE_LINE
from ....ingest.disk import Landing
from ....service.base import counted, listed
from ....service.project import Project, Totals, UploadOverlap
from ....service.report import Table
from .form import Control, Form

Changes = Mapping[tuple[str, str], tuple[Totals, Totals]]

_SHOWN = 8  # rows of each of two files that the other lacks
_COLUMNS = {"Stops": 1, "Minutes down": 60, "Hours running": 3600, "Parts": 1}  # each of the `Totals`, and its unit


def added_at(landing: Landing, project: Project) -> str:
    return f"{datetime.fromtimestamp(landing.landed_at, ZoneInfo(project.settings.timezone)):%Y-%m-%d %H:%M}"


def file_words(landing: Landing, project: Project) -> str:
    return f"“{landing.file}” of {added_at(landing, project)}"


def show_totals(form: Form, changes: Changes, if_none: str = "The totals stay as they are.") -> None:
    if not changes:
        form.say(if_none)
        return
    has_lines, rows = len({line for line, _ in changes}) > 1, []
    for (line, machine), (old, new) in changes.items():
        name = "On no machine" if machine == WHOLE_LINE else machine
        rows.append([f"{line}: {name}" if has_lines else name, *_cells(old, new)])
    if len(rows) > 1:
        old, new = (Totals(*map(sum, zip(*side, strict=True))) for side in zip(*changes.values(), strict=True))
        rows.append(["Together", *_cells(old, new)[:2], "", ""])
    table = Table("How the totals change", ["Machine", *_COLUMNS], rows)
    form.table(table if any(old.parts or new.parts for old, new in changes.values()) else table.without("Parts"))


def _cells(old: Totals, new: Totals) -> list[str]:
    pairs = ([f"{each / unit:,.0f}" for each in pair] for *pair, unit in zip(old, new, _COLUMNS.values(), strict=True))
    return [before if before == after else f"{before} → {after}" for before, after in pairs]


def settings_words(before: Project, after: Project) -> list[str]:
    words = []
    for name, line in before.settings.lines.items():
        if name not in after.lines:
            words.append(f"The line “{name}” goes too, with its settings and its reports.")
        elif gone := [each for each in line.machines if each not in after.settings.lines[name].machines]:
            words.append(f"The line “{name}” loses {listed(gone)}.")
    if before.lines and after.lines and before.settings.timezone != after.settings.timezone:
        words.append(f"The plant's time zone, on which its shifts run, becomes {after.settings.timezone}.")
    return words


def ask_overlap(form: Form, key: str, project: Project, name: str, overlap: UploadOverlap) -> str | None:
    """Whether the new file replaces the earlier one: "whole", only in the time that is "shared", or "no"."""
    earlier, lacking = overlap.earlier, overlap.lacking if len(overlap.lacking) else overlap.outside
    form.heading("It overlaps an earlier file")
    counts = {"the same": overlap.same, "corrected": overlap.corrected, "not in the new file": len(overlap.lacking)}
    counts["of other times or machines"] = overlap.elsewhere
    told = listed(f"{count:,} {'is' if count == 1 else 'are'} {words}" for words, count in counts.items() if count)
    form.say(f"“{name}” covers time that {file_words(earlier, project)} has too. Of the earlier rows, {told}.")
    zone = project.settings.timezone
    rows = sorted([*_rows(lacking, "the earlier file", zone), *_rows(overlap.added, "the new file", zone)])
    note = f"The first {_SHOWN} of each are shown." if max(len(lacking), len(overlap.added)) > _SHOWN else ""
    form.table(Table("Rows that only one of them has", ["Start", "End", "Machine", "What", "Only in"], rows, 5, note))
    options = {"whole": f"Yes: take out all {counted(earlier.events, 'row')} of the earlier file"}
    if overlap.elsewhere and overlap.voids:
        options["shared"] = "Only in the time that the new file covers"
    options["no"] = "No: count the rows of both"
    return form.one_of_few(Control(f"{key} {earlier.first}", "Does it replace the earlier file?", options))


def _rows(rows: pd.DataFrame, whose: str, zone: str) -> Sequence[list[str]]:
    def when(at: pd.Timestamp) -> str:
        return "" if pd.isna(at) else f"{at.tz_convert(zone):%Y-%m-%d %H:%M:%S}"

    columns = ["start", "finish", "machine", "state", "flag", "reason", "event", "part"]
    return [
        [when(start), when(end), machine, ", ".join(each for each in said if isinstance(each, str)), whose]
        for start, end, machine, *said in rows.head(_SHOWN)[columns].to_numpy()
    ]
