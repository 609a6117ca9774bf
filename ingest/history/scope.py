"""Which stored rows are a line's, and which files a window needs."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from ...engine.base import Graph, graph_of
from ..base import DAY, KINDS, READ_AS, WHOLE_LINE, Calendar, Meaning, Source, fold
from ..events import Lines
from ..store import Store
from .covers import Overlap, overlaps
from .strays import NO_STRAYS, STREAM, without_strays


@dataclass(frozen=True)
class Scope:
    """One line of a project. `lines` are all of them, so that a machine name that two share can be told apart."""

    store: Store
    name: str
    lines: Lines
    sources: Sequence[Source]
    calendar: Calendar = field(default_factory=Calendar)
    given: Graph | None = None
    short_stop: float = 0.0
    unlogged: Sequence[str] = ()  # machines of which no rows are expected
    of_work_orders: bool = False  # they say only when repairs began, so they are no part of a line's other rows

    @property
    def machines(self) -> Sequence[str]:
        return self.lines[self.name]

    @cached_property
    def graph(self) -> Graph:
        """One row of machines, unless it is `given`."""
        return self.given or graph_of({"machines": self.machines})

    @property
    def plain_buffers(self) -> dict[int, int | None]:
        """The size of each that hands single parts from one machine to one other, by that first machine."""
        graph = self.graph
        odd = {s for each in graph.links if each.is_on_route for s in (each.source, each.target)}
        odd |= {s for s, each in enumerate(graph.stations) if each.batch > 1}
        ways = (
            (each, *(graph.stations[s].machines for s in (each.source, each.target)))
            for each in graph.buffers
            if odd.isdisjoint((each.source, each.target))
        )
        return {a[0]: each.places for each, a, b in ways if len(a) == len(b) == each.takes == 1 and not each.is_side}

    @cached_property
    def meanings(self) -> list[Meaning]:
        return [Meaning(source) for source in (*self.sources, Source())]

    def meaning_of(self, source: str, kind: str) -> int:
        """Rows that landed before their source had settings, or under another name, take the first that fits them."""
        named = [n for n, each in enumerate(self.sources) if each.name == source]
        fitting = [n for n, each in enumerate(self.sources) if each.shape is None or kind in KINDS[each.shape]]
        fitting = [n for n in fitting if not self.sources[n].work_orders]
        return (named or fitting or [len(self.sources)])[0]

    @cached_property
    def streams(self) -> pd.DataFrame:
        """The store's streams with `meaning`, the machine's `name` after renaming, and its `position` here or -1.

        `homeless` marks those that are on no line at all.
        """
        streams = self.store.streams()
        places: dict[str, dict[str, int]] = {}  # for each machine, its position in each line that has it
        for line, machines in self.lines.items():
            for position, machine in enumerate((*machines, WHOLE_LINE)):
                places.setdefault(fold(machine), {})[line] = position
        found = []
        for line, source, machine, kind, pinned in streams[["line", "source", "machine", "kind", "pinned"]].to_numpy():
            meaning = self.meaning_of(source, kind)
            name = machine if machine == WHOLE_LINE else self.meanings[meaning].machine(machine)
            positions = places.get(fold(name), {})
            homes = [each for each in positions if not pinned or fold(each) == fold(line)]
            homes = [line] if line in homes else homes if len(homes) == 1 else []  # never counted on two lines
            found.append((meaning, name, positions[self.name] if self.name in homes else -1, not homes))
        added = pd.DataFrame(found, columns=["meaning", "name", "position", "homeless"]).astype({"homeless": bool})
        return pd.concat([streams, added], axis=1)

    @cached_property
    def members(self) -> pd.DataFrame:
        orders = [n for n, each in enumerate(self.sources) if each.work_orders]
        is_wanted = self.streams["meaning"].isin(orders) == self.of_work_orders
        return self.streams.loc[(self.streams["position"] >= 0) & is_wanted]

    @cached_property
    def has_line_stops(self) -> bool:
        return bool((self.members["position"] == len(self.machines)).any())

    @property
    def subjects(self) -> Sequence[str]:
        """What each position stands for: the machines, and then the whole line if it has stops of its own."""
        return (*self.machines, WHOLE_LINE) if self.has_line_stops else self.machines

    @cached_property
    def kinds(self) -> list[set[str]]:
        """For each of the subjects, the kinds of its rows that tell of its states."""
        members = self.members
        kinds = members["kind"].replace(READ_AS)
        return [set(kinds[members["position"] == j]) - {"count"} for j in range(len(self.subjects))]

    @cached_property
    def _sifted(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        keys = ["line", *STREAM]
        spans = self.store.spans(sorted(set(self.members["line"])))
        spans = spans.merge(self.members[[*keys, "position", "meaning"]], on=keys) if len(spans) else spans
        return without_strays(self.store, spans) if len(spans) else (spans, NO_STRAYS)

    @cached_property
    def spans(self) -> pd.DataFrame:
        """What each file holds of this line, without the strays."""
        return self._sifted[0].assign(day=self._sifted[0]["first"] // DAY)

    @property
    def strays(self) -> pd.DataFrame:
        return self._sifted[1]

    @cached_property
    def overlaps(self) -> list[Overlap]:
        return overlaps(self.spans, {n for n, each in enumerate(self.meanings) if each.source.replaces})

    def other_stops(self) -> pd.DataFrame:
        """The spans of this line's stop lists that are on no machine. They still show that the list was being kept."""
        keys = ["line", *STREAM]
        homeless = self.streams.loc[self.streams["homeless"] & self.streams["kind"].isin(["stop", "alarm"]), keys]
        spans = self.store.spans(sorted(set(homeless["line"]))) if len(homeless) else self.spans[:0]
        return spans[spans["landing"].isin(self.spans["landing"])].merge(homeless)

    def extent(self) -> tuple[int, int] | None:
        """The line's oldest and newest stamp."""
        return (int(self.spans["first"].min()), int(self.spans["last"].max())) if len(self.spans) else None

    def files(self, since: int, until: int) -> pd.DataFrame:
        """Whole dates, since a row and its correction share one, up to each stream's nearest row on either side.

        A row that a later file may have replaced will not do as the nearest.
        """
        spans, stream = self.spans, ["position", "kind"]
        if ((spans["last"] >= since) & (spans["first"] <= until)).all():
            return spans[["path", "line"]].drop_duplicates().sort_values("path")
        holes: dict[int, tuple[int, int]] = {}
        for each in (each for each in self.overlaps if each.replaces):
            first, last = holes.get(each.earlier, (each.t0, each.t1))
            holes[each.earlier] = min(first, each.t0), max(last, each.t1)
        low, high = (spans["landing"].map({key: hole[n] for key, hole in holes.items()}) for n in (0, 1))
        is_sure = ~((spans["last"] >= low) & (spans["first"] <= high))
        by_stream = [spans[key] for key in stream]
        first = spans["day"].where(is_sure & (spans["first"] < since)).groupby(by_stream).transform("max")
        last = spans["day"].where(is_sure & (spans["last_start"] > until)).groupby(by_stream).transform("min")
        is_inside = (spans["last"] >= since) & (spans["first"] <= until)
        is_inside |= (spans["kind"] == "alarm") & (spans["first"] <= until)
        wanted = spans.loc[is_inside | ~((spans["day"] < first) | (spans["day"] > last)), [*stream, "day"]]
        return spans.merge(wanted.drop_duplicates())[["path", "line"]].drop_duplicates().sort_values("path")
