"""Distributions of processing, up and repair times."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from ..base import Floats, Ints, check_amount, require

Seed = int | tuple[int, ...]


def stream(seed: Seed, *key: int) -> Generator:
    """Each machine and mode has its own stream, so that changing one leaves the draws of the others alone."""
    require(np.min(seed) >= 0, "seed must be 0 or more")
    entropy = (*seed, len(seed)) if isinstance(seed, tuple) else seed  # numpy pads with zeros: (1, 0) would equal 1
    return np.random.default_rng(np.random.SeedSequence(entropy, spawn_key=key))


class Distribution(ABC):
    """Times that are never negative."""

    @abstractmethod
    def average(self) -> float: ...

    @abstractmethod
    def draw(self, rng: Generator, count: int) -> Floats: ...

    def lowest(self) -> float:
        return 0.0

    def highest(self) -> float:
        return math.inf

    def typical(self) -> Floats:
        """Values that stand for the whole distribution, for means that have no closed form."""
        return self.draw(np.random.default_rng(0), 100_000)


def _positive(kind: str, **values: float) -> None:
    for name, value in values.items():
        require(0 < value < math.inf, f"{name} of a {kind} distribution must be above 0, not {value}")


@dataclass(frozen=True)
class Fixed(Distribution):
    value: float

    def __post_init__(self) -> None:
        check_amount("a time", self.value)

    def average(self) -> float:
        return self.value

    lowest = highest = average

    def draw(self, rng: Generator, count: int) -> Floats:
        return np.full(count, float(self.value))


@dataclass(frozen=True)
class Exponential(Distribution):
    mean: float

    def __post_init__(self) -> None:
        _positive("exponential", mean=self.mean)

    def average(self) -> float:
        return self.mean

    def draw(self, rng: Generator, count: int) -> Floats:
        return rng.exponential(self.mean, count)


@dataclass(frozen=True)
class Uniform(Distribution):
    low: float
    high: float

    def __post_init__(self) -> None:
        require(0 <= self.low <= self.high < math.inf, "a uniform distribution needs 0 <= low <= high")

    def average(self) -> float:
        return (self.low + self.high) / 2

    def lowest(self) -> float:
        return self.low

    def highest(self) -> float:
        return self.high

    def draw(self, rng: Generator, count: int) -> Floats:
        return rng.uniform(self.low, self.high, count)


@dataclass(frozen=True)
class Triangular(Distribution):
    low: float
    mode: float
    high: float

    def __post_init__(self) -> None:
        ordered = 0 <= self.low <= self.mode <= self.high < math.inf and self.low < self.high
        require(ordered, "a triangular distribution needs 0 <= low <= mode <= high, and low < high")

    def average(self) -> float:
        return (self.low + self.mode + self.high) / 3

    def lowest(self) -> float:
        return self.low

    def highest(self) -> float:
        return self.high

    def draw(self, rng: Generator, count: int) -> Floats:
        return rng.triangular(self.low, self.mode, self.high, count)


@dataclass(frozen=True)
class Lognormal(Distribution):
    """Given by the mean and standard deviation of the times, not of their logarithm."""

    mean: float
    sd: float

    def __post_init__(self) -> None:
        _positive("lognormal", mean=self.mean, sd=self.sd)

    def average(self) -> float:
        return self.mean

    def draw(self, rng: Generator, count: int) -> Floats:
        variance = math.log1p((self.sd / self.mean) ** 2)
        return rng.lognormal(math.log(self.mean) - variance / 2, math.sqrt(variance), count)


@dataclass(frozen=True)
class Weibull(Distribution):
    shape: float
    scale: float

    def __post_init__(self) -> None:
        _positive("weibull", shape=self.shape, scale=self.scale)
        require(self.shape >= 0.05, f"shape of a weibull distribution must be 0.05 or more, not {self.shape}")

    def average(self) -> float:
        return self.scale * math.gamma(1 + 1 / self.shape)

    def draw(self, rng: Generator, count: int) -> Floats:
        return self.scale * rng.weibull(self.shape, count)


@dataclass(frozen=True)
class Gamma(Distribution):
    shape: float
    scale: float

    def __post_init__(self) -> None:
        _positive("gamma", shape=self.shape, scale=self.scale)

    def average(self) -> float:
        return self.shape * self.scale

    def draw(self, rng: Generator, count: int) -> Floats:
        return rng.gamma(self.shape, self.scale, count)


class Empirical(Distribution):
    """Recorded times, kept in the order given. They are drawn `block` neighbours at a time, which keeps their runs."""

    def __init__(self, values: Sequence[float] | Floats, block: int = 1) -> None:
        self.values: Floats = np.array(values, dtype=np.float64)
        require(
            1 <= block <= max(self.values.size, 1) and block % 1 == 0,
            "block must be whole, from 1 to the number of values",
        )
        self.block = int(block)
        require(self.values.ndim == 1 and self.values.size, "an empirical distribution needs at least one value")
        self._low, self._high = self.values.min(), self.values.max()
        require(0 <= self._low <= self._high < np.inf, "empirical values must be finite, 0 or more")
        self._mean = float(self.values.sum()) / self.values.size

    def __repr__(self) -> str:
        return f"Empirical({self.values.size} values, mean {self._mean:g})"

    def average(self) -> float:
        return self._mean

    def lowest(self) -> float:
        return float(self._low)

    def highest(self) -> float:
        return float(self._high)

    def typical(self) -> Floats:
        return self.values

    def blocks_at(self, starts: Ints) -> Floats:
        """End to end. The last value is followed by the first."""
        return self.values[(starts[:, np.newaxis] + np.arange(self.block)).ravel() % self.values.size]

    def draw(self, rng: Generator, count: int) -> Floats:
        """Every value equally often, in random order, so that one very long stop is neither missed nor doubled."""
        if self.block > 1:
            size = self.values.size
            starts = rng.integers(size) + self.block * np.arange(max(count, size) // self.block + 1)
            return self.blocks_at(rng.permutation(starts))[:count]
        rounds = count // self.values.size
        drawn = np.empty((rounds + 1, self.values.size))
        drawn[:] = self.values
        rng.shuffle(drawn[-1])
        drawn = drawn.ravel()[:count]
        rng.shuffle(drawn)
        return drawn
