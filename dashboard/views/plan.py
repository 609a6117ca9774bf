"""Budgets and targets, what there is to buy, and what a change would win."""

from typing import Any

import streamlit as st

from ..parts import View, charts, guarded, offer, prices, progress, say, show_bars, show_table, show_tiles, title
from ..parts.address import asked, choice, held
from ..parts.text import plain_label
from ..workbench import Latest, Levers, Planning, ShownPlan, WhatIfForm

_TABS = ("What each would win", "Prices and projects", "What if")
_ASKED = ("for", "budget", "target")


def show(view: View, latest: Latest) -> None:
    planning, plan = Planning(latest), None
    title("What to spend on")
    for warning in planning.warnings:
        say(warning, "caution")
    if planning.why_none:
        say(planning.why_none, "lead")
    else:
        with guarded():
            plan = _plan(view, planning)
            st.session_state["plan"] = latest, plan.result
    latest = plan.latest if plan else latest
    alone, priced, trying = st.tabs(_TABS, key="plan tab")
    with alone:
        show_bars(Planning(latest).opportunities)
    with priced, guarded():
        prices(view, Levers(latest))
    with trying, guarded():
        _what_if(view, WhatIfForm(latest))
    say(planning.money, "note")


def _plan(view: View, planning: Planning) -> ShownPlan:
    kept = f"plan asked {view.line}"
    if view.is_arrival and not any(map(asked, _ASKED)) and st.session_state.get(kept):
        st.query_params.update(st.session_state[kept])  # the menu's links leave them out
    st.session_state[kept] = {name: value for name in _ASKED if (value := asked(name))}
    left, right = st.columns([5, 3], gap="large")
    with left:
        with st.container(horizontal=True, vertical_alignment="bottom"):
            kind = choice("Plan for", "for", {"budget": "A budget", "target": "A gain"}, "budget") or ""
            label, usual, step = planning.scale(kind)
            amount = planning.amount(asked(kind), usual)
            form = "%.0f" if step >= 1 and amount % 1 == 0 else "%g"
            st.number_input(label, 0.0, None, "min", step, form, width=220, **held(kind, amount, "{:.12g}".format))
        with st.spinner("Finding the best plan"):
            plan = planning.plan(kind, amount)
        say(*plan.words)
        show_tiles(plan.tiles)
        show_table(plan.actions, "The plan's actions")
        say(plan.doubts, "caution")
        say(plan.left_out, "note")
        with st.container(horizontal=True):
            for name, file in plan.downloads().items():
                offer(name, file)
            if not view.read_only and st.button("Use for future reports", disabled=amount == usual):
                with progress("Planning again") as tell:
                    plan.keep(tell)
                st.rerun()
    with right:
        st.fragment(_frontier, run_every=None if plan.has_frontier else 2)(planning, plan, plan.has_frontier)
    return plan


def _frontier(planning: Planning, plan: ShownPlan, was_whole: bool) -> None:
    """It fills in as its plans are worked out."""
    planning.look_ahead(plan.result.budget)
    if plan.has_frontier and not was_whole:
        st.rerun()
    frontier = plan.frontier()
    charts.draw(charts.frontier(frontier), "What each budget wins")
    say(frontier.note, "note")


def _what_if(view: View, what_if: WhatIfForm) -> None:
    key = f"what if {view.line}"
    chosen = st.multiselect("Changes to try", what_if.choices, key=key, placeholder="choose", persist_state="session")
    row, amounts = st.container(horizontal=True, vertical_alignment="bottom"), dict[str, float | None]()
    for name in chosen:
        label, usual, most, is_whole = what_if.amount(name)
        how = {"key": f"{key} {name}", "width": 320, "persist_state": "session"}
        scale: tuple[Any, ...] = (0, most and int(most), int(usual), 1) if is_whole else (0.0, most, usual, 1.0, "%g")
        amounts[name] = row.number_input(plain_label(label), *scale, **how) if label else None
    if chosen:
        with progress("Trying the change"):
            words, tiles = what_if.outcome(amounts)
        say(*words)
        show_tiles(tiles)
