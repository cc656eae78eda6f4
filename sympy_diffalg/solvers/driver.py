"""The search for the general solution of one ODE.

Each factor of the equation is offered to the methods in turn, the cheapest first. What a method
proposes counts only if every family is proved to solve the factor, and one of them to be general.
Branches of the factor that these families leave out are solved as equations of their own. To add a
method, write a function from a ``Problem`` to candidates, and enter it in one of the two tables.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from sympy import Eq, Expr

from ..algebra.roots import short_roots
from ..kernel.observer import logger
from ..linear import solve as operators
from . import bridge
from .branches import uncovered_branches
from .families import (
    SolutionSet,
    for_generic_values,
    is_explicit,
    is_parametric,
    renamed,
    with_stable_integrals,
)
from .methods import (
    by_sympy,
    curves,
    first_order,
    integrating_factor,
    linear,
    linearization,
    point_symmetry,
    reductions,
    riccati,
    separable,
)
from .plane import search
from .problem import Problem, jets_of
from .verify import is_general, solves

Method = Callable[[Problem], list[Eq]]


def explicit_solutions(p: Expr, f: Expr, taken: list[Any]) -> list[Expr]:
    """The general solutions of an algebraic equation or an ODE; none if there is no closed form.

    Their constants are named unlike the symbols of ``taken``.
    """
    if len(jets_of(p, f)) == 1:
        return short_roots(p, f)
    values = []
    for s in renamed(auxiliary_families(Problem(p, f).auxiliary()), p, taken):
        if is_explicit(s, f):
            values.append(for_generic_values(s.rhs, *f.args))
        elif not is_parametric(s) and (roots := short_roots(s.lhs - s.rhs, f)):
            values += roots
        else:
            return []
    return values


def _reducing(method: Callable[[Problem, reductions.Solver], list[Eq]]) -> Method:
    """A method that leads to a simpler equation, for which it calls the search again."""
    return lambda problem: method(problem, explicit_solutions)


def auxiliary_families(problem: Problem) -> list[Eq]:
    found = general_solutions(problem)
    return found.families if found.is_complete else []


def _in_the_plane(*names: str) -> dict[str, Method]:
    return {name: partial(first_order.by_first_integral, name) for name in names}


LINEAR: dict[str, Method] = {
    "textbook": by_sympy.textbook,
    "1st_linear": linear.by_integrating_factor,
    **{name: partial(linear.by_operator, name) for name in operators.METHODS},
    "rational_general": curves.rational_families,
    "last_resort": by_sympy.last_resort,
}
NONLINEAR: dict[str, Method] = {
    "rational_general": curves.rational_families,
    "clairaut": reductions.clairaut_lines,
    "algebraic_curve": partial(curves.curve_solutions, least_degree=2),
    "linear_derivative": _reducing(reductions.through_linear_equation),
    "genus_zero": _reducing(curves.through_parametrization),
    "half_angle": _reducing(reductions.through_half_angle),
    "first_integral": _reducing(reductions.by_first_integrals),
    "missing_function": _reducing(reductions.through_slope),
    "constant_riccati": riccati.symbolic_constant_riccati,
    **_in_the_plane("separable_variables", "linear_in_a_function"),
    "riccati_linearized": riccati.through_linear_solver,
    **_in_the_plane(*search.METHODS),
    "separation": separable.by_separation,
    "surface": first_order.on_the_surface,
    "linearization": linearization.by_linearization,
    "point_symmetry": partial(point_symmetry.by_point_symmetry, solve=auxiliary_families),
    "integrating_factor": partial(
        integrating_factor.by_integrating_factor, solve=auxiliary_families
    ),
    "first_degree_curve": curves.curve_solutions,
    "last_resort": by_sympy.last_resort,
}
BY_SYMPY = ("textbook", "last_resort")
# An auxiliary equation is one of many, and needs no familiar form.
_AUXILIARY: dict[str, Method | None] = {
    "constant_riccati": riccati.constant_riccati,
    "textbook": None,
    "last_resort": None,
    "first_degree_curve": None,
}
_CALLS = {
    **dict.fromkeys(NONLINEAR, bridge.STEP),
    **dict.fromkeys(
        ("1st_linear", "riccati_linearized", "surface", "integrating_factor"), bridge.SEARCH
    ),
    "point_symmetry": bridge.TEXTBOOK,
    **dict.fromkeys(search.METHODS, bridge.SEARCH),  # each has its own bound, and this adds a proof
    "linear_derivative": 2 * bridge.GLANCE,
    **dict.fromkeys(BY_SYMPY, None),
}
"""The other linear methods are bounded by the kernel's meter, which is cheaper."""


