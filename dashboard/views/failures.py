"""Why this one: what each failure costs, and what its real stops did to the line."""

from urllib.parse import urlencode

import streamlit as st

from ..parts import View, charts, heading, say, show_bars, show_table, title
from ..workbench import Failures, Latest


def show(view: View, latest: Latest) -> None:
    failures = Failures(latest)
    title("Minutes down, and parts lost")
    if not failures.names:
        say("This line has no failures in the window.", "lead")
        return
    with st.spinner("Working out what each failure costs"):
        say(failures.words(), "lead")
    for column, bars in zip(st.columns(2, gap="large"), failures.minutes_and_parts(), strict=False):
        with column:
            show_bars(bars, lambda name: f"?{urlencode({'line': latest.line, 'failure': name})}#its-stops")
    say("Parts lost are those that the line would make in addition if that failure never stopped it.", "note")
    with st.expander("All failures, bottleneck first"):
        show_table(failures.table(), "All failures")
    for warning in failures.warnings:
        say(warning, "caution")
    heading("Its stops", "its-stops")
    _stops(failures)


@st.fragment
def _stops(failures: Failures) -> None:
    linked, row = st.query_params.get("failure"), st.container(horizontal=True)
    first = failures.names.index(linked if linked in failures.names else failures.dearest)
    chosen = row.selectbox("Failure", failures.names, first, width=380)
    order = row.selectbox("Order", failures.ORDERS, width=170)
    with st.spinner("Reading its stops"):
        stops = failures.stops(chosen, order)
    number = row.selectbox(
        "Stop", range(len(stops.labels)), format_func=stops.labels.__getitem__, key=f"stop {chosen} {order}", width=320
    )
    if number is not None:
        words, plot = failures.around(chosen, order, number)
        say(words, "lead")
        charts.draw(charts.timeline(plot), "Each machine's states around this stop")
        say(plot.note, "note")
    show_table(stops.listed, "Its stops")
    heading("Its repairs")
    say(stops.words)
    left, right = st.columns(2, gap="large")
    with left:
        charts.draw(charts.repair_times(stops.repair_times), "How long its repairs take")
    with right:
        charts.draw(charts.repair_trend(stops.trend), "Its repairs over time")
