"""What every step shares: the error, and units and text as users write and read them."""

from .errors import SettingsError, check_writable, is_bad_input
from .plain import safe
from .toml_text import TomlTable, toml_key, toml_value
from .units import counted, figure, from_to, listed, percent, span, supported, time_unit
from .windows import When, bounds, instant
