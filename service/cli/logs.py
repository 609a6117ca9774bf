"""Commands on logs and the store."""

import json
import shlex
from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from ..base import counted, listed
from .common import HERE, End, Folder, Json, Last, Line, Source, Start, print_json, print_utf8, working

Logs = Annotated[list[str], Argument(metavar="LOG...", help="Files, folders or globs.")]
_SHOWN = 200  # rows of a query

if TYPE_CHECKING:
    from ...ingest.databases import Pulled
    from ...ingest.store import Landed
    from ..report import Notice, Understood


def init(
    logs: Logs,
    project: Folder = HERE,
    line: Annotated[str | None, Option(metavar="NAME", help="What to call the line.")] = None,
    force: Annotated[bool, Option("--force", help="Replace a linelift.toml that is there.")] = False,
    given: Annotated[
        list[str] | None,
        Option("--set", metavar="[FILE:]KEY=VALUE", help="A setting that answers a question. May be repeated."),
    ] = None,
    as_json: Json = False,
) -> None:
    """Look at logs and write a linelift.toml, with each guess marked. At a terminal, ask what they leave open."""
    from .asking import ask, has_terminal
    from .terminal import Page

    asks = has_terminal() and not as_json
    with working(as_json, quiet=asks) as say:
        from ..onboarding import Answers, start_project

        answers = Answers.of(given or [])
        file, draft = start_project(project, logs, line, force, say, answers, ask if asks else None)
    needed, place = (
        [each for each in draft.questions if each.needed],
        ["--project", str(project)] if project != HERE else [],
    )
    for question in needed:
        answers.add(question, question.likely)
    again = [
        "init",
        *logs,
        "--force",
        *place,
        *(["--line", line or ""] if line else []),
        *answers.flags(draft.sources > 1),
    ]
    commands = [again] if needed else [["ingest", *logs, *place], ["analyze", *place]]
    going_on = " && ".join(shlex.join(["linelift", *each]) for each in commands)
    if as_json:
        print_json(
            {
                "file": str(file),
                "guesses": draft.remarks("GUESS"),
                "questions": draft.remarks("TO DO"),
                "next": going_on,
            }
        )
        return
    page = Page()
    page.say(f"Wrote {file}.")
    for title, mark in (("Check these guesses", "GUESS"), ("Answer these in the file", "TO DO")):
        page.say(title if draft.remarks(mark) else "", "bold", gap=True)
        for remark in draft.remarks(mark):
            page.say(f"- {remark}")
    for question in needed:
        if question.values:
            page.table(
                replace(question.values, title=question.words, note=f"Choose from {listed(question.choices, 9)}.")
            )
    page.say(
        "To go on, correct the likely answers in this command and run it:" if needed else "To go on:", "bold", gap=True
    )
    page.say(going_on, unbroken=True)


def ingest(logs: Logs, project: Folder = HERE, line: Line = None, source: Source = None, as_json: Json = False) -> None:
    """Land logs in the store. All of them land, or none does."""
    with working(as_json) as say:
        from ..project import Project
        from ..report import landing_notices

        landed = (opened := Project.open(project)).ingest(*logs, source=source, line=line, progress=say)
        say("Adding up")
        seen = opened.understood(each.landing for each in landed if each.status != "unchanged")
    lines = []
    for each in landed:
        again = ", in place of its earlier reading" if each.status == "replaced" else ""
        news = f"{counted(each.rows - each.set_aside, 'row')} landed{again}"
        lines.append(f"{each.file}: {'already in the store' if each.status == 'unchanged' else news}")
    _tell("files", landed, lines, seen, landing_notices(landed), as_json)


