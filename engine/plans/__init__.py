"""Choosing the best actions."""

from .menu import Action, Menu
from .plan import Goal, Plan, Stop, within_budget
from .solver import Method, Planner, check_method, solve
