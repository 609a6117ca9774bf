"""Shifts, breaks and holidays, on the plant's wall clock."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

Span = tuple[int, int]  # microseconds since 1970 UTC
SECOND = 1_000_000
DAY = 86_400 * SECOND
CLOCK_SLACK = 120 * SECOND  # by which a plant's clock may be ahead of ours

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICRO = timedelta(microseconds=1)


def micros(moment: datetime) -> int:
    return (moment - _EPOCH) // _MICRO


def moment(at: int, zone: str = "UTC") -> datetime:
    return (_EPOCH + int(at) * _MICRO).astimezone(ZoneInfo(zone))


@dataclass(frozen=True)
class Daily:
    """From `start` to `end` after midnight, on the `days` on which it starts (Monday is 0). It may end the next day."""

    start: timedelta
    end: timedelta
    days: frozenset[int] = frozenset(range(7))
    name: str = ""


@dataclass(frozen=True)
class Calendar:
    timezone: str = "UTC"
    shifts: tuple[Daily, ...] = ()
    breaks: tuple[Daily, ...] = ()
    holidays: frozenset[date] = frozenset()

    def closed(self, start: int, end: int) -> list[Span]:
        """The planned time between two moments, in order and without overlaps."""
        spans = [span for span, _ in self.occurrences(self.breaks, start, end)]
        spans += [(self.at(day), self.at(day + timedelta(1))) for day in self.holidays]
        if self.shifts:
            worked = merged([span for span, _ in self.occurrences(self.shifts, start, end)])
            edges = [start, *(edge for span in worked for edge in span), end]
            spans += list(zip(edges[::2], edges[1::2], strict=True))
        return merged([(max(a, start), min(b, end)) for a, b in spans])

    def shift_seconds(self) -> float | None:
        """A shift's mean length without its breaks, in a week with no holiday or clock change."""
        plain, monday = replace(self, timezone="UTC", holidays=frozenset()), 4 * DAY
        spans = [span for span, _ in plain.occurrences(self.shifts, monday + DAY, monday + 6 * DAY)]
        return sum(plain.worked(*span) for span in spans) / len(spans) if spans else None

    def worked(self, start: int, end: int) -> float:
        """The seconds between two moments in which the line is meant to work."""
        return max(0, end - start - sum(b - a for a, b in self.closed(start, max(start, end)))) / SECOND

    def occurrences(self, dailies: tuple[Daily, ...], start: int, end: int) -> Iterator[tuple[Span, Daily]]:
        for day in self.days(start, end) if dailies else ():
            for daily in dailies:
                if day.weekday() in daily.days:
                    finish = daily.end + timedelta(days=daily.end <= daily.start)
                    yield (self.at(day, daily.start), self.at(day, finish)), daily

    def days(self, start: int, end: int) -> list[date]:
        """From the day before `start`, whose night shift may still be at work."""
        first, last = moment(start, self.timezone).date() - timedelta(1), moment(end, self.timezone).date()
        return [first + timedelta(n) for n in range((last - first).days + 1)]

    def at(self, day: date, after: timedelta = timedelta(0)) -> int:
        return micros((datetime(day.year, day.month, day.day) + after).replace(tzinfo=ZoneInfo(self.timezone)))


def merged(spans: list[Span]) -> list[Span]:
    joined: list[Span] = []
    for start, end in sorted(span for span in spans if span[0] < span[1]):
        if joined and start <= joined[-1][1]:
            joined[-1] = (joined[-1][0], max(joined[-1][1], end))
        else:
            joined.append((start, end))
    return joined


def spans_words(spans: list[Span], zone: str) -> str:
    """The longest, and how many more there are."""
    apart = merged([(start, max(end, start + 1)) for start, end in spans])
    start, end = (f"{moment(at, zone):%Y-%m-%d %H:%M}" for at in max(apart, key=lambda span: span[1] - span[0]))
    others = {1: "", 2: " and in one more span"}.get(len(apart), f" and in {len(apart) - 1:,} more spans")
    return f"from {start} to {end}{others}"
