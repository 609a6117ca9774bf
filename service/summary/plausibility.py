"""Figures that a plant is unlikely to have, and a misread log is likely to give."""

from collections.abc import Iterator

from ...ingest.history import History, seconds_by_state
from ..report import Notice, log_warnings

_MOSTLY = 0.5  # of the time in which a machine's state is known and not planned
_FASTEST = 0.01  # seconds of running for a part
_ENOUGH = 3600  # seconds, to judge a share by


def known_seconds(seconds: dict[str, float]) -> float:
    return sum(seconds.values()) - seconds["planned"] - seconds["unknown"]


def implausible(history: History) -> Iterator[Notice]:
    names, seconds, parts = history.scope.machines, seconds_by_state(history), history.parts["parts"]
    own = {name: each for name, each in zip(names, seconds, strict=True) if known_seconds(each) >= _ENOUGH}
    if down := {
        name: each["down"] / known_seconds(each)
        for name, each in own.items()
        if each["down"] > _MOSTLY * known_seconds(each)
    }:
        yield log_warnings.mostly_down(down)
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
