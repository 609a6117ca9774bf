"""MQTT topic patterns. Beside MQTT's own `+` and `#`, `{machine}` is the machine's level and `...` any few levels."""

import re
from dataclasses import dataclass
from functools import cached_property

UMH = "umh/v1/.../{machine}/_analytics/state/add"
_DEEPEST = 7  # levels for `...`


@dataclass(frozen=True)
class Topic:
    pattern: str

    def __post_init__(self) -> None:
        levels = self.pattern.split("/")
        odd = [level for level in levels if re.search(r"[+#{}\0]", level) and level not in ("+", "#", "{machine}")]
        if not self.pattern or odd or "#" in levels[:-1] or levels.count("...") > 1 or levels.count("{machine}") > 1:
            raise ValueError(f'"{self.pattern}" is not a topic; write it as "plant/+/{{machine}}/state", or "umh"')

    @property
    def has_machine(self) -> bool:
        return "{machine}" in self.pattern

    def filters(self) -> list[str]:
        """What to subscribe to. A filter for each depth spares the broker sending all that lies under `...`."""
        levels = ["+" if level == "{machine}" else level for level in self.pattern.split("/")]
        if "..." not in levels:
            return ["/".join(levels)]
        at = levels.index("...")
        return ["/".join([*levels[:at], *"+" * depth, *levels[at + 1 :]]) for depth in range(_DEEPEST + 1)]

    @cached_property
    def _regex(self) -> re.Pattern[str]:
        forms = {"+": "/[^/]*", "#": "(?:/.*)?", "...": "(?:/[^/]*)*", "{machine}": "/(?P<machine>[^/]*)"}
        return re.compile("".join(forms.get(level, "/" + re.escape(level)) for level in self.pattern.split("/")), re.S)

    def matches(self, topic: str) -> bool:
        return self._regex.fullmatch("/" + topic) is not None

    def machine(self, topic: str) -> str | None:
        found = self._regex.fullmatch("/" + topic)
        return found.groupdict().get("machine") if found else None

    def place(self, topic: str) -> str:
        """The levels above the machine."""
        found = self._regex.fullmatch("/" + topic)
        return topic[: max(0, found.start("machine") - 2)] if found and self.has_machine else ""
