"""One stop on the timeline, with what it did to the rest of the line."""

from dataclasses import replace
from datetime import timedelta
from functools import lru_cache
from typing import TYPE_CHECKING
from zoneinfo import ZoneInfo

import pandas as pd

from ....service.base import listed, span
from ....service.report import machine_words
from ....service.report.render import STATE_COLOURS
from ..shown import Plot
from .history import states_plot

if TYPE_CHECKING:
    from ....service.explorer import Explorer

_ALL_MACHINES = 15  # up to which the timeline also shows those that the stop did not reach


def stop_keys(starts: "pd.Series[pd.Timestamp]") -> list[str]:
    """By which an address names each of one machine's stops."""
    return [each.isoformat() for each in starts]


@lru_cache(maxsize=10)
def around(explorer: "Explorer", machine: str, key: str) -> tuple[str, Plot] | None:
    """The rows that are `is_marked` are the stop and the waits that it caused."""
    stops = explorer.stops(machine)
    if (stops := stops[stops["start"] == pd.Timestamp(key)]).empty:
        return None
    start, finish, seconds, is_cut = stops[["start", "finish", "seconds", "is_cut"]].iloc[0]
    waits = explorer.waits(machine, start)
    starved, blocked = (
        list(dict.fromkeys(machine_words(each.machine) for each in waits if each.state == state))
        for state in ("starved", "blocked")
    )
    done = [f"{verb} {listed(names)}" for verb, names in (("starved", starved), ("blocked", blocked)) if names]
    words = f"This stop {', and '.join(done)}." if done else "No other machine had to wait for this stop."
    if not (done or explorer.report.shows_waiting):
        words = "The log does not show waiting, so the other machines seem to run on."
    words += f" It began on {start:%a %d %b at %H:%M}, and lasted {span(seconds)}{' or more' if is_cut else ''}."
    caused = pd.DataFrame(
        [(w.machine, w.start, w.finish, w.state) for w in waits], columns=["machine", "start", "finish", "kind"]
    )
    caused = caused.assign(**{key: pd.to_datetime(caused[key].astype(float), unit="s") for key in ("start", "finish")})
    return words, _plot(explorer, machine, start, finish, caused)


def _plot(explorer: "Explorer", machine: str, began: pd.Timestamp, ended: pd.Timestamp, caused: pd.DataFrame) -> Plot:
    last = max([ended, *caused["finish"]])
    margin = max(timedelta(minutes=2), (last - began) / 4)
    names = [each.name for each in explorer.report.machines]
    names = [name for name in names if len(names) <= _ALL_MACHINES or name == machine or name in set(caused["machine"])]
    start = (began - margin).floor("s").to_pydatetime().replace(tzinfo=ZoneInfo(explorer.window.timezone))
    plot = states_plot(*explorer.timeline(start, (last - began + 2 * margin).floor("s").to_pytimedelta()), names)
    rows = plot.rows
    is_stop = (
        (rows["machine"] == machine) & (rows["kind"] == "down") & (rows["start"] < ended) & (rows["finish"] > began)
    )
    caused = caused.assign(
        reason="", minutes=(caused["finish"] - caused["start"]).dt.total_seconds() / 60, is_marked=True
    )
    colours = {state: colour for state, colour in STATE_COLOURS.items() if state in {*rows["kind"], *caused["kind"]}}
    note = f"The stop{' and the waiting that it caused are' if len(caused) else ' is'} in full colour. {plot.note}"
    return replace(
        plot,
        note=note.strip(),
        rows=pd.concat([rows.assign(is_marked=is_stop), *([caused] if len(caused) else [])]),
        colours=colours,
    )
