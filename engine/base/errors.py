"""The engine's one error, the sizes that it refuses, and the slack that it allows."""

import math

MAX_MACHINES = 200
MAX_MODES = 2_000
MAX_PRODUCTS = 500
MAX_BATCH = 100_000  # items
MAX_JOBS = 100_000_000  # of one run of a line that is not serial
MAX_CELLS = 500_000_000  # parts x machines
MAX_RANDOM_CELLS = 250_000_000  # parts x machines whose cycle varies
MAX_REPAIRS = 50_000_000
MAX_TRACE_CELLS = 50_000_000  # for keeping every event's time
MAX_LP_CELLS = 1_000_000  # for the methods that state every event as a variable

FEASIBLE = 1e-9  # relative slack on a budget and on a target's makespan: the paper's epsilon 2


class ModelError(ValueError):
    """A line, lever or request that cannot be worked with. The message names the cause."""


class DeadlockError(ModelError):
    """A line that came to a stand for good while it ran."""


def require(condition: object, message: str) -> None:
    if not condition:
        raise ModelError(message)


def check_amount(name: str, value: float) -> None:
    require(0 <= value < math.inf, f"{name} must be a finite number, 0 or more, not {value}")


def within(size: float, limit: int, what: str, mend: str) -> None:
    require(size <= limit, f"{size:,.0f} {what} is over the limit of {limit:,}; {mend}")
