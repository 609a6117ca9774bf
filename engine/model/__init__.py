"""A line, its failures and its levers. It needs no numba, so the settings can be checked against it at once."""

from .changes import Change
from .distributions import (
    Distribution,
    Empirical,
    Exponential,
    Fixed,
    Gamma,
    Lognormal,
    Seed,
    Triangular,
    Uniform,
    Weibull,
    stream,
)
from .levers import LEVER_KINDS, MOST_TIMES, Kind, LeverKind, Quantity, Site, Support
from .line import Failure, Feeder, Line, Loop, Lot, Machine, Mode, Outside, Route, Wear
from .lots import in_lots_of
from .offers import Bundle, Improvement, Option
from .people import Crew, Operators, Shifts, Team
from .speeds import Control, least_sizes
from .terms import Lever, LeverSetting, Proposal, Terms
