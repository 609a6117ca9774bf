"""What every step shares: errors, the calendar, a source's settings, known words, and the system."""

from .calendar import CLOCK_SLACK, DAY, SECOND, Calendar, Daily, Span, micros, moment, spans_words
from .errors import (
    MAX_CELLS,
    MAX_COLUMNS,
    MAX_DEPTH,
    MAX_DOCUMENT_BYTES,
    MAX_FILE_BYTES,
    MAX_MEMBERS,
    MAX_RATIO,
    MAX_ROW_BYTES,
    MAX_ROWS,
    OPC_UA,
    SPARKPLUG,
    LogError,
    Note,
    UnreadableError,
    check_bytes,
    check_count,
    quoted,
)
from .meaning import EVENTS, IGNORE, NO_REASON, Meaning, is_no_value, preset_named
from .source import (
    BITS,
    DRAFT,
    KINDS,
    READ_AS,
    ROLES,
    STOP_LISTS,
    TAG_ROLES,
    UNATTENDED,
    UNUSED,
    WHOLE_LINE,
    QualityCodes,
    Shape,
    Source,
    reading_of_format_1,
)
from .system import (
    arguments,
    check_room,
    checked_path,
    folder_name,
    has_screen,
    keep,
    make_folder,
    move,
    naming_a_full_disk,
    placed,
    read_whole,
    remove,
    replacing,
    sqlite_uri,
    sync_folder,
    write_new,
    write_whole,
)
from .words import Patterns, commonest, data, fold, known, plain, squeezed, tidy
