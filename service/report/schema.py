"""The one report that terminal, JSON, CSV, HTML and dashboard all show.

Times are seconds, throughput is parts per second of scheduled time, and shares and gains are fractions. A report of a
model file is in that file's own unit of time. A part that was not computed is left out.
"""

from collections.abc import Iterable
from datetime import date, datetime
from typing import Any, Literal

import pandas as pd
from pydantic import BaseModel, ConfigDict, Field

from ...engine.base import Graph, Interval, graph_of
from ...engine.model import Kind, LeverSetting
from ..base import TomlTable

SCHEMA_VERSION = 1
NO_PRICES = "effort points"  # the unit of default costs


class Part(BaseModel):
    model_config = ConfigDict(defer_build=True, populate_by_name=True, use_attribute_docstrings=True)

    def to_dict(self) -> dict[str, Any]:
        return self.model_dump(mode="json", by_alias=True, exclude_unset=True)

    def to_json(self) -> str:
        return self.model_dump_json(by_alias=True, exclude_unset=True, indent=1)


class Notice(Part):
    code: str
    message: str


class Window(Part):
    start: datetime = Field(validation_alias="from", serialization_alias="from")
    end: datetime = Field(validation_alias="to", serialization_alias="to")
    timezone: str
    scheduled_seconds: float
    newest: datetime
    """The line's newest stamp, which may lie outside the window."""


class Throughput(Part):
    model: float | None
    """Null where no cycle time is known, or no model fits."""
    observed: float | None = None
    """Null where the log has no counts."""
    lot: int = 1
    """The most items that the model simulated as one."""


class Row(Part):
    machines: list[str | list[str]]
    """Stations in order. An inner list is one station of parallel machines."""
    buffers: list[int | None]
    """Null where there is no model, and the settings give no size."""
    travel: list[float]
    """The least time that an item spends in each buffer."""


class FeederRow(Row):
    into: str


class PalletLoop(Part):
    start: str = Field(validation_alias="from", serialization_alias="from")
    end: str = Field(validation_alias="to", serialization_alias="to")
    pallets: int


class RouteRow(Part):
    start: str = Field(validation_alias="from", serialization_alias="from")
    end: str = Field(validation_alias="to", serialization_alias="to")
    machines: list[str | list[str]]
    buffers: list[int | None]
    share: float
    """Of the items, or of those `products`."""
    products: list[str] = Field(default_factory=list)


class Layout(Row):
    """The line as the analysis used it."""

    feeders: list[FeederRow]
    loops: list[PalletLoop]
    packs: dict[str, int]
    routes: list[RouteRow] = Field(default_factory=list)
    batches: dict[str, int] = Field(default_factory=dict)
    unlogged: list[str] = Field(default_factory=list)
    """The machines that write no rows."""


class CrewResult(Part):
    """Each time is the sum over its stops in the window."""

    name: str
    size: int
    machines: list[str]
    """Those that it serves. None stands for all, as in `failures`."""
    failures: list[str]
    priority: list[str]
    stops: int
    repair: float
    """Hands on."""
    queue: float
    """In which all its members were at other stops of this line."""
    response: float
    """The usual way there."""
    elsewhere: float
    """In which it came far later than usual, though nothing on this line held it."""
    load: float
    """The share of its members' time that this line takes."""
    known_from: Literal["settings", "log"]
    waits_from: Literal["log", "order"]
    """Whether the log says when each repair began, or that is inferred from the order in which stops end."""


class OperatorResult(Part):
    name: str
    size: int
    machines: list[str]
    load: float
    """The time to load one machine."""
    busy: float
    """The share of their time that this takes."""
    known_from: Literal["settings", "log"]


class SpeedResult(Part):
    """With the keys of a line's `speeds`. The machine's `cycle` is then its top speed."""

    machine: str
    slow: float | None
    follows: str | None
    watches: Literal["before", "after"] | None
    level: float | None
    restart_items: int | None
    restart_places: int | None
    """Both are null where nothing counts items."""
    delay: float


class Shares(Part):
    running: float
    down: float
    blocked: float
    starved: float


