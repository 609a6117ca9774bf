"""Tables in which to type what may be done, and at what price."""

from dataclasses import replace

import pandas as pd
import streamlit as st

from ..workbench import Levers
from .text import check_decimals, decimal_input, heading, progress, say
from .view import View


def prices(view: View, levers: Levers) -> None:
    name = levers.saved
    columns = {column: st.column_config.NumberColumn(min_value=0) for column in levers.amounts}
    choice = {levers.lever: st.column_config.SelectboxColumn(options=levers.choices, width="large")}

    def edited(table: pd.DataFrame, title: str, is_fixed: bool = False) -> pd.DataFrame:
        """A table that is not drawn forgets its edits, so it starts again from what was typed."""
        key, kept = f"{title} {name}", st.session_state.setdefault("typed", {})
        start, typed = kept.get(key, (table, table))
        start = start if key in st.session_state else typed.reset_index(drop=True)
        typed = st.data_editor(
            start,
            hide_index=True,
            placeholder="",
            num_rows="fixed" if is_fixed else "dynamic",
            disabled=view.read_only or (levers.fixed if is_fixed else False),
            column_config=columns if is_fixed else columns | choice,
            key=key,
            alt=title,
        )
        kept[key] = start, typed
        return typed

    def decimal(label: str, now: float | None) -> float | None:
        return decimal_input(label, now, f"{label} {name}", None, view.read_only, 210, is_kept=True)

    with st.container(horizontal=True):
        now, how = levers.money, {"key": f"currency {name}", "disabled": view.read_only, "persist_state": "session"}
        money = replace(
            now,
            currency=st.text_input("Currency", now.currency or "", placeholder="EUR", width=210, **how).strip() or None,
            value_per_part=decimal("What one more part earns", now.value_per_part),
            payback_years=decimal("Years in which it must pay", now.payback_years) or now.payback_years,
        )
    heading("Prices")
    say(levers.levers_note, "note")
    own = edited(levers.own, "Prices", is_fixed=True)
    heading("Projects")
    say(f"{levers.projects_note} {levers.elsewhere()}".strip(), "note")
    projects = edited(levers.projects, "Projects")
    with st.expander("Proposals that rule each other out", len(levers.proposals) > 0):
        say(levers.proposals_note, "note")
        proposals = edited(levers.proposals, "Proposals")
    check_decimals()
    if not view.read_only and st.button("Save and plan again", type="primary"):
        with progress("Planning with these prices") as step:
            is_changed = levers.save(own, proposals, projects, money, step)
        if is_changed:
            del st.session_state["typed"]
            st.rerun()
        say("Nothing was changed.", "caution")
