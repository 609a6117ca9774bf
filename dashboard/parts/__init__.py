"""What the pages are made of: text, charts and forms."""

from . import charts
from .controls import Controls
from .line_form import line_form
from .live import board, follow, states, timeline
from .prices import prices
from .text import STYLE, guarded, heading, offer, progress, say, say_all, show_bars, show_table, show_tiles, title
from .upload import interview, upload
from .view import View
