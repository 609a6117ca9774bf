"""Pulling a project's databases, and what `status` is told of it."""

import json
from contextlib import suppress
from pathlib import Path

from ...ingest.base import LogError, UnreadableError, read_whole, write_whole
from ...ingest.databases import Pulled, pull
from ...ingest.disk import DamageError
from ...ingest.events import Reader
from ...ingest.store import Store, delete_retired
from ..settings import Settings
from .contact import note_contact
from .spool import now

_FILE = "service/pulls.json"


def pull_source(folder: Path, settings: Settings, store: Store, reader: Reader, name: str, everything: bool) -> Pulled:
    source = next(each for each in settings.all_sources() if each.name == name)
    began = now()
    try:
        pulled = pull(store, reader, source, settings.sources[name].database(folder), everything)
    except DamageError:
        raise
    except LogError as error:
        _remember(folder, name, str(error))
        raise (UnreadableError if isinstance(error, UnreadableError) else LogError)(
            f'source "{name}": {error}'
        ) from None
    _remember(folder, name, None)
    note_contact(folder, store, name, began)
    if pulled.changed:
        with suppress(OSError):
            delete_retired(store)
    return pulled


def pull_problems(folder: Path) -> dict[str, str]:
    """Why each source's last pull failed, where it did."""
    try:
        return dict(json.loads(read_whole(folder / _FILE)))
    except (OSError, ValueError, TypeError):
        return {}


def _remember(folder: Path, name: str, problem: str | None) -> None:
    if (known := pull_problems(folder)).get(name) != problem:
        with suppress(OSError):
            write_whole(
                folder / _FILE, json.dumps({key: each for key, each in (known | {name: problem}).items() if each})
            )
