"""Each machine's present state, at a desk and on a wall."""

from html import escape

import streamlit as st

from ..parts import View, board, follow, title
from ..workbench import Latest, Live


def show(view: View, latest: Latest) -> None:
    with st.container(horizontal=True, horizontal_alignment="distribute", vertical_alignment="center"):
        title(f"{view.bench.title(latest.line)}, now")
        st.page_link(view.pages["Wall"], label="Show it on a wall screen", query_params={"line": latest.line})
    follow(view.bench.folder, latest.line, lambda live: board(live) + live.map())


def show_wall(view: View, latest: Latest) -> None:
    def wall(live: Live) -> str:
        return f"<h1>{escape(live.title)}</h1>{board(live, most_stops=4, has_notes=False)}{live.map(has_key=False)}"

    follow(view.bench.folder, latest.line, wall, style="ll-wall")
