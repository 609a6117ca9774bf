"""Uploading logs, and answering the workbench's questions about them."""

from collections.abc import Callable

import streamlit as st

from ..workbench import Intake, Workbench
from .controls import Controls
from .text import progress


def upload(bench: Workbench, key: str) -> bool:
    """Whether logs have just landed."""
    label = "An export of stops, machine states, part events, alarms or tags: CSV, Excel, JSON or Parquet"
    if not (files := st.file_uploader(label, accept_multiple_files=True, key=key)):
        st.session_state.pop("intake Add", None)
        return False

    def begin() -> Intake:
        return Intake(bench, [(file.name, file.getvalue()) for file in files], st.context.timezone)

    return interview(bench, " ".join(file.file_id for file in files), begin, "Add")


def interview(bench: Workbench, name: str, begin: Callable[[], Intake], verb: str) -> bool:
    """Whether its logs have just landed. It begins anew under another `name`."""
    kept_for, intake = st.session_state.get(f"intake {verb}", (None, None))
    if intake is None or kept_for != name:
        with st.spinner("Reading the log"):
            intake = begin()
        st.session_state[f"intake {verb}"] = name, intake
    add = intake.interview(bench, Controls(name))
    if add is None or not st.button(f"{verb} and analyse", type="primary", key=f"{verb} the logs"):
        return False
    with progress("Adding the log") as step:
        add(step)
    del st.session_state[f"intake {verb}"]
    return True