class Losses(Part):
    """Seconds of the planned production time that gave no good part at the ideal cycle."""

    down: float
    changeovers: float
    waiting: float
    short_stops: float
    slow_running: float
    scrap: float


class Oee(Part):
    availability: float
    performance: float
    quality: float | None
    """Null where the log has no scrap; `oee` then takes it as 1."""
    oee: float
    ideal_cycle: float
    ideal_from: Literal["settings", "log"]
    losses: Losses


class MachineResult(Part):
    """The figures that the basis cannot give are left out."""

    name: str
    cycle: float = 0.0
    buffer: int | None
    """After this machine's station."""
    buffer_seconds: float | None = None
    """The time that the line takes to fill it, where nothing counts its items. `buffer` is then null."""
    buffer_fill: float | None = None
    """The mean number of items in that buffer, in the model."""
    blocked: float
    starved: float
    down: float
    running: float
    idle: float = 0.0
    """Of `line_stops`: the share in which it stood for a stop that was not its own. Of a model: that in which it
    waits for an operator."""
    unattended: float = 0.0
    """The part of `down` in which it waits for a crew."""
    critical: float = 0.0
    """The share of parts whose work here lies on the critical path."""
    shares_from: Literal["log", "model"] = "model"
    model: Shares | None = None
    """The model's own shares, where the others are the log's."""
    cycle_from: Literal["parts", "counts", "settings", "line counts", "waits", "guess"] | None = None
    buffer_from: Literal["settings", "parts", "estimate", "unknown"] | None = None
    parts: float | None = None
    scrap: float = 0.0
    """The share of its jobs, in the model."""
    products: dict[str, float] = Field(default_factory=dict)
    """Its cycle for each."""
    changeover: float | None = None
    oee: Oee | None = None
    sensitivity: float = 0.0
    needed: float | None = None
    worth: float = 0.0
    active_share: float = 0.0
    """The share of time in which its active spell is the line's longest."""


class FailureResult(Part):
    """The figures that the basis cannot give are left out."""

    machine: str
    failure: str
    count: int
    seconds: float
    unattended: float = 0.0
    """The part of `seconds` that was waiting for a crew. Where there is advice, `mttr` leaves it out."""
    mttr: float
    mttf: float
    sensitivity: float = 0.0
    """abs(dTH/dMTTR)."""
    needed: float | None = None
    """The cut in mean repair time that adds 0.1% throughput; null if its lever cannot."""
    worth: float = 0.0
    """The gain with its lever at the limit."""
    mttr_at_limit: float = 0.0
    pareto_rank: int
    probability: float | None = None
    few_stops: bool = False
    pooled: int = 0
    """How many rare reasons this row stands for."""


class Candidate(Part):
    machine: str
    failure: str | None
    probability: float | None = None


class BottleneckResult(Candidate):
    machine_level: str
    basis: Literal["gain", "derivative", "cycle"]
    slowest: str
    """The machine with the most processing time on the critical path."""
    best_gain: float
    """With every lever at its limit."""
    limited_by: Literal["repairs", "cycle", "outside", "travel", "operators"]
    conveyor: str | None = None
    """The machine after which items travel for longer than its buffer allows for."""
    candidates: list[Candidate] = Field(default_factory=list)
    """This one and the likeliest others: together they hold the true bottleneck 95% of the time."""
    rivals: list[Candidate] = Field(default_factory=list)
    """Those others, when it is too close to call."""


class Rough(Part):
    """Of an answer from stops alone: what is not known, and which one fact would sharpen it most."""

    unknown: list[Literal["cycles", "buffers", "order"]]
    sharpen: Literal["cycles", "buffers", "order", "stops"]


class NoRoom(Part):
    """The failure that costs most among those whose levers can hardly cut them."""

    machine: str
    failure: str
    whole_line: bool
    """Whether all the levers together gain next to nothing."""
    gain_without_repairs: float
    """If none of the line's repairs took any time."""
    gain_without_its_repairs: float
    settings: list[LeverSetting]
    """The keys of its lever that are in the way."""
    advice: str


