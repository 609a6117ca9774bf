"""What an observer of a run would see: each job's times, the machines' shares, and stops by the clock."""

from .history import Worked, buffer_fills, history, reached
from .observation import Observation
from .recovery import recover, run_by_clock, waits_by_clock
from .spans import Spans, spans_of
from .trajectory import observe
