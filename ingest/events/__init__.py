"""From a sheet of any shape to the one table of events."""

from .marks import Mark
from .placing import Lines, place
from .reading import Reader, Recognised
from .shapes import read_events
from .table import FORMAT_VERSION, ORIGIN, SCHEMA, STORED_ASIDE, Batch, Events
