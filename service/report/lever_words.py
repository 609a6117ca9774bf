"""How each kind of lever is put. `site` is its machine or its failure, and `more` is such as "5 more places"."""

from typing import NamedTuple


class LeverWords(NamedTuple):
    all: str  # wherever on the line
    about: str  # whatever its amount
    bought: str  # with its x, as a `share` or as `more`
    tried: str  # in a what-if: `by` a signed share, or from `now` to `new`
    unit: str = ""  # of a kind that is counted


LEVER_WORDS = {
    "repair": LeverWords(
        "shorter repairs", "shorter repairs of {site}", "shorter repairs of {site}", "repairs of {site} {by:+.0%}"
    ),
    "stops": LeverWords(
        "fewer stops", "fewer stops of {site}", "{share} fewer stops of {site}", "stops of {site} {by:+.0%}"
    ),
    "cycle": LeverWords(
        "shorter cycles", "a shorter cycle of {site}", "{share} off the cycle of {site}", "cycle of {site} {percent}"
    ),
    "buffer": LeverWords(
        "larger buffers",
        "more places after {site}",
        "{more} after {site}",
        "buffer after {site} from {now} to {new}",
        "place",
    ),
    "machine": LeverWords(
        "more machines", "another machine like {site}", "{more} like {site}", "{more} like {site}", "machine"
    ),
    "pallets": LeverWords(
        "more pallets",
        "more pallets in the loop from {site}",
        "{more} in the loop from {site}",
        "pallets in the loop from {site} from {now} to {new}",
        "pallet",
    ),
}