class Worth(Part):
    """What a gain earns, where the line has a `value_per_part`. Every extra part is sold, up to the `demand`."""

    yearly_value: float | None = None
    yearly_value_interval: Interval | None = None
    yearly_cost: float = 0.0
    """It comes on top of the `cost`, and no budget counts it."""
    npv: float | None = None
    """The net present value, where the line has a `discount_rate`."""
    npv_interval: Interval | None = None
    payback_years: float | None = None
    """Left out where a cost is a default, and null where it earns no more than its yearly cost."""
    payback_years_interval: tuple[float | None, float | None] | None = None
    """Null stands for never."""


class ChangeResult(Part):
    kind: Kind
    machine: str
    """Or the `name` again."""
    failure: str | None
    x: float | list[str]
    """Of a priority: the machines to serve first."""
    name: str | None = None
    """Of the crew or the operators, for a kind that is about those."""

    def is_same(self, other: "ChangeResult | ActionResult") -> bool:
        amounts = [each.x if isinstance(each.x, list) else round(each.x, 4) for each in (self, other)]
        return (self.kind, self.machine, self.failure, amounts[0]) == (
            other.kind,
            other.machine,
            other.failure,
            amounts[1],
        )


class Opportunity(ChangeResult, Worth):
    """One lever taken alone."""

    gain: float
    gain_interval: Interval | None = None


class ActionResult(Worth):
    machine: str
    failure: str | None
    x: float | list[str]
    name: str | None = None
    cost: float
    mttr_before: float | None
    mttr_after: float | None
    proposal: str | None = None
    """The name of the proposal, or of the project."""
    kind: Kind | Literal["project"] = "repair"
    changes: list[ChangeResult] = Field(default_factory=list)
    """Of a project."""
    step: int | None = None
    """Its place, from 1, in the order in which to do the plan's actions."""
    gain: float | None = None
    """What it adds to those before it."""
    gain_interval: Interval | None = None
    is_pooled: bool = False
    """It pays only together with the steps next to it, so its worth is its share of theirs, by cost."""


class NextBottleneck(Part):
    """With no `failure`, it is the machine's cycle time."""

    machine: str
    failure: str | None


class PlanResult(Worth):
    status: Literal["optimal", "infeasible", "limit", "heuristic"]
    budget: float | None = None
    target: float | None = None
    cost: float | None = None
    gain: float | None = None
    """From a log: on sample paths that the plan was not made for."""
    gain_interval: Interval | None = None
    """90%, from resampling the log."""
    gain_optimised: float | None = None
    """On the path that it was made for."""
    throughput: float | None = None
    gap: float | None = None
    best_gain: float | None = None
    reliable: bool | None = None
    """False when the model fits the log poorly."""
    doubt: str | None = None
    """Why the real gain may lie outside the interval."""
    actions: list[ActionResult] = Field(default_factory=list)
    next_bottleneck: NextBottleneck | None = None
    """What holds the line back once the plan is done."""
    true_gain: float | None = None
    """On the `true_line` of a simulated log."""

    def steps(self) -> list[ActionResult]:
        """Its actions, in the order in which to do them."""
        return sorted(self.actions, key=lambda action: action.step or 0)


class Plans(Part):
    budget: PlanResult | None = None
    target: PlanResult | None = None
    recommended: PlanResult | None = None
    """The plan within the budget that earns most, in which every action pays back. Without prices it is `budget`."""


class Money(Part):
    value_per_part: float
    currency: str | None
    hours_per_year: float
    hours_from: Literal["settings", "calendar", "log"]
    payback_years: float
    demand: float | None = None
    discount_rate: float | None = None
    life_years: float | None = None
    parts_per_year: float | None = None
    """That the line makes as it is. Given where it has a `demand`."""
    worth_spending: PlanResult | None = None
    """The plan that earns most beyond its cost in that time. Its cost is the budget beyond which spending more does not
    pay. Null while any lever has a default cost."""


class Alternative(Part):
    """The same budget, spent as a baseline would."""

    method: str
    machine: str
    cost: float
    gain: float
    actions: list[ActionResult]
    true_gain: float | None = None
    """On the `true_line` of a simulated log."""


class Holder(Part):
    """Who has the longest active spell, in time since the line's start."""

    start: float = Field(validation_alias="from", serialization_alias="from")
    end: float = Field(validation_alias="to", serialization_alias="to")
    machine: str


