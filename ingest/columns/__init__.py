"""Which shape a sheet has, and which column is which."""

from .contents import includes_scrap, share_matching
from .evidence import not_called_stops
from .guess import Guess
from .layout import SheetLayout, find_layout
from .owners import filled_down, owner_of, proposed_machines
from .qualities import code_of, codes_shown, quality_of
from .tags import TagPatterns, bit_of
