"""Where the layout that a log shows differs from the one in the settings."""

from dataclasses import dataclass

from ...engine.base import Layout
from ..settings import LayoutKeys

Names = frozenset[str]

_LIKE = 0.2  # pallets or travel within this share of each other are the same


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


def differences(found: LayoutKeys, given: LayoutKeys, takt: float) -> Differences:
    """`takt` is the line's time for one part."""
    (shown, feeds), (stated, said) = _stations(found), _stations(given)
    layout, theirs = found.layout, dict(zip(stated, given.layout.stations, strict=True))
    own = [(names, station, theirs.get(names)) for names, station in zip(shown, layout.stations, strict=True)]
    pallets = {(stated[c.stations[0]], stated[c.stations[-1]]): c.pallets for c in given.layout.circuits}
    return Differences(
        parallel=[sorted(names) for names, _, twin in own if len(names) > 1 and twin is None],
        rerouted=set(shown) == set(stated) and feeds != said,
        packs={
            _name(layout, s.feeds): s.takes for _, s, twin in own if s.takes > 1 and (not twin or twin.takes != s.takes)
        },
        loops=[
            (_name(layout, c.stations[0]), _name(layout, c.stations[-1]), c.pallets)
            for c in layout.circuits
            if not any(
                start == shown[c.stations[0]] and abs(count - c.pallets) <= 1 + _LIKE * count
                for (start, _), count in pallets.items()
            )
        ],
        travel={
            s.name: s.travel
            for (_, s, twin), visits in zip(own, layout.visits, strict=True)
            if s.travel - (twin.travel if twin else 0.0) * (1 + _LIKE) > 1.5 * takt / visits
        },
    )


def _stations(keys: LayoutKeys) -> tuple[list[Names], dict[Names, Names]]:
    """Each by its machines, and the one that each feeds."""
    stations = keys.layout.stations
    names = [frozenset(keys.machines[j] for j in station.machines) for station in stations]
    return names, {own: names[s.feeds] for own, s in zip(names, stations, strict=True) if s.feeds is not None}


def _name(layout: Layout, s: int | None) -> str:
    return layout.stations[s or 0].name
