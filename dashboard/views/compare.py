"""What the other methods say, why, and what following each would win."""

import streamlit as st

from ..parts import View, heading, say, show_bars, show_table, title
from ..workbench import Comparison, Latest


def show(view: View, latest: Latest) -> None:
    comparison = Comparison(latest)
    title("What other methods would tell you")
    say(comparison.words(), "lead")
    show_table(comparison.reasons, "What each method names, and why")
    if gains := comparison.gains():
        heading("What following each would win")
        for column, bars in zip(st.columns(2, gap="large"), gains, strict=False):
            with column:
                show_bars(bars)
        say(comparison.caveat())
        show_table(comparison.advice(), "What each method would do")
    heading("The arrows")
    st.html(comparison.drawing())
    with st.expander("Each machine's shares of time"):
        show_table(comparison.machines, "Each machine's shares of time")
