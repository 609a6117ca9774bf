"""The paper's models, stated in PuLP. Works with PuLP 3 and 4."""

import math
import threading
from dataclasses import dataclass
from typing import Any

import numpy as np
import pulp

from ..model import MAX_LP_CELLS, Floats, Line, Terms, require, within
from .plan import snapped


class OutOfTime(Exception):
    """The time limit passed while a model was being stated."""


@dataclass(frozen=True)
class Outcome:
    solved: bool  # to the gap asked for
    has_solution: bool
    bound: float | None  # a lower bound on the objective, where the solver gives one


class Levers:
    """The variables x and their cost: constraints (11) and (12).

    A solver's tolerances are absolute, so it never sees the user's units. Each variable is a share of its lever's
    range, and `cost` is counted in units of `money`.
    """

    def __init__(self, problem: Any, line: Line) -> None:
        self._line, self._switches = line, []
        self.money = max((float(mode.terms.cost.max()) for mode in line.modes), default=0.0) / 100 or 1.0
        self._shares = [problem.add_variable(f"x{k}", 0, 1) for k in range(len(line.modes))]
        self.x = [limit * share for limit, share in zip(line.limits.tolist(), self._shares, strict=True)]
        self.cost = pulp.lpSum(self._price(problem, k, mode.terms) for k, mode in enumerate(line.modes))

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
        return snapped(self._line, x * self._line.limits)


def _stretches(corners: list[tuple[float, float]]) -> list[tuple[tuple[float, float], tuple[float, float]]]:
    return [(corners[n], corners[n + 1]) for n in range(len(corners) - 1) if corners[n + 1][0] > corners[n][0]]


def check_lp_size(cells: int) -> None:
    within(cells, MAX_LP_CELLS, "parts x machines in one LP", "use fewer parts, or the method benders")


def check_solver(name: str) -> None:
    if name != "HiGHS":
        found = pulp.listSolvers(onlyAvailable=True)
        require(name in found, f'PuLP finds no solver "{name}"; it finds {", ".join(found)}')


def optimise(problem: Any, solver: str, seconds: float, gap: float = 0.0, gap_absolute: float = 0.0) -> Outcome:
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
        return Outcome(solved, has_solution, bound if math.isfinite(bound) else None)
    value = (problem.objective.value() or 0.0) if solved else None
    return Outcome(solved, has_solution, value if value is None or not problem.isMIP() else value - gap * abs(value))


def dual(problem: Any, row: str) -> float:
    return problem.get_constraint_by_name(row).pi or 0.0
