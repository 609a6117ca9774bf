"""Further questions to a line's latest report."""

from .explorer import Explorer
from .losses import Wait
from .review import STOPS, Review, periods
