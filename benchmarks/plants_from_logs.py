"""Routes, people and speeds, from a simulated week of states: with the true settings, and with none.

    python benchmarks/plants_from_logs.py [LINES] [KIND...] [claims]

The simulator shares no code with linelift. All thresholds were set on lower seeds, so these begin at 5000. It
cannot try a priority, a restart level or more places on a route, so those opportunities are passed over.
No plan for a target is made, since none is judged. Each line's result goes to the standard error as it comes.
"""

import os
import sys
import tempfile
import traceback
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import cache
from itertools import combinations
from pathlib import Path

import numpy as np
from common import hardware, table
from tracing import BUDGET, NOISE, inputs_of, tally

from linelift.service import Project, Report
from linelift.service.analysis import analyse
from support.real_plants import KINDS, ODD_KINDS, SHARED_KINDS, Hindsight, Plant, Truth

FIRST_SEED = int(os.environ.get("FIRST_SEED", 5000))
NEW_KINDS = (*ODD_KINDS, *SHARED_KINDS)
# A bottling line's speeds leave no room for an operator's load or an oven.
MIXES = [each for each in combinations(NEW_KINDS, 3) if "bottling" not in each or not {"operator", "batch"} & set(each)]
CHECKED, SCREENED = 6, 0.15  # opportunities whose intervals are checked, and the share of a run that ranks them all
TRIED = {"repair": 0.8, "stops": 0.5, "cycle": 0.1, "machine": 1, "crew": 1, "operator": 1, "rework": 0.5}
TITLES = "With settings", "With none", "The week itself"

Lever = tuple[str, str, str | None, float]


@dataclass
class Trial:
    """By default, that of an analysis that failed."""

    fits: bool = False
    error: float = np.inf  # of the model's output
    share: float = 0.0  # of the best gain, by the plan
    is_first_best: bool = False
    stated: Sequence[float] = ()  # over the true gain, of a technician, an operator or a faster filler
    holds: Sequence[bool] = ()
    is_right_if_sure: Sequence[bool] = ()


def own_levers(plant: Plant) -> list[Lever]:
    """A second technician, a second operator and a faster filler."""
    found = [
        (kind, "", None, 1.0) for kind, has in (("crew", "technician"), ("operator", "operator")) if plant.has(has)
    ]
    return found + ([("cycle", str(plant.names[plant.filler]), None, 0.1)] if plant.has("bottling") else [])


def offered(plant: Plant, report: Report) -> dict[Lever, tuple[float, tuple[float, float]]]:
    """The report's opportunities as the simulator knows them, best first."""
    cuts = {(f.machine, f.failure): round(min((1 - f.mttr_at_limit / f.mttr) / 0.8, 1.0), 2) for f in report.failures}
    names = {name: name for name in plant.names.tolist()}
    names |= dict(zip(report.layout.unlogged, plant.names[plant.unlogged].tolist(), strict=False))
    main, found = plant.names[plant.stations["first"][plant.main]], {}
    for each in report.opportunities:
        machine = "" if each.name else names.get(each.machine)
        if machine is not None and (each.kind in TRIED or (each.kind == "buffer" and machine in main)):
            x = cuts[each.machine, each.failure] if each.kind == "repair" else each.x
            found[each.kind, machine, each.failure, x] = each.gain, each.gain_interval
    return found


def known_levers(plant: Plant) -> list[Lever]:
    known = [(kind, *site, TRIED[kind]) for kind, *site in plant.levers() if kind in TRIED]
    return [each for each in known if not (each[2] and each[1] in plant.names[plant.unlogged])] + own_levers(plant)


def is_best(first: Lever | None, rivals: list[Lever], gain: Callable[..., float]) -> bool:
    leaders = sorted(rivals, key=lambda each: -gain(each, SCREENED))[:3]
    return bool(first and gain(first) >= 0.9 * max(map(gain, leaders)))


def in_hindsight(plant: Plant, truth: Truth, gain: Callable[..., float]) -> Trial:
    """What the logged week itself says, if it is run again with each change."""
    week, levers = Hindsight(plant.kind, plant.seed), known_levers(plant)
    leaders = sorted(levers, key=lambda each: -gain(each, SCREENED))[: 2 * CHECKED]
    return Trial(
        fits=True,
        error=abs(week.throughput / plant.throughput - 1),
        share=plant.gain(week.truth().best_cuts) / truth.best_gain,
        is_first_best=is_best(max(leaders, key=lambda each: week.gain_with([each])), levers, gain),
        stated=[week.gain_with([each]) / gain(each) for each in own_levers(plant)],
    )


