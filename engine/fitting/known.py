"""What the user says of a line, beside its log."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from ..base import Graph
from ..model import Lever

Entry = Mapping[str, Any]  # the keys that are given of one crew, route or the like, as the engine's classes name them
Knob = tuple[Literal["size", "cycle", "spread", "restart", "delay"], int]  # with a buffer's or a machine's place


@dataclass(frozen=True)
class Known:
    """The two functions take a machine and a failure."""

    graph: Graph
    cycles: tuple[float | None, ...]
    lever: Callable[[str, str], tuple[Lever, bool]]  # of its repairs, and whether it was written for that failure
    is_named: Callable[[str, str], bool]  # by a lever or a project
    guessed: tuple[int, ...] = ()  # the machines whose cycle is only a guess
    is_relative: bool = False  # the one cycle is only a unit of time, so a buffer's places stand for seconds of flow
    unlogged: tuple[int, ...] = ()  # the machines that write no rows
    # By `routes`, `crews`, `operators` and `speeds`. Where one of these keys is left out, or `batches` or `unlogged`,
    # the log may show some. In place of its shifts a crew has `off`, which gives its time off between two moments.
    stated: Mapping[str, Sequence[Entry]] = field(default_factory=dict)
    tuned: Mapping[Knob, float] | None = None  # by an earlier fit
