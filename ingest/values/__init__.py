"""From cells to numbers, durations and moments."""

from . import clocks
from .clocks import OutOfOrderError
from .durations import durations, seconds_in
from .numbers import numbers
from .stamps import CUT_TO_MINUTES, NEVER, TIME_OF_DAY, Stamps, read_stamps, settle_order
from .zones import Readings, following, readings, settle
