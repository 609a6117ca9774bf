"""How often the verdict is right on lines as plants have them, from a week's log on.

    python benchmarks/real_trust.py [LINES] [KIND...] [speed]

The logs and the truth come from a simulator that shares no code with the engine. Each line is analysed from its log of
states with its true settings, and with those of one row of machines. Its layout is then found with no settings, from
that log and from its part events. All thresholds were set on lower seeds, so these begin at 2000.
"""

import os
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from common import best, hardware, table

from linelift.engine.base.rows import row_keys
from linelift.service import Project, Report
from linelift.service.analysis.finding_lines import discover
from support.real_plants import KINDS, WEEK, Hindsight, Plant, Truth, outline

FIRST_SEED = int(os.environ.get("FIRST_SEED", 2000))


@dataclass
class Trial:
    kind: str
    grade: str
    error: float  # of the model's throughput
    share: float  # of the best gain
    is_right: bool  # the true bottleneck, or within 10% of it
    is_exact: bool
    sure: float
    is_held: bool  # the true one is among the candidates
    covered: list[bool]
    hindsight: tuple[float, bool]  # the share that the week's own best cuts win, and whether its bottleneck is right
    backtest: tuple[float, float]
    as_a_row: tuple[float, bool, bool] | None  # how sure, whether right, and whether the layout is blamed
    is_found: tuple[bool, bool]  # from part events, and from states
    is_blamed: bool  # the true layout is called wrong


def project_of(folder: str, log: pd.DataFrame) -> Project:
    log.to_parquet(file := Path(folder) / "log.parquet")
    (project := Project.of(Path(folder), {})).ingest(file)
    return project


def analysed(project: Project, keys: dict) -> Report:
    return Project.of(project.folder, {"lines": {"a": keys}}).analyze(save=False)


def is_found(project: Project, plant: Plant) -> bool:
    """Stations, what feeds what, packs and the ends of loops. Sizes and times are measured apart."""
    (found,) = discover(project.store, project.settings.all_sources()).values()
    return outline(row_keys(found.graph)) == outline(plant.settings())


def is_right(report: Report, truth: Truth, within: float = 0.1) -> bool:
    return bool(report.bottleneck and truth.is_bottleneck(report.bottleneck.machine, report.bottleneck.failure, within))


def is_blamed(report: Report) -> bool:
    return any(each.code in ("wrong_layout", "wrong_order") for each in report.warnings)


def trial(job: tuple[str, int]) -> Trial:
    plant, as_a_row = Plant(*job), None
    truth, week = plant.truth(), Hindsight(*job).truth()
    with tempfile.TemporaryDirectory() as one, tempfile.TemporaryDirectory() as other:
        states = project_of(one, plant.states())
        report, found = (
            analysed(states, plant.settings()),
            (is_found(project_of(other, plant.parts()), plant), is_found(states, plant)),
        )
        if plant.serial_settings() != plant.settings():
            row = analysed(states, plant.serial_settings())
            as_a_row = row.bottleneck.probability if row.bottleneck else 0.0, is_right(row, truth), is_blamed(row)
    plans = [plan for plan in (report.plans.budget, report.plans.target) if plan.gain_interval]
    return Trial(
        kind=plant.kind,
        grade=report.fit.grade,
        error=abs(report.fit.throughput_error),
        share=plant.gain_of_x(report.plans.budget.actions) / truth.best_gain,
        is_right=is_right(report, truth),
        is_exact=is_right(report, truth, 0.0),
        sure=report.bottleneck.probability,
        is_held=any(truth.is_bottleneck(each.machine, each.failure) for each in report.bottleneck.candidates),
        covered=[plan.gain_interval[0] <= plant.gain_of(plan.actions) <= plan.gain_interval[1] for plan in plans],
        hindsight=(
            plant.gain(week.best_cuts) / truth.best_gain,
            truth.is_bottleneck(*min(week.needed, key=week.needed.__getitem__), 0.1),
        ),
        backtest=(report.backtest.error, report.backtest.naive_error) if report.backtest else (np.nan, np.nan),
        as_a_row=as_a_row,
        is_found=found,
        is_blamed=is_blamed(report),
    )


