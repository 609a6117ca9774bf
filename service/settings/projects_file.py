"""Projects in a CSV file or a workbook: a row for each change."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path

import pandas as pd

from ...ingest.base import Source, fold, quoted
from ...ingest.formats import Column, Labels, Sheet, is_number, load, pc, read_sheet, text
from ...ingest.values import numbers
from ..base import SettingsError, TomlTable, units
from .levers import ChangeKeys
from .validation import checked

_COLUMNS = ("project", "cost", "kind", "machine", "failure", "x")
_YEARLY = "yearly_cost"  # a column that may be left out
_OTHER_NAMES = {
    "yearly cost": _YEARLY,
    "name": "project",
    "price": "cost",
    "lever": "kind",
    "reason": "failure",
    "amount": "x",
}
_UNIT = r"^(?:[€$£¥₹]|[A-Z]{3} )\s*|\s*(?:[€$£¥₹%]|[A-Z]{3}|kr\.?|zł)$"


@dataclass(frozen=True)
class _Row:
    """`price`, `yearly_price` and `amount` are the numbers in `cost`, `yearly_cost` and `x`, or NaN."""

    where: str
    price: float
    yearly_price: float
    amount: float
    line: str
    project: str
    cost: str
    kind: str
    machine: str
    failure: str
    x: str
    yearly_cost: str


def blank_projects(subjects: Mapping[str, Sequence[tuple[str, str, str]]]) -> pd.DataFrame:
    """To fill in: a row for each kind, machine and failure of each line."""
    rows = [(line, "", "", *each, "") for line, own in subjects.items() for each in own]
    table = pd.DataFrame(rows, columns=["line", *_COLUMNS])
    return table if len(subjects) > 1 else table.drop(columns="line")


def read_projects(file: Path, lines: Mapping[str, Sequence[str]]) -> dict[str, list[TomlTable]]:
    """Each line's projects, as its settings would have them. `lines` has the machines of those that use this file.

    A row with no name and no cost belongs to the project above it.
    """
    sheet = read_sheet(file.name, load(file), Source(), (*_COLUMNS, *_OTHER_NAMES))
    groups: dict[str, list[_Row]] = {}
    name = ""
    for row in _rows(sheet, [*lines, *chain(*lines.values())]):
        is_blank = not (row.project or row.cost or row.x)  # a row of the form as it was written, or a gap
        name = row.project or ("" if row.cost or is_blank else name)
        if name:
            groups.setdefault(fold(name), []).append(replace(row, project=name))
        elif not is_blank:
            raise SettingsError(f"{row.where} needs the name of its project")
    projects: dict[str, list[TomlTable]] = {}
    for rows in groups.values():
        changes = [row for row in rows if row.kind or row.machine or row.failure or row.x]
        own = {_line(row, lines) for row in changes}
        if len(own) != 1:
            trouble = "changes several lines; give each its own name and cost" if own else "changes nothing"
            raise SettingsError(f'{rows[0].where}: "{rows[0].project}" {trouble}')
        keys = {"name": rows[0].project, "changes": list(map(_change, changes))}
        if any(row.yearly_cost for row in rows):
            keys[_YEARLY] = _cost([replace(row, cost=row.yearly_cost, price=row.yearly_price) for row in rows], _YEARLY)
        if _YEARLY not in keys or any(row.cost for row in rows):
            keys["cost"] = _cost(rows)
        projects.setdefault(own.pop(), []).append(keys)
    return projects


def _rows(sheet: Sheet, names: Sequence[str]) -> Iterator[_Row]:
    headings = {re.sub(r"\s*[(\[].*", "", fold(name)): column for name, column in sheet.columns.items()}
    columns = {_OTHER_NAMES[name]: column for name, column in headings.items() if name in _OTHER_NAMES} | headings
    for name in (name for name in _COLUMNS if name not in columns and name != "failure"):
        raise SettingsError(
            f'{sheet.name} has no column "{name}"; it needs {", ".join(_COLUMNS)}, and has {quoted(sheet.columns)}'
        )
    for cause, rows in sheet.broken.items():
        if rows.any():
            raise SettingsError(f"{sheet.name} row {sheet.rows[rows.argmax()]}: {cause}")
    texts = [
        Labels.of(columns[name], names).arrow().to_pylist() if name in columns else [""] * len(sheet)
        for name in ("line", *_COLUMNS, _YEARLY)
    ]
    costs, amounts = _numbers(sheet, columns["cost"], are_whole=True), _numbers(sheet, columns["x"], are_whole=False)
    yearly = _numbers(sheet, columns[_YEARLY], are_whole=True) if _YEARLY in columns else [math.nan] * len(sheet)
    for number, cost, each_year, amount, *cells in zip(sheet.rows, costs, yearly, amounts, *texts, strict=True):
        yield _Row(f"{sheet.name} row {number}", cost, each_year, amount, *(cell or "" for cell in cells))


def _numbers(sheet: Sheet, column: Column, are_whole: bool) -> list[float]:
    cells = column if is_number(column) else pc.replace_substring_regex(text(column), _UNIT, "")
    return numbers(sheet, cells, Source(), are_whole).tolist()


def _cost(rows: list[_Row], what: str = "cost") -> float:
    priced, name = [row for row in rows if row.cost], rows[0].project
    if not priced:
        raise SettingsError(f'{rows[0].where}: "{name}" has no cost')
    for row in priced:
        if not row.price >= 0:
            raise SettingsError(f'{row.where}: the {what} of "{name}" must be a number, 0 or more, not "{row.cost}"')
        if row.price != priced[0].price:
            raise SettingsError(f'{row.where} gives "{name}" a second {what}; give its whole {what} once')
    return priced[0].price


def _change(row: _Row) -> TomlTable:
    x = row.x if math.isnan(row.amount) else row.amount / (100 if row.x.endswith("%") else 1)
    given = {"machine": row.machine, "failure": row.failure, "x": x}
    keys = {"kind": fold(row.kind)} | {key: value for key, value in given.items() if value != ""}
    checked(ChangeKeys, keys, f'{row.where}, "{row.project}"')
    return keys


def _line(row: _Row, lines: Mapping[str, Sequence[str]]) -> str:
    """The one that the row names, or that has its machine."""
    named = [line for line in lines if not line or not row.line or fold(line) == fold(row.line)]
    if not named:
        raise SettingsError(f'{row.where} names the unknown line "{row.line}"; {units.suggestion(row.line, lines)}')
    machine = fold(row.machine)
    having = [
        line for line in named if not machine or {machine, machine.partition("/")[0]} & set(map(fold, lines[line]))
    ]
    if not having:
        hint = units.suggestion(row.machine, [machine for line in named for machine in lines[line]])
        raise SettingsError(f'{row.where} names the unknown machine "{row.machine}"; {hint}')
    if len(having) > 1:
        raise SettingsError(f'{row.where} suits both "{having[0]}" and "{having[1]}"; say which in a column "line"')
    return having[0]
