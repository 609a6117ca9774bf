"""From a log's samples to a line."""

from .buffers import PLAUSIBLE, SEEN_FULL, share_gaps
from .cycles import hidden_waiting, measured_cycles
from .doubts import Evidence, evidence_of
from .fitted import Fitted
from .guessing import in_doubt, with_guessed_cycles
from .known import Known
from .modelling import by_the_clock, fit_line
from .modes import FEW_STOPS
from .unlogged import TIME_OFF
