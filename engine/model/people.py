"""Those whom machines share: crews that repair and operators who load, and the shifts that they or a machine work."""

import math
from dataclasses import dataclass

from ..base import check_amount, require, within

_MOST = 1_000  # people in one group


@dataclass(frozen=True)
class Shifts:
    """The `spans` of each `period` in which work may begin. What has begun is finished."""

    period: float
    spans: tuple[tuple[float, float], ...]

    def __post_init__(self) -> None:
        edges = [0, *(edge for span in self.spans for edge in span), self.period]
        require(self.spans and all(a < b for a, b in self.spans), "shifts need a span, and each must have a length")
        require(edges == sorted(edges) and self.period < math.inf, "shifts must lie in order within their period")

    @property
    def share(self) -> float:
        return sum(end - start for start, end in self.spans) / self.period

    def evened(self, time: float) -> float:
        """How long the shifts up to then would take, were they spread evenly over the period."""
        periods, rest = divmod(time, self.period)
        return periods * self.period + sum(max(min(end, rest) - start, 0.0) for start, end in self.spans) / self.share


@dataclass(frozen=True)
class Team:
    name: str
    size: int = 1
    machines: tuple[str, ...] = ()  # none stands for all
    priority: tuple[str, ...] = ()  # machines to serve first, in this order. The rest are served as they come
    shifts: Shifts | None = None

    def __post_init__(self) -> None:
        require(self.size >= 1 and self.size % 1 == 0, f'"{self.name}" needs a whole size, 1 or more, not {self.size}')
        within(self.size, _MOST, f'people in "{self.name}"', "leave it out, since nothing would wait for it")

    def serves(self, machine: str) -> bool:
        return not self.machines or machine in self.machines

    def rank(self, machine: str) -> int:
        return (*self.priority, machine).index(machine)


@dataclass(frozen=True)
class Crew(Team):
    """A stop holds one member for the `response`, which is the way there, and for the repair."""

    failures: tuple[str, ...] = ()  # none stands for all
    response: float = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        check_amount(f'the response of "{self.name}"', self.response)

    def repairs(self, machine: str, failure: str) -> bool:
        return self.serves(machine) and (not self.failures or failure in self.failures)


@dataclass(frozen=True)
class Operators(Team):
    """Each job holds one of them for its `load`, which is the first part of its cycle. Nothing fails meanwhile."""

    load: float = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        require(0 < self.load < math.inf, f'"{self.name}" needs a load above 0: the time to load one machine')
