"""Commands that keep running, and the one that checks on them."""

import signal
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Exit, Option

from ..base import SettingsError
from . import common
from .common import HERE, Folder, Json

if TYPE_CHECKING:
    from ..serving import Viewer

Host = Annotated[
    str, Option(help="The dashboard's address. Any but loopback needs LINELIFT_PASSWORD or --no-password.")
]
Port = Annotated[
    int | None, Option(min=1, max=65_535, help="The dashboard's port; by default the first free from 8501.")
]
ReadOnly = Annotated[bool, Option("--read-only", help="For wall screens: the dashboard can change nothing.")]
NoPassword = Annotated[
    bool, Option("--no-password", help="Let anyone who can reach the dashboard, or a proxy to it, use it.")
]
NoDashboard = Annotated[bool, Option("--no-dashboard", help="Go without the dashboard.")]
LOOPBACK = "127.0.0.1"


def _show(viewer: "Viewer") -> None:
    def leave(*_: object) -> None:
        raise Exit

    signal.signal(signal.SIGINT, leave)
    signal.signal(signal.SIGTERM, leave)
    with common.working(quiet=True):
        viewer.show()


def demo(
    project: Annotated[Path, Option("--project", metavar="DIR", help="Where to make the demo.")] = Path(
        "linelift-demo"
    ),
    no_dashboard: NoDashboard = False,
    port: Port = None,
    as_json: Json = False,
    live: Annotated[bool, Option("--live", help="Keep the plant running, with new events as they happen.")] = False,
    plant: Annotated[
        Literal["pumps", "bottling"], Option(help="An assembly line, or a bottling line with one technician.")
    ] = "pumps",
) -> None:
    """Simulate a sample plant, analyse it, and open the dashboard."""
    with common.working(as_json, simulates=True) as say:
        from ..onboarding.demo import Feed, make_demo
        from ..serving import Viewer
        from .terminal import print_answer

        if live and as_json:
            raise SettingsError("--json prints one report and ends, so it does not go with --live")
        viewer = None if no_dashboard or as_json else Viewer(project, port=port, opens_browser=True)
        made, report = make_demo(project, say, plant)
        feed = Feed(made) if live else None
    if as_json:
        common.print_json(report.to_dict())
        return
    print_answer(report, last=f"The demo's project, logs and reports are in {made.folder}")
    if feed:
        with common.working(quiet=True):
            from ..serving import service

            feed.start()
            service.serve(made.folder, viewer=viewer)
    elif viewer:
        _show(viewer)


def serve(
    project: Folder = HERE,
    no_dashboard: NoDashboard = False,
    host: Host = LOOPBACK,
    port: Port = None,
    read_only: ReadOnly = False,
    no_password: NoPassword = False,
    cluster: Annotated[str | None, Option(metavar="ADDRESS", help="Run the analyses on this Dask scheduler.")] = None,
) -> None:
    """Take in logs, analyse on a schedule and show the dashboard, until stopped."""
    with common.working(quiet=True):
        from ..serving import Viewer, service

        service.serve(project, cluster, None if no_dashboard else Viewer(project, host, port, read_only, no_password))


def dashboard(
    project: Folder = HERE,
    host: Host = LOOPBACK,
    port: Port = None,
    read_only: ReadOnly = False,
    no_password: NoPassword = False,
) -> None:
    """The dashboard alone. In an empty folder it starts with an upload."""
    with common.working(quiet=True):
        from ..serving import Viewer

        if not project.is_dir():
            raise SettingsError(f"{project} is not a folder")
        viewer = Viewer(project, host, port, read_only, no_password)
    _show(viewer)


def status(project: Folder = HERE, as_json: Json = False) -> None:
    """How fresh each line's data and report are. Ends with 1 if anything is amiss."""
    with common.working(as_json):
        from ..project import Project
        from ..serving import health
        from .terminal import print_health

        found = health(Project.open(project))
    common.print_json(found.to_dict()) if as_json else print_health(found)
    raise Exit(0 if found.healthy else 1)
