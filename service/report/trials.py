"""What changed between two parts of a log, in words."""

import math

from ..base import from_to, listed, percent
from .schema import BeforeAfter
from .wording import named


def before_after_words(result: BeforeAfter) -> str:
    changed = [
        f"{named(each)} {each.verdict} {from_to(each.mttr_before, each.mttr_after)}"
        for each in result.failures
        if each.verdict != "unclear"
    ]
    words = (
        f"The mean repair of {listed(changed, 3)}."
        if changed
        else "No mean repair time changed by more than chance allows."
    )
    stops = [
        f"{named(each)} {each.verdict} by {abs(each.change):.0%}" if each.before else f"{named(each)} began"
        for each in result.stops
        if each.verdict != "unclear"
    ]
    cycles = [
        f"{named(each)} {each.verdict} by {percent(abs(each.change))}"
        for each in result.cycles
        if each.verdict != "unclear"
    ]
    words += (f" Stops of {listed(stops, 3)}." if stops else "") + (
        f" The cycle of {listed(cycles, 3)}." if cycles else ""
    )
    changed += stops + cycles
    if any(f.verdict == "unclear" and f.change_interval and math.prod(f.change_interval) > 0 for f in result.failures):
        words += " A change is unclear where it could be chance among so many failures."
    if changed and result.gain_predicted is not None:
        words += f" The model predicts {percent(result.gain_predicted, signed=True)} throughput from that."
    if result.gain_observed is None:
        return words + " The log has no counts to show what throughput did."
    words += f" Throughput changed by {percent(result.gain_observed, signed=True)}"
    if result.gain_observed_interval is None:
        return words + "."
    low, high = result.gain_observed_interval
    words += f" (between {percent(low, signed=True)} and {percent(high, signed=True)})"
    if result.gain_predicted_interval is None:
        return words + "."
    least, most = result.gain_predicted_interval
    if low > most or high < least:
        way = "higher" if low > most else "lower"
        return f"{words}. That is {way} than the changes in repairs, stops and cycles lead one to expect."
    return words + (", as predicted." if changed and not low <= 0 <= high else ", which may be chance.")
