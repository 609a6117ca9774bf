"""What each lever would win alone, whether or not a plan may use it."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from ..base import DeadlockError, Floats, Interval
from ..bottlenecks import Bottleneck
from ..model import LEVER_KINDS, Change, Improvement, Line
from ..paths import AnyPath, changed_path
from ..plans import best_settings
from ..simulation import LANES, Replicas, in_threads, simulate
from .advice import Gain
from .study import Study

_FIRST_ROUNDS, _LEADERS = 4, 3
_T = {_FIRST_ROUNDS: 2.35, 2 * _FIRST_ROUNDS: 1.89, LANES: 1.75, 2 * LANES: 1.70}  # Student's, for 90%


@dataclass(frozen=True)
class Prospect:
    """One lever taken alone."""

    what: Improvement
    gain: Gain


@dataclass(eq=False)
class _Tried:
    what: Improvement
    change: Change
    gain: float = 0.0
    interval: Interval | None = None
    rounds: Floats = field(default_factory=lambda: np.empty(0))
    is_settled: bool = False


def opportunities(study: Study, bottleneck: Bottleneck) -> list[Prospect]:
    """All are tried on a few resampled logs, and the leaders again on more, and on the paths that judge a plan."""
    left_out = study.evidence.left_out if study.evidence else ()
    tried = [each for each in _candidates(study.offered, study.path, bottleneck) if each.what.kind not in left_out]
    _add_repair_intervals(study, [each for each in tried if each.what.kind == "repair" and each.is_settled])
    _ = study.resampled.base, study.fresh.base
    _each(lambda each: _first_look(study, each), [each for each in tried if not each.is_settled])
    while waiting := [each for each in _leaders(tried) if not each.is_settled]:
        _each(lambda each: _second_look(study, each), waiting)
    if study.paced:
        _ = study.paced.base
        _each(lambda each: _widen(study, each), [each for each in tried if each.gain])
    return _ranked(tried)


def opportunities_on(path: AnyPath, bottleneck: Bottleneck) -> list[Prospect]:
    """On one recorded path, which can give no interval."""
    tried = _candidates(path.line, path, bottleneck)
    for each in tried:
        if not each.is_settled:
            each.gain = simulate(changed_path(each.change, path)).throughput / bottleneck.throughput - 1
        each.interval = None
    return _ranked(tried)


def _each(work: Callable[[_Tried], None], tried: list[_Tried]) -> None:
    def unless_it_stands(each: _Tried) -> None:
        try:
            work(each)
        except DeadlockError:
            each.gain, each.is_settled = -math.inf, True

    in_threads(unless_it_stands, tried, most=4)


def _ranked(tried: list[_Tried]) -> list[Prospect]:
    """Without those that lead to a deadlock."""
    ranked = sorted((each for each in tried if each.gain > -math.inf), key=lambda each: -each.gain)
    return [Prospect(each.what, Gain(each.gain, each.interval)) for each in ranked]


def _candidates(line: Line, path: AnyPath, bottleneck: Bottleneck) -> list[_Tried]:
    """A repair's gain is known already, and that of a lever off the critical path is none. In the event kernel a
    machine can matter from afar, by the people whom it holds."""
    worth, found = {(rank.machine, rank.failure): rank for rank in bottleneck.failures}, []
    critical = np.bincount(line.graph.station_of, bottleneck.critical).astype(np.float64)
    levers = list(single_levers(line))
    settings = [each for each in levers if LEVER_KINDS[each.kind].is_setting]
    for what in [*(each for each in levers if each not in settings), *best_settings(path, settings)]:
        found.append(each := _Tried(what, Change.of(line, [what])))
        if line.needs_events:
            continue
        if what.kind == "repair":
            each.gain, each.is_settled = worth[what.machine, what.failure].worth, True
        elif not LEVER_KINDS[what.kind].can_matter(line.graph, critical, line.graph.place_of(what.machine)):
            each.interval, each.is_settled = (0.0, 0.0), True
    return found


def single_levers(line: Line) -> Iterator[Improvement]:
    """Without those that the settings rule out."""
    limits = {(each.kind, *line.site(each.kind, each.machine, each.failure)): each.terms.limit for each in line.options}
    limits |= {("repair", mode.machine, mode.failure.name): mode.terms.limit for mode in line.modes}
    for kind in LEVER_KINDS.values():
        for machine, failure in line.sites(kind.name):
            if limit := limits.get((kind.name, machine, failure), kind.tried):
                yield Improvement(kind.name, machine, kind.tried if kind.is_counted else limit, failure)


def _add_repair_intervals(study: Study, tried: list[_Tried]) -> None:
    """Every round has given each mode's slope already, and a gain varies about as its slope does."""
    makespans, slopes = study.resampled.base
    for each in tried:
        shares = slopes[:, study.line.index(each.what.machine, each.what.failure)] / makespans
        each.interval = study.interval(each.gain, each.gain * shares / (shares.mean() or 1.0))


def _step(replicas: Replicas, change: Change) -> int:
    """Rounds to run at a time: lanes make sixteen as cheap as a few."""
    return LANES if replicas.line.is_serial and not (replicas.variants or change.copies.any()) else _FIRST_ROUNDS


def _first_look(study: Study, each: _Tried) -> None:
    each.rounds = study.resampled.gains(each.change, range(_step(study.resampled, each.change)))
    _settle(study, each, float(each.rounds.mean()))


def _second_look(study: Study, each: _Tried) -> None:
    done = each.rounds.size
    each.rounds = np.append(each.rounds, study.resampled.gains(each.change, range(done, 2 * done)))
    fresh = (
        each.rounds
        if study.evidence is None
        else study.fresh.gains(each.change, range(_step(study.fresh, each.change)))
    )
    _settle(study, each, float(fresh.mean()))
    each.is_settled = True


def _settle(study: Study, each: _Tried, gain: float) -> None:
    """No lever here can lose output, so a gain below 0 is noise."""
    count = each.rounds.size
    reach = _T[count] * float(each.rounds.std(ddof=1)) * (1 / count + (study.evidence is not None)) ** 0.5
    low, high = study.with_doubts(gain, (gain - reach, gain + reach))
    each.gain, each.interval = max(gain, 0.0), (max(low, 0.0), max(high, 0.0))


def _widen(study: Study, each: _Tried) -> None:
    low, high = each.interval or (each.gain, each.gain)
    each.interval = min(low, each.gain * study.paced_share(each.change)), high


def _leaders(tried: list[_Tried]) -> list[_Tried]:
    """Copies of machines would crowd out the rest, which cost far less, so each side has its own."""
    ranked = sorted(tried, key=lambda each: -each.gain)
    copies = [each for each in ranked if LEVER_KINDS[each.what.kind].adds_machines]
    return [*copies[:_LEADERS], *[each for each in ranked if each not in copies][:_LEADERS]]
