"""A report as one HTML page that needs nothing else: no script, no network. Charts are inline SVG."""

import json

from ..schema import Report
from .line_map import line_drawing
from .templates import template


def html_page(report: Report) -> str:
    settings = json.dumps(report.run.settings, indent=1, ensure_ascii=False) if report.run else ""
    drawing = line_drawing(report) if report.machines else ""
    return template("report.html.j2").render(report=report, settings=settings, drawing=drawing)
