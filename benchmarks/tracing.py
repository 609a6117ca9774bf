"""Advice on any line with no settings, and the trace behind it.

    python benchmarks/tracing.py [LINES] [KIND...] [changes] [speed]

Each line is a simulated week of states, from a simulator that shares no code with linelift. All thresholds were set on
lower seeds, so these begin at 3000.
"""

import os
import sys
import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from common import best, hardware, table

from linelift.engine.plans import Budget
from linelift.engine.study import trace_ranks
from linelift.engine.tracing import Trace
from linelift.ingest.history import samples_of
from linelift.service import Project, Report
from linelift.service.analysis import Inputs, analyse
from linelift.service.analysis.tracing import Traced
from support.real_plants import KINDS, ODD_KINDS, SHARED_KINDS, START, WEEK, Hindsight, Plant

FIRST_SEED = int(os.environ.get("FIRST_SEED", 3000))
ALL_KINDS = (*KINDS, *ODD_KINDS, *SHARED_KINDS)
LEVERS = ("repair", "stops", "cycle", "buffer", "machine", "pallets")
BUDGET = 180  # two full cuts
CHECKED = 2  # opportunities of each kind, the best
NOISE = 0.0005  # of the truth's own run


@dataclass
class Trial:
    kind: str
    basis: str | None
    share: float  # of the best gain, by the report's plan
    sure: float
    is_right: bool
    covered: dict[str, list[bool]]
    is_changed: bool
    hindsight: float
    blamed: tuple[float, float]  # seconds of the constraint's waits: put down to the true stop, and all with one
    # Alone: its share, its stated gain over the true one and over the week's own, and covered, sure and right.
    traced: tuple[float, float, float, bool, float, bool] | None


@contextmanager
def inputs_of(log: pd.DataFrame, **settings: float) -> Iterator[Inputs]:
    with tempfile.TemporaryDirectory() as folder:
        log.to_parquet(file := Path(folder) / "log.parquet")
        with (
            Project.of(Path(folder), {}).reading(file) as project,
            project.inputs(None, True, {"budget": BUDGET, **settings}) as found,
        ):
            yield found


def blamed(plant: Plant, trace: Trace) -> tuple[float, float]:
    pieces, waits, right = trace.pieces, plant.blame(trace.machine.name), 0.0
    for start, end, _, stopped in waits.to_numpy():
        own = slice(np.searchsorted(pieces.end, start), np.searchsorted(pieces.start, end))
        is_same = (pieces.cause[own] >= 0) & (np.abs(trace.stops.start[pieces.cause[own]] - stopped) < 0.01)
        right += (np.minimum(pieces.end[own], end) - np.maximum(pieces.start[own], start)) @ is_same
    return right, float((waits["end"] - waits["start"]).sum())


def covered(plant: Plant, report: Report) -> Iterator[tuple[str, bool]]:
    cuts = {(f.machine, f.failure): min((1 - f.mttr_at_limit / f.mttr) / 0.8, 1.0) for f in report.failures}
    for kind in LEVERS:
        for each in [each for each in report.opportunities if each.kind == kind][:CHECKED]:
            x = cuts[each.machine, each.failure] if kind == "repair" else each.x
            true = plant.gain_with([(kind, each.machine, each.failure, x)])
            yield kind, each.gain_interval[0] - NOISE <= true <= each.gain_interval[1] + NOISE


def trial(job: tuple[str, int]) -> Trial:
    plant, week, traced, hits = Plant(*job), Hindsight(*job), None, defaultdict(list)
    truth = plant.truth()
    with inputs_of(plant.states()) as inputs:
        report = analyse(inputs, lambda _: None).report
    if study := inputs.trace_study:
        (plan,), top = study.plans([Budget(BUDGET)]), trace_ranks(study, 1.0, 1).candidates[0]
        true = plant.gain_of(actions := [step.action for step in plan.steps])
        low, high = plan.gain.interval
        share = plant.gain_of_x(actions) / truth.best_gain
        traced = (
            share,
            plan.gain.mean / true,
            plan.gain.mean / week.gain_of(actions),
            low <= true <= high,
            top.probability,
            truth.is_bottleneck(top.machine, top.failure, 0.1),
        )
    for kind, hit in covered(plant, report):
        hits[kind].append(hit)
    found = report.bottleneck
    return Trial(
        kind=plant.kind,
        basis=report.basis,
        share=plant.gain_of_x(report.plans.budget.actions) / truth.best_gain if found else np.nan,
        sure=found.probability if found else 0.0,
        is_right=bool(found and truth.is_bottleneck(found.machine, found.failure, 0.1)),
        covered=dict(hits),
        is_changed=bool(report.changed),
        hindsight=plant.gain(week.truth().best_cuts) / truth.best_gain,
        blamed=blamed(plant, inputs.traced.trace),
        traced=traced,
    )


def tally(flags: list[bool]) -> str:
    return f"{sum(flags)} of {len(flags)}" if flags else ""


