"""The formats of particular systems: process mining, MTConnect, InfluxDB and SQLite."""

from .influx import is_annotated, read_annotated
from .part_counts import PART_TAGS, SCRAP_TOTAL, subtype_in
from .shdr import is_shdr, read_shdr
from .sqlite_file import SQLITE, read_sqlite, table_of_rows
from .transitions import with_steps
from .xml_logs import read_xml
