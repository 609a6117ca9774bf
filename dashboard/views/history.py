"""The line over time, and its earlier reports."""

from datetime import time

import streamlit as st

from ..parts import View, charts, guarded, heading, offer, say, show_table, title
from ..workbench import Latest, Trends

_LENGTHS = {"2 hours": 2, "8 hours": 8, "A day": 24, "A week": 168}


def show(view: View, latest: Latest) -> None:
    history = Trends(latest)
    title("How the line has changed")
    heading("The bottleneck over time")
    with guarded():
        _over_time(history)
    heading("States")
    with guarded():
        _states(history)
    heading("Before against after")
    with guarded():
        _comparison(history, latest.line)
    heading("Past reports")
    with guarded():
        _past(history)


def _over_time(history: Trends) -> None:
    by = st.radio("By", history.periods, history.periods.index(history.usual_period), str.capitalize, horizontal=True)
    with st.spinner("Going through the window"):
        plot = history.bottlenecks(by)
    if plot:
        charts.draw(charts.over_time(plot), "Output and bottleneck over time")
        say(plot.note, "note")
    if periods := history.accounts(by):
        heading("Where the time went")
        row = st.container(horizontal=True)
        period = periods[row.selectbox("In", list(periods), width=260)]
        table, parts = history.account(period)
        show_table(table, table.title)
        if part := row.selectbox("Look into", list(parts), None, placeholder="Choose a loss", width=260):
            with st.spinner("Reading its stops"):
                show_table(history.behind(period, parts[part]), part)


def _states(history: Trends) -> None:
    first, last = history.extent
    with st.container(horizontal=True):
        hours = _LENGTHS[st.selectbox("Length", list(_LENGTHS), 0, width=160)]
        day = st.date_input("Up to", last.date(), first.date(), last.date(), format="YYYY-MM-DD", width=160)
        clock = st.time_input("At", time(last.hour, last.minute), width=160)
    with st.spinner("Reading the states"):
        plot = history.states(day, clock, hours)
    charts.draw(charts.timeline(plot), "Each machine's states")
    say(f"Scroll to zoom and drag to move. {plot.note}".strip(), "note")


def _comparison(history: Trends, line: str) -> None:
    first, last = (each.date() for each in history.extent)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        day = st.date_input("The change was made on", history.middle, first, last, format="YYYY-MM-DD", width=200)
        if st.button("Compare"):
            st.session_state["compared"] = (line, day)
    if st.session_state.get("compared") == (line, day):
        with st.spinner("Comparing before and after"):
            verdict, repairs, others = history.before_after(day)
        say(verdict, "lead")
        show_table(repairs, "Repairs before and after")
        show_table(others, "Stops and cycles before and after")


def _past(history: Trends) -> None:
    with st.spinner("Reading the reports"):
        past = history.past()
    show_table(past.table, "Past reports")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        chosen = st.selectbox("Report", range(len(past.files)), format_func=past.label, width=480)
        if chosen is not None:
            offer("Download it", past.download(chosen))
