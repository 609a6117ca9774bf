"""Durations and shares, as users write them and as they read them."""

import difflib
import math
import re
from collections.abc import Callable, Iterable, Sequence

from .errors import SettingsError

_SECONDS = {"ms": 0.001, "s": 1, "sec": 1, "m": 60, "min": 60, "h": 3600, "d": 86_400, "w": 604_800}
_STEPS_IN_A_RANGE = 2.5  # of its last digit, at the least
_TERM = rf"(\d+(?:\.\d*)?|\.\d+)\s*({'|'.join(sorted(_SECONDS, key=len, reverse=True))})\s*"


def seconds(value: object) -> float:
    """From a number of seconds, or text such as "90s", "1h 30min" or "7d"."""
    text = str(value).strip().lower()
    if re.fullmatch(f"(?:{_TERM})+", text):
        return float(sum(float(number) * _SECONDS[unit] for number, unit in re.findall(_TERM, text)))
    if not 0 <= (number := _number(text)) < math.inf:
        raise ValueError(f'"{value}" is not a duration; write a number of seconds, or "90s", "15min", "2h" or "7d"')
    return number


def share(value: object) -> float:
    """From "3%" or 0.03. A bare 3 is refused, since it may be either."""
    text = str(value).strip()
    number = _number(text.removesuffix("%"))
    if not 0 <= number < math.inf:
        raise ValueError(f'"{value}" is not a gain; write it as "3%" or 0.03')
    if number >= 1 and not text.endswith("%"):
        raise ValueError(
            f'a gain of {text} would be {number * 100:g}%; write "{text}%", or "{number * 100:g}%" if you mean that'
        )
    return number / 100 if text.endswith("%") else number


def argument(read: Callable[[object], float], value: object, name: str) -> float:
    """`seconds` or `share` of a command's argument."""
    try:
        return read(value)
    except ValueError as error:
        raise SettingsError(f"{name}: {error}") from None


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def figure(value: float, digits: int = 3) -> str:
    """To about that many significant digits, and never with an exponent."""
    if value == 0 or not math.isfinite(value):
        return f"{value:g}"
    return f"{value:,.{min(12, max(0, digits - 1 - math.floor(math.log10(abs(value)))))}f}"


def supported(value: float, interval: Sequence[float] | None = None) -> list[str]:
    """A value and the edges of its interval, with no more digits than that supports, and three at most."""
    size, width = abs(value) or max(map(abs, interval or [0])), abs(interval[1] - interval[0]) if interval else 0.0
    first = math.floor(math.log10(size)) if size else 0
    last = min(max(math.floor(math.log10(width / _STEPS_IN_A_RANGE)), first - 2), first) if width else first - 2
    last = max(last, -2 if size < 0.1 else -1) if size else 0
    return [f"{round(each, -last) + 0.0:,.{max(-last, 0)}f}" for each in (value, *(interval or ()))]


def percent(value: float, signed: bool = False) -> str:
    digits = 2 if 0.00005 <= abs(value) < 0.001 else 1
    return f"{value * 100:{'+' if signed else ''}.{digits}f}%"


def time_unit(length: float) -> tuple[float, str]:
    """The unit in which people would say it."""
    return next((size, name) for size, name, least in _UNITS if abs(length) >= least)


_UNITS = ((86_400.0, "days", 4 * 86_400), (3600.0, "h", 3 * 3600), (60.0, "min", 90), (1.0, "s", 0))


def span(length: float) -> str:
    size, name = time_unit(length)
    return f"{figure(length / size, 2 if length / size < 10 else 3)} {name}"


def from_to(before: float, after: float) -> str:
    size, name = time_unit(before)
    return f"from {figure(before / size, 2)} to {figure(after / size, 2)} {name}"


def counted(count: float, noun: str) -> str:
    return f"{count:,.0f} {noun}{'' if round(count) == 1 else 's'}"


def listed(names: Iterable[str], most: int = 5, joiner: str = "and") -> str:
    items = list(names)
    items = items if len(items) <= most else [*items[: most - 1], f"{len(items) - most + 1:,} more"]
    return f" {joiner} ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def nearest(word: str, known: Iterable[str]) -> str | None:
    return next(iter(difflib.get_close_matches(word, list(known), 1, cutoff=0.6)), None)


def suggestion(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name."""
    if near := nearest(word, names := list(known)):
        return f'did you mean "{near}"?'
    return "choose from " + listed((f'"{name}"' for name in names), 30, "or") if names else "there are none"


def names(text: str) -> tuple[str, ...]:
    """From a list with commas."""
    return tuple(filter(None, map(str.strip, text.split(","))))
