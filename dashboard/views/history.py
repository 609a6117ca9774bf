"""Where the output went, the states at any time, before against after, and earlier reports."""

from datetime import datetime
from functools import partial
from typing import Any, cast

import streamlit as st

from ..parts import View, charts, guarded, heading, offer, say, show_bars, show_table, show_tiles, title
from ..parts.address import asked, choice, held, link
from ..workbench import WHOLE, Latest, Losses, Output, Trends, kinds_of_period

_LENGTHS = {"2": "2 hours", "8": "8 hours", "24": "A day", "168": "A week"}
_PERIOD = ("by", "period")
_BELOW = ("loss", "failure", "stop")


def show(view: View, latest: Latest) -> None:
    history = Trends(latest)
    title("Where the output went")
    with guarded():
        _output(latest)
    heading("States", "states")
    with guarded():
        _states(history)
    heading("Before against after")
    with guarded():
        _comparison(history)
    heading("Past reports")
    with guarded():
        _past(history)


def _output(latest: Latest) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        output = Output(latest, cast(Any, choice("By", "by", *kinds_of_period(latest), ("period", *_BELOW))))
        period = choice("Period", "period", output.periods, WHOLE, _BELOW[1:], 320) or WHOLE
        with st.spinner("Following each wait to its cause"):
            losses = output.of(period)
        offer("Download its summary", losses.summary)
    show_tiles(losses.tiles)
    say(losses.lacks)
    if losses.waterfall:
        left, right = st.columns(2, gap="large")
        with left:
            show_bars(losses.waterfall, partial(link, kept=_PERIOD), asked("loss"))
        with right, st.spinner("Reading its stops"):
            show_bars(losses.causes(asked("loss")), _onward, asked("failure"))
    say(losses.against, "note")
    if failure := asked("failure"):
        _stops(losses, failure)
    heading("Output over time")
    with st.spinner("Going through the periods"):
        plot = output.chart(period)
    if plot:
        charts.draw(charts.over_time(plot), "Output over time, and what held the line")
        say(plot.note, "note")


def _onward(keys: Any) -> str:
    return link(keys, (*_PERIOD, "loss"), anchor="states" if "at" in keys else "its-stops")


def _stops(losses: Losses, failure: str) -> None:
    heading("Its stops", "its-stops")
    bars, stops = losses.stops(failure)
    if not stops:
        say(f"No stop of {failure} held the line in this period.")
        return
    left, right = st.columns([2, 3], gap="large")
    with right:
        stop = choice("Stop", "stop", stops, next(iter(stops)), width=320) or ""
        charts.stop(losses.around(failure, stop))
    with left:
        show_bars(bars, partial(link, kept=(*_PERIOD, "loss", "failure"), anchor="its-stops"), stop)


def _states(history: Trends) -> None:
    with st.container(horizontal=True):
        hours = int(choice("Length", "hours", _LENGTHS, "2", width=160) or 2)
        at = history.moment(asked("at"))
        how = held("at", at, lambda moment: f"{moment:%Y-%m-%dT%H:%M}")
        st.datetime_input(
            "Up to, or else the newest", None, datetime(1970, 1, 1), format="YYYY-MM-DD", width=260, **how
        )
    with st.spinner("Reading the states"):
        plot = history.states(at, hours)
    charts.draw(charts.timeline(plot), "Each machine's states")
    say(f"Scroll to zoom and drag to move. {plot.note}".strip(), "note")


def _comparison(history: Trends) -> None:
    at = history.moment(asked("split"))
    how = held("split", at and at.date())
    st.date_input("The change was made on", None, datetime(1970, 1, 1), format="YYYY-MM-DD", width=200, **how)
    if at:
        with st.spinner("Comparing before and after"):
            verdict, repairs, others = history.before_after(at.date())
        say(verdict, "lead")
        show_table(repairs, "Repairs before and after")
        show_table(others, "Stops and cycles before and after")


def _past(history: Trends) -> None:
    with st.spinner("Reading the reports"):
        show_table(history.past(), "Past reports")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        chosen = choice("Report", "report", history.reports(), None, width=320)
        if not chosen:
            return
        page, book = history.downloads(chosen)
        offer("Download it", page)
        offer("As a workbook", book)
    st.iframe(str(page.content()), height=900, alt="The chosen report")
