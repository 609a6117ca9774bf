"""How a model file's machines are joined: from its keys to a line, and back."""

from ...engine import Feeder, Line, Loop, Lot, Machine, ModelError
from ...engine.base import Flow, grouped, names_in
from ..base import TomlTable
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


def layout_keys(line: Line) -> TomlTable:
    """As a project and a report have them. A model file calls `machines` its `flow`."""

    def row(flow: Flow, given: Line | Feeder) -> TomlTable:
        return {
            "machines": [group[0] if len(group) == 1 else list(group) for group in grouped(flow)],
            "buffers": [int(size) for size in given.buffers],
            "travel": [float(time) for time in given.travel or [0] * len(given.buffers)],
        }

    return row(line.main_row, line) | {
        "feeders": [row(feeder.machines, feeder) | {"into": feeder.into} for feeder in line.feeders],
        "loops": [{"from": loop.start, "to": loop.end, "pallets": int(loop.pallets)} for loop in line.loops],
        "packs": {name: int(count) for name, count in line.packs.items()},
    }
