"""What the user says of a line, beside its log."""

from collections.abc import Callable
from dataclasses import dataclass

from ..base import Graph
from ..model import Lever


@dataclass(frozen=True)
class Known:
    """The two functions take a machine and a failure."""

    graph: Graph
    cycles: tuple[float | None, ...]
    lever: Callable[[str, str], tuple[Lever, bool]]  # of its repairs, and whether it was written for that failure
    is_named: Callable[[str, str], bool]  # by a lever or a project
    guessed: tuple[int, ...] = ()  # the machines whose cycle is only a guess
