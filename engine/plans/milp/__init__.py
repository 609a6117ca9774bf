"""The paper's own models, stated in PuLP."""

from .direct import direct
from .formulation import check_lp_size, check_solver
from .textbook import textbook
