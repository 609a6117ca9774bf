"""Lines, sample paths, simulation, bottlenecks and plans. Arrays in, results out."""

from .baselines import Baselines, compare
from .bottleneck import Bottleneck, Rank, find_bottleneck
from .distributions import Distribution, Empirical, Exponential, Fixed, Gamma, Lognormal, Triangular, Uniform, Weibull
from .errors import ModelError
from .lever import Lever, Proposal
from .line import Failure, Line, Machine
from .path import SamplePath, replay, sample
from .plan import Action, Plan
from .simulation import Run, simulate
from .solver import Planner, solve
from .trajectory import Observation, observe

__all__ = [
    "Action",
    "Baselines",
    "Bottleneck",
    "Distribution",
    "Empirical",
    "Exponential",
    "Failure",
    "Fixed",
    "Gamma",
    "Lever",
    "Line",
    "Lognormal",
    "Machine",
    "ModelError",
    "Observation",
    "Plan",
    "Planner",
    "Proposal",
    "Rank",
    "Run",
    "SamplePath",
    "Triangular",
    "Uniform",
    "Weibull",
    "compare",
    "find_bottleneck",
    "observe",
    "replay",
    "sample",
    "simulate",
    "solve",
]
