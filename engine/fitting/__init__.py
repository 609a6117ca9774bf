"""From a log's samples to a line."""

from .buffers import PLAUSIBLE, SEEN_FULL, share_gaps, waits_of
from .cycles import hidden_waiting, measured_cycles
from .doubts import Evidence, evidence_of
from .fitted import Fitted
from .guessing import in_doubt, with_guessed_cycles
from .known import Known
from .modelling import by_the_clock, fit_line, fits_better, line_of_stops, trial_path
from .modes import FEW_STOPS, Pooled
from .step_changes import StepChange, line_since, step_changes
from .unlogged import TIME_OFF
