"""From a history or a model file to its report."""

from .analysis import Analysis, KeptModel, analyse, analyse_again
from .before_after import compared_at
from .finding_lines import DEFAULT_LINE, discover
from .inputs import Inputs, Request
from .modelling import known_of
from .models import compare_model, solve_model, what_if_model
from .over_time import By
from .parts import qualify_plan, qualify_what_if
from .reason_groups import suggested_groups