class BacktestDay(Part):
    day: date
    observed: int
    predicted: int
    naive: int
    """From the availability of that day's weakest station alone."""


class Backtest(Part):
    """Each later day's parts, by a model of the earlier days that is fed that day's stops."""

    days: list[BacktestDay]
    fitted_days: int
    error: float
    """The median of the days' relative differences."""
    naive_error: float


class Fit(Part):
    grade: Literal["good", "fair", "poor", "unchecked"]
    throughput_error: float | None
    share_error: float | None
    """The largest difference in a machine's blocked, starved or down share."""
    causes: list[Notice]


class Rows(Part):
    """What became of the rows of all the project's logs. The others add up to `read`."""

    read: int
    used: int
    on_no_machine: int
    on_other_lines: int
    repeated: int
    """Repeats, and rows that a later file corrected."""
    outside_window: int
    set_aside: int
    blank: int
    """Empty rows, totals, the header again, and tags and events that are passed over."""


class Tally(Part):
    name: str
    rows: int


class LongStop(Part):
    machine: str
    failure: str
    start: datetime
    seconds: float
    share: float
    """Of its mode's down time."""
    unbroken: float
    """Its longest stretch, where planned time lies between its parts."""


class Quality(Part):
    rows: Rows
    set_aside: list[Tally]
    """By cause."""
    other_machines: list[Tally]
    unknown_share: float
    overlap_seconds: float
    stops_without_reason: int
    long_stops: list[LongStop]


class OtherLosses(Part):
    changeovers: float
    """And other planned stops of single machines."""
    slow_running: float
    """Its own against its ideal cycle, and its waits for a machine that was running."""
    operators: float = 0.0
    """Its waits for an operator who was loading another machine, and its waits for a machine that so waited."""
    scrap: float
    outside: float


class TimeAccount(Part):
    """The constraint's seconds. The others add up to `scheduled`."""

    scheduled: float
    own_stops: float
    others_stops: float
    other: OtherLosses
    unexplained: float
    output: float
    """Without counts, all of its running."""


class TracedCause(Part):
    machine: str
    failure: str
    seconds: float
    """That its stops took from the constraint."""
    gain: float | None
    """With its repairs cut as far as they may go. Null where the trace cannot be trusted."""
    gain_interval: Interval | None


class TraceResult(TimeAccount):
    constraint: str
    causes: list[TracedCause]
    """Best first. Their seconds add up to the stops'."""


class Changed(Part):
    """A mean repair, the stops for each second that a machine runs, or a mean cycle."""

    machine: str
    failure: str | None
    what: Literal["repair", "stops", "cycle"]
    at: datetime
    before: float | None
    after: float | None
    """Both are null for a cycle that nothing counts."""
    change: float | None
    """As a share of what it was; null if that was 0."""


class Period(Part):
    start: datetime = Field(validation_alias="from", serialization_alias="from")
    end: datetime = Field(validation_alias="to", serialization_alias="to")
    name: str
    machine: str | None
    failure: str | None
    holding_stops: int
    """How many of that failure's stops in this period held the whole line up."""
    holding_seconds: float
    throughput: float | None
    parts: float | None = None
    account: TimeAccount | None = None


class OverTime(Part):
    by: Literal["shift", "day", "week"]
    periods: list[Period]
    constraint: str | None = None
    """Whose time the accounts are of."""


class RepairChange(Part):
    machine: str
    failure: str
    count_before: int
    count_after: int
    mttr_before: float
    mttr_after: float
    change: float
    change_interval: Interval | None
    verdict: Literal["fell", "rose", "unclear"]


class OtherChange(Part):
    """In a failure's stops for each second that its machine runs, or in a machine's cycle."""

    machine: str
    failure: str | None
    before: float
    after: float
    change: float
    change_interval: Interval | None
    verdict: Literal["fell", "rose", "unclear"]


class BeforeAfter(Part):
    at: datetime
    verdict: str
    failures: list[RepairChange]
    stops: list[OtherChange] = Field(default_factory=list)
    cycles: list[OtherChange] = Field(default_factory=list)
    throughput_before: float | None
    throughput_after: float | None
    gain_observed: float | None
    gain_observed_interval: Interval | None
    gain_predicted: float | None
    """From the repair times, stops and cycles that really changed. Null where there is no model."""
    gain_predicted_interval: Interval | None


