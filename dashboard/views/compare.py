"""What the other methods say, and what following each would win."""

import streamlit as st

from ..parts import View, heading, say, show_bars, show_table, title
from ..workbench import Comparison, Latest


def show(view: View, latest: Latest) -> None:
    comparison = Comparison(latest)
    title("What other methods would tell you")
    say(comparison.words(), "lead")
    if gains := comparison.gains():
        for column, bars in zip(st.columns(2, gap="large"), gains, strict=False):
            with column:
                show_bars(bars)
        say(comparison.caveat())
        show_table(comparison.advice(), "What each method would do")
    heading("The arrows")
    st.html(comparison.drawing())
    with st.expander("Every method's pick"):
        show_table(comparison.picks, "Every method's pick")
    with st.expander("Each machine's shares of time"):
        show_table(comparison.machines, "Each machine's shares of time")
