"""What every page is given."""

from dataclasses import dataclass, field

import streamlit as st

from ..workbench import Workbench


@dataclass(frozen=True)
class View:
    bench: Workbench
    line: str | None
    read_only: bool
    pages: dict[str, "st.Page"] = field(default_factory=dict)

    @property
    def is_arrival(self) -> bool:
        """Whether the page has just been opened from another one."""
        return st.session_state["pages"][0] != st.session_state["pages"][1]
