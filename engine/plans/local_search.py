"""The search around the best plan so far. It proves nothing, and simulation alone decides what is better."""

from collections.abc import Iterator
from typing import Protocol

from .plan import SolverLimits


class Neighbourhood(Protocol):
    """What counts as near: other amounts of the same line's levers, or other builds of the line."""

    at_least: int  # tries in each round
    patience: int  # tries in a round that finds nothing better

    def has_effort_left(self) -> bool: ...

    def tries(self) -> Iterator[bool]:
        """One round, the most promising first. After each try, whether the round has found a better plan."""
        ...

    def has_moved(self) -> bool:
        """Whether the last round has left other neighbours to try."""
        ...


def local_search(near: Neighbourhood, limits: SolverLimits) -> None:
    while limits.seconds_left() > 0 and near.has_effort_left():
        for count, is_better in enumerate(near.tries(), 1):
            if count >= (near.at_least if is_better else near.patience) or limits.seconds_left() <= 0:
                break
        if not near.has_moved():
            return
