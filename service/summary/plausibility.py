"""Figures that a plant is unlikely to have, and a misread log is likely to give."""

from collections.abc import Iterator

from ...engine.base import mostly_down_machines, working_seconds
from ...ingest.history import History, seconds_by_state
from ..report import Notice, log_warnings, misfit

_FASTEST = 0.01  # seconds of running for a part
_ENOUGH = 3600  # seconds, to judge a share by


def implausible(history: History) -> Iterator[Notice]:
    names, seconds, parts = history.scope.machines, seconds_by_state(history), history.parts["parts"]
    own = {name: each for name, each in zip(names, seconds, strict=True) if working_seconds(each) >= _ENOUGH}
    if down := mostly_down_machines(own):
        yield misfit.mostly_down(down)
    timed = {
        name
        for name, kinds in zip(names, history.scope.kinds, strict=False)
        if kinds - {"event", "part"} or (history.scope.has_line_stops and not kinds)
    }
    if idle := [name for name, each in own.items() if name in timed - down.keys() and not each["running"]]:
        yield log_warnings.never_runs(idle)
    made = {names[int(str(j))]: count for j, count in parts.dropna().items()}
    if fast := [name for name, each in own.items() if 0 < each["running"] < _FASTEST * made.get(name, 0)]:
        yield log_warnings.too_many_parts({name: made[name] / own[name]["running"] for name in fast})
