"""The line as it is now: the data's age, this shift's output and the stops to attend to."""

from collections.abc import Callable
from html import escape
from pathlib import Path

import streamlit as st

from ..workbench import Live, Workbench
from .text import guarded

_FROZEN = '<p class="ll-frozen">Not live: this page has lost touch with linelift. Reload it.</p>'


def follow(folder: Path, line: str, draw: Callable[[Live], str], every: float = 1.0, style: str = "") -> None:
    """Draw it again and again, without a click."""

    @st.fragment(run_every=every)
    def part() -> None:
        with guarded():
            if latest := Workbench.open(folder).latest(line):
                live = Live(latest)
                # The moment makes each drawing a new one, which sets back the style's timer.
                head = f'll-live {style}" data-at="{live.now}">{_FROZEN}' if live.is_live else f'll-old {style}">'
                st.html(f'<div class="{head}{draw(live)}</div>')

    part()


def board(live: Live, most_stops: int = 99, has_notes: bool = True, has_old: bool = True) -> str:
    """Unless it `has_old`, data that is not live gets only the line that says so."""

    def fine(words: str, is_shown: bool = True) -> str:
        return f'<p class="ll-fine">{escape(words)}</p>' if words and is_shown else ""

    parts = [f'<p class="ll-status">{escape(live.status())}</p>']
    if (live.is_live or has_old) and (output := live.output()):
        meter = f'<i style="width: {output.made_share:.1%}"></i><u style="left: {output.expected_share:.1%}"></u>'
        parts.append(
            f'<div class="ll-output">{fine(output.title)}<p><strong>{escape(output.made)}</strong> '
            f'{escape(output.against)}</p><div class="ll-meter">{meter}</div>{fine(output.note, has_notes)}</div>'
        )
    stops = live.stops()
    is_ranked = len(stops) > 1 and all(stop.urgency for stop in stops)
    items = [
        f'<li class="{"ll-losing" if stop.is_losing else ""}">'
        f"<strong>{f'{n}. ' if is_ranked else ''}{escape(stop.what)}</strong>"
        f"<p>{escape(stop.urgency)}</p>{fine(stop.note, has_notes or not stop.urgency)}</li>"
        for n, stop in enumerate(stops[:most_stops], 1)
    ]
    more = f"{len(stops) - most_stops} more. " if len(stops) > most_stops else ""
    if live.is_live:
        title = fine(live.stops_title())
        listed = f"{title}<ol>{''.join(items)}</ol>" if stops else ""
        note = more + live.stops_note() if has_notes or not stops else more
        parts.append(f'<div class="ll-stops">{listed}{fine(note)}</div>')
    return f'<div class="ll-board">{"".join(parts)}</div>'
