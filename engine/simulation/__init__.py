"""Running a sample path, and what can be seen meanwhile."""

from .critical import criticality
from .dials import Dials
from .events import BLOCKED, CHANGEOVER, IDLE, OFF_SHIFT, RUNNING, STARVED
from .lanes import LANES
from .lot_size import in_lots, lot_items
from .replicas import Replicas
from .runs import SLOPE_ERROR, Run, Simulator, simulate
from .threads import in_threads, meanwhile
from .watching import (
    Observation,
    Spans,
    Worked,
    buffer_fills,
    history,
    observe,
    reached,
    recover,
    run_by_clock,
    spans_of,
)
