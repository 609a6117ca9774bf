"""The engine's results as parts of a report. Logs and model files share these."""

from collections.abc import Callable, Iterable
from dataclasses import asdict
from datetime import datetime
from typing import Any

from ...engine.base import EXIT, Floats
from ...engine.bottlenecks import Bottleneck
from ...engine.grading import Forecast
from ...engine.model import LEVER_KINDS, Improvement, Line
from ...engine.plans import Action, Goal
from ...engine.study import Advice, Compared, Cramped, Diagnosis, Gain, Limit, Movement, Prospect, Step, pareto_order
from ...engine.tracing import Account
from ...ingest.base import moment
from ..report import (
    ActionResult,
    Backtest,
    BacktestDay,
    BeforeAfter,
    BottleneckResult,
    FailureResult,
    Holder,
    MachineResult,
    NextBottleneck,
    NoRoom,
    Opportunity,
    OtherChange,
    PlanResult,
    RepairChange,
    TimeAccount,
    WhatIf,
    model_warnings,
    trials,
)


def given(**keys: Any) -> dict[str, Any]:
    """Those that were computed. A report leaves the others out."""
    return {key: value for key, value in keys.items() if value not in (None, (), {})}


def change_keys(what: Improvement | Action) -> dict[str, Any]:
    keys = {key: value for key, value in vars(what).items() if key not in ("order", "changes", "yearly_cost")}
    if what.kind != "project" and (kind := LEVER_KINDS[what.kind]).is_on_team:
        keys |= {"name": what.machine, "x": list(what.order) if kind.is_setting else what.x}
    return keys


def action_part(step: Step) -> ActionResult:
    action, gain = step.action, step.gain
    more = given(changes=tuple(map(change_keys, action.changes)), yearly_cost=action.yearly_cost or None)
    more |= given(step=step.number, gain=gain and gain.mean, gain_interval=gain and gain.interval)
    return ActionResult(**change_keys(action), **more)


def plan_part(advice: Advice, goal: Goal) -> PlanResult:
    keys = {key: value for key, value in vars(goal).items() if key in ("budget", "target")}
    keys |= {"status": advice.status, "actions": list(map(action_part, advice.steps))}
    if advice.status == "infeasible":
        return PlanResult(**keys, best_gain=advice.best_gain, **given(true_gain=advice.true_gain))
    after = advice.next_bottleneck and NextBottleneck(
        machine=advice.next_bottleneck[0], failure=advice.next_bottleneck[1]
    )
    keys |= given(gain_interval=advice.gain.interval, gain_optimised=advice.gain_optimised)
    keys |= given(next_bottleneck=after, true_gain=advice.true_gain)
    keys |= given(yearly_cost=sum(step.action.yearly_cost for step in advice.steps) or None)
    return PlanResult(**keys, cost=advice.cost, gain=advice.gain.mean, throughput=advice.throughput, gap=advice.gap)


def what_if_part(words: list[str], gain: Gain, before: float) -> WhatIf:
    interval = gain.interval or (gain.mean, gain.mean)
    return WhatIf(changes=words, gain=gain.mean, gain_interval=interval, throughput=before * (1 + gain.mean))


def no_room_part(cramped: Cramped | None, place: Callable[[str, str], str]) -> NoRoom | None:
    """`place` says where a failure's lever is written."""
    advice = cramped and model_warnings.room_advice(cramped.settings, place(cramped.machine, cramped.failure))
    return cramped and NoRoom(**asdict(cramped), advice=advice or "")


def diagnosis_parts(line: Line, diagnosis: Diagnosis, counts: Floats, seconds: Floats) -> dict[str, Any]:
    """As keys of a report. The arrays follow `line.modes`."""
    found, baselines = diagnosis.bottleneck, diagnosis.baselines
    advice = advice_parts(line, found, diagnosis.best_gain, diagnosis.limited_by, diagnosis.prospects, counts, seconds)
    return (
        advice
        | given(baselines_undefined=baselines.undefined)
        | {
            "basis": "model",
            "machines": [_machine(line, diagnosis, j) for j in range(len(line.machines))],
            "baselines": baselines.picks,
            "arrows": ["downstream" if forward else "upstream" for forward in baselines.arrows],
            "holders": [
                Holder(start=start, end=end, machine=line.machines[j].name) for start, end, j in baselines.holders
            ],
        }
    )


