"""Storing uploaded logs with the answers that were given for them, which hold for those logs alone."""

import hashlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...ingest.disk import Draft, Landing
from ...ingest.events import Reader, Recognised
from ...ingest.store import Landed, keep_order, land_recognised
from ..base import SettingsError, TomlTable
from .additions import ONLY_UPLOADS, free_name, is_of_uploads, with_machine, with_table
from .changing import ProjectChange, changing
from .following import keep_content
from .ledger import Addition, UploadRecord


class Void(NamedTuple):
    """A mark of the store under which a machine's earlier rows no longer count."""

    source: str
    line: str
    kind: str
    machine: str
    first: int
    last: int


@dataclass(frozen=True)
class Upload:
    """One log. It takes the place of the landings that it `replaces`, and of the stored rows in its `voids`."""

    name: str
    content: bytes = field(repr=False)
    machine: str | None = None  # if it has no machine column
    replaces: Sequence[int] = ()
    voids: Sequence[Void] = ()


@dataclass(frozen=True)
class Delivery:
    """Logs of one kind. They get a source of their own with these `keys`, unless `source` names one that serves."""

    uploads: Sequence[Upload]
    keys: TomlTable
    source: str | None = None
    line: str | None = None
    new_lines: Mapping[str, TomlTable] = field(default_factory=dict)
    new_machines: Sequence[tuple[str, str, str | None]] = ()  # each one's line, name, and the machine before it


def copies_of(catalog: Draft, content: bytes) -> list[Landing]:
    """The landings of these very bytes."""
    return catalog.landings("digest glob ?", hashlib.sha256(content).hexdigest() + "*")


def deliver(
    folder: Path, delivery: Delivery, progress: Callable[[str], None] | None = None, durable: bool = True
) -> list[Landed]:
    """All of the logs land with their settings, or nothing changes."""
    with changing(folder, durable) as change:
        if not change.live() and "timezone" not in change.keys:
            change.ledger.timezone = ""
        name = _source_of(change, delivery)
        _add_lines(change, delivery)
        settings, since, results = change.settings, change.archive.newest_name(), []
        source = settings.sources[name].source(name, settings.timezone)
        source = replace(source, line=delivery.line) if delivery.line and len(settings.lines) > 1 else source
        for upload in delivery.uploads:
            if progress:
                progress(f"Reading {upload.name}")
            own = replace(source, machine=upload.machine) if upload.machine else source
            landed, record = _land(change, Reader(settings.machines(), [own], name), upload)
            if landed.status == "landed":
                record.content, record.since = keep_content(folder, upload.content) if durable else "", since
                change.ledger.uploads[landed.landing] = record
                place = change.ledger.place_of(landed.landing)
                change.writer.catalog.put("marks", [(landed.landing, place, *void) for void in upload.voids])
                change.arrange(change.wanted())
            results.append(landed)
    return results


def _source_of(change: ProjectChange, delivery: Delivery) -> str:
    """Only the source of a project's first logs also reads files that come by other ways, as one from `init` does."""
    written, keys = change.keys.get("sources", {}), delivery.keys
    if delivery.source and delivery.source in written:
        return delivery.source
    for name, own in written.items():
        if is_of_uploads(name) and keys == {key: value for key, value in own.items() if key != "files"}:
            return name
    landings = change.writer.catalog.landings()
    is_first = not (written or landings or change.keys.get("lines"))
    if not (is_first or _takes_over(change, delivery)):
        keys = {"files": ONLY_UPLOADS} | keys
    name = free_name("upload", {*written, *(each.source for each in (*landings, *change.kept().values()))}, "")
    change.keys = with_table(change.keys, "sources", name, keys)
    change.ledger.additions.append(Addition(kind="sources", name=name))
    return name


def _takes_over(change: ProjectChange, delivery: Delivery) -> bool:
    """Whether it replaces all the logs of such a first source, which then goes."""
    replaced = {number for upload in delivery.uploads for number in upload.replaces}
    replaced |= {each.first for upload in delivery.uploads for each in copies_of(change.writer.catalog, upload.content)}
    return any(
        each.kind == "sources"
        and each.kept is None
        and "files" not in change.keys.get("sources", {}).get(each.name, ["files"])
        and change.live().keys() & set(each.users) <= replaced
        for each in change.ledger.additions
    )


def _add_lines(change: ProjectChange, delivery: Delivery) -> None:
    for name, keys in delivery.new_lines.items():
        if name in change.keys.get("lines", {}):
            raise SettingsError(f'the project has a line "{name}" already; give the new one another name')
        given = {key: value for key, value in keys.items() if value is not None}
        change.keys = with_table(change.keys, "lines", name, given)
        change.ledger.additions.append(Addition(kind="lines", name=name))
    for line, name, before in delivery.new_machines:
        if (keys := change.keys.get("lines", {}).get(line)) is None:
            raise SettingsError(f'the line "{line}" is no longer in the project; add the log again')
        change.keys = with_table(change.keys, "lines", line, with_machine(keys, name, [before] if before else []))
        change.ledger.additions.append(Addition(kind="machine", name=name, line=line))


def _land(change: ProjectChange, reader: Reader, upload: Upload) -> tuple[Landed, UploadRecord]:
    """A stored file that is now read otherwise is replaced, so that its first reading can come back."""
    writer, found = change.writer, reader.recognise(upload.name, upload.content)
    if upload.machine:  # the same rows may be another machine's
        found = replace(found, digest=f"{found.digest}/{upload.machine}")
    source, replaced = found.source, set(upload.replaces) & change.wanted()
    copies = [
        each
        for each in copies_of(writer.catalog, upload.content)
        if each.first in replaced
        or (each.line == source.line and (each.digest == found.digest or each.file == upload.name))
    ]
    if not copies or (copies[-1].source, copies[-1].reading) == (source.name, source.reading()):
        landed, place = land_recognised(writer, reader, found), 0
    else:
        landed, place = _read_again(change, reader, found, copies[-1]), change.ledger.place_of(copies[-1].first)
        replaced |= {each.first for each in copies}
    return landed, UploadRecord(replaces=sorted(replaced | change.ledger.replaced_by(replaced)), place=place)


def _read_again(change: ProjectChange, reader: Reader, found: Recognised, earlier: Landing) -> Landed:
    """Its rows are no newer for it, so the corrections that came since still hold."""
    batch = reader.batch(found)
    keep_order(change.writer, earlier, batch)
    known = np.zeros(len(batch.events), np.int64) if batch.events.changed is None else batch.events.changed
    batch.events.changed = np.where(known > 0, known, earlier.first)
    batch.continues = earlier.continues or earlier.first
    number = change.writer.land(batch, found.digest, found.source)
    counts = (batch.rows, len(batch.aside), int(batch.events.labels["line"].blank.sum()))
    return Landed(batch.file, "landed", *counts, found.layout.describe(), tuple(batch.notes), number)
