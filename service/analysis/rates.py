"""Between two parts of a log: did a failure stop its machine less often, or did a machine get faster?"""

import numpy as np
from numpy.random import Generator

from ...engine.base import Floats, Stops
from ...engine.fitting import Fitted
from ..report import OtherChange

_DRAWS, _BLOCKS = 40_000, 10
_LEAST_CYCLE_CHANGE = 0.005  # stamps and counts move a mean by less


def stop_changes(before: Fitted, after: Fitted, rng: Generator) -> list[OtherChange]:
    """In stops for each second of running, since a machine that waits more also fails less."""
    sides = [{(each.position, each.name): each for each in side.stops if not each.outside} for side in (before, after)]
    modes = [(j, name) for j, name in sides[0] | sides[1] if before.running[j] > 0 and after.running[j] > 0]
    found = []
    for j, name in modes:
        own = [
            (stops.get((j, name)), float(side.running[j])) for stops, side in zip(sides, (before, after), strict=True)
        ]
        spread = max(_dispersion(*each) for each in own)
        counts = [(0 if stops is None else len(stops), running) for stops, running in own]
        was, now = (rng.gamma(count / spread + 0.5, spread / running, _DRAWS) for count, running in counts)
        rates = counts[0][0] / counts[0][1], counts[1][0] / counts[1][1]
        found.append(_change(before.line.machines[j].name, name, rates, now / was - 1, len(modes)))
    return _ranked(found)


def _dispersion(stops: Stops | None, running: float) -> float:
    """The variance of a count over its mean: 1 for stops at random, and more for stops in bursts."""
    if stops is None or len(stops) < 2:
        return 1.0
    counts = np.histogram(stops.clock, _BLOCKS, (0, running))[0]
    return max(1.0, float(counts.var(ddof=1) / max(counts.mean(), 1e-9)))


def cycle_changes(before: Fitted, after: Fitted, rng: Generator) -> list[OtherChange]:
    """Of the cycles that the log measures. Products are compared one by one, so that another mix is no change."""
    pairs = {j: pair for j in range(len(before.cycles)) if (pair := _comparable(before, after, j))}
    found = []
    for j, (was, now, error) in pairs.items():
        draws = now / was * np.exp(error * rng.standard_t(_BLOCKS, _DRAWS)) - 1
        found.append(_change(before.line.machines[j].name, None, (was, now), draws, len(pairs), _LEAST_CYCLE_CHANGE))
    return _ranked(found)


def _comparable(before: Fitted, after: Fitted, j: int) -> tuple[float, float, float] | None:
    """Both mean cycles on the earlier mix, and the relative standard error of their ratio."""
    if before.hidden[j] or after.hidden[j]:
        return None
    was, now = (side.mix.cycles[j] if side.mix else {"": side.cycles[j]} for side in (before, after))
    shared = [name for name in was if name in now and {was[name].origin, now[name].origin} <= {"parts", "counts"}]
    if not shared:
        return None
    weights = np.array([before.line.product_shares.get(name, 1.0) for name in shared])
    weights /= weights.sum()
    means = [float(weights @ [side[name].times.average() for name in shared]) for side in (was, now)]
    errors = [weights * [side[name].error for name in shared] for side in (was, now)]
    return (means[0], means[1], float(np.linalg.norm(errors))) if all(means) else None


def _change(
    machine: str, failure: str | None, values: tuple[float, float], draws: Floats, tried: int, least: float = 0.0
) -> OtherChange:
    """The verdict allows for the number `tried`, and for repairs, stops and cycles all being looked at."""
    low, start, end, high = np.quantile(draws, [0.0125 / tried, 0.05, 0.95, 1 - 0.0125 / tried]).tolist()
    change = values[1] / values[0] - 1 if values[0] else 0.0
    return OtherChange(
        machine=machine,
        failure=failure,
        before=values[0],
        after=values[1],
        change=change,
        change_interval=(min(start, change), max(end, change)) if values[0] else None,
        verdict="fell" if high < -least else "rose" if low > least else "unclear",
    )


def _ranked(changes: list[OtherChange]) -> list[OtherChange]:
    return sorted(changes, key=lambda each: (each.verdict == "unclear", each.change))
