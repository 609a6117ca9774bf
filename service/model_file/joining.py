"""How a model file's machines are joined: from its keys to a line."""

from ...engine import Feeder, Line, Loop, Lot, Machine, ModelError
from ...engine.base import names_in
from .keys import MachineKeys, ModelKeys
from .offers import unknown_names, with_offers


def in_flow_order(keys: ModelKeys) -> list[MachineKeys]:
    """The main row, then each feeder, whatever the order in the file."""
    order = [name for flow in (keys.flow, *(feeder.machines for feeder in keys.feeders)) for name in names_in(flow)]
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
    )
    for unknown in unknown_names(line, keys.levers, keys.projects):
        raise ModelError(unknown.message)
    return with_offers(line, keys.rules, keys.projects)
