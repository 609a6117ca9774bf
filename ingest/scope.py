"""Which stored rows are a line's, and which files a window needs."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from .calendar import Calendar
from .meaning import Meaning
from .placing import Lines
from .source import KINDS, Source
from .store import Store
from .words import fold


@dataclass(frozen=True)
class Scope:
    """One line of a project. `lines` are all of them, so that a machine name that two share can be told apart."""

    store: Store
    name: str
    lines: Lines
    sources: Sequence[Source]
    calendar: Calendar = field(default_factory=Calendar)
    buffers: Sequence[int | None] = ()
    short_stop: float = 0.0

    @property
    def machines(self) -> Sequence[str]:
        return self.lines[self.name]

    @cached_property
    def meanings(self) -> list[Meaning]:
        return [Meaning(source) for source in (*self.sources, Source())]

    def meaning_of(self, source: str, kind: str) -> int:
        """Rows that landed before their source had settings, or under another name, take the first that fits them."""
        named = [n for n, each in enumerate(self.sources) if each.name == source]
        fitting = [n for n, each in enumerate(self.sources) if each.shape is None or kind in KINDS[each.shape]]
        return (named or fitting or [len(self.sources)])[0]

    @cached_property
    def streams(self) -> pd.DataFrame:
        """The store's streams with `meaning`, the machine's `name` after renaming, and its `position` here or -1.

        `homeless` marks those that are on no line at all.
        """
        streams = self.store.streams()
        places: dict[str, dict[str, int]] = {}  # for each machine, its position in each line that has it
        for line, machines in self.lines.items():
            for position, machine in enumerate(machines):
                places.setdefault(fold(machine), {})[line] = position
        found = []
        for line, source, machine, kind, pinned in streams[["line", "source", "machine", "kind", "pinned"]].to_numpy():
            meaning = self.meaning_of(source, kind)
            name = self.meanings[meaning].machine(machine)
            positions = places.get(fold(name), {})
            homes = [each for each in positions if not pinned or fold(each) == fold(line)]
            homes = [line] if line in homes else homes if len(homes) == 1 else []  # never counted on two lines
            found.append((meaning, name, positions[self.name] if self.name in homes else -1, not homes))
        added = pd.DataFrame(found, columns=["meaning", "name", "position", "homeless"]).astype({"homeless": bool})
        return pd.concat([streams, added], axis=1)

    @cached_property
    def members(self) -> pd.DataFrame:
        return self.streams.loc[self.streams["position"] >= 0]

    def extent(self) -> tuple[int, int] | None:
        """The line's oldest and newest stamp."""
        return (int(self.members["first"].min()), int(self.members["last"].max())) if len(self.members) else None

    def files(self, since: int, until: int) -> pd.DataFrame:
        """Whole dates, since a row and its correction share one, and each stream's nearest date on either side."""
        keys = ["line", "source", "machine", "kind", "pinned"]
        spans = self.store.spans(sorted(set(self.members["line"]))).merge(self.members[[*keys, "position"]], on=keys)
        spans["day"] = spans["first"] // 86_400_000_000
        stream = ["position", "kind"]
        inside = spans.loc[(spans["last"] >= since) & (spans["first"] <= until), [*stream, "day"]]
        earliest = spans.groupby([*stream, "day"], as_index=False).agg(first=("first", "min"), last=("last", "max"))
        before = earliest[earliest["first"] < since].groupby(stream, as_index=False)["day"].max()
        after = earliest[earliest["last"] > until].groupby(stream, as_index=False)["day"].min()
        wanted = pd.concat([inside, before, after]).drop_duplicates()
        return spans.merge(wanted, on=[*stream, "day"])[["path", "line"]].drop_duplicates().sort_values("path")
