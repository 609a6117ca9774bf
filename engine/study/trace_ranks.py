"""The paper's bottleneck by the trace, how sure it is, and where a model says otherwise."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..base import Floats
from ..bottlenecks import SMALL_GAIN, Bottleneck, Rank
from ..grading import Cause
from ..model import Change, Improvement, stream
from ..tracing import account_of
from .trace_gains import TraceGains
from .trust import Chance, candidates_among, tempered

# benchmarks/tracing.py guards these.
_ROUNDS = 1000
_DOUBT = 0.08  # that the trace itself misleads
_FEWEST = 20  # stops
_APART, _MATTERS, _LEADERS = 2.3, 0.003, 3  # standard errors and gain between two witnesses, and failures compared


@dataclass(frozen=True)
class TraceRanks:
    """The constraint stands in for the bottleneck's slowest machine."""

    bottleneck: Bottleneck
    chances: tuple[float, ...]  # of each mode
    candidates: tuple[Chance, ...]  # the bottleneck first


def trace_ranks(gains: TraceGains, throughput: float, seed: int) -> TraceRanks:
    trace, line, strengths, ranks = gains.trace, gains.line, _strengths(gains), []
    may_cut = np.array([mode.failure.lever.max != 0 for mode in line.modes], dtype=bool)
    for (site, gain), strength in zip(gains.repairs.items(), np.nanmean(strengths, axis=1).clip(0), strict=True):
        needed = SMALL_GAIN / float(strength) if gain.mean >= SMALL_GAIN and strength else None
        ranks.append(Rank(*site, needed, float(strength) * throughput, gain.mean))
    ranks.sort(key=lambda rank: (rank.needed or np.inf, not rank.worth, -rank.sensitivity))
    top = next((each for each in ranks if each.sensitivity and may_cut[line.index(each.machine, each.failure)]), None)
    constraint = trace.machine.name
    by_machine = {each.name: sum(r.sensitivity for r in ranks if r.machine == each.name) for each in line.machines}
    (account,) = account_of(trace, trace.edges[np.newaxis, [0, -1]], None)
    found = Bottleneck(
        machine=top.machine if top else constraint,
        failure=top and top.failure,
        machine_level=max(by_machine, key=by_machine.__getitem__) if top else constraint,
        basis="cycle" if top is None else "gain" if top.needed else "derivative",
        throughput=throughput,
        failures=tuple(ranks),
        machines=(),
        critical=(),
        slowest=constraint,
        outside=(account.outside + account.unexplained) / account.scheduled,
    )
    if top is None:
        return TraceRanks(found, (0.0,) * may_cut.size, ())
    shares, stops = _shares(gains, strengths, may_cut, seed), np.sqrt([len(each) for each in trace.stops.modes])
    chances = tempered(shares, stops * may_cut, max(_DOUBT, 1 / (1 + np.count_nonzero(trace.holds))))
    field = [Chance(*site, chance) for site, chance in zip(gains.repairs, chances, strict=True)]
    return TraceRanks(found, chances, candidates_among(field, (top.machine, top.failure), _ROUNDS))


def _strengths(gains: TraceGains) -> Floats:
    """Modes x blocks: the share of time saved for each second off a mean repair, by a cut that wins about 0.1%.

    The blocks that do not count have none.
    """
    trace, line = gains.trace, gains.line
    held = np.bincount(trace.stops.mode, gains.reducible * trace.holds, len(line.modes))
    found = np.tile(np.where(trace.is_known, 0.0, np.nan), (held.size, 1))
    for k in np.flatnonzero(held):
        mode, cut = line.modes[k], np.zeros(held.size)
        cut[k] = min(SMALL_GAIN * trace.edges[-1] / held[k], mode.terms.limit or 1.0)
        seconds = max(cut[k] * mode.terms.mean_reducible(mode.failure.repair), 1e-9)
        found[k] = gains.saved(replace(Change.of(line), cut=cut)) / seconds
    return found


def _shares(gains: TraceGains, strengths: Floats, may_cut: np.ndarray, seed: int) -> Floats:
    """For each mode, the share of resampled logs in which it is the bottleneck."""
    weights = stream((seed, 5)).exponential(size=(strengths.shape[1], _ROUNDS))
    scores = np.nan_to_num(strengths) @ weights / (np.isfinite(strengths) @ weights) * may_cut[:, np.newaxis]
    worth, usual = np.array([gain.mean for gain in gains.repairs.values()]), np.nanmean(strengths, axis=1)
    reaches = worth[:, np.newaxis] * scores > SMALL_GAIN * usual[:, np.newaxis]
    return np.bincount((scores * (reaches | ~reaches.any(axis=0))).argmax(axis=0), minlength=worth.size) / _ROUNDS


def disagreement(gains: TraceGains, ranks: Sequence[Rank]) -> Iterator[Cause]:
    """Of the leading failures, the one on which a model's `ranks` are furthest from the trace, beyond its noise.

    One with few stops says too little.
    """
    counts = dict(zip(gains.repairs, map(len, gains.trace.stops.modes), strict=True))
    modelled = {site: rank.worth for rank in ranks if counts.get(site := (rank.machine, rank.failure), 0) >= _FEWEST}
    traced, apart = {site: gains.repairs[site].mean for site in modelled}, {}
    for site in {site: None for own in (modelled, traced) for site in sorted(own, key=own.__getitem__)[-_LEADERS:]}:
        what = Improvement("repair", site[0], gains.line.modes[gains.line.index(*site)].terms.limit, site[1])
        low, high = gains.what_if(Change.of(gains.line, [what]), _APART).interval or (0.0, 0.0)
        if not low <= modelled[site] <= high and abs(modelled[site] - traced[site]) > _MATTERS:
            apart[site] = abs(modelled[site] - traced[site])
    if site := max(apart, key=apart.__getitem__, default=None):
        yield Cause("witnesses_differ", (*site, modelled[site], traced[site]))
