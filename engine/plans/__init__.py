"""Choosing the best actions."""

from .goals import Budget, Goal, Target, goal_of, within_budget
from .menu import Action, Menu
from .plan import Plan, SolverLimits, Status
from .settings import best_settings
from .solver import Method, Planner, check_method, solve
from .strategies import PATH_NOISE
