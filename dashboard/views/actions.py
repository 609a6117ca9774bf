"""Who is to do what by when, and whether it has paid."""

import streamlit as st

from ..parts import View, guarded, heading, progress, say, say_all, title
from ..workbench import ActionKeys, Actions, DoneKeys, Latest


def show(view: View, latest: Latest) -> None:
    shown_for, plan = st.session_state.get("plan", (None, None))
    actions = Actions(latest, plan if shown_for == latest else None)
    title("Actions")
    if not view.read_only and actions.choices:
        with guarded():
            _new(view, actions)
    if not (actions.planned or actions.done):
        say("Plan an action and mark it as done. This page then tells you whether it has paid.")
    if actions.planned:
        heading("Planned")
    for each in actions.planned:
        with st.container(border=True), guarded():
            _planned(view, actions, each)
    if actions.done:
        heading("Done")
    for n, each in reversed(list(enumerate(actions.done))):
        with st.container(border=True), guarded():
            _done(view, actions, each, n)


def _new(view: View, actions: Actions) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        name = st.selectbox("Action", actions.choices, key=f"action {view.line}", width=460, persist_state="session")
        known = next((each for each in actions.planned if each.name == name), None)
        key = f"{view.line} {known!r}"
        owner = st.text_input(
            "Owner", (known and known.owner) or "", key=f"owner {key}", width=200, persist_state="session"
        )
        due = st.date_input(
            "Due on", known and known.due, key=f"due {key}", format="YYYY-MM-DD", width=150, persist_state="session"
        )
        if st.button("Change it" if known else "Plan it", type="primary", key="plan it"):
            actions.plan(name, owner, due)
            st.rerun()


def _planned(view: View, actions: Actions, each: ActionKeys) -> None:
    say(each.name, "lead")
    say(*actions.about(each))
    if view.read_only:
        return
    key = f"{view.line} {each!r}"
    with st.container(horizontal=True, vertical_alignment="bottom"):
        shared = {"width": 150, "persist_state": "session"}
        day = st.date_input("Done on", actions.today, None, actions.today, f"on {key}", format="YYYY-MM-DD", **shared)
        cost = st.number_input("What it cost", 0.0, None, each.cost, 100.0, "%.0f", f"cost {key}", **shared)
        is_done, is_dropped = st.button("Mark as done", key=f"mark {key}"), st.button("Drop it", key=f"drop {key}")
    if is_done:
        with progress("Planning again") as step:
            actions.mark(each.name, day, cost, step)
    elif is_dropped:
        actions.drop(each.name)
    if is_done or is_dropped:
        st.rerun()


def _done(view: View, actions: Actions, each: DoneKeys, number: int) -> None:
    with (head := st.empty()):
        say(f"Done: {each.name}", "lead")
    say(*actions.about(each))
    with st.spinner("Comparing before and after"), guarded():
        state, words = actions.outcome(each)
        with head:
            say(f"{state}: {each.name}", "lead")
        say_all(words)
    if not view.read_only and st.button("It was not done after all", key=f"unmark {number} {each.name} {each.day}"):
        with progress("Planning again") as step:
            actions.unmark(each, step)
        st.rerun()
