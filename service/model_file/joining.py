"""How a model file's machines are joined: from its keys to a line."""

from ...engine import Feeder, Line, Loop, Lot, Machine, ModelError
from ...engine.base import names_in
from ...engine.model import Control, Crew, Operators, Route
from .keys import MachineKeys, ModelKeys
from .offers import unknown_names, with_offers


def in_flow_order(keys: ModelKeys) -> list[MachineKeys]:
    """The main row, then each feeder and each route, whatever the order in the file."""
    rows = (keys.flow, *(each.machines for each in (*keys.feeders, *keys.routes)))
    order = [name for flow in rows for name in names_in(flow)]
    return sorted(keys.machines, key=lambda machine: order.index(machine.name) if machine.name in order else -1)


def joined(machines: tuple[Machine, ...], keys: ModelKeys) -> Line:
    line = Line(
        machines,
        keys.buffers,
        keys.flow,
        keys.travel,
        tuple(Feeder(each.machines, each.buffers, each.into, each.travel) for each in keys.feeders),
        tuple(Loop(each.start, each.end, each.pallets) for each in keys.loops),
        keys.packs,
        keys.scrap,
        tuple(Lot(each.product, each.parts) for each in keys.sequence),
        routes=tuple(Route(**vars(each)) for each in keys.routes),
        batches=keys.batches,
        crews=tuple(Crew(**vars(each)) for each in keys.crews),
        operators=tuple(Operators(**vars(each)) for each in keys.operators),
        speeds=tuple(Control(**vars(each)) for each in keys.speeds),
    )
    for unknown in unknown_names(line, keys.levers, keys.projects):
        raise ModelError(unknown.message)
    return with_offers(line, keys.rules, keys.projects)
