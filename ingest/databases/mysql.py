"""The types of MariaDB and MySQL that their drivers do not give as what they mean."""

from collections.abc import Callable, Sequence
from datetime import UTC, date, datetime, timedelta
from typing import Any

TIMESTAMP = 7  # these are the protocol's codes
_DATE, _TIME, _DATETIME, _BIT = 10, 11, 12, 16
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def converted(types: Sequence[object], rows: Sequence[Sequence[Any]]) -> list[tuple[Any, ...]]:
    """A TIMESTAMP comes on the session's clock, so the rows end with each such column as seconds since 1970."""
    columns: list[Any] = list(zip(*rows, strict=True))
    seconds = iter(columns[len(types) :])
    for place, code in enumerate(types):
        if code == TIMESTAMP:
            columns[place] = map(_instant, next(seconds))
        elif code in _CONVERSIONS:
            columns[place] = map(_CONVERSIONS[code], columns[place])
    return list(zip(*columns[: len(types)], strict=True))


def _instant(seconds: Any) -> datetime | None:
    return _EPOCH + timedelta(microseconds=int(seconds * 1_000_000)) if seconds else None


def _day(cell: object) -> date | None:
    """`0000-00-00` stands for none, and comes as text."""
    return cell if isinstance(cell, date) else None


def _clock(cell: timedelta | None) -> str | None:
    """A TIME is a time of day or a duration, and as text it is read as either."""
    if cell is None:
        return None
    minutes, rest = divmod(abs(cell), timedelta(minutes=1))
    sign, fraction = "-" if cell.days < 0 else "", f".{rest.microseconds:06}" if rest.microseconds else ""
    return f"{sign}{minutes // 60:02}:{minutes % 60:02}:{rest.seconds:02}{fraction}"


def _number(cell: bytes | int | None) -> int | None:
    return int.from_bytes(cell) if isinstance(cell, bytes) else cell


_CONVERSIONS: dict[object, Callable[[Any], object]] = {_DATE: _day, _DATETIME: _day, _TIME: _clock, _BIT: _number}
