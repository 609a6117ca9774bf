"""What a stream says about its own rows, beside the rows themselves."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Mark:
    """Between `first` and `last`, in microseconds since 1970 UTC, rows were `missed`, `bad` or `lost` with a file.

    `overwritten` voids the rows that start in that span and arrived before `row` of the batch. `machine` is the raw
    name, or None for all the machines of the source.
    """

    kind: Literal["missed", "lost", "bad", "overwritten"]
    machine: str | None
    first: int
    last: int
    row: int = 0
