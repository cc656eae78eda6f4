"""``dsolve`` for a system: the choice between SymPy's solvers and a decomposition."""

from __future__ import annotations

from typing import Any, NamedTuple

import sympy
from sympy import Basic, Eq, Expr, Ne, ode_order

from ..algebra.answers import one_or_list
from ..algebra.functions.zero import holds_somewhere, is_zero, vanishes
from ..algebra.ideal import RadicalDifferentialIdeal
from ..algebra.ranking import read_unknowns
from ..algebra.reading import Reader
from ..algebra.ring import unknown_functions
from ..algebra.systems import expression, read_system
from ..errors import UndecidedError
from .by_sympy import SYMPY_FAILURES, is_linear
from .fitting import Conditions, Solution, distinct, residual
from .systems import SystemSolver


class PartialSolution(NamedTuple):
    """The ``partial`` of an ``UndecidedError`` from ``dsolve`` for a system."""

    reduced: RadicalDifferentialIdeal
    solutions: list[list[Eq]]


def solve_system(system: list[Basic], func: Any, ics: Any, options: dict[str, Any]) -> Any:
    equations = [p for p in system if not isinstance(p, Ne)]
    functions = unknown_functions(system) if func is None else read_unknowns(func)
    plain = [expression(p) for p in equations]
    if func is None and len(equations) < len(functions):
        # As in SymPy, a function that is not differentiated and has no equation is given.
        differentiated = [f for f in functions if any(ode_order(p, f) for p in plain)]
        functions = differentiated if len(differentiated) == len(equations) else functions

    def by_sympy() -> Any:
        return sympy.dsolve(equations, func, ics=ics, **options)

    is_square = len(system) == len(equations) == len(functions) and _is_explicit_ode(
        plain, functions
    )
    if is_square and all(is_linear(p, functions) for p in plain):
        try:
            return by_sympy()
        except SYMPY_FAILURES:
            is_square = False
    try:
        ring = read_system(system, None)[1]
        Reader(ring).system(system)
    except ValueError:
        if is_square:
            return by_sympy()
        raise
    solver = SystemSolver(system, functions, ring)
    if not len(solver.ideal):
        raise ValueError("the system is inconsistent: it has no solution")
    families, unsolved = solver.solve()
    if unsolved and is_square and (solution := _nonlinear_by_sympy(plain, functions, options)):
        families, unsolved = [solution], []
    if unsolved:
        reduced = RadicalDifferentialIdeal(unsolved, solver.ideal.ring)
        raise UndecidedError(
            f"no closed form was found for {reduced}",
            partial=PartialSolution(reduced, list(map(_equations, families))),
        )
    if ics:
        conditions = Conditions(ics, functions, system)
        found = [member for family in families for member in conditions.members(family)]
        nonzero = [h.lhs - h.rhs for h in system if isinstance(h, Ne)]
        found = distinct(found + conditions.equilibrium(plain, functions), conditions.given)
        families = [
            s for s in found if not any(vanishes(residual(h, s), "an inequation") for h in nonzero)
        ]
        if not families and is_square and conditions.are_at_one_point:
            raise UndecidedError(
                f"no family that was found meets {ics}, but a limit may; try power_series_solution",
                partial=PartialSolution(solver.ideal, []),
            )
        if not families:
            raise ValueError(f"no member of the families that were found meets {ics}")
    return one_or_list(list(map(_equations, families)))


def _nonlinear_by_sympy(equations: list[Expr], functions: list[Expr], options: Any) -> Solution:
    """SymPy's methods for nonlinear systems can return nothing, or no solution."""
    try:
        found = {s.lhs: s.rhs for s in sympy.dsolve(equations, functions, **options)}
        if set(found) == set(functions) and all(
            holds_somewhere(residual(p, found)) for p in equations
        ):
            return {f: found[f] for f in functions}
    except (*SYMPY_FAILURES, AttributeError):
        pass
    return {}


def _equations(solution: Solution) -> list[Eq]:
    return [Eq(f, value, evaluate=False) for f, value in solution.items()]


def _is_explicit_ode(equations: list[Expr], functions: list[Expr]) -> bool:
    """Whether a square system of ODEs can be solved for a derivative of each function."""
    if not functions or any(len(f.args) != 1 for f in functions):
        return False
    orders = [max(ode_order(p, f) for p in equations) for f in functions]
    tops = [f.diff(*f.args, k) for f, k in zip(functions, orders, strict=True)]
    jacobian = sympy.Matrix([[p.diff(top) for top in tops] for p in equations])
    return all(orders) and is_zero(jacobian.det(method="berkowitz")) is False