def pull(
    project: Folder = HERE,
    source: Source = None,
    everything: Annotated[bool, Option("--all", help="Read every row again, not only the look-back.")] = False,
    as_json: Json = False,
) -> None:
    """Fetch new rows from the sources that are databases, and follow those that were corrected or deleted."""
    with working(as_json) as say:
        from ...ingest.base import UnreadableError
        from ..project import Project
        from ..report import from_notes

        say("Reading the databases")
        try:
            pulled = (opened := Project.open(project)).pull(source, everything=everything)
        except UnreadableError as error:  # no fault of the input, so it ends with status 1
            raise OSError(str(error)) from None
        seen = opened.understood(each.landing for each in pulled if each.changed)
    lines = []
    for each in pulled:
        news = f"{each.added:+,} in the store" if each.added else "some corrected" if each.changed else "nothing new"
        aside = f", {each.set_aside:,} set aside" if each.set_aside else ""
        lines.append(f"{each.source}: {counted(each.rows, 'row')} read, {news}{aside}")
        if each.deleted:
            undo = shlex.join(["linelift", "forget", "--undo", f"database:{each.source} (deleted rows)"])
            lines.append(f"The database has deleted {counted(each.deleted, 'row')}. If that was a slip: {undo}")
            lines.append("A row that was moved to before the look-back comes with linelift pull --all.")
    _tell("sources", pulled, lines, seen, from_notes(note for each in pulled for note in each.notes), as_json)


def _tell(
    name: str,
    results: "Sequence[Landed | Pulled]",
    lines: list[str],
    seen: "list[tuple[Understood, list[Notice]]]",
    notices: "list[Notice]",
    as_json: bool,
) -> None:
    """What came into the store, what was understood of it, and the warnings."""
    from .terminal import Page

    understood, warnings = [each for each, _ in seen], [*(each for _, doubts in seen for each in doubts), *notices]
    if as_json:
        print_json(
            {
                name: [{key: value for key, value in asdict(each).items() if key != "notes"} for each in results],
                "understood": [each.to_dict() for each in understood],
                "warnings": [each.to_dict() for each in warnings],
            }
        )
        return
    page = Page()
    for line in lines:
        page.say(line)
    page.understood(understood, warnings)


def summary(
    logs: Annotated[list[str] | None, Argument(metavar="[LOG...]", help="Read these, and not the store.")] = None,
    project: Folder = HERE,
    line: Line = None,
    source: Source = None,
    start: Start = None,
    end: End = None,
    last: Last = None,
    as_json: Json = False,
) -> None:
    """Time in each state, and stops for each failure."""
    with working(as_json) as say:
        from contextlib import nullcontext

        from ..project import Project
        from .terminal import print_summary

        opened = Project.open(project, missing_ok=bool(logs))
        with opened.reading(*logs, source=source, line=line, progress=say) if logs else nullcontext(opened) as chosen:
            say("Reading the history")
            result = chosen.summary(line, start=start, end=end, last=last)
    print_json(result.to_dict()) if as_json else print_summary(result)


def query(
    sql: Annotated[str, Argument(metavar="SQL", help="One SELECT, in DuckDB's dialect.")],
    project: Folder = HERE,
    as_json: Json = False,
    as_csv: Annotated[bool, Option("--csv", help="Print every row as CSV.")] = False,
) -> None:
    """Read-only SQL on events, set_aside, landings, timeline, stops and reports."""
    with working(as_json) as say:
        from ..project import Project
        from ..report import Table
        from ..report.render import spreadsheet_csv
        from .terminal import Page

        say("Running the query")
        found = Project.open(project).query(sql)
    if as_json:
        rows = found.to_json(
            orient="records", date_format="iso", date_unit="us", double_precision=15, default_handler=str
        )
        print_json({"columns": list(found.columns), "rows": json.loads(rows or "[]")})
    elif as_csv:
        print_utf8(spreadsheet_csv(found))
    else:
        shown, page = found.head(_SHOWN), Page()
        page.console.width = page.console.width if page.console.is_terminal else 10_000
        cells = shown.astype(object).where(shown.notna(), "").map(str).to_numpy().tolist()
        page.table(Table("", list(found.columns), cells, found.shape[1]))
        more = f"; --csv shows those after the first {_SHOWN}" if len(found) > _SHOWN else ""
        page.say(counted(len(found), "row") + more, "dim")
