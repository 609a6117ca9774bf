"""The line as it is now: the data's age, this shift's output and the stops to attend to."""

import math
from collections.abc import Callable
from html import escape
from pathlib import Path

import streamlit as st

from ..workbench import Live, Workbench, palette
from .text import guarded

_IN_A_BLOCK = 20  # machines
_FROZEN = '<p class="ll-frozen">Not live: this page has lost touch with linelift. It comes back by itself.</p>'


def follow(folder: Path, line: str, draw: Callable[[Live], str], every: float = 1.0, style: str = "") -> None:
    """Draw it again and again, without a click."""

    @st.fragment(run_every=every)
    def part() -> None:
        with guarded():
            if line in (bench := Workbench.open(folder)).lines:
                live = Live(bench, line)
                # The moment makes each drawing a new one, which sets back the style's timer.
                head = f'll-live {style}" data-at="{live.now}">{_FROZEN}' if live.is_live else f'll-old {style}">'
                st.html(f'<div class="{head}{draw(live)}</div>')

    part()


def board(live: Live, most_stops: int = 99, has_notes: bool = True, has_old: bool = True) -> str:
    """Unless it `has_old`, data that is not live gets no output."""

    def fine(words: str, is_shown: bool = True) -> str:
        return f'<p class="ll-fine">{escape(words)}</p>' if words and is_shown else ""

    parts = [f'<p class="ll-status">{escape(live.status())}</p>']
    if (live.is_live or has_old) and (output := live.output()):
        due = "" if output.expected_share is None else f'<u style="left: {output.expected_share:.1%}"></u>'
        made = "" if output.made_share is None else f'<i style="width: {output.made_share:.1%}"></i>'
        meter = made and f'<div class="ll-meter">{made}{due}</div>'
        parts.append(
            f'<div class="ll-output">{fine(output.title)}<p><strong>{escape(output.made)}</strong> '
            f"{escape(output.against)}</p>{meter}{fine(output.note, has_notes)}</div>"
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
    if live.is_live or stops:
        title = fine(live.stops_title())
        listed = f"{title}<ol>{''.join(items)}</ol>" if stops else ""
        note = more + live.stops_note() if has_notes or not stops else more
        parts.append(f'<div class="ll-stops">{listed}{fine(note)}</div>')
    return f'<div class="ll-board">{"".join(parts)}</div>'


def states(live: Live) -> str:
    """A small sign for each machine."""
    signs = (
        f'<span style="background: var(--{state}); color: {palette.STATE_INK[state]}" role="img" title="{words}" '
        f'aria-label="{words}">{palette.STATE_SIGNS[state]}&#xFE0E;</span>'
        for name, state in live.states().items()
        for words in [escape(f"{name}: {state}")]
    )
    return f'<div class="ll-signs">{"".join(signs)}</div>'


def timeline(live: Live) -> str:
    """The last hours. Many machines stand in several blocks."""
    if (recent := live.recent()) is None:
        return ""
    rows = []
    for name, own in recent.states.items():
        colours = ", ".join(f"var(--{state}) 0 {end:.2%}" for state, end in own)
        rows.append(f'<b>{escape(name)}</b><i style="background: linear-gradient(to right, {colours})"></i>')
    hours = "".join(f'<time style="left: {at:.1%}">{words}</time>' for words, at in recent.hours.items())
    size = math.ceil(len(rows) / math.ceil(len(rows) / _IN_A_BLOCK))
    blocks = (f"<div>{''.join(rows[n : n + size])}<p>{hours}</p></div>" for n in range(0, len(rows), size))
    about = f'role="img" aria-label="The states of the last hours" style="--rows: {size}"'
    return f'<div class="ll-recent" {about}>{"".join(blocks)}</div>'
