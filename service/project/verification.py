"""Whether all that a project has stored is whole, and mending it."""

from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

from pydantic import Field

from ...ingest.base import LogError
from ...ingest.disk import Damage
from ...ingest.events import Reader
from ...ingest.formats import load, logs_in
from ...ingest.store import Store, land_recognised, repair, survey, writing
from ..base import counted
from ..report import Part
from .archive import Archive
from .spool import mend_spool, spool_damage

_SHOWN = 3
STATUS_BYTES, SCRUB_BYTES = 64 * 2**20, 4 * 2**20  # read for their turn, by `status` and by a routine check


class Damaged(Part):
    file: str
    """From the project's folder."""
    logs: list[str]
    """Those whose rows it holds."""
    message: str


class Verification(Part):
    schema_version: int = Field(serialization_alias="schema")
    whole: bool
    damaged: list[Damaged]
    mended: list[str]
    """What was done, in sentences."""


def damage_of(store: Store, archive: Archive, most: int | None = None) -> list[Damage]:
    found = survey(store, most)
    if cause := spool_damage(store.root):
        found.append(Damage(f"{store.root.name}/spool.sqlite", cause))
    return found + archive.damage(latest_only=most is not None)


def damage_words(damage: list[Damage]) -> list[str]:
    more = len(damage) - _SHOWN
    rest = [f"{counted(more, 'more file')} too; linelift verify lists them"] if more > 0 else []
    return [*(each.message for each in damage[:_SHOWN]), *rest]


def described(damage: list[Damage]) -> list[Damaged]:
    return [Damaged(file=each.file, logs=list(each.logs), message=each.message) for each in damage]


def mend(store: Store, archive: Archive, reader: Reader, inbox: Path | None, accept_loss: bool) -> list[str]:
    """Says what it did."""
    keep_in = store.root / "damaged" / f"{datetime.now(UTC):%Y%m%dT%H%M%S.%fZ}"
    words = repair.rebuild_catalog(store.root, reader.lines, keep_in)
    if store.exists():
        words += repair.renew_journal(store, keep_in) + repair.adopt_returned(store)
        words += _from_the_inbox(store, reader, inbox, keep_in) if inbox else []
        words += repair.accept_loss(store, keep_in) if accept_loss else []
    if spool_damage(store.root):
        mend_spool(store.root, keep_in)
        words.append("Began a new spool, with the messages that could be read.")
    words += archive.mend(keep_in)
    if keep_in.exists():
        words.append(f"What was taken out is kept in {keep_in.relative_to(store.root.parent).as_posix()}.")
    return words


def _from_the_inbox(store: Store, reader: Reader, inbox: Path, keep_in: Path) -> list[str]:
    """Only a file that is just as it landed, since any other would land as a newer export."""
    logs, words = {log for each in survey(store) for log in each.logs}, []
    for path in [path for path in logs_in(inbox) if path.name in logs] if logs else ():
        with suppress(LogError), writing(store) as writer:
            found = reader.recognise(path.name, load(path))
            if writer.catalog.landings("digest = ?", found.digest):
                repair.keep_damaged(writer, found.digest, keep_in)
                if land_recognised(writer, reader, found).status == "replaced":
                    words.append(f"Landed {path.name} again from the inbox.")
    return words
