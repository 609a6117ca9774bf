"""Asking `init`'s questions at a terminal."""

import sys
from typing import Any

from ..base import SettingsError, listed, safe, toml_value
from ..onboarding import Question, value_of
from .terminal import Page


def has_terminal() -> bool:
    return sys.stdin.isatty() and sys.stdout.isatty()


def ask(question: Question) -> Any:
    """None where a question that can stay open is passed over."""
    page = Page()
    page.say(question.words, "bold", gap=True)
    if question.values is None:
        return _answer(question.key, question.likely, question.choices, is_listed=question.key == "machines")
    page.table(question.values)
    page.say(f"Each is one of {listed(question.choices, 9, 'or')}.", "dim")
    likely, lists = {value: means for means, values in question.likely.items() for value in values}, {}
    for value, *_ in question.values.rows:
        lists.setdefault(_answer(value, likely[value], question.choices), []).append(value)
    return lists


def _answer(label: str, likely: Any, choices: Any, is_listed: bool = False) -> Any:
    shown = ", ".join(likely) if is_listed else likely if isinstance(likely, str) else toml_value(likely)
    while True:
        try:
            text = input(safe(f"{label} [{'not known' if likely is None else shown}]: ")).strip()
        except EOFError:
            raise SettingsError("the questions were not answered, so nothing was written") from None
        if not text:
            return likely
        if is_listed:
            return [name.strip() for name in text.split(",")]
        try:
            value = (
                {"y": True, "yes": True, "n": False, "no": False}.get(text.lower(), text) if True in choices else text
            )
            value = value if isinstance(value, bool) or value in choices else value_of(text)
        except SettingsError as error:
            print(safe(str(error)))
            continue
        fitting = [each for each in choices if each == value or str(each).lower().startswith(text.lower())]
        if not choices or value in choices or len(fitting) == 1:
            return value if not choices or value in choices else fitting[0]
        print(safe(f"Choose from {', '.join(map(toml_value, choices))}."))
