"""The service's own error."""

from ...engine.base import ModelError
from ...ingest.base import LogError


class SettingsError(ValueError):
    """A project file, model file or argument that cannot be used.

    The message names the place, the cause and the mend.
    """


def is_bad_input(error: BaseException) -> bool:
    """Whether its message is meant for the user."""
    return isinstance(error, SettingsError | LogError | ModelError)
