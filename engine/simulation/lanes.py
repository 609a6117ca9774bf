"""Sixteen simulations and their cuts at once, one in each vector lane.

The results equal `kernel.run`'s to the last bit. The vector steps are written as LLVM instructions, because numba's
loops neither turn a vector comparison into a bit mask nor carry a vector in registers; LLVM splits them to fit whatever
processor is there. They stand in this file, as numba's cache would not notice a change in another.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, register_model
from numpy.typing import NDArray

from ..base import Floats, Ints
from ..paths import compiled
from .kernel import U, wiring

LANES = 16
BLOCK_CELLS = 192
Masks = NDArray[np.uint32]  # a cell's low half has a bit for each lane that was starved, its high half for blocked

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


class _Vector(types.Type):
    """A number for each lane."""


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


_vector = _Vector("linelift lanes")


def _slot(context: Any, builder: Any, kind: Any, array: Any, index: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [builder.mul(index, index.type(LANES))]), _VECTOR.as_pointer())


@intrinsic
def _load(typing: Any, array: Any, slot: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_slot(context, builder, signature.args[0], *args), align=8, typ=_VECTOR)

    return _vector(array, types.uint64), build


@intrinsic
def _store(typing: Any, array: Any, slot: Any, vector: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _slot(context, builder, signature.args[0], *args[:2]), align=8)

    return types.void(array, types.uint64, _vector), build


@intrinsic
def _times(typing: Any, vector: Any, factor: Any) -> Any:
    """`factor` is another vector, or one number for every lane."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if factor == _vector:
            return builder.fmul(*args)
        one = builder.insert_element(ir.Constant(_VECTOR, ir.Undefined), args[1], ir.IntType(32)(0))
        spread = builder.shuffle_vector(one, one, ir.Constant(ir.VectorType(ir.IntType(32), LANES), None))
        return builder.fmul(args[0], spread)

    return _vector(_vector, factor), build