def advice_parts(
    line: Line,
    found: Bottleneck,
    best_gain: float,
    limit: Limit,
    prospects: Iterable[Prospect],
    counts: Floats,
    seconds: Floats,
) -> dict[str, Any]:
    """Those that a model and a trace both give."""
    named = {key: getattr(found, key) for key in ("machine", "failure", "machine_level", "basis", "slowest")}
    return {
        "failures": _failures(line, found, counts, seconds),
        "bottleneck": BottleneckResult(
            **named, best_gain=best_gain, limited_by=limit, **given(conveyor=found.conveyor)
        ),
        "opportunities": [
            Opportunity(**change_keys(each.what), gain=each.gain.mean, gain_interval=each.gain.interval)
            for each in prospects
        ],
    }


def _machine(line: Line, diagnosis: Diagnosis, j: int) -> MachineResult:
    machine, after = line.machines[j], line.graph.after[line.graph.station_of[j]]
    keys = asdict(diagnosis.shares[j])
    keys |= given(
        **{key: keys.pop(key) or None for key in ("idle", "unattended")}, scrap=line.scrap.get(machine.name) or None
    )
    if line.sequence:
        keys["products"] = {name: machine.products.get(name, machine.cycle).average() for name in line.product_shares}
        keys["changeover"] = machine.changeover and machine.changeover.average()
    for rank in (rank for rank in diagnosis.bottleneck.machines if rank.machine == machine.name):
        keys |= {"sensitivity": rank.sensitivity, "needed": rank.needed, "worth": rank.worth}
    return MachineResult(
        name=machine.name,
        cycle=float(line.cycles[j]),
        buffer=None if after.target == EXIT else after.size,
        critical=diagnosis.bottleneck.critical[j],
        active_share=diagnosis.active_shares[j],
        **keys,
    )


def _failures(line: Line, bottleneck: Bottleneck, counts: Floats, seconds: Floats) -> list[FailureResult]:
    pareto, results = pareto_order(line, seconds), []
    for rank in bottleneck.failures:
        k = line.index(rank.machine, rank.failure)
        mode = line.modes[k]
        results.append(
            FailureResult(
                **asdict(rank),
                count=int(counts[k]),
                seconds=float(seconds[k]),
                mttr=mode.failure.repair.average(),
                mttf=float(line.uptimes[k]),
                mttr_at_limit=mode.mttr_after(mode.terms.limit),
                pareto_rank=pareto.index(k) + 1,
            )
        )
    return sorted(results, key=lambda each: (each.machine, each.failure) != (bottleneck.machine, bottleneck.failure))


def account_part(account: Account) -> TimeAccount:
    return TimeAccount.model_validate(vars(account) | {"other": vars(account)})


def backtest_part(found: Forecast, zone: str) -> Backtest:
    days = [
        BacktestDay(day=moment(start, zone).date(), observed=round(parts), predicted=ours, naive=round(other))
        for start, parts, ours, other in zip(found.starts, found.observed, found.predicted, found.naive, strict=True)
    ]
    errors = {"error": found.error(found.predicted), "naive_error": found.error(found.naive)}
    return Backtest(days=days, fitted_days=found.fitted_days, **errors)


def before_after_part(found: Compared, at: datetime) -> BeforeAfter:
    def repair(each: Movement) -> RepairChange:
        sides = {"count_before": each.counts[0], "count_after": each.counts[1]}
        return RepairChange.model_validate(vars(each) | sides | {"mttr_before": each.before, "mttr_after": each.after})

    (was, now), predicted = found.throughputs, found.predicted
    result = BeforeAfter(
        at=at,
        verdict="",
        failures=list(map(repair, found.repairs)),
        stops=[OtherChange.model_validate(vars(each)) for each in found.stops],
        cycles=[OtherChange.model_validate(vars(each)) for each in found.cycles],
        throughput_before=was,
        throughput_after=now,
        gain_observed=now / was - 1 if was and now else None,
        gain_observed_interval=found.observed_interval,
        gain_predicted=predicted and predicted.mean,
        gain_predicted_interval=predicted and predicted.interval,
    )
    result.verdict = trials.before_after_words(result)
    return result
