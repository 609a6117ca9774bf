"""One answer first, beside what is happening now, over a map of the line."""

from functools import partial

import streamlit as st

from ..parts import View, board, follow, heading, say, say_all, show_table, title
from ..workbench import Latest, Live, Overview


def show(view: View, latest: Latest) -> None:
    overview = Overview(latest)
    say_all(alarms := overview.alarms())
    headline, wins, why, trust = overview.opening
    left, right = st.columns([5, 3], gap="medium")
    with left.container(gap="xsmall"):
        say(overview.subject, "note")
        title(headline, overview.is_wrong)
        say(wins, "lead")
        say(why)
        say(trust, "caution" if overview.is_doubtful else "plain")
    drawing = st.container()
    if advice := overview.advice():
        heading("The whole plan")
        say(advice[0])
        show_table(advice[1], "The plan's actions")
    say(overview.changes, "note")
    if overview.warnings:
        with st.expander(f"Things to know ({len(overview.warnings)})", expanded=overview.is_wrong):
            for warning in overview.warnings:
                say(warning, "caution")
    with drawing:  # last, so that the answer does not wait for the newest rows
        follow(view.bench.folder, latest.line, Live.usual_map, 2)
    with right:
        if not alarms:
            follow(view.bench.folder, latest.line, partial(board, most_stops=2, has_notes=False, has_old=False))
