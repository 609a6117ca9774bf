"""Why this one: what each failure costs, and what its real stops did to the line."""

from functools import partial

import streamlit as st

from ..parts import View, charts, heading, say, show_bars, show_table, title
from ..parts.address import choice, link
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
            show_bars(bars, partial(link, anchor="its-stops"))
    say("Parts lost are those that the line would make in addition if that failure never stopped it.", "note")
    with st.expander("All failures, bottleneck first"):
        show_table(failures.table(), "All failures")
    for warning in failures.warnings:
        say(warning, "caution")
    heading("Its stops", "its-stops")
    _stops(failures)


def _stops(failures: Failures) -> None:
    with st.container(horizontal=True):
        names = {name: name for name in failures.names}
        chosen = choice("Failure", "failure", names, failures.culprit, ["stop"], 380) or ""
        order = choice("Order", "order", failures.ORDERS, "longest", ["stop"], 170) or ""
        with st.spinner("Reading its stops"):
            stops = failures.stops(chosen, order)
        stop = choice("Stop", "stop", stops, next(iter(stops), None), width=320)
    if stop:
        charts.stop(failures.around(chosen, stop))
        show_table(failures.listed(chosen, order, stop), "Its stops")
    heading("Its repairs")
    words, times, trend = failures.repairs(chosen)
    say(words)
    left, right = st.columns(2, gap="large")
    with left:
        charts.draw(charts.repair_times(times), "How long its repairs take")
    with right:
        charts.draw(charts.repair_trend(trend), "Its repairs over time")
