"""Running a sample path, and what can be seen meanwhile."""

from .critical import criticality
from .dials import Dials
from .lanes import LANES
from .replicas import Replicas
from .runs import SLOPE_ERROR, Run, Simulator, simulate
from .threads import in_threads, meanwhile
from .watching import Observation, Worked, buffer_fills, history, observe, reached, recover, run_by_clock