def tally(flags: list[bool]) -> str:
    return f"{sum(flags)} of {len(flags)}" if flags else ""


def verdicts(name: str, trials: list[Trial]) -> list[str]:
    return [
        name,
        tally([each.grade in ("good", "fair") for each in trials]),
        f"{np.median([each.error for each in trials]):.2%}",
        f"{np.mean([each.share for each in trials]):.1%}",
        f"{np.mean([each.is_right for each in trials]):.0%} ({np.mean([each.is_exact for each in trials]):.0%})",
        tally([each.is_right for each in trials if each.sure >= 0.9]),
        f"{np.mean([each.is_held for each in trials]):.0%}",
        f"{np.mean([hit for each in trials for hit in each.covered]):.0%}",
        "{:.2%} ({:.1%})".format(*np.nanmedian([each.backtest for each in trials], axis=0)),
        "{:.1%}, {:.0%}".format(*np.mean([each.hindsight for each in trials], axis=0)),
    ]


def layouts(name: str, trials: list[Trial]) -> list[str]:
    rows = [each.as_a_row for each in trials if each.as_a_row]
    return [
        name,
        *(tally([each.is_found[n] for each in trials]) for n in (0, 1)),
        tally([each.is_blamed for each in trials]),
        tally([blamed for *_, blamed in rows]),
        tally([right for _, right, _ in rows]),
        tally([right for sure, right, _ in rows if sure >= 0.9]) or "never" * bool(rows),
    ]


def accuracy(count: int, kinds: list[str]) -> None:
    os.environ["LINELIFT_THREADS"] = "1"
    results: dict[str, list[Trial]] = {}
    with ProcessPoolExecutor() as pool:
        coming = {kind: pool.map(trial, [(kind, FIRST_SEED + n) for n in range(count)]) for kind in kinds}

        def row(kind: str) -> list[str]:
            results[kind] = list(coming[kind]) if kind in coming else [each for own in results.values() for each in own]
            return verdicts(kind, results[kind])

        columns = ["Good or fair", "Throughput error", "Share of best gain", "Right (exactly)", "Right when 90% sure"]
        columns += ["Candidates hold it", "Intervals hold", "Backtest (naive)", "Hindsight: share, right"]
        table(["Kind", *columns], map(row, [*kinds, "all"]))
    del os.environ["LINELIFT_THREADS"]
    columns = ["Found from parts", "From states", "True layout blamed", "As a row: layout blamed", "Right"]
    table(["Kind", *columns, "Right when 90% sure"], (layouts(*each) for each in results.items()))


def speed() -> None:
    """Each log is as long as gives that many rows."""
    times = []
    for kind, rows in (("serial", 200_000), ("packing", 700_000)):
        plant = Plant(kind, FIRST_SEED, takt=6.0)
        log = plant.states(WEEK * rows / len(plant.states()))
        with tempfile.TemporaryDirectory() as folder:
            project = project_of(folder, log)
            times.append([kind, f"{len(log):,}", best(lambda: analysed(project, plant.settings()))])  # noqa: B023
    table(
        ["Line", "Rows", "`analyze`", "Ratio"],
        ([*row[:2], f"{row[2]:.1f} s", f"{row[2] / times[0][2]:.2f}x"] for row in times),
    )


if __name__ == "__main__":
    print(hardware())
    chosen = [word for word in sys.argv[1:] if not word.isdecimal()]
    if kinds := [kind for kind in KINDS if kind in chosen or not chosen]:
        accuracy(next((int(word) for word in sys.argv[1:] if word.isdecimal()), 20), kinds)
    if "speed" in chosen or not chosen:
        speed()
