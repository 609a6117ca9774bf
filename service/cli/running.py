"""Commands that keep running: the demo, the service and the dashboard."""

from pathlib import Path
from typing import Annotated

from typer import Option

from . import common
from .common import Json


def demo(
    project: Annotated[Path, Option("--project", metavar="DIR", help="Where to make the demo.")] = Path(
        "linelift-demo"
    ),
    dashboard: Annotated[bool, Option("--dashboard/--no-dashboard", help="End in the dashboard.")] = True,
    as_json: Json = False,
) -> None:
    """Simulate a sample plant's logs, ingest and analyse them, and show the verdict."""
    with common.working(as_json) as say:
        from ..demo import make_demo
        from ..render.terminal import print_report

        made, report = make_demo(project, say)
    if as_json:
        common.print_json(report.to_dict())
        return
    print_report(report)
    print(f"\nThe demo's project, logs and reports are in {made.folder}")
