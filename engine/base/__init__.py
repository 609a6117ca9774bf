"""What all parts of linelift agree on: the graph of a line, and the samples of its log. It needs only numpy."""

from .arrays import Flags, Floats, Interval, Ints, sum_until
from .errors import (
    FEASIBLE,
    MAX_BATCH,
    MAX_CELLS,
    MAX_JOBS,
    MAX_LP_CELLS,
    MAX_MACHINES,
    MAX_MODES,
    MAX_PRODUCTS,
    MAX_RANDOM_CELLS,
    MAX_REPAIRS,
    MAX_TRACE_CELLS,
    DeadlockError,
    ModelError,
    check_amount,
    require,
    within,
)
from .graph import EXIT, Buffer, Detour, Graph, Station
from .routes import SOME_ITEMS, with_route
from .rows import Flow, RowKeys, graph_of, grouped, names_in, row_keys
from .samples import (
    LONG_CYCLES,
    RARE_REASONS,
    STATES,
    Counts,
    Lots,
    MachineSamples,
    Samples,
    Stops,
    Stretches,
    Work,
    mostly_down_machines,
    working_seconds,
)
