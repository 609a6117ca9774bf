"""What a log shows of its line's layout."""

from .differences import differences
from .finding import Found, find_layout
from .gauges import Gauge, gauges_of
from .stations import routed_machines
from .tracks import checkpoints, tracks_of
