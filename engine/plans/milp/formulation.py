"""The paper's models, stated in PuLP. Works with PuLP 3 and 4."""

import math
import threading
from dataclasses import dataclass
from typing import Any

import numpy as np
import pulp

from ...base import MAX_LP_CELLS, Floats, require, within
from ...model import Terms
from ..cuts import CutPool
from ..effects import Effects
from ..goals import Goal, Target
from ..plan import snapped


class OutOfTime(Exception):
    """The time limit passed while a model was being stated."""


@dataclass(frozen=True)
class Solved:
    solved: bool  # to the gap asked for
    has_solution: bool
    bound: float | None  # a lower bound on the objective, where the solver gives one


class LeverVariables:
    """The variables x, the `dials` that they turn, and their cost: constraints (11) and (12).

    A solver's tolerances are absolute, so it never sees the user's units. Each variable is a share of its lever's
    range, and `cost` is counted in units of `money`.
    """

    def __init__(self, problem: Any, effects: Effects) -> None:
        self._menu, self._switches = (menu := effects.menu), []
        self.money = max((float(terms.cost.max()) for terms in menu.terms), default=0.0) / 100 or 1.0
        self._shares = [problem.add_variable(f"x{k}", 0, 1) for k in range(len(menu.terms))]
        self.cost = pulp.lpSum(self._price(problem, k, terms) for k, terms in enumerate(menu.terms))
        self.dials = [self._dial(problem, n, hands) for n, hands in enumerate(effects.at_corners)]

    def _dial(self, problem: Any, n: int, hands: list[tuple[int, list[float]]]) -> Any:
        """A hand that is all or none turns a dial from z to z + share x (1 - z)."""
        dial: Any = pulp.lpSum([])
        for depth, (k, shares) in enumerate(hands):
            if self._menu.terms[k].is_stepped:
                turn = pulp.lpSum(share * on for share, (on, _) in zip(shares[1:], self._switches[k], strict=True))
            else:
                turn = shares[-1] * self._shares[k]
            dial, last = problem.add_variable(f"z{n}_{depth}", 0, 1) if depth else turn, dial
            if depth:
                problem += dial <= last + turn
                problem += dial <= last * (1 - shares[-1]) + shares[-1]
        return dial

    def _price(self, problem: Any, k: int, terms: Terms) -> Any:
        x = self._shares[k]
        corners = list(zip((terms.x / (terms.limit or 1.0)).tolist(), (terms.cost / self.money).tolist(), strict=True))
        pieces = [(c, c) for c in corners[1:]] if terms.is_stepped else _stretches(corners)
        if not terms.is_stepped and len(pieces) == 1 and pieces[0][0][1] == 0:
            self._switches.append([])
            return x * (corners[-1][1] / corners[-1][0])
        switches = [problem.add_variable(f"y{k}_{n}", 0, 1, "Integer") for n in range(len(pieces))]
        self._switches.append(list(zip(switches, pieces, strict=True)))
        amount, cost = [], []
        for n, (on, ((x0, c0), (x1, c1))) in enumerate(self._switches[-1]):
            amount.append(x0 * on)
            cost.append(c0 * on)
            if x1 > x0:
                along = problem.add_variable(f"a{k}_{n}", 0, x1 - x0)
                problem += along <= (x1 - x0) * on
                amount.append(along)
                cost.append((c1 - c0) / (x1 - x0) * along)
        problem += x == pulp.lpSum(amount)
        if len(switches) > 1:
            problem += pulp.lpSum(switches) <= 1
        return pulp.lpSum(cost)

    def plan(self) -> Floats:
        """The solver's x, held to the piece that it switched on."""
        x = np.array([variable.varValue or 0.0 for variable in self._shares], dtype=np.float64)
        for k, switches in enumerate(self._switches):
            if switches:
                chosen = [piece for on, piece in switches if (on.varValue or 0) > 0.5]
                x[k] = min(max(x[k], chosen[0][0][0]), chosen[0][1][0]) if chosen else 0.0
        return snapped(self._menu, x * self._menu.limits)


def _stretches(corners: list[tuple[float, float]]) -> list[tuple[tuple[float, float], tuple[float, float]]]:
    return [(corners[n], corners[n + 1]) for n in range(len(corners) - 1) if corners[n + 1][0] > corners[n][0]]


def state_goal(
    problem: Any, goal: Goal, pool: CutPool, levers: LeverVariables, makespan: Any, unit: float, zero: float = 0.0
) -> float:
    """`makespan` is counted from `zero`, in `unit`. Returns the unit of the objective."""
    if isinstance(goal, Target):
        problem += makespan <= (max(goal.longest(pool.before), pool.shortest) - zero) / unit
        problem.setObjective(levers.cost + 0 * makespan)
        return levers.money
    problem += levers.cost + 0 * makespan <= goal.budget / levers.money
    problem.setObjective(1 * makespan)
    return unit


def check_lp_size(cells: int) -> None:
    within(cells, MAX_LP_CELLS, "parts x machines in one LP", "use fewer parts, or the method benders")


def check_solver(name: str) -> None:
    if name != "HiGHS":
        found = pulp.listSolvers(onlyAvailable=True)
        require(name in found, f'PuLP finds no solver "{name}"; it finds {", ".join(found)}')


def optimise(problem: Any, solver: str, seconds: float, gap: float = 0.0, gap_absolute: float = 0.0) -> Solved:
    """Minimise. The solver runs in a thread of its own, so that Ctrl-C reaches the caller at once."""
    if seconds <= 0:
        raise OutOfTime
    options: dict[str, Any] = {"msg": False, "timeLimit": None if math.isinf(seconds) else seconds}
    if solver == "HiGHS":
        options |= {"gapRel": gap, "gapAbs": gap_absolute, "mip_feasibility_tolerance": 1e-8}
    elif "GLPK" not in solver:
        options |= {"gapRel": gap}
    result: list[Any] = []

    def work() -> None:
        try:
            result.append(problem.solve(pulp.getSolver(solver, **options)))
        except Exception as error:
            result.append(error)

    thread = threading.Thread(target=work, daemon=True)
    thread.start()
    while thread.is_alive():
        thread.join(0.1)
    if isinstance(result[0], Exception):
        raise result[0]
    if isinstance(result[0], int):  # PuLP 3
        solved, has_solution = problem.sol_status == 1, problem.sol_status in (1, 2)
    else:
        solved, has_solution = result[0].status.name in ("Optimal", "GapLimit"), result[0].has_solution
    if solver == "HiGHS" and problem.isMIP():
        bound = problem.solverModel.getInfo().mip_dual_bound
        return Solved(solved, has_solution, bound if math.isfinite(bound) else None)
    value = (problem.objective.value() or 0.0) if solved else None
    return Solved(solved, has_solution, value if value is None or not problem.isMIP() else value - gap * abs(value))


def dual(problem: Any, row: str) -> float:
    return problem.get_constraint_by_name(row).pi or 0.0
