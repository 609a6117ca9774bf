"""The formats of particular systems: process mining, MTConnect, InfluxDB and SQLite."""

from .influx import is_annotated, read_annotated
from .shdr import is_shdr, read_shdr
from .sqlite_file import SQLITE, read_sqlite, table_of_rows
from .xml_logs import read_xml
