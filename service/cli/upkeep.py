"""Commands that look after the store."""

from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from .common import HERE, Folder, Json, print_json, working

if TYPE_CHECKING:
    from ..project import Forgetting


def forget(
    file: Annotated[str | None, Argument(metavar="[FILE]", help="The name under which it landed.")] = None,
    landing: Annotated[int | None, Option(min=1, max=2**62, metavar="N", help="Only this one landing.")] = None,
    undo: Annotated[bool, Option("--undo", help="Bring it back. That works for 30 days.")] = False,
    purge: Annotated[
        bool, Option("--purge", help="Remove it for good. With no FILE, remove all that is forgotten.")
    ] = False,
    project: Folder = HERE,
    as_json: Json = False,
) -> None:
    """Take every file of that name out of the store, or bring it back. The files themselves stay."""
    with working(as_json):
        from ..project import Project, upkeep

        outcome = upkeep.forget(Project.open(project).folder, file, [] if landing is None else [landing], undo, purge)
    if as_json:
        asked = outcome.back if undo else outcome.purged if purge else outcome.gone
        groups = {"landings": asked, "taken_out": outcome.gone, "brought_back": outcome.back}
        listed = {key: [each.to_dict() for each in group] for key, group in groups.items()}
        print_json({"rows": sum(each.rows for each in asked), **listed})
    else:
        _print_outcome(outcome, undo, purge)


def _print_outcome(outcome: "Forgetting", undo: bool, purge: bool) -> None:
    from ...ingest.store import KEPT_DAYS
    from ..base import counted
    from .terminal import Page, print_forgotten

    page = Page()
    if outcome.gone or not (undo or purge):
        print_forgotten(outcome.gone)
    for verb, landings in (("Brought back", outcome.back), ("Removed for good", outcome.purged)):
        for each in landings:
            page.say(f"{verb}: {each.file}, landing {each.landing}, {counted(each.rows, 'row')}.")
    for line in outcome.lines_gone:
        page.say(f'The line "{line}" came with an upload, and has gone with it.')
    for line in outcome.lines_back:
        page.say(f'The line "{line}" is back.')
    if undo and not outcome.back:
        page.say("A later upload replaces it, so it counts again once that is forgotten.")
    elif purge and not outcome.purged:
        page.say("Nothing that was forgotten is still kept.")
    elif not (undo or purge):
        page.say(f"For {KEPT_DAYS} days, the same command with --undo brings that back.")


def verify(
    repair: Annotated[bool, Option("--repair", help="Mend what can be mended. Nothing is deleted.")] = False,
    accept_loss: Annotated[
        bool, Option("--accept-loss", help="Also go on without the files that cannot be; their time turns unknown.")
    ] = False,
    project: Folder = HERE,
    as_json: Json = False,
) -> None:
    """Check every stored file against its checksum. Ends with 1 if any is damaged."""
    with working(as_json) as say:
        from ..project import Project
        from .terminal import print_verification

        say("Checking the stored files")
        found = Project.open(project).verify(repair=repair, accept_loss=accept_loss)
    print_json(found.to_dict()) if as_json else print_verification(found)
    raise Exit(0 if found.whole else 1)
