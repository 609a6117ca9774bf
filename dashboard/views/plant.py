"""Every line on one page: how it runs now, and what to do about it."""

from html import escape

import streamlit as st

from ..parts import View, board, follow, heading, say, say_all, show_tiles, states, title
from ..parts.address import link
from ..workbench import Live, Overview


def _present(live: Live) -> str:
    return board(live, most_stops=2, has_notes=False, has_old=False) + states(live)


def show(view: View) -> None:
    title("Every line")
    lines = view.bench.lines
    for first in range(0, len(lines), 2):
        for column, line in zip(st.columns(2), lines[first : first + 2], strict=False):
            with column.container(border=True, height="stretch"):
                heading(view.bench.title(line))
                follow(view.bench.folder, line, _present, 5)
                if latest := view.bench.latest(line):
                    overview = Overview(latest)
                    say_all(overview.in_short())
                    show_tiles(overview.opening.tiles[:2])
                else:
                    say(view.bench.why_no_report(line), "caution")
                st.html(f'<a href="{escape(link({"line": line}, page="now"))}">Open {escape(line)}</a>')
