"""The service's own error."""


class SettingsError(ValueError):
    """A project file, model file or argument that cannot be used.

    The message names the place, the cause and the mend.
    """