class WhatIf(Worth):
    changes: list[str]
    gain: float
    gain_interval: Interval
    throughput: float | None
    doubt: str | None = None
    """Why the real gain may lie outside the interval."""


class ReasonGroups(Part):
    """Suggested for reasons that were typed by hand."""

    source: str
    reasons: dict[str, str]
    """The source's whole `reasons` setting, with the entries that it has already."""
    spellings: dict[str, str]
    """The failures of this report that look like another's spelling, and that other."""


class RunInfo(Part):
    """With the same store, these give the same report again."""

    created: datetime
    version: str
    seed: int
    parts: int
    path: Literal["replay", "resample"] | None
    """Null where no model is made."""
    rounds: int
    noise: float | None = None
    """The simulation's own error, as a share of the log's."""
    settings: TomlTable
    studied: Window | None = None
    """Where a scheduled run kept an earlier study: the window that the model and all its figures come from."""


class LineStops(Part):
    """The time of a line whose log lists the stops of all of it. Its own failures have the machine "(line)"."""

    availability: float | None
    """The share of its working time in which it ran; null where it had none."""
    running: float
    stopped: float
    own: float
    """The part of `stopped` that is on none of its machines."""
    planned: float
    unknown: float


class Result(Part):
    schema_version: int = Field(validation_alias="schema", serialization_alias="schema")
    line: str
    simulated: bool = False
    window: Window | None = None
    line_stops: LineStops | None = None
    quality: Quality | None = None
    warnings: list[Notice] = Field(default_factory=list)

    def table(self, name: str) -> pd.DataFrame:
        """One of its lists, such as "machines" or "failures"."""
        return pd.json_normalize([row.model_dump(by_alias=True) for row in getattr(self, name)])


