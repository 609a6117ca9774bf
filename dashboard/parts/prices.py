"""Tables in which to type what may be done, and at what price."""

from dataclasses import replace

import pandas as pd
import streamlit as st

from ..workbench import Levers
from .text import check_decimals, decimal_input, heading, progress, say
from .view import View


def prices(view: View, levers: Levers) -> None:
    tables = (levers.own, levers.proposals, levers.projects)
    name = f"{view.line} {levers.money} {[table.to_json() for table in tables[1:]]}"  # a new report leaves edits alone
    columns = {column: st.column_config.NumberColumn(min_value=0) for column in levers.amounts}
    choice = {levers.lever: st.column_config.SelectboxColumn(options=levers.choices, width="large")}

    def edited(table: pd.DataFrame, title: str) -> pd.DataFrame:
        return st.data_editor(
            table,
            hide_index=True,
            placeholder="",
            num_rows="dynamic",
            disabled=view.read_only,
            column_config=columns | choice,
            key=f"{title} {name}",
            alt=title,
        )

    with st.container(horizontal=True):
        now, shared = levers.money, {"disabled": view.read_only, "width": 210}
        money = replace(
            now,
            currency=st.text_input("Currency", now.currency or "", placeholder="EUR", **shared).strip() or None,
            value_per_part=decimal_input("What one more part earns", now.value_per_part, **shared),
            budget=st.number_input("Budget", 0.0, None, now.budget, 100.0, "%.0f", **shared),
            payback_years=decimal_input("Years in which it must pay", now.payback_years, **shared) or now.payback_years,
        )
    heading("Prices")
    say(levers.levers_note, "note")
    own = st.data_editor(
        levers.own,
        hide_index=True,
        placeholder="",
        disabled=view.read_only or levers.fixed,
        column_config=columns,
        key=f"Prices {name} {levers.own.to_json()}",
        alt="Prices",
    )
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
            st.rerun()
        say("Nothing was changed.", "caution")
