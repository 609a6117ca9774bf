"""Putting a restored project's files in the place of the present ones: all of them, or none.

Each new file or folder is first put beside the one that it replaces, under a hidden name. Once the list of them is on
disk the restore stands, and whoever opens the project next finishes the renames that a kill has cut short.
"""

import json
import os
import shutil
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from filelock import FileLock

from ...ingest.base import make_folder, move, read_whole, remove, sync_folder, write_new, write_whole

_LIST = ".restoring.json"


def swap(folder: Path, new: Path, names: Sequence[str], keep_in: Path) -> bool:
    """Those entries of the folder `new` take their place in `folder`. Returns whether any was there, and is kept."""
    finish_swap(folder)
    present = [name for name in names if (folder / name).exists()]
    for name in present:
        _keep(folder / name, keep_in / name)
    for name in names:
        make_folder((folder / name).parent)
        for role in ("new", "old"):
            _delete(_beside(folder / name, role))
        move(new / name, _beside(folder / name, "new"))
        sync_folder((folder / name).parent)
    write_whole(folder / _LIST, json.dumps(list(names)))
    finish_swap(folder)
    return bool(present)


def finish_swap(folder: Path) -> None:
    if not (folder / _LIST).exists():
        return
    with FileLock(folder / ".restoring.lock"), suppress(FileNotFoundError):  # another has just finished it
        for path in [folder / name for name in json.loads(read_whole(folder / _LIST))]:
            if _beside(path, "new").exists():
                if path.exists():
                    move(path, _beside(path, "old"))
                    sync_folder(path.parent)
                move(_beside(path, "new"), path)
                sync_folder(path.parent)
            _delete(_beside(path, "old"))
        remove(folder / _LIST)
        sync_folder(folder)


def _beside(path: Path, role: str) -> Path:
    return path.with_name(f".{path.name}.{role}")


def _keep(path: Path, copy: Path) -> None:
    """By a second name for each file where the disk allows it, which takes no room and reads nothing."""
    if path.is_dir():
        make_folder(copy)
        for each in path.iterdir():
            _keep(each, copy / each.name)
        return
    make_folder(copy.parent)
    try:
        os.link(path, copy)
    except OSError:
        write_new(copy, path.read_bytes())
    sync_folder(copy.parent)


def _delete(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)
