"""A route as users write it: into a graph, and out of it."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any

from .errors import require
from .graph import Buffer, Detour, Graph

SOME_ITEMS = 0.1  # the share that a route takes, until a log's counts tell


def with_route(
    graph: Graph, keys: Mapping[str, Any], row: int, place: Callable[[str, str], int], mix: Mapping[str, float] | None
) -> Graph:
    """Its stations are in the graph already, in that `row`. Without a `mix`, the products are not known."""
    ends, own = (keys["from"], keys["to"]), [s for s, each in enumerate(graph.stations) if each.row == row]
    title, products = f'the route from "{ends[0]}" to "{ends[1]}"', tuple(keys.get("products") or ())
    source, target = place(ends[0], "a route goes from"), place(ends[1], "a route goes to")
    for name, s in zip(ends, (source, target), strict=True):
        require(graph.stations[s].row < row, f'{title} needs the row or the route of "{name}" to stand before it')
    way = graph.downstream(source)
    is_back = target not in way[1:]
    require(not is_back or target in graph.feeding(source), f"{title} must lead along the way that its items go")
    require(own or is_back or target != way[1], f"{title} is the way that all items take")
    require(products or keys.get("share") is not None, f"{title} needs a share or products")
    share = 1.0 if keys.get("share") is None else float(keys["share"])
    require(0 <= share <= 1, f"the share of {title} must lie between 0 and 1, not {share:g}")
    for product in products if mix is not None else ():
        require(product in (mix or ()), f'{title} is for "{product}", but the sequence has no lot of it')
    sizes = keys.get("buffers") or [None] * (len(own) + is_back) * ("buffers" not in keys)
    where = "one before each machine" + f' and one before "{ends[1]}"' * is_back
    require(len(sizes) == len(own) + is_back, f"{title} needs {len(own) + is_back} buffers, {where}, not {len(sizes)}")
    require(all(size is None or (size >= 0 and size % 1 == 0) for size in sizes), "buffers must be whole, 0 or more")
    buffers = list(graph.buffers)
    for (one, other), size in zip(pairwise([source, *own, target]), sizes, strict=False):
        name = graph.stations[one].name + (f"/{graph.stations[other].name}" if one == source else "")
        require(name not in (each.name for each in buffers), f"{title} stands twice")
        places = None if size is None else int(size)
        buffers.append(Buffer(name, one, other, places, is_on_route=True, is_return=other == target))
    passed = list(range(len(graph.buffers), len(buffers)))
    if not is_back:
        passed.append(buffers.index(graph.after[way[way.index(target) - 1]]))
    of_the_mix = 1.0 if not products else sum(mix[product] for product in set(products)) if mix else SOME_ITEMS
    route = Detour(ends, source, tuple(own), tuple(passed), share, products, of_the_mix)
    graph = replace(graph, buffers=tuple(buffers), routes=(*graph.routes, route))
    _check_shares(graph, source)
    return graph


def _check_shares(graph: Graph, source: int) -> None:
    own, name = [each for each in graph.routes if each.source == source], graph.stations[source].name
    for product in {"", *(product for each in own for product in each.products)}:
        items = f'"{product}"' if product else "items"
        aside = sum(each.share_of(product) for each in own)
        require(aside <= 1 + 1e-12, f'the routes from "{name}" take {aside:.0%} of its {items}, which is more than all')
        back = sum(each.share_of(product) for each in own if graph.end_of(each).is_return)
        require(back < 1 - 1e-9, f'all {items} would go back from "{name}" for ever; give a share below 1')


def route_keys(graph: Graph, route: Detour) -> dict[str, Any]:
    own = route.buffers if graph.end_of(route).is_return else route.buffers[:-1]
    keys = {
        "from": route.ends[0],
        "machines": [graph.stations[s].stated for s in route.stations],
        "to": route.ends[1],
        "buffers": ["?" if graph.buffers[b].places is None else graph.buffers[b].places for b in own],
        "share": route.share,
    }
    return keys | {"products": list(route.products)} if route.products else keys
