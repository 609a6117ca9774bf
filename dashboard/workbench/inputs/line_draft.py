"""A line's layout, cycle times and working hours, while they are being filled in."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime, time, timedelta
from typing import ClassVar

from ....engine.base import EXIT, Graph, row_keys
from ....ingest.base import fold, tidy
from ....ingest.history import flow_order, samples_of
from ....service.base import SettingsError, TomlTable, listed, span
from ....service.report.render import Card, Gap, LineMap, conveyor_words
from ....service.settings import DailySettings, LayoutKeys, checked, save_settings
from ..bench import Workbench
from .plant_draft import PlantDraft


@dataclass(frozen=True)
class ShiftDraft:
    """A shift or a break."""

    WEEK: ClassVar = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")

    days: Sequence[str] = WEEK[:5]
    start: time = time(6)
    end: time = time(14)
    name: str = ""

    @classmethod
    def lunch(cls) -> "ShiftDraft":
        return cls(cls.WEEK, time(12), time(12, 30))

    @classmethod
    def of(cls, given: DailySettings) -> "ShiftDraft":
        return cls(given.days, _clock(given.start), _clock(given.end), given.name)

    def following(self) -> "ShiftDraft":
        """One as long that starts when this ends."""
        start, end = (datetime.combine(date(2000, 1, 1), each) for each in (self.start, self.end))
        return ShiftDraft(self.days, self.end, (end + (end - start)).time())

    def written(self) -> TomlTable:
        start, end = (each.isoformat("seconds" if each.second else "minutes") for each in (self.start, self.end))
        return ({"name": self.name} if self.name else {}) | {"days": list(self.days), "start": start, "end": end}


@dataclass(frozen=True)
class FeederDraft:
    machines: Sequence[str] = ()
    into: str | None = None


@dataclass(frozen=True)
class LoopDraft:
    start: str | None = None
    end: str | None = None
    pallets: int = 10


@dataclass(frozen=True)
class LineDraft:
    """What the log cannot tell is needed. The usual cycle and buffer serve where one is needed and not given.

    A station's buffer, its travel and its pack are kept under its first machine.
    """

    machines: Sequence[str]  # of the main row
    others: Sequence[str] = ()  # the log's machines that are on no line
    beside: Collection[str] = ()  # each of these shares the work of the machine before it
    feeders: Sequence[FeederDraft] = ()
    loops: Sequence[LoopDraft] = ()
    routes: Sequence[TomlTable] = ()
    batches: Mapping[str, int | None] = field(default_factory=dict)
    unlogged: Sequence[str] = ()
    plant: PlantDraft = field(default_factory=PlantDraft)
    cycles: Mapping[str, float | None] = field(default_factory=dict)
    buffers: Mapping[str, int | None] = field(default_factory=dict)
    travel: Mapping[str, float | None] = field(default_factory=dict)
    packs: Mapping[str, int | None] = field(default_factory=dict)
    shifts: Sequence[ShiftDraft] = ()
    breaks: Sequence[ShiftDraft] = ()
    holidays: str = ""
    seen_buffers: Mapping[str, int | None] = field(default_factory=dict)  # the sizes that the log shows
    seen_batches: Mapping[str, int] = field(default_factory=dict)
    needs_cycle: Collection[str] = ()
    needs_buffers: bool = False
    can_do_without: bool = True  # those cycles, as a list of stops can
    usual_cycle: float | None = None
    usual_buffer: int | None = None

    @classmethod
    def of(cls, bench: Workbench, line: str) -> "LineDraft":
        settings, streams = bench.project.settings.lines[line], bench.project.scope(line).streams
        keys = bench.project.keys.get("lines", {}).get(line, {})
        known = latest.report.machines if (latest := bench.latest(line)) else []
        return replace(
            cls.laid_out(settings.graph),
            needs_cycle=[machine.name for machine in known if machine.cycle_from == "guess"],
            unlogged=settings.unlogged,
            routes=[
                x | {end: settings.spelt(x[end], "a route") for end in ("from", "to")} for x in keys.get("routes", ())
            ],
            plant=PlantDraft.of(
                keys | {key: x for key, x in settings.stated.items() if key == "speeds"},
                latest.report if latest else None,
            ),
            seen_batches=latest.report.layout.batches if latest and latest.report.layout else {},
            needs_buffers=any(machine.buffer_from == "unknown" for machine in known),
            others=list(dict.fromkeys(streams.loc[streams["homeless"], "name"])),
            cycles={machine: settings.cycle_of(machine) for machine in settings.machines},
            shifts=list(map(ShiftDraft.of, settings.shifts)),
            breaks=list(map(ShiftDraft.of, settings.breaks)),
            holidays=", ".join(map(str, settings.holidays)),
        )

    @classmethod
    def laid_out(cls, graph: Graph) -> "LineDraft":
        def row(number: int) -> list[str]:
            return [name for each in graph.stations if each.row == number for name in each.names]

        return cls(
            row(0),
            beside=[name for station in graph.stations for name in station.names[1:]],
            feeders=[FeederDraft(row(number), each.named[0]) for number, each in enumerate(graph.sides, 1)],
            loops=[LoopDraft(*each.ends, each.size) for each in graph.loops],
            routes=row_keys(graph).get("routes", ()),
            batches=row_keys(graph).get("batches", {}),
            buffers={each.name: each.places for each in graph.buffers if each.places is not None},
            travel={each.name: each.travel for each in graph.buffers if each.travel},
            packs={graph.stations[each.target].name: each.takes for each in graph.buffers if each.takes > 1},
        )

    @classmethod
    def found(cls, graph: Graph) -> "LineDraft":
        """Its sizes are left to each analysis, which measures them itself and knows how well."""
        draft = cls.laid_out(graph)
        routes = [
            {key: each[key] for key in ("from", "machines", "to", "products") if key in each} for each in draft.routes
        ]
        return replace(draft, buffers={}, seen_buffers=draft.buffers, routes=routes)

    def as_the_log_shows(self, bench: Workbench, line: str) -> tuple["LineDraft", bool]:
        """With the layout that the last month shows, and whether that settles it."""
        from ....engine.fitting import find_line  # it loads the engine

        with bench.project.history(line, last="31d", strict=False) as history:
            logged = [name for name in history.scope.machines if name not in self.unlogged]
            order, is_shown = flow_order(history)
            shown = find_line(samples_of(history).of_machines(logged), [x for x in order if x in logged], is_shown)
        kept = (
            "others",
            "plant",
            "cycles",
            "shifts",
            "breaks",
            "holidays",
            *(("buffers",) if not shown.is_traced else ()),
        )
        draft = replace(self.found(shown.graph), unlogged=shown.unlogged, **{key: getattr(self, key) for key in kept})
        return draft, shown.order_is_shown and not shown.unsettled

    @property
    def all_machines(self) -> list[str]:
        routed = (name for each in self.routes for name in self.plant.served(each))
        return [*self.machines, *(name for feeder in self.feeders for name in feeder.machines), *routed]

    @property
    def is_one_row(self) -> bool:
        amounts = (any(each.values()) for each in (self.travel, self.packs, self.batches, self.seen_batches))
        return not (self.beside or self.feeders or self.loops or self.routes or any(amounts))

    @property
    def asks_for_usual(self) -> bool:
        return len(self.all_machines) > 3 and bool(self.needs_cycle or self.needs_buffers)

    def with_machines(self, row: Sequence[str]) -> "LineDraft":
        """A name that is new has no rows, so only its user can tell its cycle."""
        known = {fold(name): name for name in (*self.all_machines, *self.others)}
        machines = list(dict.fromkeys(known.get(fold(name), tidy(name)) for name in row if tidy(name)))
        unlogged = [name for name in machines if fold(name) not in known]
        return replace(self, machines=machines, needs_cycle=[*self.needs_cycle, *unlogged])

    def stations(self, row: Sequence[str]) -> list[list[str]]:
        found: list[list[str]] = []
        for name in row:
            found[-1:] = [[*found[-1], name]] if found and name in self.beside else [*found[-1:], [name]]
        return found

    def left_out(self, offered: Sequence[str]) -> str:
        names = [name for name in offered if name not in self.all_machines]
        return f"The rows of {listed(names, 6)} are left out, since they are not on the line." if names else ""

    @property
    def unlogged_words(self) -> str:
        names = [name for name in self.unlogged if name in self.all_machines]
        return f"{listed(names)} writes no log, so its cycle is guessed from its neighbours' waits." if names else ""

    def cycle_hint(self, machine: str) -> str:
        if machine not in self.needs_cycle:
            return "from the log"
        return f"{self.usual_cycle:g}" if self.usual_cycle else "not known" if self.can_do_without else "needed"

    def batch_hint(self, machine: str) -> str:
        return f"log: {self.seen_batches[machine]}" if machine in self.seen_batches else "from the log"

    def with_route(self, n: int, start: str | None, machines: Sequence[str], end: str | None) -> TomlTable:
        """The route of that number. If it now goes another way, its sizes and its share are left to the log."""
        own = self.routes[n] if n < len(self.routes) else {}
        way = {"from": start, "to": end} | (
            {"machines": list(machines)} if self.plant.served(own) != list(machines) else {}
        )
        return own if own | way == own else {key: own[key] for key in ("machines", "products") if key in own} | way

    def buffer_hint(self, machine: str) -> str:
        if self.needs_buffers:
            return "not known" if self.usual_buffer is None else str(self.usual_buffer)
        return "from the log" if (seen := self.seen_buffers.get(machine)) is None else f"log: about {seen}"

    @property
    def _has_cycles(self) -> bool:
        return all(map(self._cycle, set(self.needs_cycle) & set(self.all_machines)))

    @property
    def is_whole(self) -> bool:
        return self._has_cycles or self.can_do_without

    @property
    def lacking(self) -> str:
        """Of what the log cannot tell."""
        if not self.is_whole:
            return "The log counts no parts, so fill in each cycle time that is marked as needed."
        has_cycles = self._has_cycles
        has_buffers = not self.needs_buffers or "?" not in self._row(self.machines, is_main=True)["buffers"]
        names = " or ".join(
            (["the cycle times"] if not has_cycles else []) + (["the buffers"] if not has_buffers else [])
        )
        return (
            names and f"The log cannot tell {names}. Without them you get a rougher answer, so fill in what you know."
        )

    def written(self) -> TomlTable:
        """As in the project file. None takes a key out of it."""
        cycles = {machine: cycle for machine in self.all_machines if (cycle := self._cycle(machine))}
        hours = {key: [each.written() for each in getattr(self, key)] for key in ("shifts", "breaks")}
        keys = self._layout() | {"cycle": cycles, **hours, "holidays": _dates(self.holidays)}
        return {key: value or None for key, value in keys.items()} | self.plant.written()

    def drawing(self) -> str:
        """The map of the line. It raises what is wrong with the layout."""
        graph = checked(LayoutKeys, {key: each for key, each in self._layout().items() if each}, "the layout").graph
        cards = {name: Card([f"packs {self.packs[name]}"] if self.packs.get(name) else []) for name in graph.names}
        return LineMap(
            graph, cards, {each.source: self._gap(each.name) for each in graph.after if each.target != EXIT}
        ).html()

    def save(self, bench: Workbench, line: str) -> None:
        """Only the keys that have changed, so that the others keep their spelling."""
        before = self.of(bench, line).written()
        changed = {key: value for key, value in self.written().items() if value != before[key]}
        save_settings(bench.project.folder, {}, lines={line: changed})

    def _gap(self, machine: str) -> Gap:
        size, seen, travel = self._size(machine), self.seen_buffers.get(machine), self.travel.get(machine)
        return Gap(
            f"~{seen}" if size == "?" and seen is not None else str(size),
            note=conveyor_words(span(travel)) if travel else "",
        )

    def _layout(self) -> TomlTable:
        if not self.machines or not all(feeder.machines and feeder.into for feeder in self.feeders):
            raise SettingsError(
                "each feeder needs its machines, and the one that it supplies"
                if self.machines
                else "choose the line's machines"
            )
        if not all(each.get("from") and each.get("to") for each in self.routes):
            raise SettingsError("each route needs the machine after which it begins, and the one that it leads to")
        if not all(loop.start and loop.end for loop in self.loops):
            raise SettingsError("each pallet loop needs a first and a last machine")

        def told(row: TomlTable) -> TomlTable:
            return row | {
                "buffers": row["buffers"] if any(size != "?" for size in row["buffers"]) else [],
                "travel": row["travel"] if any(row["travel"]) else [],
            }

        sides = [told(self._row(each.machines, is_main=False)) | {"into": each.into} for each in self.feeders]
        return told(self._row(self.machines, is_main=True)) | {
            "feeders": [{key: value for key, value in side.items() if value} for side in sides],
            "loops": [{"from": loop.start, "to": loop.end, "pallets": loop.pallets} for loop in self.loops],
            "packs": {name: count for name in self.all_machines if (count := self.packs.get(name) or 1) > 1},
            "routes": list(self.routes),
            "batches": {name: count for name, count in self.batches.items() if count and name in self.all_machines},
            "unlogged": [name for name in self.unlogged if name in self.all_machines],
        }

    def _row(self, row: Sequence[str], is_main: bool) -> TomlTable:
        stations = self.stations(row)
        heads = [station[0] for station in stations[: len(stations) - is_main]]
        return {
            "machines": [station if station[1:] else station[0] for station in stations],
            "buffers": list(map(self._size, heads)),
            "travel": [self.travel.get(name) or 0 for name in heads],
        }

    def _cycle(self, machine: str) -> float | None:
        return self.cycles.get(machine) or (self.usual_cycle if machine in self.needs_cycle else None)

    def _size(self, machine: str) -> int | str:
        usual = self.usual_buffer if self.needs_buffers and self.usual_buffer is not None else "?"
        return usual if (size := self.buffers.get(machine)) is None else size


def _clock(since_midnight: timedelta) -> time:
    return (datetime.min + since_midnight).time()


def _dates(text: str) -> list[date]:
    try:
        return [date.fromisoformat(each) for each in re.split(r"[,;\s]+", text) if each]
    except ValueError:
        raise SettingsError(f'"{text}" is not a list of holidays; write them as 2026-12-24, 2026-12-25') from None
