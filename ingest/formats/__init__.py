"""From a file's bytes to a sheet of cells."""

from .cells import (
    Column,
    Flags,
    Floats,
    Ints,
    Labels,
    Sheet,
    filled,
    flags,
    is_number,
    pc,
    picked,
    strings,
    text,
    whole,
)
from .files import PROJECTS, SUFFIXES, expand, load, logs_in, unpacked
from .formulas import guarded
from .growing import readable
from .header import edge_in, owner_of_state, role_of, says_utc, unit_in
from .records import WHOLE_RECORD, read_messages
from .sheets import is_text, read_sheet, sheet_of_frame
