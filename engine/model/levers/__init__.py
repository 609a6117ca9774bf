"""The kinds of lever. Each says what it applies to, on what terms, and what it does to a line.

Plans, what-ifs and opportunities all go through these. A new kind is a class here, and its words in
service/report/lever_words.py.
"""

from .flows import LessRework, LessScrap, RestartLevel
from .kind import MOST_TIMES, Kind, LeverKind, Quantity, Site, Support
from .room import MoreMachines, MorePallets, MorePlaces
from .teams import MoreCrew, MoreOperators, Priority, ShorterResponse
from .times import FewerStops, ShorterCycle, ShorterRepairs

LEVER_KINDS: dict[str, LeverKind] = {
    kind.name: kind()
    for kind in (
        *(ShorterRepairs, FewerStops, ShorterCycle, MorePlaces, MoreMachines, MorePallets),
        *(MoreCrew, MoreOperators, ShorterResponse, Priority, LessRework, LessScrap, RestartLevel),
    )
}
