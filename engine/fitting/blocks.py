"""How many neighbours of a recorded series must be drawn together, so that its bursts and slow spells stay in it."""

from collections.abc import Sequence
from statistics import NormalDist

import numpy as np

from ..base import Floats

_FEWEST = 16  # values
_LAGS = 3  # that the test looks at
_BEYOND_CHANCE, _BY_CHANCE = 2.7, 0.005  # standard errors for one test, and the chance that any of many passes
_FAINT = 0.05  # a likeness that moves no gain, however many values show it
_FADED = 0.25  # of the first lags' likeness
_SPAN = 3  # times the lag at which it has faded, so that few bursts are cut in two
_REACH, _FEWEST_BLOCKS = 4, 3  # blocks that the longest record holds at least, and that any does
_FEW_PLAIN = 2 / 3  # of the records; if fewer lack bursts, they are taken to be too short to show theirs


def block_of(series: Sequence[Floats], tests: int = 1) -> int:
    """One length for all of them, from their evidence together; 1 if their values follow each other by chance."""
    own = [values for values in series if values.size >= _FEWEST and np.ptp(values) > 0]
    if not own:
        return 1
    count, reach = sum(values.size for values in own), max(values.size for values in own) // _REACH
    likeness = np.sum([_products(values, reach) for values in own], axis=0) / count
    errors = max(_BEYOND_CHANCE, NormalDist().inv_cdf(1 - _BY_CHANCE / tests))
    if np.mean(likeness[:_LAGS]) < max(errors / np.sqrt(_LAGS * count), _FAINT):
        return 1
    fading = np.flatnonzero(likeness < _FADED * np.mean(likeness[:_LAGS]))
    return int(min(_SPAN * (fading[0] + 1), reach) if fading.size else reach)


def _products(values: Floats, reach: int) -> Floats:
    """For each lag up to `reach`, the sum of the products of standardised ranks that far apart."""
    ranks = np.argsort(np.lexsort((np.random.default_rng(0).random(values.size), values))) - (values.size - 1) / 2
    spectrum = np.fft.rfft(ranks / ranks.std(), 2 * (values.size + reach))
    return np.fft.irfft(spectrum * spectrum.conj())[1 : reach + 1]


def blocks_of(series: Sequence[Floats]) -> list[int]:
    """A short record hides its own bursts, so it takes the line's length where the others together show some."""
    own = [block_of([values], len(series)) for values in series]
    others = [values for values, block in zip(series, own, strict=True) if block == 1]
    shared = block_of(series) if block_of(others) > 1 or len(others) < _FEW_PLAIN * len(own) else 1
    return [
        max(block, min(shared, values.size // _FEWEST_BLOCKS), 1) for values, block in zip(series, own, strict=True)
    ]
