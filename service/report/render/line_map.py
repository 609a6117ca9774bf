"""A map of the line, as a piece of HTML that wraps to any width and needs no script."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

from ....engine.base import Graph, grouped
from ....ingest.base import WHOLE_LINE
from ...base import figure, listed
from .. import tables
from ..lever_words import LEVER_WORDS
from ..opening import changes_of, first_step
from ..schema import Layout, MachineResult, Report
from ..wording import improvement_words
from .grid import Cell, Grid, grid_of
from .templates import template

_COLUMN, _WALL = 12.3, 4.0  # a column's width in lines of text; and the width of a wall's map in its heights


@dataclass(frozen=True)
class Card:
    """What is shown of a machine. With a `state` it has a label in that colour, or with `is_tile` all of it is."""

    notes: Sequence[str] = ()
    marks: Sequence[str] = ()
    shares: Mapping[str, float] = field(default_factory=dict)
    is_culprit: bool = False
    is_arrows_pick: bool = False
    state: str | None = None
    state_words: str = ""
    is_tile: bool = False


@dataclass(frozen=True)
class Gap:
    """What is shown of a buffer."""

    words: str
    fill: float | None = None  # as a share
    note: str = ""
    arrow: Literal["downstream", "upstream"] | None = None


@dataclass(frozen=True)
class LineMap:
    """`gaps` are by the place of the station before each. `key` says how to read it."""

    graph: Graph
    cards: Mapping[str, Card]
    gaps: Mapping[int, Gap]
    key: Sequence[str] = ()

    @cached_property
    def _grid(self) -> Grid:
        return grid_of(self.graph)

    def height(self, in_a_row: int) -> float:
        """About how many lines of text it takes, with so many columns in a row."""

        def tall(cell: Cell) -> float:
            cards = (self.cards[name] for name in self.graph.stations[cell.number].names if cell.kind == "station")
            return 1 + sum(3.6 + max(len(card.notes) + 2 * len(card.marks), 1) for card in cards)

        grid = self._grid
        rows = [grid.columns[first : first + in_a_row] for first in range(0, len(grid.columns), in_a_row)]
        return sum(max((tall(x[lane]) for x in row if lane in x), default=0) for row in rows for lane in grid.lanes)

    def html(self) -> str:
        """On a wall it has as many columns in a row as make it largest."""
        grid, cards = self._grid, self.cards.values()
        in_a_row = min(range(1, len(grid.columns) + 1), key=lambda n: max(n * _COLUMN, _WALL * self.height(n)))
        return template("line.html.j2").render(
            map=self,
            grid=grid,
            in_a_row=in_a_row,
            states=tables.SHARES if any(card.shares for card in cards) else (),
            has_arrows=any(gap.arrow for gap in self.gaps.values()),
        )


def conveyor_words(time: str) -> str:
    return "conveyor " + time.replace(" ", "\N{NO-BREAK SPACE}")


def usual_map(report: Report, has_arrows: bool = False) -> LineMap:
    """The line over the report's whole window, with what its headline names; or with the arrow method's arrows too."""
    graph, results, marks = report.graph, {machine.name: machine for machine in report.machines}, _culprits(report)
    pick, arrows = (report.baselines.get("arrow"), report.arrows) if has_arrows else (None, [])
    cards = {name: _card(report, each, marks.get(name), name == pick) for name, each in results.items()}
    key = [words for name, words in marks.items() if name not in results]
    if not report.has_model:
        cards = {name: replace(card, shares={}) for name, card in cards.items()}
        return LineMap(graph, cards, {each.source: Gap("") for each in graph.buffers}, key)
    gaps = {
        each.source: _gap(report, results[each.name], each.travel, arrows[b] if arrows else None)
        for b, each in enumerate(graph.buffers)
        if each == graph.after[each.source]
    }
    has_fills = any(gap.fill is not None for gap in gaps.values())
    key.append(tables.WAITING)
    if gaps:
        key.append(f"A box is a buffer, with {'how full it usually is' if has_fills else 'its number of places'}.")
    if any(machine.buffer_from == "estimate" for machine in report.machines):
        key.append("~ marks an estimate.")
    return LineMap(graph, cards, gaps, key)


def _culprits(report: Report) -> dict[str, str]:
    """The mark for each machine that the headline is about. People who serve every machine get one of their own."""
    found, first = report.bottleneck, first_step(report) if report.window else None
    if first is None:
        if found is None or report.is_unsound or found.limited_by in ("operators", "outside"):
            return {}
        if found.failure and found.limited_by == "repairs":
            return {found.machine: f"▲ Bottleneck: {found.failure}"}
        return {found.conveyor or (found.slowest if found.failure else found.machine): "▲ Limits the line"}
    marks, teams = {}, {each.name: each.machines for each in (*report.crews, *report.operators)}
    for each in changes_of(first):
        if each.name or each.machine == WHOLE_LINE:
            whole = {"": f"★ Start with {improvement_words(each)}, for the whole line."}
            marks |= dict.fromkeys(teams.get(each.machine, ()), f"★ Start with {each.machine}") or whole
        else:
            marks[each.machine] = f"★ Start here: {each.failure or LEVER_WORDS[each.kind].all}"
    return marks


def _card(report: Report, machine: MachineResult, mark: str | None, is_arrows_pick: bool) -> Card:
    job = "batch" if report.layout and machine.name in report.layout.batches else "part"
    is_most = 0 < machine.down == max(each.down for each in report.machines)
    notes = (
        [f"{tables.cycle_words(report, machine)} a {job}"] if machine.cycle and machine.cycle_from != "guess" else []
    )
    notes += [f"{machine.down:.0%} down" + (", the most" if is_most else "")]
    if report.layout and machine.name in report.layout.packs:
        notes.append(f"packs {report.layout.packs[machine.name]}")
    notes += _route_notes(report.layout, machine.name) if report.layout else []
    notes += [f"loaded by {each.name}" for each in report.operators if machine.name in each.machines]
    notes += [f"repaired by {each.name}" for each in report.crews if machine.name in each.machines]
    notes += ["logs nothing"] if report.layout and machine.name in report.layout.unlogged else []
    shares = {state: getattr(machine, state) for state in tables.SHARES}
    return Card(notes, [mark] if mark else [], shares, bool(mark), is_arrows_pick)


def _route_notes(layout: Layout, name: str) -> Iterator[str]:
    if name in layout.batches:
        yield f"takes {layout.batches[name]} at once"
    for route in layout.routes:
        which = f"{route.share:.0%}" + (f" of {listed(route.products)}" if route.products else "")
        first = grouped(route.machines)[0] if route.machines else (route.end,)
        if name == route.start:
            yield f"sends {which} to {listed(first)}"
        elif name in first and route.machines:
            yield f"gets {which} from {route.start}"


def _gap(report: Report, before: MachineResult, travel: float, arrow: Literal["downstream", "upstream"] | None) -> Gap:
    size, fill = tables.buffer_words(before), before.buffer_fill
    note = conveyor_words(tables.time_words(report, travel)) if travel else ""
    if fill is None or not before.buffer or before.buffer_from == "unknown":
        return Gap(size, None, note, arrow)
    held = figure(round(fill, 1), 1) if before.buffer < 3 else f"{fill:,.0f}"
    return Gap(f"{held} of {size}", fill / before.buffer, note, arrow)
