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
from .methods import by_sympy, curves, linear, reductions, riccati, separable
from .problem import Problem, jets_of
from .solutions import SolutionSet, for_generic_values, is_explicit, renamed, with_stable_integrals
from .verify import is_general, solves

Method = Callable[[Problem], list[Eq]]


def explicit_solutions(p: Expr, f: Expr, taken: list[Any]) -> list[Expr]:
    """The general solutions of an algebraic equation or an ODE; none if there is no closed form.

    Their constants are named unlike the symbols of ``taken``.
    """
    if len(jets_of(p, f)) == 1:
        return short_roots(p, f)
    found = general_solutions(Problem(p, f).auxiliary())
    if not found.is_complete or not all(is_explicit(s, f) for s in found.families):
        return []
    return [for_generic_values(s.rhs, *f.args) for s in renamed(found.families, p, taken)]


def _reducing(method: Callable[[Problem, reductions.Solver], list[Eq]]) -> Method:
    """A method that leads to a simpler equation, for which it calls the search again."""
    return lambda problem: method(problem, explicit_solutions)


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
    "textbook": by_sympy.textbook,
    "classical": by_sympy.classical,
    "riccati_linearized": riccati.through_linear_solver,
    "separation": separable.by_separation,
    "last_resort": by_sympy.last_resort,
    "first_degree_curve": curves.curve_solutions,
}
BY_SYMPY = ("textbook", "classical", "last_resort")
# An auxiliary equation is one of many, and needs no familiar form. So SymPy gets less time.
_AUXILIARY: dict[str, Method | None] = {
    "constant_riccati": riccati.constant_riccati,
    "textbook": None,
    "last_resort": None,
    "first_degree_curve": None,
}
# The rest of the linear ones are bounded by the kernel's meter, which is cheaper.
_COUNTED_IN_CALLS = {*NONLINEAR, "1st_linear"} - set(BY_SYMPY)


def methods_for(problem: Problem) -> dict[str, Method]:
    if problem.is_linear:
        return LINEAR
    changed = NONLINEAR | (_AUXILIARY if problem.is_auxiliary else {})
    return {name: method for name, method in changed.items() if method}


def by_method(name: str, problem: Problem) -> list[Eq]:
    """The verified families of one method; none unless one of them is general."""
    method = methods_for(problem)[name]
    if name in _COUNTED_IN_CALLS:
        found = bridge.attempt(
            bridge.STEP if problem.is_linear and problem.order > 1 else bridge.SEARCH,
            method,
            problem,
        )
    else:
        found = method(problem)
    if not found:
        return []
    # A method may propose both signs of a root, of which one solves the equation.
    kept = [s for s in dict.fromkeys(map(with_stable_integrals, found)) if solves(problem, s)]
    if not any(is_general(problem, s) for s in kept):
        logger.info("the candidates of %s for %s are not verified", name, problem.p)
        problem.has_unproved_basis |= name in operators.METHODS
        return []
    logger.info("%s is solved by %s", problem.p, name)
    return kept


def _zeros(problem: Problem) -> list[Eq]:
    """The solutions of a factor without a derivative. The relation stays if it has further ones."""
    f, u = problem.f, problem.names[0]
    if found := short_roots(problem.plain, u):
        return [Eq(f, root) for root in found]
    found = [] if problem.plain.is_polynomial(u) else bridge.roots(problem.plain, u, bridge.GLANCE)
    return [*(s for root in found if solves(problem, s := Eq(f, root))), Eq(problem.p, 0)]


def _of_factor(problem: Problem) -> SolutionSet:
    families = next(filter(None, (by_method(name, problem) for name in methods_for(problem))), [])
    if not families:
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
