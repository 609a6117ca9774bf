"""Further questions to a line's latest report."""

from .explorer import Explorer
from .knock_on import Wait
