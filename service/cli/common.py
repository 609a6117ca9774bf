"""What the commands share: options, progress, output and errors."""

import json
import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Option

from ..base import is_bad_input, safe, units

if TYPE_CHECKING:
    from ..report import Report

Folder = Annotated[Path, Option("--project", metavar="DIR", help="The project's folder.")]
Line = Annotated[str | None, Option("--line", metavar="NAME", help="Which line, if there are several.")]
Source = Annotated[str | None, Option("--source", metavar="NAME", help="Which source, if there are several.")]
Start = Annotated[str | None, Option("--from", metavar="DATE", help='Start of the window, as "2026-03-02 08:00".')]
End = Annotated[str | None, Option("--to", metavar="DATE", help="End of the window.")]
Last = Annotated[str | None, Option("--last", metavar="7d", help="A window that ends at the newest event.")]
Json = Annotated[bool, Option("--json", help="Print one JSON object and nothing else.")]
Budget = Annotated[float | None, Option(help="Find the most output for this cost.")]
Target = Annotated[str | None, Option(metavar="3%", help="Find the least cost for this gain.")]
Parts = Annotated[int | None, Option(min=1, help="Length of the sample path.")]
Seed = Annotated[int | None, Option(min=0, help="Seed of the random draws.")]
Html = Annotated[Path | None, Option(metavar="FILE", help="Also write the report as one HTML page.")]
Csv = Annotated[Path | None, Option("--csv", metavar="FILE", help="Also write the plans' actions as CSV.")]

HERE = Path()
_COMPILING = ": compiling the simulator for this computer, which is done only once"


@contextmanager
def working(as_json: bool = False, quiet: bool = False, simulates: bool = False) -> Iterator[Callable[[str], None]]:
    """Shows progress on a terminal, and turns bad input into one message and status 2."""
    from rich.console import Console
    from rich.text import Text

    console = Console(stderr=True)
    status, step, is_compiling = console.status("Starting"), "Starting", False

    def show(words: str | None = None, compiling: bool | None = None) -> None:
        nonlocal step, is_compiling
        step, is_compiling = words or step, is_compiling if compiling is None else compiling
        status.update(Text(safe(step) + (_COMPILING if is_compiling else "")))

    try:
        if console.is_terminal and not quiet:
            status.start()
        try:
            with _hearing_the_compiler(lambda now: show(compiling=now)) if simulates else nullcontext():
                yield show
        finally:
            status.stop()
    except BrokenPipeError:
        raise
    except (ValueError, OSError, MemoryError) as error:
        is_input = is_bad_input(error)
        if isinstance(error, ValueError) and not is_input:
            raise
        message = (
            "not enough memory; use a shorter window or fewer parts" if isinstance(error, MemoryError) else str(error)
        )
        print(f"Error: {safe(message)}", file=sys.stderr)
        if as_json:
            print_json({"error": message})
        raise typer.Exit(2 if is_input else 1) from None


def _hearing_the_compiler(tell: Callable[[bool], None]) -> AbstractContextManager[None]:
    from ...engine.paths import telling_of_compiling

    return telling_of_compiling(tell)


def print_json(keys: dict[str, object]) -> None:
    print(json.dumps({"schema": 1} | keys, indent=1, allow_nan=False))


def print_utf8(text: str) -> None:
    """A file's content, whatever the locale's encoding and the system's line end."""
    sys.stdout.flush()
    sys.stdout.buffer.write(text.encode(errors="backslashreplace"))
    sys.stdout.buffer.flush()


def write_outputs(report: "Report", html: Path | None, csv: Path | None) -> None:
    if html:
        from ..report.render import html_page

        html.write_text(html_page(report), encoding="utf-8")
    if csv:
        from ..report.render import actions_csv

        csv.write_text(actions_csv(report), encoding="utf-8-sig", newline="")


def share(text: str | None) -> float | None:
    return None if text is None else units.argument(units.share, text, "--target")


def items(text: str | None) -> list[str] | None:
    return None if text is None else [item.strip() for item in text.split(",") if item.strip()]
