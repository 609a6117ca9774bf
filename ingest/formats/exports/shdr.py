"""The lines of an MTConnect adapter: a stamp and then pairs of key and value, or one condition, with bars between."""

import re

from ..cells import Sheet
from .observations import LEVELS, Observations

_LINE = re.compile(rb"\d{4}-\d\d-\d\dT[\d:.]+(Z|[+-][\d:]+)?(@[\d.]*)?\|[^|]+\|")
_KEYS = re.compile(rb"(?i)\|([\w.:-]*(exec|avail)[\w.]*)\|(ACTIVE|READY|STOPPED|INTERRUPTED|(UN)?AVAILABLE)")


def is_shdr(content: bytes) -> bool:
    """A table with bars has a header, and no key of MTConnect's before one of its values. A terminal's log
    may open with a banner."""
    lines = [line for line in content[:200_000].splitlines() if b"|" in line and not line.startswith(b"*")]
    return bool(lines and _LINE.match(lines[0]) and _KEYS.search(content[:2_000_000]))


def read_shdr(name: str, content: bytes) -> Sheet:
    """Commands, assets and messages are passed over."""
    seen, broken = Observations(name), []
    for row, line in enumerate(content.decode().splitlines(), 1):
        stamp, *cells = (cell.strip() for cell in line.split("|"))
        if not line.strip() or line.startswith("*") or (cells and cells[0].startswith("@")):
            continue
        time = stamp.partition("@")[0]
        if len(cells) < 2:
            if not line.lstrip().startswith(("<", "--")):  # the lines of an asset
                broken.append((row, line))
        elif _is_condition(cells):
            device, _, key = cells[0].rpartition(":")
            seen.condition(row, time, device, key, cells[1].upper(), *[*cells, "", "", "", ""][2:6:3])
        else:
            for place in range(0, len(cells) - 1, 2):
                device, _, key = cells[place].rpartition(":")
                seen.value(row, time, device, key, cells[place + 1])
    return seen.sheet(broken)


def _is_condition(cells: list[str]) -> bool:
    """Key, level, code, severity, qualifier and text. Any item can be UNAVAILABLE, but only a condition has no more."""
    level = cells[1].upper()
    if level == "UNAVAILABLE":
        return len(cells) == 6 and not any(cells[2:5])
    return level in LEVELS and (len(cells) == 6 or level != "NORMAL" or not any(cells[2:]))
