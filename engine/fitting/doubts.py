"""All that a log leaves open about its line, beyond the chance in its stops."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..base import Graph, graph_of
from ..discovery import Found
from .fitted import Fitted

_VARIANTS, _MANY_VARIANTS = 16, 64  # the second where nothing is known of a size
_ORDERS = 3  # tried beside one that the log does not show


@dataclass(frozen=True)
class Evidence:
    """How much log stands behind a line. `variants` are the layouts and buffers that it fits as well.

    `left_out` are the kinds of lever whose gains it cannot back. Where it `is_unchecked`, a station that nobody logs
    may set the pace.
    """

    parts: int
    cycle_errors: tuple[float, ...]
    variants: Sequence[Graph] = ()
    left_out: Sequence[str] = ()
    is_unchecked: bool = False


def evidence_of(fitted: Fitted, found: Found | None = None) -> Evidence:
    """`found` is given where the layout is the log's guess, and not the user's word."""
    line, rng = fitted.line, np.random.default_rng(0)
    others = [each.graph for each in found.unsettled] if found else []
    if found and not (found.order_is_shown or found.is_traced):
        others += [graph_of({"machines": rng.permutation(line.graph.names).tolist()}) for _ in range(_ORDERS)]
    if line.routes or line.batches or line.speeds or line.operators:  # which those layouts know nothing of
        others = []
    count = _MANY_VARIANTS if fitted.guesses_a_buffer else _VARIANTS
    low, high = (np.log(np.array([getattr(each, edge) for each in fitted.buffers]) + 1) for edge in ("low", "high"))
    spread = rng.permuted(np.tile((np.arange(count)[:, np.newaxis] + 0.5) / count, low.size), axis=0)
    sizes, graphs = np.round(np.exp(low + spread * (high - low)) - 1).astype(int), [line.graph, *others]
    is_known = not others and np.all(sizes == line.sizes)
    variants = [
        _sized(graphs[n % len(graphs)], line.graph, row) for n, row in enumerate([] if is_known else sizes.tolist())
    ]
    is_unchecked = all(fitted.hidden) and not fitted.is_checked_by_counts
    return Evidence(fitted.log_parts, tuple(cycle.error for cycle in fitted.cycles), tuple(variants), (), is_unchecked)


def _sized(other: Graph, own: Graph, sizes: Sequence[int]) -> Graph:
    """Each machine keeps the size after it. The last station gets a usual one, for a layout in which it is not last."""
    if other is own:
        return own.with_sizes(sizes)
    after, usual = (
        {way.source: size for way, size in zip(own.buffers, sizes, strict=True)},
        int(np.median(sizes or [1])),
    )
    return other.with_sizes(max(after.get(own.place_of(way.name), usual), way.least) for way in other.buffers)
