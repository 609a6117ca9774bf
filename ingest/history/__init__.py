"""From a line's stored rows, through the queries, to its samples."""

from .flow import flow_order, likely_order
from .history import History, extent_of
from .marked import marks_on
from .samples import samples_of, seconds_by_state, whole_line_seconds
from .scope import Scope
from .strays import CAUSE, as_set_aside
