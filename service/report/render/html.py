"""A report as one HTML page that needs nothing else: no script, no network. Its first sheet stands alone."""

import json
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from ..figures import Bars, Tile
from ..schema import Report
from .line_map import usual_map
from .templates import template

_ON_THE_FIRST_SHEET = 26  # lines of text that the map may take


def html_page(report: Report) -> str:
    settings = json.dumps(report.run.settings, indent=1, ensure_ascii=False) if report.run else ""
    line = usual_map(report, has_arrows=report.window is None) if report.machines else None
    is_small = line is not None and line.height(6) <= _ON_THE_FIRST_SHEET
    drawing = line.html() if line else ""
    return template("report.html.j2").render(report=report, settings=settings, drawing=drawing, is_small=is_small)


def _figures() -> Any:
    return template("figures.html.j2").module


def figures_css() -> str:
    return template("figures.css.j2").render()


def tiles_html(tiles: Sequence[Tile]) -> str:
    return str(_figures().tiles(tiles))


def bars_html(bars: Bars, link: Callable[[Mapping[str, str]], str] | None) -> str:
    return str(_figures().bars(bars, link))
