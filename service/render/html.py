"""A report as one HTML page that needs nothing else: no script, no network. Charts are inline SVG."""

import json
from functools import cache
from importlib.resources import files
from typing import Any

from jinja2 import Environment, FunctionLoader, StrictUndefined

from ..base import units
from ..report import Report, changes_words, layout, plan_tables, tables
from ..report import wording as verdict
from . import palette


@cache
def _templates() -> Environment:
    loader = FunctionLoader(lambda name: files(str(__package__)).joinpath(name).read_text(encoding="utf-8"))
    environment = Environment(
        loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    shared: dict[str, Any] = {"tables": tables, "units": units, "verdict": verdict, "palette": palette}
    environment.globals.update(shared, changes_words=changes_words, layout=layout, plan_tables=plan_tables)
    return environment


def html_page(report: Report) -> str:
    settings = json.dumps(report.run.settings, indent=1, ensure_ascii=False) if report.run else ""
    return _templates().get_template("report.html.j2").render(report=report, settings=settings)


def line_drawing(report: Report) -> str:
    """The line with its buffers and each machine's shares, as a piece of HTML that wraps to any width."""
    module: Any = _templates().get_template("line.html.j2").module
    return str(module.drawing(report))
