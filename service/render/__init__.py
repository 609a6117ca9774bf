"""A report for people: the same tables and charts in the terminal, in HTML and on the dashboard."""
