"""What a list of the whole line's stops says.

In it every machine stands whenever one does, so a model with buffers between them would gainsay it, and none is made.
"""

from collections.abc import Sequence
from typing import Any

from ...engine.base import MachineSamples, Samples, working_seconds
from ...ingest.base import LogError
from ...ingest.history import History, whole_line_seconds
from ..report import NO_MODEL, FailureResult, LineStops, MachineResult, Throughput
from ..settings import LineSettings


def line_stops_of(history: History) -> LineStops | None:
    if (seconds := whole_line_seconds(history)) is None:
        return None
    known = working_seconds(seconds)
    return LineStops(
        availability=seconds["running"] / known if known else None,
        running=seconds["running"],
        stopped=known - seconds["running"],
        own=seconds["down"],
        planned=seconds["planned"],
        unknown=seconds["unknown"],
    )


def stands_as_one(history: History) -> bool:
    """Whether such a list is all that is known of some machine's states."""
    return history.scope.has_line_stops and any(kinds <= {"stop"} for kinds in history.scope.kinds[:-1])


def no_model(line: str) -> LogError:
    mend = "A log of each machine's states gives one"
    return LogError(f'that needs a model, and line "{line}" has none: {NO_MODEL}', mend=mend)


def line_stops_parts(history: History, samples: Samples, settings: LineSettings) -> dict[str, Any]:
    """As keys of a report: the log's own figures alone. Those that a model would give are left out."""
    last = samples.machines[-1]
    return {
        "throughput": Throughput(model=None, observed=last.parts / last.known_seconds if last.parts else None),
        "machines": [_machine(machine, settings.cycle_of(machine.name)) for machine in samples.machines],
        "failures": _failures(samples, history.scope.subjects),
        "bottleneck": None,
    }


def _machine(machine: MachineSamples, cycle: float | None) -> MachineResult:
    shares = {state: machine.share(state) for state in ("running", "down", "blocked", "starved", "idle")}
    keys = {"name": machine.name, "buffer": None, "shares_from": "log", "parts": machine.parts}
    given = {"cycle": cycle, "cycle_from": "settings"} if cycle else {}
    return MachineResult.model_validate(keys | shares | given)


def _failures(samples: Samples, subjects: Sequence[str]) -> list[FailureResult]:
    modes = [each for each in (*samples.stops, *samples.own_stops) if not each.outside]
    return [
        FailureResult(
            machine=subjects[each.position],
            failure=each.name,
            count=len(each),
            seconds=float(each.seconds.sum()),
            mttr=float(each.seconds.mean()),
            mttf=float(each.uptime.mean()),
            pareto_rank=rank,
        )
        for rank, each in enumerate(sorted(modes, key=lambda each: -each.seconds.sum()), 1)
    ]
