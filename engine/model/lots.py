"""A fast line in lots: one job stands for many items, so that the work follows its stops and not its speed."""

import math
from dataclasses import replace

from .distributions import Distribution, Fixed, Gamma
from .line import Failure, Line, Lot, Lots, Machine


def in_lots_of(line: Line, items: tuple[int, ...]) -> Line:
    graph, buffers = line.graph, []
    for each in graph.buffers:
        takes, own = each.takes * items[each.target] // items[each.source], items[each.source]
        least = takes if takes > 1 or each.travel else 0
        buffers.append(replace(each, places=max(round(each.size / own), least), takes=takes))
    coarse, speeds = replace(graph, buffers=tuple(buffers)), []
    for each in line.speeds:
        own, watched, highest = items[graph.place_of(each.machine)], each.watched(graph), each.highest_levels(coarse)
        before = next((items[x.source] for x in graph.inputs[graph.place_of(each.machine)]), own)
        # A machine that has a lot, or room for one, can go on. A restart level is what it waits for beyond that.
        beyond = {"restart_items": (each.restart_items - 1) / before, "restart_places": (each.restart_places - 1) / own}
        keys = {key: min(1 + round(lots), highest[key]) for key, lots in beyond.items()}
        if each.level and watched is not None:
            keys |= {"level": min(each.level / items[buffers[watched].source], buffers[watched].size)}
        speeds.append(replace(each, slow=each.slow and each.slow * own, **keys))
    return line.laid_out(
        coarse,
        machines=tuple(_machine(each, items[s]) for each, s in zip(line.machines, graph.station_of, strict=True)),
        sequence=tuple(Lot(each.product, max(round(each.parts / items[0]), 1)) for each in line.sequence),
        speeds=tuple(speeds),
        lots=Lots(line, items),
    )


def _machine(machine: Machine, items: int) -> Machine:
    def failure(own: Failure) -> Failure:
        return replace(own, uptime=_times(own.uptime, 1 / items, 1)) if own.by == "parts" else own

    if items == 1:
        return machine
    products = {name: _times(each, items, items) for name, each in machine.products.items()}
    cycle = _times(machine.cycle, items, items)
    return replace(machine, cycle=cycle, products=products, failures=tuple(map(failure, machine.failures)))


def _times(times: Distribution, factor: float, draws: int) -> Distribution:
    """So many times as long, and as steady as a sum of so many `draws`. Recorded times that come in runs count once."""
    mean = times.average() * factor
    if times.lowest() == times.highest():
        return Fixed(mean)
    shape = max(draws / getattr(times, "block", 1), 1) * times.average() ** 2 / times.typical().var()
    return Gamma(shape, mean / shape) if math.isfinite(shape) else Fixed(mean)
