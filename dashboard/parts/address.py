"""The page's address holds what has been chosen, so that a reload, the back button and a sent link all show it."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any
from urllib.parse import urlencode

import streamlit as st

from .text import say


def asked(name: str) -> str | None:
    return st.query_params.get(name)


def link(keys: Mapping[str, str], kept: Sequence[str] = (), page: str = "", anchor: str = "") -> str:
    """To this line, with those keys and the `kept` ones that the address has now."""
    now = {"line": asked("line") or st.session_state.get("line"), **{name: asked(name) for name in kept}}
    query = urlencode({name: value for name, value in {**now, **keys}.items() if value})
    return f"{page}?{query}" + (f"#{anchor}" if anchor else "")


def held(name: str, value: object, written: Callable[[Any], str] = str, dropped: Sequence[str] = ()) -> dict[str, Any]:
    """The arguments for a control that shows `value`, and writes a new one into the address. That ends what was
    chosen under the `dropped` names."""
    st.session_state[key := f"address {name}"] = value

    def write() -> None:
        """Streamlit keeps the line there itself."""
        keys = {each: own for each, own in st.query_params.items() if each not in (name, "line", *dropped)}
        new = st.session_state[key]
        st.query_params.from_dict(keys | ({} if new is None else {name: written(new)}))

    return {"key": key, "on_change": write}


def choice(
    label: str, name: str, options: Mapping[str, str], usual: str | None, dropped: Sequence[str] = (), width: int = 0
) -> str | None:
    """`options` have their words. With no `width` they stand side by side."""
    given = asked(name)
    value = given if given in options else usual
    how, first = held(name, value, dropped=dropped), None if usual is None else 0
    if width:
        st.selectbox(label, list(options), first, options.__getitem__, placeholder="choose", width=width, **how)
    else:
        st.radio(label, list(options), first, options.__getitem__, horizontal=True, **how)
    if given and given not in options:
        say(f"The address asks for the {name} “{given}”, which this line does not have now.", "caution")
    return value
