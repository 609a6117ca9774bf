"""Every line on one page."""

import streamlit as st

from ..parts import View, heading, say, say_all, title
from ..workbench import Overview


def _open(line: str) -> None:
    st.session_state["line"], st.session_state["go to"] = line, "Now"


def show(view: View) -> None:
    title("Every line")
    lines = view.bench.lines
    for first in range(0, len(lines), 2):
        for column, line in zip(st.columns(2), lines[first : first + 2], strict=False):
            with column.container(border=True, height="stretch"):
                heading(view.bench.title(line))
                if latest := view.bench.latest(line):
                    say_all(Overview(latest).in_short())
                    st.button("Open", key=f"open {line}", on_click=_open, args=(line,))
                else:
                    say("There is no report yet.", "caution")
