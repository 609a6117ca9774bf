"""A report for people: the same tables and charts in the terminal, in HTML and on the dashboard."""

from .actions_csv import actions_csv
from .csv_text import spreadsheet_csv, write_csv
from .html import bars_html, figures_css, html_page, tiles_html
from .line_map import Card, Gap, LineMap, conveyor_words, usual_map
from .palette import BOTTLENECK, PLAIN, SERIES, STATE_COLOURS
from .workbook import plan_sheet, workbook
