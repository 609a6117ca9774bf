"""Where the levers, and not the line, keep repair cuts from gaining output."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from ..base import ModelError
from ..model import Change, Improvement, Lever, LeverSetting, Mode
from ..plans import Planner
from ..simulation import LANES, Simulator
from .advice import LITTLE_TO_GAIN
from .trace_gains import TraceGains

_ROOMY, _CRAMPED = 0.5, 0.25  # shares of the mean repair that a lever can cut

_MENDS: dict[LeverSetting, Callable[[Lever], Lever]] = {
    "floor": lambda lever: replace(lever, floor=0),
    "max": lambda lever: replace(lever, max=None),
    "proposals": lambda lever: replace(lever, proposals=()),
    "cost_curve": lambda lever: replace(lever, cost_curve=()),
    "reduction": lambda lever: replace(lever, reduction="scale", shift=None),
}


@dataclass(frozen=True)
class Cramped:
    """The failure that costs most among those whose levers can hardly cut them."""

    machine: str
    failure: str
    whole_line: bool  # whether all the levers together gain next to nothing
    gain_without_repairs: float
    gain_without_its_repairs: float
    settings: list[LeverSetting]  # the fields of its lever that are in the way


def cramped_lever(planner: Planner) -> Cramped | None:
    """Where other levers do gain output, only a floor is pointed out: any other limit is the user's own choice."""
    path, line, is_stuck = planner.pool.path, planner.pool.path.line, planner.best_gain < LITTLE_TO_GAIN
    tight = {
        k: _settings_in_the_way(mode)
        for k, mode in enumerate(line.modes)
        if not line.outside[k] and _share(mode, mode.failure.lever) < (_ROOMY if is_stuck else _CRAMPED)
    }
    suspects = [k for k, settings in tight.items() if (settings if is_stuck else settings == ["floor"])]
    if not suspects:
        return None
    free = Simulator(replace(path, reducible=path.time))  # so that x = 1 takes a repair away
    held = free(np.zeros((1, len(line.modes))))[1][0]
    suspects = sorted(suspects, key=lambda k: -held[k])[: LANES - 1]
    plans = np.vstack([~line.outside, np.equal.outer(suspects, np.arange(len(line.modes)))]).astype(np.float64)
    whole, *alone = planner.pool.before / free(plans)[0] - 1
    k, gain = suspects[int(np.argmax(alone))], max(alone)
    if is_stuck:
        matters = whole >= max(LITTLE_TO_GAIN, planner.best_gain / _ROOMY)
    else:
        matters = gain >= max(LITTLE_TO_GAIN, _ROOMY * planner.best_gain)
    if not matters:
        return None
    return Cramped(line.modes[k].machine, line.modes[k].failure.name, bool(is_stuck), whole, gain, tight[k])


def cramped_in_trace(gains: TraceGains, best_gain: float) -> Cramped | None:
    """Where all repair cuts together win next to nothing, though the stops cost much."""
    line, tight = gains.line, [mode for mode in gains.line.modes if _share(mode, mode.failure.lever) < _ROOMY]
    if best_gain >= LITTLE_TO_GAIN or not (tight := [mode for mode in tight if _settings_in_the_way(mode)]):
        return None
    whole = gains.what_if(replace(Change.of(line), repair=np.zeros(len(line.modes)))).mean
    alone = [gains.alone(Improvement("stops", mode.machine, 1.0, mode.failure.name)).mean for mode in tight]
    mode = tight[int(np.argmax(alone))]
    found = Cramped(mode.machine, mode.failure.name, True, whole, max(alone), _settings_in_the_way(mode))
    return found if whole >= max(LITTLE_TO_GAIN, best_gain / _ROOMY) else None


def _share(mode: Mode, lever: Lever) -> float:
    """Of its mean repair, what this lever could cut."""
    repair = mode.failure.repair
    try:
        terms = lever.terms(repair)
    except ModelError:  # an x in seconds, read as a share
        return 0.0
    return terms.limit * terms.mean_reducible(repair) / repair.average() if repair.average() else 1.0


def _settings_in_the_way(mode: Mode) -> list[LeverSetting]:
    """The fewest to change for the lever to have room. A floor that the repairs' own spread clears is left alone."""
    given = mode.failure.lever
    enough = _ROOMY
    if (usual := _share(mode, Lever())) >= _CRAMPED and _share(mode, given) < _CRAMPED:
        enough = min(usual, _ROOMY)
    for size in range(1, len(_MENDS) + 1):
        for settings in combinations(_MENDS, size):
            lever = given
            for each in settings:
                lever = _MENDS[each](lever)
            if _share(mode, lever) >= enough:
                return list(settings)
    return []
