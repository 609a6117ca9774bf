"""What was understood of a log, in a few figures."""

from datetime import datetime

from ...engine.base import working_seconds
from ...ingest.history import History, seconds_by_state
from ..report import Understood
from .line_stops import line_stops_of
from .quality import window_of


def understood(history: History, first: datetime) -> Understood:
    seconds, parts = seconds_by_state(history), history.parts["parts"].dropna()
    known = sum(map(working_seconds, seconds))
    down = sum(each["down"] for each in seconds)
    if whole := line_stops_of(history):
        down, known = whole.stopped, whole.stopped + whole.running
    heard = [
        name
        for j, (name, each) in enumerate(zip(history.scope.machines, seconds, strict=True))
        if working_seconds(each) or each["planned"] or parts.get(j)
    ]
    return Understood(
        line=history.scope.name,
        machines=heard,
        first=first,
        window=window_of(history),
        parts={history.scope.machines[int(str(j))]: round(count) for j, count in parts.items()},
        stops=int(history.stops["failure"].notna().sum()),
        down_share=down / known if known else 0.0,
    )
