"""How well a log's model fits it, why it may not, and what it had to assume."""

from .fit import doubt_of, fit_of, qualify_plan, qualify_what_if