def of_the_report(name: str, trials: list[Trial]) -> list[str]:
    bases, shares = Counter(each.basis for each in trials), [each.share for each in trials if each.basis]
    return [
        name,
        f"{bases['model']}, {bases['trace']}, {bases[None]}",
        f"{np.mean(shares):.0%}" if shares else "",
        tally([each.is_right for each in trials if each.sure >= 0.9]),
        *(tally([hit for each in trials for hit in each.covered.get(kind, [])]) for kind in LEVERS),
        str(sum(each.is_changed for each in trials)),
    ]


def of_the_trace(name: str, trials: list[Trial]) -> list[str]:
    right, waits = np.sum([each.blamed for each in trials], axis=0)
    if not (own := [each for each in trials if each.traced]):
        return [name, tally([False] * len(trials)), "", "", "", "", "", f"{right / waits:.0%}"]
    share, ratio, in_the_week, holds, sure, is_right = np.array([each.traced for each in own]).T
    return [
        name,
        tally([bool(each.traced) for each in trials]),
        f"{share.mean():.1%} ({np.mean([each.hindsight for each in own]):.1%})",
        f"{np.median(ratio):.2f} ({np.median(in_the_week):.2f})",
        f"{np.median(np.abs(ratio - 1)):.0%}",
        f"{holds.mean():.0%}",
        tally((is_right[sure >= 0.9] > 0).tolist()),
        f"{right / waits:.0%}",
    ]


def accuracy(count: int, kinds: list[str]) -> None:
    with ProcessPoolExecutor() as pool:
        trials = list(pool.map(trial, [(kind, FIRST_SEED + n) for n in range(count) for kind in kinds]))
    groups = {kind: [each for each in trials if each.kind == kind] for kind in kinds} | {"all": trials}
    columns = ["Kind", "Model, trace, no advice", "Share of best gain", "Right when 90% sure"]
    table(
        [*columns, *(f"Hold: {kind}" for kind in LEVERS), "False changes"], map(of_the_report, groups, groups.values())
    )
    columns = ["The trace alone", "Trusted", "Share of best gain (the week rerun)", "Stated over true (the week's)"]
    table(
        [*columns, "Off by", "Interval holds", "Right when 90% sure", "Waits put down rightly"],
        map(of_the_trace, groups, groups.values()),
    )


def is_found(job: tuple[str, int]) -> bool:
    """One failure's repairs are halved after its 30th stop, and the log ends before its 61st."""
    plant = Plant(*job)
    k = int(np.random.default_rng(job[1]).choice(np.flatnonzero(~np.isin(plant.modes["machine"], plant.unlogged))))
    (machine, failure), length = plant.failures[k], 150 * plant.modes["uptime"][k]

    def starts() -> np.ndarray:
        stops = plant.stops(length)
        stops = stops[(stops["machine"] == machine) & (stops["reason"] == failure)]
        return (stops["start"] - START).dt.total_seconds().to_numpy()

    plant.later, plant.modes["later_repair"][k] = starts()[30], 0.5
    with inputs_of(plant.stops(starts()[60] - 1)) as inputs:
        return (machine, failure, "repair") in [
            (each.machine, each.failure, each.what) for each in inputs.traced.changes
        ]


def changes(count: int) -> None:
    with ProcessPoolExecutor() as pool:
        found = list(
            pool.map(is_found, [(kind, FIRST_SEED + n) for kind in ("serial", *ODD_KINDS[:4]) for n in range(count)])
        )
    table(["A repair time halved, with 30 stops on each side", "Found"], [["From a list of stops", tally(found)]])


def speed() -> None:
    plant = Plant("serial", FIRST_SEED, takt=6.0)
    log = plant.states(WEEK * 2_000_000 / len(plant.states()))
    with tempfile.TemporaryDirectory() as folder:
        log.to_parquet(file := Path(folder) / "log.parquet")
        (project := Project.of(Path(folder), {"lines": {"a": plant.settings()}})).ingest(file)

        def queries() -> None:
            with project.history("a") as history:
                samples_of(history)

        def trace() -> object:
            traced = Traced.of(inputs.samples, inputs.known, inputs.settings, inputs.known.graph, False)
            return traced.study(None).repairs

        with project.inputs("a", True, {}) as inputs:
            times = best(queries), best(trace)
    table(
        ["Rows", "Queries", "Trace, with each cause's gain", "Ratio"],
        [[f"{len(log):,}", *(f"{each:.2f} s" for each in times), f"{times[1] / times[0]:.2f}x"]],
    )


if __name__ == "__main__":
    print(hardware())
    chosen = [word for word in sys.argv[1:] if not word.isdecimal()]
    lines = next((int(word) for word in sys.argv[1:] if word.isdecimal()), 20)
    if "speed" in chosen or not chosen:
        speed()
    os.environ["LINELIFT_THREADS"] = "1"
    if "changes" in chosen or not chosen:
        changes(lines)
    if kinds := [kind for kind in ALL_KINDS if kind in chosen or not chosen]:
        accuracy(lines, kinds)
