"""What a line's latest report says, and further questions to it. One class for each topic."""

from .actions import Actions
from .comparison import Comparison
from .failures import Failures
from .history import Trends
from .levers import Levers
from .live import Live
from .output import WHOLE, Losses, Output, kinds_of_period
from .overview import Overview
from .planning import Planning, ShownPlan
from .what_if import WhatIfForm
