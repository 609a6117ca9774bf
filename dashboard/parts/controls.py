"""The workbench's `Form`, as controls on a page."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
import streamlit as st

from ..workbench import Control, LineDraft, Table
from .line_form import line_form
from .text import heading, plain_label, say, show_table


@dataclass(frozen=True)
class Controls:
    """Under a new `name`, each question starts from its guess again."""

    name: str
    say = staticmethod(say)
    heading = staticmethod(heading)
    busy = staticmethod(st.spinner)

    def preview(self, rows: pd.DataFrame) -> None:
        if len(rows):
            st.dataframe(rows, hide_index=True, height=180, placeholder="", alt="The first rows of the file")

    def table(self, table: Table) -> None:
        if table.rows:
            say(table.title, "note")
            show_table(table, table.title)

    def text(self, question: Control, disabled: bool = False) -> str:
        guess, key = question.guess or "", self._key(question)
        label = plain_label(question.label)
        return st.text_input(label, guess, key=key, placeholder=question.hint, disabled=disabled, width=480)

    def tick(self, question: Control) -> bool:
        return st.checkbox(question.label, bool(question.guess), key=self._key(question))

    def one_of_many(self, question: Control) -> Any:
        return st.selectbox(
            question.label, *_options(question), key=self._key(question), placeholder=question.hint, width=360
        )

    def one_of_few(self, question: Control) -> Any:
        options, place, words = _options(question)
        return st.radio(question.label, options, place, words, key=self._key(question), horizontal=True)

    def columns(self, questions: Sequence[Control]) -> list[list[str]]:
        row = st.container(horizontal=True)
        return [
            row.multiselect(
                q.label,
                list(q.options),
                q.guess,
                key=self._key(q),
                placeholder=q.hint or "none",
                width="stretch" if q.is_long else 230,
            )
            for q in questions
        ]

    def meanings(self, questions: Sequence[Control], is_open: bool = False) -> list[str | None]:
        row = st.container(horizontal=True, vertical_alignment="bottom")
        return [
            row.selectbox(
                plain_label(question.label),
                *_options(question),
                self._key(question),
                placeholder="choose",
                accept_new_options=is_open,
                width="stretch" if question.is_long else 270,
            )
            for question in questions
        ]

    def line(self, name: Control, can_rename: bool, caution: str, draft: LineDraft) -> tuple[str, LineDraft]:
        title = self.text(name, disabled=not can_rename)
        say(caution, "caution")
        return title, line_form(f"{self._key(name)} {draft}", draft)

    def _key(self, question: Control) -> str:
        return f"{self.name} {question.key}"


def _options(question: Control) -> tuple[list[Any], int | None, Callable[[Any], str]]:
    """The options, the place of the guess, and each one's words."""
    options = list(question.options)
    place = None if question.guess is None else options.index(question.guess)
    return options, place, lambda option: question.options.get(option, option)
