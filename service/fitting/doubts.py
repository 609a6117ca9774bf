"""All that a log leaves open about its line, beyond the chance in its stops."""

from collections.abc import Mapping, Sequence

import numpy as np

from ...engine import Line
from ...engine.base import names_in
from ..base import TomlTable
from ..discovery import Found
from ..model_file import layout_keys
from ..study import Evidence
from .fitted import Fitted

_VARIANTS, _MANY_VARIANTS = 16, 64  # the second where nothing is known of a size
_ORDERS = 3  # tried beside one that the log does not show


def evidence_of(fitted: Fitted, found: Found | None = None) -> Evidence:
    """`found` is given where the layout is the log's guess, and not the user's word."""
    line, rng = fitted.line, np.random.default_rng(0)
    own, others = layout_keys(line), [each.keys for each in found.unsettled] if found else []
    if found and not (found.order_is_shown or found.is_traced):
        others += [own | {"machines": rng.permutation(own["machines"]).tolist()} for _ in range(_ORDERS)]
    count = _MANY_VARIANTS if any(each.origin == "unknown" for each in fitted.buffers) else _VARIANTS
    low, high = (np.log(np.array([getattr(each, edge) for each in fitted.buffers]) + 1) for edge in ("low", "high"))
    spread = rng.permuted(np.tile((np.arange(count)[:, np.newaxis] + 0.5) / count, low.size), axis=0)
    sizes, layouts = np.round(np.exp(low + spread * (high - low)) - 1).astype(int), [own, *others]
    is_known = not others and np.all(sizes == line.sizes)
    variants = [
        _sized(layouts[n % len(layouts)], _after(line, row)) for n, row in enumerate([] if is_known else sizes.tolist())
    ]
    return Evidence(fitted.log_parts, tuple(cycle.error for cycle in fitted.cycles), tuple(variants))


def _after(line: Line, sizes: Sequence[int]) -> dict[str, int]:
    """The size after each machine. The last station gets a usual one, for a layout in which it is not the last."""
    layout, usual = line.layout, int(np.median(sizes or [1]))
    known = dict(zip(layout.buffered, sizes, strict=True))
    return {machine.name: known.get(s, usual) for machine, s in zip(line.machines, layout.station_of, strict=True)}


def _sized(keys: TomlTable, after: Mapping[str, int]) -> TomlTable:
    def row(given: TomlTable, is_main: bool) -> TomlTable:
        names = [names_in((station,))[0] for station in given["machines"]]
        packs = [*(keys.get("packs", {}).get(name, 0) for name in names[1:]), 0]
        travel = given.get("travel") or [0] * len(names)
        sizes = [max(after[name], pack, int(time > 0)) for name, pack, time in zip(names, packs, travel, strict=False)]
        return given | {"buffers": sizes[: len(names) - is_main]}

    return row(keys, True) | {"feeders": [row(each, False) for each in keys.get("feeders", ())]}
