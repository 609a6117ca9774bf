"""A report for people: the same tables and charts in the terminal, in HTML and on the dashboard."""

from .actions_csv import actions_csv
from .csv_text import spreadsheet_csv, write_csv
from .html import html_page
from .line_map import Card, Gap, LineMap, conveyor_words, line_drawing, usual_map
from .palette import BOTTLENECK, PLAIN, SERIES, STATE_COLOURS