def judged(plant: Plant, truth: Truth, gain: Callable[..., float], analysed: Callable[[], Report]) -> Trial:
    try:
        report = analysed()
    except Exception:
        traceback.print_exc()
        return Trial()
    found, model, top = offered(plant, report), report.throughput.model, report.bottleneck
    return Trial(
        fits=report.basis == "model" and report.fit.grade in ("good", "fair"),
        error=abs(model / plant.throughput - 1) if model else np.inf,
        share=plant.gain_of_x(report.plans.budget.actions) / truth.best_gain if top else 0.0,
        is_first_best=is_best(next(iter(found), None), [*known_levers(plant), *list(found)[:CHECKED]], gain),
        stated=[found.get(each, (0.0,))[0] / gain(each) for each in own_levers(plant)],
        holds=[low - NOISE <= gain(x) <= high + NOISE for x, (_, (low, high)) in list(found.items())[:CHECKED]],
        is_right_if_sure=[truth.is_bottleneck(top.machine, top.failure, 0.1)] if top and top.probability >= 0.9 else [],
    )


def trial(job: tuple[str, int]) -> tuple[Trial, Trial, Trial]:
    """Mixed lines have seeds of their own. One that runs into a deadlock has no truth, so it gives way to another."""
    kind, seed = job
    if kind != "mixed":
        return trials_on(Plant(kind, seed))
    try:
        return trials_on(Plant("+".join(MIXES[seed * 7 % len(MIXES)]), seed + 1000))
    except ValueError as error:
        if "deadlock" not in str(error):
            raise
        return trial((kind, seed + 101))


def trials_on(plant: Plant) -> tuple[Trial, Trial, Trial]:
    log, gain = plant.states(), cache(lambda lever, share=1.0: plant.gain_with([lever], share))

    def told() -> Report:
        with tempfile.TemporaryDirectory() as folder:
            (project := Project.of(Path(folder), {"lines": {"a": plant.settings()}})).ingest(log)
            return project.analyze(save=False, budget=BUDGET, target=0)

    def found() -> Report:
        with inputs_of(log, target=0) as inputs:
            return analyse(inputs, lambda _: None).report

    known = plant, plant.truth(), gain
    trials = judged(*known, told), judged(*known, found), in_hindsight(*known)
    print(plant.kind, plant.seed, *trials, sep="\n  ", file=sys.stderr, flush=True)
    return trials


def row(name: str, trials: list[Trial]) -> list[str]:
    stated = [abs(ratio - 1) for each in trials for ratio in each.stated]
    return [
        name,
        tally([each.fits for each in trials]),
        f"{np.median([each.error for each in trials]):.1%}",
        f"{np.mean([each.share for each in trials]):.0%}",
        tally([each.is_first_best for each in trials]),
        f"{np.median(stated):.0%}" if stated else "",
        tally([hit for each in trials for hit in each.holds]),
        tally([hit for each in trials for hit in each.is_right_if_sure]),
    ]


def accuracy(count: int, kinds: list[str]) -> None:
    jobs = [(kind, FIRST_SEED + n) for n in range(count) for kind in kinds]
    with ProcessPoolExecutor() as pool:
        results = list(pool.map(trial, jobs))
    columns = ["Good or fair", "Output off by", "Share of best gain", "First is best", "People or filler off by"]
    for title, trials in zip(TITLES, zip(*results, strict=True), strict=True):
        rows = [row(kind, [each for each, job in zip(trials, jobs, strict=True) if job[0] == kind]) for kind in kinds]
        table([title, *columns, "Intervals hold", "Right when 90% sure"], [*rows, row("all", list(trials))])


def claimed(job: tuple[str, int]) -> list[str]:
    with inputs_of(Plant(*job).states()) as inputs:
        line = inputs.fitted.line
        has = {key: getattr(line, key) for key in ("crews", "operators", "speeds", "routes", "batches")}
        return [key for key, own in (has | {"unlogged": inputs.known.unlogged}).items() if own]


def claims(count: int) -> None:
    jobs = [(kind, FIRST_SEED + 2000 + n) for n in range(count) for kind in KINDS]
    with ProcessPoolExecutor() as pool:
        found = dict(zip(jobs, pool.map(claimed, jobs), strict=True))
    which = "; ".join(f"{', '.join(keys)} on {kind} {seed}" for (kind, seed), keys in found.items() if keys)
    table(
        ["Claimed on the ten older kinds, which have none", "Which"], [[tally(list(map(bool, found.values()))), which]]
    )


if __name__ == "__main__":
    print(hardware())
    os.environ["LINELIFT_THREADS"] = "1"
    chosen = [word for word in sys.argv[1:] if not word.isdecimal()]
    lines = next((int(word) for word in sys.argv[1:] if word.isdecimal()), 20)
    if "claims" in chosen or not chosen:
        claims(lines)
    if kinds := [kind for kind in (*NEW_KINDS, "mixed") if kind in chosen or not chosen]:
        accuracy(lines, kinds)
