"""What a log shows of its line's layout."""

from .differences import Differences, differences
from .finding import Found, Unsettled, find_layout
from .gauges import Gauge, gauges_of
from .tracks import Track, checkpoints, tracks_of
