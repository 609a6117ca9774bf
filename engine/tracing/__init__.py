"""The critical path of the log itself. It needs no cycle time, buffer or count."""

from .account import Account, account_of, part_names
from .releases import GAINSAID, OUTSIDE
from .timeline import BLOCKED, DOWN, IDLE, STARVED, StopTable
from .trace import Trace, order_by_waits, trace_of