def methods_for(problem: Problem) -> dict[str, Method]:
    table = LINEAR if problem.is_linear else NONLINEAR
    changed = _AUXILIARY if problem.is_auxiliary else {}
    return {name: method for name in table if (method := changed.get(name, table[name]))}


def _verified(problem: Problem, candidates: list[Eq]) -> list[Eq]:
    # A method may propose both signs of a root, of which one solves the equation.
    kept = [s for s in dict.fromkeys(map(with_stable_integrals, candidates)) if solves(problem, s)]
    return kept if any(is_general(problem, s) for s in kept) else []


def by_method(name: str, problem: Problem) -> list[Eq]:
    """The verified families of one method; none unless one of them is general."""
    method, calls = methods_for(problem)[name], _CALLS.get(name)
    if not (found := method(problem) if calls is None else bridge.attempt(calls, method, problem)):
        return []
    if not (kept := _verified(problem, found)):
        logger.info("the candidates of %s for %s are not verified", name, problem.p)
        problem.has_unproved_basis |= name in operators.METHODS
        return []
    logger.info("%s is solved by %s", problem.p, name)
    return kept


def _by_first_method(problem: Problem, names: list[str]) -> tuple[str, list[Eq]] | None:
    return next(((name, found) for name in names if (found := by_method(name, problem))), None)


def _search(problem: Problem) -> list[Eq]:
    *names, last = methods_for(problem)
    if problem.is_linear:
        found = _by_first_method(problem, names)
    else:
        found = bridge.attempt(bridge.NONLINEAR, _by_first_method, problem, names)
    if (found := found or _by_first_method(problem, [last])) is None:
        return []
    return _verified(problem, by_sympy.familiar(problem, *found)) or found[1]


def _zeros(problem: Problem) -> list[Eq]:
    """The solutions of a factor without a derivative. The relation stays if it has further ones."""
    f, u = problem.f, problem.names[0]
    if found := short_roots(problem.plain, u):
        return [Eq(f, root) for root in found]
    found = [] if problem.plain.is_polynomial(u) else bridge.roots(problem.plain, u, bridge.GLANCE)
    return [*(s for root in found if solves(problem, s := Eq(f, root))), Eq(problem.p, 0)]


def _of_factor(problem: Problem) -> SolutionSet:
    if not (families := _search(problem)):
        return SolutionSet([], [problem.p])
    branches = bridge.attempt(bridge.SEARCH, uncovered_branches, problem, families)
    if branches is None:
        return SolutionSet(families, [problem.p])
    return _joined([SolutionSet(families, []), *(_of_factor(problem.part(q)) for q in branches)])


def _joined(parts: list[SolutionSet]) -> SolutionSet:
    families = dict.fromkeys(s for part in parts for s in part.families)
    return SolutionSet(list(families), [q for part in parts for q in part.unsolved])


def general_solutions(problem: Problem) -> SolutionSet:
    """A general solution for each factor with a derivative."""
    return _joined([_of_factor(q) for q in problem.factors if q.order])


def algebraic_zeros(problem: Problem) -> list[Eq]:
    """The solutions of the factors without a derivative, where the equation is defined."""
    found = [s for q in problem.factors if not q.order for s in _zeros(q)]
    return [s for s in found if not is_explicit(s, problem.f) or solves(problem, s)]
