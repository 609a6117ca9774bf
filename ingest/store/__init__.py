"""Landing events, reading them back, and keeping the store in order."""

from .compaction import KEPT_DAYS, compact, delete_retired
from .landing import Landed, land, land_recognised
from .querying import run_query
from .store import Store
from .surveying import survey
from .versions import fingerprints, inherit, inherit_forgotten, keep_order
from .writer import Writer, rows_of, writing
