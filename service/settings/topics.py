"""MQTT topic patterns. Beside MQTT's own `+` and `#`, `{machine}` is the machine's level and `...` any few levels."""

import re
from dataclasses import dataclass
from functools import cached_property
from itertools import product

from ...ingest.base import SPARKPLUG

SPARKPLUG_TOPIC = "spBv1.0/"
UMH_ADD, UMH_OVERWRITE = "/_analytics/state/add", "/_analytics/state/overwrite"
UMH = "umh/v1/.../{machine}" + UMH_ADD
_DEEPEST = 7  # levels for `...`
_MOST_LEVELS = 10  # of a topic whose filters are listed: each level doubles their number
_SHARED = re.compile(r"\$share/[^/+#{}]+/(?=.)|\$queue/(?=.)")  # the broker leaves this off the topics that it sends


@dataclass(frozen=True)
class Topic:
    pattern: str

    def __post_init__(self) -> None:
        levels = self.pattern.split("/")
        odd = [level for level in levels if re.search(r"[+#{}\0]", level) and level not in ("+", "#", "{machine}")]
        if not self.pattern or odd or "#" in levels[:-1] or levels.count("...") > 1 or levels.count("{machine}") > 1:
            raise ValueError(f'"{self.pattern}" is not a topic; write it as "plant/+/{{machine}}/state", or "umh"')
        if self.pattern.removeprefix(self._group).startswith(SPARKPLUG_TOPIC):
            raise ValueError(SPARKPLUG)
        if self.pattern.startswith("$share/") and not self._group:
            raise ValueError(f'"{self.pattern}" needs a group and a topic, as in "$share/linelift/plant/{{machine}}"')

    @property
    def has_machine(self) -> bool:
        return "{machine}" in self.pattern

    @cached_property
    def _group(self) -> str:
        return found[0] if (found := _SHARED.match(self.pattern)) else ""

    @cached_property
    def _forms(self) -> list[list[str]]:
        """The levels of each pattern that it stands for. UMH's states bring the topic of their corrections."""
        own = self.pattern.removeprefix(self._group)
        more = [own.removesuffix(UMH_ADD) + UMH_OVERWRITE] if own.endswith(UMH_ADD) else []
        return [each.split("/") for each in (own, *more)]

    def filters(self) -> list[str]:
        """What to subscribe to. A filter for each depth spares the broker sending all that lies under `...`."""
        found = []
        for levels, depth in product(self._forms, range(_DEEPEST + 1)):
            wild = {"{machine}": ["+"], "...": ["+"] * depth}
            found.append(self._group + "/".join(each for level in levels for each in wild.get(level, [level])))
        return list(dict.fromkeys(found))

    @cached_property
    def _regexes(self) -> list[re.Pattern[str]]:
        wild = {"+": "/[^/]*", "#": "(?:/.*)?", "...": "(?:/[^/]*)*", "{machine}": "/(?P<machine>[^/]*)"}
        texts = ("".join(wild.get(level, "/" + re.escape(level)) for level in levels) for levels in self._forms)
        return [re.compile(text, re.S) for text in texts]

    def _match(self, topic: str) -> re.Match[str] | None:
        return next(filter(None, (regex.fullmatch("/" + topic) for regex in self._regexes)), None)

    def matches(self, topic: str) -> bool:
        return self._match(topic) is not None

    def overwrites(self, topic: str) -> bool:
        return self.pattern.endswith(UMH_ADD) and topic.endswith(UMH_OVERWRITE)

    def machine(self, topic: str) -> str | None:
        found = self._match(topic)
        return found.groupdict().get("machine") if found else None

    def place(self, topic: str) -> str:
        """The levels above the machine."""
        found = self._match(topic)
        return topic[: max(0, found.start("machine") - 2)] if found and self.has_machine else ""


def filters_of(topic: str) -> list[str]:
    """Every plain filter that a topic matches, or none if it is too deep for that."""
    levels = topic.split("/")
    if len(levels) > _MOST_LEVELS:
        return []
    choices = [(level, "+") for level in levels]
    open_ended = [(*head, "#") for depth in range(len(levels) + 1) for head in product(*choices[:depth])]
    return ["/".join(each) for each in (*product(*choices), *open_ended)]
