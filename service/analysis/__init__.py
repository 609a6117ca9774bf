"""From a history or a model file to its report."""

from .analysis import Analysis, analyse, analyse_again
from .appraisal import Appraisal
from .finding_lines import DEFAULT_LINE, discover
from .inputs import Inputs, Request
from .modelling import known_of
from .models import compare_model, solve_model, what_if_model
from .over_time import By, periods_of
from .plant_parts import proposed_keys
from .reason_groups import suggested_groups
from .scenario import Scenario, pairs
from .study_cache import KeptModel, kept_study
from .what_ifs import what_if_of
