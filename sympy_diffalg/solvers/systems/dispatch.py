"""``dsolve`` for a system: the choice between linear methods, integrals and a decomposition."""

from __future__ import annotations

from math import inf
from typing import Any, NamedTuple

from sympy import Basic, Eq, Expr, Ne, preorder_traversal

from ...algebra.conversion.answers import new_constants, one_or_list
from ...algebra.conversion.equations import Equations
from ...algebra.conversion.reading import Reader
from ...algebra.conversion.systems import default_unknowns, expression, read_system
from ...algebra.functions.zero import vanishes
from ...algebra.ideal import RadicalDifferentialIdeal
from ...algebra.ranking import read_unknowns
from ...algebra.ring import unknown_functions
from ...errors import UndecidedError
from ...fields.budgets import DECOMPOSITION, GLANCE, SEARCH, STEP, attempt
from ...fields.substitution import derivative, residual
from ...kernel.work import ceiling
from .. import bridge
from ..conditions.fitting import Conditions, Solution, distinct
from ..verify import has_full_rank, satisfies
from .chains import SystemSolver
from .conserved import conservation_laws, conserved_families, is_conservative_flow
from .constant import constant_coefficient_solution
from .initial import from_initial_values
from .linear import by_cyclic_vector


class PartialSolution(NamedTuple):
    """The ``partial`` of an ``UndecidedError`` from ``dsolve`` for a system."""

    reduced: RadicalDifferentialIdeal
    solutions: list[list[Eq]]


def unknowns_of(system: list[Basic], func: Any) -> list[Expr]:
    """A system that stays underdetermined is solved for all its functions."""
    if func is not None:
        return read_unknowns(func)
    functions = default_unknowns(system)
    is_square = len(functions) == sum(not isinstance(p, Ne) for p in system)
    return functions if is_square else unknown_functions(system)


def solve_system(system: list[Basic], func: Any, ics: Any, options: dict[str, Any]) -> Any:
    equations, functions = [p for p in system if not isinstance(p, Ne)], unknowns_of(system, func)
    read = Equations([expression(p) for p in equations], functions)
    plain, is_bounded = read.expressions, options["hint"] != "sympy_search"
    listed = functions if func is not None else _as_differentiated(equations, functions)
    if len(system) == len(equations) and is_bounded:
        if ics and (found := constant_coefficient_solution(plain, listed, ics)):
            return _equations(found)
        if found := constant_coefficient_solution(plain, listed):
            return _fitted([found], system, functions, ics, is_complete=True)
    is_square = len(system) == len(equations) == len(functions) and _is_explicit_ode(read)
    if is_square and read.is_linear and is_bounded:
        if found := attempt(2 * SEARCH, by_cyclic_vector, plain, functions):
            found = {f: found[f] for f in listed}
            return _fitted([found], system, functions, ics, is_complete=True)
    elif is_square and read.is_linear and (found := _by_sympy(read, options)):
        return _fitted([found], system, functions, ics, is_complete=True)
    is_flow = is_square and not read.is_linear
    if (
        is_flow
        and ics
        and (
            found := attempt(
                3 * SEARCH, from_initial_values, read, Conditions(ics, functions, system)
            )
        )
    ):
        return _equations({f: found[f] for f in functions})
    is_conservative = is_flow and attempt(GLANCE, is_conservative_flow, system, functions)
    if is_conservative and (answer := _by_integrals(system, functions, ics)):
        return answer
    try:
        work = (SEARCH if is_square else DECOMPOSITION) if is_bounded else inf
        return _by_decomposition(system, functions, ics, read.is_linear, work)
    except _NotSolved as failure:
        if not is_square and failure.cause:
            raise failure.cause from None
        if is_flow and not is_conservative and (answer := _by_integrals(system, functions, ics)):
            return answer
        if is_square and (found := _by_sympy(read, options)):
            return _fitted([found], system, functions, ics, is_complete=read.is_linear)
        laws = attempt(STEP, conservation_laws, system, functions) if is_flow else None
        message = failure.message + (
            f". Its first integrals {laws} are in .reduced" if laws else ""
        )
        raise UndecidedError(message, partial=failure.partial, reduced=laws or None) from None


def _as_differentiated(equations: list[Basic], functions: list[Expr]) -> list[Expr]:
    """The order in which SymPy lists the solution of a linear system: that of the equations."""
    jets = ((g for g in preorder_traversal(p) if g.is_Derivative) for p in equations)
    met = (g.expr for own in jets for g in sorted(own, key=lambda g: -g.derivative_count))
    return [f for f in dict.fromkeys([*met, *functions]) if f in functions]


class _NotSolved(Exception):
    def __init__(self, message: str, partial: Any = None, cause: ValueError | None = None) -> None:
        self.message, self.partial, self.cause = message, partial, cause


