"""Where the layout that a log shows differs from the one in the settings."""

from dataclasses import dataclass

from ..base import Graph

_LIKE = 0.2  # pallets or travel within this share of each other are the same
_LONGER = 1.5  # jobs' time; less travel beyond the given hides in the waits


@dataclass(frozen=True)
class Differences:
    """What the log shows and the settings lack. A loop or a travel time that never holds the line up cannot show, so
    the settings may well have more."""

    parallel: list[list[str]]
    rerouted: bool  # stations feed others than the settings say
    packs: dict[str, int]
    loops: list[tuple[str, str, int]]
    travel: dict[str, float]  # after each station

    @property
    def is_another_shape(self) -> bool:
        return bool(self.parallel or self.rerouted or self.packs)

    def __bool__(self) -> bool:
        return bool(self.is_another_shape or self.loops or self.travel)


def differences(shown: Graph, given: Graph, takt: float) -> Differences:
    """`takt` is the line's time for one part."""
    seen, stated = ([frozenset(station.names) for station in graph.stations] for graph in (shown, given))
    feeds, said = (
        {names[each.source]: names[each.target] for each in graph.buffers}
        for names, graph in ((seen, shown), (stated, given))
    )
    theirs = dict(zip(stated, given.after, strict=True))
    ways = [(each, theirs.get(seen[each.source])) for each in shown.buffers]
    pallets = {(stated[each.stations[0]], stated[each.stations[-1]]): each.size for each in given.loops}
    return Differences(
        parallel=[sorted(names) for names in seen if len(names) > 1 and names not in theirs],
        rerouted=set(seen) == set(stated) and feeds != said,
        packs={
            shown.stations[each.target].name: each.takes
            for each, twin in ways
            if each.takes > 1 and (not twin or twin.takes != each.takes)
        },
        loops=[
            (*loop.ends, loop.size)
            for loop in shown.loops
            if not any(
                start == seen[loop.stations[0]] and abs(count - loop.size) <= 1 + _LIKE * count
                for (start, _), count in pallets.items()
            )
        ],
        travel={
            each.name: each.travel
            for each, twin in ways
            if each.travel - (twin.travel if twin else 0.0) * (1 + _LIKE) > _LONGER * takt / shown.visits[each.source]
        },
    )
