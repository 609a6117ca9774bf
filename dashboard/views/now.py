"""One answer first, beside what is happening now, over a map of the line."""

from functools import partial

import streamlit as st

from ..parts import View, board, follow, heading, offer, say, say_all, show_bars, show_table, show_tiles, title
from ..workbench import Latest, Live, Overview


def show(view: View, latest: Latest) -> None:
    overview = Overview(latest)
    say_all(overview.alarms())
    headline, tiles, why, trust = overview.opening
    left, right = st.columns([7, 3], gap="medium")
    with left.container(gap="xsmall"):
        say(overview.subject, "note")
        title(headline, overview.is_wrong)
        show_tiles(tiles)
        say(why)
        say(trust, "caution" if overview.is_doubtful else "note")
    drawing = st.container()
    plan, others = st.columns(2, gap="large") if overview.advice.rows else (st.container(),) * 2
    if overview.advice.rows:
        with plan:
            heading(overview.advice.title)
            show_table(overview.advice, "The plan's actions")
    if overview.opportunities.rows:
        with others:
            heading("If money were no object")
            show_bars(overview.opportunities)
    say(overview.changes, "note")
    if overview.warnings:
        with st.expander(f"Things to know ({len(overview.warnings)})", expanded=overview.is_wrong):
            for warning in overview.warnings:
                say(warning, "caution")
    with st.container(horizontal=True):
        for label, file in overview.downloads.items():
            offer(label, file)
    with drawing:  # last, so that the answer does not wait for the newest rows
        follow(view.bench.folder, latest.line, Live.usual_map, 2)
    with right:
        if not overview.is_stale:
            follow(view.bench.folder, latest.line, partial(board, most_stops=2, has_notes=False, has_old=False))
