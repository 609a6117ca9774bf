"""How sure the verdict is."""

import numpy as np

from ...engine.base import Floats
from ...engine.fitting import Fitted
from ..report import BottleneckResult, Candidate, Notice, model_warnings
from ..study import Study

SURE = 0.7  # below this probability it is too close to call
_HOLDS = 0.95


def tempered(shares: Floats, weights: Floats, doubt: float) -> Floats:
    """Resampling takes the model as right. The chance that it misleads goes to those that lost, by their `weights`."""
    weights = weights * (1 - shares)
    doubt = doubt if weights.any() else 0.0
    return (1 - doubt) * shares + doubt * weights / (weights.sum() or 1.0)


def add_chances(found: BottleneckResult, field: list[Candidate], rounds: int) -> None:
    """A mode that never won in so many rounds still might, so the set must hold a little more than it promises."""
    top = next(each for each in field if (each.machine, each.failure) == (found.machine, found.failure))
    others = sorted(
        (each for each in field if each is not top and each.probability), key=lambda each: -(each.probability or 0)
    )
    held = np.cumsum([each.probability or 0.0 for each in (top, *others)])
    found.probability = float(held[0])
    found.candidates = [top, *others][: int(np.searchsorted(held, min(_HOLDS + 2 / rounds, 0.99) * held[-1])) + 1]
    found.rivals = found.candidates[1:] if found.probability < SURE else []


def size_to_count(fitted: Fitted, study: Study, found: BottleneckResult) -> list[Notice]:
    """Of the buffers of which nothing is known, the one whose size most changes the bottleneck's lead."""
    line, unknown = fitted.line, [b for b, each in enumerate(fitted.buffers) if each.origin == "unknown"]
    if not unknown or found.failure is None:
        return []
    top, leads = [(mode.machine, mode.failure.name) for mode in line.modes].index((found.machine, found.failure)), {}
    for b in unknown:
        for size in (fitted.buffers[b].low, fitted.buffers[b].high):
            strength = study.strengths([*line.sizes[:b], int(size), *line.sizes[b + 1 :]])
            leads[b] = min(leads.get(b, np.inf), strength[top] / max(np.delete(strength, top).max(initial=0), 1e-12))
    b = min(unknown, key=leads.__getitem__)
    is_open = bool(leads[b] < 1 or (found.probability or 0) < 0.9)
    return [model_warnings.size_to_count(line.graph.buffers[b].name, leads[b] < 1)] * is_open
