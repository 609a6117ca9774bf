"""What the pages are made of: text, charts and forms."""

from . import charts
from .controls import Controls
from .line_form import line_form
from .live import board, follow
from .prices import prices
from .text import STYLE, guarded, heading, offer, progress, say, say_all, show_bars, show_table, title
from .upload import interview, upload
from .view import View
