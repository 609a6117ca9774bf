"""How well a log's model fits it, why it may not, and how far its trace can be trusted."""

from .backtest import Forecast, forecast, split_days
from .causes import Cause
from .fit import Grade, grade_of
from .support import unsupported
from .tracing import FEWEST_BLOCKS, trace_doubts, trace_faults, unmodelled, vetoes, waits_put_outside
