"""Merging the small files that a stream of landings leaves."""

import time
from contextlib import suppress

from ..base import sync_folder
from ..disk import File, Partition
from .store import Store
from .writer import writing

GRACE = 600  # seconds for which a replaced file stays on disk, for readers that began before
KEPT_DAYS = 30  # for which a forgotten landing can be brought back
_CROWDED = """
retired_at is null and holds <> 'forgotten' and (holds, line, date) in (
    select holds, line, date from files where retired_at is null group by 1, 2, 3 having count(*) > ?
)
"""


def compact(store: Store, most: int = 8, grace: float = GRACE) -> int:
    """Merge the files of each partition that has more than `most`. Returns how many were replaced.

    The largest is left alone while it outweighs the rest, so that a day's rows are not written again for each few
    that arrive. So is a damaged one, whose rows must not get a new checksum.
    """
    replaced = 0
    if _any(store, _CROWDED, most):
        with writing(store) as writer:
            groups: dict[Partition, list[File]] = {}
            for file in writer.catalog.files(_CROWDED, most):
                groups.setdefault(Partition.of(file), []).append(file)
            for group in groups.values():
                rows = sum(file.rows for file in group)
                small = [file for file in group if file.rows * 2 <= rows or len(group) == 2]
                if len(small := [file for file in small if not writer.inspector.damage([file])]) > 1:
                    writer.merge(small)
                    replaced += len(small)
    delete_retired(store, grace)
    return replaced


def delete_retired(store: Store, grace: float = GRACE) -> None:
    """Also gives up what was forgotten too long ago."""
    expired = ("forgotten_at <= ?", time.time() - KEPT_DAYS * 86_400)
    with store.catalog() as catalog:
        has_expired = bool(catalog.forgotten(*expired))
    if has_expired:
        with writing(store) as writer:
            for kept in writer.catalog.forgotten(*expired):
                writer.purge(kept.landing.first)
    old = ("retired_at <= ?", time.time() - grace)
    if not _any(store, *old):
        return
    with writing(store) as writer:
        gone = []
        for file in writer.catalog.files(*old):
            with suppress(OSError):  # Windows will not delete a file that is being read; the next round will
                (store.root / file.path).unlink(missing_ok=True)
                gone.append(file)
        for folder in filter(lambda folder: folder.is_dir(), {(store.root / file.path).parent for file in gone}):
            sync_folder(folder)
        writer.catalog.drop("files", *(file.id for file in gone))


def _any(store: Store, condition: str, value: float) -> bool:
    with store.catalog() as catalog:
        return bool(catalog.files(condition, value))