class Report(Result):
    verdict: str = ""
    basis: Literal["model", "trace"] | None = None
    """What the bottleneck, the opportunities and the plans come from. Null where there is no advice."""
    no_advice: Notice | None = None
    """Why there is none."""
    left_out: list[Kind] = Field(default_factory=list)
    """The kinds of lever whose gains the basis cannot back."""
    trace: TraceResult | None = None
    changed: list[Changed] = Field(default_factory=list)
    """Within the window. The advice is for the line as it has been since."""
    throughput: Throughput
    cost_unit: str = NO_PRICES
    shift_seconds: float | None = None
    """The working time of a shift, where the line has shifts."""
    layout: Layout | None = None
    machines: list[MachineResult] = Field(default_factory=list)
    crews: list[CrewResult] = Field(default_factory=list)
    operators: list[OperatorResult] = Field(default_factory=list)
    speeds: list[SpeedResult] = Field(default_factory=list)
    failures: list[FailureResult] = Field(default_factory=list)
    """Bottleneck first."""
    bottleneck: BottleneckResult | None = None
    rough: Rough | None = None
    no_room: NoRoom | None = None
    baselines: dict[str, str | None] = Field(default_factory=dict)
    baselines_undefined: dict[str, str] = Field(default_factory=dict)
    """For each baseline that has no rule for such a line, why."""
    arrows: list[Literal["downstream", "upstream"]] = Field(default_factory=list)
    """For each buffer: the main row's, then each feeder's."""
    holders: list[Holder] = Field(default_factory=list)
    opportunities: list[Opportunity] = Field(default_factory=list)
    """Best first."""
    money: Money | None = None
    plans: Plans = Field(default_factory=Plans)
    frontier: list[PlanResult] = Field(default_factory=list)
    alternatives: list[Alternative] = Field(default_factory=list)
    fit: Fit | None = None
    backtest: Backtest | None = None
    reason_groups: list[ReasonGroups] = Field(default_factory=list)
    over_time: OverTime | None = None
    before_after: BeforeAfter | None = None
    what_if: WhatIf | None = None
    changes: list[str] = Field(default_factory=list)
    """Since the line's last report."""
    run: RunInfo | None = None

    @property
    def has_model(self) -> bool:
        """Whether one was fitted, well or not."""
        return self.run is None or self.run.path is not None

    @property
    def is_unsound(self) -> bool:
        """Whether nothing in it is to be acted on. Reports of earlier releases kept the plans of a poor model."""
        return self.no_advice is not None or (
            self.basis != "trace" and self.fit is not None and self.fit.grade == "poor"
        )

    @property
    def shows_waiting(self) -> bool:
        """Whether its log tells when a machine waited for another."""
        return self.line_stops is None and any(each.shares_from == "log" for each in self.machines)

    @property
    def has_units(self) -> bool:
        """False where its model knows the cycles only beside each other, and the buffers only in seconds."""
        return all(each.buffer_seconds is None for each in self.machines)

    @property
    def graph(self) -> Graph:
        """A report with no `layout` is of a serial line."""
        if self.layout:
            return graph_of(self.layout.model_dump(by_alias=True))
        sizes = [machine.buffer or 0 for machine in self.machines[:-1]]
        return graph_of({"machines": [machine.name for machine in self.machines], "buffers": sizes})

    @property
    def hourly(self) -> float | None:
        """The parts an hour that gains are shares of. A model file has no hours, and a list of stops alone no parts."""
        pace = self.throughput.observed if self.basis == "trace" else self.throughput.model
        return pace * 3600 if self.window and pace else None

    @property
    def shiftly(self) -> float | None:
        """Those in a shift, or in eight hours."""
        return self.hourly and self.hourly * (self.shift_seconds or 8 * 3600) / 3600

    @property
    def has_prices(self) -> bool:
        return self.cost_unit != NO_PRICES

    @property
    def paying_plan(self) -> PlanResult | None:
        """The recommended plan, where prices have made it."""
        return self.plans.recommended if self.money and self.money.worth_spending else None

    @property
    def advised(self) -> PlanResult | None:
        """The plan to follow."""
        return self.paying_plan or self.plans.budget

    def with_one_value(self, plans: Iterable[PlanResult | None]) -> "Report":
        """A plan's first action is also an opportunity, and is simulated at more length. Its figures stand for both."""
        firsts = [plan.steps()[0] for plan in plans if plan and plan.actions]
        changes = [(each.changes[0] if len(each.changes) == 1 else each, each) for each in firsts if each.gain_interval]
        known, worth = [], dict[tuple[str, str | None], float]()
        for each in self.opportunities:
            if same := next((action for change, action in changes if each.is_same(change)), None):
                keys = {"gain", "gain_interval", "yearly_value", "yearly_value_interval"} & each.model_fields_set
                each = each.model_copy(update={key: getattr(same, key) for key in keys}) if not same.is_pooled else each
            if each.kind == "repair":
                worth[each.machine, each.failure] = each.gain
            known.append(each)
        failures = [x.model_copy(update={"worth": worth.get((x.machine, x.failure), x.worth)}) for x in self.failures]
        changed = {"opportunities": sorted(known, key=lambda each: -each.gain), "failures": failures}
        return self.model_copy(update=changed if changes and known else {})

    def actions(self) -> pd.DataFrame:
        """Each plan's, in the order in which to do them. The recommended plan's are there if it is one of its own."""
        plans = {"budget": self.plans.budget, "target": self.plans.target, "recommended": self.paying_plan}
        rows = [{"plan": name, **a.model_dump()} for name, plan in plans.items() if plan for a in plan.steps()]
        own = [name for name in ActionResult.model_fields if name not in (*Worth.model_fields, "is_pooled")]
        return pd.DataFrame(rows, columns=["plan", *own, *(Worth.model_fields if self.money else ())])


class Understood(Part):
    """What a line's new rows say."""

    line: str
    machines: list[str]
    first: datetime
    """Of those rows."""
    window: Window
    """That the figures cover: the rows' last month."""
    parts: dict[str, int]
    stops: int
    down_share: float


class MachineSummary(Part):
    name: str
    parts: int | None
    """Good ones."""
    scrap: int | None = None
    seconds: dict[str, float]
    oee: Oee | None = None


class FailureSummary(Part):
    machine: str
    failure: str
    count: int
    seconds: float


class Summary(Result):
    machines: list[MachineSummary]
    failures: list[FailureSummary]
    """Most downtime first."""
