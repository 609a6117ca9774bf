"""A report's tables in the plant's words and units. Every cell is plain text."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from ...engine.base import STATES, Graph
from ...ingest.base import WHOLE_LINE
from ..base import counted, figure, listed, percent, span
from .schema import (
    BeforeAfter,
    FailureResult,
    FailureSummary,
    LineStops,
    Losses,
    MachineResult,
    MachineSummary,
    OverTime,
    Quality,
    Report,
    Summary,
    Understood,
    Window,
)
from .wording import cost_words, gain_words, machine_words, mode_words, shift_figure, sureness, worth_words

METHODS = {
    "arrow": "Arrow method",
    "arrow_weighted": "Arrow method, by downtime",
    "turning_point": "Turning point",
    "active_period": "Longest active period",
    "interdeparture_variance": "Steadiest departures",
    "pareto": "Downtime Pareto",
}
SHARES = ("running", "down", "blocked", "starved")
WAITING = "Starved: it waits for parts. Blocked: it has no room to pass them on."
_WORTH_TELLING = 0.01  # of the time
_ORIGINS = {"parts": "part events", "counts": "counts", "settings": "settings", "line counts": "neighbour's counts"}
_ORIGINS |= {"waits": "the neighbours' waits", "guess": "a guess where they show as ?"}


@dataclass(frozen=True)
class Table:
    """The first `words` columns are words, and the rest figures."""

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str]]
    words: int = 1
    note: str = ""

    def without(self, column: str) -> "Table":
        n = self.columns.index(column)
        columns, *rows = ([*row[:n], *row[n + 1 :]] for row in (self.columns, *self.rows))
        return replace(self, columns=columns, rows=rows, words=self.words - 1 if n < self.words else self.words)


def time_words(report: Report, length: float) -> str:
    return span(length) if report.window else figure(length)


def rate_words(report: Report, throughput: float) -> str:
    return (
        f"{figure(throughput * 3600, 4)} parts an hour" if report.window else f"{throughput:.6g} parts a unit of time"
    )


def window_words(window: Window) -> str:
    return (
        f"{window.start:%Y-%m-%d %H:%M} to {window.end:%Y-%m-%d %H:%M} ({window.timezone}), "
        f"{window.scheduled_seconds / 3600:,.1f} h scheduled"
    )


def availability_words(found: LineStops) -> str:
    if found.availability is None:
        return "The line had no working time in this window."
    words = f"The line ran {found.availability:.0%} of its working time, and stood for {span(found.stopped)}."
    if found.own:
        words += f" Of that, {found.own / found.stopped:.0%} is on none of its machines."
    if found.unknown > _WORTH_TELLING * (found.running + found.stopped):
        words += f" Nothing is known of another {span(found.unknown)}, which are left out."
    return words


def throughput_words(report: Report) -> str:
    if report.throughput.model is None and (made := report.throughput.observed):
        return f"Throughput: {rate_words(report, made)} in the log."
    if report.throughput.model is None:
        return "Throughput: not known, as the log has no counts and no model gives it."
    words = f"Throughput: {rate_words(report, report.throughput.model)} in the model"
    if report.throughput.lot > 1:
        words += f", which runs in lots of {report.throughput.lot:,} items"
    if report.throughput.observed is not None:
        words += f", {figure(report.throughput.observed * 3600, 4)} in the log"
    return words + (f". Fit: {report.fit.grade}." if report.fit else ".")


def arrow_words(report: Report) -> str:
    arrow, found = report.baselines.get("arrow"), report.bottleneck
    if arrow is None or found is None:
        return ""
    if arrow == found.machine:
        words = f"The arrow method also names {machine_words(arrow)}."
    elif len(set(map(report.graph.place_of, (arrow, found.machine)))) == 1:
        words = f"The arrow method also names the station of {machine_words(found.machine)}."
    else:
        words = f"The arrow method names {machine_words(arrow)} instead."
    if found.machine_level != found.machine:
        words += f" Taking each machine's failures together, {machine_words(found.machine_level)} comes first."
    return words


def what_if_words(report: Report) -> str:
    tried = report.what_if
    if tried is None:
        return ""
    gain = gain_words(report, tried.gain, tried.gain_interval, tried.doubt)
    rate = f", to {rate_words(report, tried.throughput)}" if tried.throughput else ""
    words = f"With {listed(tried.changes, 8)}, throughput changes by {gain}{rate}."
    return " ".join(filter(None, [words, worth_words(report, tried), tried.doubt]))


def failures(report: Report, most: int | None = 10) -> Table:
    if not report.bottleneck:
        return stop_totals(report, most)
    shown = report.failures[:most]
    ranges = {(x.machine, x.failure): x.gain_interval for x in report.opportunities if x.kind == "repair"}
    rows = [
        [
            f.machine,
            f"{f.failure} *" if f.few_stops else f.failure,
            f"{f.count:,}",
            time_words(report, f.mttr),
            "out of reach" if f.needed is None else time_words(report, f.needed),
            shift_figure(report, f.worth, ranges.get((f.machine, f.failure))),
            str(f.pareto_rank),
            sureness(f.probability or 0),
        ]
        for f in shown
    ]
    worth, chance = "Parts a shift to win" if report.hourly else "Gain to win", "Chance it is the bottleneck"
    columns = ["Machine", "Failure", "Stops", "Mean repair", "Cut for +0.1%", worth, "Rank by downtime", chance]
    table = Table("Failures, bottleneck first", columns, rows, 2, " ".join(_failure_notes(report, shown)))
    return table if report.window else table.without(chance)


def _failure_notes(report: Report, shown: list[FailureResult]) -> Iterator[str]:
    yield "The bottleneck is the failure whose mean repair must be cut least to add 0.1% to the output."
    yield "What there is to win comes from cutting its repairs as far as they may go."
    if any(failure.few_stops for failure in shown):
        yield "* Too few stops to be sure of."
    if report.bottleneck and report.bottleneck.basis == "derivative":
        yield "No one failure can add 0.1%, so they are ranked by what a small cut gains."
    if more := len(report.failures) - len(shown):
        yield f"The HTML report and the workbook have {more} more."


def machines(report: Report) -> Table:
    if not report.has_model:
        rows = [[m.name, *map(percent, (m.running, m.down, m.idle + m.blocked + m.starved))] for m in report.machines]
        note = "A machine is down for its own stops, and waits through all the others." if report.line_stops else ""
        return Table("Machines", ["Machine", "Running", "Down", "Waiting"], rows, 1, note)
    rows = [
        [
            m.name,
            cycle_words(report, m),
            buffer_words(m),
            *(percent(share) for share in (m.running, m.down, m.blocked, m.starved)),
            f"{m.critical:.0%}",
        ]
        for m in report.machines
    ]
    columns = ["Machine", "Cycle", "Buffer after", "Running", "Down", "Blocked", "Starved", "Sets the pace"]
    notes = [*_layout_notes(report.graph), *(_machine_notes(report.machines) if report.window else ())]
    notes += (
        [f"The cycles of {listed(fast)} are top speeds, at which they catch up."]
        if (fast := [machine_words(each.machine) for each in report.speeds if each.follows or each.slow])
        else []
    )
    for key, title in (("idle", "No operator"), ("unattended", "Down, with no crew")):
        if any(shares := [getattr(m, key) for m in report.machines]) and not report.line_stops:
            columns.insert(-1, title)
            rows = [[*row[:-1], percent(share), row[-1]] for row, share in zip(rows, shares, strict=True)]
    if not all("critical" in m.model_fields_set for m in report.machines):
        return Table("Machines", columns, rows, 1, " ".join([*notes, WAITING])).without(columns[-1])
    notes.append(f"{WAITING} Sets the pace: the share of parts on which a delay there would delay the whole line.")
    return Table("Machines", columns, rows, 1, " ".join(notes))


def people(report: Report) -> Table:
    rows = [
        [
            f"{x.name} ({x.size})",
            f"{x.load:.0%}",
            *(span(each / x.stops) for each in (x.repair, x.queue, x.response, x.elsewhere)),
        ]
        for x in report.crews
    ]
    rows += [[f"{x.name} ({x.size})", f"{x.busy:.0%}", span(x.load), "", "", ""] for x in report.operators]
    notes = ["A crew's times are means for one stop. Only the hands-on time counts as repair."] * bool(report.crews)
    if any(each.waits_from == "order" for each in report.crews):
        notes.append("The log does not say when repairs began, so their waits come from the order in which stops end.")
    notes += [f"Loaded by {x.name}: {listed(map(machine_words, x.machines))}." for x in report.operators]
    columns = ["Who", "Busy", "Hands on", "In the queue", "On the way", "At other work"]
    return Table("People", columns, rows, 1, " ".join(notes))


def _layout_notes(graph: Graph) -> Iterator[str]:
    """What a row of machines does not show."""
    names = [listed(map(machine_words, station.names)) for station in graph.stations]
    yield from (f"Side by side: {names[s]}." for s, each in enumerate(graph.stations) if each.names[1:])
    for each in graph.sides:
        yield f"A feeder ends in {names[each.source]} and supplies {machine_words(each.named[0])}."
    for loop in graph.loops:
        yield f"The loop from {' to '.join(map(machine_words, loop.ends))} has {counted(loop.size, 'pallet')}."
    yield from (f"A job of {machine_words(name)} packs {count} items." for name, count in graph.packs.items())
    yield from (
        f"A job of {names[s]} takes {x.batch} items at once." for s, x in enumerate(graph.stations) if x.batch > 1
    )
    for route in graph.routes:
        way = listed([names[s] for s in route.stations]) or "no machine"
        yield f"A route leads from {machine_words(route.ends[0])} to {machine_words(route.ends[1])}, by {way}."


def cycle_words(report: Report, machine: MachineResult) -> str:
    return "?" if machine.cycle_from == "guess" or not machine.cycle else time_words(report, machine.cycle)


def buffer_words(machine: MachineResult) -> str:
    if machine.buffer_seconds is not None:
        return f"~{span(machine.buffer_seconds)}"
    if machine.buffer is None or machine.buffer_from == "unknown":
        return "" if machine.buffer is None else "?"
    return f"~{machine.buffer}" if machine.buffer_from == "estimate" else str(machine.buffer)


def _machine_notes(machines: list[MachineResult]) -> Iterator[str]:
    yield f"Cycles are from {listed(dict.fromkeys(_ORIGINS[m.cycle_from or 'settings'] for m in machines))}."
    if any(m.buffer_from == "parts" for m in machines):
        yield "Buffers are inferred from part events."
    if any(m.buffer_from == "estimate" for m in machines):
        yield "~ is an estimate."
    if scrap := [f"{percent(m.scrap)} on {m.name}" for m in machines if m.scrap]:
        yield f"Scrap is {listed(scrap, 8)}."
    if products := {product for m in machines for product in m.products}:
        yield f"Cycles are means over {counted(len(products), 'product')}, which run in the log's order."
    if any(m.shares_from == "model" for m in machines):
        yield "Waiting shares are simulated where the log lacks them."


def fit(report: Report) -> Table:
    """The log's share beside the model's."""
    states = ("down", "blocked", "starved")
    rows = [
        [m.name, *(f"{percent(getattr(m, state))} / {percent(getattr(m.model, state))}" for state in states)]
        for m in report.machines
        if m.model and m.shares_from == "log"
    ]
    columns = ["Machine", *(f"{state.capitalize()}: log / model" for state in states)]
    return Table(f"Fit: {report.fit.grade if report.fit else ''}", columns, rows)


def backtest(report: Report) -> Table:
    found = report.backtest
    if found is None or report.basis == "trace":
        return Table("", [], [])
    rows = [
        [
            f"{d.day:%a %d %b}",
            f"{d.observed:,}",
            *(f"{n:,} ({percent(n / d.observed - 1, signed=True)})" for n in (d.predicted, d.naive)),
        ]
        for d in found.days
    ]
    note = (
        f"The model was fitted on the {counted(found.fitted_days, 'day')} before these, and fed each day's stops. "
        f"It is off by {percent(found.error)} at the median, and the weakest station's availability by "
        f"{percent(found.naive_error)}."
    )
    return Table("Backtest", ["Day", "Parts made", "By the model", "By availability"], rows, 1, note)


def oee(machines: Sequence[MachineResult | MachineSummary]) -> Table:
    known = [(m.name, m.oee) for m in machines if m.oee]
    kinds = [kind for kind in Losses.model_fields if any(getattr(own.losses, kind) >= 18 for _, own in known)]
    rows = [
        [
            name,
            *(
                "" if share is None else percent(share)
                for share in (own.oee, own.availability, own.performance, own.quality)
            ),
            *(f"{getattr(own.losses, kind) / 3600:,.2f}" for kind in kinds),
        ]
        for name, own in known
    ]
    columns = [
        "Machine",
        "OEE",
        "Availability",
        "Performance",
        "Quality",
        *(k.replace("_", " ").capitalize() for k in kinds),
    ]
    notes = (
        ["The ideal cycle is the machine's best pace in the log, unless cycle is set."]
        if (any(o.ideal_from == "log" for _, o in known))
        else []
    )
    if any(own.quality is None for _, own in known):
        notes.append("Without scrap in the log, quality counts as 100%.")
    return Table("OEE, and hours lost", columns, rows, 1, " ".join(notes))


def baselines(report: Report) -> Table:
    picks = report.baselines | dict.fromkeys(report.baselines_undefined, "not defined")
    note = " ".join(f"{METHODS[name]}: {why}." for name, why in report.baselines_undefined.items())
    names = {name: (METHODS[name], machine or "none") for name, machine in picks.items()}
    if report.bottleneck:
        names = {"": ("linelift", report.bottleneck.machine)} | names
    if not ((plan := report.plans.budget) and report.alternatives):
        return Table("Other methods", ["Method", "Names"], list(names.values()), 2, note)
    advice = {"": plan} | {each.method: each for each in report.alternatives}
    columns = {f"Gain for {cost_words(report, plan.budget or 0)}": "gain"}
    columns |= {} if plan.true_gain is None else {"On the true line": "true_gain"}
    rows = [
        [
            *words,
            *(percent(getattr(advice[name], key) or 0, True) if name in advice else "" for key in columns.values()),
        ]
        for name, words in names.items()
    ]
    return Table("Other methods", ["Method", "Names", *columns], rows, 2, note)


def periods(over_time: OverTime, most: int | None = 14) -> Table:
    shown = over_time.periods[-most:] if most else over_time.periods
    has_counts = any(p.throughput is not None for p in shown)
    rows = [
        [
            p.name,
            mode_words(p.machine, p.failure) if p.machine else "none",
            str(p.holding_stops),
            span(p.holding_seconds),
            *([figure(p.throughput * 3600) if p.throughput is not None else ""] if has_counts else []),
        ]
        for p in shown
    ]
    columns = [
        over_time.by.capitalize(),
        "Held the line most often",
        "Stops",
        "Time held",
        *(["Parts an hour"] if has_counts else []),
    ]
    note = f"One {over_time.by} holds few stops, so act on the whole window's verdict."
    if len(shown) < len(over_time.periods):
        note += f" The last {len(shown)} are shown."
    return Table(f"By {over_time.by}", columns, rows, 2, note)


def repair_changes(result: BeforeAfter, most: int | None = 10) -> Table:
    rows = [
        [
            f.machine,
            f.failure,
            f.verdict,
            f"{span(f.mttr_before)} ({f.count_before:,})",
            f"{span(f.mttr_after)} ({f.count_after:,})",
            f"{f.change:+.0%}",
            "{:+.0%} to {:+.0%}".format(*f.change_interval) if f.change_interval else "too few stops",
        ]
        for f in result.failures[:most]
    ]
    columns = ["Machine", "Failure", "Mean repair", "Before (stops)", "After (stops)", "Change", "90% interval"]
    return Table(f"Before and after {result.at:%Y-%m-%d %H:%M}", columns, rows, 3, result.verdict)


def other_changes(result: BeforeAfter, most: int | None = 10) -> Table:
    """Of how often each failure stops its machine, and of cycles: only those that changed."""
    rows = [
        [
            each.machine,
            f"stops of {each.failure}" if each.failure else "cycle",
            each.verdict,
            *(f"{figure(n * 3600)} an hour" if each.failure else span(n) for n in (each.before, each.after)),
            percent(each.change, signed=True) if each.before else "new",
            " to ".join(percent(edge, signed=True) for edge in each.change_interval or ()),
        ]
        for each in (*result.stops, *result.cycles)
        if each.verdict != "unclear"
    ]
    columns = ["Machine", "Of", "Verdict", "Before", "After", "Change", "90% interval"]
    note = (
        "Stops are counted for each hour that the machine runs."
        if any(e.verdict != "unclear" for e in result.stops)
        else ""
    )
    return Table("Stops and cycles that changed", columns, rows[:most], 3, note)


def quality_words(quality: Quality) -> str:
    rows = quality.rows
    fates = {
        "used": rows.used,
        "on no machine": rows.on_no_machine,
        "on other lines": rows.on_other_lines,
        "repeated or corrected": rows.repeated,
        "outside the window": rows.outside_window,
        "set aside": rows.set_aside,
        "blank, totals or passed over": rows.blank,
    }
    return (
        f"{counted(rows.read, 'row')}: {listed((f'{count:,} {fate}' for fate, count in fates.items() if count), 7)}. "
        f"Unknown time: {percent(quality.unknown_share)}. Overlaps: "
        f"{span(quality.overlap_seconds) if quality.overlap_seconds else 'none'}. "
        f"Stops with no reason: {quality.stops_without_reason:,}."
    )


def understood_words(found: Understood) -> tuple[str, str]:
    window, names = found.window, listed(map(machine_words, found.machines), 8)
    span = f"from {found.first:%Y-%m-%d %H:%M} to {window.end:%Y-%m-%d %H:%M}"
    seen = f"{counted(len(found.machines), 'machine')} ({names}), {span}"
    last = next((name for name in reversed(found.machines) if name in found.parts), None)
    parts = "no parts counted" if last is None else f"{counted(found.parts[last], 'part')} on {machine_words(last)}"
    figures = f"{parts}, {counted(found.stops, 'stop')}, and down {percent(found.down_share)} of the working time"
    return (
        f'Line "{found.line}": {seen}.',
        f"In {'its last month' if found.first < window.start else 'that time'}: {figures}.",
    )


def state_hours(summary: Summary) -> Table:
    states = [state for state in STATES if any(machine.seconds[state] for machine in summary.machines)]
    rows = [
        [m.name, *(f"{m.seconds[state] / 3600:,.2f}" for state in states), "" if m.parts is None else f"{m.parts:,}"]
        for m in summary.machines
    ]
    return Table("Hours in each state", ["Machine", *map(str.capitalize, states), "Parts"], rows)


def stop_totals(result: Summary | Report, most: int | None = 25) -> Table:
    """Of the machines."""
    return _totals("Stops, most downtime first", [f for f in result.failures if f.machine != WHOLE_LINE], most)


def own_stops(result: Summary | Report, most: int | None = 25) -> Table:
    own = [f for f in result.failures if f.machine == WHOLE_LINE]
    table = _totals("The line's own stops, on none of its machines", own, most).without("Machine")
    hint = "If one is a machine's, add that to the line, or name it with the source's machines or reasons."
    return replace(table, note=f"{table.note} {hint}".strip())


def _totals(title: str, stops: Sequence[FailureSummary | FailureResult], most: int | None) -> Table:
    rows = [[f.machine, f.failure, f"{f.count:,}", span(f.seconds), span(f.seconds / f.count)] for f in stops[:most]]
    note = f"The JSON has {len(stops) - len(rows):,} more." if len(stops) > len(rows) else ""
    return Table(title, ["Machine", "Failure", "Stops", "Down", "Mean"], rows, 2, note)
