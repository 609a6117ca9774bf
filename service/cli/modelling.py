"""Commands on a model file."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

from ..base import SettingsError, check_writable, safe
from . import common
from .common import Budget, Csv, Html, Json, Parts, Seed, Target

ModelFile = Annotated[Path, Argument(metavar="MODEL", help="A model file.")]


def solve(
    model: ModelFile,
    budget: Budget = None,
    target: Target = None,
    frontier: Annotated[
        str | None, Option(metavar="60,120,180", help="The best gain for each of these budgets.")
    ] = None,
    method: Annotated[Literal["benders", "textbook", "textbook-lp", "direct", "greedy"], Option()] = "benders",
    tolerance: Annotated[float, Option(help="The relative gap at which a plan counts as optimal.")] = 1e-6,
    time_limit: Annotated[
        str | None, Option(metavar="SECONDS", help="Stop each search then, with a proven gap.")
    ] = None,
    solver: Annotated[str, Option(help="PuLP's solver for textbook, textbook-lp and direct.")] = "HiGHS",
    step: Annotated[float, Option(help="The share of a lever's range that greedy takes at a time.")] = 0.1,
    parts: Parts = None,
    seed: Seed = None,
    html: Html = None,
    csv: Csv = None,
    as_json: Json = False,
) -> None:
    """The best actions for a model file."""
    with common.working(as_json, simulates=True) as say:
        from ..analysis import solve_model
        from ..base import units
        from ..model_file import load_model
        from .terminal import print_report

        check_writable(html, csv)
        try:
            budgets = [float(each) for each in common.items(frontier) or []]
        except ValueError:
            raise SettingsError(f'--frontier takes budgets such as 60,120,180, not "{frontier}"') from None
        seconds = None if time_limit is None else units.argument(units.seconds, time_limit, "--time-limit")
        goals = {"budget": budget, "target": common.share(target), "frontier": budgets}
        how = {"method": method, "tolerance": tolerance, "time_limit": seconds, "solver": solver, "step": step}
        report = solve_model(load_model(model), parts=parts, seed=seed, progress=say, **goals, **how)
        common.write_outputs(report, html, csv)
    common.print_json(report.to_dict()) if as_json else print_report(report)


def compare(model: ModelFile, parts: Parts = None, seed: Seed = None, html: Html = None, as_json: Json = False) -> None:
    """The bottleneck of a model file, beside every baseline's."""
    with common.working(as_json, simulates=True) as say:
        from ..analysis import compare_model
        from ..model_file import load_model
        from .terminal import print_report

        check_writable(html)
        say("Ranking the failures")
        report = compare_model(load_model(model), parts=parts, seed=seed)
        common.write_outputs(report, html, None)
    common.print_json(report.to_dict()) if as_json else print_report(report)


def simulate(
    model: ModelFile,
    out: Annotated[
        Path | None, Option("--out", "-o", metavar="FILE", help="CSV, TSV, JSON, JSON Lines or Parquet.")
    ] = None,
    shape: Annotated[Literal["intervals", "changes", "stops", "parts", "wide"], Option()] = "intervals",
    start: Annotated[str, Option(metavar="DATE", help="The log's first stamp.")] = "2026-01-05 06:00",
    unit: Annotated[str, Option(metavar="1s", help="How long the model's unit of time is.")] = "1s",
    parts: Parts = None,
    seed: Seed = None,
    as_json: Json = False,
) -> None:
    """Write a simulated log of a model file's line. One seed gives one history in every shape."""
    with common.working(as_json, simulates=True) as say:
        from ...ingest.base import moment
        from ..base import instant, units
        from ..model_file import check_log_size, fits_a_log, load_model, simulated_log, steady_clock, write_table

        out = out or Path(f"{model.stem}-simulated-{shape}.csv")
        check_writable(out)
        loaded, first = load_model(model), moment(instant(start, "UTC", "--start")).replace(tzinfo=None)
        is_long = shape != "parts" and not fits_a_log(loaded.line, loaded.length(parts))
        loaded = loaded.in_lots(parts) if is_long else replace(loaded, parts=loaded.length(parts))
        check_log_size(loaded.line, loaded.length())
        say("Simulating")
        clock = steady_clock(first, units.argument(units.seconds, unit, "--unit"))
        log = simulated_log(loaded.path(seed=seed), shape, clock)
        say(f"Writing {out}")
        write_table(log, out)
    if as_json:
        common.print_json({"file": str(out), "shape": shape, "rows": len(log), "simulated": True})
    else:
        print(safe(f"Wrote {len(log):,} simulated rows to {out}."))
        if shape == "parts" and loaded.line.modes:
            print("Part events hold no stops; write those with --shape stops and ingest both files.")
