"""The service's own error."""

from pathlib import Path

from ...ingest.base import LogError


class SettingsError(ValueError):
    """A project file, model file or argument that cannot be used.

    The message names the place, the cause and the mend.
    """


def check_writable(*files: Path | None) -> None:
    """Before the work, so that a slip in a path does not waste it."""
    for file in filter(None, files):
        if file.is_dir() or not file.absolute().parent.is_dir():
            raise SettingsError(
                f"{file} cannot be written: {'it is a folder' if file.is_dir() else 'its folder does not exist'}"
            )


def is_bad_input(error: BaseException) -> bool:
    """Whether its message is meant for the user."""
    from ...engine.base import ModelError  # which loads numpy, and `--help` must not

    return isinstance(error, SettingsError | LogError | ModelError)
