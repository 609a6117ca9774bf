"""What a list of the whole line's stops says.

In it every machine stands whenever one does, so a model with buffers between them would gainsay it, and none is made.
"""

from ...engine.base import working_seconds
from ...ingest.history import History, whole_line_seconds
from ..report import LineStops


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
