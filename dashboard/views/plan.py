"""Budgets and targets, what there is to buy, and what has been done."""

from contextlib import nullcontext
from functools import partial

import streamlit as st

from ..parts import View, charts, guarded, offer, prices, progress, say, show_table, title
from ..workbench import Done, Latest, Levers, Planning, WhatIfForm

_TABS = ("What each would win", "Prices and projects", "What if", "Done")


def show(view: View, latest: Latest) -> None:
    planning = Planning(latest)
    title("What to spend on")
    for warning in planning.warnings:
        say(warning, "caution")
    if planning.why_none:
        say(planning.why_none, "lead")
    else:
        _plan(view, planning)
    say(planning.money, "note")
    _more(view, latest, planning)


@st.fragment
def _plan(view: View, planning: Planning) -> None:
    (left, right), below = st.columns([5, 4], gap="large"), st.container()
    with left, guarded():
        budget = None
        if st.radio("Plan for", ["A budget", "A gain"], horizontal=True) == "A budget":
            scale = planning.budgets()
            form, key = "%,.0f" if scale.step >= 1 else "%.2f", f"budget {view.line} {scale}"
            budget = st.slider(planning.budget_label, 0.0, *scale, form, key, planning.points or None)
            find = partial(planning.for_budget, budget)
        else:
            gain = st.slider("Gain wanted", 0.0, *planning.gains(), "%.1f%%", f"target {view.line}")
            find = partial(planning.for_gain, gain)
        with st.empty():
            say("" if budget is None else planning.foretaste(budget), "lead")
            with st.spinner("Finding the best plan") if budget is None else nullcontext():
                plan = find()
            say(*plan.words)
        st.session_state["plan"] = view.line, plan.result
        with st.container(horizontal=True):
            offer("Download the plan", plan.as_csv())
            offer("Download the report", plan.as_report())
            if not view.read_only and st.button("Use for future reports"):
                plan.keep()
                st.toast("Saved.")
        with below:
            show_table(plan.actions, "The plan's actions")
            say(plan.left_out, "note")
        with right, st.spinner("Working out what each budget wins"):
            frontier = plan.frontier()
            charts.draw(charts.frontier(frontier), "What each budget wins")
            say(frontier.note, "note")
        if budget is not None:
            planning.expect_near(budget)


@st.fragment
def _more(view: View, latest: Latest, planning: Planning) -> None:
    alone, priced, trying, done = st.tabs(_TABS, key="plan tab", on_change="rerun")
    with alone:
        show_table(planning.opportunities, "What each improvement would win")
    with priced, guarded():
        if priced.open:
            prices(view, Levers(latest))
    with trying, guarded():
        _what_if(view, WhatIfForm(latest))
    with done, guarded():
        if done.open:
            line, plan = st.session_state.get("plan", (None, None))
            _done(view, Done(latest, plan if line == view.line else None))


def _what_if(view: View, what_if: WhatIfForm) -> None:
    repair, stops, cycle, places, copies, pallets = {}, {}, {}, {}, {}, {}
    with st.form(f"what if {view.line}"):
        failing, pace, capacity = st.columns(3, gap="large")
        if what_if.failures:
            failure = failing.selectbox("Failure", what_if.failures)
            repair[failure] = failing.slider("Shorter repairs", 0, 100, 0, 5, "%d%%")
            stops[failure] = failing.slider("Fewer stops", 0, 100, 0, 5, "%d%%")
        if what_if.machines:
            machine = pace.selectbox("Machine", what_if.machines, what_if.machine)
            cycle[machine] = pace.slider("Shorter cycle", 0, 50, 0, 1, "%d%%")
            copies[machine] = pace.number_input("More machines like it", 0, 9, 0, disabled=not what_if.has_copies)
        if what_if.buffers:
            before = capacity.selectbox("Buffer after", what_if.buffers, what_if.buffer)
            places[before] = capacity.number_input("More places", 0, 10_000, 0)
        if what_if.loops:
            start = capacity.selectbox("Pallet loop from", what_if.loops)
            pallets[start] = capacity.number_input("More pallets", 0, 1000, 0)
        is_tried = st.form_submit_button("Try it", type="primary")
    if is_tried:
        with progress("Trying the change"):
            words = what_if.outcome(repair, stops, cycle, places, copies, pallets)
        say(*words)


def _done(view: View, done: Done) -> None:
    for n, words in enumerate(done.titles):
        with st.container(border=True), guarded():
            say(words, "lead")
            with st.spinner("Comparing before and after"), guarded():
                for each in done.outcome(n):
                    say(*each)
            if not view.read_only and st.button("It was not done after all", key=f"unmark {n} {words}"):
                with progress("Planning again") as step:
                    done.unmark(n, step)
                st.rerun()
    say("Mark what you have done, and this page will tell you whether it paid." if not done.titles else "")
    if not view.read_only and done.choices:
        with st.container(horizontal=True, vertical_alignment="bottom"):
            name = st.selectbox("What was done", done.choices, width=460)
            day = st.date_input("On", done.today, max_value=done.today, format="YYYY-MM-DD", width=150)
            cost = st.number_input(
                "What it cost", 0.0, None, done.price(name), 100.0, "%.0f", f"cost {name}", width=170
            )
            if st.button("Mark as done", type="primary"):
                with progress("Planning again") as step:
                    done.mark(name, day, cost, step)
                st.rerun()
