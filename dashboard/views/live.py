"""Each machine's present state, at a desk and on a wall. Neither needs a report."""

from html import escape

import streamlit as st

from ..parts import View, board, follow, timeline, title
from ..workbench import Live


def show(view: View, line: str) -> None:
    with st.container(horizontal=True, horizontal_alignment="distribute", vertical_alignment="center"):
        title(f"{view.bench.title(line)}, now")
        st.page_link(view.pages["Wall"], label="Show it on a wall screen", query_params={"line": line})
    follow(view.bench.folder, line, lambda live: board(live) + live.map() + timeline(live))


def show_wall(view: View, line: str) -> None:
    def wall(live: Live) -> str:
        head = f"<h1>{escape(live.title)}</h1>{board(live, most_stops=4, has_notes=False)}"
        return head + live.map(has_key=False) + timeline(live)

    follow(view.bench.folder, line, wall, style="ll-wall")
