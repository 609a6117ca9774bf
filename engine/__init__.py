"""All that computes: lines, simulation, bottlenecks and plans, and the study of a log's samples.

Names load on first use, so that a command which simulates nothing does not wait for numba.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .base import DeadlockError, ModelError
    from .bottlenecks import Baselines, Bottleneck, Rank, compare, find_bottleneck
    from .model import (
        Bundle,
        Control,
        Crew,
        Distribution,
        Empirical,
        Exponential,
        Failure,
        Feeder,
        Fixed,
        Gamma,
        Improvement,
        Lever,
        Line,
        Lognormal,
        Loop,
        Lot,
        Machine,
        Operators,
        Option,
        Proposal,
        Route,
        Shifts,
        Triangular,
        Uniform,
        Weibull,
    )
    from .paths import NetworkPath, SamplePath, replay, sample
    from .plans import Action, Plan, Planner, solve
    from .simulation import Observation, Run, observe, simulate

__all__ = [
    "Action",
    "Baselines",
    "Bottleneck",
    "Bundle",
    "Control",
    "Crew",
    "DeadlockError",
    "Distribution",
    "Empirical",
    "Exponential",
    "Failure",
    "Feeder",
    "Fixed",
    "Gamma",
    "Improvement",
    "Lever",
    "Line",
    "Lognormal",
    "Loop",
    "Lot",
    "Machine",
    "ModelError",
    "NetworkPath",
    "Observation",
    "Operators",
    "Option",
    "Plan",
    "Planner",
    "Proposal",
    "Rank",
    "Route",
    "Run",
    "SamplePath",
    "Shifts",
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


def __getattr__(name: str) -> Any:
    for package in ("base", "model", "paths", "simulation", "bottlenecks", "plans") if name in __all__ else ():
        if hasattr(module := import_module(f".{package}", __name__), name):
            return getattr(module, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
