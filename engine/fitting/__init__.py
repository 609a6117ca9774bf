"""From a log's samples to a line."""

from .buffers import PLAUSIBLE, SEEN_FULL, share_gaps, waits_of
from .crews import Staffing
from .cycles import hidden_waiting, measured_cycles
from .doubts import Evidence, evidence_of
from .fitted import Fitted
from .guessing import in_doubt, with_guessed_cycles
from .known import Entry, Known
from .modelling import fit_line, fits_better, line_of_stops
from .modes import FEW_STOPS, Pooled, by_the_clock
from .proposing import find_line
from .speeds import catches_up, keeps_pace
from .step_changes import StepChange, line_since, step_changes
from .unlogged import TIME_OFF
from .wear import BY_THE_CLOCK