def _by_integrals(system: list[Basic], functions: list[Expr], ics: Any) -> Any:
    if ics:
        conditions = Conditions(ics, functions, system)
        if found := attempt(SEARCH, conserved_families, system, functions, conditions):
            return found[0]
    families = attempt(SEARCH, conserved_families, system, functions)
    if not families or not ics:
        return families and one_or_list(families)
    if all(s.lhs in functions and not s.rhs.has(*functions) for family in families for s in family):
        explicit = [{s.lhs: s.rhs for s in family} for family in families]
        return _fitted(explicit, system, functions, ics, is_complete=False)
    return None


def _by_decomposition(
    system: list[Basic], functions: list[Expr], ics: Any, linear: bool, work: float
) -> Any:
    try:
        ring = read_system(system, None)[1]
        Reader(ring).system(system)
    except ValueError as error:
        raise _NotSolved(f"no closed form was found for {system}", cause=error) from None
    solver = None
    with ceiling(work):
        solver = SystemSolver(system, functions, ring)
    if solver is None:
        raise _NotSolved(
            f"the decomposition of {system} needs more work; pass hint='sympy_search' with a "
            "timeout, or try rosenfeld_groebner with another ranking"
        )
    if not len(solver.ideal):
        raise ValueError("the system is inconsistent: it has no solution")
    families, unsolved = attempt(work, solver.solve) or ([], list(solver.ideal))
    if unsolved:
        reduced = RadicalDifferentialIdeal(unsolved, solver.ideal.ring)
        partial = PartialSolution(reduced, list(map(_equations, families)))
        raise _NotSolved(f"no closed form was found for {reduced}", partial)
    return _fitted(families, system, functions, ics, is_complete=linear, ideal=solver.ideal)


def _fitted(
    families: list[Solution],
    system: list[Basic],
    functions: list[Expr],
    ics: Any,
    *,
    is_complete: bool,
    ideal: RadicalDifferentialIdeal | None = None,
) -> Any:
    """The answer. Only for a linear system do the families hold all limits of their members."""
    if not ics:
        return one_or_list(list(map(_equations, families)))
    conditions = Conditions(ics, functions, system)
    plain = [expression(p) for p in system if not isinstance(p, Ne)]
    nonzero = [h.lhs - h.rhs for h in system if isinstance(h, Ne)]
    members = [conditions.tried(s, 2 * SEARCH) for s in families]
    found = [s for some in members for s in some or ()] + conditions.equilibrium(plain, functions)
    found = [
        s
        for s in distinct(found, conditions.given)
        if not any(vanishes(residual(h, s), "an inequation") for h in nonzero)
    ]
    if found and None not in members:
        return one_or_list(list(map(_equations, found)))
    if None not in members and (is_complete or conditions.contradict(plain)):
        raise ValueError(f"no solution of the system meets {ics}")
    raise UndecidedError(
        f"no family that was found could be fitted to {ics}"
        + (conditions.obstacle or ", but a limit may fit; try power_series_solution"),
        partial=ideal and PartialSolution(ideal, list(map(_equations, found))),
    )


def _by_sympy(read: Equations, options: dict[str, Any]) -> Solution:
    """SymPy's answer to an explicit system, if it is proved to be the general solution."""
    plain, functions = read.expressions, read.functions
    if options["hint"] == "sympy_search":
        answer = bridge.unbounded_dsolve(plain, functions, **{**options, "hint": "default"})
    else:
        answer = bridge.last_resort(plain, functions)
    found = {s.lhs: s.rhs for s in answer if isinstance(s, Eq)}
    if set(found) != set(functions) or any(e.has(*functions) for e in found.values()):
        return {}
    constants = new_constants(list(found.values()), plain)

    def is_general() -> bool:
        jets = ((found[f], f.args * k) for f, n in read.orders.items() for k in range(n))
        return has_full_rank([[derivative(e, c, *steps) for c in constants] for e, steps in jets])

    is_right = satisfies(plain, found) and attempt(SEARCH, is_general)
    return {f: found[f] for f in functions} if is_right else {}


def _equations(solution: Solution) -> list[Eq]:
    return [Eq(f, value, evaluate=False) for f, value in solution.items()]


def _is_explicit_ode(read: Equations) -> bool:
    """Whether a square system of ODEs can be solved for a derivative of each function."""
    if not read.orders or any(len(f.args) != 1 or not n for f, n in read.orders.items()):
        return False
    tops = [read.names[f.diff(*f.args, n)] for f, n in read.orders.items()]
    return bool(attempt(SEARCH, has_full_rank, [[p.diff(z) for z in tops] for p in read.plain]))
