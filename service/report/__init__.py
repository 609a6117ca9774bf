"""What a report holds, and the words and tables that people read it in."""

from . import account, plan_tables, tables, trials
from .changes import changes_since, changes_words
from .figures import Bar, Bars, Tile, gain_title, tiles
from .lever_words import LEVER_WORDS
from .money import is_same, money_basis_words, money_words, recommended_words
from .opening import brief, changes_of, first_step, opening
from .payoff import payoff
from .rivals import rival_words
from .schema import (
    NO_PRICES,
    SCHEMA_VERSION,
    ActionResult,
    Alternative,
    Backtest,
    BacktestDay,
    BeforeAfter,
    BottleneckResult,
    Candidate,
    Changed,
    ChangeResult,
    CrewResult,
    FailureResult,
    FailureSummary,
    Fit,
    Holder,
    Layout,
    LineStops,
    LongStop,
    Losses,
    MachineResult,
    MachineSummary,
    Money,
    NextBottleneck,
    NoRoom,
    Notice,
    Oee,
    OperatorResult,
    Opportunity,
    OtherChange,
    OverTime,
    Part,
    Period,
    PlanResult,
    Plans,
    Quality,
    ReasonGroups,
    RepairChange,
    Report,
    Result,
    Rows,
    RunInfo,
    Shares,
    SpeedResult,
    Summary,
    Tally,
    Throughput,
    TimeAccount,
    TracedCause,
    TraceResult,
    Understood,
    WhatIf,
    Window,
)
from .tables import METHODS, Table
from .verdicts import verdict
from .warnings import from_notes, landing_notices, log_warnings, misfit, model_warnings
from .wording import (
    capital,
    cost_words,
    improvement_words,
    lever_words,
    machine_words,
    mode_words,
    named,
    plan_words,
    points_words,
    shift_figure,
    shift_parts,
    shift_unit,
    subject_words,
    sureness,
    trial_words,
    unit_of,
    unit_words,
    years_words,
)
