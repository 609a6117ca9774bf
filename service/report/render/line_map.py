"""A map of the line, as a piece of HTML that wraps to any width and needs no script."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

from ....engine.base import Graph, grouped
from ...base import figure, listed
from .. import tables
from ..opening import first_step
from ..schema import ActionResult, Layout, MachineResult, Report
from .grid import grid_of
from .templates import template

_SHARES = ("running", "down", "blocked", "starved")
_IN_ONE_ROW = 7  # columns, on a wall


@dataclass(frozen=True)
class Card:
    """What is shown of a machine. With a `state` it has a label in that colour, or with `is_tile` all of it is."""

    notes: Sequence[str] = ()
    marks: Sequence[str] = ()
    shares: Mapping[str, float] = field(default_factory=dict)
    is_bottleneck: bool = False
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

    def html(self) -> str:
        grid, cards = grid_of(self.graph), self.cards.values()
        count = len(grid.columns)
        rows = 1 if count <= _IN_ONE_ROW else max(2, round(math.sqrt(count / 2.6)))
        return template("line.html.j2").render(
            map=self,
            grid=grid,
            in_a_row=max(4, math.ceil(count / rows)),
            states=_SHARES if any(card.shares for card in cards) else (),
            has_arrows=any(gap.arrow for gap in self.gaps.values()),
        )


def conveyor_words(time: str) -> str:
    return "conveyor " + time.replace(" ", "\N{NO-BREAK SPACE}")


def line_drawing(report: Report) -> str:
    return usual_map(report).html()


def usual_map(report: Report) -> LineMap:
    """The line over the report's whole window, with its bottleneck and the arrow method's arrows."""
    graph, results = report.graph, {machine.name: machine for machine in report.machines}
    if not report.has_model:
        cards = {name: replace(_card(report, each), shares={}) for name, each in results.items()}
        return LineMap(graph, cards, {each.source: Gap("") for each in graph.buffers})
    gaps = {
        each.source: _gap(report, results[each.name], each.travel, report.arrows[b] if report.arrows else None)
        for b, each in enumerate(graph.buffers)
        if each == graph.after[each.source]
    }
    has_fills = any(gap.fill is not None for gap in gaps.values())
    about = "how full it usually is" if has_fills else "its number of places"
    key = [f"A bar shows how a machine spends its time. {tables.WAITING}"]
    if gaps:
        key.append(f"A box between machines is a buffer, with {about}.")
    if any(machine.buffer_from == "estimate" for machine in report.machines):
        key.append("~ marks an estimate.")
    return LineMap(graph, {name: _card(report, each) for name, each in results.items()}, gaps, key)


def _card(report: Report, machine: MachineResult) -> Card:
    found, first = report.bottleneck, first_step(report) if report.window else None
    is_found = found is not None and found.machine == machine.name
    title = "Likeliest bottleneck" if found and found.rivals else "Bottleneck"
    marks = [f"▲ {title}: {found.failure or 'its cycle'}"] if found and is_found else []
    if isinstance(first, ActionResult) and first.machine == machine.name and not is_found:
        marks.append("★ Start here")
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
    shares = {state: getattr(machine, state) for state in _SHARES}
    return Card(notes, marks, shares, is_found, report.baselines.get("arrow") == machine.name)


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
