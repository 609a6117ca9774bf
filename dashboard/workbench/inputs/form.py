"""How the workbench puts questions to a person, on a page or elsewhere."""

from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import Any, Protocol

import pandas as pd

from ....service.report import Table
from ..shown import Tone
from .line_draft import LineDraft


@dataclass(frozen=True)
class Control:
    """An answer holds as long as the `key` is the same. `options` has each possible answer with its words."""

    key: str
    label: str
    options: Mapping[Any, str] = field(default_factory=dict)
    guess: Any = None
    hint: str | None = None
    is_long: bool = False  # its options are whole sentences


class Form(Protocol):
    """Each question gives back the answer so far, which is the guess until it is corrected."""

    def say(self, words: str, tone: Tone = "plain") -> None: ...

    def heading(self, words: str) -> None: ...

    def preview(self, rows: pd.DataFrame) -> None: ...

    def table(self, table: Table) -> None: ...

    def busy(self, title: str, /) -> AbstractContextManager[object]: ...

    def text(self, question: Control) -> str: ...

    def tick(self, question: Control) -> bool: ...

    def one_of_many(self, question: Control) -> Any: ...

    def one_of_few(self, question: Control) -> Any:
        """For what must not be guessed."""
        ...

    def columns(self, questions: Sequence[Control]) -> list[list[str]]:
        """Any number of options for each."""
        ...

    def meanings(self, questions: Sequence[Control], is_open: bool = False) -> list[str | None]:
        """One option for each, or with `is_open` any text. Their own labels hold text from the log."""
        ...

    def line(self, name: Control, can_rename: bool, caution: str, draft: LineDraft) -> tuple[str, LineDraft]: ...