@intrinsic
def _step(typing: Any, arrival: Any, free: Any, delay: Any, free_at: Any) -> Any:
    """One cell of the recursion in every lane: the departure, and the cell's masks."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        arrival, free, delay, free_at = args
        starved = builder.fcmp_ordered(">", arrival, free)
        finish = builder.fadd(builder.select(starved, arrival, free), delay)
        blocked = builder.fcmp_ordered(">", free_at, finish)
        wide = ir.VectorType(ir.IntType(64), LANES)
        low, high = (
            builder.and_(builder.sext(won, wide), ir.Constant(wide, [1 << bit for bit in range(first, first + LANES)]))
            for won, first in ((starved, 0), (blocked, LANES))
        )
        joined = builder.module.declare_intrinsic(
            f"llvm.vector.reduce.or.v{LANES}i64", fnty=ir.FunctionType(wide.element, [wide])
        )
        masks = builder.trunc(builder.call(joined, [builder.or_(low, high)]), ir.IntType(2 * LANES))
        return context.make_tuple(builder, signature.return_type, [builder.select(blocked, free_at, finish), masks])

    return types.Tuple([_vector, types.uint32])(*[_vector] * 4), build


load: Any = _load
store: Any = _store
times_of: Any = _times
step: Any = _step


@compiled
def forward(
    cycle: Floats, varying: Ints, times: Floats, lags: Ints, spans: Ints,
    cell: Ints, mode: Ints, time: Floats, reducible: Floats, x: Floats, masks: Masks,
) -> Floats:  # fmt: skip
    """Fill `masks`, and return each lane's last departure. See `run` for the arguments."""
    parts, machines, width = times.shape[0], U(lags.size), U(LANES)
    wires, slots = wiring(lags)
    rows = max(1, BLOCK_CELLS // lags.size)
    # Slots of one cache-aligned array: a zero, each machine's cycle, the delays, the rings.
    delays = U(1) + machines
    ring = delays + U(rows) * machines
    spare = np.zeros((int(ring) + slots + 1) * LANES)
    work = spare[(-np.int64(spare.ctypes.data) % 64) // 8 :]
    next_repair, repaired = np.zeros(LANES, np.int64), np.zeros(rows * lags.size + 1, np.int64)
    is_repaired = np.zeros(rows * lags.size, np.int64)
    for lane in range(width):
        next_repair[lane] = spans[lane, 0]
    for j in range(machines):
        for row in range(U(rows) + U(1)):
            store(work, U(1) + row * machines + j, load(cycle, j))
    shared, departure = times.shape[2] == 1, load(work, U(0))
    for first in range(0, parts, rows):
        count = min(rows, parts - first)
        offset, beyond = first * lags.size, (first + count) * lags.size
        for v in range(U(varying.size)):
            j = U(varying[v])
            own = load(work, U(1) + j)
            for row in range(U(count)):
                source = (U(first) + row) * U(varying.size) + v
                delay = times_of(own, times[U(first) + row, v, 0]) if shared else times_of(own, load(times, source))
                store(work, delays + row * machines + j, delay)
        touched = U(0)
        for lane in range(width):
            r, end = U(next_repair[lane]), U(spans[lane, 1])
            while r < end and cell[r] < beyond:
                c = U(cell[r] - offset)
                work[(delays + c) * width + lane] += time[r] - x[lane, U(mode[r])] * reducible[r]
                repaired[touched] = c
                touched += U(not is_repaired[c])
                is_repaired[c] = True
                r += U(1)
            next_repair[lane] = r
        c = U(0)
        for i in range(U(first), U(first + count)):
            departure = load(work, U(0))
            for j in range(machines):
                w = j * U(5)
                start, mask = ring + wires[w], wires[w + U(1)]
                free_at = load(work, ring + wires[w + U(2)] + ((i - wires[w + U(4)]) & wires[w + U(3)]))
                free = load(work, start + ((i - U(1)) & mask))
                departure, masks[U(offset) + c] = step(departure, free, load(work, delays + c), free_at)
                store(work, start + (i & mask), departure)
                c += U(1)
        for n in range(touched):  # back to the bare cycles, which is less work than to fill in all of them
            c = U(repaired[n])
            store(work, delays + c, load(work, U(1) + c % machines))
            is_repaired[c] = False
    ends = np.zeros(LANES)
    store(ends, U(0), departure)
    return ends


@compiled
def backward(lags: Ints, parts: int, masks: Masks) -> None:
    """Algorithm 2 with one bit of flow for each lane.

    Afterwards a cell's low half marks the lanes whose critical path holds its delay, and its high half those whose
    path passed through it blocked. `masks` has one spare cell at the end.
    """
    machines, cells = lags.size, U(parts * lags.size)
    masks[cells] = 0
    reach = np.full(machines, cells)  # from a cell to the later one that it may have blocked
    for j in range(1, machines):
        if lags[j - 1]:
            reach[j] = lags[j - 1] * machines - 1
    waiting = np.zeros(machines, np.uint64)  # flow that came up from the next part on the same machine
    waiting[machines - 1] = (1 << LANES) - 1
    c = cells
    for _ in range(parts):
        downstream, j = U(0), U(machines)
        while j:
            c, j = c - U(1), j - U(1)
            won = U(masks[c])
            flow = downstream | waiting[j] | (U(masks[min(c + reach[j], cells)]) >> U(LANES))
            blocked = flow & (won >> U(LANES))
            working = flow ^ blocked
            downstream = working & won
            waiting[j] = working ^ downstream
            masks[c] = working | (blocked << U(LANES))


@compiled
def run(
    cycle: Floats, varying: Ints, times: Floats, lags: Ints, spans: Ints,
    cell: Ints, mode: Ints, time: Floats, reducible: Floats, x: Floats, masks: Masks,
) -> tuple[Floats, Floats]:  # fmt: skip
    """Each lane's last departure and cut.

    `cycle` is machines x lanes and `x` is lanes x modes. `times` is parts x varying machines x lanes, or x 1 where
    the lanes share them. A lane's repairs are those from `spans[lane, 0]` up to `spans[lane, 1]`.
    """
    ends = forward(cycle, varying, times, lags, spans, cell, mode, time, reducible, x, masks)
    backward(lags, times.shape[0], masks)
    slopes = np.zeros(x.shape)
    for lane in range(U(LANES)):
        for r in range(U(spans[lane, 0]), U(spans[lane, 1])):
            slopes[lane, U(mode[r])] += reducible[r] * ((U(masks[U(cell[r])]) >> lane) & U(1))
    return ends, slopes
