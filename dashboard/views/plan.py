"""Try other budgets, targets, levers and changes."""

from functools import partial

import streamlit as st

from ...service.workbench import Latest, Levers, Planning, WhatIf
from ..parts import View, charts, guarded, offer, progress, say, show_table


def show(view: View, latest: Latest) -> None:
    planning = Planning(latest)
    if planning.is_possible:
        _plan(view, planning)
    else:
        say("This line has no failures in the window, so there are no repairs to cut.", "lead")
    if planning.money:
        say(planning.money, "note")
    trying, alone, editing = st.tabs(["What if", "Each lever alone", "Levers and costs"])
    with alone:
        show_table(planning.opportunities)
    with trying, guarded():
        _what_if(view, WhatIf(latest))
    if planning.has_repairs:
        with editing, guarded():
            _levers(view, Levers(latest))


def _plan(view: View, planning: Planning) -> None:
    left, right = st.columns([5, 4], gap="large")
    with left:
        if st.radio("Plan for", ["A budget", "A gain"], horizontal=True) == "A budget":
            scale = planning.budgets()
            budget = st.slider("Budget", 0.0, *scale, "%.0f" if scale.step >= 1 else "%.2f", f"budget {view.line}")
            find = partial(planning.for_budget, budget)
        else:
            gain = st.slider("Gain wanted", 0.0, *planning.gains(), "%.1f%%", f"target {view.line}")
            find = partial(planning.for_gain, gain)
        with st.spinner("Finding the best plan"):
            plan = find()
        say(*plan.words)
        show_table(plan.actions)
        with st.container(horizontal=True):
            offer("Download the plan", plan.as_csv())
            offer("Download the report", plan.as_report())
            if not view.read_only and st.button("Use for future reports"):
                plan.keep()
                st.toast("Saved to the project file.")
    with right, st.spinner("Working out the best gain for each cost"):
        st.altair_chart(charts.frontier(plan.frontier()))


def _what_if(view: View, what_if: WhatIf) -> None:
    repair, stops, places = {}, {}, {}
    with st.form(f"what if {view.line}"):
        failing, pace, room = st.columns(3, gap="large")
        if what_if.failures:
            failure = failing.selectbox("Failure", what_if.failures)
            repair[failure] = failing.slider("Shorter repairs", 0, 100, 0, 5, "%d%%")
            stops[failure] = failing.slider("Fewer stops", 0, 100, 0, 5, "%d%%")
        machine = pace.selectbox("Machine", what_if.machines, what_if.machine)
        cycle = {machine: pace.slider("Shorter cycle", 0, 50, 0, 1, "%d%%")}
        if what_if.buffers:
            before = room.selectbox("Buffer after", what_if.buffers, what_if.buffer)
            places[before] = room.number_input("More places", 0, 10_000, 0)
        is_tried = st.form_submit_button("Try it", type="primary")
    if is_tried:
        with progress("Trying the change"):
            words = what_if.outcome(repair, stops, cycle, places)
        say(*words)


def _levers(view: View, levers: Levers) -> None:
    name = f"{view.line} {levers.own.to_json()} {levers.proposals.to_json()}"  # a new report leaves edits alone
    columns = {column: st.column_config.NumberColumn(min_value=0) for column in levers.amounts}
    columns |= {column: st.column_config.NumberColumn(min_value=0, max_value=100) for column in levers.shares}
    editor = partial(st.data_editor, hide_index=True, placeholder="")
    say(levers.note, "note")
    own = editor(levers.own, disabled=view.read_only or [levers.failure], column_config=columns, key=f"levers {name}")
    say(levers.proposals_note, "note")
    columns = columns | {levers.failure: st.column_config.SelectboxColumn(options=list(levers.own[levers.failure]))}
    proposals = editor(
        levers.proposals, num_rows="dynamic", disabled=view.read_only, column_config=columns, key=f"offers {name}"
    )
    if not view.read_only and st.button("Save and plan again", type="primary"):
        with progress("Planning with the new levers") as step:
            is_changed = levers.save(own, proposals, step)
        if is_changed:
            st.rerun()
        say("Nothing was changed.", "caution")
