"""What a log says with no model: time in each state, and the data's quality."""

from .line_stops import line_stops_of, stands_as_one
from .oee import oee_of
from .plausibility import implausible
from .quality import quality_of, window_of
from .summary import summarise
from .understood import understood
