"""All that the dashboard may call: ready words, tables and plots, and the changes that people can make.

Open a `Workbench`. Each of the `answers` takes a line's `Latest` report from it, and each of the `inputs` takes the
workbench itself. Nothing here knows Streamlit, and the engine loads only for a question that needs it.
"""

from ...service.report import Bars, Table, Tile
from ...service.report.render import bars_html, figures_css, palette, tiles_html
from ...service.serving import LOCAL_ONLY, PASSWORD, is_loopback
from ...service.settings import ActionKeys, DoneKeys
from .answers import (
    WHOLE,
    Actions,
    Comparison,
    Failures,
    Levers,
    Live,
    Losses,
    Output,
    Overview,
    Planning,
    ShownPlan,
    Trends,
    WhatIfForm,
    kinds_of_period,
)
from .bench import Latest, Workbench
from .inputs import (
    Control,
    DataQuality,
    FeederDraft,
    Files,
    Intake,
    LineDraft,
    LoopDraft,
    PlantDraft,
    ShiftDraft,
    Vocabulary,
)
from .shown import Download, Plot, Tone, problem_words, typed_number
