"""The command line. A command imports what it needs when it runs, so that `--help` is quick."""

import gc
import os
import signal
import sys
from types import FrameType

import typer

from ...ingest.base import arguments
from . import analysing, backups, logs, modelling, running, upkeep

app = typer.Typer(
    help="Find the failure that holds a production line back, and the improvements that buy the most output.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)

for command in (
    *(running.demo, logs.init, logs.ingest, logs.pull, logs.summary, analysing.analyze, analysing.what_if),
    *(modelling.solve, modelling.compare, modelling.simulate, logs.query, upkeep.forget, upkeep.verify),
    *(backups.backup, backups.restore, running.serve, running.dashboard, running.status),
):
    app.command()(command)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"linelift {version('linelift')}")
        raise typer.Exit


@app.callback()
def _options(
    version: bool = typer.Option(False, "--version", is_eager=True, callback=_print_version, help="Show the version."),
) -> None:
    pass


def _interrupted(number: int, frame: FrameType | None) -> None:
    """Unwind, so that a half-made change is cleared away; but do not wait for a solver's thread."""
    signal.signal(signal.SIGINT, lambda *_: os._exit(1))
    raise Interrupted


class Interrupted(BaseException):
    """Ctrl-C, under a name that the libraries on the way up do not catch."""


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="backslashreplace")
    signal.signal(signal.SIGINT, _interrupted)
    gc.set_threshold(50_000)  # the libraries' imports make many objects and hardly any garbage
    try:
        # On Windows typer would expand patterns, in the disk's order. The commands do it, in name order.
        app(arguments(), windows_expand_args=False)
    except Interrupted:
        print("Stopped.", file=sys.stderr, flush=True)
        os._exit(1)
    finally:
        gc.freeze()  # or Python would look through them all several times as it ends
