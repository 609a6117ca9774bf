"""Set-up: getting logs in, saying what they mean, the line's settings, and the quality of what is there."""

from collections.abc import Sequence

import streamlit as st

from ..parts import (
    Controls,
    View,
    guarded,
    heading,
    interview,
    line_form,
    offer,
    progress,
    say,
    say_all,
    show_table,
    title,
    upload,
)
from ..workbench import DataQuality, Files, LineDraft, Vocabulary, problem_words

_TABS = ("Add a log", "Files", "Layout and hours", "States and reasons", "Data quality")


def show(view: View) -> None:
    title("Set-up" if view.line or view.read_only else "Start with a log of your line")
    say(st.session_state.get("no answer", ""), "alarm")
    if view.line is None and view.read_only:
        say("This project has no line yet.", "lead")
    elif view.line is None:
        _add(view)
        with guarded():
            _files(view)
    elif view.read_only:
        _quality(view, view.line)
        _files(view)
    else:
        adding, files, line, meanings, quality = st.tabs(_TABS, key="set-up tab", on_change="rerun")
        with adding:
            _add(view)
        with files, guarded():
            _files(view)
        with line, guarded():
            _line(view, view.line)
        with meanings, guarded():
            st.session_state["meanings"] = meanings.open or st.session_state.get("meanings")  # so that its answers stay
            if st.session_state["meanings"]:
                _meanings(view, view.line)
        with quality, guarded():
            _quality(view, view.line)


def _add(view: View) -> None:
    with guarded():
        if upload(view.bench, f"upload {st.session_state.get('uploads', 0)}"):
            st.session_state["uploads"] = st.session_state.get("uploads", 0) + 1
            lines = view.bench.outdated()
            if lines and view.line not in lines:
                st.session_state["go to line"] = lines[0]
            _analyse(view, lines)


def _analyse(view: View, lines: Sequence[str], go_to: str | None = "Now") -> None:
    """Why it failed outlasts the rerun, since a new line brings other controls, and those mend it."""
    try:
        with progress("Finding the bottleneck") as step:
            for line in lines:
                view.bench.analyse(line, step)
    except Exception as error:
        if (words := problem_words(error)) is None:
            raise
        st.session_state["no answer"] = words
    else:
        st.session_state["go to"], st.session_state["no answer"] = go_to, ""
    st.rerun()


def _line(view: View, line: str) -> None:
    draft = LineDraft.of(view.bench, line)
    key = f"line {line} {draft}"  # a change to the file resets the controls
    if st.button("Look for the layout in the log"):
        with st.spinner("Looking for the layout"):
            st.session_state["found"] = key, *draft.as_the_log_shows(view.bench, line)
    found_for, found, is_settled = st.session_state.get("found", (None, None, False))
    if found_for == key:
        words = "This is the layout that the log shows." if is_settled else "The log does not settle the layout."
        say(f"{words} Check it, and save it if it is right.", "done" if is_settled else "caution")
        draft, key = found, f"{key} found"
    draft = line_form(key, draft)
    if st.button("Save and analyse", type="primary", key="save line"):
        draft.save(view.bench, line)
        _analyse(view, [line])


def _meanings(view: View, line: str) -> None:
    with st.spinner("Reading the stored rows"):
        save = Vocabulary(view.bench, line).interview(Controls("stored"))
    if save and st.button("Save and analyse", type="primary", key="save meanings"):
        save()
        _analyse(view, [line])


def _quality(view: View, line: str) -> None:
    quality = DataQuality(view.bench, line)
    say_all(quality.words())
    if set_aside := quality.set_aside():
        with st.expander("Rows that could not be used", expanded=True):
            show_table(set_aside.causes, "Why rows were set aside")
            st.dataframe(set_aside.first_rows, hide_index=True, height=260, alt="Rows that were set aside")
            offer("Download them", set_aside.all_rows)


def _files(view: View) -> None:
    files = Files(view.bench)
    show_table(files.table(), "Files that were added")
    if view.read_only:
        return
    if stored := files.stored():
        label, key = "Files to take out, or to read with other answers", f"files {st.session_state.get('changes', 0)}"
        chosen = st.multiselect(label, stored, format_func=stored.__getitem__, key=key, placeholder="choose", width=640)
        if chosen and files.can_read_again(chosen) and st.checkbox("See or change the answers", key=f"{key} answers"):
            if interview(view.bench, f"again {chosen}", lambda: files.read_again(chosen), "Save"):
                _changed(view)
        elif chosen:
            files.show_take_out(Controls(key), chosen)
            if st.button("Take out", type="primary"):
                files.take_out(chosen)
                _changed(view)
    if out := files.taken_out():
        heading("Taken out")
        key = f"taken out {st.session_state.get('changes', 0)}"
        label = "Files to bring back, with their answers and their reports"
        chosen = st.multiselect(
            label,
            out,
            list(out)[:1] if len(out) == 1 else [],
            out.__getitem__,
            key=key,
            placeholder="choose",
            width=640,
        )
        if st.button("Bring back", disabled=not chosen):
            files.bring_back(chosen)
            _changed(view)


def _changed(view: View) -> None:
    """The page stays, so that the change can be seen and undone."""
    st.session_state["changes"] = st.session_state.get("changes", 0) + 1
    _analyse(view, view.bench.outdated(), go_to=None)
