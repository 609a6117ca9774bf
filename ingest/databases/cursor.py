"""What one pull leaves for the next. It is stored as JSON, in the same change as the rows."""

import hashlib
import re
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from decimal import Decimal
from typing import Any, NamedTuple

Cell = tuple[str, str]  # a value as the driver gave it: its type and its text

_TYPES: dict[str, Any] = {"datetime": datetime.fromisoformat, "date": date.fromisoformat, "Decimal": Decimal}
_TYPES |= {"int": int, "float": float, "str": str}
_SORTS = re.compile(r"\d{4}\D?\d\d\D?\d\d|\d{10}")
_LOOK_BACK = re.compile(r", [\d.e+]+\)(?=\{)")
_ZONE = re.compile(r'"timezone": "([^"]*)"')


class Watched(NamedTuple):
    """A row that is asked for by its stamp at every pull, to see whether it is still the same."""

    moment: int  # NEVER if it has none that can be read
    until: int | None  # a long row's end; any other is watched for as long as it is open or bad
    stamp: Cell | None
    cells: str  # their digest
    text: str | None  # the digest of its text, if it is set aside


@dataclass(frozen=True)
class Cursor:
    """The look-back begins at the moment `since`, and `least` is a value of the time column from before that."""

    settings: str = ""
    settled: dict[str, Any] = field(default_factory=dict)
    order: list[str] = field(default_factory=list)
    least: Cell | None = None
    since: int | None = None
    rows: int = 0  # that have been given a number
    landing: int | None = None  # None in a cursor of the second release, which has none of the rest
    sorts: bool = True  # whether the time column's order is that of time
    starts: list[tuple[int, Cell]] = field(default_factory=list)  # more such moments and values, from earlier days
    highest: dict[str, Cell | None] = field(default_factory=dict)  # of each column that rises as rows are written
    watched: list[Watched] = field(default_factory=list)

    @classmethod
    def of(cls, stored: dict[str, Any]) -> "Cursor":
        return replace(cls(**stored), watched=[Watched(*each) for each in stored.get("watched", ())])

    def least_for(self, since: int | None) -> Cell | None:
        """Every row with a lower value in the time column is before that moment."""
        if since is None:
            return None
        if self.since is not None and since >= self.since:
            return self.least
        return next((cell for moment, cell in reversed(self.starts) if moment < since), None)

    def reads_like(self, settings: str) -> bool:
        """Whether those settings make the same rows of the same table."""
        return _LOOK_BACK.sub("", self.settings) == _LOOK_BACK.sub("", settings)

    @property
    def timezone(self) -> str:
        return _ZONE.findall(self.settings)[-1]


def cell_of(value: object) -> Cell | None:
    return (type(value).__name__, str(value)) if type(value).__name__ in _TYPES else None


def value_of(cell: Cell | None) -> Any:
    return cell and _TYPES[cell[0]](cell[1])


def sorts(value: object) -> bool:
    """Whether times like this one are in order when a database sorts them."""
    return bool(_SORTS.match(value)) if isinstance(value, str) else cell_of(value) is not None


def digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:16]
