"""Commands that copy a project, and bring a copy back."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument

from ..base import counted, listed, safe
from .common import HERE, Folder, Json, print_json, working

if TYPE_CHECKING:
    from ..serving import Backup

File = Annotated[Path, Argument(metavar="FILE", help="The backup, a zip file.")]


def backup(file: File, project: Folder = HERE, as_json: Json = False) -> None:
    """Write the settings, the store and the reports to one file, and check it. The service may run meanwhile."""
    with working(as_json) as say:
        from ..project import Project
        from ..serving import backup as back_up

        say("Writing and checking the backup")
        made = back_up(Project.open(project), file)
    print_json(made.to_dict()) if as_json else print(safe(f"Wrote and checked {made.file}, with {_holds(made)}."))


def restore(file: File, project: Folder = HERE, as_json: Json = False) -> None:
    """Check a backup, and make it the project. What is there now is kept. Stop the service first."""
    with working(as_json) as say:
        from ..serving import restore as bring_back

        say("Checking and restoring the backup")
        found = bring_back(file, project)
    if as_json:
        print_json(found.to_dict())
        return
    print(f"Restored the project as of {found.made_at:%Y-%m-%d %H:%M}, with {_holds(found)}.")
    if found.gaps:
        print(safe(f"The time since then counts as unknown for {listed(found.gaps, 9)}, until the next message."))
    if found.kept_in:
        print(safe(f"The project as it was until now is kept in {found.kept_in}."))


def _holds(found: "Backup") -> str:
    return f"{counted(found.rows, 'row')} and {counted(found.reports, 'report')}"
