"""What is around every page: the choice of line, and watching for new reports."""

import os
import time
from collections.abc import Callable
from functools import partial
from html import escape
from pathlib import Path

import streamlit as st

from .parts import STYLE, View, board, follow, guarded, progress, say, title
from .parts.address import link
from .views import actions, compare, data, failures, history, live, now, plan, plant
from .workbench import Latest, Workbench, palette

_ON_A_REPORT: dict[str, Callable[[View, Latest], None]] = {
    "Now": now.show,
    "Failures": failures.show,
    "Plan": plan.show,
    "Actions": actions.show,
    "Compare": compare.show,
    "History": history.show,
}
_ON_A_LINE: dict[str, Callable[[View, str], None]] = {"Live": live.show, "Wall": live.show_wall}
# A page's name is its address. Each has an icon, and some a title that says more.
_TITLES = {"Now": "What to do", "Failures": "Why this one?", "Data": "Set-up"}
_ICONS = {
    "Plant": "factory",
    "Now": "flag",
    "Live": "sensors",
    "Failures": "troubleshoot",
    "Plan": "savings",
    "Actions": "task_alt",
    "Compare": "compare_arrows",
    "History": "history",
    "Wall": "tv",
    "Data": "settings",
}
_GREEN = palette.STATE_COLOURS["running"]
_STEPS = f'<path d="M1 15V9h4v6zm5 0V5h4v10zm5 0V1h4v14z" fill="{_GREEN}"/>'
_ICON = f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16">{_STEPS}</svg>'
_LOGO = (
    f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 68 16">{_STEPS}<text x="18" y="14" textLength="49" '
    f'font-family="sans-serif" font-size="14" font-weight="700" fill="{_GREEN}">linelift</text></svg>'
)


def main(first: str | None = None) -> None:
    """`first` is the page to open on, in place of the one that suits the project."""
    st.set_page_config("linelift", _ICON, "wide")
    st.html(STYLE)
    st.logo(_LOGO, size="small")
    bench = Workbench.open(Path(os.environ.get("LINELIFT_PROJECT", ".")))
    lines = bench.lines
    if wanted := st.session_state.pop("go to line", None):
        st.session_state["line"] = wanted
    asked = wanted or st.query_params.get("line")
    chosen = st.session_state.get("line") if asked is None else asked
    line = chosen if chosen in lines else next(iter(lines), None)
    view = View(bench, line, bool(os.environ.get("LINELIFT_READ_ONLY") or bench.problem))
    pages: dict[str, Callable[[], None]] = {"Plant": partial(plant.show, view)} if len(lines) > 1 else {}
    pages |= {name: partial(_of_a_line, view, name) for name in _ICONS if name in _ON_A_REPORT | _ON_A_LINE}
    pages["Data"] = partial(data.show, view)
    if "home" not in st.session_state:  # fixed for the visit, since a page's address depends on it
        has_reports = any(bench.newest_reports().values())
        st.session_state["home"] = first or (next(iter(pages)) if has_reports else "Data")
    home = st.session_state["home"] if st.session_state["home"] in pages else "Now"
    links = view.pages
    for name, show in pages.items():
        links[name] = st.Page(
            show,
            title=_TITLES.get(name, name),
            icon=f":material/{_ICONS[name]}:",
            url_path="home" if name == home else name.lower(),
            default=name == home,
            visibility="hidden" if name == "Wall" else "visible",
        )
    # Streamlit knows the default page only as /, and would answer a link that names it with "Page not found".
    to_home = partial(st.switch_page, links[home], query_params=st.query_params.to_dict())
    by_name = st.Page(to_home, title=home, url_path=home.lower(), visibility="hidden")
    page = st.navigation([*links.values(), by_name], position="top")
    name = next((name for name, each in links.items() if each is page), home)
    st.session_state["pages"] = st.session_state.get("pages", (name, name))[1], name
    st.set_page_config(f"{page.title} · linelift")
    if (wanted := st.session_state.pop("go to", None)) in links:
        st.switch_page(links[wanted])
    say(bench.problem, "alarm")
    with guarded():
        for words in bench.damage():
            say(words, "alarm")
    if asked is not None and asked not in lines:
        _no_such_line(asked, lines)
    else:
        if len(lines) > 1 and name not in ("Plant", "Wall"):
            st.selectbox("Line", lines, key="line", width=320, bind="query-params", on_change=_forget_the_rest)
        with guarded():
            page.run()
    _watch(bench.folder, _news(bench, name), name)


def _forget_the_rest() -> None:
    """A failure or a stop in the address is of the line before."""
    for name in {"failure", "stop", "report", "budget"} & set(st.query_params):
        del st.query_params[name]


def _no_such_line(asked: str, lines: list[str]) -> None:
    title(f"There is no such line: “{asked}”", is_alarm=True)
    st.html("".join(f'<p><a href="{escape(link({"line": each}))}">{escape(each)}</a></p>' for each in lines))


def _of_a_line(view: View, name: str) -> None:
    line = view.line
    if line and name in _ON_A_LINE and view.bench.has_data(line):
        _ON_A_LINE[name](view, line)
    elif line and name in _ON_A_REPORT and (latest := view.bench.latest(line)):
        _ON_A_REPORT[name](view, latest)
    else:
        title(view.bench.why_no_report(line) if line else "There is no report yet.")
        if line and view.bench.has_data(line):
            if not view.read_only and st.button("Analyse it now", type="primary"):
                with guarded(), progress("Finding the bottleneck") as step:
                    view.bench.analyse(line, step)
                    st.rerun()
            follow(view.bench.folder, line, lambda now: board(now) + now.map(), 2)
        else:
            say("It will appear here by itself." if view.read_only else "Start under Set-up.", "lead")


def _news(bench: Workbench, name: str) -> object:
    """Changes when the page should be drawn again. The pages that show the data's age also follow the clock."""
    return list(bench.newest_reports().items()), name in ("Now", "Plant") and time.time() // 60


@st.fragment(run_every=3)
def _watch(folder: Path, shown: object, name: str) -> None:
    if _news(Workbench.open(folder), name) != shown:
        st.rerun()
