"""How each kind of lever is put. `site` is its machine or its failure, and `more` is such as "5 more places"."""

from typing import NamedTuple


class LeverWords(NamedTuple):
    all: str  # wherever on the line
    about: str  # whatever its amount
    bought: str  # with its `x`, or that as a `share`, as `more` or as an `order`
    tried: str  # in a what-if: `by` a signed share, or from `now` to `new`. A setting is put as `bought`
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
        "more machines", "more machines like {site}", "{more} like {site}", "{more} like {site}", "machine"
    ),
    "pallets": LeverWords(
        "more pallets",
        "more pallets in the loop from {site}",
        "{more} in the loop from {site}",
        "pallets in the loop from {site} from {now} to {new}",
        "pallet",
    ),
    "crew": LeverWords(
        "larger crews", "more members in {site}", "{more} in {site}", "{site} from {now} to {new} members", "member"
    ),
    "operator": LeverWords(
        "more operators",
        "more operators in {site}",
        "{more} in {site}",
        "operators in {site} from {now} to {new}",
        "operator",
    ),
    "response": LeverWords(
        "faster responses",
        "a faster response by {site}",
        "{share} off the response time of {site}",
        "response time of {site} {by:+.0%}",
    ),
    "priority": LeverWords("other priorities", "another priority for {site}", "{site} to serve {order}", ""),
    "rework": LeverWords(
        "less rework", "less rework after {site}", "{share} less rework after {site}", "rework after {site} {by:+.0%}"
    ),
    "scrap": LeverWords(
        "less scrap", "less scrap on {site}", "{share} less scrap on {site}", "scrap on {site} {by:+.0%}"
    ),
    "restart": LeverWords(
        "other restart levels", "another restart level for {site}", "a restart level of {x:,.0f} for {site}", ""
    ),
}
