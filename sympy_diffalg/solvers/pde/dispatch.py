"""``dsolve`` for PDEs: the choice of a method, and the conditions."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

from sympy import Basic, Eq, Expr, Function, Ne

from ...algebra.conversion.answers import fresh_names, function_names
from ...algebra.conversion.applications import applications, is_unknown
from ...algebra.conversion.equations import Equations
from ...algebra.conversion.systems import expression
from ...errors import UndecidedError
from ...fields.budgets import DECOMPOSITION, SEARCH, attempt
from ...fields.substitution import residual
from ..systems.dispatch import solve_system
from ..systems.linear import GeneralSolution, Inconsistent, solve_linear_system
from ..verify import satisfies
from .characteristics import by_characteristics, by_factors
from .lines import fitted_along_lines, rows_along_lines


def _single(p: Expr, f: Expr, taken: list[Basic]) -> list[Eq]:
    """The families of one equation. A lone arbitrary function is ``F``, as in ``pdsolve``."""
    names = map(Function, fresh_names("F", taken, numbered=False))
    if found := attempt(SEARCH, by_characteristics, p, f, names):
        return list(found)
    found = attempt(SEARCH, by_factors, p, f, function_names(taken)) or []
    return [s for s in found if satisfies([p], {f: s.rhs})]


def _further(solution: GeneralSolution, taken: list[Basic]) -> GeneralSolution:
    """A function that one condition binds, and nothing else, may have other arguments."""
    values, conditions = solution
    for condition in solution.conditions:
        p, known = expression(condition), {a.function for a in applications(*taken)}
        own = {a.base for a in applications(p) if a.function not in known}
        if len(own) != 1 or sum(c.has(*own) for c in conditions) > 1:
            continue
        (g,) = own
        found = _single(p, g, [*taken, *values.values(), *conditions]) if len(g.args) > 1 else []
        if len(found) == 1 and found[0].lhs == g and not found[0].rhs.has(g):
            values = {f: residual(e, {g: found[0].rhs}) for f, e in values.items()}
            conditions = [c for c in conditions if c != condition]
    return GeneralSolution(values, conditions)


def _is_progress(solution: GeneralSolution) -> bool:
    return not all(is_unknown(e) and set(e.args) == set(f.args) for f, e in solution.values.items())


def _general(
    system: list[Basic], functions: list[Expr], options: dict[str, Any], taken: list[Basic]
) -> list[list[Eq]]:
    equations, partly = [expression(p) for p in system if not isinstance(p, Ne)], None
    is_single = len(system) == len(equations) == len(functions) == 1
    read = Equations(equations, functions)
    along = {x for jet in read.names if jet.is_Derivative and is_single for x in jet.variables}
    if len(along) > 1 and (found := _single(equations[0], functions[0], taken)):
        return [[s] for s in found]
    if len(system) == len(equations) and read.is_linear:
        with suppress(Inconsistent):  # the decomposition will say why
            partly = attempt(DECOMPOSITION, solve_linear_system, equations, functions, taken)
    if partly is not None and not (partly := _further(partly, taken)).conditions:
        return [[Eq(f, e, evaluate=False) for f, e in partly.values.items()]]
    # The decomposition adds to a linear solution only integrals of given functions.
    has_given = any(a.base not in functions for a in applications(*equations))
    try:
        if partly is not None and not has_given and _is_progress(partly):
            raise UndecidedError
        found = solve_system(system, functions, None, options)
    except UndecidedError:
        if is_single and (
            found := _single(equations[0], functions[0], taken) if len(along) == 1 else []
        ):
            return [[s] for s in found]
        if partly is None or not _is_progress(partly):
            raise
        return [[*(Eq(f, e, evaluate=False) for f, e in partly.values.items()), *partly.conditions]]
    return [found] if isinstance(found[0], Eq) else found


def solve_pdes(
    system: list[Basic], functions: list[Expr], ics: Any, options: dict[str, Any]
) -> list[list[Eq]]:
    """The families. Each gives the unknowns, and then any conditions on its arbitrary functions."""
    rows = rows_along_lines(ics, functions) if ics else []
    if ics and not rows:
        found = solve_system(system, functions, ics, options)
        return [found] if isinstance(found[0], Eq) else found
    families = _general(
        system, functions, options, [*system, *functions, *(value for *_, value in rows)]
    )
    if not rows:
        return families

    def solve(equations: list[Expr], unknowns: list[Expr]) -> list[Eq]:
        found = solve_system(equations, unknowns, None, options)
        return list(found if isinstance(found[0], Eq) else found[0])

    members = [
        attempt(SEARCH, fitted_along_lines, family, functions, rows, system, solve)
        for family in families
    ]
    if not any(members):
        raise UndecidedError(
            f"the general solution could not be fitted to {ics}; it is in .partial. The values "
            "must lie on one line that is no characteristic. Try power_series_solution",
            partial=families,
        )
    return list(filter(None, members))
