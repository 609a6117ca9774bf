"""A line, its failures and its levers. It needs no numba, so the settings can be checked against it at once."""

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
from .line import Failure, Line, Lot, Machine, Mode, Outside
from .offers import COUNTED, KINDS, USUAL, Bundle, Improvement, Kind, Option, check_amount, terms_of
from .terms import Lever, Proposal, Terms
