"""The main job, and what-if."""

from contextlib import nullcontext
from pathlib import Path
from typing import Annotated, Any, Literal

from typer import Argument, Option

from ..base import SettingsError, check_writable
from . import common
from .common import HERE, Budget, Csv, End, Folder, Html, Json, Last, Line, Parts, Seed, Source, Start, Target


def _changes(name: str, metavar: str, words: str, *other: str) -> Any:
    return Option(name, *other, metavar=metavar, help=f"{words} May be repeated.")


def analyze(
    logs: Annotated[list[str] | None, Argument(metavar="[LOG...]", help="Read these, and keep no store.")] = None,
    project: Folder = HERE,
    line: Line = None,
    source: Source = None,
    start: Start = None,
    end: End = None,
    last: Last = None,
    budget: Budget = None,
    target: Target = None,
    payback_years: Annotated[float | None, Option(help="The time in which spending must pay back.")] = None,
    machines: Annotated[str | None, Option(metavar="A,B,C", help="With LOG: the machines in flow order.")] = None,
    buffers: Annotated[str | None, Option(metavar="4,10", help="Places between each machine and the next.")] = None,
    cycle: Annotated[
        list[str] | None, _changes("--cycle", "[MACHINE=]42s", "Cycle time, where the log has no counts.")
    ] = None,
    parts: Parts = None,
    seed: Seed = 1,
    path: Annotated[
        Literal["replay", "resample"] | None, Option(help="Keep the log's own order, or draw from it.")
    ] = None,
    by: Annotated[Literal["shift", "day", "week"] | None, Option(help="Show the bottleneck for each of these.")] = None,
    split: Annotated[str | None, Option(metavar="DATE", help="Compare before and after this moment.")] = None,
    html: Html = None,
    csv: Csv = None,
    export_model: Annotated[Path | None, Option(metavar="FILE", help="Also write the line as a model file.")] = None,
    as_json: Json = False,
    xlsx: Annotated[Path | None, Option(metavar="FILE", help="Also write the report as a workbook.")] = None,
    full: Annotated[bool, Option("--full", help="Print every table, and not just one screen.")] = False,
) -> None:
    """Find the bottleneck and the best actions, and save a report."""
    with common.working(as_json, simulates=True) as say:
        from ..model_file import export
        from ..project import Project
        from ..report.render import workbook
        from .terminal import print_answer, print_report

        check_writable(html, csv, xlsx, export_model)
        for file in (each for each in (html, csv, xlsx, export_model) if each and each.exists()):
            if any(Path(log).exists() and file.samefile(log) for log in logs or ()):
                raise SettingsError(f"{file} is a log that is to be read; write to another file")
        common.share(target)
        if machines and not logs:
            raise SettingsError("--machines goes with a LOG; a project's machines are set in linelift.toml")
        opened = Project.open(project, missing_ok=bool(logs))
        reading = (
            opened.reading(*logs, source=source, line=line, machines=common.items(machines), progress=say)
            if logs
            else None
        )
        with reading or nullcontext(opened) as chosen:
            name = chosen.line_name(line)
            analysis = chosen.analysis(
                name,
                start=start,
                end=end,
                last=last,
                budget=budget,
                target=target,
                payback_years=payback_years,
                cycle=_cycles(cycle, chosen.settings.lines[name].machines),
                buffers=common.items(buffers),
                parts=parts,
                seed=1 if seed is None else seed,
                path=path,
                by=by,
                split=split,
                progress=say,
            )
        saved = None if logs else opened.archive.save(analysis.report, analysis.kept())
        common.write_outputs(analysis.report, html, csv)
        if xlsx:
            xlsx.write_bytes(workbook(analysis.report))
        if export_model:
            export(analysis.model, export_model)
    where = f"Saved as {saved.with_suffix('.html')}" if saved else ""
    if as_json:
        common.print_json(analysis.report.to_dict())
    elif full:
        print_report(analysis.report, where)
    else:
        print_answer(analysis.report, [name for name, flag in (("target", target), ("by", by)) if flag], where)


def _cycles(given: list[str] | None, machines: tuple[str, ...]) -> dict[str, str] | None:
    """A bare time is for every machine that gets none of its own."""
    if not given:
        return None
    split = [each.rpartition("=") for each in given]
    general = {machine: value for name, _, value in split if not name for machine in machines}
    return general | {name: value for name, _, value in split if name}


def what_if(
    model: Annotated[Path | None, Argument(metavar="[MODEL]", help="A model file, in place of the project.")] = None,
    repair: Annotated[
        list[str] | None, _changes("--repair", "MACHINE[/FAILURE]=-50%", "Change repair times, or set their mean.")
    ] = None,
    failures: Annotated[
        list[str] | None, _changes("--failures", "MACHINE[/FAILURE]=-30%", "Change how often it stops.", "--stops")
    ] = None,
    cycle: Annotated[list[str] | None, _changes("--cycle", "MACHINE=-5%", "Change a cycle time, or set it.")] = None,
    buffer: Annotated[
        list[str] | None, _changes("--buffer", "MACHINE=+5", "Change the buffer after a machine, or set it.")
    ] = None,
    machine: Annotated[list[str] | None, _changes("--machine", "MACHINE=+1", "Add copies beside a machine.")] = None,
    pallets: Annotated[
        list[str] | None, _changes("--pallets", "MACHINE=+2", "Change the pallets of the loop that starts there.")
    ] = None,
    lever: Annotated[
        list[str] | None, _changes("--lever", "KIND:NAME=-10%", "Any kind of lever, as in crew:fitters=+1.")
    ] = None,
    take: Annotated[list[str] | None, _changes("--take", "PROJECT", "Do one of the line's priced projects.")] = None,
    project: Folder = HERE,
    line: Line = None,
    start: Start = None,
    end: End = None,
    last: Last = None,
    parts: Parts = None,
    seed: Seed = None,
    html: Html = None,
    as_json: Json = False,
) -> None:
    """What shorter repairs, fewer failures, a faster cycle, or more places, machines or pallets would win."""
    with common.working(as_json, simulates=True) as say:
        from ..analysis import Scenario, pairs
        from .terminal import print_what_if

        given = {
            "repair": repair,
            "stops": failures,
            "cycle": cycle,
            "buffer": buffer,
            "machine": machine,
            "pallets": pallets,
        }
        levers = {
            kind: pairs(each, "--failures" if kind == "stops" else f"--{kind}") for kind, each in given.items() if each
        }
        for each in lever or ():
            kind, _, change = each.partition(":")
            if "=" not in change:
                raise SettingsError(f'--lever takes KIND:NAME=VALUE, as in --lever "cycle:press=-5%", not "{each}"')
            levers[kind] = levers.get(kind, {}) | pairs([change], "--lever")
        scenario = Scenario(projects=take or (), levers=levers)
        if not scenario:
            raise SettingsError(
                'give a change to try, such as --repair "press/jam=-50%", --failures, --cycle, --buffer, '
                "--machine, --pallets or --take"
            )
        check_writable(html)
        if model:
            from ..analysis import what_if_model
            from ..model_file import load_model

            report = what_if_model(load_model(model), scenario, parts=parts, seed=seed)
        else:
            from ..project import Project

            asked = {"start": start, "end": end, "last": last, "parts": parts, "seed": 1 if seed is None else seed}
            report = Project.open(project).analyze(line, save=False, what_if=scenario, progress=say, **asked)
        common.write_outputs(report, html, None)
    common.print_json(report.to_dict()) if as_json else print_what_if(report)
