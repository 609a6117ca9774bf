"""Which shape a sheet has, and which column is which."""

from .contents import is_bad_quality, share_matching
from .evidence import is_unnamed, not_called_stops
from .guess import Guess
from .layout import Layout, find_layout
from .tags import TagPatterns, bit_of
