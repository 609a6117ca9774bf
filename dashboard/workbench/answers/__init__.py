"""What a line's latest report says, and further questions to it. One class for each topic."""

from .comparison import Comparison
from .done import Done
from .failures import Failures
from .history import Trends
from .levers import Levers
from .live import Live
from .overview import Overview
from .planning import Planning
from .what_if import WhatIfForm
