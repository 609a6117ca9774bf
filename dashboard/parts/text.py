"""Words and tables on a page. Streamlit reads most strings as Markdown, so anything from a log goes through here."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from html import escape
from pathlib import Path

import streamlit as st

from ..workbench import (
    Bars,
    Download,
    Table,
    Tile,
    Tone,
    bars_html,
    figures_css,
    palette,
    problem_words,
    tiles_html,
    typed_number,
)

_COLOURS = palette.STATE_COLOURS | {"plain": palette.PLAIN}
STYLE = "<style>:root {{ {} }}\n{}</style>".format(
    " ".join(f"--{name}: {colour};" for name, colour in _COLOURS.items()),
    Path(__file__).with_name("style.css").read_text(encoding="utf-8") + figures_css(),
)


def title(words: str, is_alarm: bool = False) -> None:
    st.html(f'<h1 class="ll{" ll-alarm" if is_alarm else ""}">{escape(words)}</h1>')


def heading(words: str, anchor: str | None = None) -> None:
    st.header(plain_label(words), anchor=anchor or False)


def plain_label(words: str) -> str:
    """For a control. The word joiner keeps Streamlit from making emoji, icons, arrows or links of what is left."""
    joined = re.sub(r"(?<=[:<@=-])(?=\S)|(?<=www)(?=\.)|(?=[>])", "\u2060", " ".join(words.split()))
    return re.sub(r"[\\*_`\[\]<>~$#&]", r"\\\g<0>", joined)


def say(words: str, tone: Tone = "plain") -> None:
    if words:
        role = " role=alert" if tone == "alarm" else ""
        st.html(f'<p class="ll ll-{tone}"{role}>{escape(words)}</p>')


def say_all(passages: Iterable[tuple[str, Tone]]) -> None:
    for words, tone in passages:
        say(words, tone)


def show_tiles(tiles: Sequence[Tile]) -> None:
    if tiles:
        st.html(tiles_html(tiles))


def show_bars(bars: Bars, link: Callable[[Mapping[str, str]], str] | None = None, chosen: str | None = None) -> None:
    """The one whose address has what is `chosen` is marked."""
    if chosen:
        bars = replace(bars, rows=[x._replace(is_marked=chosen in (x.address or {}).values()) for x in bars.rows])
    if bars.rows:
        st.html(bars_html(bars, link))


def show_table(table: Table, name: str) -> None:
    """`name` is for those who hear the page."""

    def row(tag: str, cells: Sequence[str]) -> str:
        starts = [f"<{tag}>" if n < table.words else f"<{tag} class=figure>" for n in range(len(cells))]
        shown = (f"{start}{escape(cell)}</{tag}>" for start, cell in zip(starts, cells, strict=True))
        return f"<tr>{''.join(shown)}</tr>"

    if table.rows:
        body = "".join(row("td", cells) for cells in table.rows)
        region = f'class="ll-scroll" role="group" tabindex="0" aria-label="{escape(name)}"'
        st.html(f'<div {region}><table class="ll-table">{row("th", table.columns)}{body}</table></div>')
        say(table.note, "note")


def decimal_input(
    label: str,
    now: float | None,
    key: str | None = None,
    hint: str | None = None,
    disabled: bool = False,
    width: int = 190,
    is_kept: bool = False,
) -> float | None:
    shown = "" if now is None else f"{now:.12f}".rstrip("0").rstrip(".")
    kept = "session" if is_kept else None
    typed = st.text_input(label, shown, key=key, placeholder=hint, disabled=disabled, width=width, persist_state=kept)
    try:
        return now if typed == shown else typed_number(typed, label.replace("\\", ""))
    except ValueError as error:
        st.session_state["mistyped"] = error
        return None


def check_decimals() -> None:
    """At the end of a form, since a control that is not drawn forgets what was typed into it."""
    if error := st.session_state.pop("mistyped", None):
        raise error


def offer(label: str, file: Download) -> None:
    st.download_button(label, file.content, file.name, file.media_type, on_click="ignore")


@contextmanager
def guarded() -> Iterator[None]:
    """Bad input shows as its message, and the rest of the page goes on."""
    try:
        yield
    except Exception as error:
        if (words := problem_words(error)) is None:
            raise
        say(words, "alarm")


@contextmanager
def progress(title: str) -> Iterator[Callable[[str], None]]:
    step = st.empty()
    try:
        with st.spinner(title, show_time=True):
            yield lambda words: step.text(words) and None
    finally:
        step.empty()
