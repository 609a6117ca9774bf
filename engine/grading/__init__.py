"""How well a log's model fits it, why it may not, and what it had to assume."""

from .fit import Grade, grade_of
