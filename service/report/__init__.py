"""What a report holds, and the words and tables that people read it in."""

from . import layout, log_warnings, misfit, model_warnings, plan_tables, tables, trials
from .changes import changes_since, changes_words
from .notices import from_notes, landing_notices
from .plan_tables import brief
from .schema import (
    LONG_CYCLES,
    RARE_REASONS,
    SCHEMA_VERSION,
    ActionResult,
    Alternative,
    Backtest,
    BacktestDay,
    BeforeAfter,
    BottleneckResult,
    Candidate,
    ChangeResult,
    FailureResult,
    FailureSummary,
    Fit,
    Holder,
    Interval,
    Layout,
    LeverSetting,
    LongStop,
    Losses,
    MachineResult,
    MachineSummary,
    Money,
    NextBottleneck,
    NoRoom,
    Notice,
    Oee,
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
    Summary,
    Tally,
    Throughput,
    WhatIf,
    Window,
    Worth,
)
from .tables import METHODS, Table
from .verdicts import misfit_words, sentences, verdict
from .wording import extra_parts, machine_words, mode_words, money_basis_words, money_words, named, plan_words, sureness
