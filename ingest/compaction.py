"""Merging the small files that a stream of landings leaves."""

import time
from contextlib import suppress

from . import catalog
from .store import Store
from .writer import writing

GRACE = 600  # seconds for which a replaced file stays on disk, for readers that began before
_CROWDED = """
select path, line, date, rows from files
where retired_at is null
    and (line, date) in (select line, date from files where retired_at is null group by 1, 2 having count(*) > ?)
order by id
"""


def compact(store: Store, most: int = 8, grace: float = GRACE) -> int:
    """Merge the files of each partition that has more than `most`. Returns how many were replaced.

    The largest is left alone while it outweighs the rest, so that a day's rows are not written again for each few
    that arrive.
    """
    replaced = 0
    if len(store.table(_CROWDED, most)):
        with writing(store) as writer:
            for (line, date), group in store.table(_CROWDED, most).groupby(["line", "date"]):
                small = group[group["rows"] * 2 <= group["rows"].sum()] if len(group) > 2 else group
                writer.rewrite(list(small["path"]), str(line), str(date))
                replaced += len(small)
    delete_retired(store, grace)
    return replaced


def delete_retired(store: Store, grace: float = GRACE) -> None:
    old = store.table("select id, path from files where retired_at <= ?", time.time() - grace)
    if old.empty:
        return
    with writing(store), catalog.opened(store.root) as db:
        gone = []
        for key, path in old.to_numpy():
            with suppress(OSError):  # Windows will not delete a file that is being read; the next round will
                (store.root / path).unlink(missing_ok=True)
                gone.append((key,))
        db.execute("begin immediate")
        db.executemany("delete from spans where file = ?", gone)
        db.executemany("delete from files where id = ?", gone)
        db.execute("commit")
