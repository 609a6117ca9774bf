"""From a file's bytes to a sheet of cells."""

from .archives import is_archive, members
from .cells import Column, Labels, Sheet, filled, flags, is_number, pc, picked, strings, text, whole
from .exports import PART_TAGS, SCRAP_TOTAL, subtype_in, table_of_rows
from .files import BACKUP_LIST, PROJECTS, SUFFIXES, expand, load, logs_in, unpacked
from .formulas import guarded
from .growing import is_line_by_line, readable
from .header import edge_in, owner_of_state, role_of, says_utc, unit_in
from .records import WHOLE_RECORD, read_messages
from .sheets import is_text, read_few, read_sheet, sheet_of_frame, sheet_of_table
